"""The areal mean as a weighted sum of the stations' values, so that a change to them needs no new kriging."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from thermoscape.areal.mixture import Mixture

_OFFSET_STEPS = 20


@dataclass(frozen=True)
class Average:
    """One field's part in an areal mean."""

    distribution: Mixture
    weights: np.ndarray
    """On each station of the network."""

    def centred_on(self, mean: float) -> "Average":
        return Average(self.distribution.centred_on(mean), self.weights)


@dataclass(frozen=True)
class YearAverage:
    """A year's areal mean is the sum of these two."""

    yearly: Average
    lasting: Average | None
    """Of the long-term field. None if each year is kriged by itself."""


@dataclass(frozen=True)
class JoinedYears:
    """The areal means as a series, whose errors are tied together by the offsets."""

    mean: Mixture
    covariance: np.ndarray
    yearly_weights: np.ndarray
    lasting_weights: np.ndarray | None

    @classmethod
    def of(cls, averages: Sequence[YearAverage], offset_covariance: np.ndarray) -> "JoinedYears":
        mean = Mixture.side_by_side([one.yearly.distribution for one in averages])
        weights = np.array([one.yearly.weights for one in averages])
        covariance, lasting_weights = np.diag(mean.sd**2), None
        if long_terms := [one.lasting for one in averages if one.lasting]:
            lasting = Mixture.side_by_side([one.distribution for one in long_terms])
            lasting_weights = np.array([one.weights for one in long_terms])
            # An offset's error cancels only as far as a year weights that station as the long-term field does.
            exposure = weights - lasting_weights
            shared = exposure @ offset_covariance @ exposure.T
            covariance += np.outer(lasting.sd, lasting.sd) + shared
            mean += Mixture(lasting.centre, np.sqrt(lasting.scale**2 + np.maximum(np.diag(shared), 0)), lasting.freedom)
        return cls(mean, covariance, weights, lasting_weights)


@dataclass(frozen=True)
class StationWeights:
    yearly: np.ndarray
    """On (year, station), for the years that are kriged."""
    columns: np.ndarray
    """Where those years stand in the whole record."""
    lasting: np.ndarray | None
    """Of each station's offset in the long-term field, on (year, station). None if each year is kriged by itself."""

    def shift(self, changes: np.ndarray) -> np.ndarray:
        """Of each year's mean, for `changes` on (station, year of the whole record) that are NaN in its gaps."""
        direct = np.einsum("ys,sy->y", self.yearly, np.nan_to_num(changes[:, self.columns]))
        return direct if self.lasting is None else direct - (self.yearly - self.lasting) @ _station_effects(changes)


def _station_effects(changes: np.ndarray) -> np.ndarray:
    """How the offsets move: c in change = c(station) + a(year), by alternating means."""
    known, values = np.isfinite(changes).astype(float), np.nan_to_num(changes)
    years, stations = np.maximum(known.sum(axis=1), 1), np.maximum(known.sum(axis=0), 1)
    of_station = np.zeros(len(values))
    for _ in range(_OFFSET_STEPS):
        of_year = (values.sum(axis=0) - of_station @ known) / stations
        of_station = (values.sum(axis=1) - known @ of_year) / years
    return of_station
