"""Return levels from annual maxima: the generalised extreme value distribution (GEV), fitted by L-moments.

L-moments (Hosking, 1990) are linear in the data, so they need no search, always give an answer, and beat maximum
likelihood on records of a few decades. Return levels of minima are those of their negatives, negated.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special, stats

from thermoscape.runtime.errors import InputError

FEWEST_YEARS = 10
"""Three parameters cannot be told from fewer maxima."""
# Temperature's shape is about 0.2. A heavier tail than the least comes from one odd year in a short record.
_LEAST_SHAPE = -0.3
_GREATEST_SHAPE = 0.8
# A stray is beyond both. The greatest heat waves on record stood about 5 SDs above the usual annual maximum.
_STRAY_SDS = 8.0
_STRAY_CELSIUS = 12.0
_SD_PER_MEDIAN_DEVIATION = 1.4826
"""In a normal distribution."""
_RESAMPLES = 1000
_YEARS_PER_DEGREE_OF_FREEDOM = 4
"""A high quantile rests on the few highest years, so its error has far fewer degrees of freedom than years."""

_SHAPES = np.linspace(_GREATEST_SHAPE, _LEAST_SHAPE, 200)
_L_SKEWS = 2 * (1 - 3**-_SHAPES) / (1 - 2**-_SHAPES) - 3
"""Of a GEV with each of `_SHAPES`. The fit reads this table backwards."""


@dataclass(frozen=True)
class _LMoments:
    mean: np.ndarray
    scale: np.ndarray
    """Half the mean difference between two values."""
    skew: np.ndarray

    @classmethod
    def of(cls, maxima: np.ndarray) -> "_LMoments":
        """Along the first axis, from the unbiased probability-weighted moments b0, b1 and b2."""
        count = np.maximum(np.isfinite(maxima).sum(axis=0), 3)
        # Missing years sort last, and count as 0.
        ordered = np.nan_to_num(np.sort(np.where(np.isfinite(maxima), maxima, np.nan), axis=0))
        below = np.arange(len(maxima)).reshape((-1,) + (1,) * (maxima.ndim - 1))
        b0 = ordered.sum(axis=0) / count
        b1 = (ordered * below).sum(axis=0) / (count * (count - 1))
        b2 = (ordered * below * (below - 1)).sum(axis=0) / (count * (count - 1) * (count - 2))
        scale = np.maximum(2 * b1 - b0, 1e-12)
        return cls(mean=b0, scale=scale, skew=(6 * b2 - 6 * b1 + b0) / scale)


@dataclass(frozen=True)
class Gev:
    """One distribution for each element of the arrays. As in SciPy, a positive `shape` bounds the upper tail."""

    location: np.ndarray
    scale: np.ndarray
    shape: np.ndarray

    @classmethod
    def fit(cls, maxima: np.ndarray) -> "Gev":
        """To the years along the first axis, of which any may be NaN."""
        moments = _LMoments.of(maxima)
        shape = np.interp(moments.skew, _L_SKEWS, _SHAPES)
        # At exactly zero, the Gumbel distribution, the formulas are 0/0.
        shape = np.where(np.abs(shape) < 1e-6, 1e-6, shape)
        gamma = special.gamma(1 + shape)
        scale = moments.scale * shape / ((1 - 2**-shape) * gamma)
        return cls(moments.mean - scale * (1 - gamma) / shape, scale, shape)

    def quantile(self, probability: ArrayLike) -> np.ndarray:
        return self.location + self.scale * (1 - (-np.log(probability)) ** self.shape) / self.shape


def return_level(maxima: ArrayLike, years: ArrayLike = 20.0, axis: int = 0) -> np.ndarray:
    """What the annual maximum exceeds once in so many `years`; NaN where fewer than ten maxima are known.

    The result lacks `axis`, and begins with the axes of `years`.
    """
    periods = np.asarray(years, dtype=float)
    if not (periods > 1).all():
        raise InputError(f"A return period must be longer than one year; got {periods}.")
    by_year = np.moveaxis(np.asarray(maxima, dtype=float), axis, 0)
    probability = (1 - 1 / periods).reshape(periods.shape + (1,) * (by_year.ndim - 1))
    is_enough = np.isfinite(by_year).sum(axis=0) >= FEWEST_YEARS
    return np.where(is_enough, Gev.fit(by_year).quantile(probability), np.nan)


def station_interval(maxima: np.ndarray, years: np.ndarray, level: float) -> np.ndarray:
    """The lower and upper end, on (2, period), for the return levels of one series.

    Records of the same length are drawn from the fitted GEV. Each one's error is measured in its own L-scale, as
    Student's t does, so that the interval allows for a record that happened to vary too little.
    """
    known = maxima[np.isfinite(maxima)]
    # A short record's shape is mostly noise, and too short a tail would give too narrow an interval.
    shape = Gev.fit(known).shape - len(known) ** -0.5 / 2
    parent = Gev(np.array(0.0), np.array(1.0), shape)
    records = parent.quantile(np.random.default_rng(0).uniform(size=(len(known), _RESAMPLES)))
    true_levels = parent.quantile(1 - 1 / years)[:, None]
    errors = (return_level(records, years) - true_levels) / _LMoments.of(records).scale
    highest_and_lowest = np.quantile(errors, [(1 + level) / 2, (1 - level) / 2], axis=1)
    return return_level(known, years) - _LMoments.of(known).scale * highest_and_lowest


def network_interval(maxima: np.ndarray, years: np.ndarray, level: float) -> np.ndarray:
    """As `station_interval`, for the mean of the return levels of (year, station).

    Stations share their hot years, so the jackknife leaves out whole years.
    """
    if maxima.shape[1] == 1:
        return station_interval(maxima[:, 0], years, level)
    maxima = maxima[np.isfinite(maxima).any(axis=1)]
    count = len(maxima)
    probability = (1 - 1 / years)[:, None]
    without_one = [Gev.fit(np.delete(maxima, year, axis=0)).quantile(probability).mean(axis=1) for year in range(count)]
    error = np.sqrt((count - 1) * np.var(without_one, axis=0))
    half_width = stats.t.ppf((1 + level) / 2, count / _YEARS_PER_DEGREE_OF_FREEDOM) * error
    return return_level(maxima, years).mean(axis=1) + np.stack([-half_width, half_width])


def strays(maxima: np.ndarray) -> np.ndarray:
    """Which maxima, with years along the first axis, are too far from the others to be weather."""
    known = np.ma.masked_invalid(maxima)
    distance = np.abs(known - np.ma.median(known, axis=0))
    robust_sd = _SD_PER_MEDIAN_DEVIATION * np.ma.median(distance, axis=0)
    return np.ma.filled(distance > np.ma.maximum(_STRAY_SDS * robust_sd, _STRAY_CELSIUS), False)
