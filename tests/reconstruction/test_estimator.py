"""Reconstruction as a user meets it, on small synthetic networks."""

import pickle

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.networks import daily_network
from thermoscape.reconstruction import FLAGS, DailyReconstructor
from thermoscape.runtime.errors import InputError
from thermoscape.spatial import Box, Grid, Sites

NAMES = ("tmin", "tmax")
SILENT = slice("2001-03-10", "2001-03-29")
PLACES = Sites([-105, -104.2, -105.9, -105], [39, 38.1, 40, 39.01], [1500, 900, 2200, 1500], ids=list("abcd"))


def rms(values):
    return float(np.sqrt((values**2).mean()))


def blanked(data, **where):
    data = data.copy(deep=True)
    for name in data.data_vars:
        data[name].loc[where] = np.nan
    return data


def assert_sound(result, names=NAMES):
    """Every estimate is finite, lies within its bounds and has an SD, and Tmax is above Tmin."""
    for name in names:
        flag = result[f"{name}_flag"]
        is_estimate = flag.isin([FLAGS["estimated"], FLAGS["climatology"]]).to_numpy()
        best, sd, lower, upper = (result[name + end].to_numpy()[is_estimate] for end in ("", "_sd", "_lower", "_upper"))
        assert np.isfinite([best, sd, lower, upper]).all()
        assert (sd > 0).all()
        assert (lower < upper).all()
        assert ((lower <= best) & (best <= upper)).all()
        assert (result[name].isnull() == (flag == FLAGS["not_filled"])).all()
        if f"{name}_members" in result:
            assert (np.isfinite(result[f"{name}_members"]) == result[name].notnull()).all()
    if names == NAMES:
        both_observed = (result["tmin_flag"] == FLAGS["observed"]) & (result["tmax_flag"] == FLAGS["observed"])
        for end in ("", "_members"):
            if f"tmin{end}" in result:
                assert not ((result[f"tmax{end}"] <= result[f"tmin{end}"]) & ~both_observed).any()


def assert_kept(result, data):
    for name in data.data_vars:
        given = data[name].reindex(time=result["time"])
        is_given = given.notnull().to_numpy()
        np.testing.assert_array_equal(result[f"{name}_flag"] == FLAGS["observed"], is_given)
        np.testing.assert_allclose(result[name].to_numpy()[is_given], given.to_numpy()[is_given], atol=1e-5, rtol=0)


def assert_same(part, whole):
    for name in part.data_vars:
        np.testing.assert_allclose(part[name], whole[name], atol=2e-3, err_msg=name)


def held(result, truth, name):
    """The share of the true values that lie within the estimates' bounds."""
    inside = (result[f"{name}_lower"] <= truth[name]) & (truth[name] <= result[f"{name}_upper"])
    return float(inside.where((result[f"{name}_flag"] != FLAGS["observed"]) & truth[name].notnull()).mean())


@pytest.fixture(scope="module")
def truth():
    return daily_network(stations=16, years=3, missing=0)


@pytest.fixture(scope="module")
def data(truth):
    rng = np.random.default_rng(0)
    gappy = truth.map(lambda values: values.where(rng.random(values.shape) > 0.1))
    return blanked(blanked(gappy, time=SILENT), station="0003", time=slice("2002-02", "2002-07"))


@pytest.fixture(scope="module")
def fitted(data):
    return DailyReconstructor().fit(data)


@pytest.fixture(scope="module")
def completed(fitted):
    return fitted.predict(members=20)


@pytest.fixture(scope="module")
def at_places(fitted):
    return fitted.predict(PLACES, members=20)


def test_observed_values_stay_as_they_are_in_every_member(completed, data):
    assert_kept(completed, data)
    for name in NAMES:
        observed = completed.where(data[name].notnull())
        assert observed[f"{name}_sd"].max() == 0
        for end in ("_lower", "_upper"):
            assert np.abs(observed[name + end] - observed[name]).max() == 0
        assert np.abs(observed[f"{name}_members"] - observed[name].astype(np.float32)).max() == 0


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


