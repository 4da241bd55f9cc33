"""Laying a simulation out as a record is, so that their statistics differ by the model alone."""

from collections.abc import Iterable

import numpy as np

from thermoscape.generator.record import VARIABLE_NAMES
from thermoscape.io.streaming import Block


def on_every_day(values: np.ndarray, days: np.ndarray) -> np.ndarray:
    """With NaN on the days that the last axis skips."""
    offsets = (days - days[0]).astype(int)
    filled = np.full((*values.shape[:-1], offsets[-1] + 1), np.nan, dtype=np.float32)
    filled[..., offsets] = values
    return filled


def with_gaps(observed: np.ndarray, blocks: Iterable[Block], stations: np.ndarray, members: int) -> np.ndarray:
    """A simulation's values at the `stations` (indices), on (member, variable, station, date), NaN as `observed` is."""
    simulated = np.empty((members, *observed.shape), dtype=np.float32)
    for block in blocks:
        columns = stations - block.sites.start
        for variable, name in enumerate(VARIABLE_NAMES):
            values = block.values[name]  # On (member, date, site of the block).
            in_block = np.flatnonzero((columns >= 0) & (columns < values.shape[2]))
            wanted = values[:, :, columns[in_block]]
            simulated[block.members, variable][:, in_block, block.times] = wanted.swapaxes(1, 2)
    simulated[:, np.isnan(observed)] = np.nan
    return simulated
