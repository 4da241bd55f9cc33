"""Exact Markov chain sampling of a Gaussian given its daily minima and maxima.

Two times of each day, its *holders*, hold its extremes. A sweep has three kinds of move, each of which leaves the
conditional distribution unchanged:

1. The other times move along hat-shaped directions of every width, from one time to the whole window.
   Single times alone would take hundreds of sweeps to move a smooth curve.
2. A holder moves within the rounding of its reading.
3. A holder exchanges values with a random time of its day, by Metropolis's rule.

The *energy* is minus the log of the Gaussian's density, and along any direction it is a parabola. The first two moves
use a slice step on that parabola, which needs no special function and cannot stall in a far tail.
"""

# The compiled code draws from Numba's own generator, of which each thread has one.
# ruff: noqa: NPY002

import math
from typing import NamedTuple

import numpy as np
from scipy import linalg

from thermoscape.imputation.readings import MAXIMUM, MINIMUM, Bounds
from thermoscape.runtime.compiled import compiled, inlined

CHAINS = 4
_WARM_UP_SWEEPS = 50
_SWEEPS_PER_DRAW = 2
_EXCHANGES = 12
"""Tried for each holder in each sweep: half as many as a day has hours."""
_HOPELESS_COST = 40
"""An exchange that raises the energy by this much has a chance of 4e-18, so no random number is spent on it."""
_NO_HOLDER = -1


class _Chain(NamedTuple):
    """The state of one chain, which the moves change in place."""

    path: np.ndarray
    """On (time,)."""
    gradient: np.ndarray
    """Of the energy, on (time,). Every move keeps it equal to precision · (path − mean)."""
    holders: np.ndarray
    """On (day, extreme): the time that holds each. A last row of `_NO_HOLDER` serves the times that are in no day."""


class _Hats(NamedTuple):
    """The directions along which a path moves."""

    heights: np.ndarray
    """On (hat, time), from 0 to 1."""
    gradient_change: np.ndarray
    """On (hat, time): what a unit step along the hat adds to the gradient."""
    spans: np.ndarray
    """On (hat, 2): the first time at which it is above 0, and the time after the last."""


class _Days(NamedTuple):
    """`Bounds`, in the form that the compiled code takes."""

    spans: np.ndarray
    """On (day, 2): its first time, and the time after its last."""
    extremes: np.ndarray
    rounding: float
    of_time: np.ndarray
    """On (time,): the day that each is in, or the number of days if it is in none."""


class _Room(NamedTuple):
    """How far each time may move while the holders stand still. All are on (time,)."""

    floor: np.ndarray
    ceiling: np.ndarray
    is_free: np.ndarray
    """0 for a holder and 1 for any other time."""
    held: np.ndarray
    """Begins with the holders' times, in order."""
    held_before: np.ndarray
    """The number of holders before each time, with their whole number at the end."""


def sample_exactly(
    mean: np.ndarray, covariance: np.ndarray, bounds: Bounds, draws: int, rng: np.random.Generator
) -> np.ndarray:
    """On (chain, draw, time), with at least `draws` in all."""
    size = len(mean)
    draws_per_chain = math.ceil(draws / CHAINS)
    factor = np.linalg.cholesky(covariance)
    if bounds.is_empty:
        return mean + rng.standard_normal((CHAINS, draws_per_chain, size)) @ factor.T

    precision = np.ascontiguousarray(linalg.cho_solve((factor, True), np.eye(size)))
    hats = _hats_for(precision)
    days = _days_of(bounds, size)
    first_paths = bounds.stretched(mean + rng.standard_normal((CHAINS, size)) @ factor.T)
    chains = np.empty((CHAINS, draws_per_chain, size))
    for path, out in zip(first_paths, chains, strict=True):
        chain = _Chain(path, gradient=precision @ (path - mean), holders=_holders_in(path, bounds))
        _run(chain, precision, hats, days, int(rng.integers(2**31)), out)
    return chains


def compile_sampler() -> None:
    """Sample the smallest of problems, so that the first real one need not wait for the compiler."""
    bounds = Bounds(np.array([0]), np.array([2]), np.array([[0.0, 1.0]]), 0.0)
    sample_exactly(np.zeros(3), np.eye(3), bounds, CHAINS, np.random.default_rng(0))


