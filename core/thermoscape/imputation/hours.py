"""The posterior of the hour of observation, and the dates on which it changed.

Paths drawn from the neighbours' prediction give each day's expected extremes under each hour. The readings
are scored against them with a Student-t density, after removing the site's own offsets. The days are then
divided into periods by dynamic programming, at a fixed price for each change.
"""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy.ndimage import convolve1d, gaussian_filter1d, uniform_filter1d
from scipy.special import softmax

from thermoscape.imputation.prediction import Clock, Predictor
from thermoscape.imputation.readings import reading_times
from thermoscape.imputation.reports import DAY, HOUR
from thermoscape.imputation.targets import Target, nearby_days
from thermoscape.parallel import thread_map
from thermoscape.progress import Progress
from thermoscape.spatial.sites import Sites

HOURS = np.arange(1, 25)
_TEMPERING = 0.5
_FREEDOM = 4.0
_PRICE = 20.0
"""The log-likelihood that a change of hour must gain."""
_LEAST_DAILY_GAIN = 0.15
_MOST_INDEPENDENT_DAYS = 120
_SITE_LAG = (0.14, 0.72, 0.14)
"""The chance that a site's weather runs an hour early, on time or an hour late, which no amount of data can
tell from an observer who does."""
_SMOOTHING_DAYS = 20.0


@dataclass(frozen=True)
class Period:
    first: int
    last: int
    """Indices of its first and last date."""
    probability: np.ndarray
    """Of each of `HOURS`."""


Evidence = tuple[np.ndarray, list[Period]]
"""Each date's log-likelihood of each hour, and the periods that follow from it."""


def evidence_of(predictor: Predictor, target: Target, progress: Progress) -> Evidence:
    first, last = target.reported[[0, -1]]
    days, scores = slice(first, last + 1), np.zeros((len(target.dates), len(HOURS)))
    expected = expected_extremes(predictor, target.site, target.dates[days], target.utc_offset, progress)
    extremes = np.where(nearby_days(predictor.network, target)[:, None], target.extremes, np.nan)
    scores[days] = daily_log_likelihoods(extremes[days], *expected)
    return scores, [replace(one, first=one.first + first, last=one.last + first) for one in periods_of(scores[days])]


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
    """On (date, hour), relative to the date's best hour, and tempered because days are not independent."""
    known = np.isfinite(extremes[:, None] + mean)
    residual, freedom = np.where(known, extremes[:, None] - mean, 0), _FREEDOM
    # One variance for all hours: an hour must not win by being vague.
    relative = np.where(known, variance, 1).mean(axis=1, keepdims=True)
    span = np.nan_to_num(mean[..., 1:] - mean[..., :1])

    def local(values: np.ndarray, weights: np.ndarray, width: float = _SMOOTHING_DAYS) -> np.ndarray:
        total, count = (gaussian_filter1d(part, width, axis=0, mode="constant") for part in (values * weights, weights))
        return total / (count + 1e-12)

    weights = known / relative
    for _ in range(4):
        # Under each hour, the site's offset, and how it grows with the day's range (clear, calm days).
        centred, level = span - local(span, weights), local(residual, weights)
        slope = local(centred * (residual - level), weights, 2 * _SMOOTHING_DAYS) / (
            local(centred**2, weights, 2 * _SMOOTHING_DAYS) + 1
        )
        error = known * (residual - level - slope * centred)
        # The errors' size is taken from whichever hour fits best around that date.
        scale = local(weights * error**2, known * 1.0)
        best = np.take_along_axis(scale, scale.mean(axis=2, keepdims=True).argmin(axis=1, keepdims=True), axis=1)
        squared = error**2 / (relative * (best + 0.02))
        weights = known / relative * (freedom + 1) / (freedom + squared)
    score = -0.5 * (freedom + 1) * np.log1p(squared / freedom).sum(axis=2)
    return _TEMPERING * (score - score.max(axis=1, keepdims=True))


def periods_of(log_likelihood: np.ndarray) -> list[Period]:
    """The best division into periods of constant hour."""
    total, switched = np.zeros(len(HOURS)), np.zeros(log_likelihood.shape, dtype=bool)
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
    edges = _without_weak_changes(log_likelihood, [0, *reversed(starts)])
    return [Period(first, stop - 1, posterior(log_likelihood[first:stop])) for first, stop in pairwise(edges)]


def posterior(log_likelihood: np.ndarray) -> np.ndarray:
    """Over the hours, for one period. Beyond a season, more days repeat the model's errors rather than add evidence."""
    informative = int(np.count_nonzero(log_likelihood.any(axis=1)))
    return _probabilities(log_likelihood.sum(axis=0) * min(1.0, _MOST_INDEPENDENT_DAYS / max(informative, 1)))


def running_posterior(log_likelihood: np.ndarray) -> np.ndarray:
    """On (date, hour), from the 30 days about each date."""
    return _probabilities(30 * uniform_filter1d(log_likelihood, 30, axis=0, mode="constant"))


def _probabilities(log_likelihood: np.ndarray) -> np.ndarray:
    return convolve1d(softmax(log_likelihood, axis=-1), _SITE_LAG, mode="reflect")


def central_range(probability: np.ndarray) -> np.ndarray:
    """The hours at 5% and at 95% of each distribution along the last axis."""
    return np.array([HOURS[np.argmax(probability.cumsum(axis=-1) >= share, axis=-1)] for share in (0.05, 0.95)])


def _without_weak_changes(log_likelihood: np.ndarray, edges: list[int]) -> list[int]:
    """Over a long period even a slight misfit outgrows the price, so a change must also gain enough a day."""
    running = np.vstack([np.zeros(len(HOURS)), np.cumsum(log_likelihood, axis=0)])
    informative = np.concatenate([[0], np.cumsum(log_likelihood.any(axis=1))])
    while len(edges) > 2:
        sums, lengths = np.diff(running[edges], axis=0), np.diff(informative[edges])
        gains = sums[:-1].max(axis=1) + sums[1:].max(axis=1) - (sums[:-1] + sums[1:]).max(axis=1)
        strength = gains / np.maximum(_PRICE, _LEAST_DAILY_GAIN * np.minimum(lengths[:-1], lengths[1:]))
        if strength.min() >= 1:
            break
        del edges[int(strength.argmin()) + 1]
    return edges
