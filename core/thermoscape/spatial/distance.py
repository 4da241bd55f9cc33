"""Distances on the sphere, in km."""

from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

EARTH_RADIUS_KM = 6371.0
KM_PER_DEGREE = EARTH_RADIUS_KM * np.pi / 180


def cartesian_km(lon: Any, lat: Any) -> np.ndarray:
    """Earth-centred coordinates, shape (points, 3)."""
    lon = np.radians(np.atleast_1d(lon))
    lat = np.radians(np.atleast_1d(lat))
    return EARTH_RADIUS_KM * np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def arc_of_chord(chord: np.ndarray) -> np.ndarray:
    """From the straight line through the Earth to the great circle."""
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(chord / (2 * EARTH_RADIUS_KM), 1))


def chord_of_arc(arc: Any) -> np.ndarray:
    return 2 * EARTH_RADIUS_KM * np.sin(np.asarray(arc, dtype=float) / (2 * EARTH_RADIUS_KM))


def great_circle_km(lon1: Any, lat1: Any, lon2: Any, lat2: Any) -> np.ndarray:
    """Distances along the surface of a sphere of radius 6,371 km.

    Parameters
    ----------
    lon1, lat1
        The first points, in degrees east and north.
    lon2, lat2
        The second points.

    Returns
    -------
    numpy.ndarray
        In km, with a row for each of the first points and a column for each of the second.

    Examples
    --------
    From a point on the equator to the next degree along it, and to the pole:

    >>> from thermoscape.spatial import great_circle_km
    >>> great_circle_km(0, 0, [1, 0], [0, 90]).round()
    array([[  111., 10008.]])
    """
    return arc_of_chord(cdist(cartesian_km(lon1, lat1), cartesian_km(lon2, lat2)))


def travel(lon: np.ndarray, lat: np.ndarray, bearing: float, km: float) -> tuple[np.ndarray, np.ndarray]:
    """Where a great circle that sets out on `bearing` (degrees from north) arrives after `km`."""
    start = np.radians(lat)
    angle = km / EARTH_RADIUS_KM
    heading = np.radians(bearing)
    sine = np.clip(np.sin(start) * np.cos(angle) + np.cos(start) * np.sin(angle) * np.cos(heading), -1, 1)
    east = np.arctan2(np.sin(heading) * np.sin(angle) * np.cos(start), np.cos(angle) - np.sin(start) * sine)
    return lon + np.degrees(east), np.degrees(np.arcsin(sine))
