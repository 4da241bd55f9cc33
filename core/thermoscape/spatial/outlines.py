"""Bundled coasts and borders, and the shapes of countries and US states."""

from functools import cache
from itertools import pairwise

import numpy as np
import shapely

from thermoscape.runtime.assets import asset_path
from thermoscape.spatial.geography import geography
from thermoscape.spatial.sites import Box
from thermoscape.spatial.tiles import unpack

REGION_STEPS_PER_DEGREE = 1024
"""The bundled countries' and states' points are rounded to these."""
_PIXELS = 500
"""Along the longer side of the box. Outlines are simplified to one of them."""


def outlines(box: Box) -> np.ndarray:
    """Coasts and borders, for drawing a map of your own.

    Parameters
    ----------
    box
        The extent. The lines are simplified to about 1/500 of its longer side.

    Returns
    -------
    numpy.ndarray
        Rows of (lon, lat) in degrees, with a row of NaN after each line, as Matplotlib's ``plot`` takes them.
        Longitudes continue the box's own, also beyond 180°.

    Examples
    --------
    The westernmost and southernmost reach of Iceland:

    >>> import numpy as np
    >>> from thermoscape.spatial import Box, outlines
    >>> np.nanmin(outlines(Box(-26, 63, -12, 67)), axis=0).round()
    array([-25.,  63.])
    """
    found = geography(box, max(box.size_km) / _PIXELS)
    # Clipping drops the stretches along the box's sides, which are no coast.
    rings = shapely.boundary(shapely.get_parts(found.land))
    coasts = shapely.clip_by_rect(rings, box.west, box.south, box.east, box.north)
    lines = shapely.get_parts([*coasts, found.borders, found.provinces])
    ends = np.cumsum(shapely.get_num_coordinates(lines[~shapely.is_empty(lines)]))
    return np.insert(shapely.get_coordinates(lines), ends, np.nan, axis=0)


def bundled_names(layer: str) -> list[str]:
    """Of the "countries" or the US "states"."""
    return list(_packed_regions(layer))


@cache
def bundled_shape(layer: str, name: str) -> shapely.MultiPolygon:
    """A country or US state. Within each part, longitudes do not jump at 180°."""
    return shapely.multipolygons(unpack(_packed_regions(layer)[name], REGION_STEPS_PER_DEGREE))


def bundled_polygons(layer: str, name: str) -> list[list[np.ndarray]]:
    """Each part of `bundled_shape` as its rings of (lon, lat), the outer one first."""
    _, points, (ring_starts, part_starts, _) = shapely.to_ragged_array([bundled_shape(layer, name)])
    rings = np.split(points, ring_starts[1:-1])
    return [rings[first:last] for first, last in pairwise(part_starts)]


@cache
def _packed_regions(layer: str) -> dict[str, bytes]:
    with np.load(asset_path(f"geography/{layer}.npz")) as file:
        shapes = np.split(file["shapes"], file["ends"][:-1])
        return {str(name): shape.tobytes() for name, shape in zip(file["names"], shapes, strict=True)}
