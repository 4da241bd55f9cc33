"""What its neighbours say that a station should have read.

The stations are put in an order, and each is kriged from the nearest of those before it, its *parents* (Vecchia, 1988).
What is left, its *innovation*, is independent of the others', which gives the whole network one likelihood. A station
appears in its own innovation and in its children's, and its reference is the value that suits all of those best.

Kriging each station from all its neighbours would be simpler. But those references belong to no joint distribution,
and stations that are adjusted against them in turns can drift, or drive each other apart without end.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from thermoscape.homogenisation.anomalies import TINY, mean_over
from thermoscape.homogenisation.kriging import find_candidates, krige_months
from thermoscape.runtime.compiled import compiled
from thermoscape.runtime.parallel import thread_map
from thermoscape.runtime.progress import Progress
from thermoscape.spatial.neighbours import nearest_first
from thermoscape.spatial.sites import Sites
from thermoscape.stations.cycles import by_month

_NEAREST_IN_DECADE = 16
"""Stations that are looked at as parents. It is more than a month uses, since some will be silent or unlike."""
_DECADE_MONTHS = 120


class Links(NamedTuple):
    """One from each station to each innovation that it is part of, its own included.

    They are sorted by station, and then by innovation.
    """

    starts: np.ndarray
    """Each station's first link, and last their number."""
    innovation: np.ndarray
    """For each link, the station whose innovation it leads to."""
    weights: np.ndarray
    """On (link, month): 1 in a station's own innovation, and minus its kriging weight in a child's."""


@dataclass(frozen=True)
class Reference:
    """Arrays are on (station, month)."""

    links: Links
    innovation_precision: np.ndarray
    """0 where a station has no value, or no parent reports."""

    def with_precision(self, innovation_precision: np.ndarray) -> "Reference":
        return replace(self, innovation_precision=innovation_precision.astype(np.float32))

    def innovations(self, values: np.ndarray) -> np.ndarray:
        """Each station less what is kriged from its parents."""
        return _to_innovations(self.links, np.nan_to_num(values).astype(np.float32, copy=False))

    @cached_property
    def precision(self) -> np.ndarray:
        """Of a station's difference from its reference; 0 where it has no value or no neighbour."""
        return _to_stations(self.links, self.innovation_precision, power=2)

    @cached_property
    def variance(self) -> np.ndarray:
        """The reciprocal of `precision`, or NaN."""
        return 1 / np.where(self.precision > 0, self.precision, np.nan)

    def differences(self, values: np.ndarray) -> np.ndarray:
        """Each station less its reference."""
        weighted = self.innovation_precision * self.innovations(values)
        return _to_stations(self.links, weighted, power=1) * self.variance

    def mean_weights(self, station: int) -> np.ndarray:
        """Of every station in this one's reference, over the months of its record. They sum to one."""
        links = self.links
        own = self._links_of(station)
        # All links into the same innovations, and for each the station's own link into that innovation.
        shared = np.flatnonzero(np.isin(links.innovation, links.innovation[own]))
        counterpart = own.start + np.searchsorted(links.innovation[own], links.innovation[shared])
        products = links.weights[shared] * links.weights[counterpart]
        products *= self.innovation_precision[links.innovation[shared]]
        months_compared = max(np.count_nonzero(self.precision[station]), 1)
        means = products @ np.nan_to_num(self.variance[station]) / months_compared
        weights = -np.bincount(self._station_of_link[shared], means, minlength=len(self.precision))
        weights[station] = 0
        return weights

    def neighbour_counts(self) -> np.ndarray:
        """How many parents and children report with each station."""
        counts = np.zeros(self.precision.shape, dtype=np.int16)
        for parent, child, weights in zip(
            self._station_of_link, self.links.innovation, self.links.weights, strict=True
        ):
            if parent != child:
                counts[[parent, child]] += weights != 0
        return counts

    def neighbours_of(self, station: int) -> np.ndarray:
        """Those that share an innovation with it, itself included."""
        own = self.links.innovation[self._links_of(station)]
        return np.unique(self._station_of_link[np.isin(self.links.innovation, own)])

    def _links_of(self, station: int) -> slice:
        return slice(self.links.starts[station], self.links.starts[station + 1])

    @cached_property
    def _station_of_link(self) -> np.ndarray:
        return np.repeat(np.arange(len(self.precision)), np.diff(self.links.starts))


