"""A dataset screened and laid out for fitting."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from thermoscape.runtime.errors import InputError, require_choice
from thermoscape.runtime.notes import Notes, listing
from thermoscape.spatial.climate.matching import SAME_PLACE_KM
from thermoscape.spatial.climate.partial import FEWEST_DAYS, LONGEST_SEASONAL_GAP
from thermoscape.spatial.sites import Sites
from thermoscape.stations.calendar import DAYS_IN_YEAR, day_of_year
from thermoscape.stations.model import require, require_size
from thermoscape.stations.quality import drop_inverted_days
from thermoscape.stations.screening import usable_stations

VARIABLE_NAMES = ("tmin", "tmax")
MOST_STATIONS = 5000


def variable_index(variable: str) -> int:
    require_choice("The variable", variable, VARIABLE_NAMES)
    return VARIABLE_NAMES.index(variable)


@dataclass(frozen=True)
class Record:
    stations: Sites
    dates: np.ndarray
    """Consecutive days."""
    values: np.ndarray
    """°C on (variable, date, station)."""
    attrs: dict
    notes: Notes

    @classmethod
    def of(cls, dataset: xr.Dataset, *, leap_days: bool = True) -> "Record":
        dataset = require(dataset, VARIABLE_NAMES, "daily", "The daily generator")
        notes = Notes.of(dataset.attrs)
        dataset = drop_inverted_days(dataset, notes)
        given = dataset["time"].to_numpy().astype("datetime64[D]")
        reported = (dataset["tmin"].notnull() | dataset["tmax"].notnull()).any("station").to_numpy()
        if not reported.any():
            raise InputError("Every value of tmin and tmax is missing.")
        dates = np.arange(given[reported][0], given[reported][-1] + 1)
        require_size(dataset.sizes["station"], dates)
        values = np.full((2, dataset.sizes["station"], len(dates)), np.nan, dtype=np.float32)
        for index, name in enumerate(VARIABLE_NAMES):
            if len(given) == len(dates) and given[0] == dates[0] and given[-1] == dates[-1]:
                values[index] = dataset[name].to_numpy()
            else:
                values[index][:, (given[reported] - dates[0]).astype(int)] = dataset[name].to_numpy()[:, reported]
        if not leap_days:
            calendar = pd.DatetimeIndex(dates)
            kept = (calendar.month != 2) | (calendar.day != 29)
            dates, values = dates[kept], values.compress(kept, axis=2)
        usable = _usable_stations(dataset, values, day_of_year(dates), notes)
        stations = Sites.of(dataset.isel(station=usable))
        if stations.distances_to(stations).max() <= SAME_PLACE_KM:
            raise InputError(
                f"The generator needs two or more positions, but these stations share one: {listing(stations.ids)}."
            )
        stations.report_terrain(notes)
        return cls(stations, dates, values[:, usable].swapaxes(1, 2), dict(dataset.attrs), notes)


def _usable_stations(dataset: xr.Dataset, values: np.ndarray, days: np.ndarray, notes: Notes) -> np.ndarray:
    flaws = [_flaw(values[:, index], days) or "" for index in range(values.shape[1])]
    too_few = "The generator needs two or more usable stations, and this data has {count}."
    usable = usable_stations(dataset, flaws, notes, fewest=2, too_few=too_few)
    if len(usable) > MOST_STATIONS:
        raise InputError(
            f"The generator takes up to {MOST_STATIONS:,} stations; got {len(usable):,}. Fit a smaller region."
        )
    return usable


def _flaw(series: np.ndarray, days: np.ndarray) -> str | None:
    """Why one station's (variable, date) series cannot be fitted, if it cannot."""
    present = np.isfinite(series)
    for name, values, known in zip(VARIABLE_NAMES, series, present, strict=True):
        if not known.any():
            return f"no {name} values"
        if np.ptp(values[known]) == 0:
            return f"a constant {name}"
    both = present.all(axis=0)
    following = both[1:] & both[:-1]
    seen = np.unique(days[1:][following])
    if len(seen) and np.diff(seen, append=seen[0] + DAYS_IN_YEAR).max() > LONGEST_SEASONAL_GAP + 1:
        return "reports in only part of the year (over two months are never covered, so the annual cycle is unknown)"
    if following.sum() < FEWEST_DAYS:
        return f"too short a record (under {FEWEST_DAYS} days with both readings that follow another such day)"
    return None