def _hats_for(precision: np.ndarray) -> _Hats:
    """Triangles of half-width 1, 2, 4, … times. Those of one width stand that far apart."""
    size = len(precision)
    times = np.arange(size)
    by_width = []
    for width in 2 ** np.arange(int(np.log2(size)) + 1):
        peaks = np.arange(0, size, width)
        by_width.append(np.maximum(1 - np.abs(times - peaks[:, None]) / width, 0))
    heights = np.vstack(by_width)
    starts = (heights > 0).argmax(axis=1)
    stops = size - (heights[:, ::-1] > 0).argmax(axis=1)
    return _Hats(heights, heights @ precision, np.column_stack([starts, stops]))


def _days_of(bounds: Bounds, size: int) -> _Days:
    of_time = np.full(size, len(bounds.starts))
    for day, times in enumerate(bounds.days):
        of_time[times] = day
    return _Days(
        spans=np.column_stack([bounds.starts, bounds.stops]),
        extremes=np.ascontiguousarray(bounds.extremes, dtype=float),
        rounding=float(bounds.rounding),
        of_time=of_time,
    )


def _holders_in(path: np.ndarray, bounds: Bounds) -> np.ndarray:
    # A stable sort gives two different holders even on a day when Tmin equals Tmax.
    coldest_and_warmest = [times.start + np.argsort(path[times], kind="stable")[[0, -1]] for times in bounds.days]
    holders = np.where(np.isnan(bounds.extremes), _NO_HOLDER, coldest_and_warmest)
    return np.vstack([holders, [_NO_HOLDER, _NO_HOLDER]])


