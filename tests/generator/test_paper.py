"""The paper preset against the paper's formulas, written out slowly."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

from tests.networks import OWN_LAG, daily_network, haversine
from thermoscape.generator import DailyGenerator, compare_covariates
from thermoscape.generator.baseline import BivariateMatern, fit_bivariate_matern, negative_log_likelihood
from thermoscape.generator.smoother import Reports, kernel_average
from thermoscape.spatial import Box, Grid, Kriging, Sites

KM, DAYS = 60.0, 9.0


@pytest.fixture(scope="module")
def case():
    """A record with a silent week, the fitted generator, and eq. 3 solved by hand."""
    data = daily_network(stations=5, years=3, missing=0.2)
    data = data.where(~data["time"].isin(pd.date_range("2001-06-01", periods=7)))
    generator = DailyGenerator(paper=True, bandwidth=KM, time_bandwidth=DAYS).fit(data)
    common = data.drop_sel(time="2000-02-29")
    values, t = np.stack([common["tmin"], common["tmax"]]), np.arange(1, 3 * 365 + 1)
    elapsed = (common["time"] - common["time"][0]).dt.days.to_numpy()
    centuries = (elapsed - elapsed[-1] / 2) / 36524.25
    coefficients, residuals = np.empty((5, 2, 6)), np.full(values.shape, np.nan)
    for i, k in np.ndindex(2, 5):
        yesterday = np.pad(values[[i, 1 - i], k, :-1], [(0, 0), (1, 0)], constant_values=np.nan)
        design = np.column_stack(
            [t * 0 + 1, np.cos(2 * np.pi * t / 365), np.sin(2 * np.pi * t / 365), centuries, *yesterday]
        )
        rows = np.isfinite(design.sum(axis=1) + values[i, k])
        coefficients[k, i] = np.linalg.lstsq(design[rows], values[i, k, rows])[0]
        residuals[i, k] = values[i, k] - design @ coefficients[k, i]
    return data, generator, coefficients, residuals


def literal_covariance(data, residuals, x, i, y, j, days):
    """Eq. 9 as a double sum over stations, then eq. 10, for each of `days`."""
    lon, lat = data["lon"].to_numpy(), data["lat"].to_numpy()
    kernels = [np.exp(-haversine(*point, lon, lat) / KM) / KM for point in (x, y)]
    top, bottom = np.zeros((2, residuals.shape[2]))
    for k, m in np.ndindex(len(lon), len(lon)):
        product = residuals[i, k] * residuals[j, m]
        top += kernels[0][k] * kernels[1][m] * np.nan_to_num(product)
        bottom += kernels[0][k] * kernels[1][m] * np.isfinite(product)
    reported = np.isfinite(residuals).any(axis=1).all(axis=0)
    gap = np.abs(np.arange(len(top))[reported] % 365 + 1 - np.array(days)[:, None])
    weights = np.exp(-np.where(gap <= 182, gap, 365 - gap) / DAYS) / DAYS
    return weights @ (top[reported] / bottom[reported]) / weights.sum(axis=1)


def test_coefficients_are_ordinary_least_squares(case):
    np.testing.assert_allclose(case[1].coefficients_, case[2], atol=1e-4)


@pytest.mark.parametrize(("date", "day"), [("2001-01-01", 1), ("2004-06-04", 155), ("2004-12-31", 365)])
@pytest.mark.parametrize(("i", "j"), [(0, 0), (1, 1), (0, 1), (1, 0)])
def test_covariance_is_equations_9_and_10(case, date, day, i, j):
    data, generator, _, residuals = case
    x, y, names = (-105.5, 38.2), (-103.0, 41.5), ("tmin", "tmax")
    ours = generator.covariance(Sites(*x), Sites(*y), date, names[i], names[j])
    assert ours.item() == pytest.approx(literal_covariance(data, residuals, x, i, y, j, [day])[0], rel=1e-4)


def test_the_cross_validated_space_bandwidth_predicts_left_out_variances_best(case):
    data, generator, _, residuals = case
    residuals = np.where(np.isfinite(residuals).any(axis=1).all(axis=0), residuals, np.nan)
    variance = np.ma.masked_invalid(residuals.reshape(2, 5, 3, 365) ** 2).mean(axis=2)
    lon, lat = data["lon"].to_numpy(), data["lat"].to_numpy()

    def error(km):
        weights = np.exp(-haversine(lon[:, None], lat[:, None], lon, lat) / km) - np.eye(5)
        predicted = weights @ variance.filled(0) / np.maximum(weights @ ~variance.mask, 1e-300)
        return ((predicted - variance) ** 2).sum()

    widest = haversine(lon[:, None], lat[:, None], lon, lat).max()
    assert error(generator.cross_validated_bandwidth()) <= 1.001 * min(map(error, np.linspace(15, widest, 20)))


def test_the_nugget_is_equation_11(case):
    data, generator, _, residuals = case
    residuals = np.where(np.isfinite(residuals).any(axis=1).all(axis=0), residuals, np.nan)
    for k in range(5):
        here = (data["lon"][k].item(), data["lat"][k].item())
        empirical = np.ma.masked_invalid(residuals[1, k].reshape(3, 365) ** 2).mean(axis=0)
        expected = (empirical - literal_covariance(data, residuals, here, 1, here, 1, range(1, 366))).mean()
        assert generator.nugget(generator.stations_[k], "2001-05-05").item() == pytest.approx(
            np.sqrt(max(expected, 0)), abs=1e-3
        )


@given(scale=st.floats(1e-3, 1e5), seed=st.integers(0, 99))
def test_kernel_averages_are_right_however_small_the_weights(scale, seed):
    rng = np.random.default_rng(seed)
    values, distances = (
        np.where(rng.random((12, 6)) < 0.6, np.nan, rng.normal(size=(12, 6))),
        scale * rng.random((4, 6)),
    )
    expected = np.zeros((12, 4))
    for t, known in enumerate(np.isfinite(values)):
        if known.any():
            expected[t] = special.softmax(-distances[:, known], axis=1) @ values[t, known]
    np.testing.assert_allclose(kernel_average(Reports.of(values), distances), expected, atol=1e-5)


def test_the_covariance_is_positive_semidefinite(generator):
    sites = Grid(Box(-108, 36, -102, 42), 170)
    rows = [
        np.concatenate(
            [
                generator.covariance(sites[k], sites, "2001-03-01", first, second).to_numpy().ravel()
                for second in ("tmin", "tmax")
            ]
        )
        for first in ("tmin", "tmax")
        for k in range(len(sites))
    ]
    np.testing.assert_allclose(rows, np.transpose(rows), atol=1e-4)
    assert np.linalg.eigvalsh(rows).min() > -1e-4


def test_coefficients_are_simple_kriged_with_the_ml_mean(paper):
    field, sites = (
        paper.coefficients_.sel(variable="tmax", coefficient="intercept"),
        Sites([-105.1, -90], [39.3, 20]),
    )
    covariance = Kriging(method="ml").fit(field).covariance_
    mean = Kriging(covariance).fit(field).predict(Sites(75, -39))["estimate"].item()
    expected, ours = (
        Kriging(covariance, mean=mean).fit(field).predict(sites),
        paper.coefficient("intercept", sites),
    )
    np.testing.assert_allclose(ours.to_dataarray(), expected.to_dataarray(), atol=1e-4)
    at_stations = paper.coefficient("intercept", paper.stations_)
    np.testing.assert_allclose(at_stations["estimate"], field, rtol=1e-6)
    assert (at_stations["sd"] == 0).all()


def test_the_truth_is_recovered_and_bic_finds_its_covariates(paper, network):
    assert paper.coefficients_.sel(coefficient="lag_own").mean() == pytest.approx(OWN_LAG, abs=0.02)
    best = compare_covariates(network).idxmin("covariates")
    assert (best == "harmonics + own lag").mean() > 0.8


def test_the_likelihood_with_gaps_and_its_gradient():
    rng = np.random.default_rng(0)
    covariance, change = stats.wishart(9, np.eye(5)).rvs(2, random_state=rng)
    sample = np.where(rng.random((12, 5)) < 0.25, np.nan, rng.normal(size=(12, 5)))

    def slow(matrix):
        known = np.isfinite(sample)
        total = sum(
            stats.multivariate_normal(cov=matrix[np.ix_(k, k)]).logpdf(row[k])
            for row, k in zip(sample, known, strict=True)
        )
        return -total - known.sum() * np.log(2 * np.pi) / 2

    value, slope = negative_log_likelihood(covariance, sample)
    assert value == pytest.approx(slow(covariance))
    assert np.sum(slope * change) == pytest.approx((slow(covariance + 1e-6 * change) - value) / 1e-6, rel=1e-4)


def test_the_bivariate_matern_recovers_its_parameters(network):
    stations, rng = Sites.of(network), np.random.default_rng(0)
    truth = BivariateMatern(
        np.array([2.0, 3.0]), np.array([1 / 150, 1 / 200]), np.array([0.5, 1.0]), np.array([1.0, 0.7]), 0.4
    )
    matrix = truth.matrix(stations.separations)
    sample = rng.multivariate_normal(np.zeros(28), matrix, 600)
    fitted = fit_bivariate_matern(stations, np.where(rng.random(sample.shape) < 0.1, np.nan, sample))
    assert fitted.rho == pytest.approx(0.4, abs=0.08)
    assert np.abs(fitted.matrix(stations.separations) - matrix).max() < 0.15 * matrix.max()
