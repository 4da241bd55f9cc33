"""A station's own annual cycle, as a departure from its neighbours'.

A normal made from a few years holds those years' weather, and with one year it fits the record exactly. So the
default starts from the neighbours' cycle, and accepts as much of the station's own as its record can show.
"""

from dataclasses import dataclass

import numpy as np

from thermoscape.infill.record import calendar_months
from thermoscape.spatial.neighbours import nearest

_LENDERS = 12
"""The nearest stations, whose cycles are averaged."""
_YEARS_TO_LEND = 5.0
"""A neighbour with a record of this length has half the weight of one with a very long record."""
_LEAST_RELIABILITY = 1e-6
"""A mean with no report was itself made from the stations around, so it is all but ignored."""
_CLOSEST_RANGES = 0.01
"""Keeps the weight of a station at the same place finite."""
_TRACE_ROOT_MM = 0.1
"""Keeps a ratio of normals finite where it never rains."""

_UNSMOOTH_SHARE = 0.15
"""Of the variance of a month's offset, the part that the months beside it do not share."""
_MONTHS_APART = np.arange(12)[:, None] - np.arange(12)
_PERIODIC = np.exp(-2 * np.sin(np.pi * _MONTHS_APART / 12) ** 2)
_CORRELATION = (1 - _UNSMOOTH_SHARE) * _PERIODIC + _UNSMOOTH_SHARE * np.eye(12)
"""Of the offsets of the twelve months."""
_STRENGTHS = np.geomspace(0.01, 30, 12)
"""Candidates for the variance of the offsets over that of one month's error."""
_USUAL_STRENGTH = 0.3
_LOG_STRENGTH_SD = 1.5
"""These two are a log-normal prior for it."""


@dataclass(frozen=True)
class Offsets:
    """At each time, from all the other times."""

    mean: np.ndarray
    variance: np.ndarray
    """As a multiple of the variance of one month's error."""


def borrowed_normals(means: np.ndarray, points: np.ndarray, years: np.ndarray, *, is_rain: bool) -> np.ndarray:
    """On (station, month): the neighbours' `means`, shifted (or for rain scaled) to each station's annual level.

    `points` are in units of the prior's range, and `years` counts the reports in each mean.
    """
    near = nearest(points, points, _LENDERS + 1)
    is_other = near.index != np.arange(len(points))[:, None]
    closeness = is_other / (near.distance + _CLOSEST_RANGES) ** 2
    reliability = years / (years + _YEARS_TO_LEND) + _LEAST_RELIABILITY
    # On (station, lender, month).
    weights = closeness[:, :, None] * reliability[near.index]
    weights /= weights.sum(axis=1, keepdims=True)
    level = means.mean(axis=1, keepdims=True)
    around = np.sum(weights * means[near.index], axis=1)
    their_level = np.sum(weights * level[near.index], axis=1)
    if is_rain:
        return around * (level + _TRACE_ROOT_MM) / (their_level + _TRACE_ROOT_MM)
    return around + level - their_level


def seasonal_offsets(residuals: np.ndarray) -> Offsets:
    """A Gaussian process on the calendar months, for `residuals` about their mean, with NaN in the gaps."""
    seen = np.isfinite(residuals)
    month = calendar_months(len(residuals))
    departures = np.where(seen, residuals - residuals[seen].mean(), 0)
    root_counts = np.sqrt(np.bincount(month, seen))
    sums = np.bincount(month, departures)

    prior = _best_strength(root_counts, sums, float(departures @ departures), seen.sum()) * _CORRELATION
    covariance = np.linalg.solve(np.eye(12) + prior * root_counts**2, prior)
    mean = (covariance @ sums)[month]
    variance = np.diag(covariance)[month]
    # An observed time is taken out of its own estimate again.
    leverage = variance * seen
    return Offsets((mean - leverage * departures) / (1 - leverage), variance / (1 - leverage))


def _best_strength(root_counts: np.ndarray, sums: np.ndarray, squares: float, count: int) -> float:
    """The most probable of `_STRENGTHS`, with the errors' own variance profiled out.

    `root_counts` and `sums` are of each calendar month's departures, and `squares` and `count` of them all.
    """
    spectrum, vectors = np.linalg.eigh(root_counts[:, None] * _CORRELATION * root_counts)
    # On (strength, eigenvector): the offsets' variance over the errors'.
    signal = _STRENGTHS[:, None] * np.maximum(spectrum, 0)
    projections = vectors.T @ (sums / np.maximum(root_counts, 1))
    unexplained = squares - (signal / (1 + signal)) @ projections**2
    of_data = (count - 1) * np.log(np.maximum(unexplained, 1e-12)) + np.log1p(signal).sum(axis=1)
    of_prior = ((np.log(_STRENGTHS) - np.log(_USUAL_STRENGTH)) / _LOG_STRENGTH_SD) ** 2
    return _STRENGTHS[np.argmin(of_data + of_prior)]
