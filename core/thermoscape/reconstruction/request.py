"""What is asked of a fitted model, and the form of the answer."""

from dataclasses import dataclass

import numpy as np

CLOCKS = {
    "neighbours": "is read as its neighbours are, so the more of them are morning observers, the more its Tmax is that "
    "of the day before",
    "midnight": "keeps the clock of the earliest stations, so its Tmax is that of the calendar day",
    "morning": "is read in the morning, so its Tmax is that of the day before",
}
"""The conventions that a place with no station can follow."""


@dataclass(frozen=True)
class Request:
    days: slice
    """Indices into the record's dates."""
    members: range = range(0)
    seed: int = 0

    @property
    def with_day_before(self) -> np.ndarray:
        """A morning observer's first Tmax is of the day before. The record's very first day stands in for its own."""
        return np.maximum(np.arange(self.days.start - 1, self.days.stop), 0)

    def rows(self, month: slice) -> slice:
        """Where these days lie among `days`."""
        return slice(month.start - self.days.start, month.stop - self.days.start)


@dataclass(frozen=True)
class Days:
    """One variable, in °C on (day, site)."""

    estimate: np.ndarray
    sd: np.ndarray
    """0 for a report."""
    members: np.ndarray
    """On (member, day, site)."""
