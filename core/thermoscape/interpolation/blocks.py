"""The record cut into days and nights."""

from dataclasses import dataclass

import numpy as np

from thermoscape.interpolation.record import Record
from thermoscape.spatial.sun import daylight

_SHORTEST_MINUTES = 60


@dataclass(frozen=True)
class Blocks:
    label: np.ndarray
    """The block of each time, at the network's centre."""
    is_day: np.ndarray

    @classmethod
    def of(cls, record: Record, offsets: tuple[float, float]) -> "Blocks":
        """Day runs from sunrise plus the first offset to sunset plus the second. In polar night or day, one block
        follows another of its kind every 24 hours."""
        first, last = record.times[[0, -1]].astype("datetime64[D]")
        noon, half = daylight(np.arange(first - 2, last + 3), *record.centre)
        noon = (noon - record.times[0]) / np.timedelta64(1, "m")
        dawn = noon - half + offsets[0]
        dusk = np.clip(noon + half + offsets[1], dawn, np.append(dawn[1:], np.inf))
        edges = np.clip(np.column_stack([dawn, np.where(half > 0, dusk, dawn)]).ravel(), 0, record.minutes[-1])
        kept = np.flatnonzero(np.diff(edges) >= _SHORTEST_MINUTES)
        return cls(np.searchsorted(edges[kept[1:]], record.minutes, side="right"), kept % 2 == 0)

    def __len__(self) -> int:
        return len(self.is_day)

    @property
    def middles(self) -> np.ndarray:
        return (np.bincount(self.label, np.arange(len(self.label))) / np.bincount(self.label)).astype(int)
