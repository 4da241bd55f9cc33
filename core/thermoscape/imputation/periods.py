"""The division of a record into periods of constant practice, at a fixed price for each change.

Every `log_likelihood` here is on (date, practice), and is 0 throughout on a date that tells nothing.
"""

import numpy as np

_PRICE = 20.0
"""The log-likelihood that a change of practice must gain."""
_LEAST_DAILY_GAIN = 0.15
"""Over a long period even a slight misfit outgrows the price, so a change must also gain this much a day."""


def informative_days(log_likelihood: np.ndarray) -> int:
    return int(np.count_nonzero(log_likelihood.any(axis=1)))


def is_decisive(gain: float, log_likelihood: np.ndarray) -> bool:
    """Whether a `gain` over these days is as large as is asked of a change of practice."""
    return bool(gain >= _gain_needed(informative_days(log_likelihood)))


def period_edges(log_likelihood: np.ndarray) -> list[int]:
    """Each period's first day, and then the number of days."""
    return _without_weak_changes(log_likelihood, _best_division(log_likelihood))


def _gain_needed(days: np.ndarray | int) -> np.ndarray:
    return np.maximum(_PRICE, _LEAST_DAILY_GAIN * days)


def _best_division(log_likelihood: np.ndarray) -> list[int]:
    """By dynamic programming. A history that ends in a practice either kept it, or paid to leave the day's leader."""
    day_count, practice_count = log_likelihood.shape
    best_total = np.zeros(practice_count)
    leader = np.zeros(day_count, dtype=int)
    has_changed = np.zeros((day_count, practice_count), dtype=bool)
    for day, scores in enumerate(log_likelihood):
        leader[day] = best_total.argmax()
        after_change = best_total[leader[day]] - _PRICE
        has_changed[day] = best_total < after_change
        best_total = np.maximum(best_total, after_change) + scores

    practice = int(best_total.argmax())
    changes = []
    for day in range(day_count - 1, 0, -1):
        if has_changed[day, practice]:
            changes.append(day)
            practice = leader[day]
    return [0, *reversed(changes), day_count]


def _without_weak_changes(log_likelihood: np.ndarray, edges: list[int]) -> list[int]:
    """The weakest goes first, until each gains what is needed over the shorter of its two periods."""
    running_total = np.vstack([np.zeros(log_likelihood.shape[1]), np.cumsum(log_likelihood, axis=0)])
    running_days = np.concatenate([[0], np.cumsum(log_likelihood.any(axis=1))])
    while len(edges) > 2:
        totals = np.diff(running_total[edges], axis=0)  # (period, practice)
        days = np.diff(running_days[edges])
        apart = totals[:-1].max(axis=1) + totals[1:].max(axis=1)
        together = (totals[:-1] + totals[1:]).max(axis=1)
        strength = (apart - together) / _gain_needed(np.minimum(days[:-1], days[1:]))
        if strength.min() >= 1:
            break
        del edges[int(strength.argmin()) + 1]
    return edges
