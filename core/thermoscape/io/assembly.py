"""From readings in any order to a dataset on (station, time)."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr

from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import Notes
from thermoscape.stations.model import require_size
from thermoscape.stations.quality import describe_flags

_LONGEST_GAP = np.timedelta64(15, "Y")

Readings = tuple[np.ndarray, np.ndarray, np.ndarray]
"""Each reading's index into the stations, its time, and its value."""


def on_given_times(
    ids: np.ndarray,
    station: np.ndarray,
    times: np.ndarray,
    values: Mapping[str, np.ndarray],
    notes: Notes,
    *,
    first_wins: bool = False,
) -> xr.Dataset:
    index, axis = pd.factorize(times, sort=True)
    require_size(len(ids), axis)
    cell = station.astype(np.int64) * len(axis) + index
    return _dataset(ids, axis, {name: (cell, own) for name, own in values.items()}, notes, first_wins)


def on_calendar(ids: np.ndarray, readings: Mapping[str, Readings], notes: Notes) -> xr.Dataset:
    """On every day, or every month, from the first to the last; the times' own unit says which.

    Gaps of many years stay out, so that a mistyped year costs no memory.
    """
    readings = {name: own for name, own in readings.items() if len(own[1])}
    given = np.sort(pd.unique(np.concatenate([times.view(np.int64) for _, times, _ in readings.values()])))
    unit = next(iter(readings.values()))[1].dtype
    runs = np.split(given, 1 + np.flatnonzero(np.diff(given.view(unit).astype("datetime64[Y]")) > _LONGEST_GAP))
    axis = np.concatenate([np.arange(run[0], run[-1] + 1) for run in runs]).view(unit)
    require_size(len(ids), axis)
    position = np.zeros(given[-1] - given[0] + 1, np.int64)
    position[axis.view(np.int64) - given[0]] = np.arange(len(axis))
    cells = {
        name: (station.astype(np.int64) * len(axis) + position[times.view(np.int64) - given[0]], values)
        for name, (station, times, values) in readings.items()
    }
    return _dataset(ids, axis, cells, notes, False)


def drop_rejected(
    values: np.ndarray, rejected: np.ndarray, name: str, notes: Notes, why: str = "failed the provider's quality check"
) -> None:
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


def _dataset(
    ids: np.ndarray,
    axis: np.ndarray,
    cells: Mapping[str, tuple[np.ndarray, np.ndarray]],
    notes: Notes,
    first_wins: bool,
) -> xr.Dataset:
    variables = {}
    for name, (cell, values) in cells.items():
        present = np.flatnonzero(~np.isnan(values))[::-1]
        values, cell, grid = values[present], cell[present], np.full((len(ids), len(axis)), np.nan)
        grid.ravel()[cell] = values
        if len(disputed := np.unique(cell[np.abs(grid.ravel()[cell] - values) > 1e-9])):
            _settle(
                grid, disputed, len(np.unique(cell)), xr.DataArray(ids, {"station": ids}, name=name), notes, first_wins
            )
        variables[name] = (("station", "time"), grid)
    return xr.Dataset(variables, {"station": ids, "time": axis.astype("datetime64[s]")})


def _settle(
    grid: np.ndarray, disputed: np.ndarray, filled: int, stations: xr.DataArray, notes: Notes, first_wins: bool
) -> None:
    name, conflict = stations.name, np.zeros(grid.shape, bool)
    conflict.ravel()[disputed] = True
    if first_wins:
        notes.tally(f"times have rival reports of {name}; the first was kept.", len(disputed))
        return
    if len(disputed) > 0.5 * filled:
        raise InputError(
            f"most times have several different values of {name}: {describe_flags(stations, conflict)}. Is a station "
            "or time column missing or misnamed?"
        )
    grid[conflict] = np.nan
    notes.add(f"Repeated rows disagree on {name}, which was left missing there: {describe_flags(stations, conflict)}.")
