"""A record cut into years, and which of them are complete enough to count."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from thermoscape.stations.calendar import DAYS_IN_YEAR, day_of_year

COMPLETE_SHARE = 0.8
"""Of a year's or a season's days. With fewer, its mean and its extreme are those of something else."""
_MONTHS_IN_SEASON = 3


@dataclass(frozen=True)
class Years:
    """Days in order, cut into years. Whole years may be absent, and are then not counted."""

    dates: np.ndarray
    months: np.ndarray
    """Of each date, counted from the start of the first year."""

    @classmethod
    def of(cls, dates: np.ndarray, *, from_july: bool) -> "Years":
        months = dates.astype("datetime64[M]").astype(int) - (6 if from_july else 0)
        years = months // 12
        starts_a_year = np.diff(years, prepend=years[0]) > 0
        return cls(dates, 12 * np.cumsum(starts_a_year) + months % 12)

    def __len__(self) -> int:
        return int(self.months[-1]) // 12 + 1

    @cached_property
    def days_of_year(self) -> np.ndarray:
        """Of each date, from 1 on 1 January."""
        return day_of_year(self.dates)

    @cached_property
    def _month_starts(self) -> np.ndarray:
        return np.flatnonzero(np.diff(self.months, prepend=-1))

    def by_month(self, values: np.ndarray, operation: np.ufunc = np.add, empty: float = 0.0) -> np.ndarray:
        """Each month's sum, or other `operation`, from (station, date) to (year, month, station)."""
        starts = self._month_starts
        result = np.full((12 * len(self), len(values)), empty)
        result[self.months[starts]] = operation.reduceat(values, starts, axis=1, dtype=np.float32).T
        return result.reshape(len(self), 12, -1)

    def maxima(self, values: np.ndarray) -> np.ndarray:
        """On (year, station); NaN for a year that lacks too much of itself, or of the season of its maximum."""
        monthly = self.by_month(values, np.fmax, np.nan)
        counts = self.by_month(np.isfinite(values))
        counts_in_season = np.take_along_axis(counts, _highest_months(monthly)[None], axis=1)
        counts_as_a_year = is_complete(counts) & is_complete(counts_in_season)
        return np.where(counts_as_a_year, np.fmax.reduce(monthly, axis=1), np.nan)

    def complete(self, is_known: np.ndarray) -> np.ndarray:
        """From (station, date) to (year, station)."""
        return is_complete(self.by_month(is_known))


def annual_maxima(
    values: np.ndarray, dates: np.ndarray, latitudes: np.ndarray, sign: int, most_years: int
) -> np.ndarray:
    """Of `sign` times `values`, from (station, date) to (`most_years`, station). Spare years are NaN.

    No year cuts the extreme's own season in two: northern winters and southern summers are taken from July to June.
    """
    is_southern = latitudes < 0
    from_july = is_southern if sign > 0 else ~is_southern
    maxima = np.full((most_years, len(values)), np.nan)
    for start in np.unique(from_july):
        years = Years.of(dates, from_july=bool(start))
        stations = from_july == start
        maxima[: len(years), stations] = years.maxima(sign * values[stations])
    return maxima


def is_complete(counts: np.ndarray) -> np.ndarray:
    """From days known on (year, some months, station) to (year, station)."""
    month_count = counts.shape[1]
    return counts.sum(axis=1) >= COMPLETE_SHARE * DAYS_IN_YEAR * month_count / 12


def _highest_months(monthly_maxima: np.ndarray) -> np.ndarray:
    """The three in which each station's maxima are usually highest, on (3, station)."""
    usual = np.ma.masked_invalid(monthly_maxima).mean(axis=0).filled(-np.inf)
    # A month that is never reported may be the very height of the season.
    of_neighbours = np.maximum(np.roll(usual, 1, axis=0), np.roll(usual, -1, axis=0))
    usual = np.where(np.isfinite(usual), usual, of_neighbours)
    return np.argsort(usual, axis=0)[-_MONTHS_IN_SEASON:]
