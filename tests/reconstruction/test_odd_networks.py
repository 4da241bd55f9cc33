"""Networks that are tiny, short, flawed or far from Colorado are still completed, or refused with a cause."""

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.networks import daily_network
from tests.reconstruction.checks import NAMES, PLACES, SILENT, assert_kept, assert_sound, blanked, held, rms
from thermoscape.reconstruction import FLAGS, DailyReconstructor
from thermoscape.runtime.errors import InputError
from thermoscape.spatial import Box, Grid, Sites


def test_wild_and_inverted_reports_are_kept_and_spoil_no_estimate(data, completed):
    given = data.copy(deep=True)
    given["tmax"][:, 100] = given["tmax"][:, 100].fillna(completed["tmax"][:, 100])
    given["tmax"][2, 100], given["tmax"][4, 100] = 55, np.nan
    given["tmin"][5, 200], given["tmax"][5, 200] = 25, 10
    before = given.copy(deep=True)
    result = DailyReconstructor().fit(given).predict()
    assert_kept(result, before)
    assert_sound(result)
    assert abs(result["tmax"][4, 100] - completed["tmax"][4, 100]) < 4
    xr.testing.assert_identical(given, before)


def test_an_impossible_report_is_replaced_with_a_note(data):
    given = data.copy(deep=True)
    given["tmax"][2, 100] = 90
    result = DailyReconstructor().fit(given).predict()
    assert result["tmax_flag"][2, 100] == FLAGS["estimated"]
    assert "tmax" in result.attrs["notes"]


def test_a_network_at_one_place_says_that_other_places_are_far(truth):
    pair = truth.isel(station=[0, 1])
    pair = pair.assign_coords(lon=("station", [-105.0, -105.0]), lat=("station", [39.0, 39.0]))
    result = DailyReconstructor().fit(pair).predict(Sites(-100, 39, pair["elevation"][0]), end="2000-01-05")
    assert_sound(result)
    assert "far from every station" in result.attrs["notes"]


def test_tmax_stays_above_tmin_where_the_daily_range_is_small():
    fitted = DailyReconstructor().fit(daily_network(stations=8, years=2, daily_range=2.5))
    assert_sound(fitted.predict(members=8))
    assert_sound(fitted.predict(PLACES, members=8))


@pytest.mark.parametrize("name", NAMES)
def test_one_variable_is_enough(data, truth, name):
    fitted = DailyReconstructor().fit(data[[name]])
    result = fitted.predict(members=2)
    assert all(variable.startswith(name) for variable in result.data_vars)
    assert_kept(result, data[[name]])
    assert_sound(result, (name,))
    assert_sound(fitted.predict(PLACES, members=2), (name,))
    assert 0.86 < held(result, truth, name) < 0.94


def test_stations_without_a_position_a_variable_or_any_data(data, truth):
    given = blanked(data, station="0001")
    given["tmin"].loc["0002"] = np.nan
    given["lon"] = given["lon"].where(given["station"] != "0000")
    given["elevation"] = given["elevation"].where(given["station"] != "0015")
    result = DailyReconstructor().fit(given).predict(members=2)
    assert_kept(result, given)
    assert_sound(result)
    flags = result["tmin_flag"]
    assert set(np.unique(flags.sel(station="0000"))) == {FLAGS["observed"], FLAGS["not_filled"]}
    assert set(np.unique(flags.sel(station=["0001", "0002"]))) == {FLAGS["estimated"], FLAGS["climatology"]}
    assert held(result.sel(station=["0001", "0002"]), truth.sel(station=["0001", "0002"]), "tmin") > 0.8
    assert all(station in result.attrs["notes"] for station in ("0000", "0001", "0002", "0015"))


