"""Exact Markov chain sampling of a Gaussian given its daily minima and maxima.

Two times of each day hold its extremes. A sweep has three kinds of move, each of which leaves the
conditional distribution unchanged:

1. The other times move along hat-shaped directions of every width, from one time to the whole window.
   Single times alone would take hundreds of sweeps to move a smooth curve.
2. A holder moves within the rounding of its reading.
3. A holder exchanges values with a random time of its day, by Metropolis's rule.

The first two use a slice step, which needs no special function and cannot stall in a far tail.
"""

import numpy as np
from scipy import linalg

from thermoscape.imputation.readings import Bounds
from thermoscape.runtime.compiled import compiled

CHAINS = 4
_WARM_UP = 50
_SWEEPS_PER_DRAW = 2
_EXCHANGES = 12


def sample_exactly(
    mean: np.ndarray, covariance: np.ndarray, bounds: Bounds, draws: int, rng: np.random.Generator
) -> np.ndarray:
    """On (chain, draw, time), with at least `draws` in all."""
    size, each = len(mean), -(-draws // CHAINS)
    factor = np.linalg.cholesky(covariance)
    if not len(bounds.starts):
        return mean + rng.standard_normal((CHAINS, each, size)) @ factor.T
    precision = np.ascontiguousarray(linalg.cho_solve((factor, True), np.eye(size)))
    hats = _hats(size)
    support = np.column_stack([(hats > 0).argmax(axis=1), size - (hats[:, ::-1] > 0).argmax(axis=1)])
    pushed, extremes = hats @ precision, np.ascontiguousarray(bounds.extremes, dtype=float)
    day = np.full(size, len(bounds.starts))
    spans = np.column_stack([bounds.starts, bounds.stops])
    for number, (start, stop) in enumerate(spans):
        day[start:stop] = number
    result = np.empty((CHAINS, each, size))
    for chain, path in zip(
        result, bounds.stretched(mean + rng.standard_normal((CHAINS, size)) @ factor.T), strict=True
    ):
        # A stable sort gives two different holders even on a day when Tmin equals Tmax.
        holders = np.array([start + np.argsort(path[start:stop], kind="stable")[[0, -1]] for start, stop in spans])
        holders = np.vstack([np.where(np.isnan(bounds.extremes), -1, holders), [-1, -1]])
        _run(
            path,
            precision @ (path - mean),
            holders,
            precision,
            hats,
            pushed,
            support,
            day,
            spans,
            extremes,
            float(bounds.rounding),
            int(rng.integers(2**31)),
            chain,
        )
    return result


def compile_sampler() -> None:
    bounds = Bounds(np.array([0]), np.array([2]), np.array([[0.0, 1.0]]), 0.0)
    sample_exactly(np.zeros(3), np.eye(3), bounds, CHAINS, np.random.default_rng(0))


def _hats(size: int) -> np.ndarray:
    position = np.arange(size)
    widths = 2 ** np.arange(int(np.log2(size)) + 1)
    return np.vstack(
        [np.maximum(1 - np.abs(position - np.arange(0, size, width)[:, None]) / width, 0) for width in widths]
    )


@compiled
def _slice_step(slope: float, curvature: float, least: float, most: float) -> float:
    """A step within [least, most] for the energy slope·step + curvature·step²/2."""
    centre = -slope / curvature
    radius = np.sqrt(centre * centre - 2 * np.log(1 - np.random.random()) / curvature)  # noqa: NPY002
    least, most = max(least, centre - radius), min(most, centre + radius)
    return least + (most - least) * np.random.random() if most > least else 0.0  # noqa: NPY002


@compiled
def _add(target: np.ndarray, amount: float, table: np.ndarray, row: int) -> None:
    for k in range(len(target)):
        target[k] += amount * table[row, k]


@compiled
def _run(
    x: np.ndarray,
    gradient: np.ndarray,
    holders: np.ndarray,
    precision: np.ndarray,
    hats: np.ndarray,
    pushed: np.ndarray,
    support: np.ndarray,
    day: np.ndarray,
    spans: np.ndarray,
    extremes: np.ndarray,
    rounding: float,
    seed: int,
    out: np.ndarray,
) -> None:
    """`gradient` is kept equal to precision·(x − mean). `holders` has a last row of −1 for times in no day."""
    np.random.seed(seed)  # noqa: NPY002  (Numba's own generator, one for each thread)
    held = np.empty(len(x), np.int64)
    floor, ceiling, is_free = np.empty(len(x)), np.empty(len(x)), np.empty(len(x))
    held_before = np.zeros(len(x) + 1, np.int64)
    for sweep in range(-_WARM_UP, _SWEEPS_PER_DRAW * len(out)):
        # The holders stand still while the hats move, so each time's limits are looked up once.
        for k in range(len(x)):
            low, high = holders[day[k], 0], holders[day[k], 1]
            is_holder = k in (low, high)
            is_free[k] = not is_holder
            floor[k] = -np.inf if is_holder or low < 0 else x[low]
            ceiling[k] = np.inf if is_holder or high < 0 else x[high]
            held[held_before[k]] = k
            held_before[k + 1] = held_before[k] + is_holder
        for move in range(len(hats)):
            # Unsigned indices spare Numba its check for negative ones.
            start, stop = np.uint64(support[move, 0]), np.uint64(support[move, 1])
            first_held, stop_held = held_before[start], held_before[stop]
            if stop_held - first_held == support[move, 1] - support[move, 0]:
                continue
            slope, curvature, least, most = 0.0, 0.0, -np.inf, np.inf
            for t in range(start, stop):
                weight, reach = hats[move, t] * is_free[t], 1 / hats[move, t]
                slope += weight * gradient[t]
                curvature += weight * pushed[move, t]
                least = max(least, (floor[t] - x[t]) * reach)
                most = min(most, (ceiling[t] - x[t]) * reach)
            # The direction is the hat with the holders cut out of it.
            for a in range(first_held, stop_held):
                curvature -= hats[move, held[a]] * pushed[move, held[a]]
                for b in range(first_held, stop_held):
                    curvature += hats[move, held[a]] * hats[move, held[b]] * precision[held[a], held[b]]
            step = _slice_step(slope, curvature, least, most)
            _add(gradient, step, pushed, move)
            for t in range(start, stop):
                x[t] += step * hats[move, t] * is_free[t]
            for a in range(first_held, stop_held):
                _add(gradient, -step * hats[move, held[a]], precision, held[a])
        for d in range(len(spans)):
            for side in range(2):
                i = holders[d, side]
                if i < 0:
                    continue
                least, most = extremes[d, side] - rounding / 2, extremes[d, side] + rounding / 2
                for k in range(spans[d, 0], spans[d, 1]):
                    if k != i and side == 0:
                        most = min(most, x[k])
                    elif k != i:
                        least = max(least, x[k])
                step = _slice_step(gradient[i], precision[i, i], least - x[i], most - x[i])
                x[i] += step
                _add(gradient, step, precision, i)
                for _ in range(_EXCHANGES):
                    j = spans[d, 0] + int(np.random.random() * (spans[d, 1] - spans[d, 0]))  # noqa: NPY002
                    step = x[j] - x[i]
                    curvature = precision[i, i] + precision[j, j] - 2 * precision[i, j]
                    cost = step * (gradient[i] - gradient[j]) + 0.5 * curvature * step * step
                    if j != i and cost < 40 and np.random.random() < np.exp(-cost):  # noqa: NPY002
                        x[i], x[j] = x[j], x[i]
                        _add(gradient, step, precision, i)
                        _add(gradient, -step, precision, j)
                        if holders[d, 1 - side] == j:
                            holders[d, 1 - side] = i
                        holders[d, side] = i = j
        if sweep >= 0:
            for k in range(len(x)):
                out[sweep // _SWEEPS_PER_DRAW, k] = x[k]
