"""A window's prior taken apart into the shapes of which a site may have more or less than its neighbours."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from thermoscape.imputation.clock import HOUR
from thermoscape.imputation.prior import Prior

LEVEL, CYCLE, QUICK, SLOW, DRIFT = range(5)
"""The places on an axis called *term*: a constant, the usual daily cycle, the quick and the slow anomaly, and time."""

_SLOW_WIDTH_HOURS = 10.0
"""Of the Gaussian smoothing that gives the slow anomaly. It leaves only 3% of a wave of 24 hours."""
_SLOPE_WIDTH_HOURS = 0.7
"""Of the smoothing before a slope is taken, so that one odd report makes none."""
_UNREST_WIDTH_HOURS = 5.0
_CALM_CELSIUS_PER_HOUR = 0.1
"""Added to the rate of change, so that a level spell still has an error."""
_UNREST_POWER = 0.3
"""The error grows as this power of the rate of change."""
_FLAT_CYCLE_CELSIUS = 1e-9
_LARGEST_EXPONENT = 50
"""Beyond it a weight is as good as 0, and would only underflow."""


@dataclass(frozen=True)
class Shapes:
    terms: np.ndarray
    """On (time, term), without `DRIFT`, which depends on the window for which the site is learnt."""
    daylight: np.ndarray
    """On (time,): from 0 at the usual coldest hour to 1 at the warmest."""
    unrest: np.ndarray
    """On (time,): the factor on the error, since sites differ most when the temperature changes most."""

    @classmethod
    def of(cls, prior: Prior) -> "Shapes":
        """Kept as long as the prior is: like that, they do not depend on the hour of observation."""
        if prior not in _known_shapes:
            _known_shapes[prior] = cls._taken_apart(prior)
        return _known_shapes[prior]

    @classmethod
    def _taken_apart(cls, prior: Prior) -> "Shapes":
        hours = hours_apart(prior.minutes)
        level, cycle = prior.usual
        anomaly = prior.mean - level - cycle
        slow = _smoothed(anomaly, hours, _SLOW_WIDTH_HOURS)
        slope = hourly_slope(prior.mean, prior.minutes, hours)
        rate_of_change = np.sqrt(_smoothed(slope**2, hours, _UNREST_WIDTH_HOURS))
        return cls(
            terms=np.column_stack([np.ones(len(slow)), cycle, anomaly - slow, slow]),
            daylight=(cycle - cycle.min()) / max(np.ptp(cycle), _FLAT_CYCLE_CELSIUS),
            unrest=(rate_of_change + _CALM_CELSIUS_PER_HOUR) ** _UNREST_POWER,
        )


_known_shapes: WeakKeyDictionary[Prior, Shapes] = WeakKeyDictionary()


def hours_apart(minutes: np.ndarray) -> np.ndarray:
    """On (time, time)."""
    return np.abs(minutes[:, None] - minutes) / HOUR


def hourly_slope(values: np.ndarray, minutes: np.ndarray, hours: np.ndarray) -> np.ndarray:
    """In °C an hour. `hours` is `hours_apart` of the `minutes`."""
    return np.gradient(_smoothed(values, hours, _SLOPE_WIDTH_HOURS), minutes / HOUR)


def _smoothed(values: np.ndarray, hours: np.ndarray, width_hours: float) -> np.ndarray:
    weights = np.exp(-np.minimum(0.5 * (hours / width_hours) ** 2, _LARGEST_EXPONENT))
    return weights @ values / weights.sum(axis=1)
