"""The posterior, as a sample of whole networks' breaks."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse


class Draw(NamedTuple):
    """An entry for each break of the network in one draw."""

    station: np.ndarray
    month: np.ndarray
    size: np.ndarray


@dataclass(frozen=True)
class Draws:
    """An entry for each break of each draw."""

    shape: tuple[int, int, int]
    """The numbers of draws, stations and months."""
    draw: np.ndarray
    station: np.ndarray
    month: np.ndarray
    """The first with the new level."""
    size: np.ndarray
    """The new level less the old, in the anomalies' units."""

    @classmethod
    def gathered(cls, draws: Sequence[Draw], stations: int, months: int) -> "Draws":
        return cls(
            shape=(len(draws), stations, months),
            draw=np.repeat(np.arange(len(draws), dtype=np.int32), [len(one.station) for one in draws]),
            station=np.concatenate([one.station for one in draws]),
            month=np.concatenate([one.month for one in draws]),
            size=np.concatenate([one.size for one in draws]),
        )

    @classmethod
    def none(cls, shape: tuple[int, int, int]) -> "Draws":
        return cls(shape, np.empty(0, int), np.empty(0, int), np.empty(0, int), np.empty(0))

    def __len__(self) -> int:
        return self.shape[0]

    def take(self, entries: np.ndarray) -> "Draws":
        return Draws(self.shape, self.draw[entries], self.station[entries], self.month[entries], self.size[entries])

    def joined(self, *others: "Draws") -> "Draws":
        """With the breaks of `others` too, in the same draws."""
        parts = [self, *others]
        return Draws(
            shape=self.shape,
            draw=np.concatenate([part.draw for part in parts]),
            station=np.concatenate([part.station for part in parts]),
            month=np.concatenate([part.month for part in parts]),
            size=np.concatenate([part.size for part in parts]),
        )

    def adjustments(self, draw: int) -> np.ndarray:
        """What one draw adds to bring each month to its station's latest level, on (station, month)."""
        _, stations, months = self.shape
        own = self.take(self.draw == draw)
        return own._later_totals(own.station, (stations, months))

    def adjustments_at(self, station: int) -> np.ndarray:
        """The same for all draws at one station, on (draw, month)."""
        draws, _, months = self.shape
        own = self.take(self.station == station)
        return own._later_totals(own.draw, (draws, months))

    @cached_property
    def mean(self) -> np.ndarray:
        """The best estimate of the adjustments, on (station, month)."""
        draws, stations, months = self.shape
        return self._later_totals(self.station, (stations, months)) / draws

    def project(self, weights: np.ndarray) -> np.ndarray:
        """Σ weight · adjustment over the months, on (draw, station), for `weights` on (station, month)."""
        draws, stations, _ = self.shape
        earlier_weights = np.cumsum(weights, axis=1) - weights
        effects = self.size * earlier_weights[self.station, self.month]
        return sparse.coo_array((effects, (self.draw, self.station)), (draws, stations)).toarray()

    def _later_totals(self, group: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
        """On (group, month): the sum of the sizes of the group's breaks that come after that month."""
        sizes = sparse.coo_array((self.size.astype(float), (group, self.month - 1)), shape).toarray()
        return np.cumsum(sizes[:, ::-1], axis=1)[:, ::-1]