@compiled
def _to_innovations(links: Links, values: np.ndarray) -> np.ndarray:
    innovations = np.zeros_like(values)
    for station in range(len(values)):
        add_to_innovations(links, station, values[station], innovations)
    return innovations


@compiled
def add_to_innovations(links: Links, station: int, change: np.ndarray, innovations: np.ndarray) -> None:
    """Update `innovations` in place for a `change` in each of one station's months."""
    for link in range(links.starts[station], links.starts[station + 1]):
        weights = links.weights[link]
        target = innovations[links.innovation[link]]
        for month in range(len(change)):
            target[month] += weights[month] * change[month]


@compiled
def _to_stations(links: Links, values: np.ndarray, power: int) -> np.ndarray:
    """For each station, the sum of its innovations' `values`, times its weights in them to the `power` 1 or 2."""
    sums = np.zeros_like(values)
    for station in range(len(values)):
        for link in range(links.starts[station], links.starts[station + 1]):
            weights = links.weights[link]
            source = values[links.innovation[link]]
            for month in range(len(weights)):
                sums[station, month] += source[month] * (weights[month] if power == 1 else weights[month] ** 2)
    return sums


@dataclass(frozen=True)
class _Innovation:
    """One station less what is kriged from its parents."""

    stations: np.ndarray
    """Itself, and then its parents."""
    weights: np.ndarray
    """On (those stations, month)."""
    precision: np.ndarray
    """For each month."""


def find_reference(stations: Sites, anomalies: np.ndarray, progress: Progress) -> Reference:
    """Choose each station's parents, and krige it from them in every month."""
    count, months = anomalies.shape
    is_reported = np.isfinite(anomalies)
    changes = _even_changes(anomalies)
    in_decade = np.add.reduceat(is_reported, np.arange(0, months, _DECADE_MONTHS), axis=1, dtype=int) > 0
    # The fullest records come first, as they make the steadiest parents.
    order = np.argsort(-is_reported.sum(axis=1), kind="stable")

    def innovation_at(rank: int) -> _Innovation:
        station = order[rank]
        group = np.append(station, _nearby(stations, station, order[:rank], in_decade))
        candidates = find_candidates(changes[group], stations[group].chords_to(stations[group]))
        parents = group[candidates.index]
        parents_report = np.ascontiguousarray(is_reported[parents].T)
        weights, precision = krige_months(candidates.errors, parents_report, is_reported[station])
        is_used = weights.any(axis=1)
        return _Innovation(
            np.append(station, parents[is_used]), np.vstack([precision > 0, -weights[is_used]]), precision
        )

    innovations = []
    for rank, innovation in enumerate(thread_map(innovation_at, range(count))):
        progress(rank / count, "Finding each station's neighbours")
        innovations.append(innovation)
    precision = np.zeros(anomalies.shape, dtype=np.float32)
    precision[order] = [one.precision for one in innovations]
    return Reference(_links(innovations), precision)


def _links(innovations: list[_Innovation]) -> Links:
    station = np.concatenate([one.stations for one in innovations])
    owner = np.repeat([one.stations[0] for one in innovations], [len(one.stations) for one in innovations])
    weights = [row for one in innovations for row in one.weights]
    by_station = np.lexsort((owner, station))
    starts = np.searchsorted(station[by_station], np.arange(len(innovations) + 1))
    return Links(starts, owner[by_station], np.stack([weights[link] for link in by_station]))


def _even_changes(anomalies: np.ndarray) -> np.ndarray:
    """From month to month, scaled to one variance all year, so that pairs that share different seasons compare."""
    changes = by_month(np.diff(anomalies, append=np.nan))
    of_calendar_month = mean_over(changes**2, axis=(0, 1)) + TINY
    scale = np.sqrt(mean_over(of_calendar_month, axis=2) / of_calendar_month)
    return (changes * scale).reshape(anomalies.shape).astype(np.float32)


def _nearby(stations: Sites, station: int, earlier: np.ndarray, in_decade: np.ndarray) -> np.ndarray:
    """The nearest in each of the station's decades, since those of its first years may lie further off."""
    by_distance = earlier[nearest_first(stations.xyz[earlier], stations.xyz[station])]
    is_active = in_decade[by_distance][:, in_decade[station]]
    is_among_nearest = is_active & (np.cumsum(is_active, axis=0) <= _NEAREST_IN_DECADE)
    return by_distance[is_among_nearest.any(axis=1)]
