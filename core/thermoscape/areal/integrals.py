"""A correlation function averaged over a region."""

import numpy as np
from scipy import sparse
from scipy.spatial.distance import pdist, squareform

from thermoscape.areal.pooling import PooledCovariance
from thermoscape.areal.prior import Structure
from thermoscape.spatial.matern import DistanceTable
from thermoscape.spatial.region import Region
from thermoscape.spatial.sites import Sites

_STEP = 1 / 48


class RegionDistances:
    """Among a region's cells, and from the stations to them. These are large, and slow to make."""

    def __init__(self, region: Region, stations: Sites) -> None:
        self.within = DistanceTable(np.append(pdist(region.cells.xyz), 0.0), _STEP)
        self.between = DistanceTable(stations.chords_to(region.cells), _STEP)
        self.region, self._stations = region, stations
        self._row = {station: row for row, station in enumerate(stations.ids)}
        self._known: dict[tuple[str, float, float], np.ndarray] = {}

    def rows(self, stations: Sites) -> np.ndarray:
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
        distances = distances or RegionDistances(region, stations)
        self.region, self.weights, self.distances = region, weights, distances
        pairs = np.append(2 * squareform(np.outer(weights, weights), checks=False), weights @ weights)
        self._within = distances.within.nodes, distances.within.gather(pairs)
        by_station = sparse.kron(sparse.identity(len(stations)), weights[None], format="csr")
        self._between = distances.between.nodes, (by_station @ distances.between.weights).toarray()
        self._known: dict[tuple[float, float], tuple[float, np.ndarray]] = {}

    def __call__(self, structure: Structure) -> tuple[float, np.ndarray]:
        """The mean correlation over all pairs of points in the region, and between each station and the region."""
        key = (structure.range_km, structure.smoothness)
        if key not in self._known:
            within, between = (
                weights @ structure.correlation(nodes) for nodes, weights in (self._within, self._between)
            )
            self._known[key] = float(within), between
        return self._known[key]
