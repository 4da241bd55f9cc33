"""The sun's position, by the Astronomical Almanac's low-precision formulas (good to about a minute of time)."""

import numpy as np

_HORIZON = np.sin(np.radians(-0.833))
"""Refraction and the sun's radius put sunrise a little below the horizon."""


def sine_of_elevation(times: np.ndarray, lon: float, lat: float) -> np.ndarray:
    declination, hour_angle = _angles(times, lon)
    north = np.radians(lat)
    return np.sin(north) * np.sin(declination) + np.cos(north) * np.cos(declination) * np.cos(hour_angle)


def daylight(dates: np.ndarray, lon: float, lat: float) -> tuple[np.ndarray, np.ndarray]:
    """Each date's solar noon (UTC), and the minutes from it to sunset: 0 in polar night, 720 in polar day."""
    mean_noon = dates.astype("datetime64[s]") + np.timedelta64(round(43_200 - 240 * lon), "s")
    declination, hour_angle = _angles(mean_noon, lon)
    north = np.radians(lat)
    cosine = (_HORIZON - np.sin(north) * np.sin(declination)) / (np.cos(north) * np.cos(declination))
    noon = mean_noon - np.round(240 * np.degrees(hour_angle)).astype("timedelta64[s]")
    return noon, 4 * np.degrees(np.arccos(np.clip(cosine, -1, 1)))


def _angles(times: np.ndarray, lon: float) -> tuple[np.ndarray, np.ndarray]:
    """Declination, and hour angle in −π..π."""
    days = (times - np.datetime64("2000-01-01T12:00")) / np.timedelta64(1, "D")
    mean_longitude, anomaly = np.radians(280.460 + 0.9856474 * days), np.radians(357.528 + 0.9856003 * days)
    longitude = mean_longitude + np.radians(1.915 * np.sin(anomaly) + 0.020 * np.sin(2 * anomaly))
    tilt = np.radians(23.439 - 4e-7 * days)
    ascension = np.arctan2(np.cos(tilt) * np.sin(longitude), np.cos(longitude))
    hour_angle = 2 * np.pi * days + np.radians(lon) + mean_longitude - ascension
    return np.arcsin(np.sin(tilt) * np.sin(longitude)), (hour_angle + np.pi) % (2 * np.pi) - np.pi
