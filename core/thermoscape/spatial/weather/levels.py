"""Carrying a station's own lasting departure from its neighbours into its gaps.

The departure is the sum of the parts in `rhythm`, so a Kalman smoother gives it exactly. This is the form of de Jong
(1989), which inverts nothing.
"""

from dataclasses import dataclass

import numpy as np

from thermoscape.runtime.compiled import compiled
from thermoscape.spatial.weather.rhythm import TIMESCALES

_LARGEST_SURPRISE_SDS = 3.0
"""One freak report, or slip, moves the level by no more than one of this size would."""
_LEAST_DAILY_SHARE = 0.05
_LASTING = len(TIMESCALES) - 1


@dataclass(frozen=True)
class Levels:
    """For each date. On a day with a report only the slowest part is used, so that the report is hardly in it."""

    mean: np.ndarray
    variance: np.ndarray
    """Of the departure about that mean."""
    unknown: np.ndarray
    """The share of the slowest part's variance that is left: 1 far from the station's years."""


def smooth(departures: np.ndarray, shares: np.ndarray) -> Levels:
    """`departures` have unit variance, and NaN in the gaps."""
    persistence = np.exp(-1 / TIMESCALES[1:])
    daily, lasting = max(shares[0], _LEAST_DAILY_SHARE), np.maximum(shares[1:], 1e-4)
    return Levels(*_smoothed(np.ascontiguousarray(departures), daily, lasting, persistence))


@compiled
def _smoothed(departures: np.ndarray, daily: float, lasting: np.ndarray, persistence: np.ndarray) -> np.ndarray:
    days, slowest = len(departures), _LASTING - 1
    # Forward: what each day is expected to hold, from the days before.
    totals, levels = np.empty(days), np.empty(days)
    with_total, with_level = np.empty((days, _LASTING)), np.empty((days, _LASTING))
    surprises, precisions = np.zeros(days), np.zeros(days)
    state, covariance = np.zeros(_LASTING), np.diag(lasting)
    for day in range(days):
        total, variance = 0.0, daily
        for i in range(_LASTING):
            row = 0.0
            for j in range(_LASTING):
                row += covariance[i, j]
            with_total[day, i], with_level[day, i] = row, covariance[i, slowest]
            total += state[i]
            variance += row
        totals[day], levels[day] = total, state[slowest]
        if not np.isnan(departures[day]):
            limit = _LARGEST_SURPRISE_SDS * np.sqrt(variance)
            precisions[day] = 1 / variance
            surprises[day] = min(max(departures[day] - total, -limit), limit) / variance
        for i in range(_LASTING):
            state[i] = _flushed(persistence[i] * (state[i] + with_total[day, i] * surprises[day]))
            for j in range(_LASTING):
                known = with_total[day, i] * with_total[day, j] * precisions[day]
                covariance[i, j] = _flushed(persistence[i] * persistence[j] * (covariance[i, j] - known))
            covariance[i, i] += lasting[i] * (1 - persistence[i] ** 2)

    # Backward: the pull of this and later days on the state, and the information in them.
    result = np.empty((3, days), np.float32)
    pull, information, informed = np.zeros(_LASTING), np.zeros((_LASTING, _LASTING)), np.empty(_LASTING)
    for day in range(days - 1, -1, -1):
        own_pull, own_information = surprises[day], precisions[day]
        for i in range(_LASTING):
            pull[i] = _flushed(pull[i] * persistence[i])
            own_pull -= precisions[day] * with_total[day, i] * pull[i]
            row = 0.0
            for j in range(_LASTING):
                information[i, j] = _flushed(information[i, j] * persistence[i] * persistence[j])
                row += information[i, j] * with_total[day, j] * precisions[day]
            informed[i] = row
            own_information += row * with_total[day, i] * precisions[day]
        total, level = totals[day], levels[day]
        variance, unknown = daily, with_level[day, slowest]
        for i in range(_LASTING):
            pull[i] += own_pull
            total += with_total[day, i] * pull[i]
            level += with_level[day, i] * pull[i]
            variance += with_total[day, i]
            for j in range(_LASTING):
                information[i, j] += own_information - informed[i] - informed[j]
                variance -= with_total[day, i] * information[i, j] * with_total[day, j]
                unknown -= with_level[day, i] * information[i, j] * with_level[day, j]
        if precisions[day]:
            total, variance = level, daily + lasting[0] + lasting[1] + unknown
        result[0, day], result[1, day], result[2, day] = total, variance, unknown / lasting[slowest]
    return result


@compiled
def _flushed(value: float) -> float:
    """A value that decays through a long gap would become subnormal, and slow."""
    return value if abs(value) > 1e-30 else 0.0
