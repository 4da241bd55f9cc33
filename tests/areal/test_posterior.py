from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, optimize, stats

from tests.areal.truth import chords, correlation, coverage_of_prior_fields, design, scattered
from thermoscape.areal import FieldPosterior, Mixture, Structure, likelihood
from thermoscape.spatial import Box, Region


def drawn(count=30, seed=0):
    rng = np.random.default_rng(seed)
    sites = scattered(count, rng)
    covariance = correlation(chords(sites, sites), 200, 1.5) + 0.3 * np.eye(count)
    return sites, rng.multivariate_normal(design(sites) @ [20, -1, 0.3, -6], covariance)


def slow(sites, values, theta, targets=None, weights=None):
    """The paper's log posterior kernel and, for targets or their weighted mean, the t's location and scale."""
    range_km, smoothness, share = theta
    ratio, drift = share / (1 - share), design(sites)
    matrix = correlation(chords(sites, sites), range_km, smoothness) + ratio * np.eye(len(sites))
    inverse = np.linalg.inv(matrix)
    information = drift.T @ inverse @ drift
    beta = np.linalg.solve(information, drift.T @ inverse @ values)
    residual, freedom = values - drift @ beta, len(sites) - 4
    alpha = residual @ inverse @ residual / freedom
    if targets is None:
        kernel = -0.5 * (np.linalg.slogdet(matrix)[1] + np.linalg.slogdet(information)[1] + freedom * np.log(alpha))
        return kernel, stats.multivariate_normal(drift @ beta, matrix * alpha * freedom / len(sites)).logpdf(values)
    cross, rows, own = correlation(chords(sites, targets), range_km, smoothness), design(targets), 1 + ratio
    if weights is not None:
        own = weights @ correlation(chords(targets, targets), range_km, smoothness) @ weights
        cross, rows = cross @ weights[:, None], weights[None] @ rows
    gap = rows - cross.T @ inverse @ drift
    variance = own - np.sum(cross * (inverse @ cross), axis=0) + np.sum(gap @ np.linalg.inv(information) * gap, axis=1)
    return rows @ beta + cross.T @ inverse @ residual, np.sqrt(alpha * variance)


@pytest.mark.parametrize("theta", [(150, 0.5, 0.2), (300, 10.3, 0.44), (90, np.inf, 0.01)])
def test_known_parameters_give_the_papers_t_distributions(theta):
    sites, values = drawn()
    field, targets = (
        FieldPosterior(sites.label(values)).given(Structure(*theta)),
        scattered(80, np.random.default_rng(1)),
    )
    assert field.log_likelihood(Structure(*theta))[0] == pytest.approx(slow(sites, values, theta)[1], abs=1e-4)
    centre, scale = slow(sites, values, theta, targets)
    np.testing.assert_allclose(field.at(targets).quantile(0.95), stats.t(26, centre, scale).ppf(0.95), atol=1e-6)
    np.testing.assert_allclose(field.at(targets).sd, stats.t(26, centre, scale).std(), atol=1e-6)
    left_out = slow(sites[1:], values[1:], theta, sites[:1])[0]
    assert field.leave_one_out().mean[0] == pytest.approx(left_out[0], abs=1e-6)


def test_areal_mean_uses_every_covariance_between_cells_and_no_nugget():
    (sites, values), region, theta = drawn(), Region.of_box(Box(-107, 38, -104, 40)), (150, 0.5, 0.3)
    ours = FieldPosterior(sites.label(values)).given(Structure(*theta)).over(region)
    np.testing.assert_allclose(
        [ours.centre, ours.scale], slow(sites, values, theta, region.cells, region.weights), atol=1e-6
    )


def test_posterior_and_its_mixture_agree_with_the_sum_over_the_whole_lattice():
    sites, values = drawn(20)
    field, target = FieldPosterior(sites.label(values)), scattered(3, np.random.default_rng(2))
    table = field.parameters().isel(nugget_share=slice(None, None, 3))
    thetas = list(product(*(table[dim].to_numpy() for dim in table["probability"].dims)))
    weights = np.array([np.exp(slow(sites, values, theta)[0]) * theta[2] * (1 - theta[2]) for theta in thetas])
    weights /= weights.sum()
    assert np.abs((table["probability"] / table["probability"].sum()).to_numpy().ravel() - weights).sum() < 0.005
    centres, scales = np.swapaxes([slow(sites, values, theta, target) for theta in thetas], 0, 1)
    assert weights @ stats.t.cdf(field.at(target).quantile(0.95), 16, centres, scales) == pytest.approx(
        [0.95] * 3, abs=0.005
    )


