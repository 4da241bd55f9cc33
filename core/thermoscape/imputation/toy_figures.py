"""The paper's figures 5 and 7: where the samplers' draws lie together, beside where they should."""

from typing import Any, Literal

import numpy as np
import scipy
import xarray as xr
from scipy.special import ndtr

from thermoscape.imputation.settings import FEWEST_DRAWS, SAMPLERS
from thermoscape.imputation.toy import GREATEST, LEAST, SYNTHETIC, Toy
from thermoscape.runtime.errors import InputError, require_choice, require_whole
from thermoscape.stations.kinds import NO_UNIT, NUMBER, described

_THREE = Toy(mean=np.array([10.0, 10.5, 11.0]), sd=np.full(3, 1.5))
"""The paper gives its three variables no distribution. With this one, every edge gets a different, visible share."""
_IS_GREATEST_AT_CORNER = np.array([[0, 1, 0], [0, 1, 1], [0, 0, 1], [1, 0, 1], [1, 0, 0], [1, 1, 0], [0, 1, 0]])
"""On (corner, variable), round the loop and back to its start. Along each edge, one variable crosses its range."""
_VIEW = np.array([[-1.0, 1.0, 0.0], [-0.5, -0.5, 1.0]])
"""On (axis, variable): the view along the cube's diagonal, from which the loop is a hexagon."""

_RING_SDS = np.array([0.5, 1.0, 1.5])
_POINTS_ON_RING = 121
_BINS = 10
_CASES = ("second is minimum", "second is maximum", "first is minimum", "first is maximum")


def toy_loop(*, draws: int = 2000, seed: int = 0) -> xr.Dataset:
    """The paper's figure 5: why values with a given minimum and maximum are hard to sample. The numbers are synthetic.

    Three independent normal variables, of means 10, 10.5 and 11 and SD 1.5, are given a minimum of 8.8 and a maximum of
    12.5. One must then be at each end and only the third is free, so they lie on six of a cube's twelve edges. A
    sampler has to find its way round that loop, corners and all, and spend the right share of its time on each edge.

    Parameters
    ----------
    draws
        From each sampler, 64 or more.
    seed
        The same seed gives the same draws.

    Returns
    -------
    xarray.Dataset
        ``drawn`` is on (sampler, draw, variable), the sampler being "exact" or "smooth", and ``corners`` on (corner,
        variable), the first repeated to close the loop. ``drawn_view`` and ``corners_view`` are the same points seen
        along the cube's diagonal, on an ``axis`` of X₂ − X₁ and X₃ − (X₁ + X₂)/2. ``share``, on (sampler, edge), is
        that of the draws on each edge, and ``analytic_share`` what it should be. Edge 1 is the right-hand one in that
        view, and the others follow anticlockwise. None has a unit.

    Examples
    --------
    >>> from thermoscape.imputation import toy_loop
    >>> loop = toy_loop(draws=400)
    >>> loop["analytic_share"].to_numpy().round(2).tolist()
    [0.21, 0.32, 0.22, 0.09, 0.06, 0.1]
    >>> sorted(loop["drawn"].sel(sampler="exact")[0].to_numpy().round(1).tolist())[::2]
    [8.8, 12.5]
    """
    _check(draws, seed)
    corners = np.where(_IS_GREATEST_AT_CORNER, GREATEST, LEAST)
    middles = (corners[:-1] + corners[1:]) / 2
    minimum_of_edge = middles.argmin(axis=1)
    maximum_of_edge = middles.argmax(axis=1)
    weights = _THREE.holder_weights[minimum_of_edge, maximum_of_edge]

    drawn = np.array([_paths(_THREE, sampler, draws, seed) for sampler in SAMPLERS])
    has_its_minimum = drawn.argmin(axis=2)[..., None] == minimum_of_edge  # (sampler, draw, edge)
    has_its_maximum = drawn.argmax(axis=2)[..., None] == maximum_of_edge
    variables = {
        "drawn": _numbers(("sampler", "draw", "variable"), drawn, "value"),
        "corners": _numbers(("corner", "variable"), corners, "value at the corner"),
        "drawn_view": _numbers(("sampler", "draw", "axis"), drawn @ _VIEW.T, "position of the draw"),
        "corners_view": _numbers(("corner", "axis"), corners @ _VIEW.T, "position of the corner"),
        "share": _numbers(("sampler", "edge"), (has_its_minimum & has_its_maximum).mean(axis=1), "share of the draws"),
        "analytic_share": _numbers("edge", weights / weights.sum(), "probability of the edge"),
    }
    coords = {
        "sampler": ("sampler", list(SAMPLERS), NO_UNIT.named("sampler")),
        "variable": _numbers("variable", [1, 2, 3], "index of the variable"),
        "axis": ("axis", ["X2 − X1", "X3 − (X1 + X2) / 2"], NO_UNIT.named("axis of the view")),
        "edge": _numbers("edge", np.arange(1, len(middles) + 1), "edge of the loop"),
    }
    return described(xr.Dataset(variables, coords), SYNTHETIC)


