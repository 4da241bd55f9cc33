"""Tables with one row for each station and time, and lists of stations."""

import numpy as np
import pandas as pd
import xarray as xr

from thermoscape.errors import InputError
from thermoscape.io import cells
from thermoscape.io.assembly import drop_rejected, on_calendar, on_given_times
from thermoscape.io.guessing import guess_units
from thermoscape.io.options import NotStationData, Options
from thermoscape.io.sheet import Column
from thermoscape.io.table import Table
from thermoscape.io.table_times import has_times, row_times
from thermoscape.notes import Notes, listing
from thermoscape.stations.units import VARIABLES, conversion, convert

_MISSING_CODES: list[float] = [
    -99999,
    -32768,
    -9999,
    -9999.9,
    -9999.99,
    -8888,
    -999,
    -999.9,
    -999.99,
    9999,
    9999.9,
    99999,
]
_SMALL_CODES = [-99.9, -99.99, -99]
"""In tenths of a degree, these are real temperatures."""


def read_station_list(table: Table, notes: Notes) -> pd.DataFrame:
    """Positions, and elevations and names where given, indexed by station id."""
    if absent := [role for role in ("lon", "lat") if role not in table.columns]:
        raise NotStationData(f"expected the columns station,lon,lat; found no {' or '.join(absent)}.")
    if {"station", "name"}.isdisjoint(table.columns):
        raise NotStationData("expected the columns station,lon,lat; found no station.")
    return describe_stations(table, notes, strict=True)


def read_long_table(table: Table, options: Options, notes: Notes) -> xr.Dataset:
    columns, decimal_comma = table.columns, table.decimal_comma
    names, unused = (
        [name for name in VARIABLES if name in columns],
        [one.heading for one in table.unknown if one.heading],
    )
    if not names or not has_times(table):
        found = listing([column.heading for column in columns.values()] + unused, 12)
        raise NotStationData(
            f"expected a date and one of {', '.join(VARIABLES)}; found {found}. --column HEADING=tmax names a column."
        )
    if "member" in columns and len(columns["member"].texts) > 1:
        raise InputError("it holds several ensemble members. Keep the rows of one.")
    if unused:
        notes.add(f"These columns were not used: {listing(unused)}.")
    ids, station = _stations(table)
    if (alike := pd.Series(ids).str.normalize("NFKC").str.lower().str.rstrip(".").duplicated(keep=False)).any():
        notes.add(f"These ids differ only in spelling, and were kept as separate stations: {listing(ids[alike])}.")
    values = {name: _measurements(table, name, decimal_comma, notes) for name in names}
    empty = np.all([np.isnan(own) | np.isin(own, _SMALL_CODES) for own in values.values()], axis=0)
    times = row_times(table, names, station, empty, options, notes)
    values = _in_standard_units(values, table, times[~np.isnat(times)], options, notes)
    if "observation_hour" in columns and np.isfinite(hours := _hours(columns["observation_hour"])).any():
        values["observation_hour"] = hours
    dataset = _assembled(table, ids, station, times, values, notes)
    described = describe_stations(table, notes)
    dataset = dataset.assign_coords({name: ("station", described[name].to_numpy()) for name in described})
    if "synthetic" in columns and columns["synthetic"].texts.str.lower().eq("true").any():
        dataset.attrs["synthetic"] = "true"
    return dataset


def _assembled(
    table: Table, ids: np.ndarray, station: np.ndarray, times: np.ndarray, values: dict[str, np.ndarray], notes: Notes
) -> xr.Dataset:
    if not (real := ~np.isnat(times)).any():
        raise InputError("none of its rows has a time that exists.")
    if not real.all():
        station, times, values = station[real], times[real], {name: own[real] for name, own in values.items()}
    for unit in ("datetime64[M]", "datetime64[D]") if table.provider and "temperature" not in values else ():
        if (times == (coarse := times.astype(unit))).all():
            return on_calendar(ids, {name: (station, coarse, own) for name, own in values.items()}, notes)
    return on_given_times(ids, station, times, values, notes, first_wins=table.provider)


