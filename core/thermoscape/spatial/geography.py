"""Land, lakes, rivers, borders and towns anywhere on Earth, from the bundled data.

Shapes are in degrees, with edges that are straight in longitude and latitude: divide long ones before projecting.
Longitudes continue those of the box asked for, also beyond 180°.
"""

from copy import copy
from dataclasses import dataclass

import numpy as np
import shapely
from scipy.ndimage import binary_dilation

from thermoscape.runtime.errors import require_positive
from thermoscape.spatial.coast import is_land
from thermoscape.spatial.distance import KM_PER_DEGREE
from thermoscape.spatial.grid import PIXELS_PER_CELL
from thermoscape.spatial.neighbours import nearest
from thermoscape.spatial.sites import Box, Grid, Sites
from thermoscape.spatial.tiles import LEVELS, level_for, moved_east, read_box, read_tile
from thermoscape.spatial.towns import Towns, towns_within
from thermoscape.stations.model import wrap_longitude

__all__ = ["Geography", "Towns", "geography", "land_within", "on_land"]

_FINEST = LEVELS[0]
_STATION_REACH_KM = 0.5
"""Coasts and stations' positions can each be some hundreds of metres out."""
_DISC_RADIUS = 1.5
"""Of the land that is put under a station in the sea, in pixels. A pixel is the resolution asked for."""
_DISC_CORNERS = 16
_RESTORED_RADIUS = 3
"""Pixels around a station in which the finest coast replaces one that was simplified away."""
_SMALLEST_LAKE = 3
"""Pixels across."""


@dataclass(frozen=True)
class Geography:
    """What a map shows of a box. Each shape is valid, is clipped to the box, and may be empty.

    Attributes
    ----------
    land
        Polygons, with Antarctica's ice shelves. Lakes, the Caspian among them, are not cut out.
    lakes
        Polygons, with their islands as holes. Those under about three pixels across are left out.
    rivers
        Lines; the coarser the resolution, the fewer.
    borders
        Lines between countries, without coasts.
    provinces
        Lines between the states or provinces of the Americas and Australia, without coasts.
    towns
        All in the box, whatever the resolution.
    """

    land: shapely.Geometry
    lakes: shapely.Geometry
    rivers: shapely.Geometry
    borders: shapely.Geometry
    provinces: shapely.Geometry
    towns: Towns


def geography(box: Box, resolution_km: float, stations: Sites | None = None) -> Geography:
    """Everything in `box`, simplified to about `resolution_km`: the size of a pixel.

    An island or headland that holds one of `stations` is kept however small it is. No land is invented.
    """
    return Geography(
        land=_land(box, resolution_km, stations),
        lakes=_lakes(box, resolution_km),
        rivers=_lines("rivers", box, resolution_km),
        borders=_lines("borders", box, resolution_km),
        provinces=_lines("provinces", box, resolution_km),
        towns=towns_within(box),
    )


def land_within(box: Box, resolution_km: float, stations: Sites | None = None) -> shapely.Geometry:
    """The land in `box`, lakes included, simplified to about `resolution_km`.

    It holds every one of `stations` that is in the box. Their islands are kept, and a station that still falls in the
    sea gets a disc of land, with a radius of 1.5 `resolution_km` and at least 0.5 km.
    """
    land = _land(box, resolution_km, stations)
    if stations is None:
        return land
    radius_km = max(_DISC_RADIUS * resolution_km, _STATION_REACH_KM)
    return _with_patches(land, _discs(*_at_sea(land, box, stations), radius_km), box)


def on_land(sites: Sites, stations: Sites | None = None) -> np.ndarray:
    """Whether each site is on land or a lake, by the finest coast, or within 0.5 km of one of `stations`.

    For a `Grid`: whether each cell holds a station or touches land, as `land_within` gives it at a quarter of a cell.
    """
    if isinstance(sites, Grid):
        return _cells_on_land(sites, stations)
    ashore = is_land(sites.lon, sites.lat)
    if stations is not None:
        ashore |= nearest(stations.xyz, sites.xyz).distance[:, 0] <= _STATION_REACH_KM
    return ashore


