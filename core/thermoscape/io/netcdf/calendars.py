"""Daily rain on a model's calendar, kept so that its months are complete and total what the model made."""

import numpy as np
import xarray as xr

from thermoscape.io.netcdf.times import Times
from thermoscape.runtime.notes import Notes
from thermoscape.stations.calendar import days_in_month
from thermoscape.stations.units import SECONDS_PER_DAY, Rate, convert

_MOST_DAYS_LACKED = 3
"""Of a month, in any calendar."""


def report_calendar(times: Times, notes: Notes, *, keeps_months: bool) -> None:
    sentence = f"Dates of the {times.calendar} calendar were read as standard dates"
    dropped = np.sum(~times.real)
    sentence += f"; {dropped:,} that do not exist were dropped." if dropped else "."
    if keeps_months:
        sentence += " Monthly totals of prcp are those of that calendar's whole months."
    notes.add(sentence)


def undated_rain(rain: np.ndarray, units: str, times: Times) -> np.ndarray:
    """In mm, on the days that have no standard date. `rain` is the file's, with its times along the last axis."""
    undated = ~times.real
    depth = convert(rain[..., undated], units, "mm", "prcp")
    if rate := Rate.of(units):
        return depth * rate.periods_in(np.array(SECONDS_PER_DAY), times.month_days[undated] * SECONDS_PER_DAY)
    return depth


def with_whole_months(dataset: xr.Dataset, times: Times, rain: np.ndarray, owner: np.ndarray | None) -> xr.Dataset:
    """Add the totals that `thermoscape.stations.accumulations` describes.

    A date that the model lacks gets a total of nothing over one day. The days that only the model has, whose `rain`
    is from `undated_rain`, become a total over zero days at the end of their month. `owner` is the layout's.
    """
    months, first = np.unique(times.months, return_index=True)
    surplus_days = times.month_days[first] - days_in_month(months)
    if not surplus_days.any():
        return dataset
    is_longer = surplus_days > 0
    last_days = (months + 1).astype("datetime64[D]") - 1
    lacked = np.concatenate([last_days[surplus_days < -back] - back for back in range(_MOST_DAYS_LACKED)])
    axis = np.union1d(dataset["time"], np.append(lacked, last_days[is_longer]).astype("datetime64[s]"))

    # The surplus days' rain, on (station, month). It counts only if the file has all of those days.
    station_count = dataset.sizes["station"]
    station = np.arange(station_count)[:, None] if owner is None else owner[~times.real]
    cells = tuple(np.broadcast_arrays(station, np.searchsorted(months, times.months[~times.real])))
    sums = np.zeros((station_count, len(months)))
    counts = np.zeros_like(sums)
    np.add.at(sums, cells, rain)
    np.add.at(counts, cells, 1)
    sums[counts != surplus_days] = np.nan

    totals = np.full((station_count, len(axis)), np.nan)
    days = np.full_like(totals, np.nan)
    at_lacked = np.searchsorted(axis, lacked)
    totals[:, at_lacked] = 0
    days[:, at_lacked] = 1
    at_ends = np.searchsorted(axis, last_days[is_longer])
    totals[:, at_ends] = sums[:, is_longer]
    days[:, at_ends] = 0
    dims = ("station", "time")
    return dataset.reindex(time=axis).assign(multiday_prcp=(dims, totals), multiday_days=(dims, days))