def read_monthly_table(table: Table, variable: str, notes: Notes) -> xr.DataArray:
    if absent := [role for role in ("station", "month", variable) if role not in table.columns]:
        raise InputError(f"expected the columns station,month,{variable}; found no {' or '.join(absent)}.")
    (ids, station_index), column = _stations(table), table.columns["month"]
    months = cells.numbers(column, table.decimal_comma)
    if (wrong := ~np.isin(months, range(1, 13)) | pd.Series(station_index * 13 + months).duplicated().to_numpy()).any():
        raise InputError(f"line {column.lines[wrong][0]}: each station needs each month once, numbered 1 to 12.")
    values, target = np.full((len(ids), 12), np.nan), VARIABLES[variable].units
    read = _measurements(table, variable, table.decimal_comma, notes)
    _blank_codes(read, _SMALL_CODES, variable, notes)
    notes.finished()
    values[station_index, months.astype(int) - 1] = convert(
        read, table.columns[variable].units or target, target, variable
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
    rows, order = pd.factorize(index[column.codes])
    return ids[order], rows


def _measurements(table: Table, name: str, decimal_comma: bool, notes: Notes) -> np.ndarray:
    column = table.columns[name]
    values = cells.numbers(column.rewritten(r"(?i)^(t|tr|trace)$", "0") if name == "prcp" else column, decimal_comma)
    _blank_codes(values, _MISSING_CODES, name, Notes(quiet=True) if table.provider else notes)
    if name in table.rejected:
        drop_rejected(values, table.rejected[name], name, notes)
    return values


def _blank_codes(values: np.ndarray, codes: list[float], name: str, notes: Notes) -> None:
    if (coded := np.isin(values, codes)).any():
        shown = listing(f"{code:g}" for code in np.unique(values[coded]))
        notes.tally(f"values of {name} are the code {shown} and were read as missing.", int(coded.sum()))
        values[coded] = np.nan


def _in_standard_units(
    values: dict[str, np.ndarray], table: Table, times: np.ndarray, options: Options, notes: Notes
) -> dict[str, np.ndarray]:
    units = {name: stated for name in values if (stated := table.columns[name].units)}
    units |= {} if table.units_are_fixed else options.units_by_variable()
    days = np.ptp(times) / np.timedelta64(1, "D") if len(times) else 0
    uncoded = {
        name: np.where(np.isin(own, _SMALL_CODES), np.nan, own) for name, own in values.items() if name not in units
    }
    units |= guess_units(uncoded, days, notes)
    for name, own in values.items():
        target = VARIABLES[name].units
        if name == "prcp" or conversion(units.get(name, target), target) != (0.1, 0):
            _blank_codes(own, _SMALL_CODES, name, notes)
        values[name] = convert(own, units.get(name, target), target, f"the column {table.columns[name].heading!r}")
    return values


def _hours(column: Column) -> np.ndarray:
    """From 7, 7.5, 07:30 or 0730; NaN for anything else."""
    clock = cells.clock_times(column.texts).dt.total_seconds() / 3600
    number = pd.to_numeric(column.texts.str.replace(",", "."), errors="coerce")
    return clock.fillna(number).replace(0, 24).to_numpy(dtype=float)[column.codes]


def describe_stations(table: Table, notes: Notes, *, strict: bool = False) -> pd.DataFrame:
    """Each station's last stated position, elevation and name."""
    ids, station_index = _stations(table)
    rows = {
        role: cells.numbers(table.columns[role], table.decimal_comma)
        for role in ("lon", "lat", "elevation")
        if role in table.columns
    }
    for own in rows.values():
        own[np.isin(own, _MISSING_CODES)] = np.nan
    if table.provider and {"lon", "lat"} <= set(rows):
        # Providers write 0, 0 for a position that they do not know.
        unknown = (rows["lon"] == 0) & (rows["lat"] == 0)
        rows = {role: np.where(unknown, np.nan, own) for role, own in rows.items()}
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
