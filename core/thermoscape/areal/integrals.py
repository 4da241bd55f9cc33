"""A correlation function averaged over a region."""

import numpy as np
from scipy import sparse
from scipy.spatial.distance import pdist, squareform

from thermoscape.areal.prior import Structure
from thermoscape.spatial.matern import DistanceTable
from thermoscape.spatial.region import Region
from thermoscape.spatial.sites import Sites

_STEP = 1 / 48


class RegionIntegrals:
    """The weight of every distance is found once, so a new correlation function costs a few hundred values."""

    def __init__(self, region: Region, stations: Sites) -> None:
        self.region, cells, weights = region, region.cells, region.weights
        self._row = {station: row for row, station in enumerate(stations.ids)}
        table = DistanceTable(np.append(pdist(cells.xyz), 0.0), _STEP)
        pairs = np.append(2 * squareform(np.outer(weights, weights), checks=False), weights @ weights)
        self._within = table.nodes, table.gather(pairs)
        table = DistanceTable(stations.chords_to(cells), _STEP)
        by_station = sparse.kron(sparse.identity(len(stations)), weights[None], format="csr")
        self._between = table.nodes, (by_station @ table.weights).toarray()
        self._known: dict[tuple[float, float], tuple[float, np.ndarray]] = {}

    def rows(self, stations: Sites) -> list[int]:
        return [self._row[station] for station in stations.ids]

    def __call__(self, structure: Structure) -> tuple[float, np.ndarray]:
        """The mean correlation over all pairs of points in the region, and between each station and the region."""
        key = (structure.range_km, structure.smoothness)
        if key not in self._known:
            within, between = (
                weights @ structure.correlation(nodes) for nodes, weights in (self._within, self._between)
            )
            self._known[key] = float(within), between
        return self._known[key]
