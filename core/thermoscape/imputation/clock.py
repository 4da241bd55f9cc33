"""Time, which this package counts in whole minutes since 1970 UTC, and the times for which a result is asked."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from thermoscape.runtime.errors import InputError
from thermoscape.stations.calendar import as_day, as_last_day

HOUR = 60
DAY = 1440
HOURS_IN_DAY = DAY // HOUR
_SHORTEST_STEP_MINUTES = 10
"""The work for a window grows with the cube of its number of times."""


def as_minutes(times: Any) -> np.ndarray:
    """Rounded to the nearest minute."""
    seconds = np.asarray(times, dtype="datetime64[s]").astype(np.int64)
    return (seconds + 30) // 60


def as_times(minutes: Any) -> np.ndarray:
    return np.asarray(minutes).astype("datetime64[m]").astype("datetime64[s]")


class Span(NamedTuple):
    """The minutes after `start`, up to and including `stop`, as a reading covers them."""

    start: int
    stop: int


@dataclass(frozen=True)
class Clock:
    """The times to estimate at: multiples of `step` minutes, or the `given` ones."""

    step: int = HOUR
    given: np.ndarray | None = None

    def within(self, span: Span) -> np.ndarray:
        if self.given is None:
            return np.arange(span.start // self.step + 1, span.stop // self.step + 1) * self.step
        first, stop = np.searchsorted(self.given, span, side="right")
        return self.given[first:stop]

    def at_least_hourly(self) -> "Clock":
        """A clock that has all these times. Extremes are reached between coarser steps, so paths are drawn on it."""
        return Clock(int(np.gcd(self.step, HOUR)), self.given)


def clock_of(step: str, times: Any) -> Clock:
    """From the user's `times` if there are any, and otherwise from a `step` such as "30min"."""
    if times is not None:
        return Clock(given=np.unique(as_minutes(times)))
    try:
        minutes = pd.Timedelta(step) / pd.Timedelta("1min")
    except ValueError:
        minutes = 0
    if not _is_usable_step(minutes):
        raise InputError(
            f"The step must be such as 10min, 30min, 1h or 3h: ten minutes or more, and dividing the day; got {step!r}."
        )
    return Clock(int(minutes))


def _is_usable_step(minutes: float) -> bool:
    divides_the_day = minutes > 0 and minutes % 1 == 0 and DAY % minutes == 0
    return divides_the_day and Clock(int(minutes)).at_least_hourly().step >= _SHORTEST_STEP_MINUTES


def span_of(start: Any, end: Any, covered: Span, *, clip: bool = False) -> Span:
    """The whole UTC days from `start` to `end`, which default to what is `covered`; with `clip`, no more than that."""
    first = covered.start if start is None else int(as_minutes(as_day(start, "start"))) - 1
    last = covered.stop if end is None else int(as_minutes(as_last_day(end))) + DAY - 1
    if clip:
        first = max(first, covered.start)
        last = min(last, covered.stop)
    if last <= first:
        first_day, last_day = as_times([covered.start + 1, covered.stop]).astype("datetime64[D]")
        raise InputError(
            f"There is no time between the start and the end; the records cover {first_day} to {last_day}."
        )
    return Span(int(first), int(last))
