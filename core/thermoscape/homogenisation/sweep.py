"""One round of the Gibbs sampler: each station's breaks and levels are drawn anew, given its neighbours'.

A station's difference from its adjusted neighbours is a level plus noise, and the level jumps at each break. Whether a
month has a break is drawn with all levels integrated out, by joining a Kalman filter of the months before it with a
backward filter of those after (Gerlach, Carter and Kohn, 2000). That takes one pass, however many breaks there are.

The filters keep what is known of a level as a *precision* and a *total*, which is the precision times the estimate.
A month then simply adds to both.
"""

from typing import NamedTuple

import numpy as np

from thermoscape.homogenisation.prior import WIDE_FACTOR, WIDE_SHARE, BreakPrior
from thermoscape.homogenisation.reference import Links, Reference, add_to_innovations
from thermoscape.runtime.compiled import compiled

NONE = 0
ORDINARY = 1
WIDE = 2
"""The kinds of break."""
_UNKNOWN_LEVEL_VARIANCE = 1e4
"""Of a station's first level, in squared units of the anomalies: so wide that it says nothing."""
_LARGEST_CHANCE = 0.5
"""That a station broke during a gap, however long."""
_NEGLIGIBLE_LOG = -15.0
"""A date whose log likelihood is this far below the best has under a millionth of its weight, and is skipped."""


class Evidence(NamedTuple):
    """What stays fixed while breaks are drawn. Arrays are on (station, month)."""

    precision: np.ndarray
    """0 where a month cannot be compared with any neighbour."""
    innovation_precision: np.ndarray
    links: Links
    known_chance: np.ndarray
    """Of a break, from the station's history; NaN where that says nothing."""

    @classmethod
    def of(cls, reference: Reference, known_chance: np.ndarray) -> "Evidence":
        return cls(reference.precision, reference.innovation_precision, reference.links, known_chance)


class State(NamedTuple):
    """The current draw, which the steps change in place. Arrays are on (station, month)."""

    kinds: np.ndarray
    """Of the break at the start of each month."""
    levels: np.ndarray
    innovations: np.ndarray
    """Of the anomalies less the levels."""


class _Series(NamedTuple):
    """One station's months that can be compared. An index into them is called a *row*."""

    differences: np.ndarray
    """From the adjusted neighbours."""
    precision: np.ndarray
    odds: np.ndarray
    """Prior, of a break since the row before; infinite if the history makes it certain."""
    bias: np.ndarray
    kinds: np.ndarray
    spread: float


class _Filtered(NamedTuple):
    """What is known of each row's level from the rows up to it."""

    mean: np.ndarray
    variance: np.ndarray


@compiled
def sweep(stations: np.ndarray, evidence: Evidence, state: State, prior: BreakPrior, rng: np.random.Generator) -> None:
    """Change `state` at each of the `stations` in turn."""
    rate_so_far = np.cumsum(prior.rate)
    for station in stations:
        months = np.flatnonzero(evidence.precision[station])
        if len(months) == 0:
            continue
        series = _Series(
            differences=_differences(station, months, evidence, state),
            precision=evidence.precision[station][months],
            odds=_odds(months, rate_so_far, evidence.known_chance[station]),
            bias=prior.bias[months],
            kinds=state.kinds[station][months],
            spread=prior.spread,
        )
        filtered = _draw_breaks(series, rng)
        levels = _draw_levels(series, filtered, rng)
        _draw_dates(series, levels, rng)
        _store(station, months, series.kinds, levels, evidence.links, state)


@compiled
def _differences(station: int, months: np.ndarray, evidence: Evidence, state: State) -> np.ndarray:
    """The station's own anomalies less what its adjusted neighbours suggest."""
    links = evidence.links
    # The slope of the log likelihood in the station's level.
    pull = np.zeros(state.levels.shape[1], dtype=np.float32)
    for link in range(links.starts[station], links.starts[station + 1]):
        weights = links.weights[link]
        precision = evidence.innovation_precision[links.innovation[link]]
        innovation = state.innovations[links.innovation[link]]
        for month in range(len(pull)):
            pull[month] += weights[month] * precision[month] * innovation[month]
    return (state.levels[station] + pull / evidence.precision[station])[months]


@compiled
def _odds(months: np.ndarray, rate_so_far: np.ndarray, known_chance: np.ndarray) -> np.ndarray:
    """Of a break just before each of the `months`. A break in a gap shows in the first month after it."""
    odds = np.zeros(len(months))
    for row in range(1, len(months)):
        # The history's largest chance since the row before; negative if it says nothing.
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
def _filter_backward(series: _Series) -> tuple[np.ndarray, np.ndarray]:
    """The precision and the total of each row's level, from that row and those after it."""
    count = len(series.differences)
    precisions = np.empty(count)
    totals = np.empty(count)
    precision = 0.0
    total = 0.0
    for row in range(count - 1, -1, -1):
        precision += series.precision[row]
        total += series.precision[row] * series.differences[row]
        precisions[row] = precision
        totals[row] = total
        if series.kinds[row] != NONE:
            jump_variance = jump_variance_of(series.kinds[row], series.spread)
            precision, total = _across(precision, total, -series.bias[row], jump_variance)
    return precisions, totals


