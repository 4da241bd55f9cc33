import numpy as np
import pandas as pd
from playwright.sync_api import expect

from tests.browser.driver import serving
from tests.networks import monthly_network
from thermoscape.infill import MonthlyInfiller, compare_methods, infilled_against_observed
from thermoscape.io import write
from thermoscape.plot import Basemap
from thermoscape.spatial import Sites


def test_each_control_and_tab(visit, tmp_path, cache_folder):
    data = monthly_network()[1]
    write(data, tmp_path / "mine.nc")
    infiller = MonthlyInfiller("prcp").fit(data)
    result = infiller.predict(members=3)
    with serving(tmp_path / "mine.nc", cache=cache_folder, log=tmp_path / "log") as url:
        visitor = visit(url + "?year=1960").ready()

        def shows_station(fitted, month, when, **tuning):
            own = fitted.explain("0007", **tuning)
            lower, upper = (own[f"{fitted.variable}_{end}"][month - 1 :: 12] for end in ("lower", "upper"))
            visitor.shows_band("series:band", lower, upper)
            now = own.sel(time=f"{when}-01")
            weights = now["weight"].to_numpy()[now["neighbour"] != ""]
            visitor.shows("map:links", np.minimum(0.7 + 7 * abs(weights), 5), "width")
            visitor.shows("correlogram:prior", fitted.correlogram("0007", month)["prior"])

        visitor.shows("map:stations", result["anomaly"].sel(time="1960-04"), "value")
        assert (
            visitor.model("map:stations", "model.data.marker")
            == np.where(data["prcp"].sel(time="1960-04-01").notnull(), "circle", "triangle").tolist()
        )
        visitor.tap_place("map", Basemap(Sites.of(data)), data["lon"][7].item(), data["lat"][7].item())
        visitor.choose("Month", "July")
        shows_station(infiller, 7, "1960-07")
        visitor.ready().tap("series", 1970)
        visitor.wait_for("series:cursor", "model.location == 1970")
        visitor.slider("Year").press("ArrowRight")
        shows_station(infiller, 7, "1971-07")
        visitor.slider("Prior weight").press("Home")
        visitor.slider("Neighbours").press("Home")
        shows_station(infiller, 7, "1971-07", nu=0.5, neighbours=1)
        visitor.click("Automatic")
        now = result.sel(time="1971-07", month=7)
        layers = {
            "Completed values": now["prcp"],
            "Standard error": now["prcp_sd"],
            "Skill": now["skill"],
            "Member 2": now["prcp_members"][1] - now["prcp"],
        }
        for layer, expected in layers.items():
            visitor.choose("Map layer", layer)
            visitor.shows("map:stations", expected, "value")
        download = visitor.download("Completed record", "CSV")
        np.testing.assert_allclose(pd.read_csv(download.path())["prcp"], result["prcp"].to_numpy().ravel())

        visitor.choose("Variable", "Tmax")
        visitor.click("Paper's model")
        visitor.choose("Map layer", "Prior weight ν")
        paper = MonthlyInfiller("tmax", paper=True).fit(data)
        visitor.shows("map:stations", paper.predict()["nu"].sel(month=7), "value")
        shows_station(paper, 7, "1971-07")
        visitor.click("Who reported when", "tab")
        visitor.shows("reports-1:count", data["tmax"].count("station").groupby("time.year").mean())
        visitor.click("Error against ν", "tab")
        visitor.shows("errors-0:month", paper.error_curve("0007").sel(month=7))
        visitor.click("Q–Q plot", "tab")
        assert np.isclose(
            visitor.column("quantiles-0:residuals")[80], paper.predict()["cv_residual"][:, 6::12].median(), atol=1e-5
        )
        visitor.click("Infilled against observed", "tab")
        drawn = np.concatenate([visitor.column(f"hidden-0:{key}") for key in ("inside", "outside")])
        hidden = infilled_against_observed(data, "tmax", paper=True)
        np.testing.assert_allclose(np.sort(drawn), np.sort(hidden["infilled"]), atol=1e-4)
        visitor.click("Methods compared", "tab")
        expect(visitor.page.get_by_role("row").nth(1)).to_contain_text(
            f"{compare_methods(data, 'tmax', methods=('default',))['rmse'].item():.2f}"
        )
        visitor.close()
    assert "Traceback" not in (tmp_path / "log").read_text()
