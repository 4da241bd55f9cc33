"""Bundled coasts and borders of countries and US states."""

import gzip
import json
from functools import cache
from itertools import chain
from typing import Any

import numpy as np

from thermoscape.assets import asset_path
from thermoscape.spatial.sites import Box
from thermoscape.stations.model import wrap_longitude


def outlines(box: Box) -> np.ndarray:
    """Lines that touch `box`, as rows of (lon, lat) with a row of NaN after each line.

    Longitudes continue the box's own, also beyond 180°.
    """
    pieces = [np.empty((0, 2))]
    for name in ("countries", "states"):
        points, starts = _arcs(name)
        low, high = np.minimum.reduceat(points, starts), np.maximum.reduceat(points, starts)
        middle = (low[:, 0] + high[:, 0]) / 2
        shift = np.column_stack([wrap_longitude(middle, box.centre[0]) - middle, np.zeros(len(middle))])
        touching = ((high + shift >= (box.west, box.south)) & (low + shift <= (box.east, box.north))).all(axis=1)
        lines = np.split(points, starts[1:])
        for index in np.flatnonzero(touching):
            pieces += [lines[index] + shift[index], np.full((1, 2), np.nan)]
    return np.concatenate(pieces)


def bundled_names(layer: str) -> list[str]:
    """Of the "countries" or the US "states"."""
    return [shape["properties"]["name"] for shape in _topology(layer)["objects"][layer]["geometries"]]


def bundled_polygons(layer: str, name: str) -> list[list[np.ndarray]]:
    """Each part as its rings of (lon, lat), the outer one first. Longitudes do not jump at 180°."""
    shape = _topology(layer)["objects"][layer]["geometries"][bundled_names(layer).index(name)]
    points, starts = _arcs(layer)
    ends = np.append(starts[1:], len(points))

    def ring(arcs: list[int]) -> np.ndarray:
        # A negative number is the complement of an arc that runs backwards.
        joined = np.vstack(
            [points[starts[k] : ends[k]] if k >= 0 else points[starts[~k] : ends[~k]][::-1] for k in arcs]
        )
        lon = np.unwrap(joined[:, 0], period=360)
        return np.column_stack([lon - 360 * np.round(lon.mean() / 360), joined[:, 1]])

    parts = [
        [ring(arcs) for arcs in part] for part in ([shape["arcs"]] if shape["type"] == "Polygon" else shape["arcs"])
    ]
    return [_closed_over_pole(rings) for rings in parts]


def _closed_over_pole(rings: list[np.ndarray]) -> list[np.ndarray]:
    circling = [ring for ring in rings if abs(ring[-1, 0] - ring[0, 0]) > 180]
    if not circling:
        return rings
    coast = min(circling, key=lambda ring: np.abs(ring[:, 1]).mean())
    pole = 90 * np.sign(coast[0, 1])
    return [np.vstack([coast, [coast[-1, 0], pole], [coast[0, 0], pole]])]


@cache
def _topology(name: str) -> dict[str, Any]:
    """A TopoJSON file, with its arcs as one array of steps."""
    topology = json.loads(gzip.decompress(asset_path(f"{name}.topojson.gz").read_bytes()))
    arcs = topology.pop("arcs")
    steps = np.fromiter(chain.from_iterable(chain.from_iterable(arcs)), float).reshape(-1, 2)
    return topology | {"steps": steps, "lengths": np.array([len(arc) for arc in arcs])}


@cache
def _arcs(name: str) -> tuple[np.ndarray, np.ndarray]:
    """The points of all arcs, and where each arc starts."""
    topology = _topology(name)
    steps, lengths = topology["steps"], topology["lengths"]
    starts = np.cumsum(lengths) - lengths
    # An arc's first entry is a position, and the rest are steps from it.
    totals = np.cumsum(steps, axis=0)
    totals -= np.repeat(totals[starts] - steps[starts], lengths, axis=0)
    points = totals * topology["transform"]["scale"] + topology["transform"]["translate"]
    points[:, 0] = np.unwrap(points[:, 0], period=360)
    return points, starts
