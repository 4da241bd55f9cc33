"""How far each month's difference from the neighbours can be trusted. Arrays are on (station, month)."""

import numpy as np
from scipy import ndimage

from thermoscape.homogenisation.anomalies import mean_over
from thermoscape.homogenisation.reference import Reference
from thermoscape.stations.cycles import by_month

_SPIKE_SD = 5.0
"""A single month this many SDs from the months around it is a wild value."""
_SPIKE_WINDOW_MONTHS = 5
"""A median over so many months passes over one or two wild values, and follows anything longer."""
_LARGEST_SD = 3.5
"""A residual beyond this counts no more than one at it."""
_ADJACENT_MONTHS_WEIGHTS = (0.5, 1, 0.5)
"""Of a calendar month and those beside it, in the estimate of its noise."""
_SEASON_PRIOR_MONTHS = 30
"""A station's seasons are shrunk towards the network's, as if those were so many more months."""
_ERA_MONTHS = 121
"""The noise is followed through time in a centred window of a decade."""
_ERA_PRIOR_MONTHS = 60
"""A decade's noise is shrunk towards that of the station's whole record, as if that were so many more months."""
_MEMORY_PRIOR_MONTHS = 1000
"""A station's memory is shrunk strongly towards the network's, since one record holds few long sums."""
_LEAST_MEAN_SQUARE = 1e-6
"""Keeps a variance positive where the residuals are all zero."""


def spikes(reference: Reference, anomalies: np.ndarray) -> np.ndarray:
    """How far single wild values, such as slips of the pen, are off; 0 elsewhere."""
    differences = reference.differences(anomalies)
    excess = _less_running_median(differences)
    # The noise is measured by changes from month to month, as the breaks are still in the differences.
    squared_changes = np.diff(differences, prepend=np.nan) ** 2 / (2 * reference.variance)
    variance = reference.variance * _seasonal_factor(np.minimum(squared_changes, _SPIKE_SD**2))
    size = np.nan_to_num(np.abs(excess) / np.sqrt(variance))
    is_wild = size > _SPIKE_SD

    found = np.zeros_like(excess)
    for station in np.flatnonzero(is_wild.any(axis=1)).tolist():
        months = np.flatnonzero(is_wild[station])
        # A wild value also shows, more weakly, at the stations whose reference it is part of.
        largest_nearby = size[np.ix_(reference.neighbours_of(station), months)].max(axis=0)
        own = months[size[station, months] >= largest_nearby]
        found[station, own] = excess[station, own]
    return found


def _less_running_median(differences: np.ndarray) -> np.ndarray:
    """The median passes over the gaps, where the result is 0."""
    excess = np.zeros_like(differences)
    for own, series in zip(excess, differences, strict=True):
        known = np.isfinite(series)
        own[known] = series[known] - ndimage.median_filter(series[known], _SPIKE_WINDOW_MONTHS, mode="mirror")
    return excess


def precisions(residuals: np.ndarray, variance: np.ndarray) -> np.ndarray:
    """Of the `residuals`, and 0 where there is none. `variance` is the kriging's, which is corrected here.

    The noise changes with the season and over the decades. It is also correlated from month to month, so that a mean
    of n months is less certain than 1/√n suggests; each month's precision is lowered to make up for that.
    """
    known = np.isfinite(residuals)
    variance = variance * _seasonal_factor(residuals**2 / variance)
    variance *= _era_factor(np.minimum(residuals**2 / variance, _LARGEST_SD**2))
    variance = np.maximum(variance, (residuals / _LARGEST_SD) ** 2)
    standardised = np.where(known, residuals / np.sqrt(variance), 0)
    return np.where(known, 1 / (variance * _memory_factor(standardised, known)), 0)


def _seasonal_factor(squares: np.ndarray) -> np.ndarray:
    """Each station's mean square by calendar month, leaning on the adjacent months and on the network's season."""
    level = np.maximum(np.nan_to_num(mean_over(squares, axis=1), nan=1), _LEAST_MEAN_SQUARE)[:, None]
    relative = by_month(squares) / level
    network = np.nan_to_num(mean_over(relative, axis=(0, 1)), nan=1) + _LEAST_MEAN_SQUARE
    totals = _with_adjacent_months(np.nansum(relative / network, axis=1, keepdims=True))
    counts = _with_adjacent_months(np.isfinite(relative).sum(axis=1, dtype=float, keepdims=True))
    factor = level * network * (totals + _SEASON_PRIOR_MONTHS) / (counts + _SEASON_PRIOR_MONTHS)
    return np.broadcast_to(factor, relative.shape).reshape(squares.shape)


def _with_adjacent_months(by_calendar_month: np.ndarray) -> np.ndarray:
    return ndimage.convolve1d(by_calendar_month, _ADJACENT_MONTHS_WEIGHTS, mode="wrap")


def _era_factor(squares: np.ndarray) -> np.ndarray:
    """The mean square of the decade around each month."""
    totals = _running_sum(np.nan_to_num(squares), _ERA_MONTHS)
    counts = _running_sum(np.isfinite(squares), _ERA_MONTHS)
    return (totals + _ERA_PRIOR_MONTHS) / (counts + _ERA_PRIOR_MONTHS)


def _memory_factor(standardised: np.ndarray, known: np.ndarray) -> np.ndarray:
    """On (station, 1): how many months count as one independent month."""
    year = _long_run_factor(standardised, known, months=12)
    two_years = _long_run_factor(standardised, known, months=24)
    six_years = _long_run_factor(standardised, known, months=72)
    # A window misses the correlation across its ends, and one of half the length misses twice as much.
    short_memory = two_years + np.maximum(two_years - year, 0)
    # The long span sees a local climate that wanders for years, unless the levels have been fitted to it.
    return six_years if six_years.mean() > short_memory.mean() else short_memory


def _long_run_factor(standardised: np.ndarray, known: np.ndarray, months: int) -> np.ndarray:
    """For each station, the variance of a long sum over what it would be for independent months."""
    totals = np.sum(_running_sum(standardised, months) ** 2, axis=1, keepdims=True) / months
    counts = known.sum(axis=1, keepdims=True)
    network = totals.sum() / max(counts.sum(), 1)
    return np.maximum((totals + _MEMORY_PRIOR_MONTHS * network) / (counts + _MEMORY_PRIOR_MONTHS), 1)


def _running_sum(values: np.ndarray, months: int) -> np.ndarray:
    return months * ndimage.uniform_filter1d(values.astype(float), months, mode="constant")
