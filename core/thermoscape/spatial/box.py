"""A range of longitude and latitude."""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from thermoscape.runtime.errors import InputError
from thermoscape.spatial.distance import KM_PER_DEGREE
from thermoscape.stations.model import wrap_longitude


class _Placed(Protocol):
    lon: np.ndarray
    lat: np.ndarray


@dataclass(frozen=True)
class Box:
    """A range of longitude and latitude. Across the antimeridian, `east` exceeds 180."""

    west: float
    south: float
    east: float
    north: float

    def __post_init__(self) -> None:
        if self.east < self.west:
            object.__setattr__(self, "east", self.east + 360)
        if not (self.west < self.east <= self.west + 360 and -90 <= self.south < self.north <= 90):
            raise InputError(f"{self} encloses no area. Give west, south, east and north in degrees.")

    @classmethod
    def around(cls, sites: _Placed, margin: float = 0.04) -> "Box":
        """The smallest box that holds the sites, widened on each side by `margin` of its longer side."""
        lon = np.sort(sites.lon)
        gaps = np.diff(lon, append=lon[0] + 360)
        widest = int(np.argmax(gaps))
        west, width = float(lon[(widest + 1) % len(lon)]), 360 - float(gaps[widest])
        south, north = float(sites.lat.min()), float(sites.lat.max())
        squeeze = _squeeze((south + north) / 2)
        pad = max(margin * max(width * squeeze, north - south), 0.01)
        side = min(pad / squeeze, (360 - width) / 2 * 0.999)
        return cls(west - side, max(south - pad, -90), west + width + side, min(north + pad, 90))

    def contains(self, lon: Any, lat: Any) -> np.ndarray:
        east, north = wrap_longitude(lon, self.centre[0]), np.asarray(lat)
        return (east >= self.west) & (east <= self.east) & (north >= self.south) & (north <= self.north)

    @property
    def centre(self) -> tuple[float, float]:
        return (self.west + self.east) / 2, (self.south + self.north) / 2

    @property
    def size_km(self) -> tuple[float, float]:
        """Width at the middle latitude, and height."""
        width = (self.east - self.west) * _squeeze(self.centre[1])
        return width * KM_PER_DEGREE, (self.north - self.south) * KM_PER_DEGREE


def _squeeze(lat: float) -> float:
    return max(float(np.cos(np.radians(lat))), 0.01)
