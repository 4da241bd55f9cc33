"""Keeping Tmax above Tmin."""

import numpy as np
from scipy.special import ndtr

from thermoscape.generator.record import TMAX, TMIN

_LEAST_RANGE = 0.01
"""°C between a day's Tmax and Tmin."""
_LEAST_MEAN_RANGE = 0.5
"""°C. Far from the stations, the kriged means themselves may come this close, or cross."""
_LEAST_RANGE_VARIANCE = 1e-4
"""°C², so that the range's SD can be divided by."""
_STEPS_IN_SD = 1024
_SCORES = (np.arange(6 * _STEPS_IN_SD) + 0.5) / _STEPS_IN_SD
"""Mean ranges, in SDs of the range. Beyond six, Tmin and Tmax never cross."""
_DENSITY = np.exp(-(_SCORES**2) / 2) / np.sqrt(2 * np.pi)
_WIDENING = (2 * (_DENSITY - _SCORES * ndtr(-_SCORES))).astype(np.float32)
"""E|R| − E[R], for a normal R with SD 1 and each of `_SCORES` as its mean."""


def sd_of_range(sd: np.ndarray, correlation: np.ndarray) -> np.ndarray:
    """Of Tmax − Tmin, from their SDs along the first axis. It is never quite zero."""
    return np.sqrt(np.sum(sd**2, axis=0) - 2 * correlation * sd.prod(axis=0) + _LEAST_RANGE_VARIANCE)


def keep_ordered(values: np.ndarray, mean: np.ndarray, range_sd: np.ndarray) -> np.ndarray:
    """Make Tmax exceed Tmin, in place on (…, variable, site), leaving the expectation of both unchanged.

    The midpoint is kept. The daily range R is folded to |R|, which would widen it on average, and then
    scaled by E[R] / E|R|, known in closed form. Where crossings are rare, that factor is 1.
    """
    mean_range = mean[..., TMAX, :] - mean[..., TMIN, :]
    step = np.minimum(np.abs(mean_range) * _STEPS_IN_SD / range_sd, len(_SCORES) - 1).astype(np.intp)
    mean_folded_range = np.abs(mean_range) + range_sd * _WIDENING.take(step)
    factor = np.maximum(mean_range, _LEAST_MEAN_RANGE) / mean_folded_range
    tmin = values[..., TMIN, :]
    tmax = values[..., TMAX, :]
    middle = (tmin + tmax) / 2
    half_range = np.maximum(np.abs(tmax - tmin) * factor, _LEAST_RANGE) / 2
    values[..., TMIN, :] = middle - half_range
    values[..., TMAX, :] = middle + half_range
    return values
