"""Scores on real reports that the fit did not see. The benchmark has all folds and the whole Rockies."""

import numpy as np
import pytest
import xarray as xr

from benchmarks.reconstruction import MEMBERS, frost_days_held, scores
from thermoscape.io import read
from thermoscape.reconstruction.trials import FOLDS, hide_blocks, hide_stations


@pytest.fixture(scope="module")
def colorado(real_data):
    return read(real_data / "daily/colorado_combined.nc")


def assert_meets(trial, ratios):
    for name, most in ratios.items():
        found = scores(trial, name)
        assert found["ratio"] <= most
        assert 0.87 <= found["held"] <= 0.93
        assert 0.83 <= found["least"] <= found["most"] <= 0.96


def test_hidden_blocks(colorado):
    assert_meets(hide_blocks(colorado), {"tmax": 0.75, "tmin": 0.80})


def test_hidden_stations(colorado):
    folds = [hide_stations(colorado, fold=fold) for fold in range(FOLDS)]
    assert_meets(xr.concat(folds, "station"), {"tmax": 0.85, "tmin": 0.90})


def test_members_at_hidden_stations_hold_frost_days_and_have_real_variance(real_data):
    rockies = read(real_data / "daily/rockies_ushcn.nc").sel(time=slice("1991", "1996"))
    trial = xr.concat([hide_stations(rockies, fold=fold, members=MEMBERS) for fold in (0, 1)], "station")
    assert 0.80 <= frost_days_held(trial).mean() <= 0.95
    is_known = trial["tmin_truth"].notnull()

    def daily_change(name):
        return float(np.sqrt((trial[name].where(is_known).diff("time") ** 2).mean()))

    assert daily_change("tmin_members") == pytest.approx(daily_change("tmin_truth"), rel=0.08)
    assert daily_change("tmin") < 0.9 * daily_change("tmin_truth")


def test_members_hold_the_means_of_gaps_and_of_the_whole_network(colorado):
    trial = hide_blocks(colorado.sel(time=slice("2001", "2010")), members=MEMBERS)
    for name in ("tmin", "tmax"):
        errors = trial[f"{name}_members"] - trial[f"{name}_truth"]
        for means in (errors.resample(time="MS").mean(), errors.mean("station")):
            lower, upper = means.quantile([0.05, 0.95], "member", method="weibull", skipna=False)
            assert 0.85 <= ((lower < 0) & (upper > 0)).where(lower.notnull()).mean() <= 0.95
