"""Rain that belongs to a month but to no single day of it.

A gauge that was left over a weekend gives one total for three days. It is kept in ``multiday_prcp`` on the last of
them, with their number in ``multiday_days``. Both are coordinates, so that they follow ``prcp`` when it is selected.

A model's calendar uses the same two. A date that it lacks, such as 29 February, is a total of nothing over one day.
Its days that have no date, such as 30 February, are a total over zero days at the month's end.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import xarray as xr

from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import Notes
from thermoscape.stations.calendar import days_in_month
from thermoscape.stations.units import MULTIDAY, VARIABLES


def with_multiday_totals(dataset: xr.Dataset, totals: Mapping[str, xr.Variable]) -> xr.Dataset:
    """With whichever of `MULTIDAY` are in `totals` in standard form. Lengths without any total say nothing."""
    if "multiday_prcp" not in totals or "prcp" not in dataset:
        return dataset
    for name, given in totals.items():
        if set(given.dims) != {"station", "time"} or given.dtype.kind not in "fiu":
            raise InputError(f"{name} must be numbers on (station, time); got {given.dtype} on {given.dims}.")
    arrays = {name: given.transpose("station", "time").to_numpy() for name, given in totals.items()}
    if "multiday_days" not in arrays:
        arrays["multiday_days"] = np.full(arrays["multiday_prcp"].shape, np.nan)
    return dataset.assign_coords({name: (("station", "time"), arrays[name], MULTIDAY[name]) for name in MULTIDAY})


@dataclass(frozen=True)
class _Totals:
    """One station's multi-day totals. Days are counted from the start of the record's first month."""

    mm: np.ndarray
    days: np.ndarray
    """How many each covers; NaN or negative if that is not known."""
    first: np.ndarray
    last: np.ndarray
    is_usable: np.ndarray
    """It is possible, its length is known, and it lies in one month or is zero."""

    @classmethod
    def of(cls, mm: np.ndarray, days: np.ndarray, day_of_time: np.ndarray, month_start: np.ndarray) -> "_Totals":
        """The first three are for each time of the record. `month_start` gives each day the first of its month."""
        is_given = np.isfinite(mm) | (days == 0)
        mm = mm[is_given]
        days = days[is_given]
        last = day_of_time[is_given]
        has_length = days >= 0
        first = last + 1 - np.where(has_length, np.minimum(days, len(month_start)), 1).astype(int)
        is_possible = (mm >= 0) & (mm <= VARIABLES["prcp"].possible[1])
        is_in_one_month = first >= month_start[last]
        return cls(mm, days, first, last, has_length & is_possible & (is_in_one_month | (mm == 0)))

    def enter_in(self, rain: np.ndarray) -> None:
        """Put each total on the last of its days in `rain`. Days that two totals or an unusable one claim are NaN."""
        claims = _times_covered(self.first, self.last, len(rain))
        unusable_claims = _times_covered(self.first[~self.is_usable], self.last[~self.is_usable], len(rain))
        rain[claims > 0] = 0
        rain[(claims > 1) | (unusable_claims > 0)] = np.nan
        rain[self.last] += np.where(self.is_usable, self.mm, np.nan)


def monthly_rain(daily: xr.Dataset, months: np.ndarray, notes: Notes) -> np.ndarray:
    """Totals on (station, month), NaN unless each day is accounted for exactly once.

    A multi-day total replaces whatever its days hold. One that spans two months counts only if it is zero.
    """
    calendar = np.arange(months[0], months[-1] + 1)
    lengths = days_in_month(calendar)
    starts = np.cumsum(lengths) - lengths
    month_start = np.repeat(starts, lengths)
    day_of_time = (daily["time"].to_numpy().astype("datetime64[D]") - calendar[0].astype("datetime64[D]")).astype(int)

    sums = np.empty((daily.sizes["station"], len(calendar)))
    counted = 0
    lost = 0
    records = zip(*(daily[name].to_numpy() for name in ("prcp", *MULTIDAY)), strict=True)
    for row, (single_day_mm, multiday_mm, multiday_days) in enumerate(records):
        totals = _Totals.of(multiday_mm, multiday_days, day_of_time, month_start)
        rain = np.full(len(month_start), np.nan)
        rain[day_of_time] = single_day_mm
        totals.enter_in(rain)
        sums[row] = np.add.reduceat(rain, starts)
        counted += np.sum(totals.is_usable & (totals.days > 1))
        lost += np.sum(~totals.is_usable & (totals.days != 0))
    if counted:
        notes.add(f"{counted:,} multi-day totals of prcp count towards their months.")
    if lost:
        notes.add(
            f"{lost:,} multi-day totals of prcp span two months or an unknown time, so their months count as missing."
        )
    return sums[:, (months - months[0]).astype(int)]


def _times_covered(first: np.ndarray, last: np.ndarray, days: int) -> np.ndarray:
    """For each day, the number of these spans that include it."""
    opened = np.bincount(np.maximum(first, 0), minlength=days + 1)
    closed = np.bincount(last + 1, minlength=days + 1)
    return np.cumsum(opened - closed)[:days]