def toy_pair(
    first: int = 23,
    second: int = 52,
    *,
    sampler: Literal["exact", "smooth"] = "exact",
    draws: int = 40_000,
    seed: int = 0,
) -> xr.Dataset:
    """The paper's figure 7: two of the synthetic variables of `toy_example` together, sampled and analytic.

    Where neither is an extreme, their density is that of two independent normals, whose contours are rings. The paper
    compares those with contours of the smoothed draws; here the draws within each ring are counted, which needs no
    smoothing. Where one of the two is an extreme, the other's values have a histogram.

    Parameters
    ----------
    first, second
        Two different variables, from 1 to 100.
    sampler
        The "exact" one, or the paper's "smooth" one (SmoothHMC), which takes some seconds for so many draws.
    draws
        64 or more. Only a few in a hundred reach each histogram.
    seed
        The same seed gives the same draws.

    Returns
    -------
    xarray.Dataset
        ``drawn`` is on (variable, draw). ``rings``, on (variable, ring, point), are the contours at 0.5, 1 and 1.5 SD,
        NaN beyond the extremes. ``within`` is the share of all draws that lie inside each ring with neither variable
        an extreme. ``density``, on (case, value), is the histogram of one variable where the other is the minimum or
        maximum; its area is the probability of that case. ``analytic_within`` and ``analytic_density`` are what they
        should be. None has a unit.

    Examples
    --------
    >>> from thermoscape.imputation import toy_pair
    >>> pair = toy_pair(draws=4000)
    >>> pair["analytic_within"].to_numpy().round(2).tolist()
    [0.13, 0.44, 0.75]
    >>> bool(abs(pair["within"] - pair["analytic_within"]).max() < 0.03)
    True
    """
    toy = Toy.of_paper()
    require_choice("The sampler", sampler, SAMPLERS)
    _check(draws, seed)
    rows = _rows_of(first, second, len(toy.mean))
    pair = Toy(toy.mean[rows], toy.sd[rows])
    paths = _paths(toy, sampler, draws, seed)
    drawn = paths[:, rows]
    is_minimum = paths.argmin(axis=1)[:, None] == rows  # (draw, variable)
    is_maximum = paths.argmax(axis=1)[:, None] == rows
    is_free = ~(is_minimum | is_maximum)
    chance = toy.holder_weights / toy.holder_weights.sum()  # (minimum, maximum)
    others = np.setdiff1d(np.arange(len(toy.mean)), rows)

    sds_from_centre = np.linalg.norm((drawn - pair.mean) / pair.sd, axis=1)
    is_within = is_free.all(axis=1) & (sds_from_centre <= _RING_SDS[:, None])
    chance_both_free = chance[np.ix_(others, others)].sum()
    analytic_within = [chance_both_free * _share_within(pair, radius) for radius in _RING_SDS]

    edges = np.linspace(LEAST, GREATEST, _BINS + 1)
    width = edges[1] - edges[0]
    share_in_bin = np.diff(ndtr(pair.standardised(edges)), axis=0) / pair.chance_inside  # (bin, variable)
    counts = []
    analytic_shares = []
    for free, held in ((0, 1), (1, 0)):
        for is_extreme, chance_by_holder in ((is_minimum, chance), (is_maximum, chance.T)):
            # SmoothHMC's values can stray a little beyond the extremes.
            values = drawn[is_free[:, free] & is_extreme[:, held], free].clip(LEAST, GREATEST)
            counts.append(np.histogram(values, edges)[0])
            analytic_shares.append(chance_by_holder[rows[held], others].sum() * share_in_bin[:, free])

    variables = {
        "drawn": _numbers(("variable", "draw"), drawn.T, "value"),
        "rings": _numbers(("variable", "ring", "point"), _rings(pair), "value on the contour"),
        "within": _numbers("ring", is_within.mean(axis=1), "share of the draws within the ring"),
        "analytic_within": _numbers("ring", analytic_within, "probability within the ring"),
        "density": _numbers(("case", "value"), np.array(counts) / draws / width, "density of the draws"),
        "analytic_density": _numbers(("case", "value"), np.array(analytic_shares) / width, "probability density"),
    }
    coords = {
        "variable": _numbers("variable", [first, second], "index of the variable"),
        "ring": _numbers("ring", _RING_SDS, "standard deviations from the centre"),
        "case": ("case", list(_CASES), NO_UNIT.named("which variable is an extreme")),
        "value": _numbers("value", edges[:-1] + width / 2, "value of the other variable"),
    }
    return described(xr.Dataset(variables, coords), SYNTHETIC)