@compiled
def _run(chain: _Chain, precision: np.ndarray, hats: _Hats, days: _Days, seed: int, out: np.ndarray) -> None:
    """Fill `out`, on (draw, time)."""
    np.random.seed(seed)
    size = len(chain.path)
    room = _Room(np.empty(size), np.empty(size), np.empty(size), np.empty(size, np.int64), np.zeros(size + 1, np.int64))
    for sweep in range(-_WARM_UP_SWEEPS, _SWEEPS_PER_DRAW * len(out)):
        _measure_room(chain, days, room)
        _move_along_hats(chain, precision, hats, room)
        for day in range(len(days.spans)):
            for extreme in (MINIMUM, MAXIMUM):
                if chain.holders[day, extreme] != _NO_HOLDER:
                    _move_holder(chain, precision, days, day, extreme)
                    _exchange_holder(chain, precision, days, day, extreme)
        if sweep >= 0:
            for time in range(size):
                out[sweep // _SWEEPS_PER_DRAW, time] = chain.path[time]


@compiled
def _measure_room(chain: _Chain, days: _Days, room: _Room) -> None:
    """The holders stand still while the hats move, so each time's limits are looked up once a sweep."""
    path, _, holders = chain
    floor, ceiling, is_free, held, held_before = room
    day_of_time = days.of_time
    for time in range(len(path)):
        coldest = holders[day_of_time[time], MINIMUM]
        warmest = holders[day_of_time[time], MAXIMUM]
        is_holder = time in (coldest, warmest)
        is_free[time] = not is_holder
        floor[time] = -np.inf if is_holder or coldest == _NO_HOLDER else path[coldest]
        ceiling[time] = np.inf if is_holder or warmest == _NO_HOLDER else path[warmest]
        # The next time writes over this entry, unless this one is a holder.
        held[held_before[time]] = time
        held_before[time + 1] = held_before[time] + is_holder


@compiled
def _move_along_hats(chain: _Chain, precision: np.ndarray, hats: _Hats, room: _Room) -> None:
    """Move 1: a step along each hat, with the holders cut out of it."""
    path, gradient, _ = chain
    heights, gradient_change, spans = hats
    floor, ceiling, is_free, held, held_before = room
    for hat in range(len(heights)):
        # Unsigned indices spare Numba its check for negative ones.
        start = np.uint64(spans[hat, 0])
        stop = np.uint64(spans[hat, 1])
        first_held = held_before[start]
        stop_held = held_before[stop]
        covers_only_holders = stop_held - first_held == spans[hat, 1] - spans[hat, 0]
        if covers_only_holders:
            continue

        slope = 0.0
        curvature = 0.0
        least_step = -np.inf
        most_step = np.inf
        for time in range(start, stop):
            weight = heights[hat, time] * is_free[time]
            step_per_degree = 1 / heights[hat, time]
            slope += weight * gradient[time]
            curvature += weight * gradient_change[hat, time]
            least_step = max(least_step, (floor[time] - path[time]) * step_per_degree)
            most_step = min(most_step, (ceiling[time] - path[time]) * step_per_degree)
        # `gradient_change` is that of the whole hat, so the holders' part of the curvature is taken out again.
        for one in range(first_held, stop_held):
            holder = held[one]
            curvature -= heights[hat, holder] * gradient_change[hat, holder]
            for other in range(first_held, stop_held):
                curvature += heights[hat, holder] * heights[hat, held[other]] * precision[holder, held[other]]

        step = _slice_step(slope, curvature, least_step, most_step)
        _add_row(gradient, step, gradient_change, hat)
        for time in range(start, stop):
            path[time] += step * heights[hat, time] * is_free[time]
        for one in range(first_held, stop_held):
            _add_row(gradient, -step * heights[hat, held[one]], precision, held[one])


@inlined
def _move_holder(chain: _Chain, precision: np.ndarray, days: _Days, day: int, extreme: int) -> None:
    """Move 2: within the rounding of the reading, and not past any other time of the day."""
    path, gradient, holders = chain
    holder = holders[day, extreme]
    lowest = days.extremes[day, extreme] - days.rounding / 2
    highest = days.extremes[day, extreme] + days.rounding / 2
    for time in range(days.spans[day, 0], days.spans[day, 1]):
        if time == holder:
            continue
        if extreme == MINIMUM:
            highest = min(highest, path[time])
        else:
            lowest = max(lowest, path[time])
    step = _slice_step(gradient[holder], precision[holder, holder], lowest - path[holder], highest - path[holder])
    path[holder] += step
    _add_row(gradient, step, precision, holder)


@inlined
def _exchange_holder(chain: _Chain, precision: np.ndarray, days: _Days, day: int, extreme: int) -> None:
    """Move 3. The day keeps the same values in another order, so it still meets its readings."""
    path, gradient, holders = chain
    first_time = days.spans[day, 0]
    time_count = days.spans[day, 1] - first_time
    opposite = MAXIMUM if extreme == MINIMUM else MINIMUM
    for _ in range(_EXCHANGES):
        holder = holders[day, extreme]
        rival = first_time + int(np.random.random() * time_count)
        step = path[rival] - path[holder]
        curvature = precision[holder, holder] + precision[rival, rival] - 2 * precision[holder, rival]
        cost = step * (gradient[holder] - gradient[rival]) + 0.5 * curvature * step * step
        is_worth_trying = rival != holder and cost < _HOPELESS_COST
        if is_worth_trying and np.random.random() < np.exp(-cost):
            held_value = path[holder]
            path[holder] = path[rival]
            path[rival] = held_value
            _add_row(gradient, step, precision, holder)
            _add_row(gradient, -step, precision, rival)
            if holders[day, opposite] == rival:
                holders[day, opposite] = holder
            holders[day, extreme] = rival


@inlined
def _slice_step(slope: float, curvature: float, least: float, most: float) -> float:
    """A step within [least, most] for the energy slope·step + curvature·step²/2.

    A level is drawn above the present energy, and the step is uniform over the *slice* that lies below that level.
    """
    centre = -slope / curvature
    radius = np.sqrt(centre * centre - 2 * np.log(1 - np.random.random()) / curvature)
    least = max(least, centre - radius)
    most = min(most, centre + radius)
    return least + (most - least) * np.random.random() if most > least else 0.0


@inlined
def _add_row(target: np.ndarray, amount: float, table: np.ndarray, row: int) -> None:
    """``target += amount * table[row]``, without making a new array."""
    for column in range(len(target)):
        target[column] += amount * table[row, column]
