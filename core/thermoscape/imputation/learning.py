"""What a daily station's own extremes teach about how it differs from its neighbours.

A `Site` is fitted to the readings of the weeks around each window, so it follows the seasons and any move of the
station. In a gap of the record those are the weeks on either side of it.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from thermoscape.imputation.clock import DAY
from thermoscape.imputation.prior import Prior
from thermoscape.imputation.readings import Bounds
from thermoscape.imputation.reset import Resets
from thermoscape.imputation.shapes import CYCLE, LEVEL, QUICK, Shapes
from thermoscape.imputation.site import DRIFT_DAYS, LEAST_SCALE, Site, largest_scale, scale_at

REACH_DAYS = 42
"""Readings are used this far to each side, where their weight has fallen to a tenth."""
_WIDTH_DAYS = 20.0
"""Of the Gaussian weights of the readings."""
_LONGEST_GAP_DAYS = 20.0
"""A longer gap counts as this long, so that the readings on either side still speak for the site within it."""

_PRIOR_COVARIANCE = np.diag(np.array([10.0, 0.5, 0.43, 0.25, 1.0]) ** 2)
"""On (term, term): of the level (°C), the three multiples, and the level's change in a month (°C)."""
# What damps a site's daily cycle, such as a summit's wind or a shore's water, damps its quick anomalies too.
_PRIOR_COVARIANCE[CYCLE, QUICK] = 0.2
_PRIOR_COVARIANCE[QUICK, CYCLE] = 0.2
_PRIOR_PRECISION = np.linalg.inv(_PRIOR_COVARIANCE)
_PRIOR_DAYS = 4.0
"""The error's sizes are pulled towards the kernel's own, and its slow part towards none, as if by so many days."""
_UNLEARNT_SLOW_SD = 1.0
"""In °C, for a site with no reading to learn from."""
_FIRST_SLOW_VARIANCE = 0.1
_LEAST_VARIANCE = 0.02
"""In °C². No reading is expected more closely than this."""
_MOST_SCALE = 5.0

_ITERATIONS = 4
_PATHS = 16
_FREEDOM = 5.0
"""Of the Student-t weights, with which a wrong reading does little harm."""
_OUTLIER_SDS = 3
"""A residual counts for no more than this in the error's sizes."""
_SLOW_ERROR_READINGS = 3
"""Several readings share one slow error, so in each one's weight its variance counts this many times."""


@dataclass(frozen=True)
class ReadDays:
    """Days with a reading, beside the prior on (day, slot). A short day repeats its last time."""

    rows: np.ndarray
    """Of their dates."""
    middles: np.ndarray
    """In minutes."""
    extremes: np.ndarray
    """On (day, extreme): the readings."""
    mean: np.ndarray
    terms: np.ndarray
    """On (day, slot, term)."""
    daylight: np.ndarray
    errors: np.ndarray
    """On (day, path, slot)."""

    @classmethod
    def of(cls, prior: Prior, rows: np.ndarray, bounds: Bounds, resets: Resets, slots: int) -> "ReadDays":
        shapes = Shapes.of(prior)
        times = np.minimum(bounds.starts[:, None] + np.arange(slots), bounds.stops[:, None] - 1)
        errors = prior.errors[:: len(prior.errors) // _PATHS] * shapes.unrest
        return cls(
            rows=rows,
            middles=(prior.minutes[times[:, 0]] + prior.minutes[times[:, -1]]) / 2,
            extremes=bounds.extremes,
            mean=resets.as_seen(prior.mean)[times],
            terms=resets.as_seen(shapes.terms.T).T[times],
            daylight=shapes.daylight[times],
            errors=errors[:, times].swapaxes(0, 1),
        )

    @classmethod
    def joined(cls, parts: Sequence["ReadDays"]) -> "ReadDays":
        return cls(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(cls)))


class _Expected(NamedTuple):
    """What the site as learnt so far makes of each reading, on (day, extreme)."""

    mean: np.ndarray
    variance: np.ndarray
    """Without the slow error."""
    slopes: np.ndarray
    """On (day, extreme, term): of the mean by each coefficient, which is that term at the time of the extreme."""


class _Step(NamedTuple):
    """What one step of the learning leaves beside the new estimates."""

    uncertainty: np.ndarray
    """The coefficients' covariance."""
    standardised: np.ndarray
    """On (day, extreme): the residuals over their SDs."""
    variance: np.ndarray
    """On (day, extreme), with the new slow error."""
    wanted_scales: np.ndarray
    """Before `largest_scale` limits them."""


def learn_site(parts: Sequence[ReadDays], centre: float) -> Site:
    """For the window whose `centre` is this minute, by Gauss-Newton steps on the expected extremes."""
    if not any(len(part.rows) for part in parts):
        coefficients = np.zeros(len(_PRIOR_COVARIANCE))
        return Site(coefficients, _PRIOR_COVARIANCE, np.ones(2), _UNLEARNT_SLOW_SD, own_weather_sd=0.0, surprise={})
    learner = _Learner(ReadDays.joined(parts), centre)
    for _ in range(_ITERATIONS):
        step = learner.improve()
    return learner.site_after(step)


