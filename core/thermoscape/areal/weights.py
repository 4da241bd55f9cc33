"""The areal mean as a weighted sum of the stations' values, so that a change to them needs no new kriging."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from thermoscape.areal.mixture import NORMAL, Mixture
from thermoscape.runtime.errors import InputError

_ALTERNATIONS = 20
"""Between the stations' and the years' means. A table without gaps needs only one."""


class Average(NamedTuple):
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
    """Of the errors, on (year, year)."""
    yearly_weights: np.ndarray
    lasting_weights: np.ndarray | None
    """These two are on (year, station)."""

    @classmethod
    def of(cls, averages: Sequence[YearAverage], offset_covariance: np.ndarray) -> "JoinedYears":
        yearly = Mixture.side_by_side([one.yearly.distribution for one in averages])
        yearly_weights = np.array([one.yearly.weights for one in averages])
        independent = np.diag(yearly.sd**2)
        long_terms = [one.lasting for one in averages if one.lasting]
        if not long_terms:
            return cls(yearly, independent, yearly_weights, None)

        lasting = Mixture.side_by_side([one.distribution for one in long_terms])
        lasting_weights = np.array([one.weights for one in long_terms])
        of_long_term_field = np.outer(lasting.sd, lasting.sd)
        # An offset's error cancels only as far as a year weights that station as the long-term field does.
        exposure = yearly_weights - lasting_weights
        of_offsets = exposure @ offset_covariance @ exposure.T
        widened = replace(lasting, scale=np.sqrt(lasting.scale**2 + np.maximum(np.diag(of_offsets), 0)))
        return cls(yearly + widened, independent + (of_long_term_field + of_offsets), yearly_weights, lasting_weights)

    def with_spread_of(self, shifts: np.ndarray) -> "JoinedYears":
        """With a further error: the spread of the `shifts` on (version, year)."""
        if len(shifts) < 2:
            raise InputError(f"A spread needs two or more versions of the data; got {len(shifts)}.")
        spread = np.atleast_2d(np.cov(shifts.T))
        error = Mixture(np.zeros(len(spread)), np.sqrt(np.diag(spread)), NORMAL)
        return replace(self, mean=self.mean + error, covariance=self.covariance + spread)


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
        if self.lasting is None:
            return direct
        # What a station's offset gains, its anomalies lose.
        return direct - (self.yearly - self.lasting) @ _offset_changes(changes)


def _offset_changes(changes: np.ndarray) -> np.ndarray:
    """How the offsets move: c in change = c(station) + a(year), by alternating means."""
    known = np.isfinite(changes).astype(float)
    values = np.nan_to_num(changes)
    years_of_station = np.maximum(known.sum(axis=1), 1)
    stations_in_year = np.maximum(known.sum(axis=0), 1)
    of_station = np.zeros(len(values))
    for _ in range(_ALTERNATIONS):
        of_year = (values.sum(axis=0) - of_station @ known) / stations_in_year
        of_station = (values.sum(axis=1) - known @ of_year) / years_of_station
    return of_station
