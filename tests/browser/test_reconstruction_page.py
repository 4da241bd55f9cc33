import numpy as np
import pandas as pd
import xarray as xr
from playwright.sync_api import expect

from tests.browser.driver import serving
from tests.networks import daily_network
from thermoscape.io import write
from thermoscape.plot import Basemap
from thermoscape.reconstruction import (
    DailyReconstructor,
    daily_summary,
    day_variogram,
    elevation_profile,
    notable_days,
    recovered,
    recovery_scores,
    reports,
)
from thermoscape.spatial import Grid, Sites
from thermoscape_dashboard.pages.reconstruction.model import CELLS

YEAR = {"start": "2001-01-01", "end": "2001-12-31"}


def test_each_control_and_tab(visit, tmp_path, cache_folder):
    data = daily_network(12, 3)
    write(data, tmp_path / "mine.nc")
    fitted = DailyReconstructor().fit(data)
    basemap = Basemap(fitted.stations_)
    grid = Grid.with_cells(basemap.box, CELLS, at_least=True)
    with serving(tmp_path / "mine.nc", cache=cache_folder, log=tmp_path / "log") as url:
        visitor = visit(url + "?page=reconstruction&date=2001-03-04").ready()

        def shows_day(date, variable="tmax"):
            visitor.shows_field("map", basemap, fitted.day_field(grid, date, variable)[variable], 1e-3)
            visitor.shows("map:stations", data[variable].sel(time=date), "value")
            visitor.shows("elevation:estimates", elevation_profile(fitted, date, variable)[f"{variable}_estimate"])
            visitor.shows("variogram:empirical", day_variogram(fitted, date, variable)["semivariance"])

        def shows_year(result):
            visitor.shows_band("series:band", result["tmax_lower"], result["tmax_upper"], 1e-3)

        shows_day("2001-03-04")
        visitor.slider("Day of year").press("ArrowRight")
        shows_day("2001-03-05")
        visitor.ready().tap("series", pd.Timestamp("2001-08-10").timestamp() * 1000)
        date = visitor.ready().query()["date"]
        assert "2001-08-09" <= date <= "2001-08-11"
        day = fitted.day_field(grid, date, member=1)
        for layer, name in {"Member 2": "tmax_member", "SD": "tmax_sd", "Anomaly": "tmax_anomaly"}.items():
            visitor.choose("Map layer", layer)
            visitor.shows_field("map", basemap, day[name], 1e-3)
        visitor.shows("map:stations", reports(fitted, date)["tmax_anomaly"], "value")
        visitor.choose("Map layer", "Best estimate")

        visitor.ready().tap_place("map", basemap, -105.0, 39.0)
        query = visitor.ready().query()
        shows_year(fitted.predict(Sites(float(query["lon"]), float(query["lat"])), **YEAR))
        hide = visitor.page.get_by_label("Hide this station from the fit")
        expect(hide).to_be_disabled()
        visitor.tap_place("map", basemap, data["lon"][3].item(), data["lat"][3].item())
        shows_year(fitted.predict(**YEAR).sel(station="0003"))

        hide.click()
        without = DailyReconstructor().fit(data.drop_sel(station="0003"))
        recovery = recovered(without, data, "0003")
        shows_year(recovery.sel(time="2001"))
        visitor.shows("series:observed", data["tmax"].sel(station="0003", time="2001"))
        visitor.shows_field("map", basemap, without.day_field(grid, date)["tmax"], 1e-3)
        expect(visitor.page.get_by_text(f"RMSE is {recovery_scores(recovery)['rmse'].item():.1f} °C")).to_be_visible()
        visitor.click("A hidden station", "tab")
        visitor.shows("recovery-0:rmse", recovery_scores(recovery, by_month=True)["rmse"])
        visitor.click("Lapse rate", "tab")
        visitor.shows("lapse-0:days", daily_summary(fitted)["lapse_rate"].sel(time="2001"))
        visitor.page.get_by_role("navigation", name="Pages").scroll_into_view_if_needed()
        visitor.ready().tap_place("map", basemap, data["lon"][5].item(), data["lat"][5].item())
        assert "hide" not in visitor.ready().query()

        inverted = notable_days(fitted, "inverted").indexes["time"].strftime("%Y-%m-%d")
        for date in inverted[:2]:
            visitor.click("Most inverted")
            shows_day(date, "tmin")
        visitor.click("Notable days", "tab")
        expect(visitor.page.get_by_role("table").nth(2)).to_contain_text(inverted[0])
        with xr.open_dataset(visitor.ready().download("Completed record", "NetCDF").path(), engine="netcdf4") as saved:
            np.testing.assert_allclose(saved["tmin"], fitted.predict()["tmin"], atol=1e-3)

        visitor.close()
        visitor = visit(url + "?page=reconstruction&date=2002-12-30").ready()
        visitor.click("Play")
        visitor.wait_for("map:title", "model.text.endsWith('January 2000')")
        visitor.click("Pause")
        shows_day(visitor.ready().query()["date"])
        visitor.close()
    assert "Traceback" not in (tmp_path / "log").read_text()
