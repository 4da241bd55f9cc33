"""The paper's figures 5 and 7, against rejection sampling and against their densities summed on a grid."""

import numpy as np
import pytest
from scipy import stats

from thermoscape import InputError
from thermoscape.imputation import toy_loop, toy_pair

LEAST = 8.8
GREATEST = 12.5


@pytest.fixture(scope="module")
def loop():
    return toy_loop(draws=2001)


@pytest.fixture(scope="module")
def pair():
    """Two that differ, so that a swap would show."""
    return toy_pair(23, 46, draws=20_000)


def test_the_loops_shares_match_rejection_sampling(loop):
    values = np.random.default_rng(0).normal([10, 10.5, 11], 1.5, (2_000_000, 3))
    kept = values[(abs(values.min(axis=1) - LEAST) < 0.1) & (abs(values.max(axis=1) - GREATEST) < 0.1)]
    corners = loop["corners"].to_numpy()
    middles = (corners[:-1] + corners[1:]) / 2
    shares = [np.mean((kept.argsort(axis=1) == middle.argsort()).all(axis=1)) for middle in middles]
    np.testing.assert_allclose(loop["analytic_share"], shares, atol=0.02)
    np.testing.assert_allclose(loop["share"].sel(sampler="exact"), shares, atol=0.04)


def test_the_draws_lie_on_the_loop_and_go_all_round_it(loop):
    assert loop.sizes["draw"] == 2001
    for sampler, reach in (("exact", 1e-9), ("smooth", 0.5)):
        drawn = loop["drawn"].sel(sampler=sampler)
        assert abs(drawn.min("variable") - LEAST).max() < reach
        assert abs(drawn.max("variable") - GREATEST).max() < reach
    assert loop["share"].min() > 0
    np.testing.assert_allclose(loop["share"].sum("edge"), 1)


def test_the_view_is_as_its_axes_say_and_the_edges_go_anticlockwise_from_the_right(loop):
    x1, x2, x3 = loop["drawn"].to_numpy().T
    np.testing.assert_allclose(loop["drawn_view"].to_numpy().T, [x2 - x1, x3 - (x1 + x2) / 2], atol=1e-12)
    corners = loop["corners_view"].to_numpy()
    across, up = (corners[:-1] + corners[1:]).T
    angles = np.unwrap(np.arctan2(up, across))
    assert angles[0] == pytest.approx(0, abs=1e-9)
    assert (np.diff(angles) > 0).all()


def test_the_pairs_analytic_figures_are_equation_31_on_a_grid(pair):
    angle = 2 * np.pi * np.arange(1, 101) / 50
    prior = stats.norm(10 + np.sin(angle), 0.1 + np.cos(angle) ** 2)
    inside = prior.cdf(GREATEST) - prior.cdf(LEAST)
    low = prior.pdf(LEAST)
    high = prior.pdf(GREATEST)
    joint = np.array(
        [[low[i] * high[j] * np.delete(inside, [i, j]).prod() * (i != j) for j in range(100)] for i in range(100)]
    )
    joint /= joint.sum()
    rows = [22, 45]
    step = (GREATEST - LEAST) / 1000
    grid = LEAST + step * (np.arange(1000)[:, None] + 0.5)
    first, second = (prior.pdf(grid) / inside)[:, rows].T
    sds = np.hypot(*np.ix_(*((grid - prior.mean()) / prior.std())[:, rows].T))

    both_free = np.delete(np.delete(joint, rows, axis=0), rows, axis=1).sum()
    within = [both_free * np.outer(first, second)[sds <= ring].sum() * step**2 for ring in (0.5, 1, 1.5)]
    np.testing.assert_allclose(pair["analytic_within"], within, atol=1e-3)
    densities = {
        "second is minimum": (joint[45].sum() - joint[45, 22]) * first,
        "second is maximum": (joint[:, 45].sum() - joint[22, 45]) * first,
        "first is minimum": (joint[22].sum() - joint[22, 45]) * second,
        "first is maximum": (joint[:, 22].sum() - joint[45, 22]) * second,
    }
    for case, density in densities.items():
        np.testing.assert_allclose(pair["analytic_density"].sel(case=case), density.reshape(10, -1).mean(1), rtol=1e-3)
    on_rings = (pair["rings"].to_numpy().T - prior.mean()[rows]) / prior.std()[rows]
    np.testing.assert_allclose(np.nanmax(np.linalg.norm(on_rings, axis=2), axis=0), [0.5, 1, 1.5])
    assert pair["rings"].min() >= LEAST


def test_the_exact_samplers_pair_is_as_it_should_be(pair):
    np.testing.assert_allclose(pair["within"], pair["analytic_within"], atol=0.015)
    draws_per_density = 20_000 * (GREATEST - LEAST) / 10
    expected = draws_per_density * pair["analytic_density"]
    assert (abs(draws_per_density * pair["density"] - expected) < 5 * np.sqrt(expected + 1)).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"first": 52}, "two different variables"),
        ({"second": 101}, "from 1 to 100"),
        ({"first": 0}, "index"),
        ({"draws": 3}, "number of draws"),
        ({"sampler": "gibbs"}, "sampler"),
    ],
)
def test_a_bad_pair_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        toy_pair(**options)
