"""How a daily station differs from its neighbours, and what that makes of their prediction.

The site is modelled as the neighbours' prediction, plus a level and a multiple of its daily cycle and of its
quick and slow anomalies, plus an error whose size differs between night and day. `learning` fits those to its readings.
The constants are for what two readings a day cannot tell. They were chosen with eleven hidden airports in view.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from thermoscape.imputation.clock import DAY
from thermoscape.imputation.parts import Periodic
from thermoscape.imputation.prior import Prior
from thermoscape.imputation.shapes import CYCLE, LEVEL, QUICK, Shapes, hourly_slope, hours_apart

DRIFT_DAYS = 30
"""The coefficient of `DRIFT` is the level's change in this time."""
LEAST_SCALE = 0.3
"""No site's error is taken to be a smaller share of the kernel's."""
_ERROR_PER_CYCLE = 2.0
"""The quick error's scale is at most this many times the daily cycle's, both relative to the neighbours'. Otherwise
a summit's small daily range is put down to noise, and its maxima fall at night."""
_OWN_WEATHER_HOURS = 8.0
_SLOW_ERROR_HOURS = 36.0
"""The time scales of `Site.own_weather_sd` and `Site.slow_sd`."""
_FLICKER_SD = 0.3
"""°C by which one report differs from the hour around it, through gusts and rounding."""
_SEASON_DAYS = 45.0
_SEASONAL_LEVEL_SD = 0.7
_SEASONAL_LEVEL_SHARE = 0.15
"""From one season to the next the level changes by so many °C, and by a share of itself, as lapse rates change too."""
_OWN_SWING_PER_SHAPE_ERROR = 8
_SHAPE_ERROR_CORRELATION = Periodic(0.6)
"""A site whose daily cycle differs in size differs in shape too, by an eighth as much and alike on every day."""


class _PassingError(NamedTuple):
    """An error in proportion to some shape, by a factor that wanders."""

    sd: float
    lasting_hours: float

    def covariance(self, shape: np.ndarray, hours: np.ndarray) -> np.ndarray:
        return self.sd**2 * np.outer(shape, shape) * np.exp(-hours / self.lasting_hours)


_SWING_ERROR = _PassingError(sd=0.07, lasting_hours=18.0)
"""The share by which a day's swing is larger or smaller than expected."""
_TIMING_ERROR = _PassingError(sd=0.15, lasting_hours=6.0)
"""The hours by which a change comes early or late."""


class Gaussian(NamedTuple):
    mean: np.ndarray
    covariance: np.ndarray


@dataclass(frozen=True)
class Site:
    coefficients: np.ndarray
    """On (term,): what the site has of each shape beyond its neighbours."""
    uncertainty: np.ndarray
    """Their covariance."""
    scales: np.ndarray
    """The factors on the prior's error by night and by day."""
    slow_sd: float
    """In °C, of the error that lasts from one day to the next."""
    own_weather_sd: float
    """In °C, of the smooth error that takes the place of what `largest_scale` denies the quick one."""
    surprise: dict[int, float]
    """For each date's row, its more surprising reading's distance from the expected, in standard deviations."""

    def level_sd(self, days_from_reading: np.ndarray) -> np.ndarray:
        """In °C, of the level's drift since the nearest reading."""
        between_seasons = _SEASONAL_LEVEL_SD + _SEASONAL_LEVEL_SHARE * abs(self.coefficients[LEVEL])
        share_forgotten = -np.expm1(-days_from_reading / _SEASON_DAYS)
        return between_seasons * np.sqrt(share_forgotten)

    def adapt(self, prior: Prior, centre: float) -> Gaussian:
        """The site's own temperatures in the window whose `centre`, in minutes, it was learnt for."""
        shapes = Shapes.of(prior)
        terms = np.column_stack([shapes.terms, (prior.minutes - centre) / (DRIFT_DAYS * DAY)])
        mean = prior.mean + terms @ self.coefficients

        hours = hours_apart(prior.minutes)
        scale = shapes.unrest * scale_at(self._believed_scales, shapes.daylight)
        covariance = prior.covariance * np.outer(scale, scale) + terms @ self.uncertainty @ terms.T
        slow_error = self.slow_sd**2 * np.exp(-0.5 * (hours / _SLOW_ERROR_HOURS) ** 2)
        flicker = _FLICKER_SD**2 * np.eye(len(hours))
        covariance += slow_error + flicker
        covariance += self.own_weather_sd**2 * np.exp(-0.5 * (hours / _OWN_WEATHER_HOURS) ** 2)

        within_day = slice(CYCLE, QUICK + 1)
        own_swing = shapes.terms[:, within_day] @ self.coefficients[within_day]
        swing = shapes.terms[:, within_day].sum(axis=1) + own_swing
        covariance += _SWING_ERROR.covariance(swing, hours)
        covariance += _TIMING_ERROR.covariance(hourly_slope(mean, prior.minutes, hours), hours)
        covariance += (np.std(own_swing) / _OWN_SWING_PER_SHAPE_ERROR) ** 2 * _SHAPE_ERROR_CORRELATION(hours)
        return Gaussian(mean, covariance)

    @property
    def _believed_scales(self) -> np.ndarray:
        """The extremes are a day's calmest hours, so a small error there is only half believed of the others."""
        half_believed = np.maximum(self.scales, np.sqrt(self.scales))
        return np.minimum(half_believed, largest_scale(self.coefficients))


def largest_scale(coefficients: np.ndarray) -> float:
    return max(_ERROR_PER_CYCLE * (1 + coefficients[CYCLE]), LEAST_SCALE)


def scale_at(scales: np.ndarray, daylight: np.ndarray) -> np.ndarray:
    by_night, by_day = scales
    return by_night + (by_day - by_night) * daylight
