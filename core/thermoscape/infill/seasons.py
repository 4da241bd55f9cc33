"""A station's own annual cycle, as a departure from its neighbours'.

A normal made from a few years holds those years' weather, and with one year it fits the record exactly. So the
default starts from the neighbours' cycle, and accepts as much of the station's own as its record can show.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

_LENDERS = 12
_YEARS_TO_LEND = 5.0
"""A neighbour with a record of this length has half the weight of one with a very long record."""
_CLOSEST_RANGES = 0.01
"""Keeps the weight of a station at the same place finite."""
_TRACE_ROOT_MM = 0.1
"""Keeps a ratio of normals finite where it never rains."""
_UNSMOOTH_SHARE = 0.15
"""Of the variance of a month's offset, the part that the months beside it do not share."""
_MONTHS_APART = np.arange(12)[:, None] - np.arange(12)
_SMOOTH = np.exp(-2 * np.sin(np.pi * _MONTHS_APART / 12) ** 2)
_SHAPE = (1 - _UNSMOOTH_SHARE) * _SMOOTH + _UNSMOOTH_SHARE * np.eye(12)
_STRENGTHS = np.geomspace(0.01, 30, 12)
"""Candidates for the variance of the offsets over that of one month's error."""
_LOG_STRENGTH_MEAN, _LOG_STRENGTH_SD = np.log(0.3), 1.5


@dataclass(frozen=True)
class Offsets:
    """At each time, from all the other times."""

    mean: np.ndarray
    variance: np.ndarray
    """As a multiple of the variance of one month's error."""


def borrowed_normals(means: np.ndarray, points: np.ndarray, years: np.ndarray, *, is_rain: bool) -> np.ndarray:
    """On (station, month): the neighbours' `means`, shifted (or for rain scaled) to each station's annual level.

    `points` are in units of the prior's range, and `years` counts the reports in each mean. A mean with none was
    itself made from the stations around, so it is all but ignored.
    """
    distance, near = KDTree(points).query(points, min(_LENDERS + 1, len(points)))
    closeness = (near != np.arange(len(points))[:, None]) / (distance + _CLOSEST_RANGES) ** 2
    weights = closeness[:, :, None] * (years / (years + _YEARS_TO_LEND) + 1e-6)[near]
    weights /= weights.sum(axis=1, keepdims=True)
    level = means.mean(axis=1, keepdims=True)
    around, their_level = np.sum(weights * means[near], axis=1), np.sum(weights * level[near], axis=1)
    if is_rain:
        return around * (level + _TRACE_ROOT_MM) / (their_level + _TRACE_ROOT_MM)
    return around + level - their_level


def seasonal_offsets(residuals: np.ndarray) -> Offsets:
    """A Gaussian process on the calendar months, for `residuals` about their mean, with NaN in the gaps.

    Its variance is the most probable of `_STRENGTHS`, with the errors' own variance profiled out.
    """
    seen, month = np.isfinite(residuals), np.arange(len(residuals)) % 12
    departures = np.where(seen, residuals - residuals[seen].mean(), 0)
    root_counts, sums = np.sqrt(np.bincount(month, seen)), np.bincount(month, departures)
    spectrum, vectors = np.linalg.eigh(root_counts[:, None] * _SHAPE * root_counts)
    signal = _STRENGTHS[:, None] * np.maximum(spectrum, 0)
    projections = vectors.T @ (sums / np.maximum(root_counts, 1))
    unexplained = departures @ departures - (signal / (1 + signal)) @ projections**2
    deviance = (
        (seen.sum() - 1) * np.log(np.maximum(unexplained, 1e-12))
        + np.log1p(signal).sum(axis=1)
        + ((np.log(_STRENGTHS) - _LOG_STRENGTH_MEAN) / _LOG_STRENGTH_SD) ** 2
    )
    prior = _STRENGTHS[np.argmin(deviance)] * _SHAPE
    covariance = np.linalg.solve(np.eye(12) + prior * root_counts**2, prior)
    variance = np.diag(covariance)[month]
    leverage = variance * seen
    mean = ((covariance @ sums)[month] - leverage * departures) / (1 - leverage)
    return Offsets(mean, variance / (1 - leverage))
