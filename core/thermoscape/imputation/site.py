"""What a daily station's own extremes teach about how it differs from its neighbours.

The site is modelled as the neighbours' prediction, plus a level and a multiple of its daily cycle and of its
quick and slow anomalies, plus an error whose size differs between night and day. All are fitted to the
readings of the weeks around each window, so they follow the seasons and any move of the station.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from thermoscape.imputation.kernels import Periodic
from thermoscape.imputation.prediction import Prior
from thermoscape.imputation.readings import Bounds
from thermoscape.imputation.reports import DAY, HOUR

REACH_DAYS = 42
AT_ODDS = 5.0
"""A reading this many standard deviations from what the neighbours imply is flagged."""

_PRIOR_SD = np.array([10.0, 0.5, 0.25, 0.25, 1.0])
"""Of the level (°C), the three multiples, and the level's change in a month (°C)."""
_WIDTH_DAYS = 20.0
_SLOW_HOURS = 36.0
_FLICKER_SD = 0.3
"""°C by which one report differs from the hour around it, through gusts and rounding."""
_SWING_ERROR = (0.12, 18.0)
"""The share by which a day's swing is larger or smaller than expected, and the hours for which that lasts."""
_TIMING_ERROR = (0.3, 6.0)
"""The hours by which a change comes early or late, and the hours for which that lasts."""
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
    slope: np.ndarray

    @classmethod
    def of(cls, prior: Prior) -> "Shapes":
        hours = (prior.minutes[:, None] - prior.minutes) / HOUR
        anomaly = prior.mean - prior.level - prior.cycle

        def smoothed(values: np.ndarray, width: float) -> np.ndarray:
            weights = np.exp(-np.minimum(0.5 * (hours / width) ** 2, 50))
            return weights @ values / weights.sum(axis=1)

        slow = smoothed(anomaly, 10.0)
        terms = np.column_stack([np.ones(len(slow)), prior.cycle, anomaly - slow, slow])
        daylight = (prior.cycle - prior.cycle.min()) / max(np.ptp(prior.cycle), 1e-9)
        slope = np.gradient(smoothed(prior.mean, 0.7), prior.minutes / HOUR)
        unrest = (np.sqrt(smoothed(slope**2, 5.0)) + 0.1) ** 0.3
        return cls(terms, daylight, unrest, slope)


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
    def of(cls, prior: Prior, shapes: Shapes, days: np.ndarray, bounds: Bounds, slots: int) -> "Evidence":
        times = np.minimum(bounds.starts[:, None] + np.arange(slots), bounds.stops[:, None] - 1)
        errors = (prior.errors[:: len(prior.errors) // _PATHS] * shapes.unrest)[:, times].swapaxes(0, 1)
        middles = (prior.minutes[times[:, 0]] + prior.minutes[times[:, -1]]) / 2
        return cls(
            days, middles, bounds.extremes, prior.mean[times], shapes.terms[times], shapes.daylight[times], errors
        )


@dataclass(frozen=True)
class Site:
    coefficients: np.ndarray
    uncertainty: np.ndarray
    scales: np.ndarray
    """Of the error, by night and by day."""
    slow_sd: float
    surprise: dict[int, float]
    """For each day, its more surprising reading's distance from the expected, in standard deviations."""

    def adapt(self, prior: Prior, shapes: Shapes, centre: float) -> tuple[np.ndarray, np.ndarray]:
        """The mean and covariance of the site's own temperatures."""
        terms = np.column_stack([shapes.terms, (prior.minutes - centre) / (30 * DAY)])
        hours = np.abs(prior.minutes[:, None] - prior.minutes) / HOUR
        # The extremes are a day's calmest hours, so a small error there is only half believed of the others.
        scale = shapes.unrest * _between(np.maximum(self.scales, np.sqrt(self.scales)), shapes.daylight)
        covariance = prior.covariance * np.outer(scale, scale) + terms @ self.uncertainty @ terms.T
        covariance += self.slow_sd**2 * np.exp(-0.5 * (hours / _SLOW_HOURS) ** 2) + _FLICKER_SD**2 * np.eye(len(hours))
        own_swing = shapes.terms[:, 1:3] @ self.coefficients[1:3]
        swing = shapes.terms[:, 1:3].sum(axis=1) + own_swing
        for shape, (sd, lasting) in ((swing, _SWING_ERROR), (shapes.slope, _TIMING_ERROR)):
            covariance += sd**2 * np.outer(shape, shape) * np.exp(-hours / lasting)
        # A site whose daily cycle differs in size differs in shape too, which its extremes cannot show.
        covariance += (np.std(own_swing) / 2) ** 2 * Periodic(0.6)(hours)
        return prior.mean + terms @ self.coefficients, covariance


def learn_site(parts: Sequence[Evidence], centre: float) -> Site:
    """Gauss-Newton on the expected extremes, with Student-t weights so that a wrong reading does little harm."""
    coefficients, uncertainty, scales, slow_variance = np.zeros(5), np.diag(_PRIOR_SD**2), np.ones(2), 0.1
    if not any(len(part.days) for part in parts):
        return Site(coefficients, uncertainty, scales, 1.0, {})
    seen = Evidence(
        *(np.concatenate(columns) for columns in zip(*(vars(part).values() for part in parts), strict=True))
    )
    elapsed, known = (seen.middles - centre) / DAY, np.isfinite(seen.extremes)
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
        uncertainty = np.linalg.inv(np.einsum("dsi,ds,dsj->ij", slopes, weights, slopes) + np.diag(_PRIOR_SD**-2.0))
        change = uncertainty @ (np.einsum("dsi,ds->i", slopes, weights * residual) - coefficients / _PRIOR_SD**2)
        coefficients, residual = coefficients + change, known * (residual - slopes @ change)
        tamed = np.clip(residual, -3 * np.sqrt(variance), 3 * np.sqrt(variance))
        # What lasts from one day to the next is a slow error, which the readings remove; the rest sets the scale.
        slow_variance = max(np.sum(following * tamed[1:] * tamed[:-1]) / (following.sum() + _PRIOR_DAYS), 0.02)
        excess = np.sum(nearness * tamed**2 / (spread + slow_variance), axis=0) + _PRIOR_DAYS / scales**2
        scales = np.clip(scales * np.sqrt(excess / (nearness.sum(axis=0) + _PRIOR_DAYS)), 0.3, 5.0)
    surprise = np.abs(residual / np.sqrt(variance)).max(axis=1)
    return Site(
        coefficients,
        uncertainty,
        scales,
        float(np.sqrt(slow_variance)),
        dict(zip(seen.days.tolist(), surprise.tolist(), strict=True)),
    )


def _between(scales: np.ndarray, daylight: np.ndarray) -> np.ndarray:
    return scales[0] + (scales[1] - scales[0]) * daylight
