"""What is asked of a fitted model, and the form of the answer."""

from dataclasses import dataclass

import numpy as np

from thermoscape.spatial.sites import Sites

NO_STATION = -1


@dataclass(frozen=True)
class Where:
    """The places to estimate at."""

    sites: Sites
    stations: np.ndarray
    """For each site, the index of the station that stands there, or `NO_STATION`."""
    clock: str
    """The one that those without a station keep."""

    @property
    def is_gauged(self) -> np.ndarray:
        return self.stations != NO_STATION


@dataclass(frozen=True)
class Request:
    """The days and members to estimate."""

    days: slice
    """Indices into the record's dates."""
    members: range = range(0)
    seed: int = 0

    def rows(self, days: slice) -> slice:
        """Where some of the record's days lie among those that are asked for."""
        return slice(days.start - self.days.start, days.stop - self.days.start)


def with_day_before(days: slice) -> np.ndarray:
    """A morning observer's first Tmax is of the day before. The record's very first day stands in for its own."""
    return np.maximum(np.arange(days.start - 1, days.stop), 0)


@dataclass(frozen=True)
class Days:
    """One variable, in °C on (day, site)."""

    estimate: np.ndarray
    sd: np.ndarray
    """0 for a report."""
    members: np.ndarray
    """On (member, day, site)."""

    def at(self, sites: np.ndarray) -> "Days":
        return Days(self.estimate[..., sites], self.sd[..., sites], self.members[..., sites])
