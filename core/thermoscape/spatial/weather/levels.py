"""Carrying a station's own lasting departure from its neighbours into its gaps.

The departure is the sum of the parts in `rhythm`, so a Kalman smoother gives it exactly. This is the form of de Jong
(1989), which inverts nothing. The state is the lasting parts; the part that is new each day is the noise.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from thermoscape.runtime.compiled import compiled
from thermoscape.spatial.weather.rhythm import TIMESCALES

_LARGEST_SURPRISE_SDS = 3.0
"""One freak report, or slip, moves the level by no more than one of this size would."""
_LEAST_DAILY_SHARE = 0.05
"""Of the variance. No report is taken to be free of noise."""
_LEAST_LASTING_SHARE = 1e-4
"""Of the variance, since `Levels.unknown` divides by one."""
_NEGLIGIBLE = 1e-30
"""A value that decays through a long gap would become subnormal, and slow. Below this it is zero."""
_LASTING = len(TIMESCALES) - 1
_SLOWEST = _LASTING - 1


@dataclass(frozen=True)
class Levels:
    """For each date. On a day with a report only the slowest part is used, so that the report is hardly in it."""

    mean: np.ndarray
    variance: np.ndarray
    """Of the departure about that mean."""
    unknown: np.ndarray
    """The share of the slowest part's variance that is left: 1 far from the station's years."""


class _Forecasts(NamedTuple):
    """What each day is expected to hold, from the days before it."""

    total: np.ndarray
    """The sum of the lasting parts."""
    level: np.ndarray
    """The slowest part."""
    with_total: np.ndarray
    """The covariance of each part's error with the total's, on (day, part)."""
    with_level: np.ndarray
    """The same with the level's."""
    surprise: np.ndarray
    """The report less the total, over the variance of that; 0 in a gap."""
    precision: np.ndarray
    """One over that variance; 0 in a gap."""


def smooth(departures: np.ndarray, shares: np.ndarray) -> Levels:
    """`departures` have unit variance, and NaN in the gaps. `shares` are those of each of the `TIMESCALES` in it."""
    persistence = np.exp(-1 / TIMESCALES[1:])
    daily = max(shares[0], _LEAST_DAILY_SHARE)
    lasting = np.maximum(shares[1:], _LEAST_LASTING_SHARE)
    forecasts = _filtered(np.ascontiguousarray(departures), daily, lasting, persistence)
    return Levels(*_smoothed(forecasts, daily, lasting, persistence))


@compiled
def _filtered(departures: np.ndarray, daily: float, lasting: np.ndarray, persistence: np.ndarray) -> _Forecasts:
    """The forward pass. `daily` and `lasting` are the parts' variances."""
    days = len(departures)
    totals = np.empty(days)
    levels = np.empty(days)
    with_total = np.empty((days, _LASTING))
    with_level = np.empty((days, _LASTING))
    surprises = np.zeros(days)
    precisions = np.zeros(days)
    state = np.zeros(_LASTING)
    covariance = np.diag(lasting)
    for day in range(days):
        total = 0.0
        variance = daily
        for i in range(_LASTING):
            row = 0.0
            for j in range(_LASTING):
                row += covariance[i, j]
            with_total[day, i] = row
            with_level[day, i] = covariance[i, _SLOWEST]
            total += state[i]
            variance += row
        totals[day] = total
        levels[day] = state[_SLOWEST]
        if not np.isnan(departures[day]):
            limit = _LARGEST_SURPRISE_SDS * np.sqrt(variance)
            precisions[day] = 1 / variance
            surprises[day] = min(max(departures[day] - total, -limit), limit) / variance
        # Learn from the report, and step on to the next day.
        for i in range(_LASTING):
            state[i] = _flushed(persistence[i] * (state[i] + with_total[day, i] * surprises[day]))
            for j in range(_LASTING):
                known = with_total[day, i] * with_total[day, j] * precisions[day]
                covariance[i, j] = _flushed(persistence[i] * persistence[j] * (covariance[i, j] - known))
            covariance[i, i] += lasting[i] * (1 - persistence[i] ** 2)
    return _Forecasts(totals, levels, with_total, with_level, surprises, precisions)


@compiled
def _smoothed(forecasts: _Forecasts, daily: float, lasting: np.ndarray, persistence: np.ndarray) -> np.ndarray:
    """The backward pass. The rows of the result are the fields of `Levels`."""
    totals, levels, with_total, with_level, surprises, precisions = forecasts
    result = np.empty((3, len(totals)), np.float32)
    # The pull of this and later days on the state, and the information in them.
    pull = np.zeros(_LASTING)
    information = np.zeros((_LASTING, _LASTING))
    informed = np.empty(_LASTING)
    for day in range(len(totals) - 1, -1, -1):
        # Step back from the next day, and find what this day's report adds to the later ones.
        own_pull = surprises[day]
        own_information = precisions[day]
        for i in range(_LASTING):
            pull[i] = _flushed(pull[i] * persistence[i])
            own_pull -= precisions[day] * with_total[day, i] * pull[i]
            row = 0.0
            for j in range(_LASTING):
                information[i, j] = _flushed(information[i, j] * persistence[i] * persistence[j])
                row += information[i, j] * with_total[day, j] * precisions[day]
            informed[i] = row
            own_information += row * with_total[day, i] * precisions[day]
        # Correct the forecast by them all.
        total = totals[day]
        level = levels[day]
        variance = daily
        unknown = with_level[day, _SLOWEST]
        for i in range(_LASTING):
            pull[i] += own_pull
            total += with_total[day, i] * pull[i]
            level += with_level[day, i] * pull[i]
            variance += with_total[day, i]
            for j in range(_LASTING):
                information[i, j] += own_information - informed[i] - informed[j]
                variance -= with_total[day, i] * information[i, j] * with_total[day, j]
                unknown -= with_level[day, i] * information[i, j] * with_level[day, j]
        is_reported = precisions[day] != 0
        if is_reported:
            total = level
            variance = daily + lasting[0] + lasting[1] + unknown
        result[0, day] = total
        result[1, day] = variance
        result[2, day] = unknown / lasting[_SLOWEST]
    return result


@compiled
def _flushed(value: float) -> float:
    return value if abs(value) > _NEGLIGIBLE else 0.0
