"""The record cut into blocks, days and nights, within each of which the spectrum stays the same."""

from dataclasses import dataclass

import numpy as np

from thermoscape.interpolation.record import Record
from thermoscape.spatial.sun import daylight

_SHORTEST_BLOCK_MINUTES = 60
"""A shorter one has too few readings for weights of its own, and joins a neighbour."""
_SPARE_DAYS = 2
"""At each end, since a local day with its offsets can reach into other UTC dates."""


@dataclass(frozen=True)
class Blocks:
    label: np.ndarray
    """The block of each time, at the network's centre."""
    is_day: np.ndarray
    """On block."""

    @classmethod
    def of(cls, record: Record, offsets: tuple[float, float]) -> "Blocks":
        """Day runs from sunrise plus the first offset to sunset plus the second.

        In polar night or day, one block follows another of its kind every 24 hours.
        """
        after_sunrise, after_sunset = offsets
        first, last = record.times[[0, -1]].astype("datetime64[D]")
        noon, half_day = daylight(np.arange(first - _SPARE_DAYS, last + _SPARE_DAYS + 1), *record.centre)
        noon_minute = (noon - record.times[0]) / np.timedelta64(1, "m")
        dawn = noon_minute - half_day + after_sunrise
        next_dawn = np.append(dawn[1:], np.inf)
        dusk = np.clip(noon_minute + half_day + after_sunset, dawn, next_dawn)
        dusk = np.where(half_day > 0, dusk, dawn)
        # Dawns and dusks alternate, so a day starts at each even edge.
        edges = np.clip(np.column_stack([dawn, dusk]).ravel(), 0, record.minutes[-1])
        starts = np.flatnonzero(np.diff(edges) >= _SHORTEST_BLOCK_MINUTES)
        label = np.searchsorted(edges[starts[1:]], record.minutes, side="right")
        return cls(label, is_day=starts % 2 == 0)

    def __len__(self) -> int:
        return len(self.is_day)

    @property
    def lengths(self) -> np.ndarray:
        """In steps."""
        return np.bincount(self.label)

    @property
    def middles(self) -> np.ndarray:
        """The index of each block's middle time."""
        return (np.bincount(self.label, np.arange(len(self.label))) / self.lengths).astype(int)
