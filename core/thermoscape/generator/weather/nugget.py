"""How each station's weather divides into the smooth field and its own noise."""

from dataclasses import dataclass

import numpy as np

from thermoscape.generator.weather.covariance import Weather
from thermoscape.stations.calendar import DAYS_IN_YEAR

_GAIN_ITERATIONS = 30
_ANCHOR_SHARE = 1e-3
"""Each gain is drawn towards 1 by this share of a typical pair's say. A series that overlaps no other keeps 1."""


@dataclass(frozen=True)
class Noise:
    """W = gain · smooth field + nugget · white noise. Both are on (variable, site, day of year)."""

    gain: np.ndarray
    nugget: np.ndarray
    """An SD, in the units of W."""


def fit_noise(weather: Weather, *, paper: bool) -> Noise:
    return _paper_noise(weather) if paper else _seasonal_noise(weather)


def _paper_noise(weather: Weather) -> Noise:
    """Eq. 11: the year's mean of what a station's variance has beyond the smooth field's. The gain is 1."""
    counts = weather.residuals.counts
    own_variance = weather.residuals.squares / np.maximum(counts, 1)
    excess = own_variance - _smooth_variance(weather).swapaxes(1, 2)
    days_reported = np.count_nonzero(counts, axis=1)
    mean_excess = np.sum(excess * (counts > 0), axis=1) / np.maximum(days_reported, 1)
    nugget = np.repeat(np.sqrt(np.maximum(mean_excess, 0))[:, :, None], DAYS_IN_YEAR, axis=2)
    return Noise(np.ones_like(nugget), nugget)


def _seasonal_noise(weather: Weather) -> Noise:
    """Such that gain²·C + nugget² is the station's own variance on every day of the year."""
    total = weather.empirical_variance()
    smooth = np.maximum(_smooth_variance(weather), 1e-12)
    gain = np.minimum(_fit_gain(weather).reshape(2, -1, 1), np.sqrt(total / smooth))
    return Noise(gain, np.sqrt(np.maximum(total - gain**2 * smooth, 0)))


def _smooth_variance(weather: Weather) -> np.ndarray:
    """C(x, x, d) on (variable, station, day of year)."""
    return weather.variance_through_year(weather.at_stations).reshape(2, -1, DAYS_IN_YEAR)


def _fit_gain(weather: Weather) -> np.ndarray:
    """A factor g for each series, with which g_k·g_l·C_kl is closest to the empirical covariance E_kl, for k ≠ l.

    Smoothing lends a station its neighbours' weather, even where it shares little of it (a summit, or a
    morning observer among midnight ones). The gain takes that back, and keeps C positive semidefinite.

    Given the others, least squares has g_k = Σ_l E_kl·C_kl·g_l / Σ_l C_kl²·g_l². Each step goes halfway to that.
    """
    sample = np.ascontiguousarray(weather.at_stations[weather.residuals.sample])
    smooth = sample.T @ sample
    smooth /= len(sample)
    smooth_variance = np.diag(smooth).astype(float)
    sd = np.sqrt(weather.residuals.variance.ravel())

    # E·C and C², in place, since each matrix of a large network takes hundreds of megabytes.
    agreement = weather.residuals.correlation * smooth
    agreement *= sd
    agreement *= sd[:, None]
    squared = np.square(smooth, out=smooth)
    is_left_out = np.isnan(agreement)
    np.fill_diagonal(is_left_out, True)
    agreement[is_left_out] = 0
    squared[is_left_out] = 0

    # The smooth field may not have more variance than the station.
    ceiling = sd / np.sqrt(np.maximum(smooth_variance, 1e-12))
    anchor = _ANCHOR_SHARE * np.mean(smooth_variance) ** 2 + 1e-24
    gain = np.minimum(1.0, ceiling)
    for _ in range(_GAIN_ITERATIONS):
        others = gain.astype(np.float32)
        best = (agreement @ others + anchor) / (squared @ others**2 + anchor)
        gain = np.clip((gain + best) / 2, 0, ceiling)
    return gain
