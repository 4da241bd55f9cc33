"""Meridians and parallels, and where they meet the map's edges."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import shapely

from thermoscape.plot.projection import Extent, Plane
from thermoscape.spatial import Box

STEPS = (90, 60, 30, 20, 10, 5, 2, 1, 0.5, 0.2, 0.1, 0.05, 0.02, 0.01, 0.005, 0.002, 0.001)
"""Degrees between lines. The browser's script is given the same list."""
_FEWEST_LINES = 2.8
_SAMPLES = 400
_HALVINGS = 14


def steps_for(box: Box) -> tuple[float, float]:
    """Between meridians and between parallels, so that the cells are about square and a few cross the map."""
    width_km, height_km = box.size_km
    spans = (box.east - box.west, box.north - box.south)
    lines = (
        _FEWEST_LINES * min(np.sqrt(width_km / height_km), 1.4),
        _FEWEST_LINES * min(np.sqrt(height_km / width_km), 1.4),
    )
    lon_step, lat_step = (
        next((step for step in STEPS if span / step >= count), STEPS[-1])
        for span, count in zip(spans, lines, strict=True)
    )
    return (30, min(lat_step, 30)) if spans[0] > 300 else (lon_step, lat_step)


def graticule(shown: Box, steps: tuple[float, float]) -> shapely.MultiLineString:
    meridians = [
        [(lon, shown.south), (lon, shown.north)] for lon in _multiples(shown.west - 1e-6, shown.east, steps[0])
    ]
    parallels = [[(shown.west, lat), (shown.east, lat)] for lat in _multiples(shown.south, shown.north, steps[1])]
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
    marks = _on_edge(plane, view, 0, steps[0])
    if plane.pole_within(view) is None:
        return marks + _on_edge(plane, view, 1, steps[1])
    lat = _multiples(plane.box.south + 1e-6, plane.box.north - 1e-6, steps[1])
    # Between two meridians, and toward the top, away from the scale bar.
    (lon,), _ = plane.position([view.centre[0]], [view.top - view.height / 4])
    x, y = plane.project(np.full_like(lat, steps[0] * (np.round(lon / steps[0]) + 0.5)), lat)
    return marks + [
        DegreeMark(x[row], y[row], degree_label(lat[row], 1), "within", round(lat[row] / steps[1]))
        for row in np.flatnonzero(view.contains(x, y))
    ]


def _on_edge(plane: Plane, view: Extent, axis: int, step: float) -> list[DegreeMark]:
    """Where meridians meet the bottom edge (`axis` 0), or parallels the left one (1), which may be the globe's."""
    low, high = np.reshape(view.bounds, (2, 2))
    outside = np.tile(low, (_SAMPLES, 1))
    outside[:, axis] = np.linspace(low[axis], high[axis], _SAMPLES)
    inside = outside.copy()
    inside[:, 1 - axis] = view.centre[1 - axis]
    if np.isfinite(plane.position(*outside.T)[0]).all():
        inside = outside
    else:
        for _ in range(_HALVINGS):
            middle = (inside + outside) / 2
            on_globe = np.isfinite(plane.position(*middle.T)[0])[:, None]
            inside, outside = np.where(on_globe, middle, inside), np.where(on_globe, outside, middle)
        if axis == 0:
            # Meridians are labelled only where the map has a flat foot.
            inside = inside[inside[:, 1] < view.bottom + view.height / 1000]
    degrees = plane.position(*inside.T)[axis]
    points, degrees = inside[np.isfinite(degrees)], np.unwrap(degrees[np.isfinite(degrees)], period=360)
    lines = np.floor(degrees / step)
    marks = []
    for before in np.flatnonzero(np.diff(lines)):
        line = int(max(lines[before], lines[before + 1]))
        share = (step * line - degrees[before]) / (degrees[before + 1] - degrees[before])
        x, y = points[before] + share * (points[before + 1] - points[before])
        marks.append(DegreeMark(x, y, degree_label(step * line, axis), "left" if axis else "bottom", line))
    return marks


def degree_label(degrees: float, axis: int, decimals: int | None = None) -> str:
    """Such as 105°W for a longitude (`axis` 0), or 39.5°N for a latitude (1)."""
    degrees = round((degrees + 180) % 360 - 180, 4)
    side = "" if abs(degrees) in (0, 180) else ("WE", "SN")[axis][int(degrees > 0)]
    return f"{abs(degrees):{'g' if decimals is None else f'.{decimals}f'}}°{side}"


def _multiples(low: float, high: float, step: float) -> np.ndarray:
    return step * np.arange(np.ceil(low / step), np.floor(high / step) + 1)
