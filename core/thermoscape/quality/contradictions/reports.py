"""The reports to be judged, beside what their neighbours lead one to expect."""

from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

HABIT_DAYS = 45
"""A lag that holds for so many days on either side of a report is the observer's habit, and no error."""
TMIN = 0
TMAX = 1
"""Their places along the axis of variables, if there are both."""


class Cause(StrEnum):
    SIGN = "lost sign"
    DECIMAL = "slipped decimal"
    SWAP = "swapped Tmin and Tmax"
    STUCK = "stuck sensor"
    SHIFT = "shifted date"
    UNEXPLAINED = "unexplained"


class Cells(NamedTuple):
    """Some reports, as an index into arrays on (variable, date, station)."""

    variable: np.ndarray
    day: np.ndarray
    station: np.ndarray

    @classmethod
    def where(cls, flags: np.ndarray) -> Self:
        return cls(*np.nonzero(flags))

    def take(self, chosen: np.ndarray) -> "Cells":
        return Cells(*(part[chosen] for part in self))


@dataclass(frozen=True)
class Reports:
    """Arrays are in °C on (variable, date, station)."""

    values: np.ndarray
    expected: np.ndarray
    """From the other stations' reports."""
    sd: np.ndarray
    """Of a sound report about that."""
    normals: np.ndarray
    neighbours: np.ndarray
    """On (station, rank), the nearest first."""

    @cached_property
    def residuals(self) -> np.ndarray:
        return self.values - self.expected

    @property
    def has_both(self) -> bool:
        """Whether there are both Tmin and Tmax."""
        return len(self.values) == 2


def days_later(array: np.ndarray, cells: Cells, days: int) -> np.ndarray:
    """The array's values so many days after the cells; NaN beyond the record."""
    day = cells.day + days
    inside = np.clip(day, 0, array.shape[1] - 1)
    return np.where(day == inside, array[cells.variable, inside, cells.station], np.nan)
