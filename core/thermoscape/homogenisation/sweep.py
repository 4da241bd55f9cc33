"""One round of the Gibbs sampler: each station's breaks and levels are drawn anew, given its neighbours'.

A station's difference from its adjusted neighbours is a level plus noise, and the level jumps at each break. Whether a
month has a break is drawn with all levels integrated out, by joining a Kalman filter of the months before it with a
backward filter of those after (Gerlach, Carter and Kohn, 2000). That takes one pass, however many breaks there are.
"""

from typing import NamedTuple

import numpy as np

from thermoscape.homogenisation.prior import WIDE_FACTOR, WIDE_SHARE
from thermoscape.homogenisation.reference import Links, add_to_innovations
from thermoscape.runtime.compiled import compiled

NONE, ORDINARY, WIDE = 0, 1, 2
"""The kinds of break."""
_UNKNOWN_LEVEL_VARIANCE = 1e4
_LARGEST_CHANCE = 0.5
"""That a station broke during a gap, however long."""
_NEGLIGIBLE_LOG = -15.0


class Evidence(NamedTuple):
    """On (station, month), apart from the links."""

    anomalies: np.ndarray
    precision: np.ndarray
    """0 where a month cannot be compared with any neighbour."""
    innovation_precision: np.ndarray
    links: Links
    known_chance: np.ndarray
    """Of a break, from the station's history; NaN where that says nothing."""


class State(NamedTuple):
    """On (station, month)."""

    kinds: np.ndarray
    levels: np.ndarray
    innovations: np.ndarray
    """Of the anomalies less the levels."""


class _Series(NamedTuple):
    """One station's months that can be compared."""

    differences: np.ndarray
    precision: np.ndarray
    odds: np.ndarray
    """Prior, of a break since the month before."""
    bias: np.ndarray
    kinds: np.ndarray
    spread: float


@compiled
def sweep(
    stations: np.ndarray,
    evidence: Evidence,
    state: State,
    rate: np.ndarray,
    bias: np.ndarray,
    spread: float,
    rng: np.random.Generator,
) -> None:
    """Change `state` at each of the `stations` in turn."""
    rate_so_far = np.cumsum(rate)
    for station in stations:
        months = np.flatnonzero(evidence.precision[station])
        if len(months) == 0:
            continue
        series = _Series(
            _differences(station, months, evidence, state),
            evidence.precision[station][months],
            _odds(months, rate_so_far, evidence.known_chance[station]),
            bias[months],
            state.kinds[station][months],
            spread,
        )
        levels = _draw_levels(series, _draw_breaks(series, rng), rng)
        _draw_dates(series, levels, rng)
        _store(station, months, series.kinds, levels, evidence.links, state)


@compiled
def _differences(station: int, months: np.ndarray, evidence: Evidence, state: State) -> np.ndarray:
    """The station's own anomalies less what its adjusted neighbours suggest."""
    links, pull = evidence.links, np.zeros(state.levels.shape[1], dtype=np.float32)
    for link in range(links.starts[station], links.starts[station + 1]):
        weights, own = links.weights[link], links.innovation[link]
        precision, innovation = evidence.innovation_precision[own], state.innovations[own]
        for month in range(len(pull)):
            pull[month] += weights[month] * precision[month] * innovation[month]
    return (state.levels[station] + pull / evidence.precision[station])[months]


@compiled
def _odds(months: np.ndarray, rate_so_far: np.ndarray, known_chance: np.ndarray) -> np.ndarray:
    """A break in a gap shows in the first month after it."""
    odds = np.zeros(len(months))
    for row in range(1, len(months)):
        known = -1.0
        for month in range(months[row - 1] + 1, months[row] + 1):
            if known_chance[month] > known:
                known = known_chance[month]
        usual = min(rate_so_far[months[row]] - rate_so_far[months[row - 1]], _LARGEST_CHANCE)
        chance = known if known >= 0 else usual
        odds[row] = chance / (1 - chance) if chance < 1 else np.inf
    return odds


@compiled
def jump_variance_of(kind: int, spread: float) -> float:
    return (spread * WIDE_FACTOR) ** 2 if kind == WIDE else spread**2


@compiled
def _draw_breaks(series: _Series, rng: np.random.Generator) -> np.ndarray:
    """Draw `series.kinds` in place. Returns the level's mean and variance given the months up to each."""
    count, kinds = len(series.differences), series.kinds
    # What the months from each one on say of its level: their precision, and that times their estimate.
    later_precision, later_total = np.empty(count), np.empty(count)
    precision, total = 0.0, 0.0
    for row in range(count - 1, -1, -1):
        precision += series.precision[row]
        total += series.precision[row] * series.differences[row]
        later_precision[row], later_total[row] = precision, total
        if kinds[row] != NONE:
            precision, total = _across(precision, total, -series.bias[row], jump_variance_of(kinds[row], series.spread))
    filtered = np.empty((2, count))
    precision, total, mean, variance = 1 / _UNKNOWN_LEVEL_VARIANCE, 0.0, 0.0, _UNKNOWN_LEVEL_VARIANCE
    for row in range(count):
        kind = kinds[row]
        if kind == NONE:
            kind = WIDE if rng.random() < WIDE_SHARE else ORDINARY
        jump_variance, later_variance = jump_variance_of(kind, series.spread), 1 / later_precision[row]
        step = later_total[row] * later_variance - mean
        if _is_break(step, variance + later_variance, series.bias[row], jump_variance, series.odds[row], rng.random()):
            kinds[row] = kind
            precision, total = _across(precision, total, series.bias[row], jump_variance)
        else:
            kinds[row] = NONE
        precision += series.precision[row]
        total += series.precision[row] * series.differences[row]
        variance = 1 / precision
        mean = total * variance
        filtered[0, row], filtered[1, row] = mean, variance
    return filtered


