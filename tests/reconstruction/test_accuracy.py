"""Scores on real reports that the fit did not see. The benchmark has all folds and the whole Rockies."""

import numpy as np
import pytest

from benchmarks.reconstruction import MEMBERS, frost_days_held
from benchmarks.validation import figures
from thermoscape.io import read
from thermoscape.validation import reconstructed_gaps, reconstructed_stations


@pytest.fixture(scope="module")
def colorado(real_data):
    return read(real_data / "daily/colorado_combined.nc")


def assert_meets(trials, ratios):
    for name, most in ratios.items():
        found = figures(trials[name])
        assert found["ratio"] <= most
        assert 0.87 <= found["held"] <= 0.93
        assert 0.83 <= found["least"] <= found["most"] <= 0.96


def test_hidden_blocks(colorado):
    assert_meets(reconstructed_gaps(colorado), {"tmax": 0.75, "tmin": 0.80})


def test_hidden_stations(colorado):
    assert_meets(reconstructed_stations(colorado), {"tmax": 0.85, "tmin": 0.90})


def test_members_at_hidden_stations_hold_frost_days_and_have_real_variance(real_data):
    rockies = read(real_data / "daily/rockies_ushcn.nc").sel(time=slice("1991", "1996"))
    trial = reconstructed_stations(rockies, folds=2, members=MEMBERS)["tmin"]
    assert 0.80 <= frost_days_held(trial).mean() <= 0.95
    is_known = trial.table["truth"].notnull()

    def daily_change(name):
        return float(np.sqrt((trial.table[name].where(is_known).diff("time") ** 2).mean()))

    assert daily_change("members") == pytest.approx(daily_change("truth"), rel=0.08)
    assert daily_change("estimate") < 0.9 * daily_change("truth")


def test_members_hold_the_means_of_gaps_and_of_the_whole_network(colorado):
    trials = reconstructed_gaps(colorado.sel(time=slice("2001", "2010")), members=MEMBERS)
    for name in ("tmin", "tmax"):
        errors = trials[name].table["members"] - trials[name].table["truth"]
        for means in (errors.resample(time="MS").mean(), errors.mean("station")):
            lower, upper = means.quantile([0.05, 0.95], "member", method="weibull", skipna=False)
            assert 0.85 <= ((lower < 0) & (upper > 0)).where(lower.notnull()).mean() <= 0.95
