"""Readings that are not the air's temperature: stuck sensors and short bursts."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter

from thermoscape.stations.quality import runs_of, stuck_values

_STUCK_FOR_CERTAIN_HOURS = 12
_STUCK_IF_OTHERS_MOVE_HOURS = 2
_OTHERS_MOVE_DEGREES = 2.0
"""A value that repeats for the shorter time counts as stuck if meanwhile the network's mean ranges over so much."""

_BURST_DEGREES = 2.5
_LONGEST_RISE_MINUTES = 30
"""The paper removes rises of "several degrees" that are undone "usually within 30 minutes" (section 4)."""
_LONGEST_DIP_MINUTES = 3
"""Far shorter, since a shower can really cool the air for half an hour."""
_BURST_EDGE_DEGREES = _BURST_DEGREES / 10
"""A burst is followed out to where it stands only so far from the readings around it."""


@dataclass(frozen=True)
class Faults:
    """Flags on (station, time)."""

    stuck: np.ndarray
    bursts: np.ndarray

    @classmethod
    def find(cls, values: np.ndarray, step: float) -> "Faults":
        stuck = stuck_values(
            values,
            np.arange(values.shape[1]) * step / 60,
            suspect=_STUCK_IF_OTHERS_MOVE_HOURS,
            certain=_STUCK_FOR_CERTAIN_HOURS,
            moved=_OTHERS_MOVE_DEGREES,
        )
        moving = np.where(stuck, np.nan, values)
        rises = np.array([_brief_peaks(series, step, _LONGEST_RISE_MINUTES) for series in moving])
        dips = np.array([_brief_peaks(-series, step, _LONGEST_DIP_MINUTES) for series in moving])
        return cls(stuck, rises | dips)

    def removed_from(self, values: np.ndarray) -> np.ndarray:
        return np.where(self.stuck | self.bursts, np.nan, values)


def _brief_peaks(series: np.ndarray, step: float, longest_minutes: float) -> np.ndarray:
    """Flags the readings of each peak that stands far above a running median."""
    flags = np.zeros(len(series), bool)
    at = np.flatnonzero(np.isfinite(series))
    if not len(at):
        return flags
    window = 2 * max(round(longest_minutes / step), 1) + 1
    excess = series[at] - median_filter(series[at], window, mode="mirror")
    peaks = runs_of(excess > _BURST_EDGE_DEGREES)
    if not len(peaks):
        return flags
    heights = np.maximum.reduceat(excess, peaks[:, 0])
    for start, stop in peaks[heights > _BURST_DEGREES]:
        # A peak beside a gap may be the top of a long rise, so it is timed between the readings on its two sides.
        minutes = np.ptp(at[max(start - 1, 0) : stop + 1]) * step
        flags[at[start:stop]] = minutes <= 2 * longest_minutes + 2 * step
    return flags
