"""Distances on the sphere, in km."""

from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

EARTH_RADIUS_KM = 6371.0
KM_PER_DEGREE = EARTH_RADIUS_KM * np.pi / 180


def cartesian_km(lon: Any, lat: Any) -> np.ndarray:
    """Earth-centred coordinates, shape (points, 3)."""
    lon, lat = np.radians(np.atleast_1d(lon)), np.radians(np.atleast_1d(lat))
    return EARTH_RADIUS_KM * np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def arc_of_chord(chord: np.ndarray) -> np.ndarray:
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(chord / (2 * EARTH_RADIUS_KM), 1))


def chord_of_arc(arc: Any) -> np.ndarray:
    return 2 * EARTH_RADIUS_KM * np.sin(np.asarray(arc, dtype=float) / (2 * EARTH_RADIUS_KM))


def great_circle_km(lon1: Any, lat1: Any, lon2: Any, lat2: Any) -> np.ndarray:
    """Distance from each of the first points (rows) to each of the second (columns)."""
    return arc_of_chord(cdist(cartesian_km(lon1, lat1), cartesian_km(lon2, lat2)))


def travel(lon: np.ndarray, lat: np.ndarray, bearing: float, km: float) -> tuple[np.ndarray, np.ndarray]:
    """Where a great circle that sets out on `bearing` (degrees from north) arrives after `km`."""
    start, angle, heading = np.radians(lat), km / EARTH_RADIUS_KM, np.radians(bearing)
    sine = np.clip(np.sin(start) * np.cos(angle) + np.cos(start) * np.sin(angle) * np.cos(heading), -1, 1)
    east = np.arctan2(np.sin(heading) * np.sin(angle) * np.cos(start), np.cos(angle) - np.sin(start) * sine)
    return lon + np.degrees(east), np.degrees(np.arcsin(sine))
