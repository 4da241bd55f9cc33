"""Which sites are stations."""

import numpy as np

from thermoscape.spatial.sites import Sites

SAME_PLACE_KM = 0.01
"""About the rounding of a position to four decimals of a degree."""
_SAME_HEIGHT_M = 30.0
"""A site at a station's position, but given a height that differs by more, is another place."""
_SITES_AT_ONCE = 4096
"""It bounds the table of distances."""


def coincident(sites: Sites, stations: Sites) -> tuple[np.ndarray, np.ndarray]:
    """The indices of the site and of the station in each pair that shares a position."""
    # Few sites are even at a station's latitude, and only those need their distances.
    station_z = np.sort(stations.xyz[:, 2])
    first = np.searchsorted(station_z, sites.xyz[:, 2] - SAME_PLACE_KM)
    stop = np.searchsorted(station_z, sites.xyz[:, 2] + SAME_PLACE_KM, side="right")
    candidates = np.flatnonzero(stop > first)
    site, station = np.nonzero(sites[candidates].chords_to(stations) <= SAME_PLACE_KM)
    return candidates[site], station


def matching_station(sites: Sites, stations: Sites) -> np.ndarray:
    """For each site, the index of the station at its position and height (by id, among several), or −1."""
    match = np.full(len(sites), -1)
    for rows, part in sites.chunks(_SITES_AT_ONCE):
        site, station = coincident(part, stations)
        is_level = np.abs(part.elevation[site] - stations.elevation[station]) <= _SAME_HEIGHT_M
        is_same_place = is_level | part.from_terrain[site]
        has_same_id = part.ids[site] == stations.ids[station]
        # The second overwrites the first, so the id decides among stations at one place.
        for chosen in (is_same_place, is_same_place & has_same_id):
            match[rows][site[chosen]] = station[chosen]
    return match
