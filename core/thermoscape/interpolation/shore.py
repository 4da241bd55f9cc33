"""How much of the ground around a site is sea, which damps its daily cycle."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter, map_coordinates

from thermoscape.spatial.coast import is_land
from thermoscape.spatial.sites import Box, Sites
from thermoscape.stations.model import wrap_longitude

_FETCH_KM = 6.0
"""The SD of the weights around a site: a sea breeze carries air about so far in half an hour."""
_MARGIN_KM = 50.0
"""The map reaches so far beyond the network, for sites outside it."""
_FINEST_CELL_KM = _FETCH_KM / 4
_MOST_CELLS_ACROSS = 200
"""A wide network gets coarser cells, so that its map stays quick to make and small to store."""
_KM_PER_DEGREE = 111.2
"""Rounded. Only the cells' size depends on it."""
_LEAST_CONTRAST = 0.1
"""Stations whose shares of sea differ by less cannot show what the sea does."""


@dataclass(frozen=True, eq=False)
class Shore:
    """A smooth map of the share of sea, in and around a network. Beyond its edge, the edge's value holds."""

    centre: tuple[float, float]
    cell_degrees: np.ndarray
    """East and north."""
    shares: np.ndarray
    """On (east, north), with `centre` in the middle."""

    @classmethod
    def around(cls, stations: Sites) -> "Shore | None":
        """None where the stations are all alike in this, as they are inland."""
        box = Box.around(stations)
        lon, lat = box.centre
        size_km = np.add(box.size_km, 2 * _MARGIN_KM)
        cell_km = max(_FINEST_CELL_KM, size_km.max() / _MOST_CELLS_ACROSS)
        narrowing = max(np.cos(np.radians(lat)), 0.01)  # Of a degree of longitude; not zero even at a pole.
        cell_degrees = cell_km / _KM_PER_DEGREE / np.array([narrowing, 1])
        east, north = (np.arange(-half, half + 1) for half in np.ceil(size_km / cell_km / 2))
        lons, lats = np.meshgrid(lon + east * cell_degrees[0], lat + north * cell_degrees[1], indexing="ij")
        is_sea = ~is_land(lons.ravel(), lats.ravel(), cell_km).reshape(lons.shape)
        shares = gaussian_filter(is_sea.astype(float), _FETCH_KM / cell_km, mode="nearest")
        shore = cls(box.centre, cell_degrees, shares)
        return shore if np.ptp(shore.at(stations)) >= _LEAST_CONTRAST else None

    def at(self, sites: Sites) -> np.ndarray:
        """From 0 inland to 1 at sea."""
        degrees = np.column_stack([wrap_longitude(sites.lon, self.centre[0]), sites.lat]) - self.centre
        cells = degrees / self.cell_degrees + np.array(self.shares.shape) // 2
        return map_coordinates(self.shares, cells.T, order=1, mode="nearest")