def test_morning_observers_keep_their_clock_and_a_place_follows_the_one_asked_for():
    truth = daily_network(stations=24, years=3, missing=0, daily_range=25).isel(time=slice(1, None))
    is_late = xr.DataArray(np.arange(24) % 2 == 1, {"station": truth["station"]})
    written = truth.assign(tmax=truth["tmax"].where(~is_late, truth["tmax"].shift(time=1)))
    data = blanked(written.isel(station=slice(1, None)), station="0001", time="2001-05")
    for clock, lag in (("midnight", 0), ("morning", 1)):
        fitted = DailyReconstructor(clock=clock).fit(data)
        result = fitted.predict(Sites.of(truth.isel(station=[0])))
        misses = [rms(result["tmax"] - truth["tmax"].shift(time=days)) for days in (0, 1)]
        assert misses[lag] < 0.8 * misses[1 - lag]
        assert ("calendar day", "day before")[lag] in result.attrs["notes"]
    filled = fitted.predict(start="2001-05-01", end="2001-05-31")["tmax"].sel(station="0001")
    assert rms(filled - written["tmax"].sel(station="0001")) < 0.8 * rms(filled - truth["tmax"].sel(station="0001"))


def test_a_pickled_fit_gives_the_same(fitted, at_places):
    fitted.day_field(PLACES, "2001-01-01")
    copy = pickle.loads(pickle.dumps(fitted))
    assert_same(copy.predict(PLACES, end="2000-01-10", members=20), at_places.isel(time=slice(10)))


def test_a_network_at_one_place_says_that_other_places_are_far(truth):
    pair = truth.isel(station=[0, 1])
    pair = pair.assign_coords(lon=("station", [-105.0, -105.0]), lat=("station", [39.0, 39.0]))
    result = DailyReconstructor().fit(pair).predict(Sites(-100, 39, pair["elevation"][0]), end="2000-01-05")
    assert_sound(result)
    assert "far from every station" in result.attrs["notes"]


def test_results_are_labelled(completed, fitted, data):
    assert completed["tmax"].dims == ("station", "time")
    assert completed["tmax_members"].dims == ("member", "station", "time")
    assert completed["tmax_flag"].dtype == np.int8
    attrs = completed["tmax_flag"].attrs
    assert dict(zip(attrs["flag_meanings"].split(), attrs["flag_values"], strict=True)) == FLAGS
    for name in ("station", "name", "lon", "lat", "elevation", "time"):
        np.testing.assert_array_equal(completed[name], data[name])
    assert "tmax_members" not in fitted.predict(end="2000-01-05")
    assert tuple(fitted.variables_) == NAMES


@pytest.mark.parametrize("name", NAMES)
def test_gaps_are_filled_better_than_by_the_neighbours_mean_anomaly(completed, data, truth, name):
    day = xr.DataArray(data.indexes["time"].day_of_year, {"time": data["time"]})
    normal = -10 * np.cos(2 * np.pi * (day - 15) / 365) - 0.006 * data["elevation"]
    simple = normal + (data[name] - normal).mean("station")
    is_estimated = completed[f"{name}_flag"] == FLAGS["estimated"]
    misses = [rms((guess - truth[name]).where(is_estimated)) for guess in (completed[name], simple)]
    assert misses[0] < 0.9 * misses[1]
    assert 0.86 < held(completed, truth, name) < 0.94


def test_estimates_are_sound(completed, at_places):
    assert_sound(completed)
    assert_sound(at_places)
    assert not (at_places["tmax_flag"] == FLAGS["observed"]).any()


def test_tmax_stays_above_tmin_where_the_daily_range_is_small():
    fitted = DailyReconstructor().fit(daily_network(stations=8, years=2, daily_range=2.5))
    assert_sound(fitted.predict(members=8))
    assert_sound(fitted.predict(PLACES, members=8))


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("case", ["completed", "at_places"])
def test_members_spread_as_the_sd_says(request, case, name):
    result = request.getfixturevalue(case)
    for flag in ("estimated", "climatology"):
        own = result.where(result[f"{name}_flag"] == FLAGS[flag])
        scores = (own[f"{name}_members"] - own[name]) / own[f"{name}_sd"]
        assert rms(scores) == pytest.approx(1, abs=0.15)
        assert abs(scores.mean()) < 0.2


