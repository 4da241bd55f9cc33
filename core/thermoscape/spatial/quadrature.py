"""Cutting a region into cells of about equal area, for integrating over it.

The region is sampled at many points, each weighted by its true area, and those are gathered into cells.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from thermoscape.spatial.coast import is_land
from thermoscape.spatial.distance import EARTH_RADIUS_KM, KM_PER_DEGREE, cartesian_km
from thermoscape.spatial.sites import Sites
from thermoscape.spatial.terrain import Terrain

CELLS = 1_600
_POINTS = 60_000
"""About 40 to a cell, for its mean height and its share of a boundary."""
_MOST_TRIED = 3_000_000
"""Points in the bounding boxes. It bounds the work for a thin region, which fills little of its box."""
_FEWEST_ROWS = 4
"""Of points across any part, however small."""


@dataclass(frozen=True)
class Quadrature:
    cells: Sites
    """Each at the centre of its points, and at their mean height."""
    areas_km2: np.ndarray
    uncovered_km2: float
    """Of land that the user's terrain leaves to the bundled one."""

    @classmethod
    def of(cls, parts: Sequence[shapely.Polygon], terrain: Terrain) -> "Quadrature":
        step = _step_degrees(parts)
        lon, lat, point_km2 = np.hstack([_sample(part, step) for part in parts])
        cell = _cell_of(lon, lat, side_km=np.sqrt(point_km2.sum() / CELLS))
        cell_km2 = np.bincount(cell, point_km2)

        def cell_mean(values: np.ndarray) -> np.ndarray:
            return np.bincount(cell, point_km2 * values) / cell_km2

        ground = terrain.at_points(lon, lat)
        x, y, z = map(cell_mean, cartesian_km(lon, lat).T)
        centre_lon = np.degrees(np.arctan2(y, x))
        centre_lat = np.degrees(np.arctan2(z, np.hypot(x, y)))
        cells = Sites(centre_lon, centre_lat, cell_mean(ground.elevation), terrain=terrain)

        missed = ~ground.covered
        ashore = is_land(lon[missed], lat[missed], step * KM_PER_DEGREE / 2)
        return cls(cells, cell_km2, float(point_km2[missed][ashore].sum()))


def _step_degrees(parts: Sequence[shapely.Polygon]) -> float:
    west, south, east, north = shapely.bounds(parts).T
    of_boxes = np.sum((east - west) * (north - south))
    return np.sqrt(max(shapely.area(parts).sum() / _POINTS, of_boxes / _MOST_TRIED))


def _sample(part: shapely.Polygon, step: float) -> np.ndarray:
    """Three rows: the longitude, latitude and km² of points about `step` degrees apart."""

    def centres(low: float, high: float) -> np.ndarray:
        edges = np.linspace(low, high, max(_FEWEST_ROWS, round((high - low) / step)) + 1)
        return (edges[1:] + edges[:-1]) / 2

    west, south, east, north = part.bounds
    lattice = np.array(np.meshgrid(centres(west, east), centres(south, north)))
    inside = shapely.contains_xy(part, *lattice)
    lon, lat = lattice[:, inside] if inside.any() else shapely.get_coordinates(part.point_on_surface()).T
    return np.stack([lon, lat, part.area / len(lon) * KM_PER_DEGREE**2 * np.cos(np.radians(lat))])


def _cell_of(lon: np.ndarray, lat: np.ndarray, side_km: float) -> np.ndarray:
    """Each point's cell, numbered from 0. Every band of latitude is cut into squares of its own."""
    row = np.floor(lat * KM_PER_DEGREE / side_km)
    row_latitude = (row + 0.5) * side_km / EARTH_RADIUS_KM
    column = np.floor(lon * KM_PER_DEGREE * np.cos(row_latitude) / side_km)
    # As one complex number, a pair sorts far faster than as a row of an array.
    return np.unique(row + 1j * column, return_inverse=True)[1]
