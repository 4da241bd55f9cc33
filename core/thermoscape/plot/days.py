"""Days of the year, such as that of the last frost, shown as dates."""

import datetime as dt
import math

import numpy as np

_NEW_YEARS_EVE = dt.date(2000, 12, 31)
"""Day 0 of a year that has no 29 February."""
_DAYS = 365
_MOST_TICKS = 8
_TICK_RULES = ((1, range(1, 31)), (1, range(1, 27, 5)), (1, (1, 11, 21)), (1, (1, 15)), (1, (1,)), (2, (1,)))
"""Every so many months, on these days; the finest first."""


def date_of(day: float) -> dt.date:
    """A day before 1 or after 365 belongs to the year before or after."""
    nearest = math.floor(day + 0.5)  # As a browser rounds.
    return _NEW_YEARS_EVE + dt.timedelta(days=(nearest - 1) % _DAYS + 1)


def day_label(day: float, month_format: str = "%b") -> str:
    """Such as "12 May"."""
    date = date_of(day)
    return f"{date.day} {date:{month_format}}"


def day_ticks(low: float, high: float) -> list[int]:
    """The days between two limits that are round as dates."""
    dates = {day: date_of(day) for day in range(int(np.ceil(low)), int(np.floor(high)) + 1)}
    for months, days_of_month in _TICK_RULES:
        ticks = [day for day, date in dates.items() if date.day in days_of_month and (date.month - 1) % months == 0]
        if len(ticks) <= _MOST_TICKS:
            break
    return ticks
