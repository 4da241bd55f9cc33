"""Daniell's kernel, in minutes."""

import numpy as np
from scipy.ndimage import uniform_filter1d


def daniell(values: np.ndarray, minutes: float, step: float, *, passes: int = 3, backward: bool = False) -> np.ndarray:
    """Repeated moving averages along the last axis: centred, or over the minutes that end at each time."""
    width = max(round(minutes / step), 1) if backward else 2 * round(minutes / step / 2) + 1
    for _ in range(passes):
        values = uniform_filter1d(values, width, mode="nearest", origin=(width - 1) // 2 if backward else 0)
    return values
