"""Bundled coasts and borders of countries and US states."""

import gzip
import json
from functools import cache

import numpy as np

from thermoscape.assets import asset_path
from thermoscape.spatial.sites import Box
from thermoscape.stations.model import wrap_longitude


def outlines(box: Box) -> np.ndarray:
    """Lines that touch `box`, as rows of (lon, lat) with a row of NaN after each line.

    Longitudes continue the box's own, also beyond 180°.
    """
    pieces = [np.empty((0, 2))]
    for line in _lines():
        lon, lat = line.T
        middle = lon.mean()
        lon = lon + (wrap_longitude(middle, box.centre[0]) - middle)
        if (
            lon.max() >= box.west
            and lon.min() <= box.east
            and lat.max() >= box.south
            and lat.min() <= box.north
        ):
            pieces += [np.column_stack([lon, lat]), np.full((1, 2), np.nan)]
    return np.concatenate(pieces)


@cache
def _lines() -> list[np.ndarray]:
    lines = []
    for name in ("countries", "states"):
        topology = json.loads(gzip.decompress(asset_path(f"{name}.topojson.gz").read_bytes()))
        transform = topology["transform"]
        for arc in topology["arcs"]:
            line = np.cumsum(arc, axis=0) * transform["scale"] + transform["translate"]
            line[:, 0] = np.unwrap(line[:, 0], period=360)
            lines.append(line)
    return lines
