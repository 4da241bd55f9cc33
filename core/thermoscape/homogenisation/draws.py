"""The posterior, as a sample of whole networks' breaks."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse


@dataclass(frozen=True)
class Draws:
    """An entry for each break of each draw. Its size is the new level less the old, in the anomalies' units."""

    shape: tuple[int, int, int]
    """The numbers of draws, stations and months."""
    draw: np.ndarray
    station: np.ndarray
    month: np.ndarray
    """The first with the new level."""
    size: np.ndarray

    def __len__(self) -> int:
        return self.shape[0]

    def _where(self, rows: np.ndarray) -> list[np.ndarray]:
        return [part[rows] for part in (self.draw, self.station, self.month, self.size)]

    def take(self, rows: np.ndarray) -> "Draws":
        return Draws(self.shape, *self._where(rows))

    def replacing(self, stations: np.ndarray, other: "Draws") -> "Draws":
        """With `other`'s breaks in place of those at `stations`."""
        kept, new = self._where(~np.isin(self.station, stations)), other._where(np.isin(other.station, stations))
        return Draws(self.shape, *map(np.concatenate, zip(kept, new, strict=True)))

    def adjustments(self, draw: int) -> np.ndarray:
        """What one draw adds to bring each month to its station's latest level, on (station, month)."""
        _, station, month, size = self._where(self.draw == draw)
        return _later_total(station, month, size, self.shape[1:])

    def adjustments_at(self, station: int) -> np.ndarray:
        """The same for all draws at one station, on (draw, month)."""
        draw, _, month, size = self._where(self.station == station)
        return _later_total(draw, month, size, self.shape[::2])

    @cached_property
    def mean(self) -> np.ndarray:
        """The best estimate of the adjustments, on (station, month)."""
        return _later_total(self.station, self.month, self.size, self.shape[1:]) / len(self)

    def project(self, weights: np.ndarray) -> np.ndarray:
        """Σ weight · adjustment over the months, on (draw, station), for `weights` on (station, month)."""
        earlier = np.cumsum(weights, axis=1) - weights
        effects = self.size * earlier[self.station, self.month]
        return sparse.coo_array((effects, (self.draw, self.station)), self.shape[:2]).toarray()


def _later_total(row: np.ndarray, month: np.ndarray, size: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """For each month, the sum of the sizes that come after it."""
    sizes = sparse.coo_array((size.astype(float), (row, month - 1)), shape).toarray()
    return np.cumsum(sizes[:, ::-1], axis=1)[:, ::-1]
