"""Whether a year resembles those before it, and how long a trend must then run before it shows."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, ndtri, stdtrit

from thermoscape.areal.regression import LAG_ONE, YEARS_IN_DECADE, Scan, Yearly

LONGEST_WAIT = 2_000
"""Years. A longer wait is reported as infinite."""
COEFFICIENTS = {"ar1": LAG_ONE, "fractional": np.linspace(-0.475, 0.475, 39)}
"""The values of φ and of d that are weighed. The middle one of each is zero, which is no memory."""
_TWO_SIDED_5_PERCENT = 0.975
_RECENT_YEARS = 10
"""A future record is taken to have the errors of this many last years."""


@dataclass(frozen=True)
class Autocorrelation:
    lag: np.ndarray
    """In years."""
    estimate: np.ndarray
    sd: np.ndarray
    """From the errors alone."""
    bound: float
    """Within which 95% of the estimates lie, if years are independent."""


class Persistence(NamedTuple):
    """The posterior of a coefficient of memory, and a test against independent years."""

    mean: float
    sd: float
    lower: float
    upper: float
    likelihood_ratio: float
    p_value: float


def autocorrelation(series: Yearly, lags: int, *, detrend: bool) -> Autocorrelation:
    """The sum of the products of residuals that lie a lag apart, over their sum of squares."""
    design = series.design(sloping=detrend)
    lag = np.arange(1, min(lags, np.ptp(series.years) // 2) + 1)
    to_residuals = np.eye(len(design)) - design @ np.linalg.pinv(design)
    residual = to_residuals @ series.values
    squares = max(residual @ residual, 1e-20)
    # On (lag, year): the residuals a lag before and a lag after, added. Each pair so counts twice.
    neighbours = (series.apart == lag[:, None, None]) @ residual
    estimate = neighbours @ residual / (2 * squares)

    # To first order, from how the estimate changes with each year's value.
    gradient = (neighbours - 2 * np.outer(estimate, residual)) @ to_residuals / squares
    variance = np.sum(gradient @ series.errors * gradient, axis=1)
    bound = ndtri(_TWO_SIDED_5_PERCENT) / np.sqrt(len(design))
    return Autocorrelation(lag, estimate, np.sqrt(np.maximum(variance, 0)), bound)


def persistence(series: Yearly, model: str, level: float, *, detrend: bool) -> Persistence:
    """For a `model` in `COEFFICIENTS`, under a uniform prior, with the variance at its best for each coefficient."""
    problem = series.problem(series.design(sloping=detrend))
    coefficients = COEFFICIENTS[model]
    correlation = _ar1_correlation if model == "ar1" else _fractional_correlation
    heights = np.array([Scan(problem, correlation(one, series.apart)).log_likelihood.max() for one in coefficients])
    likelihood = np.exp(heights - heights.max())
    weights = likelihood / likelihood.sum()

    mean = weights @ coefficients
    sd = np.sqrt(weights @ (coefficients - mean) ** 2)
    lower, upper = np.interp([(1 - level) / 2, (1 + level) / 2], np.cumsum(weights) - weights / 2, coefficients)
    without_memory = heights[len(coefficients) // 2]
    ratio = 2 * (heights.max() - without_memory)
    return Persistence(mean, sd, lower, upper, ratio, chdtrc(1, ratio))


def years_to_detect(series: Yearly, rate: float, level: float, power: float) -> np.ndarray:
    """For a `rate` per decade: the median wait, its interval's two ends, and the wait with the fitted AR(1)."""
    variation = series.fit_independent(series.design(sloping=True)).variation
    phi = max(persistence(series, "ar1", level, detrend=True).mean, 0)
    if_independent = np.quantile(variation, [0.5, (1 - level) / 2, (1 + level) / 2])
    with_memory = np.median(variation) * (1 + phi) / (1 - phi)
    variances = np.append(if_independent, with_memory) + _recent_error_variance(series)

    # The slope of N years of unit variance has the variance 12 / (N³ − N).
    count = np.arange(3.0, LONGEST_WAIT + 1)
    standard_errors_needed = stdtrit(count - 2, _TWO_SIDED_5_PERCENT) + stdtrit(count - 2, power)
    least_squared_slope = standard_errors_needed**2 * 12 / (count**3 - count)
    is_detected = np.outer(variances, least_squared_slope) <= (rate / YEARS_IN_DECADE) ** 2
    return np.where(is_detected, count, np.inf).min(axis=1)


def _recent_error_variance(series: Yearly) -> float:
    """About the errors' own mean, since an error that all years share does not tilt a line."""
    recent = series.errors[-_RECENT_YEARS:, -_RECENT_YEARS:]
    return (np.trace(recent) - recent.sum() / len(recent)) / (len(recent) - 1)


def _ar1_correlation(phi: float, apart: np.ndarray) -> np.ndarray:
    return phi**apart


def _fractional_correlation(d: float, apart: np.ndarray) -> np.ndarray:
    """Of ARIMA(0, d, 0) (Hosking, 1981)."""
    lag = np.arange(1, apart.max() + 1)
    by_lag = np.append(1.0, np.cumprod((lag - 1 + d) / (lag - d)))
    return by_lag[apart]
