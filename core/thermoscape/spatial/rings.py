"""Polygons in longitude and latitude whose rings cross the antimeridian or go round a pole."""

from collections.abc import Sequence

import numpy as np
import shapely

_TURN = 360.0
_ROUNDING_DEGREES = 1e-6
_LIKE_ITS_NEIGHBOURS = 1.5
"""An edge across 180° that is at most this much longer than the ring's others continues them round the pole."""


def has_jump(polygon: shapely.Polygon) -> bool:
    """Whether an edge spans over 180°. One from −180° to 180° is meant: it bounds a whole zone of the globe."""
    return any(_jumps(shapely.get_coordinates(ring)[:, 0]).any() for ring in shapely.get_rings(polygon))


def unwrapped(polygon: shapely.Polygon) -> shapely.Geometry:
    """With each edge taken the short way, so that longitudes run on past 180° instead of jumping."""
    if not has_jump(polygon):
        return polygon
    shell, *holes = (_enclosed(shapely.get_coordinates(ring)) for ring in shapely.get_rings(polygon))
    if not holes:
        return shell
    shell, *holes = shapely.make_valid([shell, *holes], method="structure")
    in_any_turn = [_turned(hole, turns) for hole in holes for turns in (-1, 0, 1)]
    return shapely.difference(shell, shapely.union_all(in_any_turn))


def in_one_turn(shapes: Sequence[shapely.Geometry]) -> list[shapely.Geometry]:
    """Each moved by whole turns to lie nearest the first, so that those which meet or overlap at 180° do so."""
    bounds = shapely.bounds(shapes)
    middles = np.nan_to_num((bounds[:, 0] + bounds[:, 2]) / 2)
    turns = np.round((middles[0] - middles) / _TURN)
    return [_turned(shape, turn) if turn else shape for shape, turn in zip(shapes, turns, strict=True)]


def _jumps(lon: np.ndarray) -> np.ndarray:
    """The whole turns in each edge, where its ends are not on one meridian."""
    steps = np.diff(lon)
    is_whole_turn = np.isclose(np.abs(steps), _TURN, rtol=0, atol=_ROUNDING_DEGREES)
    return np.where((np.abs(steps) > _TURN / 2) & ~is_whole_turn, np.round(steps / _TURN), 0)


def _enclosed(ring: np.ndarray) -> shapely.Polygon:
    lon, lat = ring.T
    jumps = _jumps(lon)
    continuous = lon - _TURN * np.concatenate([[0], np.cumsum(jumps)])
    points = np.column_stack([continuous, lat])
    if not jumps.sum():
        return shapely.Polygon(points)
    # Taken the short way, the ring ends a turn from where it began. Either it circles a pole, or a long edge is meant.
    spans = np.abs(np.diff(continuous))
    is_long_edge_meant = spans[jumps != 0].max() > _LIKE_ITS_NEIGHBOURS * spans[jumps == 0].max(initial=0)
    if is_long_edge_meant:
        return shapely.Polygon(ring)
    pole = np.copysign(90, lat.mean())
    return shapely.Polygon([*points, (continuous[-1], pole), (continuous[0], pole)])


def _turned(shape: shapely.Geometry, turns: float) -> shapely.Geometry:
    return shapely.transform(shape, lambda points: points + np.array([_TURN * turns, 0]))
