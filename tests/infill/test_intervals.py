"""Intervals for short records, long means, supplied normals and dry climates, on hidden real data."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from tests.networks import monthly_network
from thermoscape.infill import MonthlyInfiller, hidden_months
from thermoscape.infill.dryness import Dryness
from thermoscape.infill.estimate import Errors, Estimate
from thermoscape.infill.persistence import Persistence
from thermoscape.infill.seasons import seasonal_offsets
from thermoscape.io import read


@pytest.fixture(scope="module")
def plains(real_data):
    return read(real_data / "monthly/plains_ushcn_monthly.nc")


def filled_without(truth, hidden, members=0, **options):
    return MonthlyInfiller(truth.name, **options).fit(truth.where(~hidden).to_dataset()).predict(members=members)


def inside(result, truth, hidden):
    scored = hidden & truth.notnull() & result[truth.name].notnull()
    within = (result[f"{truth.name}_lower"] <= truth) & (truth <= result[f"{truth.name}_upper"])
    return within.to_numpy()[scored.transpose(*within.dims).to_numpy()]


def test_the_one_year_case(real_data):
    data = read(real_data / "cases/infill-one-year/in.csv")
    hidden = pd.read_csv(real_data / "cases/infill-one-year/hidden.csv", parse_dates=["date"])
    result = MonthlyInfiller("tmax").fit(data).predict()
    at = result.sel(station=xr.DataArray(hidden["station"].to_numpy(str)), time=xr.DataArray(hidden["date"].to_numpy()))
    assert 0.85 <= hidden["tmax"].between(at["tmax_lower"].to_numpy(), at["tmax_upper"].to_numpy()).mean() <= 0.95
    assert "intervals are too narrow" in " ".join(MonthlyInfiller("tmax", paper=True, nu=10).fit(data).notes_)


@pytest.mark.parametrize("variable", ["tmax", "prcp"])
@pytest.mark.parametrize("years", [1, 3])
def test_short_networks(plains, variable, years):
    rng, within = np.random.default_rng(0), []
    for first in range(1950, 2010, 12):
        truth = plains[variable][::2].sel(time=slice(str(first), str(first + years - 1)))
        hidden = truth.copy(data=rng.random(truth.shape) < 0.15)
        within.extend(inside(filled_without(truth, hidden), truth, hidden))
    assert 0.85 <= np.mean(within) <= 0.95


@pytest.mark.parametrize("variable", ["tmax", "prcp"])
def test_one_year_stations_among_long_ones(plains, variable):
    truth = plains[variable][::2].sel(time=slice("1961", "1990"))
    hidden = xr.zeros_like(truth, dtype=bool)
    hidden[::4] = truth["time"].dt.year != 1981
    assert 0.85 <= inside(filled_without(truth, hidden), truth, hidden).mean() <= 0.95


def test_members_hold_the_long_means_of_stations_that_opened_late(plains):
    truth, within = plains["tmax"].sel(time=slice("1920", None)), []
    for third in range(3):
        hidden = xr.zeros_like(truth, dtype=bool)
        hidden[third::3] = truth["time"].dt.year < 1990
        errors = (filled_without(truth, hidden, members=19)["tmax_members"] - truth).where(hidden)
        for first, last in (("1920", "1989"), ("1930", "1959"), ("1960", "1989")):
            period = errors.sel(time=slice(first, last))
            means = period.isel(station=(period[0].notnull().mean("time") > 0.5).to_numpy()).mean("time")
            # The range of 19 members is a 90% interval.
            within.extend(((means.min("member") < 0) & (means.max("member") > 0)).to_numpy())
    assert 0.85 <= np.mean(within) <= 0.95


@pytest.mark.parametrize("variable", ["tmax", "prcp"])
def test_supplied_normals_hold(plains, variable):
    truth = plains[variable][::2].sel(time=slice("1951", "2010"))
    truth = truth[truth[:, -120:].count("time") > 60]
    hidden = xr.zeros_like(truth, dtype=bool)
    hidden[::3, :-120] = True
    normals = truth.groupby("time.month").mean()
    default = filled_without(truth, hidden, members=10, normals=normals)
    rivals = filled_without(truth, hidden, normals=normals, paper=True, nu=10), filled_without(truth, hidden)
    own, paper, unaided = (
        np.sqrt(((part[variable] - truth)[::3].mean("time") ** 2).mean()) for part in (default, *rivals)
    )
    assert own < min(paper, unaided / 2)
    assert 0.85 <= inside(default, truth, hidden).mean() <= 0.95
    members = default[f"{variable}_members"]
    assert members[:, ::3].mean("time").std("member").mean() < unaided / 2
    within = (default[f"{variable}_lower"] <= members) & (members <= default[f"{variable}_upper"])
    assert within.where(hidden).mean() == pytest.approx(0.9, abs=0.015)


def test_normals_of_warmer_years_do_not_heat_the_gaps():
    truth, data = monthly_network()
    result = MonthlyInfiller("tmax", normals=truth["tmax"].groupby("time.month").mean() + 0.3).fit(data).predict()
    assert abs((result["tmax"] - truth["tmax"]).where(data["tmax"].isnull()).mean()) < 0.1


def test_the_southwest_has_its_rainless_months(real_data):
    rain = read(real_data / "monthly/conus_ushcn_monthly.nc")["prcp"].sel(time=slice("1951", "2010"))
    truth = rain[(rain["lon"] < -108) & (rain["lat"] < 37.5)]
    hidden = truth.copy(data=hidden_months(truth.notnull().to_numpy(), truth["time"].dt.year.to_numpy(), "years", 0))
    result = filled_without(truth, hidden, members=20)
    assert (result["prcp_members"] == 0).where(hidden).mean() == pytest.approx(
        (truth == 0).where(hidden).mean().item(), abs=0.03
    )
    low, high = result["prcp"].where(hidden).quantile([1 / 3, 2 / 3]).to_numpy()
    assert 0.85 <= inside(result, truth, hidden & (result["prcp"] > high)).mean() <= 0.95
    # In the driest third the lower end is zero, which nothing can fall below, so the upper end is what can be tested.
    assert 0.025 <= (truth > result["prcp_upper"]).where(hidden & (result["prcp"] < low)).mean() <= 0.075
    assert truth.where(hidden & (result["prcp"] < 0.05)).fillna(0).max() < 5


def test_the_censored_regression_recovers_known_truth():
    rng = np.random.default_rng(0)
    centre, ones = rng.uniform(0, 4, 20_000), np.ones(20_000)
    roots = np.maximum(centre - 0.6 + 1.4 * rng.standard_normal(len(centre)), 0)
    found = Dryness.of(roots, centre, ones, ones).censor(Estimate(centre, ones, ones, None), ones)
    np.testing.assert_allclose(found.centre, centre - 0.6, atol=0.15)
    np.testing.assert_allclose(found.scale, 1.4, rtol=0.1)


def test_drawn_errors_have_the_covariance_of_the_dense_formula():
    persistence, time = Persistence((0.2, 0.1, 0.3), 0.1), np.arange(48)
    gaps, lags = time < 30, np.abs(time[:, None] - time)
    prior = 30 + 0.2 * np.exp(-lags / 3) + 0.1 * np.exp(-lags / 24)
    prior += np.exp(-lags / 300) * (0.3 + 0.1 * np.cos(np.pi * lags / 6))
    drift = prior - prior[:, ~gaps] @ np.linalg.solve(prior[np.ix_(~gaps, ~gaps)] + 0.5 * np.eye(18), prior[~gaps])
    expected = (4 * drift + 0.25 * (lags % 12 == 0) + np.eye(48))[np.ix_(gaps, gaps)]
    noise = np.where(gaps, np.nan, 0.5)
    doubt = persistence.smooth(noise, noise)[1]
    errors = Errors(np.ones(48), np.full(48, 0.5), 2 * np.sqrt(doubt), persistence, noise, doubt)
    np.testing.assert_allclose(errors.covariance_with(gaps * 1.0)[gaps], expected.sum(axis=1), rtol=1e-6)
    rng = np.random.default_rng(0)
    draws = np.array([errors.draw(rng.standard_normal(48), rng)[gaps] for _ in range(4000)])
    np.testing.assert_allclose(np.cov(draws.T), expected, atol=0.35)


@given(seed=st.integers(0, 99), years=st.integers(1, 5), level=st.floats(-20, 20), size=st.floats(0.1, 10))
def test_seasonal_offsets_ignore_the_level_and_follow_the_unit(seed, years, level, size):
    rng = np.random.default_rng(seed)
    residuals = np.cos(np.pi * np.arange(12 * years) / 6) + rng.standard_normal(12 * years)
    residuals[1:][rng.random(12 * years - 1) < 0.3] = np.nan
    plain, moved = seasonal_offsets(residuals), seasonal_offsets(level + size * residuals)
    np.testing.assert_allclose(moved.mean, size * plain.mean, atol=1e-8)
    assert (plain.variance > 0).all()
