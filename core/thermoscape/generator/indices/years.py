"""The years that indices are counted in: from January north of the equator, and from July south of it."""

from collections.abc import Iterator
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np

from thermoscape.runtime.errors import InputError

SOUTHERN_NOTE = "South of the equator, years run from July to June."
_EPOCH_YEAR = 1970
"""From which NumPy counts dates."""


@dataclass(frozen=True)
class Hemisphere:
    first_month: int
    """0 for January."""

    def start(self, year: int, months_later: int = 0) -> np.datetime64:
        """A year is named for the calendar year in which it starts."""
        months_since_epoch = 12 * (int(year) - _EPOCH_YEAR) + self.first_month + months_later
        return np.datetime64(months_since_epoch, "M").astype("datetime64[D]")

    def dates(self, year: int) -> np.ndarray:
        return np.arange(self.start(year), self.start(year + 1))

    def days_before_midsummer(self, year: int) -> int:
        return int((self.start(year, 6) - self.start(year)).astype(int))

    def days_after_new_year(self, year: int) -> int:
        """Of the year's first day."""
        return int((self.start(year) - NORTH.start(year)).astype(int))


NORTH = Hemisphere(first_month=0)
SOUTH = Hemisphere(first_month=6)


def hemispheres(latitudes: np.ndarray) -> Iterator[tuple[Hemisphere, np.ndarray]]:
    """Each that has sites, with their rows. A site without a latitude counts as northern."""
    is_south = latitudes < 0
    for hemisphere, is_in in ((NORTH, ~is_south), (SOUTH, is_south)):
        if is_in.any():
            yield hemisphere, np.flatnonzero(is_in)


def calendar_year(date: np.datetime64) -> int:
    return int(date.astype("datetime64[Y]").astype(int)) + _EPOCH_YEAR


@dataclass(frozen=True)
class Period:
    """The years, both included, whose climate a long-run value stands for."""

    first: int
    last: int

    @classmethod
    def within(cls, first_day: np.datetime64, last_day: np.datetime64, chosen: Any) -> "Period":
        """The `chosen` pair of years or, if that is None, all of a record's."""
        whole = cls(calendar_year(first_day), calendar_year(last_day))
        if chosen is None:
            return whole
        is_pair_of_years = np.shape(chosen) == (2,) and all(isinstance(year, Integral) for year in chosen)
        if not is_pair_of_years:
            raise InputError(f"The period is a first and a last year, such as (1991, 2020); got {chosen!r}.")
        period = cls(*map(int, chosen))
        if not whole.first <= period.first <= period.last <= whole.last:
            raise InputError(
                f"The period must lie within the record's years, {whole}; got {period}. For another climate, give a "
                "warming."
            )
        return period

    def __len__(self) -> int:
        return self.last - self.first + 1

    def __str__(self) -> str:
        return f"{self.first}–{self.last}"

    @property
    def middle(self) -> float:
        return (self.first + self.last) / 2

    def spread(self, count: int) -> np.ndarray:
        """This many of its years, evenly spaced. They repeat if it has fewer."""
        return self.first + ((np.arange(count) + 0.5) * len(self) / count).astype(int)
