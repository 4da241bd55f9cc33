"""Bundled coasts and borders of countries and US states."""

import gzip
import json
from functools import cache
from itertools import chain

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


@cache
def _arcs(name: str) -> tuple[np.ndarray, np.ndarray]:
    """The points of all arcs of a TopoJSON file, and where each arc starts."""
    topology = json.loads(gzip.decompress(asset_path(f"{name}.topojson.gz").read_bytes()))
    lengths = np.array([len(arc) for arc in topology["arcs"]])
    starts = np.cumsum(lengths) - lengths
    steps = np.fromiter(chain.from_iterable(chain.from_iterable(topology["arcs"])), float).reshape(-1, 2)
    # An arc's first entry is a position, and the rest are steps from it.
    totals = np.cumsum(steps, axis=0)
    totals -= np.repeat(totals[starts] - steps[starts], lengths, axis=0)
    points = totals * topology["transform"]["scale"] + topology["transform"]["translate"]
    points[:, 0] = np.unwrap(points[:, 0], period=360)
    return points, starts
