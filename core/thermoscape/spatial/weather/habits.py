"""Following a station's passing habits: an observer who reads late for a summer, or a neighbour that goes astray.

What the regression of an era misses is regressed again, on a few predictors, with weights that fade over some months.
"""

import numpy as np

from thermoscape.runtime.compiled import compiled
from thermoscape.spatial.weather.matrices import solve_small

FOLLOWED_NEIGHBOURS = 8
"""The most alike, whose departures are among the predictors."""
_BLOCK_DAYS = 30
"""Each block is predicted from the others alone, as a gap would be."""
_MEMORY_DAYS = 250.0
"""A block this far away counts for 1/e."""
_WEIGHT_SD = 0.1
"""How far from zero a predictor's weight is expected to lie. It sets the ridge's penalty."""
_LARGEST_MISS_SDS = 4.0
"""A larger miss is cut to this, so that one slip makes no habit."""
_LEAST_MISS_SD = np.float32(0.01)
"""°C. It keeps the penalty above zero."""


def habit_correction(
    misses: np.ndarray, estimate: np.ndarray, kriged: np.ndarray, neighbours: np.ndarray, variable: int
) -> np.ndarray:
    """°C to add to one variable's estimate on each date.

    The first three are on (date, variable), and the `neighbours`' anomalies on (neighbour, date, variable).
    """
    own = estimate[:, variable].copy()
    other = estimate[:, -1 - variable].copy()
    since_yesterday = np.diff(own, prepend=own[0])
    until_tomorrow = np.diff(own, append=own[-1])
    departures = neighbours[:, :, variable] - own
    miss_sd = max(np.sqrt(np.nanmean(misses[:, variable] ** 2)), _LEAST_MISS_SD)
    # The factors say which weights are expected to move most: the hour of reading's, and the regression's own worth.
    predictors = [
        np.full_like(own, 1.5 * miss_sd),
        1.5 * since_yesterday,
        1.5 * (own - kriged[:, variable]),
        until_tomorrow,
        0.7 * np.abs(since_yesterday),
        0.7 * (other - own),
        0.5 * np.diff(other, prepend=other[0]),
        0.5 * np.diff(other, append=other[-1]),
        0.4 * own,
        *(0.5 * np.where(np.isnan(departures), np.float32(0), departures)),
    ]
    limit = _LARGEST_MISS_SDS * miss_sd
    targets = np.clip(misses[:, variable], -limit, limit)
    fading = np.exp(-_BLOCK_DAYS / _MEMORY_DAYS)
    penalty = float(miss_sd / _WEIGHT_SD) ** 2
    return _fading_ridge(np.array([*predictors, targets]), fading, penalty)


@compiled
def _block_products(series: np.ndarray) -> np.ndarray:
    """Sums of products over each block's reported days, on (block, series, series). The last series has the gaps."""
    count, days = series.shape
    blocks = (days + _BLOCK_DAYS - 1) // _BLOCK_DAYS
    sums = np.empty((blocks, count, count), np.float32)
    reported = np.empty((count, _BLOCK_DAYS), np.float32)
    for block in range(blocks):
        for offset in range(_BLOCK_DAYS):
            day = block * _BLOCK_DAYS + offset
            is_reported = day < days and not np.isnan(series[-1, day])
            for index in range(count):
                reported[index, offset] = series[index, day] if is_reported else 0
        np.dot(reported, reported.T, sums[block])
    return sums


@compiled
def _fading_ridge(series: np.ndarray, fading: float, penalty: float) -> np.ndarray:
    """The last of the `series` predicted from the rest. The first is a constant, whose part is left to `levels`."""
    count, days = series.shape
    sums = _block_products(series)
    blocks = len(sums)
    flat = sums.reshape(blocks, -1)
    # Going forward, each block gathers the faded sums of those before it. Going back, it adds those after it.
    around = np.zeros(flat.shape)
    after = np.zeros(flat.shape[1])
    for block in range(1, blocks):
        for entry in range(len(after)):
            around[block, entry] = fading * (around[block - 1, entry] + flat[block - 1, entry])
    prediction = np.zeros(days, np.float32)
    predictors = np.arange(count - 1)
    for block in range(blocks - 1, -1, -1):
        for entry in range(len(after)):
            around[block, entry] += after[entry]
            after[entry] = fading * (after[entry] + flat[block, entry])
        gram = around[block].reshape(count, count)
        for index in predictors:
            gram[index, index] += penalty
        weights = solve_small(gram, predictors, gram[-1, :-1].copy())
        for index in range(1, count - 1):
            for day in range(block * _BLOCK_DAYS, min((block + 1) * _BLOCK_DAYS, days)):
                prediction[day] += weights[index] * series[index, day]
    return prediction
