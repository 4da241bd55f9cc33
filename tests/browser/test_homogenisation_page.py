import pandas as pd
from playwright.sync_api import expect

from tests.browser.driver import serving
from tests.dashboard.test_homogenisation_page import STATION, broken_network
from thermoscape.homogenisation import Homogeniser
from thermoscape.io import write
from thermoscape.plot import Basemap
from thermoscape.spatial import Sites


def test_edits_by_tap_and_keyboard_and_the_adjusted_record_on_another_page(visit, tmp_path, cache_folder):
    data = broken_network()
    write(data, tmp_path / "mine.nc")
    fitted = Homogeniser("tmax").fit(data)
    with serving(tmp_path / "mine.nc", cache=cache_folder, log=tmp_path / "log") as url:
        visitor = visit(url + "?page=homogenisation", size=(1280, 720)).ready()
        page, trends = visitor.page, fitted.trends(years=(1950, 1989))
        assert page.get_by_role("navigation", name="Pages").evaluate(
            "(nav) => nav.getRootNode().host.scrollWidth <= nav.getRootNode().host.clientWidth"
        )
        visitor.shows("before:stations", trends["trend_before"], "value")
        visitor.shows("after:stations", trends["trend"], "value")
        visitor.tap_place("before", Basemap(Sites.of(data)), data["lon"][7].item(), data["lat"][7].item())
        visitor.shows("difference:months", fitted.comparison(STATION)["difference"])

        visitor.ready().tap("difference", 1960.5)
        visitor.wait_for("difference:added", "Math.abs(model.data.x[0] - 1960.5) < 0.1")
        visitor.ready().page.get_by_role("button", name="Undo").press("Enter")
        visitor.shows("difference:added", [], "x")
        assert "edits" not in visitor.ready().query()
        page.get_by_label("New month").press_sequentially("1972-01")
        page.get_by_role("button", name="Move", exact=True).press("Enter")
        visitor.shows("difference:added", [1972] * 3, "x")
        assert visitor.ready().query()["edits"] == f"tmax:{STATION}:move:1950-01:1989-12:1972-01"
        history = pd.read_csv(visitor.download("Edits for --history", "CSV").path(), dtype={"station": str})
        edited = fitted.with_history(history)
        visitor.shows("after:stations", edited.trends(years=(1950, 1989))["trend"], "value")
        visitor.click("List of breaks", "tab")
        expect(page.get_by_role("row").nth(1)).to_contain_text("1972-01")

        visitor.click("Use the adjusted record on other pages")
        visitor.click("Gap infilling")
        april = edited.predict()["tmax"].sel(station=STATION)[3::12]
        page.wait_for_url("**page=infill**")
        assert visitor.ready().query()["data"] == "mine.nc, Tmax adjusted"
        visitor.tap_place("map", Basemap(Sites.of(data)), data["lon"][7].item(), data["lat"][7].item())
        visitor.shows("series:observed", april)
        stranger = visit(page.url).ready()
        assert stranger.query()["data"] == "mine.nc"
        visitor.close()
        stranger.close()
    assert "Traceback" not in (tmp_path / "log").read_text()
