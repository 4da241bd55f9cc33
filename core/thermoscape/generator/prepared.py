"""Smoothed residuals kept for sites that are mapped again and again."""

import threading
from collections import OrderedDict

import numpy as np

from thermoscape.spatial.sites import Sites

Key = tuple[Sites, float, int, int]
"""The sites, the space bandwidth, the variable, and the first site of a block."""

MOST_BYTES = 600_000_000


class PreparedBlocks:
    """a(x, t) on (date, site), as 16-bit integers. Beyond `MOST_BYTES`, the longest unused blocks go."""

    def __init__(self) -> None:
        self._blocks: OrderedDict[Key, tuple[np.ndarray, np.float32]] = OrderedDict()
        self._lock = threading.Lock()

    def __contains__(self, key: Key) -> bool:
        return key in self._blocks

    def get(self, key: Key, rows: np.ndarray) -> tuple[np.ndarray, float] | None:
        """Some dates of a block, and the factor that its values must be multiplied by."""
        with self._lock:
            if key not in self._blocks:
                return None
            self._blocks.move_to_end(key)
            packed, step = self._blocks[key]
        return packed.take(rows, axis=0).astype(np.float32), float(step)

    def put(self, key: Key, smoothed: np.ndarray) -> None:
        step = np.float32(max(smoothed.max(), -smoothed.min(), 1e-12) / 32000)
        packed = np.rint(smoothed / step).astype(np.int16)
        with self._lock:
            self._blocks[key] = (packed, step)
            while sum(block.nbytes for block, _ in self._blocks.values()) > MOST_BYTES:
                self._blocks.popitem(last=False)

    def __reduce__(self) -> tuple:
        """A copy starts empty."""
        return PreparedBlocks, ()
