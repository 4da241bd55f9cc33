"""The evidence of a station's readings for each hour of observation.

Paths drawn from the neighbours' prediction give each day's expected extremes under each practice. The readings
are scored against them with a Student-t density, after removing the site's own offsets. The days are then
divided into periods, and each period gets a posterior.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d, uniform_filter1d

from thermoscape.imputation.clock import HOUR, HOURS_IN_DAY, Clock
from thermoscape.imputation.periods import informative_days, period_edges
from thermoscape.imputation.posterior import Posterior
from thermoscape.imputation.practices import HOURS, IS_MAX_DAY_BEFORE, LAST_MORNING_HOUR, MORNING, under_each_practice
from thermoscape.imputation.prior import Predictor
from thermoscape.imputation.readings import MAXIMUM, MINIMUM, reading_times
from thermoscape.imputation.targets import Target, has_neighbours
from thermoscape.runtime.cluster import is_on_cluster, task_map
from thermoscape.runtime.parallel import thread_map
from thermoscape.runtime.progress import Progress, portion, silent

_STEP = "Comparing hours of observation"
_TEMPERING = 0.5
"""The factor on each day's log-likelihood, since days are not independent."""
_FREEDOM = 4.0
_REWEIGHTINGS = 4
"""Of the Student-t fit, in which a wrong reading does little harm."""
_LEAST_SCALE = 0.02
"""Added to the errors' squared size, which could otherwise be 0."""
_OFFSET_WIDTH_DAYS = 20.0
_SLOPE_WIDTH_DAYS = 2 * _OFFSET_WIDTH_DAYS
"""Of the Gaussian weights with which the site's offset, and its growth with the day's range, follow the seasons."""
_SLOPE_RIDGE = 1
"""In °C². Holds that growth near 0 where the days' ranges hardly vary."""
_NO_WEIGHT = 1e-12
_RUNNING_DAYS = 30


@dataclass(frozen=True)
class Period:
    first: int
    last: int
    """Rows of its first and last date."""
    posterior: Posterior

    @property
    def days(self) -> slice:
        return slice(self.first, self.last + 1)

    @property
    def probability(self) -> np.ndarray:
        """Of each of `HOURS`."""
        return self.posterior.of_hours

    @property
    def hour(self) -> int:
        return int(HOURS[self.probability.argmax()])

    @property
    def has_max_day_before(self) -> bool:
        return self.hour <= LAST_MORNING_HOUR and bool(self.posterior.of_max_day_before > 0.5)


@dataclass(frozen=True)
class Evidence:
    scores: np.ndarray
    """On (date, practice): the log-likelihood."""
    misfit: float
    """°C by which the readings miss the best practice's prediction, on average."""
    periods: list[Period]

    @property
    def by_hour(self) -> np.ndarray:
        """On (date, hour): the log-likelihood, with the maximum dated as it was found to be in each period."""
        by_hour = self.scores[:, ~IS_MAX_DAY_BEFORE]
        for period in self.periods:
            if period.has_max_day_before:
                by_hour[period.days, : len(MORNING)] = self.scores[period.days, IS_MAX_DAY_BEFORE]
        return by_hour

    @property
    def running_probability(self) -> np.ndarray:
        """On (date, hour), from the 30 days about each date."""
        is_informative = self.scores.any(axis=1).astype(float)
        return Posterior.of(_running_sum(self.scores), _running_sum(is_informative), self.misfit).of_hours


class Expected(NamedTuple):
    """What the neighbours make of the readings, on (date, practice, extreme); NaN where none reports."""

    mean: np.ndarray
    variance: np.ndarray


def evidence_of_each(predictor: Predictor, targets: list[Target], progress: Progress) -> list[Evidence]:
    """A cluster takes a station to a task. Without one, each station's windows are shared among threads."""
    count = len(targets)
    if is_on_cluster():
        each = task_map(lambda target: _evidence_of(predictor, target, silent), targets)
    else:
        each = (
            _evidence_of(predictor, target, portion(progress, number / count, (number + 1) / count))
            for number, target in enumerate(targets)
        )
    found = []
    for evidence in each:
        found.append(evidence)
        progress(len(found) / count, _STEP)
    return found


def _evidence_of(predictor: Predictor, target: Target, progress: Progress) -> Evidence:
    first, last = target.reported[[0, -1]]
    days = slice(first, last + 1)
    expected = _expected_extremes(predictor, target, days, progress)
    extremes = np.where(has_neighbours(predictor.anomalies, target)[:, None], target.extremes, np.nan)[days]
    scores = daily_log_likelihoods(extremes, expected)

    edges = period_edges(scores)
    totals = np.add.reduceat(scores, edges[:-1])  # (period, practice)
    best_practice = np.repeat(totals.argmax(axis=1), np.diff(edges))
    misfit = _misfit(extremes - expected.mean[np.arange(len(scores)), best_practice])
    periods = [
        Period(first + start, first + stop - 1, Posterior.of(total, informative_days(scores[start:stop]), misfit))
        for total, (start, stop) in zip(totals, pairwise(edges), strict=True)
    ]
    on_all_dates = np.zeros((len(target.dates), scores.shape[1]))
    on_all_dates[days] = scores
    return Evidence(on_all_dates, misfit, periods)


