"""What the network's autoregression settles to in each month, and the corrections that follow from it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from thermoscape.generator.dynamics import stationary_covariances
from thermoscape.generator.memory import Memory
from thermoscape.generator.neighbourhoods import Neighbourhoods
from thermoscape.generator.spells import lingering_angles
from thermoscape.runtime.parallel import thread_map

_LARGEST_LAG_CORRELATION = 0.98


@dataclass(frozen=True)
class Innovations:
    """The weather's covariance between all series, as `factor` @ `factor`.T + diag(`nugget_variance`)."""

    factor: np.ndarray
    nugget_variance: np.ndarray


def calibrate(
    neighbourhoods: Neighbourhoods,
    transition: np.ndarray,
    persistence: np.ndarray,
    innovations: Callable[[int], Innovations],
    memory: Memory | None,
) -> dict[str, np.ndarray]:
    """Fields on (variable, station, month), given the weather's covariance between all series for each month.

    The settled variance is a few percent off, and ``inflation`` divides that out. ``correlation`` is between Tmin and
    Tmax. With a `memory`, ``lag``, ``angle`` and ``angle_slope`` are what `spells.linger` needs.
    """
    transitions = neighbourhoods.transitions(transition)

    def settle(month: int) -> np.ndarray:
        weather = innovations(month)
        factor = neighbourhoods.means(weather.factor)
        nugget_variance = neighbourhoods.means(weather.nugget_variance) / neighbourhoods.sizes
        on_lags = neighbourhoods.means(persistence[..., month].reshape(-1, 1))
        moments = []
        for part, own_transition in zip(neighbourhoods, transitions, strict=True):
            seasonal, own_factor = on_lags[part.series] * own_transition, factor[part.series]
            settled = stationary_covariances(
                seasonal, own_factor @ own_factor.T + np.diag(nugget_variance[part.series])
            )
            with_yesterday = np.einsum("ij,ij->i", seasonal, settled)
            with_other = np.tile(np.diag(settled, len(part.groups)), 2)
            moments.append(part.own(np.column_stack([np.diag(settled), with_yesterday, with_other])))
        return np.moveaxis(neighbourhoods.at_stations(moments), -1, 0)

    variance, with_yesterday, with_other = np.stack(list(thread_map(settle, range(12))), axis=-1)
    variance = np.maximum(variance, 1e-6)
    fields = {"inflation": variance**-0.5, "correlation": with_other[:1] / np.sqrt(variance.prod(axis=0))}
    if memory is None:
        return fields
    slow = memory.seasons.total + memory.years.total
    lag = np.clip(slow + (1 - slow) * with_yesterday / variance, -_LARGEST_LAG_CORRELATION, _LARGEST_LAG_CORRELATION)
    angle, angle_slope = lingering_angles(lag, memory.tail_correlations)
    return fields | {"lag": lag, "angle": angle, "angle_slope": angle_slope}
