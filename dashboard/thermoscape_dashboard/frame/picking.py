"""The place that a visitor has picked."""

import numpy as np
import param

from thermoscape.spatial import Sites, Terrain
from thermoscape_dashboard.frame.naming import place_name
from thermoscape_dashboard.frame.state import Settings


class PlaceState(param.Parameterized):
    """The state of a page on which either a station or any point is picked."""

    lon = param.Number(None, bounds=(-180, 360))
    lat = param.Number(None, bounds=(-90, 90))
    station = param.Selector(objects=[None], check_on_set=True)

    def pick(self, station: str | None, lon: float, lat: float) -> None:
        """What a tap on the map does."""
        self.param.update(station=station, lon=None if station else lon, lat=None if station else lat)

    def settle_place(self, opening_station: str) -> None:
        """Once a link has been read. A whole point takes the station's place; half of one is dropped."""
        if self.lon is not None and self.lat is not None:
            self.station = None
        elif self.station is None:
            self.station = opening_station
        self._forget_point()
        self.param.watch(self._forget_point, "station")

    def _forget_point(self, *_: object) -> None:
        if self.station is not None:
            self.param.update(lon=None, lat=None)


def picked_site(stations: Sites, settings: Settings, terrain: Terrain | None) -> Sites:
    """The station or, without one, the point; a point has no id."""
    if settings.station:
        return stations.named(settings.station)
    return Sites(settings.lon, settings.lat, ids="", terrain=terrain)


def named(site: Sites) -> Sites:
    """Notes call a site by its id, and a tapped point has none."""
    return site if site.ids[0] else Sites(site.lon, site.lat, site.elevation, ids=place_name(site))


def nearest(stations: Sites, site: Sites) -> Sites:
    """A station is its own nearest, even where another shares its position."""
    return site if site.ids[0] in stations.ids else stations[int(np.argmin(site.distances_to(stations)))]


def nearest_id(stations: Sites, lon: float, lat: float) -> str:
    return str(nearest(stations, Sites(lon, lat, 0, ids="")).ids[0])
