"""A range of longitude and latitude."""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from thermoscape.runtime.errors import InputError
from thermoscape.spatial.distance import KM_PER_DEGREE
from thermoscape.stations.model import wrap_longitude

_LEAST_PAD_DEGREES = 0.01
"""About 1 km, so that the box around a single site has an area."""
_MOST_OF_GAP = 0.999
"""The share of the longitudes outside the sites that margins may take, so that the box stays under a whole turn."""
_LEAST_SQUEEZE = 0.01
"""It keeps a box at a pole from having no width."""


class _Placed(Protocol):
    lon: np.ndarray
    lat: np.ndarray


@dataclass(frozen=True)
class Box:
    """A range of longitude and latitude.

    Parameters
    ----------
    west, south, east, north
        The edges, in degrees east and north. A box may cross the antimeridian; its ``east`` then exceeds 180.

    Examples
    --------
    >>> from thermoscape.spatial import Box
    >>> fiji = Box(176, -20, -178, -16)
    >>> fiji
    Box(west=176, south=-20, east=182, north=-16)
    >>> fiji.contains([178.4, -179.9, 170], [-18.1, -16.8, -18])
    array([ True,  True, False])
    """

    west: float
    south: float
    east: float
    north: float

    def __post_init__(self) -> None:
        if self.east < self.west:
            object.__setattr__(self, "east", self.east + 360)
        has_width = self.west < self.east <= self.west + 360
        has_height = -90 <= self.south < self.north <= 90
        if not (has_width and has_height):
            raise InputError(f"{self} encloses no area. Give west, south, east and north in degrees.")

    @classmethod
    def around(cls, sites: _Placed, margin: float = 0.04) -> "Box":
        """The smallest box that holds some sites, with a margin.

        Parameters
        ----------
        sites
            `Sites`, or anything else with the arrays ``lon`` and ``lat``.
        margin
            What is added on each side, as a share of the box's longer side. It is at least 0.01°.

        Returns
        -------
        Box
            Across the antimeridian, if that makes it narrower.
        """
        # The box is all the longitudes but the widest gap between two sites.
        lon = np.sort(sites.lon)
        gaps = np.diff(lon, append=lon[0] + 360)
        widest = int(np.argmax(gaps))
        west = float(lon[(widest + 1) % len(lon)])
        width = 360 - float(gaps[widest])
        south = float(sites.lat.min())
        north = float(sites.lat.max())

        squeeze = _squeeze((south + north) / 2)
        lat_pad = max(margin * max(width * squeeze, north - south), _LEAST_PAD_DEGREES)
        lon_pad = min(lat_pad / squeeze, (360 - width) / 2 * _MOST_OF_GAP)
        return cls(west - lon_pad, max(south - lat_pad, -90), west + width + lon_pad, min(north + lat_pad, 90))

    def contains(self, lon: Any, lat: Any) -> np.ndarray:
        """Whether points are in the box or on its edge.

        Parameters
        ----------
        lon, lat
            In degrees. Longitudes may be in any turn, such as 0..360.

        Returns
        -------
        numpy.ndarray
            True or False for each point.
        """
        lon = wrap_longitude(lon, self.centre[0])
        lat = np.asarray(lat)
        return (lon >= self.west) & (lon <= self.east) & (lat >= self.south) & (lat <= self.north)

    @property
    def centre(self) -> tuple[float, float]:
        """The middle longitude and latitude, in degrees."""
        return (self.west + self.east) / 2, (self.south + self.north) / 2

    @property
    def size_km(self) -> tuple[float, float]:
        """The width at the middle latitude, and the height, in km."""
        width = (self.east - self.west) * _squeeze(self.centre[1])
        return width * KM_PER_DEGREE, (self.north - self.south) * KM_PER_DEGREE


def _squeeze(lat: float) -> float:
    """The length of a degree of longitude, in degrees of latitude."""
    return max(float(np.cos(np.radians(lat))), _LEAST_SQUEEZE)
