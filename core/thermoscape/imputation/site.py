"""What a daily station's own extremes teach about how it differs from its neighbours.

The site is modelled as the neighbours' prediction, plus a level and a multiple of its daily cycle and of its
quick and slow anomalies, plus an error whose size differs between night and day. All are fitted to the
readings of the weeks around each window, so they follow the seasons and any move of the station. In a gap
of the record those are the weeks on either side of it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from thermoscape.imputation.kernels import Periodic
from thermoscape.imputation.prediction import Prior
from thermoscape.imputation.readings import Bounds
from thermoscape.imputation.reports import DAY, HOUR
from thermoscape.imputation.reset import Resets

REACH_DAYS = 42
AT_ODDS = 5.0
"""A reading this many standard deviations from what the neighbours imply is flagged."""

_PRIOR_COVARIANCE = np.diag(np.array([10.0, 0.5, 0.43, 0.25, 1.0]) ** 2)
"""Of the level (°C), the three multiples, and the level's change in a month (°C)."""
# What damps a site's daily cycle, such as a summit's wind or a shore's water, damps its quick anomalies too.
_PRIOR_COVARIANCE[1, 2] = _PRIOR_COVARIANCE[2, 1] = 0.2
_PRIOR_PRECISION = np.linalg.inv(_PRIOR_COVARIANCE)
_ERROR_PER_CYCLE = 2.0
"""The quick error's scale is at most this many times the daily cycle's, both relative to the neighbours'. Otherwise
a summit's small daily range is put down to noise, and its maxima fall at night."""
_OWN_WEATHER_HOURS = 8.0
_WIDTH_DAYS = 20.0
_LONGEST_GAP_DAYS = 20.0
"""A longer gap counts as this long, so that the readings on either side still speak for the site within it."""
_SEASON_DAYS = 45.0
_SEASONAL_LEVEL_SD = (0.7, 0.15)
"""Of the level's change from one season to the next: °C, and a share of the level, as lapse rates change too."""
_SLOW_HOURS = 36.0
_FLICKER_SD = 0.3
"""°C by which one report differs from the hour around it, through gusts and rounding."""
_SWING_ERROR = (0.07, 18.0)
"""The share by which a day's swing is larger or smaller than expected, and the hours for which that lasts."""
_TIMING_ERROR = (0.15, 6.0)
"""The hours by which a change comes early or late, and the hours for which that lasts."""
_LEAST_SCALE = 0.3
_PATHS = 16
_PRIOR_DAYS = 4.0
_FREEDOM = 5.0


@dataclass(frozen=True)
class Shapes:
    """A window's prediction, taken apart."""

    terms: np.ndarray
    """On (time, term): 1, the usual daily cycle, the quick anomaly and the slow anomaly."""
    daylight: np.ndarray
    """From 0 at the usual coldest hour to 1 at the warmest."""
    unrest: np.ndarray
    """The factor on the error: sites differ most when the temperature changes most."""

    @classmethod
    def of(cls, prior: Prior) -> "Shapes":
        """Kept as long as the prior is: like that, they do not depend on the hour of observation."""
        if prior not in _known_shapes:
            _known_shapes[prior] = cls._taken_apart(prior)
        return _known_shapes[prior]

    @classmethod
    def _taken_apart(cls, prior: Prior) -> "Shapes":
        hours = (prior.minutes[:, None] - prior.minutes) / HOUR
        anomaly = prior.mean - prior.level - prior.cycle
        slow = _smoothed(anomaly, hours, 10.0)
        terms = np.column_stack([np.ones(len(slow)), prior.cycle, anomaly - slow, slow])
        daylight = (prior.cycle - prior.cycle.min()) / max(np.ptp(prior.cycle), 1e-9)
        unrest = (np.sqrt(_smoothed(_slope(prior.mean, hours, prior) ** 2, hours, 5.0)) + 0.1) ** 0.3
        return cls(terms, daylight, unrest)


_known_shapes: WeakKeyDictionary[Prior, Shapes] = WeakKeyDictionary()


