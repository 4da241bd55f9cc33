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

from thermoscape.homogenisation.anomalies import by_month, mean_over
from thermoscape.homogenisation.kriging import error_covariance, krige_months
from thermoscape.runtime.compiled import compiled
from thermoscape.runtime.parallel import thread_map
from thermoscape.runtime.progress import Progress
from thermoscape.spatial.sites import Sites

_NEAREST_IN_ERA = 16
_ERA_MONTHS = 120


class Links(NamedTuple):
    """One from each station to each innovation that it is part of, its own included. They are sorted by station."""

    starts: np.ndarray
    """Each station's first link, and last their number."""
    innovation: np.ndarray
    """Whose it is."""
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
        return _spread(self.links, np.nan_to_num(values).astype(np.float32, copy=False))

    @cached_property
    def precision(self) -> np.ndarray:
        """Of a station's difference from its reference; 0 where it has no value or no neighbour."""
        return _gather(self.links, self.innovation_precision, 2)

    @cached_property
    def variance(self) -> np.ndarray:
        """The reciprocal of `precision`, or NaN."""
        return 1 / np.where(self.precision > 0, self.precision, np.nan)

    def differences(self, values: np.ndarray) -> np.ndarray:
        """Each station less its reference."""
        return _gather(self.links, self.innovation_precision * self.innovations(values), 1) * self.variance

    def mean_weights(self, station: int) -> np.ndarray:
        """Of every station in this one's reference, over the months of its record. They sum to one."""
        own = slice(*self.links.starts[station : station + 2])
        shared = np.flatnonzero(np.isin(self.links.innovation, self.links.innovation[own]))
        # A station's links are sorted by innovation.
        counterpart = own.start + np.searchsorted(self.links.innovation[own], self.links.innovation[shared])
        products = self.links.weights[shared] * self.links.weights[counterpart]
        products *= self.innovation_precision[self.links.innovation[shared]]
        totals = products @ np.nan_to_num(self.variance[station]) / max(np.count_nonzero(self.precision[station]), 1)
        weights = -np.bincount(self._stations[shared], totals, len(self.precision))
        weights[station] = 0
        return weights

    def neighbour_counts(self) -> np.ndarray:
        """How many parents and children report with each station."""
        counts = np.zeros(self.precision.shape, dtype=np.int16)
        for station, child, weights in zip(self._stations, self.links.innovation, self.links.weights, strict=True):
            if station != child:
                counts[[station, child]] += weights != 0
        return counts

    def neighbours_of(self, station: int) -> np.ndarray:
        """Those that share an innovation with it, itself included."""
        own = self.links.innovation[slice(*self.links.starts[station : station + 2])]
        return np.unique(self._stations[np.isin(self.links.innovation, own)])

    @cached_property
    def _stations(self) -> np.ndarray:
        """Of each link."""
        return np.repeat(np.arange(len(self.precision)), np.diff(self.links.starts))


@compiled
def _spread(links: Links, values: np.ndarray) -> np.ndarray:
    """From the stations to the innovations."""
    result = np.zeros_like(values)
    for station in range(len(values)):
        add_to_innovations(links, station, values[station], result)
    return result


@compiled
def add_to_innovations(links: Links, station: int, change: np.ndarray, innovations: np.ndarray) -> None:
    for link in range(links.starts[station], links.starts[station + 1]):
        weights, target = links.weights[link], innovations[links.innovation[link]]
        for month in range(len(change)):
            target[month] += weights[month] * change[month]


@compiled
def _gather(links: Links, values: np.ndarray, power: int) -> np.ndarray:
    """From the innovations to the stations, with the weights or their squares."""
    result = np.zeros_like(values)
    for station in range(len(values)):
        for link in range(links.starts[station], links.starts[station + 1]):
            weights, source = links.weights[link], values[links.innovation[link]]
            for month in range(len(weights)):
                result[station, month] += source[month] * (weights[month] if power == 1 else weights[month] ** 2)
    return result


def find_reference(stations: Sites, anomalies: np.ndarray, progress: Progress) -> Reference:
    count, months = anomalies.shape
    reported, changes = np.isfinite(anomalies), _even_changes(anomalies)
    in_era = np.add.reduceat(reported, np.arange(0, months, _ERA_MONTHS), axis=1, dtype=int) > 0
    # The fullest records come first, as they make the steadiest parents.
    order = np.argsort(-reported.sum(axis=1), kind="stable")
    precision = np.zeros(anomalies.shape, dtype=np.float32)

    def links_of(rank: int) -> tuple[np.ndarray, np.ndarray]:
        """The stations in one innovation, and their weights."""
        station = order[rank]
        group = np.append(station, _nearby(stations, station, order[:rank], in_era))
        useful, errors = error_covariance(changes[group], stations[group].chords_to(stations[group]))
        parents = group[1:][useful]
        weights, precision[station] = krige_months(errors, np.ascontiguousarray(reported[parents].T), reported[station])
        used = weights.any(axis=1)
        return np.append(station, parents[used]), np.vstack([precision[station] > 0, -weights[used]])

    members: list[np.ndarray] = []
    weights: list[np.ndarray] = []
    for rank, (own_members, own_weights) in enumerate(thread_map(links_of, range(count))):
        progress(rank / count, "Finding each station's neighbours")
        members.append(own_members)
        weights.extend(own_weights)
    station, innovation = np.concatenate(members), np.repeat(order, [len(own) for own in members])
    by_station = np.lexsort((innovation, station))
    starts = np.searchsorted(station[by_station], np.arange(count + 1))
    return Reference(Links(starts, innovation[by_station], np.stack([weights[k] for k in by_station])), precision)


def _even_changes(anomalies: np.ndarray) -> np.ndarray:
    """From month to month, scaled to one variance all year, so that pairs that share different seasons compare."""
    changes = by_month(np.diff(anomalies, append=np.nan))
    variance = mean_over(changes**2, (0, 1)) + 1e-12
    return (changes * np.sqrt(mean_over(variance, 2) / variance)).reshape(anomalies.shape).astype(np.float32)


def _nearby(stations: Sites, station: int, earlier: np.ndarray, in_era: np.ndarray) -> np.ndarray:
    """The nearest in each of the station's decades, since those of its first years may lie further off."""
    order = earlier[np.argsort(np.linalg.norm(stations.xyz[earlier] - stations.xyz[station], axis=1), kind="stable")]
    active = in_era[order][:, in_era[station]]
    return order[(active & (np.cumsum(active, axis=0) <= _NEAREST_IN_ERA)).any(axis=1)]
