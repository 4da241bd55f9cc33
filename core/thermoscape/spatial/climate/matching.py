"""Which sites are stations."""

import numpy as np

from thermoscape.spatial.sites import Sites

SAME_PLACE_KM = 0.01
_SAME_HEIGHT_M = 30.0


def coincident(sites: Sites, stations: Sites) -> tuple[np.ndarray, np.ndarray]:
    """The indices of the site and of the station in each pair that shares a position."""
    # Few sites are even at a station's latitude, and only those need their distances.
    northings, own = np.sort(stations.xyz[:, 2]), sites.xyz[:, 2]
    is_level = np.searchsorted(northings, own + SAME_PLACE_KM, side="right") > np.searchsorted(
        northings, own - SAME_PLACE_KM
    )
    candidates = np.flatnonzero(is_level)
    site, station = np.nonzero(sites[candidates].chords_to(stations) <= SAME_PLACE_KM)
    return candidates[site], station


def matching_station(sites: Sites, stations: Sites) -> np.ndarray:
    """For each site, the index of the station at its position and height (by id, among several), or −1."""
    match = np.full(len(sites), -1)
    for rows, part in sites.chunks(4096):
        site, station = coincident(part, stations)
        level = part.from_terrain[site] | (np.abs(part.elevation[site] - stations.elevation[station]) <= _SAME_HEIGHT_M)
        for chosen in (level, level & (part.ids[site] == stations.ids[station])):
            match[rows][site[chosen]] = station[chosen]
    return match
