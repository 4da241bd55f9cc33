"""The posterior of the hour of observation, and the dates on which it changed.

Paths drawn from the neighbours' prediction give each day's expected extremes under each practice. The readings
are scored against them with a Student-t density, after removing the site's own offsets. The days are then
divided into periods by dynamic programming, at a fixed price for each change.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.ndimage import gaussian_filter1d, uniform_filter1d

from thermoscape.imputation.practices import (
    HOURS,
    IS_MAX_DAY_BEFORE,
    LAST_MORNING_HOUR,
    MORNING,
    Posterior,
    under_each_practice,
)
from thermoscape.imputation.prediction import Clock, Predictor
from thermoscape.imputation.readings import reading_times
from thermoscape.imputation.reports import DAY, HOUR
from thermoscape.imputation.targets import Target, nearby_days
from thermoscape.runtime.parallel import thread_map
from thermoscape.runtime.progress import Progress
from thermoscape.spatial.sites import Sites

_TEMPERING = 0.5
_FREEDOM = 4.0
_PRICE = 20.0
"""The log-likelihood that a change of hour must gain."""
_LEAST_DAILY_GAIN = 0.15
_SMOOTHING_DAYS = 20.0
_RUNNING_DAYS = 30


@dataclass(frozen=True)
class Period:
    first: int
    last: int
    """Indices of its first and last date."""
    posterior: Posterior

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
        result = self.scores[:, ~IS_MAX_DAY_BEFORE]
        for period in self.periods:
            if period.has_max_day_before:
                days = slice(period.first, period.last + 1)
                result[days, : len(MORNING)] = self.scores[days, IS_MAX_DAY_BEFORE]
        return result

    @property
    def running_probability(self) -> np.ndarray:
        """On (date, hour), from the 30 days about each date."""
        sums, days = (
            _RUNNING_DAYS * uniform_filter1d(values, _RUNNING_DAYS, axis=0, mode="constant")
            for values in (self.scores, self.scores.any(axis=1).astype(float))
        )
        return Posterior.of(sums, days, self.misfit).of_hours


def evidence_of(predictor: Predictor, target: Target, progress: Progress) -> Evidence:
    first, last = target.reported[[0, -1]]
    days = slice(first, last + 1)
    by_hour = expected_extremes(predictor, target.site, target.dates[days], target.utc_offset, progress)
    mean, variance = map(under_each_practice, by_hour)
    extremes = np.where(nearby_days(predictor.network, target)[:, None], target.extremes, np.nan)[days]
    scores = daily_log_likelihoods(extremes, mean, variance)
    edges = period_edges(scores)
    sums = np.add.reduceat(scores, edges[:-1])
    best = np.repeat(sums.argmax(axis=1), np.diff(edges))
    misfit = _misfit(extremes - mean[np.arange(len(best)), best])
    periods = [
        Period(first + start, first + stop - 1, Posterior.of(own, _informative_days(scores[start:stop]), misfit))
        for own, (start, stop) in zip(sums, pairwise(edges), strict=True)
    ]
    return Evidence(np.pad(scores, ((first, len(target.dates) - last - 1), (0, 0))), misfit, periods)


def expected_extremes(
    predictor: Predictor, site: Sites, dates: np.ndarray, utc_offset: float, progress: Progress
) -> tuple[np.ndarray, np.ndarray]:
    """Mean and variance on (date, hour, 2) of the minimum and maximum; NaN where no neighbour reports."""
    ends = reading_times(dates[:, None], HOURS, utc_offset)
    owner = predictor.tiling.index(ends[:, 0] - HOUR)
    mean, variance = np.full((2, *ends.shape, 2), np.nan)

    def window(index: int) -> None:
        prior, days = predictor.prior(site, index, Clock()), owner == index
        if prior.neighbours:
            last = np.searchsorted(prior.minutes, ends[days], side="right")
            paths = (prior.mean.astype(np.float32) + prior.errors).T[last[:, :, None] - np.arange(1, DAY // HOUR + 1)]
            drawn = np.stack([paths.min(axis=2), paths.max(axis=2)], axis=2)
            mean[days], variance[days] = drawn.mean(axis=3), drawn.var(axis=3)

    windows = np.unique(owner).tolist()
    for done, _ in enumerate(thread_map(window, windows), start=1):
        progress(done / len(windows), "Comparing hours of observation")
    return mean, variance


def daily_log_likelihoods(extremes: np.ndarray, mean: np.ndarray, variance: np.ndarray) -> np.ndarray:
    """On (date, practice), relative to the date's best, and tempered because days are not independent."""
    # A reading counts only where every practice predicts it, so that none wins by saying nothing.
    known = np.broadcast_to(np.isfinite(extremes[:, None] + mean).all(axis=1, keepdims=True), mean.shape)
    residual, freedom = np.where(known, extremes[:, None] - mean, 0), _FREEDOM
    # One variance for all hours: an hour must not win by being vague.
    relative = np.where(known, variance, 1).mean(axis=1, keepdims=True)
    span = np.nan_to_num(mean[..., 1:] - mean[..., :1])

    weights = known / relative
    for _ in range(4):
        # Under each hour, the site's offset, and how it grows with the day's range (clear, calm days).
        centred, level = span - _local(span, weights), _local(residual, weights)
        slope = _local(centred * (residual - level), weights, 2 * _SMOOTHING_DAYS) / (
            _local(centred**2, weights, 2 * _SMOOTHING_DAYS) + 1
        )
        error = known * (residual - level - slope * centred)
        # The errors' size is taken from whichever hour fits best around that date.
        scale = _local(weights * error**2, known * 1.0)
        best = np.take_along_axis(scale, scale.mean(axis=2, keepdims=True).argmin(axis=1, keepdims=True), axis=1)
        squared = error**2 / (relative * (best + 0.02))
        weights = known / relative * (freedom + 1) / (freedom + squared)
    score = -0.5 * (freedom + 1) * np.log1p(squared / freedom).sum(axis=2)
    return _TEMPERING * (score - score.max(axis=1, keepdims=True))


