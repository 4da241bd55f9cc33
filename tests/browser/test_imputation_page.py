from functools import cache

import numpy as np
import pandas as pd
from playwright.sync_api import expect

from tests.browser.driver import serving
from tests.networks import hourly_network
from thermoscape import imputation as library
from thermoscape.imputation import HourlyImputer, daily_extremes
from thermoscape.io import read, write
from thermoscape.plot import Basemap
from thermoscape.spatial import Sites
from thermoscape.stations import load_example
from thermoscape_dashboard.pages.imputation.model import map_box
from thermoscape_dashboard.pages.imputation.sampler_tabs import PAIR_DRAWS
from thermoscape_dashboard.pages.imputation.views import DRAWS


def imputed(imputer, daily, hour, start, days, offset, **options):
    end = pd.Timestamp(start) + pd.Timedelta(days=days - 1)
    return imputer.impute(
        daily, hour, utc_offset=offset, start=start, end=end, **{"draws": DRAWS, "level": 0.8} | options
    )


def test_each_control_on_the_example(visit, examples_url):
    data = load_example("new-york-hourly")

    @cache
    def fitted(station, **settings):
        return HourlyImputer(**settings).fit(data.drop_sel(station=station), cache=True)

    # Fitted first, so that the server finds them in the cache instead of fitting them at the same time.
    fitted("EWR")
    for settings in ({}, {"kernel": "product"}, {"kernel": "product", "paper": True}):
        fitted("JFK", **settings)
    visitor = visit(examples_url + "?page=imputation&station=EWR&date=2013-06-01").ready()

    def shows(station, hour, start, days=5, offset=-5, **settings):
        imputer = fitted(station, **settings)
        result = imputed(imputer, daily_extremes(data.sel(station=[station]), hour, offset), hour, start, days, offset)
        visitor.shows_band("series:band", result["temperature_lower"], result["temperature_upper"])
        return imputer

    shows("EWR", 17, "2013-06-01")
    visitor.tap_place(
        "map",
        Basemap(box=map_box(Sites.of(data))),
        data["lon"].sel(station="JFK").item(),
        data["lat"].sel(station="JFK").item(),
    )
    imputer = shows("JFK", 17, "2013-06-01")
    visitor.shows(
        "series:truth", data["temperature"].sel(station="JFK", time=slice("2013-06-01", "2013-06-05")).dropna("time")
    )
    visitor.shows("variogram:model1", imputer.variograms("LGA")["model"][1])
    visitor.click("Later")
    visitor.slider("Reading hour").press("ArrowLeft")
    visitor.slider("Days").press("Home")
    shows("JFK", 16, "2013-06-06", 2)
    visitor.choose("Standard time", "UTC-3.5")
    visitor.choose("Kernel", "One scale")
    shows("JFK", 16, "2013-06-06", 2, -3.5, kernel="product")
    visitor.click("Paper's model")
    shows("JFK", 16, "2013-06-06", 2, -3.5, kernel="product", paper=True)
    visitor.go_to("Daily generator")
    visitor.page.wait_for_url("**page=generator*")
    assert visitor.ready().column("sd:total").size > 0


def test_a_daily_only_station_from_another_file_and_the_tabs(visit, tmp_path, cache_folder):
    network = hourly_network(days=24)
    write(network.drop_isel(station=0), tmp_path / "airports.nc")
    write(daily_extremes(network.isel(station=[0]), 17, -7)[["tmin", "tmax"]], tmp_path / "farm.csv")
    daily, imputer = read(tmp_path / "farm.csv"), HourlyImputer().fit(read(tmp_path / "airports.nc"), cache=True)
    with serving(tmp_path / "airports.nc", tmp_path / "farm.csv", cache=cache_folder, log=tmp_path / "log") as url:
        visitor = visit(url + "?date=2015-01-20&days=3").ready()
        visitor.shows("series:mean", imputed(imputer, daily, 17, "2015-01-20", 3, -7)["temperature"])
        assert len(visitor.column("series:truth")) == 0
        year = imputer.impute(daily, 17, utc_offset=-7, start="2015-01-01", end="2015-12-31", members=200, draws=200)
        visitor.click("Bias against hour", "tab")
        visitor.shows("bias-1:mean", library.statistics_by_hour(year)["mean_tmax"])
        visitor.click("Corrected record", "tab")
        visitor.slider("Correct to hour").press("Home")
        record = library.corrected_record(year, 1)
        visitor.shows("corrected-1:corrected", record["tmax"])
        download = visitor.download("Corrected record", "CSV")
        np.testing.assert_allclose(pd.read_csv(download.path())["tavg_lower"], record["tavg_lower"][0], atol=1e-4)
        visitor.click("Which hour?", "tab")
        visitor.shows("hour-1:bars", imputer.observation_hour(daily, utc_offset=-7)["probability"], "top")
        expect(visitor.page.get_by_role("row").nth(1)).to_contain_text("17")
        visitor.click("Timing of extremes", "tab")
        visitor.shows(
            "timing-0:maximum",
            library.extreme_timing(imputed(imputer, daily, 17, "2015-01-20", 3, -7, members=DRAWS))["maximum"],
        )
        visitor.click("Concordance", "tab")
        visitor.shows(
            "concordance-0:dots",
            imputer.concordance(daily, utc_offset=-7, start="2015-01-20", end="2015-01-22"),
            tolerance=0.01,
        )
        visitor.click("Two samplers", "tab")
        visitor.shows("toy-0:sampled", library.toy_example()["quantiles"].sel(sampler="exact"))
        visitor.click("Loop", "tab")
        visitor.shows("loop-2:exact", library.toy_loop()["share"].sel(sampler="exact"))
        visitor.click("Pair", "tab")
        visitor.shows("pair-1:maximum", library.toy_pair(draws=PAIR_DRAWS)["density"].sel(case="second is maximum"))
        visitor.close()
    assert "Traceback" not in (tmp_path / "log").read_text()
