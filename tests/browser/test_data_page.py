import numpy as np
import pandas as pd
import xarray as xr
from playwright.sync_api import expect

from tests.browser.driver import serving
from tests.io.noaa_server import daily_files, hosting
from tests.networks import daily_network

NETWORK = daily_network(stations=6, years=4)
MARKUP = "<img src=x onerror=alert(1)>"


def test_an_upload_is_asked_about_mended_and_kept_from_other_visitors(visit, examples_url, tmp_path):
    table = NETWORK.to_dataframe().reset_index().assign(name=MARKUP)
    table.loc[5, ["tmin", "tmax"]] = 30, 20
    table.assign(tmax=table["tmax"] * 1.8 + 32, tmin=table["tmin"] * 1.8 + 32).rename(
        columns={"tmax": "Hoch", "tmin": "Tief"}
    ).to_csv(tmp_path / "mine.csv", index=False)
    visitor = visit(examples_url + "?page=data").ready()
    page = visitor.page
    expect(page.locator("input[type=file]")).to_have_count(2)
    page.locator("input[type=file]").first.set_input_files(tmp_path / "mine.csv")
    expect(page.get_by_text("“Columns” names a column")).to_be_visible()
    visitor.choose("Units", "°F and inches")
    visitor.ready().choose("Hoch", "tmax")
    expect(page.get_by_text("6 stations, 2000-01-01 to 2003-12-31: daily tmax.")).to_be_visible()
    visitor.ready().choose("Tief", "tmin")
    visitor.ready().page.get_by_label("Blank those readings").click()
    expect(page.get_by_text("Done: blank those readings")).to_be_visible()
    expect(page.get_by_text(MARKUP).first).to_be_visible()
    expect(page.get_by_text("Hourly imputation needs sub-daily temperature")).to_be_visible()
    visitor.ready().tap("map", *(visitor.column("map:stations", axis)[2] for axis in "xy"))
    expect(page.get_by_text("5 stations, 2000-01-01")).to_be_visible()
    visitor.slider("Years").first.press("ArrowRight")
    expect(page.get_by_text("5 stations, 2001-01-01")).to_be_visible()
    saved = visitor.download("The data", "NetCDF")
    expected = NETWORK["tmax"].drop_isel(station=2).sel(time=slice("2001", None))
    np.testing.assert_allclose(xr.load_dataset(saved.path(), engine="netcdf4")["tmax"], expected, atol=1e-9)

    visitor.click("Gap infilling")
    assert visitor.ready().column("map:stations", "x").size == 5
    stranger = visit(examples_url + "?page=data&data=mine.csv").ready()
    expect(stranger.page.get_by_text("example:colorado-monthly").first).to_be_visible()
    assert stranger.page.get_by_text("mine.csv").count() == 0


def test_projected_positions_in_parquet_are_asked_about(visit, examples_url, tmp_path):
    table = NETWORK.to_dataframe().reset_index()
    table.assign(lon=500_000 + 85_000 * (table["lon"] + 105), lat=111_000 * table["lat"]).to_parquet(
        tmp_path / "a.parquet"
    )
    page = visit(examples_url + "?page=data").ready().page
    page.locator("input[type=file]").first.set_input_files(tmp_path / "a.parquet")
    expect(page.get_by_text("Say which system with “Coordinate system”")).to_be_visible()
    page.get_by_label("Coordinate system").fill("EPSG:32613")
    page.keyboard.press("Enter")
    expect(page.get_by_text("6 stations, 2000-01-01 to 2003-12-31")).to_be_visible()


def test_the_synthetic_examples_label_downloads_the_real_stations(visit, tmp_path, cache_folder, monkeypatch):
    with hosting(daily_files(NETWORK)) as host:
        monkeypatch.setenv("THERMOSCAPE_NOAA_HOSTS", host.url)
        with serving(cache=cache_folder, log=tmp_path / "log") as url:
            visitor = visit(url)
            visitor.click("Download the real stations from NOAA")
            expect(visitor.page.get_by_text("6 stations, 2000-01-01")).to_be_visible()
            visitor.click("NOAA")
            visitor.page.get_by_label("West, south, east, north").fill(f"{host.url}/secret")
            visitor.page.keyboard.press("Tab")
            visitor.click("Download from NOAA")
            expect(visitor.page.get_by_text("Give the box as four numbers")).to_be_visible()
            visitor.click("Daily generator")
            visitor.wait_for("map:stations", "model.data.name[0] == 'SYNTHETIC 0' && model.data.marker")
            visitor.wait_for("series:band")
            visitor.close()
    assert not any("secret" in path for path in host.asked)
    assert "Traceback" not in (tmp_path / "log").read_text()


def test_contradicted_reports_are_listed_saved_and_removed(visit, examples_url, tmp_path):
    table = NETWORK.to_dataframe().reset_index().replace({"station": {"0000": MARKUP}})
    wrong = table["tmax"].first_valid_index()
    table.loc[wrong, "tmax"] += 25
    table.to_csv(tmp_path / "mine.csv", index=False)
    visitor = visit(examples_url + "?page=data").ready()
    page = visitor.page
    page.locator("input[type=file]").first.set_input_files(tmp_path / "mine.csv")
    expect(page.get_by_text("Neighbours contradict 1 report:")).to_be_visible()
    page.get_by_text("List them.").click()
    expect(page.get_by_role("cell", name=MARKUP)).to_be_visible()
    saved = pd.read_csv(visitor.download("Contradicted reports", "CSV").path())
    assert list(saved) == ["station", "date", "variable", "value", "expected", "cause"]
    assert saved["value"].tolist() == [round(table.loc[wrong, "tmax"], 2)]
    visitor.ready().page.get_by_label("Remove those reports").click()
    expect(page.get_by_text("Done: remove those reports")).to_be_visible()
