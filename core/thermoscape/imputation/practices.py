"""The ways in which a daily record can be kept.

A practice is a reading hour, with the maximum written either against the day of the reading or, as many morning
observers do, against the day before, on whose afternoon it fell. An axis called *practice* has the 24 hours, and then
the morning's hours again with that habit.
"""

import numpy as np

from thermoscape.imputation.readings import MAXIMUM

HOURS = np.arange(1, 25)
LAST_MORNING_HOUR = 12
MORNING = HOURS[:LAST_MORNING_HOUR]
PRACTICE_HOURS = np.concatenate([HOURS, MORNING])
IS_MAX_DAY_BEFORE = np.arange(len(PRACTICE_HOURS)) >= len(HOURS)


def with_max_day_before(extremes: np.ndarray) -> np.ndarray:
    """Readings on (date, …, extreme), as an observer who dates the maximum to the day before writes them."""
    written = extremes.copy()
    written[:-1, ..., MAXIMUM] = extremes[1:, ..., MAXIMUM]
    written[-1, ..., MAXIMUM] = np.nan
    return written


def under_each_practice(by_hour: np.ndarray) -> np.ndarray:
    """From (date, hour, extreme) to (date, practice, extreme)."""
    return np.concatenate([by_hour, with_max_day_before(by_hour[:, :LAST_MORNING_HOUR])], axis=1)