def test_a_station_of_summers_gets_its_winters(truth):
    is_kept = (truth["station"] != "0004") | truth["time"].dt.month.isin([6, 7, 8])
    result = DailyReconstructor().fit(truth.where(is_kept)).predict()
    assert rms((result["tmax"] - truth["tmax"]).sel(station="0004")) < 1.8
    assert 0.85 < held(result, truth, "tmax") < 0.98
    assert "borrow their annual cycle" in result.attrs["notes"]


def test_a_campaign_of_six_weeks_has_honest_bounds():
    truth = daily_network(stations=40, years=1, missing=0).sel(time=slice("2000-07-01", "2000-08-11"))
    kept, hidden = truth.isel(station=slice(25)), truth.isel(station=slice(25, None))
    fitted = DailyReconstructor().fit(kept.where(np.random.default_rng(0).random(kept["tmax"].shape) > 0.2))
    for result, own in ((fitted.predict(), kept), (fitted.predict(Sites.of(hidden)), hidden)):
        assert 0.83 < np.mean([held(result, own, name) for name in NAMES]) < 0.97


@pytest.mark.parametrize("centre", [(180, -17), (25, -30), (0, 0), (-40, 86)])
def test_a_network_anywhere_on_earth(centre):
    truth = daily_network(stations=16, years=2, centre=centre, missing=0)
    truth["lon"] = (truth["lon"] + 180) % 360 - 180
    hidden = truth.isel(station=slice(12, None))
    fitted = DailyReconstructor().fit(truth.isel(station=slice(12)))
    result = fitted.predict(Sites.of(hidden), members=2)
    assert_sound(result)
    assert rms(result["tmax"] - hidden["tmax"]) < 2.2
    assert_sound(fitted.predict(Grid.with_cells(Box.around(Sites.of(truth)), 30), end="2000-01-03"))


def test_two_stations_at_one_place_fill_each_other(truth):
    twin = (truth.isel(station=[0]) + 1).assign_coords(station=["twin"])
    both = xr.concat([truth, twin], "station")
    result = DailyReconstructor().fit(blanked(both, station="twin", time="2001-05")).predict()
    assert_sound(result)
    assert rms((result["tmax"] - both["tmax"]).sel(station="twin", time="2001-05")) < 0.5


@settings(max_examples=25)
@given(st.integers(2, 5), st.sampled_from([2, 3, 12, 45, 400]), st.integers(0, 330), st.integers(0, 1000))
def test_any_small_network_is_completed(truth, stations, days, first, seed):
    rng = np.random.default_rng(seed)
    whole = truth.isel(station=slice(stations), time=slice(first, first + days))
    is_kept = rng.random((2, stations, days)) > rng.choice([0, 0.2, 0.9], (2, stations, 1))
    is_kept[:, :2, 0] = True
    data = whole.assign({name: whole[name].where(own) for name, own in zip(NAMES, is_kept, strict=True)})
    fitted = DailyReconstructor().fit(data)
    result = fitted.predict(members=2)
    assert_kept(result, data)
    assert_sound(result)
    assert_sound(fitted.predict(PLACES, members=2))
    for name in NAMES:
        assert np.abs(result[name] - whole[name]).max() < 20


def test_a_stuck_network_is_completed(truth):
    data = blanked(xr.zeros_like(truth.isel(station=slice(3))) + xr.Dataset({"tmin": 0.0, "tmax": 5.0}), time=SILENT)
    result = DailyReconstructor().fit(data).predict(members=2)
    assert_sound(result)
    np.testing.assert_allclose(result["tmax"], 5, atol=0.1)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda data: data.isel(station=[0]), "two or more usable stations"),
        (lambda data: data.resample(time="MS").mean(), "needs daily"),
        (lambda data: data[["tmax"]].rename(tmax="prcp").clip(min=0), "tmin or tmax"),
        (lambda data: data * np.nan, "tmin or tmax"),
    ],
)
def test_unusable_data_is_refused_with_its_cause(truth, spoil, message):
    with pytest.raises(InputError, match=message):
        DailyReconstructor().fit(spoil(truth))