class _Learner:
    """Arrays are on (day, extreme) unless it is said otherwise."""

    def __init__(self, days: ReadDays, centre: float) -> None:
        self._days = days
        self._is_known = np.isfinite(days.extremes)
        elapsed = _days_apart(days.middles, centre)
        self._nearness = np.exp(-0.5 * (elapsed / _WIDTH_DAYS) ** 2)[:, None] * self._is_known
        is_followed = np.diff(days.rows) == 1
        self._pair_nearness = is_followed[:, None] * np.sqrt(self._nearness[1:] * self._nearness[:-1])
        drift = np.broadcast_to(elapsed[:, None, None] / DRIFT_DAYS, (*days.mean.shape, 1))
        self._terms = np.concatenate([days.terms, drift], axis=2)

        neighbours_extremes = np.column_stack([days.mean.min(axis=1), days.mean.max(axis=1)])
        self._coefficients = np.zeros(len(_PRIOR_COVARIANCE))
        self._coefficients[LEVEL] = np.nanmedian(days.extremes - neighbours_extremes)
        self._scales = np.ones(2)
        self._slow_variance = _FIRST_SLOW_VARIANCE

    def improve(self) -> _Step:
        """One step for the coefficients, and then the error's sizes from what they leave unexplained."""
        expected = self._expected()
        residual = np.where(self._is_known, self._days.extremes - expected.mean, 0)
        change, uncertainty = self._gauss_newton_step(expected, residual)
        self._coefficients = self._coefficients + change
        residual = self._is_known * (residual - expected.slopes @ change)

        sd = np.sqrt(expected.variance + self._slow_variance)
        tamed = np.clip(residual, -_OUTLIER_SDS * sd, _OUTLIER_SDS * sd)
        # What lasts from one day to the next is a slow error, which the readings remove; the rest sets the scale.
        self._slow_variance = self._covariance_with_next_day(tamed)
        variance = expected.variance + self._slow_variance
        wanted_scales = self._scales_that_explain(tamed, variance)
        self._scales = np.minimum(wanted_scales, largest_scale(self._coefficients))
        return _Step(uncertainty, residual / sd, variance, wanted_scales)

    def site_after(self, last: _Step) -> Site:
        denied_variance = last.variance * ((last.wanted_scales / self._scales) ** 2 - 1)
        own_weather_variance = np.sum(self._nearness * denied_variance) / (self._nearness.sum() + _PRIOR_DAYS)
        surprise = np.abs(last.standardised).max(axis=1)
        return Site(
            self._coefficients,
            last.uncertainty,
            self._scales,
            slow_sd=float(np.sqrt(self._slow_variance)),
            own_weather_sd=float(np.sqrt(own_weather_variance)),
            surprise=dict(zip(self._days.rows.tolist(), surprise.tolist(), strict=True)),
        )

    def _expected(self) -> _Expected:
        days = self._days
        mean = days.mean + self._terms @ self._coefficients
        paths = mean[:, None] + days.errors * scale_at(self._scales, days.daylight)[:, None]  # (day, path, slot)
        slots = np.stack([paths.argmin(axis=2), paths.argmax(axis=2)], axis=2)  # (day, path, extreme)
        extremes = np.take_along_axis(paths, slots, axis=2)
        each_day = np.arange(len(paths))[:, None, None]
        return _Expected(
            mean=extremes.mean(axis=1),
            variance=extremes.var(axis=1, ddof=1) + _LEAST_VARIANCE,
            slopes=self._terms[each_day, slots].mean(axis=1),
        )

    def _gauss_newton_step(self, expected: _Expected, residual: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The change in the coefficients, and their covariance."""
        trust = (_FREEDOM + 1) / (_FREEDOM + residual**2 / (expected.variance + self._slow_variance))
        weights = self._nearness * trust / (expected.variance + _SLOW_ERROR_READINGS * self._slow_variance)
        information = np.einsum("dei,de,dej->ij", expected.slopes, weights, expected.slopes)
        uncertainty = np.linalg.inv(information + _PRIOR_PRECISION)
        pull_of_readings = np.einsum("dei,de->i", expected.slopes, weights * residual)
        return uncertainty @ (pull_of_readings - _PRIOR_PRECISION @ self._coefficients), uncertainty

    def _covariance_with_next_day(self, residual: np.ndarray) -> float:
        total = np.sum(self._pair_nearness * residual[1:] * residual[:-1])
        return max(total / (self._pair_nearness.sum() + _PRIOR_DAYS), _LEAST_VARIANCE)

    def _scales_that_explain(self, residual: np.ndarray, variance: np.ndarray) -> np.ndarray:
        """The minima give the scale by night, and the maxima that by day."""
        squares = np.sum(self._nearness * residual**2 / variance, axis=0) + _PRIOR_DAYS / self._scales**2
        mean_square = squares / (self._nearness.sum(axis=0) + _PRIOR_DAYS)
        return np.clip(self._scales * np.sqrt(mean_square), LEAST_SCALE, _MOST_SCALE)


def _days_apart(middles: np.ndarray, centre: float) -> np.ndarray:
    """From `centre` to each of `middles`, with long gaps closed up. Beyond the last reading, time stands still."""
    steps = np.diff(middles, prepend=middles[0]) / DAY
    closed = np.cumsum(np.minimum(steps, _LONGEST_GAP_DAYS))
    return closed - np.interp(centre, middles, closed)
