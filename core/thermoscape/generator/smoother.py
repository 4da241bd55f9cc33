"""Exponential-kernel averages over whichever stations report."""

from dataclasses import dataclass

import numpy as np

from thermoscape.stations.calendar import DAYS_IN_YEAR, days_apart

_NEGLIGIBLE = 1e-30
TRUSTED_WEIGHT = 1e-20
ALL_DAYS = np.arange(1, DAYS_IN_YEAR + 1)
DAY_DISTANCES = days_apart(ALL_DAYS[:, None], ALL_DAYS)


@dataclass(frozen=True)
class Reports:
    """Totals and counts on (time, source): for single readings, the value or 0, and 1 or 0."""

    totals: np.ndarray
    counts: np.ndarray

    @classmethod
    def of(cls, values: np.ndarray) -> "Reports":
        present = np.isfinite(values)
        return cls(np.where(present, values, 0).astype(np.float32, copy=False), present.astype(np.float32))

    def __getitem__(self, rows: np.ndarray | slice) -> "Reports":
        return Reports(self.totals[rows], self.counts[rows])

    def of_sources(self, columns: slice) -> "Reports":
        return Reports(self.totals[:, columns], self.counts[:, columns])


def kernel_weights(scaled_distances: np.ndarray) -> np.ndarray:
    """exp(−distance) on (target, source), relative to each target's nearest source."""
    nearest = scaled_distances.min(axis=1, keepdims=True)
    weights = (np.where(np.isfinite(nearest), nearest, 0) - scaled_distances).astype(np.float32)
    # Subnormal numbers slow a matrix product a hundredfold.
    weights[weights < np.log(_NEGLIGIBLE)] = -np.inf
    return np.exp(weights, out=weights)


def kernel_average(reports: Reports, scaled_distances: np.ndarray) -> np.ndarray:
    """Σ K·total / Σ K·count on (time, target), with K = exp(−scaled distance); 0 where none reports.

    When all the near sources are silent, the far ones' weights may have underflowed. Those entries are
    computed again without the near sources, so the result is right at any distance and bandwidth.
    """
    average, lost, remaining = _one_pass(reports, scaled_distances)
    if lost is None:
        return average
    lost &= reports.counts.any(axis=1, keepdims=True)
    times, targets = np.arange(len(average)), np.arange(average.shape[1])
    while lost is not None and lost.any():
        rows, columns = lost.any(axis=1), lost.any(axis=0)
        times, targets, wanted = times[rows], targets[columns], lost[np.ix_(rows, columns)]
        part, lost, remaining = _one_pass(reports[times], remaining[columns])
        cells = np.ix_(times, targets)
        average[cells] = np.where(wanted, part, average[cells])
        lost = None if lost is None else lost & wanted
    return average


def _one_pass(reports: Reports, scaled_distances: np.ndarray) -> tuple[np.ndarray, np.ndarray | None, np.ndarray]:
    """The averages, those that cannot be trusted (None if all can), and the distances of the far sources."""
    weights = kernel_weights(scaled_distances)
    average, total_weight = reports.totals @ weights.T, reports.counts @ weights.T
    lost, remaining = None, scaled_distances
    if total_weight.min(initial=1) < TRUSTED_WEIGHT:
        remaining = np.where(weights < TRUSTED_WEIGHT, scaled_distances, np.inf)
        if np.isfinite(remaining).any():
            lost = total_weight < TRUSTED_WEIGHT
        np.maximum(total_weight, TRUSTED_WEIGHT, out=total_weight)
    average /= total_weight
    return average, lost, remaining


def smooth_over_year(totals: np.ndarray, counts: np.ndarray, scaled_distances: np.ndarray) -> np.ndarray:
    """Kernel means on (series, day of year) from totals and counts on (day of year, series)."""
    counts = np.broadcast_to(counts.reshape(DAYS_IN_YEAR, -1), totals.shape)
    return kernel_average(Reports(totals.T.astype(np.float32), counts.T.astype(np.float32)), scaled_distances)