@compiled
def _across(precision: float, total: float, jump_mean: float, jump_variance: float) -> tuple[float, float]:
    """What is known of a level, carried to the other side of a break."""
    kept = 1 / (1 + precision * jump_variance)
    return precision * kept, (total + precision * jump_mean) * kept


@compiled
def _is_break(step: float, noise: float, bias: float, jump_variance: float, odds: float, uniform: float) -> bool:
    """Whether the `step` between the estimates before and after a month is a jump plus `noise`, or noise alone."""
    if odds == np.inf:
        return True
    with_jump = noise + jump_variance
    misfit = ((step - bias) ** 2 * noise - step**2 * with_jump) / (2 * noise * with_jump)
    # The evidence against a break is at least 1 + misfit, which settles most months without an exponential.
    if uniform * (odds + 1 + misfit) >= odds:
        return False
    against = np.sqrt(with_jump / noise) * np.exp(misfit)
    return uniform * (odds + against) < odds


@compiled
def _draw_levels(series: _Series, filtered: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """From the last segment back to the first; and, given its size, whether each break is a wide one."""
    mean, variance, kinds = filtered[0], filtered[1], series.kinds
    levels = np.empty(len(mean))
    level = mean[-1] + np.sqrt(variance[-1]) * rng.standard_normal()
    for row in range(len(mean) - 1, -1, -1):
        levels[row] = level
        if kinds[row] == NONE:
            continue
        gain = variance[row - 1] / (variance[row - 1] + jump_variance_of(kinds[row], series.spread))
        expected = mean[row - 1] + gain * (level - series.bias[row] - mean[row - 1])
        level = expected + np.sqrt(variance[row - 1] * (1 - gain)) * rng.standard_normal()
        score = (levels[row] - level - series.bias[row]) / series.spread
        against_wide = (1 / WIDE_SHARE - 1) * WIDE_FACTOR * np.exp(-(score**2) * (1 - WIDE_FACTOR**-2) / 2)
        kinds[row] = WIDE if rng.random() * (1 + against_wide) < 1 else ORDINARY
    return levels


@compiled
def _draw_dates(series: _Series, levels: np.ndarray, rng: np.random.Generator) -> None:
    """Move each break between its two neighbours, keeping the levels. Month by month, a large one could not move."""
    kinds = series.kinds
    breaks = np.append(np.flatnonzero(kinds), len(levels))
    weights, first = np.empty(len(levels)), 1
    for number in range(len(breaks) - 1):
        row, stop = breaks[number], breaks[number + 1]
        if series.odds[row] == np.inf:
            first = row + 1
            continue
        before, after, kind = levels[row - 1], levels[row], kinds[row]
        jump_precision = 1 / jump_variance_of(kind, series.spread)
        fit, best = 0.0, -np.inf
        for date in range(first, stop):
            weights[date] = fit - jump_precision * (after - before - series.bias[date]) ** 2 / 2
            if series.odds[date] > 0:
                best = max(best, weights[date])
            # With the break a month later, this month would have the earlier level.
            fit += series.precision[date] * (before - after) * (series.differences[date] - (before + after) / 2)
        total = 0.0
        for date in range(first, stop):
            if series.odds[date] > 0 and weights[date] - best > _NEGLIGIBLE_LOG:
                total += series.odds[date] * np.exp(weights[date] - best)
            weights[date] = total
        date = first + int(np.searchsorted(weights[first:stop], rng.random() * total, side="right"))
        kinds[row] = NONE
        kinds[date] = kind
        levels[row:date] = before
        levels[date:row] = after
        first = date + 1


@compiled
def _store(station: int, months: np.ndarray, kinds: np.ndarray, levels: np.ndarray, links: Links, state: State) -> None:
    """A month that cannot be compared keeps the level of the last that can."""
    change, row = np.empty(state.levels.shape[1], dtype=np.float32), 0
    for month in range(len(change)):
        if row + 1 < len(months) and month == months[row + 1]:
            row += 1
        state.kinds[station, month] = kinds[row] if month == months[row] else NONE
        change[month] = state.levels[station, month] - levels[row]
        state.levels[station, month] = levels[row]
    add_to_innovations(links, station, change, state.innovations)
