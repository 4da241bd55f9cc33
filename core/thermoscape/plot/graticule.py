"""Meridians and parallels, and where they meet the map's edges."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import shapely

from thermoscape.plot.projection import HAIR_DEGREES, Extent, Plane
from thermoscape.spatial import Box

STEPS = (90, 60, 30, 20, 10, 5, 2, 1, 0.5, 0.2, 0.1, 0.05, 0.02, 0.01, 0.005, 0.002, 0.001)
"""Degrees between lines. The browser's script is given the same list."""
LONGITUDE = 0
LATITUDE = 1
"""The two values of an ``axis``."""

_FEWEST_LINES = 2.8
"""Across a square map. The longer side of another has more, by up to `_MOST_STRETCH` times."""
_MOST_STRETCH = 1.4
_WORLD_DEGREES = 300
"""A map that is wider has the customary lines, `_WORLD_STEP` degrees apart."""
_WORLD_STEP = 30
_SAMPLES = 400
"""Points along an edge, between which the lines are found."""
_HALVINGS = 14
"""Of the search for the globe's edge, which is then known to a small part of a pixel."""


def steps_for(box: Box) -> tuple[float, float]:
    """Between meridians and between parallels, so that the cells are about square and a few cross the map."""
    width_km, height_km = box.size_km
    lon_step = _step(box.east - box.west, width_km / height_km)
    lat_step = _step(box.north - box.south, height_km / width_km)
    if box.east - box.west > _WORLD_DEGREES:
        return _WORLD_STEP, min(lat_step, _WORLD_STEP)
    return lon_step, lat_step


def _step(span_degrees: float, elongation: float) -> float:
    fewest_lines = _FEWEST_LINES * min(np.sqrt(elongation), _MOST_STRETCH)
    return next((step for step in STEPS if span_degrees / step >= fewest_lines), STEPS[-1])


def graticule(shown: Box, steps: tuple[float, float]) -> shapely.MultiLineString:
    lons = _multiples(shown.west - HAIR_DEGREES, shown.east, steps[LONGITUDE])
    lats = _multiples(shown.south, shown.north, steps[LATITUDE])
    meridians = [[(lon, shown.south), (lon, shown.north)] for lon in lons]
    parallels = [[(shown.west, lat), (shown.east, lat)] for lat in lats]
    return shapely.MultiLineString(meridians + parallels)


@dataclass(frozen=True)
class DegreeMark:
    """Where a meridian or a parallel is labelled. `line` counts the graticule's lines from 0°."""

    x: float
    y: float
    text: str
    side: Literal["bottom", "left", "within"]
    line: int


def degree_marks(plane: Plane, view: Extent, steps: tuple[float, float]) -> list[DegreeMark]:
    """Meridians along the bottom of the map and parallels up its left; around a pole, parallels within it."""
    meridians = _on_edge(plane, view, LONGITUDE, steps[LONGITUDE])
    if plane.pole_within(view) is None:
        return meridians + _on_edge(plane, view, LATITUDE, steps[LATITUDE])
    return meridians + _around_pole(plane, view, *steps)


def degree_label(degrees: float, axis: int, decimals: int | None = None) -> str:
    """Such as 105°W or 39.5°N."""
    degrees = round((degrees + 180) % 360 - 180, 4)
    number = f"{abs(degrees):g}" if decimals is None else f"{abs(degrees):.{decimals}f}"
    if abs(degrees) in (0, 180):
        return f"{number}°"
    negative, positive = ("W", "E") if axis == LONGITUDE else ("S", "N")
    return f"{number}°{positive if degrees > 0 else negative}"


def _around_pole(plane: Plane, view: Extent, lon_step: float, lat_step: float) -> list[DegreeMark]:
    """The parallels' labels stand between two meridians, and toward the top, away from the scale bar."""
    lat = _multiples(plane.box.south + HAIR_DEGREES, plane.box.north - HAIR_DEGREES, lat_step)
    (upward_lon,), _ = plane.position([view.centre[0]], [view.top - view.height / 4])
    between_meridians = lon_step * (np.round(upward_lon / lon_step) + 0.5)
    x, y = plane.project(np.full_like(lat, between_meridians), lat)
    return [
        DegreeMark(x[row], y[row], degree_label(lat[row], LATITUDE), "within", round(lat[row] / lat_step))
        for row in np.flatnonzero(view.contains(x, y))
    ]


def _on_edge(plane: Plane, view: Extent, axis: int, step: float) -> list[DegreeMark]:
    """Where meridians meet the bottom edge, or parallels the left one."""
    points = _along_edge(plane, view, axis)
    degrees = plane.position(*points.T)[axis]
    is_on_globe = np.isfinite(degrees)
    points = points[is_on_globe]
    degrees = np.unwrap(degrees[is_on_globe], period=360)
    last_line = np.floor(degrees / step)
    marks = []
    for before in np.flatnonzero(np.diff(last_line)):
        after = before + 1
        line = int(max(last_line[before], last_line[after]))
        share = (step * line - degrees[before]) / (degrees[after] - degrees[before])
        x, y = points[before] + share * (points[after] - points[before])
        marks.append(DegreeMark(x, y, degree_label(step * line, axis), "bottom" if axis == LONGITUDE else "left", line))
    return marks


def _along_edge(plane: Plane, view: Extent, axis: int) -> np.ndarray:
    """Rows of (x, y) on the view's edge or, if that leaves the globe, on the globe's."""
    low, high = np.reshape(view.bounds, (2, 2))
    outside = np.tile(low, (_SAMPLES, 1))
    outside[:, axis] = np.linspace(low[axis], high[axis], _SAMPLES)
    if _is_on_globe(plane, outside).all():
        return outside
    inside = outside.copy()
    inside[:, 1 - axis] = view.centre[1 - axis]
    for _ in range(_HALVINGS):
        middle = (inside + outside) / 2
        is_on_globe = _is_on_globe(plane, middle)[:, None]
        inside = np.where(is_on_globe, middle, inside)
        outside = np.where(is_on_globe, outside, middle)
    if axis == LATITUDE:
        return inside
    # Meridians are labelled only where the map has a flat foot.
    is_on_foot = inside[:, 1] < view.bottom + view.height / 1000
    return inside[is_on_foot]


def _is_on_globe(plane: Plane, points: np.ndarray) -> np.ndarray:
    lon, _ = plane.position(*points.T)
    return np.isfinite(lon)


def _multiples(low: float, high: float, step: float) -> np.ndarray:
    return step * np.arange(np.ceil(low / step), np.floor(high / step) + 1)
