"""Daily temperatures, laid out on consecutive dates."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, Self

import numpy as np
import xarray as xr

from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import Notes, listing
from thermoscape.spatial.sites import Sites
from thermoscape.stations import cycles
from thermoscape.stations.calendar import resolution
from thermoscape.stations.model import has_values, require_size, validate
from thermoscape.stations.screening import usable_stations
from thermoscape.stations.units import VARIABLES

MOST_STATIONS = 1500
"""Each month inverts a matrix of all the stations that report in it."""
SEASONS = 4


@dataclass(frozen=True)
class Calendar:
    """Consecutive dates. A "day" is an index into them."""

    dates: np.ndarray

    @cached_property
    def months(self) -> np.ndarray:
        """Each day's month of the year, from 0."""
        return cycles.month_of(self.dates)

    @cached_property
    def seasons(self) -> np.ndarray:
        """0 for December to February, and so on."""
        return cycles.season_of(self.months)

    def spans(self, unit: str, days: slice = slice(None)) -> list[slice]:
        """These days, cut at the start of each month ("M") or year ("Y")."""
        start, stop, _ = days.indices(len(self.dates))
        cuts = start + 1 + np.flatnonzero(np.diff(self.dates[days].astype(f"datetime64[{unit}]")))
        edges = [start, *cuts.tolist(), stop]
        return [slice(first, after) for first, after in pairwise(edges)]

    def month_of(self, day: int) -> slice:
        """The days of the month that holds this one."""
        month = self.dates[day].astype("datetime64[M]")
        bounds = np.array([month, month + 1], "datetime64[D]")
        return slice(*np.searchsorted(self.dates, bounds).tolist())


@dataclass(frozen=True)
class DailyRecord:
    """The usable part of a dataset."""

    names: tuple[str, ...]
    """Tmin and Tmax, or one of them."""
    stations: Sites
    """Those with a position and a report."""
    rows: np.ndarray
    """Their indices in the dataset."""
    dates: np.ndarray
    values: np.ndarray
    """°C on (variable, date, station)."""
    attrs: dict[Any, Any]
    notes: Notes

    @classmethod
    def of(cls, dataset: xr.Dataset) -> Self:
        dataset = validate(dataset)
        names = _daily_variables(dataset)
        notes = Notes.of(dataset.attrs)
        rows = _usable_rows(dataset, names, notes)
        given = dataset["time"].to_numpy().astype("datetime64[D]")
        dates = np.arange(given[0], given[-1] + 1)
        require_size(len(rows), dates)
        values = np.full((len(names), len(dates), len(rows)), np.nan, np.float32)
        for own, name in zip(values, names, strict=True):
            own[(given - dates[0]).astype(int)] = dataset[name].to_numpy()[rows].T
        stations = Sites.of(dataset["station"][rows])
        stations.report_terrain(notes)
        return cls(names, stations, rows, dates, values, dict(dataset.attrs), notes)

    @cached_property
    def calendar(self) -> Calendar:
        return Calendar(self.dates)

    @cached_property
    def is_silent(self) -> np.ndarray:
        """On (variable, date): no station reported."""
        return np.isnan(self.values).all(axis=2)


def _daily_variables(dataset: xr.Dataset) -> tuple[str, ...]:
    names = tuple(name for name in ("tmin", "tmax") if has_values(dataset, name))
    if not names or resolution(dataset) != "daily":
        held = listing(name for name in VARIABLES if has_values(dataset, name))
        raise InputError(
            f"Reconstruction needs daily tmin or tmax; this data has {resolution(dataset)} {held or 'gaps only'}."
        )
    return names


def _usable_rows(dataset: xr.Dataset, names: tuple[str, ...], notes: Notes) -> np.ndarray:
    has_reports = np.any([dataset[name].notnull().any("time") for name in names], axis=0)
    rows = usable_stations(
        dataset,
        np.where(has_reports, "", "having no temperatures"),
        notes,
        fewest=2,
        too_few="Reconstruction needs two or more usable stations, and this data has {count}.",
        verdict="Not used",
    )
    if len(rows) > MOST_STATIONS:
        raise InputError(
            f"Reconstruction takes up to {MOST_STATIONS:,} stations; got {len(rows):,}. Fit a smaller region."
        )
    return rows
