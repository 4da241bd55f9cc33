"""The spatial step: a station's anomalies from its neighbours' at the same time."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from thermoscape.infill.neighbours import CANDIDATES, NONE, choose_neighbours, overlap_demanded
from thermoscape.infill.posterior import PooledSums, PriorTables, SpatialEstimate, solve_posterior
from thermoscape.infill.prior import Correlation
from thermoscape.infill.record import monthly_counts
from thermoscape.spatial.neighbours import NeighbourSearch
from thermoscape.stations.cycles import by_month, season_of

_SEASONS = 4
_OTHER_SEASONS = 0.5
"""The weight of a month of another season in a season's sample sums."""
_SEASON_WEIGHTS = (_OTHER_SEASONS + (1 - _OTHER_SEASONS) * np.eye(_SEASONS)).astype(np.float32)
_UNSHARED = 0.5
"""Of a filled value's error variance; the rest it shares with the other filled values near it."""
_NOT_POOLED = PooledSums(np.empty((0, 0, 0), np.float32), np.empty(0))


@dataclass(frozen=True)
class Completed:
    """The last pass's anomalies on (station, time), and the variance of those that were filled."""

    anomalies: np.ndarray
    variance: np.ndarray


@dataclass(frozen=True)
class Window:
    """For windowed kriging: only stations within this radius are used, with this correlation and any overlap."""

    radius_km: float
    correlation: Correlation


@dataclass(frozen=True)
class Network:
    """With `completed`, sample covariances are pooled over all months of it; without, they are the paper's."""

    places: np.ndarray
    """From `places_of`."""
    anomalies: np.ndarray
    """On (station, time), with NaN in the gaps."""
    priors: Sequence[Correlation]
    """One for each calendar month, or one for all. The months that share one are a group."""
    completed: Completed | None = None

    @cached_property
    def present(self) -> np.ndarray:
        return np.isfinite(self.anomalies)

    @cached_property
    def months_seen(self) -> np.ndarray:
        """Whether any station ever reports in each calendar month."""
        return by_month(self.present).sum(axis=(0, 1)) > 0

    def group_of(self, month: int) -> int:
        """Of a calendar month, from 0 for January."""
        return month % len(self.priors)

    def anomalies_of(self, group: int) -> np.ndarray:
        return self.anomalies[:, group :: len(self.priors)]

    def predict(
        self,
        station: int,
        count: int,
        nu: np.ndarray,
        wanted: np.ndarray | None = None,
        *,
        window: Window | None = None,
    ) -> SpatialEstimate:
        """From `count` neighbours. `nu` is on (month, ν). Only the `wanted` times are solved; by default all."""
        priors = [window.correlation] if window else self.priors
        chosen = self._neighbours(station, count, priors, window)

        # The solver is given only the stations that are ever chosen and, last, the station itself.
        # Both arrays have one more element, for the index `NONE` to find.
        is_used = np.zeros(len(self.places) + 1, dtype=bool)
        is_used[chosen] = True
        rows = np.append(np.flatnonzero(is_used[:NONE]), station)
        place_in_rows = np.append(np.cumsum(is_used[:NONE]) - 1, NONE)

        tables = PriorTables(
            points=np.array([prior.embed(self.places[rows]) for prior in priors]),
            correlations=np.array([prior.table for prior in priors]),
        )
        times = np.arange(self.anomalies.shape[1]) if wanted is None else wanted
        weights = np.ascontiguousarray(nu, dtype=float)
        solved = solve_posterior(
            self.anomalies[rows], place_in_rows[chosen], times, weights, tables, self._pooled(rows)
        )
        return solved._replace(neighbours=chosen)

    @cached_property
    def _search(self) -> NeighbourSearch:
        return NeighbourSearch(self.places[:, :3])

    def _neighbours(self, station: int, count: int, priors: Sequence[Correlation], window: Window | None) -> np.ndarray:
        """On (time, rank). They are ranked by distance under the prior, and so by their correlation."""
        near = self._search.nearest(self.places[station, :3], CANDIDATES + 1)
        is_within_reach = near.distance <= (window.radius_km if window else np.inf)
        candidates = near.index[(near.index != station) & is_within_reach]
        offsets = self.places[candidates] - self.places[station]
        by_group = np.array([candidates[np.argsort(np.square(prior.embed(offsets)).sum(axis=1))] for prior in priors])
        order = np.resize(by_group, (12, len(candidates)))

        needs_shared_years = self.completed is None and window is None
        overlap = overlap_demanded(monthly_counts(self.anomalies[station])) if needs_shared_years else np.zeros(12, int)
        return choose_neighbours(self.present, station, order, overlap, count)

    def _pooled(self, rows: np.ndarray) -> PooledSums:
        """Expected sums of products for each season, over the months that the station in the last row reports."""
        if self.completed is None:
            return _NOT_POOLED
        reported = np.flatnonzero(self.present[rows[-1]])
        anomalies = self.completed.anomalies[rows]
        variance = self.completed.variance[rows]
        sums = np.empty((_SEASONS, len(rows), len(rows)), np.float32)
        counts = np.empty(_SEASONS)
        diagonal = slice(None, None, len(rows) + 1)
        for season in range(_SEASONS):
            times = reported[season_of(reported) == season]
            in_season = anomalies.take(times, axis=1)
            sums[season] = in_season @ in_season.T
            # A filled value is an expectation, so its expected square is larger by its variance.
            sums[season].flat[diagonal] += variance.take(times, axis=1).sum(axis=1) * _UNSHARED
            counts[season] = len(times)
        return PooledSums(np.tensordot(_SEASON_WEIGHTS, sums, 1), _SEASON_WEIGHTS @ counts)
