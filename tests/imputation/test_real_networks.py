import numpy as np
import pytest
import xarray as xr

from benchmarks.imputation_scores import NETWORKS, TABLE_1, hidden_station, pooled
from thermoscape.imputation import KERNELS, HourlyImputer, daily_extremes, extreme_timing, hour_table
from thermoscape.io import read


@pytest.fixture(scope="module")
def iowa(real_data):
    return read(real_data / NETWORKS["Iowa"][0])


@pytest.fixture(scope="module")
def without_kalo(iowa):
    return HourlyImputer().fit(iowa.drop_sel(station="KALO"))


@pytest.mark.parametrize(("name", "expected"), [("product", -56_060), ("sumprod", -46_144)])
def test_table_1_gives_the_independently_computed_likelihoods(iowa, name, expected):
    imputer = HourlyImputer(paper=True, kernel=KERNELS[name].with_parameters(TABLE_1[name]), optimise=False)
    assert imputer.fit(iowa).log_likelihood() == pytest.approx(expected, rel=2e-3)


def test_the_default_meets_its_targets_at_kalo(iowa, without_kalo):
    scores = hidden_station(iowa, "KALO", 11, -6, without_kalo)
    assert scores["MSE"] < 1.0
    assert pooled([scores])["RMSE gain"] >= 0.05
    assert 0.77 <= scores["80% coverage"] <= 0.85
    assert scores["worst mean at another hour"] <= 0.15


def test_the_maximum_of_31_may_has_two_possible_times(iowa, without_kalo):
    daily = daily_extremes(iowa.sel(station=["KALO"]), 11, -6)
    result = without_kalo.impute(daily, 11, utc_offset=-6, start="2015-05-29", end="2015-06-01", members=1000)
    chance = extreme_timing(result)["maximum"][0].to_pandas().shift(-6, "h")
    assert chance["2015-05-30 12:00":"2015-05-30 20:00"].sum() > 0.1
    assert chance["2015-05-31 08:00":"2015-05-31 11:00"].sum() > 0.1
    assert chance["2015-05-30 21:00":"2015-05-31 07:00"].sum() < 0.01


def test_the_hour_and_its_change_are_found(iowa, without_kalo):
    evening, morning, late = (daily_extremes(iowa.sel(station=["KALO"]), hour, -6) for hour in (17, 7, 11))
    assert hour_table(without_kalo.observation_hour(late, utc_offset=-6))["hour"].tolist() == [11]
    changed = xr.concat(
        [evening.sel(time=slice(None, "2015-06-30")), morning.sel(time=slice("2015-07-01", None))], "time"
    )
    table = hour_table(without_kalo.observation_hour(changed, utc_offset=-6))
    assert table["hour"].tolist() == [17, 7]
    assert abs(table["start"][1] - np.datetime64("2015-07-01")).days <= 3
