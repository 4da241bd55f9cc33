"""How each station's weather divides into the smooth field and its own noise."""

import numpy as np

from thermoscape.generator.weather import Weather
from thermoscape.stations.calendar import DAYS_IN_YEAR

_GAIN_ITERATIONS = 30


def paper_nugget(weather: Weather) -> tuple[np.ndarray, np.ndarray]:
    """Gain (all ones) and eq. 11's nugget SD, both on (variable, station, day of year)."""
    squares, counts = weather.residuals.squares, weather.residuals.counts
    excess = squares / np.maximum(counts, 1) - _smooth_variance(weather).swapaxes(1, 2)
    variance = np.sum(excess * (counts > 0), axis=1) / np.maximum(np.count_nonzero(counts, axis=1), 1)
    nugget = np.repeat(np.sqrt(np.maximum(variance, 0))[:, :, None], DAYS_IN_YEAR, axis=2)
    return np.ones_like(nugget), nugget


def seasonal_nugget(weather: Weather) -> tuple[np.ndarray, np.ndarray]:
    """Gain and nugget SD such that gain²·C + nugget² is the station's own variance on every day of the year."""
    total, smooth = weather.empirical_variance(), np.maximum(_smooth_variance(weather), 1e-12)
    gain = np.minimum(_fit_gain(weather).reshape(2, -1, 1), np.sqrt(total / smooth))
    return gain, np.sqrt(np.maximum(total - gain**2 * smooth, 0))


def _smooth_variance(weather: Weather) -> np.ndarray:
    return weather.variance_through_year(weather.at_stations).reshape(2, -1, DAYS_IN_YEAR)


def _fit_gain(weather: Weather) -> np.ndarray:
    """Factors g for which g_k·g_l·C_kl is closest to the empirical covariance of different series.

    Smoothing lends a station its neighbours' weather, even where it shares little of it (a summit, or a
    morning observer among midnight ones). The gain takes that back, and keeps C positive semidefinite.
    """
    sample = np.ascontiguousarray(weather.at_stations[weather.residuals.sample])
    smooth = sample.T @ sample
    smooth /= len(sample)
    sd, smooth_variance = np.sqrt(weather.residuals.variance.ravel()), np.diag(smooth).astype(float)
    # From here on in place, since each matrix of a large network takes hundreds of megabytes.
    agreement = weather.residuals.correlation * smooth
    agreement *= sd
    agreement *= sd[:, None]
    np.fill_diagonal(agreement, np.nan)
    size, unknown = np.square(smooth, out=smooth), np.isnan(agreement)
    agreement[unknown] = size[unknown] = 0
    ceiling = sd / np.sqrt(np.maximum(smooth_variance, 1e-12))
    # A series that overlaps no other keeps a gain of 1.
    anchor = 1e-3 * np.mean(smooth_variance) ** 2 + 1e-24
    gain = np.minimum(1.0, ceiling)
    for _ in range(_GAIN_ITERATIONS):
        single = gain.astype(np.float32)
        gain = np.clip((gain + (agreement @ single + anchor) / (size @ single**2 + anchor)) / 2, 0, ceiling)
    return gain