@compiled
def _draw_breaks(series: _Series, rng: np.random.Generator) -> _Filtered:
    """Draw `series.kinds` in place, from the first row to the last, each given all the others."""
    count = len(series.differences)
    kinds = series.kinds
    later_precision, later_total = _filter_backward(series)
    filtered = _Filtered(np.empty(count), np.empty(count))
    mean = 0.0
    variance = _UNKNOWN_LEVEL_VARIANCE
    precision = 1 / _UNKNOWN_LEVEL_VARIANCE
    total = 0.0
    for row in range(count):
        # The kind of break that this row would have.
        kind = kinds[row]
        if kind == NONE:
            kind = WIDE if rng.random() < WIDE_SHARE else ORDINARY
        jump_variance = jump_variance_of(kind, series.spread)

        later_variance = 1 / later_precision[row]
        step = later_total[row] * later_variance - mean
        noise = variance + later_variance
        if _is_break(step, noise, series.bias[row], jump_variance, series.odds[row], rng.random()):
            kinds[row] = kind
            precision, total = _across(precision, total, series.bias[row], jump_variance)
        else:
            kinds[row] = NONE

        precision += series.precision[row]
        total += series.precision[row] * series.differences[row]
        variance = 1 / precision
        mean = total * variance
        filtered.mean[row] = mean
        filtered.variance[row] = variance
    return filtered


@compiled
def _across(precision: float, total: float, jump_mean: float, jump_variance: float) -> tuple[float, float]:
    """The precision and the total of a level, carried to the other side of a break."""
    kept = 1 / (1 + precision * jump_variance)
    return precision * kept, (total + precision * jump_mean) * kept


@compiled
def _is_break(step: float, noise: float, bias: float, jump_variance: float, odds: float, uniform: float) -> bool:
    """Whether the `step` between the estimates before and after a month is a jump plus noise, or noise alone.

    It is N(bias, noise + jump_variance) in the first case, and N(0, noise) in the second. `uniform` decides.
    """
    if odds == np.inf:
        return True
    with_jump = noise + jump_variance
    misfit = ((step - bias) ** 2 * noise - step**2 * with_jump) / (2 * noise * with_jump)
    # The likelihood ratio against a break is at least 1 + misfit, which settles most months without an exponential.
    if uniform * (odds + 1 + misfit) >= odds:
        return False
    against = np.sqrt(with_jump / noise) * np.exp(misfit)
    return uniform * (odds + against) < odds


@compiled
def _draw_levels(series: _Series, filtered: _Filtered, rng: np.random.Generator) -> np.ndarray:
    """Each row's level, from the last segment back to the first; and, given its size, whether each break is wide."""
    mean, variance = filtered
    kinds = series.kinds
    levels = np.empty(len(mean))
    level = mean[-1] + np.sqrt(variance[-1]) * rng.standard_normal()
    for row in range(len(mean) - 1, -1, -1):
        levels[row] = level
        if kinds[row] == NONE:
            continue
        # The earlier segment's level, given its own rows and the level after the break.
        gain = variance[row - 1] / (variance[row - 1] + jump_variance_of(kinds[row], series.spread))
        expected = mean[row - 1] + gain * (level - series.bias[row] - mean[row - 1])
        level = expected + np.sqrt(variance[row - 1] * (1 - gain)) * rng.standard_normal()

        size_in_sds = (levels[row] - level - series.bias[row]) / series.spread
        against_wide = (1 / WIDE_SHARE - 1) * WIDE_FACTOR * np.exp(-(size_in_sds**2) * (1 - WIDE_FACTOR**-2) / 2)
        kinds[row] = WIDE if rng.random() * (1 + against_wide) < 1 else ORDINARY
    return levels


@compiled
def _draw_dates(series: _Series, levels: np.ndarray, rng: np.random.Generator) -> None:
    """Move each break between its two neighbours, keeping the levels. Month by month, a large one could not move."""
    kinds = series.kinds
    breaks = np.append(np.flatnonzero(kinds), len(levels))
    log_weights = np.empty(len(levels))
    cumulative = np.empty(len(levels))
    # A break may move to any row from `first` until `stop`.
    first = 1
    for number in range(len(breaks) - 1):
        row = breaks[number]
        stop = breaks[number + 1]
        is_pinned = series.odds[row] == np.inf
        if is_pinned:
            first = row + 1
            continue
        before = levels[row - 1]
        after = levels[row]
        kind = kinds[row]
        jump_precision = 1 / jump_variance_of(kind, series.spread)

        fit = 0.0
        best = -np.inf
        for date in range(first, stop):
            log_weights[date] = fit - jump_precision * (after - before - series.bias[date]) ** 2 / 2
            if series.odds[date] > 0:
                best = max(best, log_weights[date])
            # With the break a month later, this month would have the earlier level.
            fit += series.precision[date] * (before - after) * (series.differences[date] - (before + after) / 2)

        total = 0.0
        for date in range(first, stop):
            if series.odds[date] > 0 and log_weights[date] - best > _NEGLIGIBLE_LOG:
                total += series.odds[date] * np.exp(log_weights[date] - best)
            cumulative[date] = total
        date = first + int(np.searchsorted(cumulative[first:stop], rng.random() * total, side="right"))

        kinds[row] = NONE
        kinds[date] = kind
        levels[row:date] = before
        levels[date:row] = after
        first = date + 1


@compiled
def _store(station: int, months: np.ndarray, kinds: np.ndarray, levels: np.ndarray, links: Links, state: State) -> None:
    """Put the rows' kinds and levels in `state`. A month that is no row keeps the level of the last that is."""
    change = np.empty(state.levels.shape[1], dtype=np.float32)
    row = 0
    for month in range(len(change)):
        if row + 1 < len(months) and month == months[row + 1]:
            row += 1
        state.kinds[station, month] = kinds[row] if month == months[row] else NONE
        change[month] = state.levels[station, month] - levels[row]
        state.levels[station, month] = levels[row]
    add_to_innovations(links, station, change, state.innovations)
