"""Carrying a series into its gaps."""

import numpy as np

from thermoscape.interpolation.smoothing import daniell
from thermoscape.stations.quality import runs_of

LONGEST_LINE_MINUTES = 5
_HARMONICS, _DAYS_FOR_CYCLE = 4, 2


def draw_lines(series: np.ndarray, step: float) -> np.ndarray:
    """With straight lines across the gaps of a few minutes."""
    known, result = np.isfinite(series), series.copy()
    runs = runs_of(~known)
    lengths = runs[:, 1] - runs[:, 0]
    short = np.flatnonzero(~known)[np.repeat(lengths * step <= LONGEST_LINE_MINUTES, lengths)]
    if known.any():
        result[short] = np.interp(short, np.flatnonzero(known), series[known])
    return result


class Bridge:
    """The linear rule that predicts a series in its gaps: its mean daily cycle, plus the departures at the gap's
    two ends, which fade as in an AR(1). The rate and the SD are those of the `series` given here."""

    def __init__(self, series: np.ndarray, step: float) -> None:
        self._known = np.flatnonzero(np.isfinite(series))
        self.missing = np.flatnonzero(~np.isfinite(series))
        minutes = np.arange(len(series)) * step
        by_hour = np.bincount((minutes[self._known] // 60 % 24).astype(int), minlength=24)
        orders = np.arange(1, 1 + _HARMONICS * (by_hour.min() * step >= 60 * _DAYS_FOR_CYCLE))
        phase = np.outer(minutes, orders) * 2 * np.pi / 1440
        self._basis = np.column_stack([np.ones(len(series)), np.cos(phase), np.sin(phase)])
        self._fitter = np.linalg.pinv(self._basis[self._known])
        departure, lag = series - self._basis @ (self._fitter @ series[self._known]), round(120 / step)
        self.sd = float(np.nanstd(departure))
        changes = (departure[lag:] - departure[:-lag]) ** 2
        lost = np.nansum(changes) / max(np.isfinite(changes).sum(), 1) / max(2 * self.sd**2, 1e-12)
        self.keep = float(np.clip(1 - lost, 0.05, 0.995) ** (1 / lag))
        after = np.searchsorted(self._known, self.missing)
        self._ends = self._known[[np.maximum(after - 1, 0), np.minimum(after, len(self._known) - 1)]]
        near = self.keep ** np.abs(self._ends - self.missing) * np.array([after > 0, after < len(self._known)])
        self._weights = near * (1 - near[::-1] ** 2) / (1 - np.prod(near, axis=0) ** 2)

    def __call__(self, values: np.ndarray) -> np.ndarray:
        """At the missing times, from the known ones on the last axis."""
        cycle = values[..., self._known] @ self._fitter.T
        result = cycle @ self._basis[self.missing].T
        for end, weight in zip(self._ends, self._weights, strict=True):
            result += weight * (values[..., end] - cycle @ self._basis[end].T)
        return result


def fill(series: np.ndarray, step: float, guide: np.ndarray | float = 0.0) -> np.ndarray:
    """The series, in whose gaps its departure from the `guide` is bridged."""
    departure = series - guide
    if np.isnan(departure).any():
        bridge = Bridge(departure, step)
        departure[bridge.missing] = bridge(departure)
    return np.where(np.isnan(series), departure + guide, series)


def fill_network(values: np.ndarray, distances: np.ndarray, step: float) -> np.ndarray:
    """A complete table to fit to: each gap follows the other stations, the nearer the more."""
    known = np.isfinite(values)
    counts, offsets = known.sum(axis=0), np.zeros((len(values), 1))
    for _ in range(5):
        common = np.nansum(values - offsets, axis=0) / np.where(counts, counts, np.nan)
        offsets = np.nanmean(values - common, axis=1, keepdims=True)
    filled = np.where(known, values, fill(common, step) + offsets)
    weights = (1 - np.eye(len(values))) / (distances + np.median(distances) / 10 + 1e-3) ** 2
    for _ in range(2):
        guides = daniell(weights @ (filled - offsets) / weights.sum(axis=1, keepdims=True), 10, step, passes=1)
        filled = np.array([fill(series, step, guide) for series, guide in zip(values, guides, strict=True)])
    return filled
