"""Tables with one row for each station and time."""

import numpy as np
import pandas as pd
import xarray as xr

from thermoscape.errors import InputError
from thermoscape.io.assembly import drop_rejected, on_calendar, on_given_times
from thermoscape.io.options import NotStationData, Options
from thermoscape.io.tables import cells
from thermoscape.io.tables.dates import clock_times
from thermoscape.io.tables.guessing import guess_units
from thermoscape.io.tables.missing import MISSING_CODES, SMALL_CODES
from thermoscape.io.tables.sheet import Column
from thermoscape.io.tables.stations import describe_stations, station_ids
from thermoscape.io.tables.table import Table
from thermoscape.io.tables.times import has_times, row_times
from thermoscape.notes import Notes, listing
from thermoscape.stations.units import VARIABLES, conversion, convert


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
    ids, station = station_ids(table)
    if (alike := pd.Series(ids).str.normalize("NFKC").str.lower().str.rstrip(".").duplicated(keep=False)).any():
        notes.add(f"These ids differ only in spelling, and were kept as separate stations: {listing(ids[alike])}.")
    values = {name: _measurements(table, name, decimal_comma, notes) for name in names}
    empty = np.all([np.isnan(own) | np.isin(own, SMALL_CODES) for own in values.values()], axis=0)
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
    (ids, station_index), column = station_ids(table), table.columns["month"]
    months = cells.numbers(column, table.decimal_comma)
    if (wrong := ~np.isin(months, range(1, 13)) | pd.Series(station_index * 13 + months).duplicated().to_numpy()).any():
        raise InputError(f"line {column.lines[wrong][0]}: each station needs each month once, numbered 1 to 12.")
    values, target = np.full((len(ids), 12), np.nan), VARIABLES[variable].units
    read = _measurements(table, variable, table.decimal_comma, notes)
    _blank_codes(read, SMALL_CODES, variable, notes)
    notes.finished()
    values[station_index, months.astype(int) - 1] = convert(
        read, table.columns[variable].units or target, target, variable
    )
    return xr.DataArray(values, {"station": ids, "month": np.arange(1, 13)}, ("station", "month"))


def _measurements(table: Table, name: str, decimal_comma: bool, notes: Notes) -> np.ndarray:
    column = table.columns[name]
    values = cells.numbers(column.rewritten(r"(?i)^(t|tr|trace)$", "0") if name == "prcp" else column, decimal_comma)
    _blank_codes(values, MISSING_CODES, name, Notes(quiet=True) if table.provider else notes)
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
        name: np.where(np.isin(own, SMALL_CODES), np.nan, own) for name, own in values.items() if name not in units
    }
    units |= guess_units(uncoded, days, notes)
    for name, own in values.items():
        target = VARIABLES[name].units
        if name == "prcp" or conversion(units.get(name, target), target) != (0.1, 0):
            _blank_codes(own, SMALL_CODES, name, notes)
        values[name] = convert(own, units.get(name, target), target, f"the column {table.columns[name].heading!r}")
    return values


def _hours(column: Column) -> np.ndarray:
    """From 7, 7.5, 07:30 or 0730; NaN for anything else."""
    clock = clock_times(column.texts).dt.total_seconds() / 3600
    number = pd.to_numeric(column.texts.str.replace(",", "."), errors="coerce")
    return clock.fillna(number).replace(0, 24).to_numpy(dtype=float)[column.codes]
