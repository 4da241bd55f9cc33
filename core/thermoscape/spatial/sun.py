"""The sun's position, by the Astronomical Almanac's low-precision formulas (good to about a minute of time).

Times are in UTC, and longitudes and latitudes in degrees.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

_HORIZON = np.sin(np.radians(-0.833))
"""Refraction and the sun's radius put sunrise a little below the horizon."""
_NOON_SECONDS = 43_200
_SECONDS_PER_DEGREE = 240
_MINUTES_PER_DEGREE = 4
"""Of the Earth's turning."""
_EPOCH = np.datetime64("2000-01-01T12:00")


class Daylight(NamedTuple):
    """For each date."""

    noon: np.ndarray
    """The time at which the sun is highest."""
    half_minutes: np.ndarray
    """From noon to sunset: 0 in polar night, 720 in polar day."""


@dataclass(frozen=True)
class _Position:
    """In radians."""

    declination: np.ndarray
    hour_angle: np.ndarray
    """From −π to π, and 0 at solar noon."""


def sine_of_elevation(times: np.ndarray, lon: float, lat: float) -> np.ndarray:
    sun = _position(times, lon)
    north = np.radians(lat)
    return np.sin(north) * np.sin(sun.declination) + np.cos(north) * np.cos(sun.declination) * np.cos(sun.hour_angle)


def daylight(dates: np.ndarray, lon: float, lat: float) -> Daylight:
    mean_noon = dates.astype("datetime64[s]") + np.timedelta64(round(_NOON_SECONDS - _SECONDS_PER_DEGREE * lon), "s")
    sun = _position(mean_noon, lon)
    noon = mean_noon - np.round(_SECONDS_PER_DEGREE * np.degrees(sun.hour_angle)).astype("timedelta64[s]")
    north = np.radians(lat)
    sunset_cosine = (_HORIZON - np.sin(north) * np.sin(sun.declination)) / (np.cos(north) * np.cos(sun.declination))
    sunset_degrees = np.degrees(np.arccos(np.clip(sunset_cosine, -1, 1)))
    return Daylight(noon, _MINUTES_PER_DEGREE * sunset_degrees)


def _position(times: np.ndarray, lon: float) -> _Position:
    days = (times - _EPOCH) / np.timedelta64(1, "D")
    mean_longitude = np.radians(280.460 + 0.9856474 * days)
    mean_anomaly = np.radians(357.528 + 0.9856003 * days)
    ecliptic_longitude = mean_longitude + np.radians(1.915 * np.sin(mean_anomaly) + 0.020 * np.sin(2 * mean_anomaly))
    tilt = np.radians(23.439 - 4e-7 * days)
    right_ascension = np.arctan2(np.cos(tilt) * np.sin(ecliptic_longitude), np.cos(ecliptic_longitude))
    hour_angle = 2 * np.pi * days + np.radians(lon) + mean_longitude - right_ascension
    return _Position(
        declination=np.arcsin(np.sin(tilt) * np.sin(ecliptic_longitude)),
        hour_angle=(hour_angle + np.pi) % (2 * np.pi) - np.pi,
    )
