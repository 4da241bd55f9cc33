"""Exponential-kernel averages over whichever stations, or days of the year, report.

A *source* is what reports, and a *target* is where the average is wanted. Distances are *scaled*: divided by the
bandwidth, so that the kernel is exp(−scaled distance).
"""

from dataclasses import dataclass

import numpy as np

from thermoscape.stations.calendar import DAYS_IN_YEAR, days_apart

_NEGLIGIBLE_WEIGHT = 1e-30
"""Smaller weights are set to 0, since subnormal numbers slow a matrix product a hundredfold."""
TRUSTED_WEIGHT = 1e-20
"""Beside a total weight of this or more, those that were set to 0 are far below single precision."""

ALL_DAYS = np.arange(1, DAYS_IN_YEAR + 1)
DAY_DISTANCES = days_apart(ALL_DAYS[:, None], ALL_DAYS)
"""Days between any two days of the year, the short way round."""


@dataclass(frozen=True)
class Reports:
    """Values with gaps, in the form that matrix products can average."""

    totals: np.ndarray
    """On (time, source). For single readings, the value, or 0 where it is missing."""
    counts: np.ndarray
    """How many values each total holds. For single readings, 1 or 0."""

    @classmethod
    def of(cls, values: np.ndarray) -> "Reports":
        """From single readings, NaN where missing."""
        present = np.isfinite(values)
        return cls(np.where(present, values, 0).astype(np.float32, copy=False), present.astype(np.float32))

    def __getitem__(self, times: np.ndarray | slice) -> "Reports":
        return Reports(self.totals[times], self.counts[times])

    def of_sources(self, columns: slice) -> "Reports":
        return Reports(self.totals[:, columns], self.counts[:, columns])


def kernel_weights(scaled_distances: np.ndarray) -> np.ndarray:
    """exp(−distance) on (target, source), relative to each target's nearest source."""
    nearest = scaled_distances.min(axis=1, keepdims=True)
    log_weights = (np.where(np.isfinite(nearest), nearest, 0) - scaled_distances).astype(np.float32)
    log_weights[log_weights < np.log(_NEGLIGIBLE_WEIGHT)] = -np.inf
    return np.exp(log_weights, out=log_weights)


def kernel_average(reports: Reports, scaled_distances: np.ndarray) -> np.ndarray:
    """Σ K·total / Σ K·count on (time, target), with K = exp(−scaled distance); 0 where none reports.

    When all the near sources are silent, the far ones' weights may have underflowed. Those entries are
    computed again without the near sources, so the result is right at any distance and bandwidth.
    """
    attempt = _attempt_average(reports, scaled_distances)
    average = attempt.average
    if attempt.is_lost is None:
        return average
    is_lost = attempt.is_lost & reports.counts.any(axis=1, keepdims=True)
    times = np.arange(average.shape[0])
    targets = np.arange(average.shape[1])
    while is_lost.any():
        # Narrow down to the times and the targets that still have a lost entry.
        rows = is_lost.any(axis=1)
        columns = is_lost.any(axis=0)
        times = times[rows]
        targets = targets[columns]
        is_lost = is_lost[np.ix_(rows, columns)]
        attempt = _attempt_average(reports[times], attempt.far_distances[columns])
        cells = np.ix_(times, targets)
        average[cells] = np.where(is_lost, attempt.average, average[cells])
        if attempt.is_lost is None:
            break
        is_lost &= attempt.is_lost
    return average


@dataclass(frozen=True)
class _Attempt:
    average: np.ndarray
    """On (time, target)."""
    is_lost: np.ndarray | None
    """Which averages had too little weight to be trusted; None if there is nothing to try again."""
    far_distances: np.ndarray
    """The scaled distances for the next attempt, in which the near sources are infinitely far."""


def _attempt_average(reports: Reports, scaled_distances: np.ndarray) -> _Attempt:
    weights = kernel_weights(scaled_distances)
    average = reports.totals @ weights.T
    total_weight = reports.counts @ weights.T
    is_lost = None
    far_distances = scaled_distances
    if total_weight.min(initial=1) < TRUSTED_WEIGHT:
        far_distances = np.where(weights < TRUSTED_WEIGHT, scaled_distances, np.inf)
        if np.isfinite(far_distances).any():
            is_lost = total_weight < TRUSTED_WEIGHT
        np.maximum(total_weight, TRUSTED_WEIGHT, out=total_weight)
    average /= total_weight
    return _Attempt(average, is_lost, far_distances)


def smooth_over_year(totals: np.ndarray, counts: np.ndarray, scaled_distances: np.ndarray) -> np.ndarray:
    """Kernel means on (series, day of year) from totals and counts on (day of year, series)."""
    counts = np.broadcast_to(counts.reshape(DAYS_IN_YEAR, -1), totals.shape)
    return kernel_average(Reports(totals.T.astype(np.float32), counts.T.astype(np.float32)), scaled_distances)