def _cells_on_land(grid: Grid, stations: Sites | None) -> np.ndarray:
    lon, lat = np.meshgrid(grid.lon_axis, grid.lat_axis)
    width = grid.lon_spacing
    height = grid.lat_spacing
    land = land_within(grid.box, height * KM_PER_DEGREE / PIXELS_PER_CELL, stations)
    indexed = _indexed(land)
    ashore = shapely.intersects_xy(indexed, lon, lat)

    # A cell whose centre is at sea can touch land only if it holds a point of the coast, or its neighbour does.
    coasts = shapely.segmentize(shapely.boundary(shapely.get_parts(land)), min(width, height))
    coast_lon, coast_lat = shapely.get_coordinates(coasts).T
    column = ((coast_lon - grid.box.west) // width).astype(int).clip(0, len(grid.lon_axis) - 1)
    row = ((coast_lat - grid.box.south) // height).astype(int).clip(0, len(grid.lat_axis) - 1)
    coastal = np.zeros_like(ashore)
    coastal[row, column] = True
    doubtful = binary_dilation(coastal, np.ones((3, 3), bool)) & ~ashore
    lon = lon[doubtful]
    lat = lat[doubtful]
    cells = shapely.box(lon - width / 2, lat - height / 2, lon + width / 2, lat + height / 2)
    ashore[doubtful] = shapely.intersects(indexed, cells)
    return ashore.ravel()


def _land(box: Box, resolution_km: float, stations: Sites | None) -> shapely.Geometry:
    require_positive("The resolution", resolution_km)
    land = _area("land", box, resolution_km)
    if stations is None:
        return land
    return _with_patches(land, _ground_under(*_at_sea(land, box, stations), resolution_km), box)


def _lakes(box: Box, resolution_km: float) -> shapely.Geometry:
    lakes = shapely.get_parts(_area("lakes", box, resolution_km))
    _, south, _, north = shapely.bounds(lakes).T
    area_km2 = shapely.area(lakes) * KM_PER_DEGREE**2 * np.cos(np.radians((south + north) / 2))
    return shapely.MultiPolygon(list(lakes[area_km2 >= (_SMALLEST_LAKE * resolution_km) ** 2]))


def _area(layer: str, box: Box, resolution_km: float) -> shapely.Geometry:
    """A layer of polygons, joined across the tiles' edges."""
    level = level_for(resolution_km)
    pieces = _clipped(read_box(layer, level, box), box)
    from_first_tile = shapely.bounds(pieces) + np.array([180, 90, 180, 90])
    ends_at_an_edge = (from_first_tile % level.tile_degrees == 0).any(axis=1)
    return _joined(pieces[ends_at_an_edge], pieces[~ends_at_an_edge])


def _lines(layer: str, box: Box, resolution_km: float) -> shapely.Geometry:
    pieces = shapely.clip_by_rect(read_box(layer, level_for(resolution_km), box), *_bounds(box))
    lines = shapely.line_merge(shapely.MultiLineString(list(shapely.get_parts(pieces))))
    return shapely.MultiLineString(list(shapely.get_parts(lines)))


def _bounds(box: Box) -> tuple[float, float, float, float]:
    return box.west, box.south, box.east, box.north


def _polygons(shapes: np.ndarray | shapely.Geometry) -> np.ndarray:
    """The single polygons among the shapes, without the lines and points that an intersection can leave."""
    parts = shapely.get_parts(shapes)
    return parts[shapely.area(parts) > 0]


def _clipped(polygons: np.ndarray, box: Box) -> np.ndarray:
    frame = shapely.box(*_bounds(box))
    west, south, east, north = shapely.bounds(polygons).T
    touching = (east > box.west) & (west < box.east) & (north > box.south) & (south < box.north)
    inside = (west >= box.west) & (east <= box.east) & (south >= box.south) & (north <= box.north)
    return np.concatenate([polygons[inside], _polygons(shapely.intersection(polygons[touching & ~inside], frame))])


def _joined(meeting: np.ndarray, apart: np.ndarray) -> shapely.Geometry:
    """One shape of polygons that may meet or overlap each other, and of others that are known not to."""
    return shapely.MultiPolygon([*_polygons(shapely.disjoint_subset_union_all(meeting)), *apart])


def _indexed(land: shapely.Geometry) -> shapely.Geometry:
    """A copy that answers many queries quickly. Its index is not safe to share between threads."""
    indexed = copy(land)
    shapely.prepare(indexed)
    return indexed


def _at_sea(land: shapely.Geometry, box: Box, stations: Sites) -> tuple[np.ndarray, np.ndarray]:
    """Longitudes and latitudes of the stations in the box that `land` does not hold."""
    inside = box.contains(stations.lon, stations.lat)
    lon = wrap_longitude(stations.lon[inside], box.centre[0])
    lat = stations.lat[inside]
    ashore = shapely.intersects_xy(_indexed(land), lon, lat)
    return lon[~ashore], lat[~ashore]


def _discs(lon: np.ndarray, lat: np.ndarray, radius_km: float) -> np.ndarray:
    angles = np.linspace(0, 2 * np.pi, _DISC_CORNERS, endpoint=False)
    lat_radius = radius_km / KM_PER_DEGREE
    lon_radius = np.minimum(lat_radius / np.cos(np.radians(lat)), 180)
    east = lon[:, None] + lon_radius[:, None] * np.cos(angles)
    north = lat[:, None] + lat_radius * np.sin(angles)
    return shapely.polygons(np.stack([east, north], axis=-1))


def _ground_under(lon: np.ndarray, lat: np.ndarray, resolution_km: float) -> np.ndarray:
    """The finest land at each point, for a few pixels around it."""
    patches = [np.empty(0, dtype=object)]
    if level_for(resolution_km) == _FINEST:
        return patches[0]
    for point, disc in zip(shapely.points(lon, lat), _discs(lon, lat, _RESTORED_RADIUS * resolution_km), strict=True):
        home = wrap_longitude(point.x)
        tile = read_tile("land", _FINEST, int(_FINEST.tile_of(home, point.y)))
        under = tile[shapely.dwithin(tile, shapely.Point(home, point.y), _STATION_REACH_KM / KM_PER_DEGREE)]
        patches.append(_polygons(shapely.intersection(moved_east(under, round(point.x - home)), disc)))
    return np.concatenate(patches)


def _with_patches(land: shapely.Geometry, patches: np.ndarray, box: Box) -> shapely.Geometry:
    patches = _clipped(patches, box)
    if len(patches) == 0:
        return land
    parts = shapely.get_parts(land)
    _, near_a_patch = shapely.STRtree(parts).query(patches)
    met = np.isin(np.arange(len(parts)), near_a_patch)
    return _joined(np.concatenate([parts[met], patches]), parts[~met])