@dataclass(frozen=True)
class Evidence:
    """Days laid out on (day, slot), short days repeating their last time."""

    days: np.ndarray
    middles: np.ndarray
    extremes: np.ndarray
    mean: np.ndarray
    terms: np.ndarray
    daylight: np.ndarray
    errors: np.ndarray
    """On (day, path, slot)."""

    @classmethod
    def of(cls, prior: Prior, days: np.ndarray, bounds: Bounds, resets: Resets, slots: int) -> "Evidence":
        shapes = Shapes.of(prior)
        times = np.minimum(bounds.starts[:, None] + np.arange(slots), bounds.stops[:, None] - 1)
        errors = (prior.errors[:: len(prior.errors) // _PATHS] * shapes.unrest)[:, times].swapaxes(0, 1)
        middles = (prior.minutes[times[:, 0]] + prior.minutes[times[:, -1]]) / 2
        mean, terms = resets.as_seen(prior.mean), resets.as_seen(shapes.terms.T).T
        return cls(days, middles, bounds.extremes, mean[times], terms[times], shapes.daylight[times], errors)


@dataclass(frozen=True)
class Site:
    coefficients: np.ndarray
    uncertainty: np.ndarray
    scales: np.ndarray
    """Of the error, by night and by day."""
    slow_sd: float
    own_weather_sd: float
    """Of the smooth error that takes the place of what `_ERROR_PER_CYCLE` denies the quick one."""
    surprise: dict[int, float]
    """For each day, its more surprising reading's distance from the expected, in standard deviations."""

    def level_sd(self, days_from_reading: np.ndarray) -> np.ndarray:
        """Of the level's drift since the nearest reading."""
        least, share = _SEASONAL_LEVEL_SD
        return (least + share * abs(self.coefficients[0])) * np.sqrt(-np.expm1(-days_from_reading / _SEASON_DAYS))

    def adapt(self, prior: Prior, shapes: Shapes, centre: float) -> tuple[np.ndarray, np.ndarray]:
        """The mean and covariance of the site's own temperatures."""
        terms = np.column_stack([shapes.terms, (prior.minutes - centre) / (30 * DAY)])
        hours = np.abs(prior.minutes[:, None] - prior.minutes) / HOUR
        # The extremes are a day's calmest hours, so a small error there is only half believed of the others.
        scales = np.minimum(np.maximum(self.scales, np.sqrt(self.scales)), _largest_scale(self.coefficients))
        scale = shapes.unrest * _between(scales, shapes.daylight)
        covariance = prior.covariance * np.outer(scale, scale) + terms @ self.uncertainty @ terms.T
        covariance += self.slow_sd**2 * np.exp(-0.5 * (hours / _SLOW_HOURS) ** 2) + _FLICKER_SD**2 * np.eye(len(hours))
        covariance += self.own_weather_sd**2 * np.exp(-0.5 * (hours / _OWN_WEATHER_HOURS) ** 2)
        mean = prior.mean + terms @ self.coefficients
        own_swing = shapes.terms[:, 1:3] @ self.coefficients[1:3]
        swing = shapes.terms[:, 1:3].sum(axis=1) + own_swing
        for shape, (sd, lasting) in ((swing, _SWING_ERROR), (_slope(mean, hours, prior), _TIMING_ERROR)):
            covariance += sd**2 * np.outer(shape, shape) * np.exp(-hours / lasting)
        # A site whose daily cycle differs in size differs in shape too, which its extremes cannot show.
        covariance += (np.std(own_swing) / 8) ** 2 * Periodic(0.6)(hours)
        return mean, covariance


def learn_site(parts: Sequence[Evidence], centre: float) -> Site:
    """Gauss-Newton on the expected extremes, with Student-t weights so that a wrong reading does little harm."""
    coefficients, uncertainty, scales, slow_variance = np.zeros(5), _PRIOR_COVARIANCE, np.ones(2), 0.1
    if not any(len(part.days) for part in parts):
        return Site(coefficients, uncertainty, scales, 1.0, 0.0, {})
    seen = Evidence(
        *(np.concatenate(columns) for columns in zip(*(vars(part).values() for part in parts), strict=True))
    )
    elapsed, known = _days_apart(seen.middles, centre), np.isfinite(seen.extremes)
    nearness = np.exp(-0.5 * (elapsed / _WIDTH_DAYS) ** 2)[:, None] * known
    terms = np.concatenate([seen.terms, np.broadcast_to(elapsed[:, None, None] / 30, (*seen.mean.shape, 1))], axis=2)
    day = np.arange(len(elapsed))[:, None, None]
    following = (np.diff(seen.days) == 1)[:, None] * np.sqrt(nearness[1:] * nearness[:-1])
    coefficients[0] = np.nanmedian(seen.extremes - np.column_stack([seen.mean.min(axis=1), seen.mean.max(axis=1)]))
    for _ in range(4):
        paths = (seen.mean + terms @ coefficients)[:, None] + seen.errors * _between(scales, seen.daylight)[:, None]
        when = np.stack([paths.argmin(axis=2), paths.argmax(axis=2)], axis=2)
        drawn, slopes = np.take_along_axis(paths, when, axis=2), terms[day, when].mean(axis=1)
        residual, spread = np.where(known, seen.extremes - drawn.mean(axis=1), 0), drawn.var(axis=1, ddof=1) + 0.02
        variance = spread + slow_variance
        trust = (_FREEDOM + 1) / (_FREEDOM + residual**2 / variance)
        weights = nearness * trust / (spread + 3 * slow_variance)
        uncertainty = np.linalg.inv(np.einsum("dsi,ds,dsj->ij", slopes, weights, slopes) + _PRIOR_PRECISION)
        change = uncertainty @ (np.einsum("dsi,ds->i", slopes, weights * residual) - _PRIOR_PRECISION @ coefficients)
        coefficients, residual = coefficients + change, known * (residual - slopes @ change)
        tamed = np.clip(residual, -3 * np.sqrt(variance), 3 * np.sqrt(variance))
        # What lasts from one day to the next is a slow error, which the readings remove; the rest sets the scale.
        slow_variance = max(np.sum(following * tamed[1:] * tamed[:-1]) / (following.sum() + _PRIOR_DAYS), 0.02)
        excess = np.sum(nearness * tamed**2 / (spread + slow_variance), axis=0) + _PRIOR_DAYS / scales**2
        wanted = np.clip(scales * np.sqrt(excess / (nearness.sum(axis=0) + _PRIOR_DAYS)), _LEAST_SCALE, 5.0)
        scales = np.minimum(wanted, _largest_scale(coefficients))
    denied = (spread + slow_variance) * ((wanted / scales) ** 2 - 1)
    own_weather_sd = float(np.sqrt(np.sum(nearness * denied) / (nearness.sum() + _PRIOR_DAYS)))
    surprise = np.abs(residual / np.sqrt(variance)).max(axis=1)
    return Site(
        coefficients,
        uncertainty,
        scales,
        float(np.sqrt(slow_variance)),
        own_weather_sd,
        dict(zip(seen.days.tolist(), surprise.tolist(), strict=True)),
    )


def _largest_scale(coefficients: np.ndarray) -> float:
    return max(_ERROR_PER_CYCLE * (1 + coefficients[1]), _LEAST_SCALE)


def _smoothed(values: np.ndarray, hours_apart: np.ndarray, width_hours: float) -> np.ndarray:
    weights = np.exp(-np.minimum(0.5 * (hours_apart / width_hours) ** 2, 50))
    return weights @ values / weights.sum(axis=1)


def _slope(values: np.ndarray, hours_apart: np.ndarray, prior: Prior) -> np.ndarray:
    """In °C an hour."""
    return np.gradient(_smoothed(values, hours_apart, 0.7), prior.minutes / HOUR)


def _days_apart(middles: np.ndarray, centre: float) -> np.ndarray:
    """From `centre` to each of `middles`, with long gaps closed up. Beyond the last reading, time stands still."""
    closed = np.cumsum(np.minimum(np.diff(middles, prepend=middles[0]) / DAY, _LONGEST_GAP_DAYS))
    return closed - np.interp(centre, middles, closed)


def _between(scales: np.ndarray, daylight: np.ndarray) -> np.ndarray:
    return scales[0] + (scales[1] - scales[0]) * daylight