def test_members_are_coherent_in_space_in_time_and_between_the_variables(at_places):
    tmin, tmax = (at_places[f"{name}_members"] - at_places[name] for name in NAMES)
    tmin, tmax = (errors - errors.mean("time") for errors in (tmin, tmax))
    near, far = (xr.corr(tmax.sel(station="a"), tmax.sel(station=other)) for other in "db")
    assert near > far + 0.15
    assert xr.corr(tmax, tmax.shift(time=1)) == pytest.approx(0.6, abs=0.15)
    assert 0.1 < xr.corr(tmin, tmax) < 0.6


def test_members_have_no_seam_at_the_new_year(fitted):
    result = fitted.predict(PLACES, start="2000-12-30", end="2001-01-02", members=200)
    before, across, after = (result["tmax_members"] - result["tmax"]).diff("time").std(["member", "station"])
    assert across < 1.2 * max(before, after)


def test_a_higher_level_gives_wider_bounds(fitted):
    narrow, wide = (fitted.predict(PLACES, end="2000-01-31", level=level) for level in (0.5, 0.99))
    assert (wide["tmin_lower"] < narrow["tmin_lower"]).all()
    assert (wide["tmin_upper"] > narrow["tmin_upper"]).all()
    xr.testing.assert_equal(wide["tmin"], narrow["tmin"])


@pytest.mark.parametrize("case", ["completed", "at_places"])
def test_a_day_with_no_report_gives_the_climate_with_a_wide_band(request, case):
    result = request.getfixturevalue(case)
    silent = result.sel(time=SILENT)
    assert (silent["tmax_flag"] == FLAGS["climatology"]).all()
    assert (result["tmax_flag"] == FLAGS["climatology"]).sum() == silent["tmax_flag"].size
    day = silent.sel(time="2001-03-20")
    normal = 24 - 10 * np.cos(2 * np.pi * (79 - 15) / 365) - 0.006 * day["elevation"]
    assert np.abs(day["tmax"] - normal).max() < 2
    # The synthetic anomalies have a variance of 5 / (1 − 0.6²).
    np.testing.assert_allclose(day["tmax_sd"], 2.8, rtol=0.25)


def test_dates_missing_from_the_file_are_filled_like_empty_ones(data, completed):
    result = DailyReconstructor().fit(data.dropna("time", how="all")).predict()
    assert_same(result, completed)


def test_far_and_high_places_get_a_wider_band_and_a_note(fitted):
    sites = Sites([-105, -105, -92], [39, 39, 39], [1500, 4300, 1500], ids=["among", "summit", "east"])
    result = fitted.predict(sites, end="2000-03-31")
    among, summit, east = result["tmax_sd"].mean("time")
    assert min(summit, east) > 1.5 * among
    notes = result.attrs["notes"].splitlines()
    assert any("above the highest" in note and "summit" in note for note in notes)
    assert any("far from" in note and "east" in note for note in notes)
    assert "extrapolated" not in fitted.predict(sites[0], end="2000-01-02").attrs.get("notes", "")


def test_an_inversion_shows_on_its_day(truth):
    rng = np.random.default_rng(0)
    tilt = xr.DataArray(rng.normal(0, 0.003, truth.sizes["time"]), {"time": truth["time"]})
    tilt.loc["2001-01-15"], tilt.loc["2001-01-16"] = 0.011, 0
    fitted = DailyReconstructor().fit(truth + tilt * (truth["elevation"] - 1500))
    column = fitted.predict(Sites([-105, -105], [39, 39], [1000, 2000]), start="2001-01-15", end="2001-01-16")
    np.testing.assert_allclose(column["tmin"].diff("station")[0], [5, -6], atol=2.5)


def test_hidden_stations_are_recovered_within_their_bounds():
    truth = daily_network(stations=30, years=2, missing=0)
    hidden = truth.isel(station=slice(20, None))
    result = DailyReconstructor().fit(truth.isel(station=slice(20))).predict(Sites.of(hidden))
    for name in NAMES:
        assert rms(result[name] - hidden[name]) < 2
        assert 0.86 < held(result, hidden, name) < 0.95


