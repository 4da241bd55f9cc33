"""Which sites lie beyond what a network has measured, and which slip of the pen may have put them there."""

import numpy as np

from thermoscape.runtime.notes import listing
from thermoscape.spatial.raster_units import METRES_PER_FOOT
from thermoscape.spatial.sites import Grid, Sites, share, support

_HEIGHT_MARGIN_M = 300.0
"""Any plausible lapse rate gives the same temperature to within a degree over this height."""
_LONE_REACH_KM = 40.0
"""For stations that all share one position, and so have no spacing: the range of local climate."""


def reach_notes(stations: Sites, sites: Sites) -> list[str]:
    """A sentence each on the sites above, below and far from the stations, and on the likely slips."""
    notes = [_sentence(sites, chosen, where) for where, chosen in _beyond(stations, sites).items() if chosen.any()]
    if not notes or isinstance(sites, Grid):
        return notes
    slips = position_slips(stations, sites) | {"the elevation is in feet, not metres": _is_in_feet(stations, sites)}
    return notes + [
        f"Check whether {slip}, as these sites would otherwise lie within the network: {listing(sites.ids[chosen])}."
        for slip, chosen in slips.items()
        if chosen.any()
    ]


def position_slips(stations: Sites, sites: Sites) -> dict[str, np.ndarray]:
    """For each common slip, the sites that are far from the stations and would not be if it were undone."""
    undone = {
        "the longitude has the wrong sign (west is negative)": (-sites.lon, sites.lat),
        "the latitude has the wrong sign (south is negative)": (sites.lon, -sites.lat),
        "longitude and latitude are swapped": (sites.lat, sites.lon),
        "longitude and latitude both have the wrong sign": (-sites.lon, -sites.lat),
    }
    unexplained = is_far(stations, sites)
    slips = {}
    for slip, (lon, lat) in undone.items():
        explained = unexplained & (np.abs(lat) <= 90)
        if explained.any():
            moved = Sites(lon[explained], lat[explained], sites.elevation[explained])
            explained[explained] = ~is_far(stations, moved)
        slips[slip] = explained
        unexplained = unexplained & ~explained
    return slips


def is_beyond(stations: Sites, sites: Sites) -> np.ndarray:
    """For each site, whether `reach_notes` speak of it."""
    return np.logical_or.reduce(list(_beyond(stations, sites).values()))


def _beyond(stations: Sites, sites: Sites) -> dict[str, np.ndarray]:
    """For each way of lying beyond the network, in words, the sites that do."""
    lowest = stations.elevation.min()
    highest = stations.elevation.max()
    return {
        f"over {_HEIGHT_MARGIN_M:.0f} m above the highest station ({highest:,.0f} m)": (
            sites.elevation > highest + _HEIGHT_MARGIN_M
        ),
        f"over {_HEIGHT_MARGIN_M:.0f} m below the lowest station ({lowest:,.0f} m)": (
            sites.elevation < lowest - _HEIGHT_MARGIN_M
        ),
        "far from every station": is_far(stations, sites),
    }


def is_far(stations: Sites, sites: Sites) -> np.ndarray:
    """For each site, whether it is over four typical spacings from the nearest station."""
    has_spacing = np.ptp(stations.xyz, axis=0).any()
    if has_spacing:
        return support(stations, sites).to_numpy().ravel() == 0
    return sites.distances_to(stations[0])[:, 0] > _LONE_REACH_KM


def _is_in_feet(stations: Sites, sites: Sites) -> np.ndarray:
    """Too high as given, within the network as feet, and then nearer the ground, which a true summit is not."""
    ceiling = stations.elevation.max() + _HEIGHT_MARGIN_M
    converted = sites.elevation * METRES_PER_FOOT
    suspect = (sites.elevation > ceiling) & (converted <= ceiling) & ~sites.from_terrain
    if suspect.any():
        ground = sites.terrain.at_points(sites.lon[suspect], sites.lat[suspect]).elevation
        suspect[suspect] = np.abs(converted[suspect] - ground) < np.abs(sites.elevation[suspect] - ground)
    return suspect


def _sentence(sites: Sites, chosen: np.ndarray, where: str) -> str:
    if isinstance(sites, Grid):
        return f"Part of the grid ({share(chosen.mean())}) is {where}, so its climate is extrapolated and uncertain."
    return f"These sites are {where}, so their climate is extrapolated and uncertain: {listing(sites.ids[chosen])}."
