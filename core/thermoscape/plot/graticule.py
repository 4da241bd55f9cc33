"""Meridians and parallels, and where they meet the map's edges."""

import numpy as np
import shapely

from thermoscape.plot.projection import Plane
from thermoscape.spatial import Box

STEPS = (90, 60, 30, 20, 10, 5, 2, 1, 0.5, 0.2, 0.1, 0.05, 0.02, 0.01, 0.005, 0.002, 0.001)
"""Degrees between lines. The browser's script is given the same list."""
_FEWEST_LINES = 2.8
_SAMPLES = 400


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
    return (30 if spans[0] > 300 else lon_step), lat_step


def graticule(shown: Box, steps: tuple[float, float]) -> shapely.MultiLineString:
    meridians = [
        [(lon, shown.south), (lon, shown.north)] for lon in _multiples(shown.west - 1e-6, shown.east, steps[0])
    ]
    parallels = [[(shown.west, lat), (shown.east, lat)] for lat in _multiples(shown.south, shown.north, steps[1])]
    return shapely.MultiLineString(meridians + parallels)


def crossings(plane: Plane, axis: int, ends: tuple[float, float], across: float, step: float) -> dict[float, str]:
    """Where meridians meet a horizontal edge (`axis` 0), or parallels a vertical one (1), with their labels.

    The edge runs between `ends`, at `across` on the other axis.
    """
    along = np.linspace(*ends, _SAMPLES)
    points = [along, np.full(_SAMPLES, across)]
    degrees = plane.position(*(points[::-1] if axis else points))[axis]
    on_globe = np.isfinite(degrees)
    along, degrees = along[on_globe], np.unwrap(degrees[on_globe], period=360)
    line = np.floor(degrees / step)
    found = {}
    for before in np.flatnonzero(np.diff(line)):
        value = step * max(line[before], line[before + 1])
        share = (value - degrees[before]) / (degrees[before + 1] - degrees[before])
        found[float(along[before] + share * (along[before + 1] - along[before]))] = degree_label(value, axis)
    return found


def degree_label(degrees: float, axis: int, decimals: int | None = None) -> str:
    """Such as 105°W for a longitude (`axis` 0), or 39.5°N for a latitude (1)."""
    degrees = round((degrees + 180) % 360 - 180, 4)
    side = "" if abs(degrees) in (0, 180) else ("WE", "SN")[axis][int(degrees > 0)]
    return f"{abs(degrees):{'g' if decimals is None else f'.{decimals}f'}}°{side}"


def _multiples(low: float, high: float, step: float) -> np.ndarray:
    return step * np.arange(np.ceil(low / step), np.floor(high / step) + 1)
