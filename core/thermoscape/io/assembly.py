"""From readings in any order to a dataset on (station, time)."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import Notes
from thermoscape.stations.model import require_size
from thermoscape.stations.quality import describe_flags

_LONGEST_GAP = np.timedelta64(15, "Y")
"""A longer gap stays out of the calendar, so that a mistyped year costs no memory."""
_SAME_VALUE = 1e-9
"""Repeated rows agree if they differ by no more than rounding error."""


class Readings(NamedTuple):
    """Of one variable, with an entry for each reading."""

    station: np.ndarray
    """Its index into the ids."""
    times: np.ndarray
    values: np.ndarray


@dataclass(frozen=True)
class Rows:
    """Of a table, in which all variables share each row's station and time."""

    station: np.ndarray
    """Each row's index into the ids."""
    times: np.ndarray
    values: Mapping[str, np.ndarray]

    def take(self, kept: np.ndarray) -> "Rows":
        if kept.all():
            return self
        return Rows(self.station[kept], self.times[kept], {name: own[kept] for name, own in self.values.items()})


def on_given_times(ids: np.ndarray, rows: Rows, notes: Notes, *, first_wins: bool = False) -> xr.Dataset:
    """Where rows disagree, the value is left missing unless the `first_wins`."""
    time_index, axis = pd.factorize(rows.times, sort=True)
    require_size(len(ids), axis)
    layout = _Layout(ids, axis, notes, first_wins)
    cells = layout.cells(rows.station, time_index)
    return layout.dataset({name: layout.grid(name, cells, values) for name, values in rows.values.items()})


def on_calendar(ids: np.ndarray, readings: Mapping[str, Readings], notes: Notes) -> xr.Dataset:
    """On every day, or every month, from the first to the last; the times' own unit says which."""
    readings = {name: own for name, own in readings.items() if len(own.times)}
    axis = _calendar([own.times for own in readings.values()])
    require_size(len(ids), axis)
    layout = _Layout(ids, axis, notes, first_wins=False)
    # Looking a step up in this table is quicker than searching the axis for each reading.
    steps = axis.view(np.int64)
    index_of_step = np.zeros(steps[-1] - steps[0] + 1, np.int64)
    index_of_step[steps - steps[0]] = np.arange(len(axis))
    grids = {}
    for name, own in readings.items():
        time_index = index_of_step[own.times.view(np.int64) - steps[0]]
        grids[name] = layout.grid(name, layout.cells(own.station, time_index), own.values)
    return layout.dataset(grids)


def drop_rejected(
    values: np.ndarray, rejected: np.ndarray, name: str, notes: Notes, why: str = "failed the provider's quality check"
) -> None:
    """Blank them in place, and say `why`."""
    if count := int(np.sum(rejected & np.isfinite(values))):
        notes.tally(f"values of {name} {why}, and were dropped.", count)
        values[rejected] = np.nan


def report_multiday(totals: np.ndarray, notes: Notes) -> None:
    if count := int(np.isfinite(totals).sum()):
        notes.tally(
            "multi-day totals of rain are kept apart from prcp, in multiday_prcp. Each counts in its month's sum "
            "if all its days lie in that month.",
            count,
        )


def _calendar(times: list[np.ndarray]) -> np.ndarray:
    unit = times[0].dtype
    given = np.sort(pd.unique(np.concatenate([own.view(np.int64) for own in times]))).view(unit)
    follows_gap = np.diff(given.astype("datetime64[Y]")) > _LONGEST_GAP
    runs = np.split(given, 1 + np.flatnonzero(follows_gap))
    return np.concatenate([np.arange(run[0], run[-1] + 1) for run in runs])


@dataclass(frozen=True)
class _Layout:
    """The grid of stations and times. A cell is an index into it when it is flattened."""

    ids: np.ndarray
    times: np.ndarray
    notes: Notes
    first_wins: bool

    def cells(self, station: np.ndarray, time_index: np.ndarray) -> np.ndarray:
        return station.astype(np.int64) * len(self.times) + time_index

    def grid(self, name: str, cells: np.ndarray, values: np.ndarray) -> np.ndarray:
        # Backwards, so that of several values for a cell the first is written last.
        present = np.flatnonzero(~np.isnan(values))[::-1]
        cells = cells[present]
        values = values[present]
        grid = np.full((len(self.ids), len(self.times)), np.nan)
        grid.ravel()[cells] = values
        disputed = np.unique(cells[np.abs(grid.ravel()[cells] - values) > _SAME_VALUE])
        if len(disputed) and self.first_wins:
            self.notes.tally(f"times have rival reports of {name}; the first was kept.", len(disputed))
        elif len(disputed):
            self._blank_disputed(name, grid, disputed, cells_filled=len(np.unique(cells)))
        return grid

    def dataset(self, grids: Mapping[str, np.ndarray]) -> xr.Dataset:
        variables = {name: (("station", "time"), grid) for name, grid in grids.items()}
        return xr.Dataset(variables, {"station": self.ids, "time": self.times.astype("datetime64[s]")})

    def _blank_disputed(self, name: str, grid: np.ndarray, disputed: np.ndarray, cells_filled: int) -> None:
        is_disputed = np.zeros(grid.shape, bool)
        is_disputed.ravel()[disputed] = True
        where = describe_flags(xr.DataArray(self.ids, {"station": self.ids}, name=name), is_disputed)
        if len(disputed) > cells_filled / 2:
            raise InputError(
                f"most times have several different values of {name}: {where}. Is a station or time column missing "
                "or misnamed?"
            )
        grid[is_disputed] = np.nan
        self.notes.add(f"Repeated rows disagree on {name}, which was left missing there: {where}.")
