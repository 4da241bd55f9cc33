"""The place that a visitor has picked."""

import numpy as np

from thermoscape.spatial import Sites, Terrain
from thermoscape_dashboard.frame.state import Settings


def picked_site(stations: Sites, settings: Settings, terrain: Terrain | None) -> Sites:
    """The station or, without one, the point; a point has no id."""
    if settings.station:
        return stations.named(settings.station)
    return Sites(settings.lon, settings.lat, ids="", terrain=terrain)


def nearest(stations: Sites, site: Sites) -> Sites:
    """A station is its own nearest, even where another shares its position."""
    return site if site.ids[0] in stations.ids else stations[int(np.argmin(site.distances_to(stations)))]


def nearest_id(stations: Sites, lon: float, lat: float) -> str:
    return str(nearest(stations, Sites(lon, lat, 0, ids="")).ids[0])