def _local(values: np.ndarray, weights: np.ndarray, width: float = _SMOOTHING_DAYS) -> np.ndarray:
    """The weighted mean about each date."""
    total, count = (gaussian_filter1d(part, width, axis=0, mode="constant") for part in (values * weights, weights))
    return total / (count + 1e-12)


def _misfit(residual: np.ndarray) -> float:
    """The mean absolute residual, once the site's own offsets are removed."""
    known = np.isfinite(residual)
    residual = np.nan_to_num(residual)
    return float(np.abs(residual - _local(residual, known * 1.0))[known].sum() / max(known.sum(), 1))


def _informative_days(log_likelihood: np.ndarray) -> int:
    return int(np.count_nonzero(log_likelihood.any(axis=1)))


def is_decisive(gain: float, log_likelihood: np.ndarray) -> bool:
    """Whether a `gain` over these days is as large as is asked of a change of hour."""
    return bool(gain >= max(_PRICE, _LEAST_DAILY_GAIN * _informative_days(log_likelihood)))


def period_edges(log_likelihood: np.ndarray) -> list[int]:
    """The best division into periods of constant practice: each one's first day, and then the number of days."""
    total, switched = np.zeros(log_likelihood.shape[1]), np.zeros(log_likelihood.shape, dtype=bool)
    leader = np.zeros(len(log_likelihood), dtype=int)
    for day, scores in enumerate(log_likelihood):
        leader[day] = total.argmax()
        switched[day] = total < total[leader[day]] - _PRICE
        total = np.maximum(total, total[leader[day]] - _PRICE) + scores
    hour, starts = int(total.argmax()), [len(log_likelihood)]
    for day in range(len(log_likelihood) - 1, 0, -1):
        if switched[day, hour]:
            starts.append(day)
            hour = leader[day]
    return _without_weak_changes(log_likelihood, [0, *reversed(starts)])


def central_range(probability: np.ndarray) -> np.ndarray:
    """The hours at 5% and at 95% of each distribution along the last axis."""
    return np.array([HOURS[np.argmax(probability.cumsum(axis=-1) >= share, axis=-1)] for share in (0.05, 0.95)])


def _without_weak_changes(log_likelihood: np.ndarray, edges: list[int]) -> list[int]:
    """Over a long period even a slight misfit outgrows the price, so a change must also gain enough a day."""
    running = np.vstack([np.zeros(log_likelihood.shape[1]), np.cumsum(log_likelihood, axis=0)])
    informative = np.concatenate([[0], np.cumsum(log_likelihood.any(axis=1))])
    while len(edges) > 2:
        sums, lengths = np.diff(running[edges], axis=0), np.diff(informative[edges])
        gains = sums[:-1].max(axis=1) + sums[1:].max(axis=1) - (sums[:-1] + sums[1:]).max(axis=1)
        strength = gains / np.maximum(_PRICE, _LEAST_DAILY_GAIN * np.minimum(lengths[:-1], lengths[1:]))
        if strength.min() >= 1:
            break
        del edges[int(strength.argmin()) + 1]
    return edges
