"""The sampler's parts, each against the same thing worked out slowly with dense matrices."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from thermoscape.homogenisation.anomalies import rain_anomalies
from thermoscape.homogenisation.breaks import list_breaks
from thermoscape.homogenisation.draws import Draws
from thermoscape.homogenisation.kriging import krige_months
from thermoscape.homogenisation.prior import WIDE_FACTOR, WIDE_SHARE, BreakPrior
from thermoscape.homogenisation.reference import Links, Reference, find_reference
from thermoscape.homogenisation.sweep import Evidence, State, sweep
from thermoscape.homogenisation.together import move_together
from thermoscape.runtime.progress import silent
from thermoscape.spatial import Sites

RATE, BIAS, SPREAD, PRECISION = 0.15, -0.2, 0.7, 9.0
DIFFERENCES = np.array([0.1, -0.2, 0.0, 0.9, 0.6, 1.1, 0.2])
PRIOR = BreakPrior(SPREAD, np.full(len(DIFFERENCES), RATE), np.full(len(DIFFERENCES), BIAS), SPREAD)


def pair(differences, known_chance=np.nan):
    """Station 1 differs so from station 0, which is its parent."""
    ones = np.ones(len(differences), np.float32)
    links = Links(np.array([0, 1, 2]), np.array([1, 1]), np.array([-ones, ones]))
    reference = Reference(links, np.array([0 * ones, PRECISION * ones]))
    anomalies = np.array([0 * differences, differences])
    known = np.array([np.nan * ones, known_chance * ones], dtype=np.float32)
    evidence = Evidence.of(reference, known)
    state = State(np.zeros(anomalies.shape, np.int8), np.zeros(anomalies.shape), reference.innovations(anomalies))
    return evidence, state


def enumerated(chances):
    """The posterior chance of a break in each month and the mean levels, summed over every arrangement of breaks."""
    count = len(DIFFERENCES)
    after = np.tril(np.ones((count, count)))[:, 1:]
    weights, breaks, levels = [], [], []
    for kinds in map(np.array, product(range(3), repeat=count - 1)):
        prior = np.choose(kinds, [1 - chances, chances * (1 - WIDE_SHARE), chances * WIDE_SHARE]).prod()
        mean = after @ (BIAS * (kinds > 0))
        covariance = 1e4 + after * np.array([0, SPREAD, WIDE_FACTOR * SPREAD])[kinds] ** 2 @ after.T
        observed = covariance + np.eye(count) / PRECISION
        weights.append(prior * stats.multivariate_normal(mean, observed).pdf(DIFFERENCES))
        breaks.append(kinds > 0)
        levels.append(mean + covariance @ np.linalg.solve(observed, DIFFERENCES - mean))
    return np.average(breaks, 0, weights), np.average(levels, 0, weights)


@pytest.mark.parametrize("known", [{}, {3: 0, 5: 1}, {2: 0.9}], ids=["no history", "edits", "documented"])
def test_the_sweep_draws_from_the_exact_posterior(known):
    history = np.array([known.get(month, np.nan) for month in range(len(DIFFERENCES))])
    evidence, state = pair(DIFFERENCES, history)
    rng, breaks, levels = np.random.default_rng(0), [], []
    for _ in range(20_000):
        sweep(np.array([1]), evidence, state, PRIOR, rng)
        breaks.append(state.kinds[1, 1:] > 0)
        levels.append(state.levels[1].copy())
    chances, means = enumerated(np.nan_to_num(history[1:], nan=RATE))
    np.testing.assert_allclose(np.mean(breaks, axis=0), chances, atol=0.02)
    np.testing.assert_allclose(np.mean(levels, axis=0), means, atol=0.015)


def test_the_move_of_all_levels_draws_from_the_exact_conditional():
    """With one break at one station, that move is along the break's size, whose posterior is known."""
    evidence, state = pair(DIFFERENCES)
    state.kinds[1, 3] = 1
    rng, curve, sizes = np.random.default_rng(0), np.where(np.arange(7) < 3, -4.0, 3.0), []
    for _ in range(5000):
        move_together(curve, evidence, state, PRIOR, rng)
        sizes.append(state.levels[1, 3] - state.levels[1, 2])
    step, information = DIFFERENCES[3:].mean() - DIFFERENCES[:3].mean(), PRECISION / (1 / 3 + 1 / 4)
    precision = information + SPREAD**-2
    assert np.mean(sizes) == pytest.approx((information * step + BIAS / SPREAD**2) / precision, abs=0.012)
    assert np.std(sizes) == pytest.approx(precision**-0.5, rel=0.04)


