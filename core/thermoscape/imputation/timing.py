"""The times for which a result is asked."""

from typing import Any

import numpy as np
import pandas as pd

from thermoscape.imputation.prediction import Clock
from thermoscape.imputation.reports import DAY, HOUR, as_minutes, as_times
from thermoscape.runtime.errors import InputError
from thermoscape.stations.calendar import as_day, as_last_day

_SHORTEST_STEP = 10


def clock_of(step: str, times: Any) -> Clock:
    if times is not None:
        return Clock(given=np.unique(as_minutes(times)))
    try:
        minutes = pd.Timedelta(step) / pd.Timedelta("1min")
    except ValueError:
        minutes = 0
    if not (
        minutes >= _SHORTEST_STEP
        and minutes % 1 == 0
        and DAY % minutes == 0
        and np.gcd(int(minutes), HOUR) >= _SHORTEST_STEP
    ):
        raise InputError(
            f"The step must be such as 10min, 30min, 1h or 3h: ten minutes or more, and dividing the day; got {step!r}."
        )
    return Clock(int(minutes))


def period_of(start: Any, end: Any, first: int, last: int, *, clip: bool = False) -> tuple[int, int]:
    """(first, last] in minutes, replaced by the dates that are given or, with `clip`, narrowed to them."""
    low = first if start is None else int(as_minutes(as_day(start, "start"))) - 1
    high = last if end is None else int(as_minutes(as_last_day(end))) + DAY - 1
    if clip:
        low, high = max(low, first), min(high, last)
    if high <= low:
        covered = " to ".join(map(str, as_times([first + 1, last]).astype("datetime64[D]")))
        raise InputError(f"There is no time between the start and the end; the records cover {covered}.")
    return int(low), int(high)
