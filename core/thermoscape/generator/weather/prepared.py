"""Smoothed residuals kept for sites that are mapped again and again."""

import threading
from collections import OrderedDict
from dataclasses import dataclass

import numpy as np

from thermoscape.spatial.sites import Sites

MOST_BYTES = 600_000_000
BYTES_PER_VALUE = 2
_LARGEST_STEPS = 32_000
"""A block's largest value is stored as so many steps, which leaves a 16-bit integer a little room."""


@dataclass(frozen=True)
class BlockKey:
    sites: Sites
    """The whole map's."""
    bandwidth: float
    variable: int
    first_site: int
    """Of the block."""


@dataclass(frozen=True)
class Block:
    """a(x, t) = `steps` · `step_size`."""

    steps: np.ndarray
    """16-bit integers on (date, site)."""
    step_size: float


class PreparedBlocks:
    """Blocks that threads share. Beyond `MOST_BYTES`, the longest unused go."""

    def __init__(self) -> None:
        self._blocks: OrderedDict[BlockKey, Block] = OrderedDict()
        self._lock = threading.Lock()

    def __contains__(self, key: BlockKey) -> bool:
        return key in self._blocks

    def get(self, key: BlockKey) -> Block | None:
        with self._lock:
            if key not in self._blocks:
                return None
            self._blocks.move_to_end(key)
            return self._blocks[key]

    def put(self, key: BlockKey, smoothed: np.ndarray) -> None:
        step_size = np.float32(max(smoothed.max(), -smoothed.min(), 1e-12) / _LARGEST_STEPS)
        block = Block(np.rint(smoothed / step_size).astype(np.int16), float(step_size))
        with self._lock:
            self._blocks[key] = block
            while sum(kept.steps.nbytes for kept in self._blocks.values()) > MOST_BYTES:
                self._blocks.popitem(last=False)

    def __reduce__(self) -> tuple:
        """A copy starts empty."""
        return PreparedBlocks, ()