def test_each_months_weights_are_ordinary_krigings_from_those_that_report():
    rng = np.random.default_rng(0)
    points = rng.random((7, 2))
    covariance = np.exp(-np.linalg.norm(points[:, None] - points, axis=2)) + 0.2 * np.eye(7)
    errors = covariance[0, 0] - covariance[0, 1:] - covariance[0, 1:, None] + covariance[1:, 1:]
    reports = np.array([[1, 1, 1, 1, 1, 1], [0, 1, 0, 1, 1, 0], [0, 0, 0, 0, 0, 0]], dtype=bool)
    weights, precision = krige_months(errors, reports, np.ones(3, dtype=bool))
    for month in range(2):
        rows = 1 + np.flatnonzero(reports[month])
        system = np.pad(covariance[np.ix_(rows, rows)], (0, 1), constant_values=1)
        system[-1, -1] = 0
        right = np.append(covariance[0, rows], 1)
        solution = np.linalg.solve(system, right)
        np.testing.assert_allclose(weights[rows - 1, month], solution[:-1], atol=1e-6)
        assert 1 / precision[month] == pytest.approx(covariance[0, 0] - solution @ right, rel=1e-5)
    assert precision[2] == 0


def test_the_reference_is_nearly_the_best_prediction_from_all_other_stations():
    rng = np.random.default_rng(0)
    sites = Sites(rng.uniform(-107, -103, 25), rng.uniform(37, 41, 25), np.zeros(25))
    covariance = 4 * np.exp(-sites.chords_to(sites) / 800) + 0.1 * np.eye(25)
    anomalies = rng.multivariate_normal(np.zeros(25), covariance, 1200).T
    reference = find_reference(sites, anomalies, silent)
    best_variance = 1 / np.diag(np.linalg.inv(covariance))
    unseen = rng.multivariate_normal(np.zeros(25), covariance, 1200).T
    assert np.mean(reference.differences(unseen).var(axis=1) / best_variance) == pytest.approx(1, abs=0.06)
    assert np.mean(reference.variance[:, 0] / best_variance) == pytest.approx(1, abs=0.15)
    shared_warming = np.broadcast_to(np.linspace(0, 5, 1200), anomalies.shape)
    np.testing.assert_allclose(reference.differences(shared_warming), 0, atol=1e-4)
    assert reference.mean_weights(3).sum() == pytest.approx(1, abs=1e-4)


def test_the_prior_learns_the_breaks_rate_bias_and_spread():
    rng = np.random.default_rng(0)
    months, sizes = rng.integers(0, 480, 2000), rng.normal(-0.3, 0.9, 2000)
    prior = BreakPrior.initial(0.6, 480)
    for _ in range(5):
        prior = prior.given(months, sizes, np.zeros(2000, dtype=bool), np.full(480, 1000), rng)
    assert prior.rate.mean() == pytest.approx(2000 / 480_000, rel=0.08)
    assert prior.bias.mean() == pytest.approx(-0.3, abs=0.08)
    assert prior.spread == pytest.approx(0.9, rel=0.07)


def test_a_factor_on_rain_adds_its_logarithm():
    totals = np.tile(np.random.default_rng(0).gamma(3, 20, (1, 6000)), 2)
    totals[:, 6000:] *= 1.2
    anomalies = rain_anomalies(totals)[0]
    assert anomalies[6000:].mean() - anomalies[:6000].mean() == pytest.approx(np.log(1.2), rel=0.02)


ENTRIES = st.tuples(st.integers(0, 3), st.integers(0, 2), st.integers(1, 11), st.floats(-3, 3))


@given(st.lists(ENTRIES, min_size=1, max_size=20))
def test_draws_adjust_each_month_by_the_breaks_after_it(entries):
    draws, expected = Draws((4, 3, 12), *map(np.array, zip(*entries, strict=True))), np.zeros((4, 3, 12))
    for draw, station, month, size in entries:
        expected[draw, station, :month] += size
    weights = np.arange(36.0).reshape(3, 12)
    np.testing.assert_allclose([draws.adjustments(draw) for draw in range(4)], expected, atol=1e-12)
    np.testing.assert_allclose(draws.adjustments_at(1), expected[:, 1], atol=1e-12)
    np.testing.assert_allclose(draws.mean, expected.mean(axis=0), atol=1e-12)
    np.testing.assert_allclose(draws.project(weights), np.sum(expected * weights, axis=2), atol=1e-9)


def test_draws_that_nearly_agree_are_listed_as_one_break_and_an_excursion_as_two():
    rows = [(draw, 0, 100 + draw % 5 - (draw % 5 > 2), 1.0) for draw in range(80)]
    rows += [(draw, 0, 108, -1.1) for draw in range(100)] + [(draw, 0, 300, 0.2) for draw in range(30)]
    up, down = list_breaks(Draws((100, 1, 360), *map(np.array, zip(*rows, strict=True))))
    assert (up.month, up.earliest, up.latest, up.size, up.probability) == (102, 100, 103, 1.0, 0.8)
    assert (down.month, down.earliest, down.latest, down.probability) == (108, 108, 108, 1.0)
