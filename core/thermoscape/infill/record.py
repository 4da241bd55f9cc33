"""One variable of a monthly dataset, laid out in whole years, on the scale on which it is modelled.

So in every array on time, the calendar month of index t is t % 12, from 0 for January.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr

from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import Notes, listing
from thermoscape.spatial.sites import Sites
from thermoscape.stations.aggregation import to_monthly
from thermoscape.stations.cycles import by_month
from thermoscape.stations.model import require_size
from thermoscape.stations.screening import usable_stations

INFILLED = ("prcp", "tmin", "tmax", "tavg")
PARTNERS = {"tmin": "tmax", "tmax": "tmin"}
"""A filled value must not cross its partner, so the partner is kept with the data."""
MONTHS = np.arange(1, 13)
"""The coordinate ``month`` of a result."""


def calendar_months(times: int) -> np.ndarray:
    """Of each time, from 0 for January."""
    return np.arange(times) % 12


def through_years(monthly: np.ndarray, times: int) -> np.ndarray:
    """From (..., month) to (..., time)."""
    return np.tile(monthly, times // 12)


def monthly_counts(values: np.ndarray) -> np.ndarray:
    """From (..., time) to the number of reports on (..., month)."""
    return by_month(np.isfinite(values)).sum(axis=-2)


def monthly_mean(values: np.ndarray) -> np.ndarray:
    """From (..., time) to (..., month), with 0 where there is nothing."""
    return np.nansum(by_month(values), axis=-2, dtype=float) / np.maximum(monthly_counts(values), 1)


@dataclass(frozen=True)
class Record:
    stations: Sites
    rows: np.ndarray
    """Of the stations in the dataset; the others have no position or no value."""
    months: np.ndarray
    """From a January to a December."""
    values: np.ndarray
    """On (station, time); square roots if `is_rain`."""
    is_rain: bool

    @classmethod
    def of(cls, monthly: xr.Dataset, variable: str, notes: Notes) -> "Record":
        if variable not in monthly:
            held = listing(name for name in INFILLED if name in monthly) or "none of them"
            raise InputError(f"The data has no {variable}. Of {', '.join(INFILLED)}, it has {held}.")
        given = _months_of(monthly)
        first_year, last_year = given[[0, -1]].astype("datetime64[Y]")
        months = np.arange(first_year, last_year + 1, dtype="datetime64[M]")
        require_size(monthly.sizes["station"], months)

        flaws = np.where(monthly[variable].notnull().any("time"), "", f"no {variable} at all")
        too_few = f"Infilling needs two or more stations with {variable}; this data has {{count}}."
        rows = usable_stations(monthly, flaws, notes, fewest=2, too_few=too_few, verdict="Not filled,")
        values = np.full((len(rows), len(months)), np.nan, dtype=np.float32)
        values[:, (given - months[0]).astype(int)] = monthly[variable].to_numpy()[rows]

        never_reported = np.flatnonzero(monthly_counts(values).sum(axis=0) == 0)
        if never_reported.size:
            names = listing((f"{months[month].item():%B}" for month in never_reported), 12)
            notes.add(f"No station ever reports {variable} in {names}, so those months are not filled.")
        is_rain = variable == "prcp"
        return cls(Sites.of(monthly.isel(station=rows)), rows, months, np.sqrt(values) if is_rain else values, is_rain)

    @property
    def readings(self) -> np.ndarray:
        """The values in mm or °C."""
        return self.values**2 if self.is_rain else self.values

    def index(self, station: str) -> int:
        """Of the station with this id or name."""
        return int(np.flatnonzero(self.stations.ids == self.stations.named(station).ids[0])[0])


@dataclass(frozen=True, eq=False)
class Source:
    """The monthly data, as results are to show it, and the `Record` that is made from it."""

    variable: str
    data: xr.Dataset
    """At all stations, in every month from its first to its last."""
    record: Record
    notes: Notes

    @classmethod
    def of(cls, dataset: xr.Dataset, variable: str) -> "Source":
        """From monthly or daily data."""
        if variable in dataset:
            needed = [name for name in (variable, PARTNERS.get(variable)) if name in dataset]
            dataset = dataset[needed].assign_attrs(dataset.attrs)
        monthly = to_monthly(dataset)
        notes = Notes.of(monthly.attrs)
        record = Record.of(monthly, variable, notes)
        given = _months_of(monthly)
        every_month = np.arange(given[0], given[-1] + 1).astype("datetime64[s]")
        return cls(variable, monthly.reindex(time=every_month, copy=False), record, notes)

    @cached_property
    def span(self) -> slice:
        """Where the data's months lie in the record's whole years."""
        months = _months_of(self.data)
        return slice(*np.searchsorted(self.record.months, [months[0], months[-1] + 1]))

    def observed(self, rows: list[int] | slice = slice(None)) -> np.ndarray:
        """In mm or °C, on the data's (station, time)."""
        return self.data[self.variable].to_numpy()[rows].astype(float)


def _months_of(monthly: xr.Dataset) -> np.ndarray:
    return monthly["time"].to_numpy().astype("datetime64[M]")