def _check(draws: int, seed: int) -> None:
    require_whole("The number of draws", draws, FEWEST_DRAWS)
    require_whole("The seed", seed, 0)


def _rows_of(first: int, second: int, count: int) -> np.ndarray:
    for index in (first, second):
        require_whole("A variable's index", index, 1)
    if first == second or max(first, second) > count:
        raise InputError(f"Give two different variables from 1 to {count}; got {first} and {second}.")
    return np.array([first, second]) - 1


def _paths(toy: Toy, sampler: str, draws: int, seed: int) -> np.ndarray:
    """On (draw, variable). The chains take turns, so that the first few draws are from all of them."""
    return toy.chains(sampler, draws, seed).swapaxes(0, 1).reshape(-1, len(toy.mean))[:draws]


def _rings(pair: Toy) -> np.ndarray:
    angles = np.linspace(0, 2 * np.pi, _POINTS_ON_RING)
    circle = np.column_stack([np.cos(angles), np.sin(angles)])
    points = pair.mean + pair.sd * _RING_SDS[:, None, None] * circle  # (ring, point, variable)
    is_possible = ((points >= LEAST) & (points <= GREATEST)).all(axis=2, keepdims=True)
    return np.where(is_possible, points, np.nan).transpose(2, 0, 1)


def _share_within(pair: Toy, radius: float) -> float:
    """Of two normals that are cut off at the extremes: the chance of lying within `radius` SDs of their centre."""
    lowest = pair.standardised(LEAST)
    highest = pair.standardised(GREATEST)

    def density_along_first(z: float) -> float:
        half_chord = np.sqrt(radius**2 - z**2)
        chance_on_chord = ndtr(min(half_chord, highest[1])) - ndtr(max(-half_chord, lowest[1]))
        return chance_on_chord * np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)

    chance, _ = scipy.integrate.quad(density_along_first, max(-radius, lowest[0]), min(radius, highest[0]), epsabs=1e-6)
    return chance / pair.chance_inside.prod()


def _numbers(dims: str | tuple[str, ...], values: Any, name: str) -> xr.Variable:
    return xr.Variable(dims, values, NUMBER.named(name))
