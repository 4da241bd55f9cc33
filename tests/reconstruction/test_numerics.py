"""Each piece of algebra against the same thing written out slowly."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from thermoscape.reconstruction.simulation import Noise, _Waves
from thermoscape.spatial.randomness import Purpose
from thermoscape.spatial.weather.clocks import on_calendar_days, on_written_dates
from thermoscape.spatial.weather.conditioning import Conditioned
from thermoscape.spatial.weather.covariance import Shape
from thermoscape.spatial.weather.habits import _fading_ridge
from thermoscape.spatial.weather.levels import smooth
from thermoscape.spatial.weather.rhythm import LOCAL_SHARES, TIMESCALES, fit_shares

STATIONS = 7


def gappy_days(seed, missing):
    """The covariance of the stations and two more places, and five days of reports."""
    rng = np.random.default_rng(seed)
    factor = rng.standard_normal((STATIONS + 2, STATIONS + 4))
    reports = rng.standard_normal((5, STATIONS))
    return factor @ factor.T, np.where(rng.random(reports.shape) < missing, np.nan, reports)


def kriged(covariance, day, place):
    known = np.array([k for k in np.flatnonzero(np.isfinite(day)) if k != place], int)
    weights = np.linalg.solve(covariance[np.ix_(known, known)], covariance[known, place])
    return weights @ day[known], covariance[place, place] - weights @ covariance[known, place]


@given(st.integers(0, 999), st.floats(0, 1))
def test_one_inverse_serves_days_with_any_gaps(seed, missing):
    covariance, reports = gappy_days(seed, missing)
    days = Conditioned(covariance[:STATIONS, :STATIONS], reports)
    between = days.at(days.weights(covariance[:STATIONS, STATIONS:], np.diag(covariance)[STATIONS:]))
    left_out = days.left_out()
    slow = np.array([[kriged(covariance, day, place) for place in range(STATIONS + 2)] for day in reports])
    np.testing.assert_allclose(np.hstack([left_out.mean, between.mean]), slow[..., 0], atol=1e-8)
    np.testing.assert_allclose(np.hstack([left_out.variance, between.variance]), slow[..., 1], rtol=1e-7)


def test_errors_of_other_values_are_those_of_kriging_them():
    covariance, reports = gappy_days(1, 0.3)
    values = np.random.default_rng(2).standard_normal(reports.shape)
    errors = Conditioned(covariance[:STATIONS, :STATIONS], reports).left_out_errors(values[:, None])[:, 0]
    for day, station in np.ndindex(reports.shape):
        mean, variance = kriged(covariance, values[day] + 0 * reports[day], station)
        assert errors[day, station] == pytest.approx((values[day, station] - mean) / np.sqrt(variance))


def test_the_likelihood_and_its_slope_are_those_of_the_reports_alone():
    covariance, reports = gappy_days(3, 0.3)
    covariance = covariance[:STATIONS, :STATIONS]

    def slow(matrix):
        masks = np.isfinite(reports)
        normals = [stats.multivariate_normal(cov=matrix[np.ix_(known, known)]) for known in masks]
        log_density = sum(own.logpdf(day[known]) for own, day, known in zip(normals, reports, masks, strict=True))
        return -log_density - masks.sum() * np.log(2 * np.pi) / 2

    misfit, by_entry = Conditioned(covariance, reports).misfit()
    step = 1e-6 * np.cov(np.random.default_rng(4).standard_normal((STATIONS, 3)))
    assert misfit == pytest.approx(slow(covariance))
    assert np.sum(by_entry * step) == pytest.approx(slow(covariance + step) - slow(covariance), rel=1e-3)


def test_the_smoother_is_gaussian_conditioning_in_time():
    rng, shares = np.random.default_rng(0), np.array([0.5, 0.2, 0.2, 0.1])
    series = rng.uniform(-1, 1, 120)
    series[30:70] = series[100] = series[-5:] = np.nan
    known = np.isfinite(series)
    parts = shares[:, None, None] * np.exp(
        -np.abs(np.subtract.outer(*[np.arange(120)] * 2)) / TIMESCALES[:, None, None]
    )
    total = parts.sum(axis=0)
    inverse = np.linalg.inv(total[np.ix_(known, known)])

    def posterior(covariance):
        cross = covariance[:, known]
        return cross @ inverse @ series[known], np.diag(covariance - cross @ inverse @ cross.T)

    levels, (mean, variance), (level, unknown) = smooth(series, shares), posterior(total), posterior(parts[-1])
    np.testing.assert_allclose(levels.mean, np.where(known, level, mean), atol=1e-5)
    np.testing.assert_allclose(levels.variance[~known], variance[~known], atol=1e-5)
    np.testing.assert_allclose(levels.unknown, unknown / shares[-1], atol=1e-5)


def test_habits_are_a_weighted_ridge_that_leaves_its_own_block_out():
    series = np.random.default_rng(0).standard_normal((4, 200)).astype(np.float32)
    series[0], series[-1, 40:55] = 1, np.nan
    predictors, known, blocks = series[:-1].T, np.isfinite(series[-1]), np.arange(200) // 30
    slow = []
    for day, block in enumerate(blocks):
        weighted = predictors.T * 0.8 ** np.abs(blocks - block) * (blocks != block) * known
        weights = np.linalg.solve(weighted @ predictors + 5 * np.eye(3), weighted @ np.nan_to_num(series[-1]))
        slow.append(predictors[day, 1:] @ weights[1:])
    np.testing.assert_allclose(_fading_ridge(series, 0.8, 5.0), slow, atol=1e-5)


def test_noise_has_the_persistence_and_correlation_that_it_is_asked_for():
    shares = np.array([[0.4, 0.3, 0.2, 0.1]] * 2)
    series = Noise(0, 0, np.arange(-9000, 9000)).series(Purpose.DAY_LOCAL, np.arange(48), shares, 0.5)
    assert series.std() == pytest.approx(1, abs=0.02)
    assert np.mean(series[:, 0] * series[:, 1]) == pytest.approx(0.5, abs=0.02)
    np.testing.assert_allclose(fit_shares(series[:, 0], LOCAL_SHARES), shares[0], atol=0.1)


@pytest.mark.parametrize("shape", [Shape(100, 300), Shape(160, 160, 0.7), Shape(160, 160, is_smooth=False)])
def test_waves_have_the_correlation_of_their_shape(shape):
    offsets = np.array([[30, 0, 0, 0], [0, 200, 0, 0], [150, 50, 0, 0.5]])
    waves = _Waves.of(shape, 20_000, np.random.default_rng(0))
    expected = shape.correlation(np.zeros((1, 4)), offsets)[0]
    np.testing.assert_allclose(np.cos(offsets @ waves.vectors) @ waves.sizes**2, expected, atol=0.03)


@given(st.integers(0, 999))
def test_a_late_report_returns_to_the_date_that_it_was_written_on(seed):
    rng = np.random.default_rng(seed)
    values, is_late = rng.random((20, 4), np.float32), np.tile(rng.random(4) < 0.5, (20, 1))
    np.testing.assert_array_equal(on_written_dates(on_calendar_days(values, is_late), is_late)[1:], values[1:])
