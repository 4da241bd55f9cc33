"""How probable the evidence makes each practice.

The practice that fits best is not always the true one, however long the record: a site may warm sooner or later than
its neighbours. So the likelihood is that of an *apparent* hour, which scatters about the true one, and the more so the
worse the neighbours predict the site. The constants maximise the log score of the true hour at eleven airports, each
hidden in turn and read at every hour.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from thermoscape.imputation.practices import HOURS, IS_MAX_DAY_BEFORE, LAST_MORNING_HOUR, PRACTICE_HOURS

RANGE_LEVEL = 0.9
_RANGE_ENDS = (0.05, 0.95)

_UNUSUAL_WEIGHTS = {
    **dict.fromkeys((1, 2, 3, 4), 0.1),
    5: 0.5,
    **dict.fromkeys((6, 7, 8, 9), 3.0),
    **dict.fromkeys((16, 17, 18, 19), 2.0),
    24: 4.0,
}
"""The prior odds of an hour, where they are not 1. A judgement, not a fit: people read before or after work, machines
at midnight, and hardly anyone at night."""
_HOUR_WEIGHTS = np.array([_UNUSUAL_WEIGHTS.get(hour, 1.0) for hour in HOURS.tolist()])
_DAY_BEFORE_ODDS = 0.25
_PRIOR = np.concatenate([_HOUR_WEIGHTS, _DAY_BEFORE_ODDS * _HOUR_WEIGHTS[:LAST_MORNING_HOUR]])

_LEAST_MISFIT = 0.75
"""°C, at the best of the airports. No site is trusted more than that one."""
_MOST_INDEPENDENT_DAYS = 175
"""Beyond about half a year, more days repeat the model's errors rather than add evidence."""
_TRUST = 1.2
_TRUST_POWER = -0.85
"""The factor on the log-likelihood at a misfit of 1 °C, and the power of the misfit with which it falls."""
_SCATTER_HOURS = 0.37
_SCATTER_POWER = 0.6
"""The same for the apparent hour's mean distance from the true one."""
_EARLY_IN_MORNING = 0.9
"""Scatters by which a morning reading seems early: an earlier hour blends two nights, and so hedges a poor forecast."""


@dataclass(frozen=True)
class Posterior:
    of_practices: np.ndarray
    """Probabilities on (…, practice)."""

    @classmethod
    def of(cls, log_likelihood: np.ndarray, days: np.ndarray | int, misfit: float) -> "Posterior":
        """From each practice's log-likelihood summed over `days`, and the readings' mean absolute error in °C."""
        misfit = max(misfit, _LEAST_MISFIT)
        trust = _TRUST * misfit**_TRUST_POWER / (1 + np.asarray(days) / _MOST_INDEPENDENT_DAYS)
        apparent = softmax(log_likelihood * trust[..., None], axis=-1)
        weights = _PRIOR * (apparent @ _confusion(misfit).T)
        return cls(weights / weights.sum(axis=-1, keepdims=True))

    @property
    def of_hours(self) -> np.ndarray:
        """On (…, hour), however the maximum is dated."""
        return self.of_practices @ (PRACTICE_HOURS[:, None] == HOURS)

    @property
    def of_max_day_before(self) -> np.ndarray:
        return self.of_practices @ IS_MAX_DAY_BEFORE


def _confusion(misfit: float) -> np.ndarray:
    """On (true, apparent): the chance that one practice looks like another. Laplace's law, for its long tails."""
    scatter = _SCATTER_HOURS * misfit**_SCATTER_POWER
    is_before_noon = PRACTICE_HOURS < LAST_MORNING_HOUR
    usual_apparent_hour = PRACTICE_HOURS - _EARLY_IN_MORNING * scatter * is_before_noon
    is_dated_alike = IS_MAX_DAY_BEFORE[:, None] == IS_MAX_DAY_BEFORE
    chance = np.exp(-np.abs(PRACTICE_HOURS - usual_apparent_hour[:, None]) / scatter) * is_dated_alike
    return chance / chance.sum(axis=1, keepdims=True)


class HourRange(NamedTuple):
    lower: np.ndarray
    upper: np.ndarray


def central_range(probability: np.ndarray) -> HourRange:
    """The hours at 5% and at 95% of each distribution on (…, hour)."""
    cumulative = probability.cumsum(axis=-1)
    return HourRange(*(HOURS[np.argmax(cumulative >= share, axis=-1)] for share in _RANGE_ENDS))
