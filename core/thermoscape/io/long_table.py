"""Tables with one row for each station and time, and lists of stations."""

import numpy as np
import pandas as pd
import xarray as xr

from thermoscape.errors import InputError
from thermoscape.io import cells
from thermoscape.io.table import Column, NotStationData, Table
from thermoscape.notes import Notes, listing
from thermoscape.stations.calendar import dates_of_readings
from thermoscape.stations.model import require_size
from thermoscape.stations.quality import describe_flags
from thermoscape.stations.units import VARIABLES, convert

_MISSING_CODES = [-9999, -9999.9, -9999.99, -999, -999.9, -999.99, -99.9, -99.99, -99, 9999, 9999.9, 99999]


def is_station_list(table: Table) -> bool:
    return {"lon", "lat"} <= set(table.columns) and not set(table.columns) & set(VARIABLES)


def read_station_list(table: Table, notes: Notes) -> pd.DataFrame:
    """Positions, and elevations and names where given, indexed by station id."""
    if absent := [role for role in ("lon", "lat") if role not in table.columns]:
        raise InputError(f"expected the columns station,lon,lat; found no {' or '.join(absent)}.")
    if {"station", "name"}.isdisjoint(table.columns):
        raise InputError("expected the columns station,lon,lat; found no station.")
    return _descriptors(table, *_stations(table), notes, strict=True)


def read_long_table(table: Table, notes: Notes) -> xr.Dataset:
    columns = table.columns
    names = [name for name in VARIABLES if name in columns]
    if not names or not ("time" in columns or {"year", "month"} <= set(columns)):
        found = [column.heading for column in columns.values()] + table.unknown_headings
        raise NotStationData(f"expected a date column and one of {', '.join(VARIABLES)}; found {listing(found, 12)}.")
    if "member" in columns and len(columns["member"].texts) > 1:
        raise InputError("it holds several ensemble members. Keep the rows of one.")
    if table.unknown_headings:
        notes.add(f"These columns were not used: {listing(table.unknown_headings)}.")
    ids, station_index = _stations(table)
    if (alike := pd.Series(ids).str.normalize("NFKC").str.lower().str.rstrip(".").duplicated(keep=False)).any():
        notes.add(f"These ids differ only in spelling, and were kept as separate stations: {listing(ids[alike])}.")
    time_index, times = pd.factorize(_times(table, names, station_index, notes), sort=True)
    require_size(len(ids), times)
    descriptors = _descriptors(table, ids, station_index, notes, strict=False)
    coords = {name: ("station", descriptors[name].to_numpy()) for name in descriptors}
    dataset = xr.Dataset(coords={"station": ids, "time": times, **coords})
    cell = station_index * len(times) + time_index
    for name in names:
        values = _measurements(columns[name], name, table.decimal_comma, notes)
        dataset[name] = _on_grid(values, cell, dataset, name, notes)
    if "synthetic" in columns and columns["synthetic"].texts.str.lower().eq("true").any():
        dataset.attrs["synthetic"] = "true"
    return dataset


def read_monthly_table(table: Table, variable: str, notes: Notes) -> xr.DataArray:
    if absent := [role for role in ("station", "month", variable) if role not in table.columns]:
        raise InputError(f"expected the columns station,month,{variable}; found no {' or '.join(absent)}.")
    (ids, station_index), column = _stations(table), table.columns["month"]
    months = cells.numbers(column, table.decimal_comma)
    if (wrong := ~np.isin(months, range(1, 13)) | pd.Series(station_index * 13 + months).duplicated().to_numpy()).any():
        raise InputError(f"line {column.lines[wrong][0]}: each station needs each month once, numbered 1 to 12.")
    values = np.full((len(ids), 12), np.nan)
    values[station_index, months.astype(int) - 1] = _measurements(
        table.columns[variable], variable, table.decimal_comma, notes
    )
    return xr.DataArray(values, {"station": ids, "month": np.arange(1, 13)}, ("station", "month"))


