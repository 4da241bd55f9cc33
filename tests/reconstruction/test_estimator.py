"""Reconstruction as a user meets it, on small synthetic networks."""

import pickle

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests.networks import daily_network
from tests.reconstruction.checks import (
    NAMES,
    PLACES,
    SILENT,
    assert_kept,
    assert_same,
    assert_sound,
    blanked,
    held,
    rms,
)
from thermoscape.reconstruction import FLAGS, DailyReconstructor
from thermoscape.runtime.errors import InputError
from thermoscape.spatial import Box, Grid, Sites


def test_observed_values_stay_as_they_are_in_every_member(completed, data):
    assert_kept(completed, data)
    for name in NAMES:
        observed = completed.where(data[name].notnull())
        assert observed[f"{name}_sd"].max() == 0
        for end in ("_lower", "_upper"):
            assert np.abs(observed[name + end] - observed[name]).max() == 0
        assert np.abs(observed[f"{name}_members"] - observed[name].astype(np.float32)).max() == 0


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


def test_a_site_that_is_a_station_has_the_stations_record(fitted, completed, data):
    assert_same(fitted.predict(Sites.of(data.isel(station=[5, 3])), members=20), completed.isel(station=[5, 3]))


def test_progress_is_reported_to_the_end(fitted):
    shares = []
    fitted.predict(PLACES, progress=lambda share, _: shares.append(share))
    assert shares == sorted(shares)
    assert shares[-1] == pytest.approx(1)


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
