"""The spatial step: a station's anomalies from its neighbours' at the same time."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from thermoscape.infill.posterior import choose_neighbours, solve_posterior
from thermoscape.infill.prior import Correlation
from thermoscape.infill.record import by_month

CANDIDATES = 400
OVERLAP_YEARS = 10
_OTHER_SEASONS = 0.5
_UNSHARED = 0.5
"""Of a filled value's error variance; the rest it shares with the other filled values near it."""


@dataclass(frozen=True)
class Completed:
    """The last pass's anomalies on (station, time), and the variance of those that were filled."""

    anomalies: np.ndarray
    variance: np.ndarray


@dataclass(frozen=True)
class Prediction:
    """On (time, ν). At an observed time it is the cross-validated prediction, made without that time."""

    mode: np.ndarray
    squared_scale: np.ndarray
    freedom: np.ndarray
    roughness: np.ndarray
    """How much the neighbours disagree; on average, as much as their number."""
    neighbours: np.ndarray
    weights: np.ndarray
    """These two are on (time, rank), with −1 and 0 where there are too few neighbours."""


@dataclass(frozen=True)
class Network:
    """With `completed`, sample covariances are pooled over all months of it; without, they are the paper's."""

    places: np.ndarray
    anomalies: np.ndarray
    priors: Sequence[Correlation]
    """One for each calendar month, or one for all."""
    completed: Completed | None = None

    @cached_property
    def present(self) -> np.ndarray:
        return np.isfinite(self.anomalies)

    @cached_property
    def months_seen(self) -> np.ndarray:
        """Whether any station ever reports in each calendar month."""
        return by_month(self.present).sum(axis=(0, 1)) > 0

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self.places[:, :3])

    def predict(
        self,
        station: int,
        count: int,
        nu: np.ndarray,
        wanted: np.ndarray | None = None,
        *,
        priors: Sequence[Correlation] | None = None,
        within_km: float = np.inf,
    ) -> Prediction:
        """`nu` is on (month, ν). Only the `wanted` times are solved; by default all."""
        priors, times = priors or self.priors, self.anomalies.shape[1]
        km, near = self._tree.query(self.places[station, :3], min(CANDIDATES + 1, len(self.places)))
        near = near[(near != station) & (km <= within_km)]
        offsets = self.places[near] - self.places[station]
        order = np.array([near[np.argsort(np.square(prior.embed(offsets)).sum(axis=1))] for prior in priors])
        years = by_month(self.present[[station]]).sum(axis=1)[0]
        overlap = np.minimum(OVERLAP_YEARS, (years + 1) // 2) * (self.completed is None and within_km == np.inf)
        chosen = choose_neighbours(self.present, station, np.resize(order, (12, len(near))), overlap, count)
        used = np.zeros(len(self.places) + 1, dtype=bool)
        used[chosen] = True
        rows, local = np.append(np.flatnonzero(used[:-1]), station), np.append(np.cumsum(used[:-1]) - 1, -1)
        out, weights = np.full((4, times, nu.shape[1]), np.nan), np.zeros((times, count))
        solve_posterior(
            self.anomalies[rows],
            local[chosen],
            np.arange(times) if wanted is None else wanted,
            np.array([prior.embed(self.places[rows]) for prior in priors]),
            np.array([prior.table for prior in priors]),
            np.ascontiguousarray(nu, dtype=float),
            *self._pooled(rows),
            out,
            weights,
        )
        return Prediction(out[0], out[1], out[2], out[3], chosen, weights)

    def _pooled(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Expected sums of products, and their counts, for each season, over the months that the station reports."""
        if self.completed is None:
            return np.empty((0, 0, 0), np.float32), np.empty(0)
        times = np.flatnonzero(self.present[rows[-1]])
        sums, counts = np.empty((4, len(rows), len(rows)), np.float32), np.empty(4)
        anomalies, variance = self.completed.anomalies[rows], self.completed.variance[rows]
        for season in range(4):
            own = times[(times + 1) % 12 // 3 == season]
            part = anomalies.take(own, axis=1)
            sums[season], counts[season] = part @ part.T, len(own)
            sums[season].flat[:: len(rows) + 1] += variance.take(own, axis=1).sum(axis=1) * _UNSHARED
        mixing = (_OTHER_SEASONS + (1 - _OTHER_SEASONS) * np.eye(4)).astype(np.float32)
        return np.tensordot(mixing, sums, 1), mixing @ counts
