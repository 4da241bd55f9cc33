"""The sums of eq. 10 at many sites, taken a few weeks of dates at a time.

Within such a spell many stations report on every date or on none. Those need no part in the product that gives
the kernel's total weight, and the spell's arrays stay in the processor's cache.
"""

from dataclasses import dataclass

import numpy as np

from thermoscape.generator.smoother import TRUSTED_WEIGHT, Reports, kernel_average, kernel_weights

_MOST_DATES_IN_SPELL = 128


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
        self._reports, self._weights = reports, weights
        self._weighted_origin = weights * at_origin
        years = np.split(np.arange(len(dates)), np.flatnonzero(np.diff(dates) > np.timedelta64(60, "D")) + 1)
        spells = [part for year in years for part in np.array_split(year, -(-len(year) // _MOST_DATES_IN_SPELL))]
        self._spells = [_Spell.of(reports, slice(part[0], part[-1] + 1)) for part in spells]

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
        with_gaps = spell.counts.shape[1]
        constant_weight = kernel[with_gaps:].sum(axis=0)
        total_weight = spell.counts @ kernel[:with_gaps]
        total_weight += constant_weight
        if constant_weight.min() < TRUSTED_WEIGHT and total_weight.min() < TRUSTED_WEIGHT:
            return kernel_average(self._reports[spell.rows], scaled_distances)
        smoothed = spell.totals @ kernel
        smoothed /= total_weight
        return smoothed
