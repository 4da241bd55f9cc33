"""Which side of the bundled coast a point is on. Lakes count as land."""

import numpy as np
import shapely

from thermoscape.spatial.distance import travel
from thermoscape.spatial.tiles import level_for, read_tile
from thermoscape.stations.model import wrap_longitude


def is_land(lon: np.ndarray, lat: np.ndarray, resolution_km: float = 0.0) -> np.ndarray:
    """By a coast that is true to `resolution_km`: by default the finest."""
    level = level_for(resolution_km)
    lon = wrap_longitude(lon)
    lat = np.clip(lat, -90, 90)
    ashore = np.zeros(len(lon), dtype=bool)
    tiles = level.tile_of(lon, lat)
    for tile in np.unique(tiles):
        members = tiles == tile
        land = shapely.MultiPolygon(list(read_tile("land", level, tile)))
        shapely.prepare(land)
        ashore[members] = shapely.intersects_xy(land, lon[members], lat[members])
    return ashore


def is_inland(lon: np.ndarray, lat: np.ndarray, margin_km: float) -> np.ndarray:
    """Whether each point is on land, and so are eight points at `margin_km` around it."""
    inland = is_land(lon, lat, margin_km / 2)
    for bearing in range(0, 360, 45):
        inland[inland] = is_land(*travel(lon[inland], lat[inland], bearing, margin_km), margin_km / 2)
    return inland
