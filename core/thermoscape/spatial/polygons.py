"""From the layers of a file, in any coordinate system, to one shape in longitude and latitude."""

import re
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np
import shapely

from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import Notes, listing
from thermoscape.spatial.rings import has_jump, in_one_turn, unwrapped
from thermoscape.spatial.vector_files import LON_LAT, Layer

if TYPE_CHECKING:
    from pyproj import CRS

_PIECES_ACROSS = 200
"""An edge that is straight in a projection curves in degrees, so it is cut into pieces: this many span its polygon."""
_NAMES_A_FILE = re.compile(r"PARAMETERFILE|\b(\w*grids|init|file|model)\s*=\s*(?!@null(?![^\s\"]))", re.IGNORECASE)
"""What, in the text of a coordinate system, would make PROJ open another file."""
_MOST_DEGREES = (360, 90 + 1e-6)
"""Of longitude and of latitude, which rounding may put just past a pole."""


def united(layers: Sequence[Layer], name: str, notes: Notes, only: str | None = None) -> shapely.Geometry:
    """The union of all polygons, or of those in the layer `only`."""
    if only is not None:
        names = [layer.name for layer in layers]
        if only not in names:
            raise InputError(f"{name} has no layer {only!r}. It has {listing(names, 20)}.")
        layers = [layer for layer in layers if layer.name == only]
    used = [layer for layer in layers if any(_polygons_of(layer))]
    if not used:
        raise InputError(f"{name} holds no polygon.")
    if len(used) > 1:
        notes.add(
            f"The region is all of these layers of {name} together: {listing(layer.name for layer in used)}. "
            "--region-layer chooses one."
        )
    if others := sum(shapely.get_dimensions(shape) < 2 for layer in layers for shape in layer.shapes):
        notes.add(f"{others} points or lines in {name} were ignored.")
    polygons = [polygon for layer in used for polygon in _in_degrees(layer, name, notes)]
    if not shapely.is_valid(polygons).all():
        notes.add(f"A polygon in {name} crosses itself, and was repaired.")
    return shapely.union_all(shapely.make_valid(in_one_turn(polygons), method="structure"))


def _polygons_of(layer: Layer) -> Iterator[shapely.Polygon]:
    # Twice, as a collection may hold multipolygons.
    parts = shapely.get_parts(shapely.get_parts(np.array(layer.shapes, dtype=object)))
    return (shapely.force_2d(part) for part in parts if part.geom_type == "Polygon" and not part.is_empty)


def _in_degrees(layer: Layer, name: str, notes: Notes) -> list[shapely.Geometry]:
    polygons = list(_polygons_of(layer))
    if layer.crs not in (None, LON_LAT, "EPSG:4326"):
        system = _system(str(layer.crs), name)
        polygons = _transformed(polygons, system, name)
        if not system.is_geographic:
            # The projection leaves no doubt which way an edge goes.
            return [unwrapped(polygon) for polygon in polygons]
    if not (np.abs(shapely.get_coordinates(polygons)) <= _MOST_DEGREES).all():
        advice = "Export it as WGS 84." if layer.crs else "It names no coordinate system; a shapefile's is in its .prj."
        raise InputError(f"{name} is not in degrees of longitude and latitude, in that order. {advice}")
    if layer.crs is None:
        notes.add(f"{name} names no coordinate system, so it was taken to be in longitude and latitude.")
    continuous = [unwrapped(polygon) for polygon in polygons]
    if any(has_jump(drawn) and drawn != taken for drawn, taken in zip(polygons, continuous, strict=True)):
        notes.add(
            f"Edges in {name} whose ends are over 180° of longitude apart were taken the short way round the globe. "
            "To go the long way, add points along them."
        )
    return continuous


def _system(crs: str, name: str) -> "CRS":
    import pyproj

    if _NAMES_A_FILE.search(crs):
        raise InputError(f"The coordinate system of {name} refers to other files. Export it as WGS 84.")
    try:
        system = pyproj.CRS(crs)
        pyproj.Transformer.from_crs(system, LON_LAT)  # A site's own grid, say, is tied to no place.
    except pyproj.exceptions.ProjError:
        raise InputError(f"The coordinate system of {name} is not known. Export it as WGS 84.") from None
    return system


def _transformed(polygons: list[shapely.Polygon], system: "CRS", name: str) -> list[shapely.Polygon]:
    from pyproj import Transformer

    transformer = Transformer.from_crs(system, LON_LAT, always_xy=True)
    if not system.is_geographic:
        west, south, east, north = shapely.bounds(polygons).T
        across = np.maximum(east - west, north - south)
        polygons = [
            shapely.segmentize(polygon, size / _PIECES_ACROSS) if 0 < size < np.inf else polygon
            for polygon, size in zip(polygons, across, strict=True)
        ]
    points = np.column_stack(transformer.transform(*shapely.get_coordinates(polygons).T))
    if not (np.abs(points) <= _MOST_DEGREES).all():
        raise InputError(f"{name} has points that cannot lie in its coordinate system, {system.name}.")
    return list(shapely.set_coordinates(np.array(polygons, dtype=object), points))
