"""Carrying a series into its gaps: a line across a short one, and a bridge across a long one."""

import numpy as np

from thermoscape.interpolation.clock import MINUTES_PER_DAY
from thermoscape.interpolation.smoothing import daniell
from thermoscape.stations.cycles import waves
from thermoscape.stations.quality import runs_of

LONGEST_LINE_MINUTES = 5

_HARMONICS = 4
_DAYS_FOR_CYCLE = 2
"""Each hour of the day must have so many days' readings, or the cycle would be fitted to the weather."""
_MEMORY_LAG_MINUTES = 120
"""The memory is measured over hours, as gaps last, since a minute's changes are mostly noise."""
_MEMORY_BOUNDS = (0.05, 0.995)
"""Of the correlation at that lag. A negative one has no root, and at 1 the bridge's weights are 0 / 0."""

_OFFSET_ROUNDS = 5
_GUIDE_ROUNDS = 2
_GUIDE_SMOOTHING_MINUTES = 10
"""So that no station inherits its neighbours' quick changes, which are their own."""


def draw_lines(series: np.ndarray, step: float, longest_minutes: float = LONGEST_LINE_MINUTES) -> np.ndarray:
    """The series with straight lines across its short gaps."""
    known = np.isfinite(series)
    gaps = runs_of(~known)
    lengths = gaps[:, 1] - gaps[:, 0]
    is_short = lengths * step <= longest_minutes
    in_short_gap = np.flatnonzero(~known)[np.repeat(is_short, lengths)]
    lined = series.copy()
    if known.any():
        lined[in_short_gap] = np.interp(in_short_gap, np.flatnonzero(known), series[known])
    return lined


class Bridge:
    """The linear rule that predicts a series in its gaps.

    It is the series' mean daily cycle, plus its departures from that at the gap's two ends, which fade as in a
    first-order autoregression. The rule is learnt from one `series`, and can be applied to others with the same gaps.
    """

    missing: np.ndarray
    """The indices of the times in gaps."""
    sd: float
    """Of the departures from the daily cycle."""
    keep: float
    """The share of a departure that is left after one step."""

    def __init__(self, series: np.ndarray, step: float) -> None:
        self._known = np.flatnonzero(np.isfinite(series))
        self.missing = np.flatnonzero(~np.isfinite(series))
        self._basis = _daily_basis(len(series), self._known, step)
        self._fitter = np.linalg.pinv(self._basis[self._known])
        departure = series - self._basis @ (self._fitter @ series[self._known])
        self.sd = float(np.nanstd(departure))
        self.keep = _memory(departure, self.sd, step)

        # These are on (end, missing time): the reading before the gap, and the one after it.
        after = np.searchsorted(self._known, self.missing)
        exists = np.array([after > 0, after < len(self._known)])
        self._ends = self._known[[np.maximum(after - 1, 0), np.minimum(after, len(self._known) - 1)]]
        correlation = self.keep ** np.abs(self._ends - self.missing) * exists
        with_other_end = correlation[::-1]
        between_ends = np.prod(correlation, axis=0)
        self._weights = correlation * (1 - with_other_end**2) / (1 - between_ends**2)

    def __call__(self, values: np.ndarray) -> np.ndarray:
        """The predictions at the missing times, from the known ones on the last axis."""
        cycle = values[..., self._known] @ self._fitter.T
        predicted = cycle @ self._basis[self.missing].T
        for end, weight in zip(self._ends, self._weights, strict=True):
            departure = values[..., end] - cycle @ self._basis[end].T
            predicted += weight * departure
        return predicted


def _daily_basis(count: int, known: np.ndarray, step: float) -> np.ndarray:
    """On (time, term): a constant and, if the `known` times can show them, the harmonics of the day."""
    minutes = np.arange(count) * step
    hour_of_day = (minutes[known] // 60 % 24).astype(int)
    fewest_minutes = np.bincount(hour_of_day, minlength=24).min() * step
    harmonics = _HARMONICS if fewest_minutes >= 60 * _DAYS_FOR_CYCLE else 0
    phase = np.outer(minutes, np.arange(1, 1 + harmonics)) * 2 * np.pi / MINUTES_PER_DAY
    return np.column_stack([np.ones(count), waves(phase)])


def _memory(departure: np.ndarray, sd: float, step: float) -> float:
    """The correlation over one step that gives the departures' semivariance at a long lag."""
    lag = round(_MEMORY_LAG_MINUTES / step)
    squares = (departure[lag:] - departure[:-lag]) ** 2
    mean_square = np.nansum(squares) / max(np.isfinite(squares).sum(), 1)
    correlation = 1 - mean_square / max(2 * sd**2, 1e-12)
    return float(np.clip(correlation, *_MEMORY_BOUNDS) ** (1 / lag))


def fill(series: np.ndarray, step: float, guide: np.ndarray | float = 0.0) -> np.ndarray:
    """The series, in whose gaps its departure from the `guide` is bridged."""
    departure = series - guide
    if np.isnan(departure).any():
        bridge = Bridge(departure, step)
        departure[bridge.missing] = bridge(departure)
    return np.where(np.isnan(series), departure + guide, series)


def fill_network(values: np.ndarray, distances_km: np.ndarray, step: float) -> np.ndarray:
    """A complete table on (station, time) to fit to: each gap follows the other stations, the nearer the more."""
    known = np.isfinite(values)
    reporting = known.sum(axis=0)

    # A first guess is a series common to all plus each station's offset. With gaps, each needs the other.
    offsets = np.zeros((len(values), 1))
    for _ in range(_OFFSET_ROUNDS):
        common = np.nansum(values - offsets, axis=0) / np.where(reporting, reporting, np.nan)
        offsets = np.nanmean(values - common, axis=1, keepdims=True)
    filled = np.where(known, values, fill(common, step) + offsets)

    # Without the additions, a twin beside a station would take all of the weight.
    softened_km = distances_km + np.median(distances_km) / 10 + 1e-3
    weights = (1 - np.eye(len(values))) / softened_km**2
    for _ in range(_GUIDE_ROUNDS):
        neighbours = weights @ (filled - offsets) / weights.sum(axis=1, keepdims=True)
        guides = daniell(neighbours, _GUIDE_SMOOTHING_MINUTES, step, passes=1)
        filled = np.array([fill(series, step, guide) for series, guide in zip(values, guides, strict=True)])
    return filled
