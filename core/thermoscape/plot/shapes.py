"""Shapely's shapes, made ready to be drawn."""

import numpy as np
import shapely

from thermoscape.plot.figure import Columns
from thermoscape.plot.projection import Extent

_MOST_SHORE_POINTS = 9_000
"""In a window, where each is sent to the browser and drawn again at every move."""
_SHORE_TOLERANCES_PX = (0.6, 0.8, 1.0)
"""Tried in turn. Any coarser and a coast would look angular."""
_COARSER_BEYOND_MAP = 2
"""Times the tolerance. Beyond the map's own extent, a shore is only scenery."""
_FEWEST_RING_POINTS = 4
"""A triangle and its first point again. With fewer, a ring encloses nothing."""


def as_line(shape: shapely.Geometry) -> Columns:
    """Many lines as one, with gaps."""
    points, part = shapely.get_coordinates(shapely.get_parts(shape), return_index=True)
    part_starts = np.flatnonzero(np.diff(part)) + 1
    x, y = np.insert(points, part_starts, np.nan, axis=0).T
    return {"x": x.astype(np.float32), "y": y.astype(np.float32)}


def polygons_within(shape: shapely.Geometry, reach: Extent) -> shapely.MultiPolygon:
    """Those that may show. Holes wind against their outer rings, which is how Matplotlib knows them."""
    polygons = [part for part in shapely.get_parts(shapely.get_parts(shape)) if part.area > 0]
    oriented = shapely.get_parts(shapely.orient_polygons(shapely.MultiPolygon(polygons)))
    shown = oriented[_may_meet(oriented, reach)]
    return shapely.multipolygons(shown) if len(shown) else shapely.MultiPolygon()


def thinned_shores(
    water: shapely.MultiPolygon, extent: Extent, pixel: float, stations: shapely.MultiPoint
) -> shapely.MultiPolygon:
    """With no more detail than a browser can draw quickly. `pixel` is one's side, in the map's plane.

    A pond or an islet that shrinks to nothing is dropped, unless a station is on it.
    """
    if shapely.get_num_coordinates(water) <= _MOST_SHORE_POINTS:
        return water
    rings, polygon_of_ring = shapely.get_rings(shapely.get_parts(water), return_index=True)
    points, ring_of_point = shapely.get_coordinates(rings, return_index=True)
    shores = shapely.linestrings(points, indices=ring_of_point)
    simple = _simplified(shores, extent, pixel)

    is_speck = shapely.get_num_coordinates(simple) < _FEWEST_RING_POINTS
    is_kept = ~is_speck
    is_kept[is_speck] = shapely.dwithin(shores[is_speck], stations, pixel)
    # A lake's islands go with it.
    outer_ring = np.searchsorted(polygon_of_ring, polygon_of_ring)
    is_kept &= is_kept[outer_ring]

    kept_shores = np.where(is_speck, shores, simple)[is_kept]
    points, ring_of_point = shapely.get_coordinates(kept_shores, return_index=True)
    kept_rings = shapely.linearrings(points, indices=ring_of_point)
    _, renumbered = np.unique(polygon_of_ring[is_kept], return_inverse=True)
    return shapely.multipolygons(shapely.polygons(kept_rings, indices=renumbered))


def _simplified(shores: np.ndarray, extent: Extent, pixel: float) -> np.ndarray:
    coarseness = np.where(_may_meet(shores, extent), 1, _COARSER_BEYOND_MAP)
    for tolerance_px in _SHORE_TOLERANCES_PX:
        simple = shapely.simplify(shores, tolerance_px * pixel * coarseness, preserve_topology=False)
        if shapely.get_num_coordinates(simple).sum() <= _MOST_SHORE_POINTS:
            break
    return simple


def _may_meet(shapes: np.ndarray, extent: Extent) -> np.ndarray:
    return shapely.intersects(shapely.envelope(shapes), shapely.box(*extent.bounds))
