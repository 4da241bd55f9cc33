"""The region of a box or of a network, and whether the sea belongs to it."""

import numpy as np
import shapely

from thermoscape.spatial.distance import KM_PER_DEGREE
from thermoscape.spatial.geography import land_within, on_land
from thermoscape.spatial.region_names import Outline
from thermoscape.spatial.sites import Box, Sites, share
from thermoscape.stations.model import wrap_longitude

_COAST_STEPS = 500
"""Coasts are followed to this fraction of a box's longer side, which is finer than the points of integration."""
_NEGLIGIBLE_SEA = 0.001
"""Of a network's box. With less sea than this, the box is taken whole."""
_NOTABLE_SEA = 0.1
"""Of a box that the user gave. From here on a note says that sea is included."""
_LEAST_LAND = 0.005
"""Of the box. The Azores fill over twice this much of theirs, and atolls far less."""
_OFFSHORE_KM = 5
"""A station nearer than this to the coast, as on a pier or with a rounded position, counts as on land."""


def box_outline(box: Box, name: str | None) -> Outline:
    """All of the box."""
    whole = _rectangle(box)
    name = name or "the box {:g}, {:g}, {:g}, {:g}".format(*whole.bounds)
    sea_share = 1 - _true_area(land_within(box, _coast_resolution_km(box))) / _true_area(whole)
    if sea_share >= _NOTABLE_SEA:
        return Outline(name, whole, [f"{sea_share:.0%} of {name} is sea, and is included in the mean."])
    return Outline(name, whole)


def network_outline(stations: Sites) -> Outline:
    """The land within the stations' box, unless they are a network of the sea."""
    box = Box.around(stations, 0)
    whole = _rectangle(box)
    resolution_km = _coast_resolution_km(box)
    land = land_within(box, resolution_km)
    land_share = _true_area(land) / _true_area(whole)
    if land_share > 1 - _NEGLIGIBLE_SEA:
        return Outline("the stations' box", whole)
    if land_share < _LEAST_LAND:
        cause = "The stations' box holds next to no land"
    elif _is_offshore(stations, land, box).mean() > 0.5:
        cause = "Most stations are at sea"
    else:
        note = f"The sea, which is {share(1 - land_share)} of the stations' box, is left out of the mean."
        return Outline("the land in the stations' box", land_within(box, resolution_km, stations), [note])
    return Outline("the stations' box", whole, [f"{cause}, so the mean is over the whole box, sea included."])


def _rectangle(box: Box) -> shapely.Polygon:
    return shapely.box(box.west, box.south, box.east, box.north)


def _coast_resolution_km(box: Box) -> float:
    return max(box.size_km) / _COAST_STEPS


def _true_area(shape: shapely.Geometry) -> float:
    """In arbitrary units: the area in a cylindrical equal-area projection."""
    return float(shapely.transform(shape, lambda lon, lat: (lon, np.sin(np.radians(lat))), interleaved=False).area)


def _is_offshore(stations: Sites, land: shapely.Geometry, box: Box) -> np.ndarray:
    """Which stations are neither near the simplified `land`, nor on an island too small for it to show."""
    points = shapely.points(wrap_longitude(stations.lon, box.centre[0]), stations.lat)
    reach_degrees = (_OFFSHORE_KM + _coast_resolution_km(box)) / KM_PER_DEGREE
    _, near = shapely.STRtree(points).query(shapely.get_parts(land), "dwithin", reach_degrees)
    offshore = ~np.isin(np.arange(len(stations)), near)
    offshore[offshore] = ~on_land(stations[offshore])
    return offshore
