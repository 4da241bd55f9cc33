"""Daniell's kernel, a moving average, with its width in minutes."""

import numpy as np
from scipy.ndimage import uniform_filter1d

_TEMPORAL_MEAN_MINUTES = 20
"""The paper's, chosen there by eye (section 3)."""


def daniell(values: np.ndarray, minutes: float, step: float, *, passes: int = 3, backward: bool = False) -> np.ndarray:
    """Repeated moving averages along the last axis: centred, or over the minutes that end at each time."""
    if backward:
        width = max(round(minutes / step), 1)
        origin = (width - 1) // 2
    else:
        width = 2 * round(minutes / step / 2) + 1
        origin = 0
    for _ in range(passes):
        values = uniform_filter1d(values, width, mode="nearest", origin=origin)
    return values


def temporal_mean(values: np.ndarray, step: float) -> np.ndarray:
    """The paper's m(t): the smoothed average of a table on (station, time)."""
    return daniell(values.mean(axis=0), _TEMPORAL_MEAN_MINUTES, step)
