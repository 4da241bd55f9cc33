"""The drop that a front makes at one place, and its fit at each station (the paper's appendix A).

A drop of size D starts at the time τ, and follows the distribution function of a gamma distribution of rate λ.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import gammainc

from thermoscape.interpolation.intrinsic import IntrinsicKriging
from thermoscape.interpolation.record import Record
from thermoscape.spatial.sites import Sites

GAMMA_SHAPE = 1.3
"""The paper's β."""
RECOVERY_PER_MINUTE = 0.01
"""The paper's ν."""

_CURVE_POINTS = np.linspace(0, 4, 600) ** 2
"""Dense near zero, where the curve bends most."""
_CURVE_VALUES = gammainc(GAMMA_SHAPE, _CURVE_POINTS)

_TRIAL_RATES = np.geomspace(0.025, 2, 40)
"""λ per minute: from a drop that takes hours to one that takes a minute."""
_TRIAL_DELAYS = np.arange(-20, 15.1, 0.5)
"""Minutes from the detected onset to τ."""
_MINUTES_BEFORE_ONSET = 25
"""The fit's window starts before the earliest trial of τ."""
_LASTING_MINUTES_AFTER_ONSET = 90
"""Long enough to see the whole of a gentle drop."""
_PAPER_MINUTES_AFTER_ONSET = 25
_PAPER_STEPS_AFTER_ONSET = 3
"""The paper fits only the steep first part of a drop. On a coarse clock the window still holds so many steps."""
_LEAST_RATE_OVER_RECOVERY = 10
"""The paper needs λ far above ν. Otherwise drop and recovery cancel, and any D fits."""
_LEAST_KNOWN_SHARE = 0.5
"""Of the window. With fewer readings, a station that saw no drop may simply have missed it."""
_SMALLEST_DROP_DEGREES = 0.3
"""Stands for no drop at all, whose logarithm could not be kriged."""


class Jump(NamedTuple):
    """The three parameters, on the scales on which they are kriged. All three arrays have one shape."""

    arrival: np.ndarray
    """τ, in minutes from the record's start."""
    log_size: np.ndarray
    """log D, with D in °C."""
    log_duration: np.ndarray
    """log 1/λ, with 1/λ in minutes."""

    def take(self, rows: int | slice) -> "Jump":
        """At some of the sites, which are on the first axis."""
        return Jump(*(values[rows] for values in self))


def share_dropped(scaled_time: np.ndarray) -> np.ndarray:
    """At λ (t − τ). It is read from a table, good to 1e-5, as the function itself would take most of a fit's time."""
    return np.interp(scaled_time, _CURVE_POINTS, _CURVE_VALUES)


def krige_arrival(stations: Sites, arrival: np.ndarray, paper: bool) -> IntrinsicKriging:
    """A front travels, so its arrival always has a slope across the map."""
    return _krige(stations, arrival, nugget=not paper, sparing=False)


def krige_shape(stations: Sites, values: np.ndarray, paper: bool) -> IntrinsicKriging:
    """Of the size or the duration, which by default have a slope only if the stations clearly show one."""
    return _krige(stations, values, nugget=not paper, sparing=not paper)


def _krige(stations: Sites, values: np.ndarray, *, nugget: bool, sparing: bool) -> IntrinsicKriging:
    known = np.isfinite(values)
    return IntrinsicKriging(stations[known], values[known], ("lon", "lat"), nugget=nugget, sparing=sparing)


def fit_jumps(record: Record, onsets: np.ndarray, paper: bool) -> Jump:
    """At each station, near its onset. A parameter is NaN where the station's record does not show it."""
    fitter = _Fitter(record, paper)
    rates = _TRIAL_RATES
    if paper:
        rates = rates[rates >= _LEAST_RATE_OVER_RECOVERY * RECOVERY_PER_MINUTE]
    table = np.full((len(Jump._fields), len(onsets)), np.nan)
    for row in np.flatnonzero(np.isfinite(onsets)).tolist():
        table[:, row] = fitter.best(row, onsets[row], _TRIAL_DELAYS, rates)
    jumps = Jump(*table)

    # A station that was spared says how small the drop was there, but nothing of its time or its steepness.
    arrival = krige_arrival(record.stations, jumps.arrival, paper)
    log_duration = krige_shape(record.stations, jumps.log_duration, paper)
    for row in np.flatnonzero(np.isnan(onsets)).tolist():
        site = record.stations[row]
        due = arrival.mean(site).item()
        if fitter.was_reporting(row, due):
            rate = np.exp(-log_duration.mean(site))
            jumps.log_size[row] = fitter.best(row, due, np.zeros(1), rate).log_size
    return jumps


@dataclass(frozen=True)
class _Fitter:
    """Least squares on one station's first differences. τ and λ are tried on a grid, and D follows from each pair."""

    record: Record
    paper: bool

    def best(self, row: int, onset: float, delays: np.ndarray, rates: np.ndarray) -> Jump:
        window = self._window(onset)
        arrivals = onset + delays
        # The curves of a drop of 1 °C, on (arrival, rate, time).
        since = np.maximum(self.record.minutes[window] - arrivals[:, None, None], 0)
        curves = -share_dropped(rates[:, None] * since)
        if self.paper:
            curves -= np.exp(-RECOVERY_PER_MINUTE * since)
        changes = np.diff(curves)
        products = changes @ np.diff(self.record.values[row, window])
        squares = np.maximum(np.sum(changes**2, axis=2), 1e-9)
        # The sum of squares falls by products² / squares. The root keeps the sign, so that a rise is never chosen.
        best = np.unravel_index(np.argmax(products / np.sqrt(squares)), products.shape)
        size = max(products[best] / squares[best], _SMALLEST_DROP_DEGREES)
        return Jump(arrivals[best[0]], np.log(size), -np.log(rates[best[1]]))

    def was_reporting(self, row: int, onset: float) -> bool:
        readings = self.record.known[row, self._window(onset)].sum()
        return readings >= _LEAST_KNOWN_SHARE * (_MINUTES_BEFORE_ONSET + self._minutes_after) / self.record.step

    def _window(self, onset: float) -> np.ndarray:
        """A mask of the times."""
        minutes = self.record.minutes
        first = onset - _MINUTES_BEFORE_ONSET - self.record.step
        return (minutes >= first) & (minutes <= onset + self._minutes_after)

    @property
    def _minutes_after(self) -> float:
        if self.paper:
            return max(_PAPER_MINUTES_AFTER_ONSET, _PAPER_STEPS_AFTER_ONSET * self.record.step)
        return _LASTING_MINUTES_AFTER_ONSET
