"""Which sites lie beyond what a network has measured."""

import numpy as np

from thermoscape.notes import listing
from thermoscape.spatial.sites import Grid, Sites, share, support

_HEIGHT_MARGIN_M = 300.0
"""Any plausible lapse rate gives the same temperature to within a degree over this height."""
_LONE_REACH_KM = 40.0
"""For stations that all share one position, and so have no spacing: the range of local climate."""


def reach_notes(stations: Sites, sites: Sites) -> list[str]:
    """A sentence each on the sites above, below and far from the stations."""
    return [_sentence(sites, chosen, where) for where, chosen in _beyond(stations, sites).items() if chosen.any()]


def is_beyond(stations: Sites, sites: Sites) -> np.ndarray:
    """For each site, whether `reach_notes` speak of it."""
    return np.logical_or.reduce(list(_beyond(stations, sites).values()))


def _beyond(stations: Sites, sites: Sites) -> dict[str, np.ndarray]:
    lowest, highest = stations.elevation.min(), stations.elevation.max()
    return {
        f"over {_HEIGHT_MARGIN_M:.0f} m above the highest station ({highest:,.0f} m)": (
            sites.elevation > highest + _HEIGHT_MARGIN_M
        ),
        f"over {_HEIGHT_MARGIN_M:.0f} m below the lowest station ({lowest:,.0f} m)": (
            sites.elevation < lowest - _HEIGHT_MARGIN_M
        ),
        "far from every station": _is_far(stations, sites),
    }


def _is_far(stations: Sites, sites: Sites) -> np.ndarray:
    if np.ptp(stations.xyz, axis=0).any():
        return support(stations, sites).to_numpy().ravel() == 0
    return sites.distances_to(stations[0])[:, 0] > _LONE_REACH_KM


def _sentence(sites: Sites, chosen: np.ndarray, where: str) -> str:
    if isinstance(sites, Grid):
        return f"Part of the grid ({share(chosen.mean())}) is {where}, so its climate is extrapolated and uncertain."
    return f"These sites are {where}, so their climate is extrapolated and uncertain: {listing(sites.ids[chosen])}."
