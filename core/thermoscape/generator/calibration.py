"""What the network's autoregression settles to in each month, and the corrections that follow from it."""

from collections.abc import Callable

import numpy as np

from thermoscape.generator.dynamics import stationary_covariances
from thermoscape.generator.memory import Memory
from thermoscape.generator.spells import lingering_angles
from thermoscape.parallel import thread_map

_LARGEST_LAG_CORRELATION = 0.98


def calibrate(
    transition: np.ndarray, persistence: np.ndarray, innovations: Callable[[int], np.ndarray], memory: Memory | None
) -> dict[str, np.ndarray]:
    """Fields on (variable, station, month), given the weather's covariance between all series for each month.

    The settled variance is a few percent off, and ``inflation`` divides that out. ``correlation`` is between Tmin and
    Tmax. With a `memory`, ``lag``, ``angle`` and ``angle_slope`` are what `spells.linger` needs.
    """
    count = persistence.shape[1]

    def settle(month: int) -> np.ndarray:
        seasonal = persistence[..., month].reshape(-1, 1) * transition
        settled = stationary_covariances(seasonal, innovations(month))
        with_yesterday = np.einsum("ij,ij->i", seasonal, settled)
        return np.array([np.diag(settled), with_yesterday, np.tile(np.diag(settled, count), 2)]).reshape(3, 2, count)

    variance, with_yesterday, with_other = np.stack(list(thread_map(settle, range(12))), axis=-1)
    variance = np.maximum(variance, 1e-6)
    fields = {"inflation": variance**-0.5, "correlation": with_other[:1] / np.sqrt(variance.prod(axis=0))}
    if memory is None:
        return fields
    slow = memory.seasons.total + memory.years.total
    lag = np.clip(slow + (1 - slow) * with_yesterday / variance, -_LARGEST_LAG_CORRELATION, _LARGEST_LAG_CORRELATION)
    angle, angle_slope = lingering_angles(lag, memory.tail_correlations)
    return fields | {"lag": lag, "angle": angle, "angle_slope": angle_slope}