def test_a_grid_is_its_cells(fitted):
    grid, days = Grid(Box(-106, 38, -104, 40), 60), {"start": "2001-07-01", "end": "2001-07-03"}
    result, cells = fitted.predict(grid, members=2, **days), fitted.predict(grid[:], members=2, **days)
    assert result["tmin"].dims == ("time", "lat", "lon")
    assert result["tmin_members"].dims == ("member", "time", "lat", "lon")
    for name in result.data_vars:
        flat = result[name].stack(cell=("lat", "lon")).transpose(..., "cell", "time")
        np.testing.assert_allclose(flat, cells[name], atol=2e-3)


@pytest.mark.parametrize("date", ["2001-07-02", "2001-03-20", "2000-01-01", "2002-12-31"])
def test_a_days_field_is_that_day_of_the_series(fitted, at_places, date):
    field, day = fitted.day_field(PLACES, date, "tmin", member=3), at_places.sel(time=date)
    np.testing.assert_allclose(field["tmin"], day["tmin"], atol=2e-3)
    np.testing.assert_allclose(field["tmin_sd"], day["tmin_sd"], atol=2e-3)
    np.testing.assert_allclose(field["tmin_member"], day["tmin_members"][3], atol=2e-3)


@settings(max_examples=15)
@given(st.integers(0, 1095), st.integers(0, 400), st.sets(st.integers(0, 3), min_size=1), st.integers(0, 5))
def test_a_result_is_the_same_whatever_is_asked_with_it(fitted, completed, at_places, first, days, rows, members):
    dates = completed.indexes["time"][first : first + days + 1]
    asked = {"start": dates[0], "end": dates[-1], "members": members}
    chosen = {"time": slice(first, first + days + 1), "member": slice(members)}
    assert_same(fitted.predict(**asked), completed.isel(chosen))
    rows = sorted(rows, reverse=True)
    assert_same(fitted.predict(PLACES[rows], **asked), at_places.isel(chosen | {"station": rows}))


def test_the_seed_changes_the_members_alone(fitted, at_places):
    other = fitted.predict(PLACES, members=20, seed=1)
    xr.testing.assert_equal(other["tmax"], at_places["tmax"])
    assert rms(other["tmax_members"] - at_places["tmax_members"]) > 1


def test_a_site_that_is_a_station_has_the_stations_record(fitted, completed, data):
    assert_same(fitted.predict(Sites.of(data.isel(station=[5, 3])), members=20), completed.isel(station=[5, 3]))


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


def test_progress_is_reported_to_the_end(fitted):
    shares = []
    fitted.predict(PLACES, progress=lambda share, _: shares.append(share))
    assert shares == sorted(shares)
    assert shares[-1] == pytest.approx(1)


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


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"start": "1990-01-01", "end": "1990-12-31"}, "2000-01-01"),
        ({"start": "2010-01-01"}, "2002-12-31"),
        ({"start": "2001-02-01", "end": "2001-01-01"}, "before|after"),
        ({"start": "the ides of March"}, "date"),
        ({"start": pd.NaT}, "date"),
        ({"members": -1}, "members"),
        ({"members": 2.5}, "members"),
        ({"level": 90}, "level"),
        ({"members": 1, "seed": -1}, "seed"),
    ],
)
def test_a_bad_request_is_refused_with_its_cause(fitted, asked, message):
    with pytest.raises(InputError, match=message):
        fitted.predict(PLACES, **asked)


def test_other_mistakes_are_named(fitted, data):
    with pytest.raises(InputError, match="Expected Sites"):
        fitted.predict(data)
    with pytest.raises(InputError, match="midnight"):
        DailyReconstructor(clock="noon")
    with pytest.raises(InputError, match="tmax"):
        fitted.day_field(PLACES, "2001-01-01", "prcp")
    with pytest.raises(InputError, match="2002-12-31"):
        fitted.day_field(PLACES, "2003-01-01")
    with pytest.raises(InputError, match="fit"):
        DailyReconstructor().predict()
