"""The sums of eq. 10 at many sites, taken a few weeks of dates at a time.

Within such a spell many stations report on every date or on none. Those need no part in the product that gives
the kernel's total weight, and the spell's arrays stay in the processor's cache.
"""

from dataclasses import dataclass
from math import ceil

import numpy as np

from thermoscape.generator.smoother import TRUSTED_WEIGHT, Reports, kernel_average, kernel_weights

_MOST_DATES_IN_SPELL = 128
_BREAK_BETWEEN_YEARS = np.timedelta64(60, "D")
"""A window's dates come in one cluster for each year. A longer step than this leads to the next cluster."""


@dataclass(frozen=True)
class _Spell:
    rows: slice
    """Of the window's dates."""
    stations: np.ndarray
    """Those that report in it: first those with gaps, and then the complete ones."""
    totals: np.ndarray
    """On (date, `stations`)."""
    counts: np.ndarray
    """On (date, station with gaps)."""

    @classmethod
    def of(cls, reports: Reports, rows: slice) -> "_Spell":
        own = reports[rows]
        complete = own.counts.all(axis=0)
        with_gaps = np.flatnonzero(own.counts.any(axis=0) & ~complete)
        stations = np.concatenate([with_gaps, np.flatnonzero(complete)])
        return cls(rows, stations, own.totals.take(stations, axis=1), own.counts.take(with_gaps, axis=1))


class WindowSums:
    """Sums over a window's dates of the smoothed residuals a(x, t), given single readings on (date, station)."""

    def __init__(self, reports: Reports, dates: np.ndarray, weights: np.ndarray, at_origin: np.ndarray) -> None:
        self._reports = reports
        self._weights = weights
        self._weighted_origin = weights * at_origin
        year_starts = np.flatnonzero(np.diff(dates) > _BREAK_BETWEEN_YEARS) + 1
        self._spells = [
            _Spell.of(reports, slice(rows[0], rows[-1] + 1))
            for year in np.split(np.arange(len(dates)), year_starts)
            for rows in np.array_split(year, ceil(len(year) / _MOST_DATES_IN_SPELL))
        ]

    def at(self, scaled_distances: np.ndarray) -> np.ndarray:
        """The covariance with the origin and the variance, on (2, site), from distances on (site, station)."""
        kernel = np.ascontiguousarray(kernel_weights(scaled_distances).T)
        sums = np.zeros((2, len(scaled_distances)))
        for spell in self._spells:
            smoothed = self._smoothed(spell, kernel[spell.stations], scaled_distances)
            sums[0] += self._weighted_origin[spell.rows] @ smoothed
            sums[1] += self._weights[spell.rows] @ np.square(smoothed, out=smoothed)
        return sums

    def _smoothed(self, spell: _Spell, kernel: np.ndarray, scaled_distances: np.ndarray) -> np.ndarray:
        """a(x, t) on (date, site), from the `kernel` on (the spell's station, site)."""
        with_gaps = spell.counts.shape[1]
        constant_weight = kernel[with_gaps:].sum(axis=0)
        total_weight = spell.counts @ kernel[:with_gaps]
        total_weight += constant_weight
        # The first test is implied by the second, and is much the cheaper.
        has_underflowed = constant_weight.min() < TRUSTED_WEIGHT and total_weight.min() < TRUSTED_WEIGHT
        if has_underflowed:
            return kernel_average(self._reports[spell.rows], scaled_distances)
        smoothed = spell.totals @ kernel
        smoothed /= total_weight
        return smoothed
