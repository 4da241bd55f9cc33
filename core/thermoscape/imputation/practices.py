"""The ways in which a daily record can be kept, and how probable the evidence makes each.

A practice is a reading hour, with the maximum written either against the day of the reading or, as many morning
observers do, against the day before, on whose afternoon it fell.

The practice that fits best is not always the true one, however long the record: a site may warm sooner or later than
its neighbours. So the likelihood is that of an *apparent* hour, which scatters about the true one, and the more so the
worse the neighbours predict the site. The constants maximise the log score of the true hour at eleven airports, each
hidden in turn and read at every hour.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

HOURS = np.arange(1, 25)
LAST_MORNING_HOUR = 12
MORNING = HOURS[:LAST_MORNING_HOUR]
PRACTICE_HOURS = np.concatenate([HOURS, MORNING])
IS_MAX_DAY_BEFORE = np.arange(len(PRACTICE_HOURS)) >= len(HOURS)

_HOUR_WEIGHTS = np.select(
    [HOURS <= 4, HOURS == 5, np.isin(HOURS, (6, 7, 8, 9)), np.isin(HOURS, (16, 17, 18, 19)), HOURS == 24],
    [0.1, 0.5, 3.0, 2.0, 4.0],
    default=1.0,
)
"""A judgement, not a fit: people read before or after work and machines at midnight. Hardly anyone does at night."""
_DAY_BEFORE_ODDS = 0.25
_PRIOR = np.concatenate([_HOUR_WEIGHTS, _DAY_BEFORE_ODDS * _HOUR_WEIGHTS[:LAST_MORNING_HOUR]])

_LEAST_MISFIT = 0.75
"""°C, at the best of the airports. No site is trusted more than that one."""
_MOST_INDEPENDENT_DAYS = 175
"""Beyond about half a year, more days repeat the model's errors rather than add evidence."""
_TRUST, _TRUST_POWER = 1.2, -0.85
"""The factor on the log-likelihood at a misfit of 1 °C, and the power of the misfit with which it falls."""
_SCATTER_HOURS, _SCATTER_POWER = 0.37, 0.6
"""The same for the apparent hour's mean distance from the true one."""
_EARLY_IN_MORNING = 0.9
"""Scatters by which a morning reading seems early: an earlier hour blends two nights, and so hedges a poor forecast."""


@dataclass(frozen=True)
class Posterior:
    of_practices: np.ndarray
    """With the practices on the last axis."""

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
        return self.of_practices @ (PRACTICE_HOURS[:, None] == HOURS)

    @property
    def of_max_day_before(self) -> np.ndarray:
        return self.of_practices @ IS_MAX_DAY_BEFORE


def _confusion(misfit: float) -> np.ndarray:
    """On (true, apparent): the chance that one practice looks like another. Laplace's law, for its long tails."""
    scatter = _SCATTER_HOURS * misfit**_SCATTER_POWER
    usual = PRACTICE_HOURS - _EARLY_IN_MORNING * scatter * (PRACTICE_HOURS < LAST_MORNING_HOUR)
    chance = np.exp(-np.abs(PRACTICE_HOURS - usual[:, None]) / scatter)
    chance *= IS_MAX_DAY_BEFORE[:, None] == IS_MAX_DAY_BEFORE
    return chance / chance.sum(axis=1, keepdims=True)


def with_max_day_before(extremes: np.ndarray) -> np.ndarray:
    """Minima and maxima on (date, …, 2), as an observer who dates the maximum to the day before writes them."""
    written = extremes.copy()
    written[:-1, ..., 1] = extremes[1:, ..., 1]
    written[-1, ..., 1] = np.nan
    return written


def under_each_practice(by_hour: np.ndarray) -> np.ndarray:
    """From (date, hour, 2) to (date, practice, 2)."""
    return np.concatenate([by_hour, with_max_day_before(by_hour[:, :LAST_MORNING_HOUR])], axis=1)
