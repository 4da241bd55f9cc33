"""What the covariance of a day's anomalies needs to know about some sites."""

from dataclasses import dataclass

import numpy as np

from thermoscape.spatial.landform import Landform
from thermoscape.spatial.sites import Sites

_LANDFORM = ("exposure_15_km", "exposure_40_km", "above_floor_10_km", "rise_east_30_km", "sea_8_km", "near_coast")
COVARIATES = ("one", "height", "ruggedness", *_LANDFORM)
_HEIGHT_MARGIN_KM = 0.1
"""A day's lapse rate, which may be an inversion's, is trusted this far beyond the stations' heights."""
_ALIKE_HEIGHT_KM = 0.5
"""A station this much higher or lower than a site counts for 1/e in its `Geometry.likeness`."""
_LEAST_SPACING_KM = 1.0
"""For a network in which most stations share a position with another."""


@dataclass(frozen=True)
class Places:
    coordinates: np.ndarray
    """Km on (site, 4): east, north and up from the middle of the network, as if at sea level, and height."""
    covariates: np.ndarray
    """On (site, `COVARIATES`). All but the first are relative to the stations' mean."""
    beyond_km: np.ndarray
    """Height above or below all the stations'."""


class Geometry:
    """A network's own axes and range of heights."""

    def __init__(self, stations: Sites) -> None:
        self.stations = stations
        self._middle = stations.xyz.mean(axis=0)
        self._axes = _east_north_up(self._middle)
        heights = stations.elevation / 1000
        self._lowest = heights.min() - _HEIGHT_MARGIN_KM
        self._highest = heights.max() + _HEIGHT_MARGIN_KM
        self._centre = np.append(0, self._covariates(stations).mean(axis=0)[1:])
        to_nearest = np.partition(stations.chords_to(stations), 1, axis=1)[:, 1]
        self._spacing_km = max(np.median(to_nearest), _LEAST_SPACING_KM)
        self.network = self.places(stations)

    def places(self, sites: Sites) -> Places:
        heights = sites.elevation / 1000
        return Places(
            np.column_stack([(sites.xyz - self._middle) @ self._axes, heights]),
            self._covariates(sites) - self._centre,
            heights - np.clip(heights, self._lowest, self._highest),
        )

    def likeness(self, sites: Sites) -> np.ndarray:
        """Weights on (station, site) that sum to 1, for the stations that are near and at a similar height."""
        nearness = 1 / (1 + self.stations.chords_to(sites) / self._spacing_km)
        climb_km = np.abs(self.stations.elevation[:, None] - sites.elevation) / 1000
        weights = nearness * nearness * nearness * np.exp(-climb_km / _ALIKE_HEIGHT_KM)
        return (weights / weights.sum(axis=0)).astype(np.float32)

    def _covariates(self, sites: Sites) -> np.ndarray:
        landform = Landform.of(sites)
        height = np.clip(sites.elevation / 1000, self._lowest, self._highest)
        of_landform = [landform[name] for name in _LANDFORM]
        return np.column_stack([np.ones(len(sites)), height, landform.ruggedness, *of_landform])


def _east_north_up(point: np.ndarray) -> np.ndarray:
    """Unit vectors, as columns, at a point given in Earth-centred coordinates."""
    x, y, z = point
    lon = np.arctan2(y, x)
    lat = np.arctan2(z, np.hypot(x, y))
    east = np.array([-np.sin(lon), np.cos(lon), 0])
    up = np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    return np.column_stack([east, np.cross(up, east), up])
