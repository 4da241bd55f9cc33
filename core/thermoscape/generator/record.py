"""A dataset screened and laid out for fitting."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from thermoscape.runtime.errors import InputError, require_choice
from thermoscape.runtime.notes import Notes, listing
from thermoscape.spatial.climate.matching import SAME_PLACE_KM
from thermoscape.spatial.climate.partial import FEWEST_DAYS, LONGEST_SEASONAL_GAP
from thermoscape.spatial.sites import Sites
from thermoscape.stations.calendar import DAYS_IN_YEAR, day_of_year
from thermoscape.stations.cycles import month_of
from thermoscape.stations.model import require, require_size
from thermoscape.stations.quality import drop_inverted_days
from thermoscape.stations.screening import usable_stations

VARIABLE_NAMES = ("tmin", "tmax")
"""In the order of every array's variable axis. A *series* is one variable at one station, and Tmin's come first."""
TMIN = 0
TMAX = 1
MOST_STATIONS = 5000
"""A matrix between all their series takes 400 MB, and the fit holds several."""


def variable_index(variable: str) -> int:
    require_choice("The variable", variable, VARIABLE_NAMES)
    return VARIABLE_NAMES.index(variable)


@dataclass(frozen=True)
class Record:
    """The usable stations, from the first day on which any reported to the last."""

    stations: Sites
    dates: np.ndarray
    """Consecutive days. The paper preset leaves out the leap days."""
    values: np.ndarray
    """°C on (variable, date, station); NaN where missing. In memory, each series is contiguous."""
    attrs: dict
    notes: Notes

    @classmethod
    def of(cls, dataset: xr.Dataset, *, leap_days: bool = True) -> "Record":
        dataset = require(dataset, VARIABLE_NAMES, "daily", "The daily generator")
        notes = Notes.of(dataset.attrs)
        dataset = drop_inverted_days(dataset, notes)
        dates, values = _on_consecutive_days(dataset)
        if not leap_days:
            is_kept = ~is_leap_day(dates)
            dates = dates[is_kept]
            values = values.compress(is_kept, axis=2)
        usable = _usable_stations(dataset, values, day_of_year(dates), notes)
        stations = Sites.of(dataset.isel(station=usable))
        if stations.distances_to(stations).max() <= SAME_PLACE_KM:
            raise InputError(
                f"The generator needs two or more positions, but these stations share one: {listing(stations.ids)}."
            )
        stations.report_terrain(notes)
        return cls(stations, dates, values[:, usable].swapaxes(1, 2), dict(dataset.attrs), notes)


def is_leap_day(dates: np.ndarray) -> np.ndarray:
    is_february = month_of(dates) == 1
    is_29th = dates - dates.astype("datetime64[M]") == np.timedelta64(28, "D")
    return is_february & is_29th


def _on_consecutive_days(dataset: xr.Dataset) -> tuple[np.ndarray, np.ndarray]:
    """Every date from the first report to the last, and °C on (variable, station, date)."""
    given = dataset["time"].to_numpy().astype("datetime64[D]")
    is_reported = (dataset["tmin"].notnull() | dataset["tmax"].notnull()).any("station").to_numpy()
    if not is_reported.any():
        raise InputError("Every value of tmin and tmax is missing.")
    reported = given[is_reported]
    dates = np.arange(reported[0], reported[-1] + 1)
    require_size(dataset.sizes["station"], dates)
    values = np.full((2, dataset.sizes["station"], len(dates)), np.nan, dtype=np.float32)
    for variable, name in enumerate(VARIABLE_NAMES):
        if np.array_equal(given, dates):
            values[variable] = dataset[name].to_numpy()
        else:
            columns = (reported - dates[0]).astype(int)
            values[variable][:, columns] = dataset[name].to_numpy()[:, is_reported]
    return dates, values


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
    has_both = present.all(axis=0)
    # The autoregression can use a day only if it also has the day before.
    is_usable = has_both[1:] & has_both[:-1]
    if _misses_a_season(days[1:][is_usable]):
        return "reports in only part of the year (over two months are never covered, so the annual cycle is unknown)"
    if is_usable.sum() < FEWEST_DAYS:
        return f"too short a record (under {FEWEST_DAYS} days with both readings that follow another such day)"
    return None


def _misses_a_season(days_of_year: np.ndarray) -> bool:
    seen = np.unique(days_of_year)
    if not len(seen):
        return False
    steps_round_the_year = np.diff(seen, append=seen[0] + DAYS_IN_YEAR)
    return bool(steps_round_the_year.max() - 1 > LONGEST_SEASONAL_GAP)