def _stations(table: Table) -> tuple[np.ndarray, np.ndarray]:
    """The ids in order of first appearance, and each row's index into them."""
    column = table.columns.get("station") or table.columns.get("name")
    if column is None:
        rows = len(next(iter(table.columns.values())).codes)
        if any(len(table.columns[role].texts) > 1 for role in ("lon", "lat") if role in table.columns):
            raise InputError("it has several positions but no station column. Add one, headed 'station'.")
        return np.array([table.stem]), np.zeros(rows, dtype=int)
    if (column.texts == "").any():
        raise column.fault(column.texts == "", "is empty, but every row needs a station.")
    index, ids = pd.factorize(cells.labels(column))
    return ids, index[column.codes]


def _times(table: Table, names: list[str], station_index: np.ndarray, notes: Notes) -> np.ndarray:
    date, clock = table.columns.get("time"), table.columns.get("clock")
    if date and cells.clock_times(date.texts[:1]).notna().all() and (clock or "year" in table.columns):
        date, clock = clock, date
    times = cells.times(date, notes) if date else cells.times_from_parts(table.columns, table.decimal_comma)
    if clock:
        offsets = cells.clock_times(clock.texts.replace("", "0"))
        if offsets.isna().any():
            raise clock.fault(offsets.isna(), "is not a time of day. Write it as HH:MM.")
        times = times + offsets.to_numpy(dtype="timedelta64[s]")[clock.codes]
    times = dates_of_readings(times, names, notes, station_index)
    if (times != times.astype("datetime64[D]")).any() and not (date and cells.states_zone(date)):
        notes.add("The times name no time zone and were taken as UTC.")
    return times


def _measurements(column: Column, name: str, decimal_comma: bool, notes: Notes) -> np.ndarray:
    values = cells.numbers(column, decimal_comma)
    coded = np.isin(values, _MISSING_CODES)
    if coded.any():
        notes.add(
            f"{coded.sum():,} values of {name} are the code {listing(f'{c:g}' for c in np.unique(values[coded]))} and "
            "were read as missing."
        )
        values[coded] = np.nan
    target = VARIABLES[name].units
    return convert(values, column.units or target, target, f"the column {column.heading!r}")


def _on_grid(values: np.ndarray, cell: np.ndarray, dataset: xr.Dataset, name: str, notes: Notes) -> xr.DataArray:
    shape = (dataset.sizes["station"], dataset.sizes["time"])
    present = ~np.isnan(values)
    values, cell = values[present], cell[present]
    grid = np.full(shape[0] * shape[1], np.nan)
    grid[cell] = values
    conflict = np.zeros(grid.shape, dtype=bool)
    conflict[cell[grid[cell] != values]] = True
    grid[conflict] = np.nan
    array = xr.DataArray(grid.reshape(shape), dataset.coords, ("station", "time"))
    if conflict.any():
        described = describe_flags(array, conflict.reshape(shape))
        if conflict.sum() > 0.5 * len(np.unique(cell)):
            raise InputError(
                f"most times have several different values of {name}: {described}. Is a station or time column "
                "missing or misnamed?"
            )
        notes.add(f"Repeated rows disagree on {name}, which was left missing there: {described}.")
    return array


def _descriptors(
    table: Table, ids: np.ndarray, station_index: np.ndarray, notes: Notes, *, strict: bool
) -> pd.DataFrame:
    """Each station's last stated position, elevation and name."""
    rows = {
        role: cells.numbers(table.columns[role], table.decimal_comma)
        for role in ("lon", "lat", "elevation")
        if role in table.columns
    }
    if height := table.columns.get("elevation"):
        rows["elevation"] = convert(rows["elevation"], height.units or "m", "m", f"the column {height.heading!r}")
    grouped = pd.DataFrame(rows, index=pd.RangeIndex(len(station_index))).groupby(station_index)
    result = grouped.last().set_axis(ids)
    if {"lon", "lat"} <= set(rows):
        moved = ids[((grouped.max() - grouped.min())[["lon", "lat"]] > 0).any(axis=1).to_numpy()]
        if len(moved) and strict:
            raise InputError(f"these stations are listed at more than one position: {listing(moved)}.")
        if len(moved):
            notes.add(f"These stations have more than one position, and the last was used: {listing(moved)}.")
    if name := table.columns.get("name"):
        last = pd.Series(name.codes).where((name.texts != "").to_numpy()[name.codes]).groupby(station_index).last()
        result["name"] = last.map(dict(enumerate(cells.labels(name).tolist()))).to_numpy()
    return result
