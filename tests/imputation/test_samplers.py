import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, special, stats

from thermoscape.imputation import toy_example
from thermoscape.imputation.convergence import convergence
from thermoscape.imputation.exact import sample_exactly
from thermoscape.imputation.readings import Bounds
from thermoscape.imputation.smooth_hmc import SoftConstraints


@pytest.fixture(scope="module")
def toy():
    return toy_example(draws=8000)


def test_the_analytic_answer_is_equation_31(toy):
    index = np.arange(1, 101)
    prior = stats.norm(10 + np.sin(2 * np.pi * index / 50), 0.1 + np.cos(2 * np.pi * index / 50) ** 2)
    inside, low, high = prior.cdf(12.5) - prior.cdf(8.8), prior.pdf(8.8), prior.pdf(12.5)
    joint = np.array(
        [[low[i] * high[j] * np.delete(inside, [i, j]).prod() * (i != j) for j in range(100)] for i in range(100)]
    )
    np.testing.assert_allclose(toy["holds_min"][0], joint.sum(axis=1) / joint.sum(), atol=1e-12)
    np.testing.assert_allclose(toy["holds_max"][0], joint.sum(axis=0) / joint.sum(), atol=1e-12)


def test_the_exact_sampler_matches_appendix_a(toy):
    error = abs(toy.sel(sampler="exact") - toy.sel(sampler="analytic"))
    assert error["quantiles"].mean() < 0.015
    assert max(error["holds_min"].max(), error["holds_max"].max()) < 0.02
    assert toy["rhat"].sel(sampler="exact").max() < 1.05


def test_smooth_hmc_is_close_to_appendix_a(toy):
    """Its soft minimum keeps values about 0.1 to 0.3 inside the bounds, so it cannot match exactly."""
    error = abs(toy.sel(sampler="smooth") - toy.sel(sampler="analytic"))["quantiles"]
    assert error.mean() < 0.1
    assert error.max() < 0.35
    assert toy["rhat"].sel(sampler="smooth").median() < 1.02


@pytest.mark.parametrize(("extremes", "rounding"), [([[-0.8, 1.0], [np.nan, 0.9]], 0.5), ([[-0.8, 1.0]], 0.0)])
def test_the_exact_sampler_matches_rejection_sampling(extremes, rounding):
    rng, extremes, time = np.random.default_rng(0), np.array(extremes), np.arange(8)
    mean, covariance = np.sin(time * 1.3), np.exp(-0.5 * ((time[:, None] - time) / 1.5) ** 2) + 0.1 * np.eye(8)
    bounds = Bounds(np.array([0, 4])[: len(extremes)], np.array([4, 7])[: len(extremes)], extremes, rounding)
    paths = mean + rng.standard_normal((3_000_000, 8)) @ np.linalg.cholesky(covariance).T
    for start, stop, given_values in zip(bounds.starts, bounds.stops, extremes, strict=True):
        reached = np.column_stack([paths[:, start:stop].min(axis=1), paths[:, start:stop].max(axis=1)])
        paths = paths[~(np.abs(reached - given_values) > (rounding or 0.1) / 2).any(axis=1)]
    ours = sample_exactly(mean, covariance, bounds, 20_000, rng).reshape(-1, 8)
    assert len(paths) > 4000
    np.testing.assert_allclose(ours.mean(axis=0), paths.mean(axis=0), atol=0.05)
    np.testing.assert_allclose(np.cov(ours.T), np.cov(paths.T), atol=0.06)
    np.testing.assert_allclose(
        *(np.bincount(one[:, :4].argmax(axis=1), minlength=4) / len(one) for one in (ours, paths)), atol=0.025
    )


@given(
    low=st.floats(-40, 40),
    width=st.sampled_from([0, 1e-9, 0.3, 30]),
    rounding=st.sampled_from([0, 5 / 9]),
    seed=st.integers(0, 9),
)
def test_every_draw_meets_its_readings_however_unlikely_they_are(low, width, rounding, seed):
    time = np.arange(14)
    covariance = np.exp(-0.5 * ((time[:, None] - time) / 3) ** 2) + 0.01 * np.eye(14)
    bounds = Bounds(np.array([1, 7]), np.array([7, 13]), np.array([[low, low + width], [-low, np.nan]]), rounding)
    draws = sample_exactly(np.zeros(14), covariance, bounds, 64, np.random.default_rng(seed))
    reached = [
        draws[..., 1:7].min(axis=2) - low,
        draws[..., 1:7].max(axis=2) - low - width,
        draws[..., 7:13].min(axis=2) + low,
    ]
    assert np.abs(reached).max() <= rounding / 2 + 1e-9


def test_the_soft_constraints_are_equations_13_and_18():
    bounds = Bounds(np.array([0, 3]), np.array([3, 8]), np.array([[-1.0, 0.5], [np.nan, 1.0]]), 0.0)
    path = np.random.default_rng(0).normal(size=9) / 4

    def slow(x):
        misses = [
            -special.logsumexp(-10 * x[:3]) / 10 + 1,
            special.logsumexp(10 * x[:3]) / 10 - 0.5,
            special.logsumexp(10 * x[3:8]) / 10 - 1,
        ]
        return np.sum(np.square(misses)) / (2 * 0.1**2)

    value, gradient = SoftConstraints(bounds)(path[None])
    assert value[0] == pytest.approx(slow(path), rel=1e-5)
    np.testing.assert_allclose(
        gradient[0], [(slow(path + 1e-7 * unit) - slow(path)) / 1e-7 for unit in np.eye(9)], atol=1e-3
    )


def test_effective_size_and_rhat_of_an_autoregression():
    chains = signal.lfilter([1], [1, -0.8], np.random.default_rng(0).standard_normal((4, 5000, 30)), axis=1)
    rhat, ess = convergence(chains)
    assert ess.mean() == pytest.approx(20_000 * 0.2 / 1.8, rel=0.1)
    assert rhat.max() < 1.01
    assert convergence(chains + 2 * np.arange(4)[:, None, None])[0].min() > 1.5
