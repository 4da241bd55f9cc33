"""Long series cut down to what a screen can show, so that panning and zooming stay smooth."""

from typing import NamedTuple

import numpy as np

_BINS_IN_VIEW = 700
"""About one for each pixel."""
_BINS_OVERALL = 200


class Envelope(NamedTuple):
    """For each bin, where it starts and its two extremes."""

    x: np.ndarray
    lower: np.ndarray
    upper: np.ndarray


class Detail:
    """Bins that are fine within the view and half a view to each side, and coarse over the rest."""

    def __init__(self, count: int, first: int, last: int) -> None:
        """Of `count` points, those from `first` to `last` are in view."""
        width = max(last - first, 1)
        fine = np.arange(first - width // 2, last + width // 2 + 1, max(width // _BINS_IN_VIEW, 1))
        coarse = np.arange(0, count, max(count // _BINS_OVERALL, 1))
        self._starts = np.unique(np.concatenate([coarse, fine]).clip(0, count - 1))

    def band(self, x: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> Envelope:
        return Envelope(x[self._starts], np.fmin.reduceat(lower, self._starts), np.fmax.reduceat(upper, self._starts))

    def line(self, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each bin's two extremes, so that no peak is lost."""
        at, low, high = self.band(x, y, y)
        falling = np.diff(y[self._starts], append=y[-1]) < 0
        return np.repeat(at, 2), np.where(falling, [high, low], [low, high]).T.ravel()
