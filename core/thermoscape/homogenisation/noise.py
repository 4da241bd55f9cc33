"""How far each month's difference from the neighbours can be trusted."""

import numpy as np
from scipy import ndimage

from thermoscape.homogenisation.anomalies import by_month, mean_over
from thermoscape.homogenisation.reference import Reference

_SPIKE_SD = 5.0
_SPIKE_WINDOW_MONTHS = 5
"""A median over so many months passes over one or two wild values, and follows anything longer."""
_LARGEST_SD = 3.5
"""A residual beyond this counts no more than one at it."""
_SEASON_PRIOR_MONTHS = 30
_ERA_MONTHS = 121
_ERA_PRIOR_MONTHS = 60
_SPANS_MONTHS = (12, 24, 72)
"""Sums over these show how long the noise remembers."""
_MEMORY_PRIOR_MONTHS = 1000


def spikes(reference: Reference, anomalies: np.ndarray) -> np.ndarray:
    """On (station, month): how far single wild values, such as slips of the pen, are off; 0 elsewhere."""
    differences = reference.differences(anomalies)
    excess = np.zeros_like(differences)
    for own, series in zip(excess, differences, strict=True):
        known = np.isfinite(series)
        own[known] = series[known] - ndimage.median_filter(series[known], _SPIKE_WINDOW_MONTHS, mode="mirror")
    changes = np.diff(differences, prepend=np.nan) ** 2 / (2 * reference.variance)
    variance = reference.variance * _seasonal_factor(np.minimum(changes, _SPIKE_SD**2))
    size = np.nan_to_num(np.abs(excess) / np.sqrt(variance))
    result = np.zeros_like(excess)
    for station in np.flatnonzero((size > _SPIKE_SD).any(axis=1)).tolist():
        months = np.flatnonzero(size[station] > _SPIKE_SD)
        # A wild value also shows, more weakly, at the stations whose reference it is part of.
        months = months[size[station, months] >= size[np.ix_(reference.neighbours_of(station), months)].max(axis=0)]
        result[station, months] = excess[station, months]
    return result


def precisions(residuals: np.ndarray, variance: np.ndarray) -> np.ndarray:
    """On (station, month), 0 where there is no residual. `variance` is the kriging's, which is corrected here.

    The noise changes with the season and over the decades. It is also correlated from month to month, so that a mean
    of n months is less certain than 1/√n suggests; each month's precision is lowered to make up for that.
    """
    known = np.isfinite(residuals)
    variance = variance * _seasonal_factor(residuals**2 / variance)
    variance *= _era_factor(np.minimum(residuals**2 / variance, _LARGEST_SD**2))
    variance = np.maximum(variance, (residuals / _LARGEST_SD) ** 2)
    standardised = np.where(known, residuals / np.sqrt(variance), 0)
    year, two_years, six_years = (_long_run_factor(standardised, known, months) for months in _SPANS_MONTHS)
    # A window misses the correlation across its ends, and one of half the length misses twice as much.
    short_memory = two_years + np.maximum(two_years - year, 0)
    # The long span sees a local climate that wanders for years, unless the levels have been fitted to it.
    inflation = max(short_memory, six_years, key=np.mean)
    return np.where(known, 1 / (variance * inflation), 0)


def _seasonal_factor(squares: np.ndarray) -> np.ndarray:
    """Each station's mean square by calendar month, leaning on the adjacent months and on the network's season."""
    level = np.maximum(np.nan_to_num(mean_over(squares, 1), nan=1), 1e-6)[:, None]
    relative = by_month(squares) / level
    network = np.nan_to_num(mean_over(relative, (0, 1)), nan=1) + 1e-6
    totals, counts = (
        ndimage.convolve1d(part, [0.5, 1, 0.5], mode="wrap")
        for part in (
            np.nansum(relative / network, axis=1, keepdims=True),
            np.isfinite(relative).sum(1, float, keepdims=True),
        )
    )
    factor = level * network * (totals + _SEASON_PRIOR_MONTHS) / (counts + _SEASON_PRIOR_MONTHS)
    return np.broadcast_to(factor, relative.shape).reshape(squares.shape)


def _running_sum(values: np.ndarray, months: int) -> np.ndarray:
    return months * ndimage.uniform_filter1d(values.astype(float), months, mode="constant")


def _era_factor(squares: np.ndarray) -> np.ndarray:
    totals, counts = (_running_sum(part, _ERA_MONTHS) for part in (np.nan_to_num(squares), np.isfinite(squares)))
    return (totals + _ERA_PRIOR_MONTHS) / (counts + _ERA_PRIOR_MONTHS)


def _long_run_factor(standardised: np.ndarray, known: np.ndarray, months: int) -> np.ndarray:
    """For each station, the variance of a long sum over what it would be for independent months."""
    totals = np.sum(_running_sum(standardised, months) ** 2, axis=1, keepdims=True) / months
    counts = known.sum(axis=1, keepdims=True)
    network = totals.sum() / max(counts.sum(), 1)
    return np.maximum((totals + _MEMORY_PRIOR_MONTHS * network) / (counts + _MEMORY_PRIOR_MONTHS), 1)
