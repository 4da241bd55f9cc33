"""The adjusted records against known truth, on synthetic networks."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests.homogenisation import scores
from tests.homogenisation.planted import COMMON_CHANGE, WITH_BREAKS, plant
from tests.homogenisation.trials import Trial
from thermoscape.homogenisation import Homogeniser

ANNUAL_RMSE = 0.125
ABRUPT = ["biased jumps", "independent levels", "clustered", "seasonal", "wild values", "sparse", "20 years"]
TEMPERATURES = [*ABRUPT, "drifts", "excursions", "120 years, staggered"]
RAIN = ["rain", "rain with a dry season"]

trial = cache(Trial.of)


@pytest.fixture(scope="module")
def reference(real_data):
    return Trial(scores.from_file(real_data / "monthly/planted_breaks.nc"))


def errors_of(one):
    """By month, before and after adjusting."""
    return [(values - one.planted.truth).to_numpy() for values in (one.observed, one.adjusted)]


def test_the_scores_of_the_unadjusted_reference_network_are_those_measured_elsewhere(reference):
    assert reference.before == pytest.approx({"annual": 0.554, "trends": 3.14, "network": -1.43}, rel=0.002)


@pytest.mark.parametrize(("score", "bound"), [("annual", ANNUAL_RMSE), ("trends", 0.35), ("network", 0.12)])
def test_the_reference_network_is_recovered(reference, score, bound):
    assert abs(reference.after[score]) <= bound


@pytest.mark.parametrize("name", ["clean", "clean, long memory", "clean, sparse"])
def test_temperatures_without_breaks_keep_their_annual_means_and_trend(name):
    one = trial(name)
    assert scores.rms(scores.annual_errors(one.adjusted, one.planted)) < 0.03
    assert abs(one.after["network"]) < 0.03


@pytest.mark.parametrize("name", ["clean rain", "clean rain with a dry season"])
def test_rain_without_breaks_keeps_its_annual_totals_and_trend(name):
    """In per cent, at the rate at which changes are planted: 0.03 °C is 0.75%."""
    one = trial(name)
    assert scores.rms(scores.annual_errors(one.adjusted, one.planted)) < 0.75
    assert abs(one.after["network"]) < 0.75


@pytest.mark.parametrize("name", TEMPERATURES)
def test_each_kind_of_change_is_taken_out_of_temperatures(name):
    one = trial(name)
    assert one.after["annual"] < one.before["annual"] / 2
    assert one.after["trends"] < one.before["trends"] / 3


@pytest.mark.parametrize("name", [name for name in TEMPERATURES if WITH_BREAKS[name].stations >= 40])
def test_networks_of_the_reference_networks_size_meet_its_annual_bound(name):
    assert trial(name).after["annual"] <= ANNUAL_RMSE


@pytest.mark.parametrize("name", RAIN)
def test_rain_is_scaled_towards_the_truth(name):
    one = trial(name)
    assert one.after["annual"] < one.before["annual"] / 2
    assert one.after["trends"] < one.before["trends"] / 2
    np.testing.assert_array_equal(one.adjusted == 0, one.observed == 0)


def test_members_hold_nine_in_ten_true_station_trends():
    covered = np.concatenate([trial(name).is_trend_covered for name in TEMPERATURES + RAIN])
    assert 0.85 <= covered.mean() <= 0.95


def test_listed_breaks_are_as_sure_as_they_say():
    found = scores.calibration(pd.concat([trial(name).matches for name in ABRUPT]))
    assert found["real"] == pytest.approx(found["mean probability"], abs=0.07)
    # A range of whole months holds more than its share when the date is nearly certain.
    assert found["date in range"] >= 0.85
    assert 0.85 <= found["size within 1.645 SD"] <= 0.95


def test_a_seasonal_part_that_the_data_shows_is_recovered():
    clean = trial("clean").planted.observed
    wave = 0.8 * np.cos(2 * np.pi * (clean["time"].dt.month - 7) / 12)
    shift = (
        (1 + wave)
        * (clean["time"].dt.year < clean["time"].dt.year.median())
        * xr.DataArray(np.arange(40) % 8 == 0, dims="station")
    )
    adjusted = Homogeniser("tmax").fit(clean + shift).predict()["tmax"]
    assert scores.rms((adjusted - clean["tmax"])[::8]) < scores.rms(wave) / 3


def test_drifting_stations_lose_their_false_trend():
    one, design = trial("drifts"), WITH_BREAKS["drifts"]
    drifting = round(design.drifting_share * design.stations)
    before, after = (
        scores.trends(scores.annual_errors(values, one.planted))[:drifting].mean()
        for values in (one.observed, one.adjusted)
    )
    assert abs(after) < before / 4


def test_short_excursions_are_taken_out():
    """Their months are those that stand apart from the four years around them."""
    before, after = (
        errors - pd.DataFrame(errors.T).rolling(49, min_periods=1, center=True).median().to_numpy().T
        for errors in errors_of(trial("excursions"))
    )
    during = np.abs(before) >= 1
    assert during.sum() > 100
    assert scores.rms(after[during]) < scores.rms(before[during]) / 3


def test_a_change_common_to_all_stations_stays_and_a_note_says_so():
    one = Trial(plant(COMMON_CHANGE, 0))
    assert scores.rms(one.adjusted - one.observed) < 0.03
    assert any("whole network" in note for note in one.fitted.notes_)
