"""Keeping Tmax above Tmin."""

import numpy as np
from scipy.special import ndtr

LEAST_RANGE = 0.01
_LEAST_MEAN_RANGE = 0.5
_STEPS_IN_SD = 1024
_SCORES = (np.arange(6 * _STEPS_IN_SD) + 0.5) / _STEPS_IN_SD
_WIDENING = (2 * (np.exp(-(_SCORES**2) / 2) / np.sqrt(2 * np.pi) - _SCORES * ndtr(-_SCORES))).astype(np.float32)
"""E|R| − E[R], for a normal R with SD 1 and each of `_SCORES` as its mean."""


def sd_of_range(sd: np.ndarray, correlation: np.ndarray) -> np.ndarray:
    """Of Tmax − Tmin, from their SDs along the first axis. It is never quite zero."""
    return np.sqrt(np.sum(sd**2, axis=0) - 2 * correlation * sd.prod(axis=0) + 1e-4)


def keep_ordered(values: np.ndarray, mean: np.ndarray, range_sd: np.ndarray) -> np.ndarray:
    """Make Tmax exceed Tmin, in place, leaving the expectation of both unchanged.

    The midpoint is kept. The daily range R is folded to |R|, which would widen it on average, and then
    scaled by E[R] / E|R|, known in closed form. Where crossings are rare, that factor is 1.
    """
    expected = mean[..., 1, :] - mean[..., 0, :]
    step = np.minimum(np.abs(expected) * _STEPS_IN_SD / range_sd, len(_SCORES) - 1).astype(np.intp)
    factor = np.maximum(expected, _LEAST_MEAN_RANGE) / (np.abs(expected) + range_sd * _WIDENING.take(step))
    middle = (values[..., 0, :] + values[..., 1, :]) / 2
    half = np.maximum(np.abs(values[..., 1, :] - values[..., 0, :]) * factor, LEAST_RANGE) / 2
    values[..., 0, :], values[..., 1, :] = middle - half, middle + half
    return values