def _expected_extremes(predictor: Predictor, target: Target, days: slice, progress: Progress) -> Expected:
    ends = reading_times(target.dates[days, None], HOURS, target.utc_offset)  # (date, hour)
    window_of_date = predictor.tiling.window_at(ends[:, 0] - HOUR)
    mean = np.full((*ends.shape, 2), np.nan)
    variance = np.full((*ends.shape, 2), np.nan)

    def fill(window: int) -> None:
        prior = predictor.prior(target.site, window, Clock())
        if not prior.neighbours:
            return
        is_own = window_of_date == window
        stops = np.searchsorted(prior.minutes, ends[is_own], side="right")
        covered_times = stops[:, :, None] - np.arange(1, HOURS_IN_DAY + 1)
        paths = (prior.mean.astype(np.float32) + prior.errors).T[covered_times]  # (date, hour, time, path)
        extremes = np.stack([paths.min(axis=2), paths.max(axis=2)], axis=2)  # (date, hour, extreme, path)
        mean[is_own] = extremes.mean(axis=3)
        variance[is_own] = extremes.var(axis=3)

    windows = np.unique(window_of_date).tolist()
    for done, _ in enumerate(thread_map(fill, windows), start=1):
        progress(done / len(windows), _STEP)
    return Expected(under_each_practice(mean), under_each_practice(variance))


def daily_log_likelihoods(extremes: np.ndarray, expected: Expected) -> np.ndarray:
    """Of `extremes` (date, extreme), on (date, practice) and relative to the date's best."""
    mean = expected.mean
    # A reading counts only where every practice predicts it, so that none wins by saying nothing.
    is_predicted_by_all = np.isfinite(extremes[:, None] + mean).all(axis=1, keepdims=True)
    is_known = np.broadcast_to(is_predicted_by_all, mean.shape)
    residual = np.where(is_known, extremes[:, None] - mean, 0)
    # One variance for all hours: an hour must not win by being vague.
    variance = np.where(is_known, expected.variance, 1).mean(axis=1, keepdims=True)
    daily_range = np.nan_to_num(mean[..., [MAXIMUM]] - mean[..., [MINIMUM]])

    weights = is_known / variance
    for _ in range(_REWEIGHTINGS):
        error = is_known * _without_offsets(residual, daily_range, weights)
        scale = _best_practices_scale(weights * error**2, is_known)
        squared = error**2 / (variance * (scale + _LEAST_SCALE))
        weights = is_known / variance * (_FREEDOM + 1) / (_FREEDOM + squared)
    score = -0.5 * (_FREEDOM + 1) * np.log1p(squared / _FREEDOM).sum(axis=2)
    return _TEMPERING * (score - score.max(axis=1, keepdims=True))


def _without_offsets(residual: np.ndarray, daily_range: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Under each practice, less the site's offset and its growth with the day's range (clear, calm days)."""
    range_anomaly = daily_range - _local_mean(daily_range, weights)
    anomaly = residual - _local_mean(residual, weights)
    covariance = _local_mean(range_anomaly * anomaly, weights, _SLOPE_WIDTH_DAYS)
    range_variance = _local_mean(range_anomaly**2, weights, _SLOPE_WIDTH_DAYS)
    slope = covariance / (range_variance + _SLOPE_RIDGE)
    return anomaly - slope * range_anomaly


def _best_practices_scale(squares: np.ndarray, is_known: np.ndarray) -> np.ndarray:
    """On (date, 1, extreme): the errors' squared size under whichever practice fits best around that date."""
    scales = _local_mean(squares, is_known.astype(float))
    best = scales.mean(axis=2, keepdims=True).argmin(axis=1, keepdims=True)
    return np.take_along_axis(scales, best, axis=1)


def _misfit(residual: np.ndarray) -> float:
    """The mean absolute residual, once the site's own offsets are removed."""
    is_known = np.isfinite(residual)
    residual = np.nan_to_num(residual)
    misses = np.abs(residual - _local_mean(residual, is_known.astype(float)))[is_known]
    return float(misses.sum() / max(is_known.sum(), 1))


def _local_mean(values: np.ndarray, weights: np.ndarray, width_days: float = _OFFSET_WIDTH_DAYS) -> np.ndarray:
    """The weighted mean about each date."""
    total = gaussian_filter1d(values * weights, width_days, axis=0, mode="constant")
    weight = gaussian_filter1d(weights, width_days, axis=0, mode="constant")
    return total / (weight + _NO_WEIGHT)


def _running_sum(values: np.ndarray) -> np.ndarray:
    return _RUNNING_DAYS * uniform_filter1d(values, _RUNNING_DAYS, axis=0, mode="constant")
