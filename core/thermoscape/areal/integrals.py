"""A correlation function averaged over a region."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.spatial.distance import pdist, squareform

from thermoscape.areal.pooling import PooledCovariance
from thermoscape.areal.prior import Structure
from thermoscape.spatial.matern import DistanceTable
from thermoscape.spatial.region import Region
from thermoscape.spatial.sites import Sites

_TABLE_STEP = 1 / 48
"""Between the distances at which a correlation is evaluated; see `DistanceTable`."""


@dataclass(frozen=True)
class MeanCorrelations:
    """Of the continuous field, weighted as the region's cells are."""

    within: float
    """Over all pairs of points in the region."""
    with_stations: np.ndarray
    """Between each station of the network and the region."""


class RegionDistances:
    """Among a region's cells, and from the stations to them. These are large, and slow to make."""

    def __init__(self, region: Region, stations: Sites) -> None:
        self.region = region
        self.within = DistanceTable(np.append(pdist(region.cells.xyz), 0.0), _TABLE_STEP)
        """Each pair of different cells once, and last the zero from a cell to itself."""
        self.between = DistanceTable(stations.chords_to(region.cells), _TABLE_STEP)
        self._stations = stations
        self._row = {station: row for row, station in enumerate(stations.ids)}
        self._known: dict[tuple[str, float, float], np.ndarray] = {}

    def rows(self, stations: Sites) -> np.ndarray:
        """Where some of the stations stand in the whole network."""
        return np.array([self._row[station] for station in stations.ids])

    def among_stations(self, pooled: PooledCovariance, rows: np.ndarray) -> np.ndarray:
        """The correlations among the stations in these `rows`."""
        return self._correlations("among", self._stations.separations, pooled)[rows].take(rows, axis=1)

    def with_cells(self, pooled: PooledCovariance, rows: np.ndarray) -> np.ndarray:
        """The correlations on (station, cell)."""
        return self._correlations("between", self.between, pooled)[rows]

    def _correlations(self, name: str, table: DistanceTable, pooled: PooledCovariance) -> np.ndarray:
        """All years draw their structures from one lattice, so each Bessel function is evaluated once."""

        def at_nodes(structure: Structure) -> np.ndarray:
            key = (name, structure.range_km, structure.smoothness)
            if key not in self._known:
                self._known[key] = structure.correlation(table.nodes)
            return self._known[key]

        return table.spread(pooled.correlation(at_nodes))


class RegionIntegrals:
    """The weight of every distance is found once, so a new correlation function costs a few hundred values.

    The cells' `weights` are by default their shares of the area.
    """

    def __init__(
        self,
        region: Region,
        stations: Sites,
        weights: np.ndarray | None = None,
        distances: RegionDistances | None = None,
    ) -> None:
        weights = region.weights if weights is None else weights
        self.region = region
        self.weights = weights
        self.distances = distances or RegionDistances(region, stations)

        # A pair of different cells counts in both orders.
        of_different_cells = 2 * squareform(np.outer(weights, weights), checks=False)
        self._within_weights = self.distances.within.gather(np.append(of_different_cells, weights @ weights))
        sum_over_cells = sparse.kron(sparse.identity(len(stations)), weights[None], format="csr")
        self._between_weights = (sum_over_cells @ self.distances.between.weights).toarray()
        self._known: dict[tuple[float, float], MeanCorrelations] = {}

    def __call__(self, structure: Structure) -> MeanCorrelations:
        key = (structure.range_km, structure.smoothness)
        if key not in self._known:
            within = self._within_weights @ structure.correlation(self.distances.within.nodes)
            with_stations = self._between_weights @ structure.correlation(self.distances.between.nodes)
            self._known[key] = MeanCorrelations(float(within), with_stations)
        return self._known[key]

    def pooled(self, covariance: PooledCovariance) -> MeanCorrelations:
        within = covariance.correlation(lambda structure: self(structure).within)
        return MeanCorrelations(float(within), covariance.correlation(lambda structure: self(structure).with_stations))
