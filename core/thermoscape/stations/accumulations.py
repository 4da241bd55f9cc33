"""Rain that belongs to a month but to no single day of it.

A gauge that was left over a weekend gives one total for three days. It is kept in ``multiday_prcp`` on the last of
them, with their number in ``multiday_days``. Both are coordinates, so that they follow ``prcp`` when it is selected.

A model's calendar uses the same two. A date that it lacks, such as 29 February, is a total of nothing over one day.
Its days that have no date, such as 30 February, are a total over zero days at the month's end.
"""

from collections.abc import Mapping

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


def monthly_rain(daily: xr.Dataset, months: np.ndarray, notes: Notes) -> np.ndarray:
    """Totals on (station, month), NaN unless each day is accounted for exactly once.

    A multi-day total replaces whatever its days hold. One that spans two months counts only if it is zero.
    """
    calendar = np.arange(months[0], months[-1] + 1)
    first_day, lengths = calendar[0].astype("datetime64[D]"), days_in_month(calendar)
    starts, month_of = np.cumsum(lengths) - lengths, np.repeat(np.arange(len(calendar)), lengths)
    place = (daily["time"].to_numpy().astype("datetime64[D]") - first_day).astype(int)
    sums, counted, lost = np.empty((daily.sizes["station"], len(calendar))), 0, 0
    records = zip(*(daily[name].to_numpy() for name in ("prcp", *MULTIDAY)), strict=True)
    for row, (rain, totals, spans) in enumerate(records):
        given = np.isfinite(totals) | (spans == 0)
        total, span, last = totals[given], spans[given], place[given]
        is_known = (span >= 0) & (total >= 0) & (total <= VARIABLES["prcp"].possible[1])
        first = last + 1 - np.where(span >= 0, np.minimum(span, len(month_of)), 1).astype(int)
        usable = is_known & ((first >= starts[month_of[last]]) | (total == 0))

        days = np.full(len(month_of), np.nan)
        days[place] = rain
        claims = _times_covered(first, last, len(days))
        days[claims > 0] = 0
        days[(claims > 1) | (_times_covered(first[~usable], last[~usable], len(days)) > 0)] = np.nan
        days[last] += np.where(usable, total, np.nan)
        sums[row] = np.add.reduceat(days, starts)
        counted += np.sum(usable & (span > 1))
        lost += np.sum(~usable & (span != 0))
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