def test_maximum_likelihood_is_the_maximum_and_contains_its_limits():
    sites, values = drawn(60)
    field = FieldPosterior(sites.label(values))
    peer = optimize.minimize(
        lambda x: -slow(sites, values, (np.exp(x[0]), np.exp(x[1]), x[2]))[1],
        [5, 0, 0.3],
        bounds=[(2, 7), (np.log(0.25), 3), (1e-4, 0.99)],
    )
    best = field.log_likelihood(field.maximum_likelihood())[0]
    assert best >= -peer.fun - 0.01
    for smoothness in (0.5, np.inf):
        limit = field.maximum_likelihood(smoothness)
        assert limit.smoothness == smoothness
        assert best - 5 < field.log_likelihood(limit)[0] <= best + 0.01


def test_blocks_of_a_large_network_predict_as_the_whole_does(monkeypatch):
    (sites, values), targets = drawn(160), scattered(50, np.random.default_rng(1))
    whole = FieldPosterior(sites.label(values)).at(targets)
    monkeypatch.setattr(likelihood, "MOST_IN_BLOCK", 80)
    blocked = FieldPosterior(sites.label(values)).at(targets)
    assert 0 < np.max(np.abs(blocked.mean - whole.mean) / whole.sd) < 0.2
    np.testing.assert_allclose(blocked.sd, whole.sd, rtol=0.05)


def test_draws_have_the_predictive_moments_and_are_joint():
    sites, values = drawn()
    field, targets = FieldPosterior(sites.label(values)), scattered(40, np.random.default_rng(3))
    draws, expected = field.draw(targets, 4000, np.random.default_rng(0)), field.at(targets)
    np.testing.assert_allclose((draws.mean(axis=1) - expected.mean) / expected.sd, 0, atol=0.07)
    np.testing.assert_allclose(draws.std(axis=1), expected.sd, rtol=0.06)
    assert draws.mean(axis=0).var() > 1.5 * np.mean(expected.sd**2) / len(targets)


def test_intervals_cover_fields_from_the_prior_and_plug_in_ones_do_not():
    found = coverage_of_prior_fields(15, 100)
    assert 0.88 <= found["points"] <= 0.92
    # One areal mean for each field: three binomial SDs. The benchmark has the precise figure.
    assert abs(found["areal"] - 0.9) <= 0.09
    assert found["plug-in points"] < found["points"] - 0.03


@given(st.integers(0, 99), st.floats(1, 3000), st.sampled_from([0.25, 1, 8, np.inf]), st.sampled_from([0, 0.5]))
def test_variances_are_never_negative(seed, range_km, smoothness, share):
    sites, values = drawn(12, seed)
    twice = sites[[0, *range(12)]]
    field = FieldPosterior(twice.label(np.append(values[0], values))).given(Structure(range_km, smoothness, share))
    assert (field.at(sites).sd >= 0).all()
    assert np.isfinite(field.at(sites).summary(0.9)).all()


@given(st.integers(0, 999), st.floats(0.001, 0.999))
def test_a_mixtures_quantiles_invert_its_distribution(seed, probability):
    rng = np.random.default_rng(seed)
    mixture = Mixture(rng.normal(0, 3, (5, 4)), np.exp(rng.normal(0, 1, (5, 4))), 3.0 + seed % 7)
    np.testing.assert_allclose(mixture.cdf(mixture.quantile(probability)), probability, atol=1e-4)


def test_a_mixtures_density_and_mode():
    mixture = Mixture(np.array([0.0, 0.5, 1.5]), np.array([1.0, 0.7, 2.0]), 5.0)
    assert integrate.quad(mixture.density, -np.inf, 1)[0] == pytest.approx(mixture.cdf(1))
    assert mixture.mode == pytest.approx(optimize.minimize_scalar(lambda x: -mixture.density(x)).x, abs=1e-3)
