"""Tables with one row for each station and time."""

import numpy as np
import pandas as pd
import xarray as xr

from thermoscape.io.assembly import Readings, Rows, drop_rejected, on_calendar, on_given_times, report_multiday
from thermoscape.io.options import NotStationData, Options
from thermoscape.io.standardising import in_standard_units
from thermoscape.io.tables import cells
from thermoscape.io.tables.dates import clock_times
from thermoscape.io.tables.missing import DOUBTFUL_CODES, blank_codes, blank_impossible_codes
from thermoscape.io.tables.sheet import Column
from thermoscape.io.tables.stations import describe_stations, station_ids
from thermoscape.io.tables.table import Table
from thermoscape.io.tables.times import has_times, row_times
from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import Notes, listing
from thermoscape.stations.calendar import days_in_month
from thermoscape.stations.units import MULTIDAY, SECONDS_PER_DAY, VARIABLES, Rate, conversion, convert


def read_long_table(table: Table, options: Options, notes: Notes) -> xr.Dataset:
    _check_columns(table, notes)
    ids, station = station_ids(table)
    _report_alike_ids(ids, notes)
    units = _stated_units(table, options)
    rows = _rows(table, station, units, options, notes)
    dataset = _assembled(table, ids, rows, notes)
    described = describe_stations(table, notes)
    dataset = dataset.assign_coords({name: ("station", described[name].to_numpy()) for name in described})
    # A provider's format has no codes but its own.
    is_as_provided = table.provider and all(
        table.columns[name].units == units.get(name, "") for name in table.variables
    )
    dataset = in_standard_units(dataset, units, notes, may_hold_codes=not is_as_provided)
    if "synthetic" in table.columns and table.columns["synthetic"].texts.str.lower().eq("true").any():
        dataset.attrs["synthetic"] = "true"
    return dataset


def read_monthly_table(table: Table, variable: str, notes: Notes) -> xr.DataArray:
    """Normals on (station, month), from a row for each."""
    if absent := [role for role in ("station", "month", variable) if role not in table.columns]:
        raise InputError(f"expected the columns station,month,{variable}; found no {' or '.join(absent)}.")
    ids, station = station_ids(table)
    months = cells.numbers(table.columns["month"], table.decimal_comma)
    is_repeat = pd.DataFrame({"station": station, "month": months}).duplicated().to_numpy()
    wrong = ~np.isin(months, range(1, 13)) | is_repeat
    if wrong.any():
        line = table.columns["month"].lines[wrong][0]
        raise InputError(f"line {line}: each station needs each month once, numbered 1 to 12.")
    target = VARIABLES[variable].units
    units = table.columns[variable].units or target
    as_written = _measurements(table, variable, units, table.decimal_comma, notes)
    notes.finished()
    normals = np.full((len(ids), 12), np.nan)
    normals[station, months.astype(int) - 1] = convert(as_written, units, target, variable)
    if rate := Rate.of(units):
        seconds = days_in_month(np.arange("2001-01", "2002-01", dtype="datetime64[M]")) * SECONDS_PER_DAY
        normals *= rate.periods_in(seconds, seconds)
    return xr.DataArray(normals, {"station": ids, "month": np.arange(1, 13)}, ("station", "month"))


def _check_columns(table: Table, notes: Notes) -> None:
    unused = [column.heading for column in table.unknown if column.heading]
    if not table.variables or not has_times(table):
        found = listing([column.heading for column in table.columns.values()] + unused, 12)
        raise NotStationData(
            f"expected a date and one of {', '.join(VARIABLES)}; found {found}. --column HEADING=tmax names a column."
        )
    if "member" in table.columns and len(table.columns["member"].texts) > 1:
        raise InputError("it holds several ensemble members. Keep the rows of one.")
    if unused:
        notes.aside(f"These columns were not used: {listing(unused)}.")


def _report_alike_ids(ids: np.ndarray, notes: Notes) -> None:
    are_alike = pd.Series(ids).str.normalize("NFKC").str.lower().str.rstrip(".").duplicated(keep=False)
    if are_alike.any():
        notes.add(f"These ids differ only in spelling, and were kept as separate stations: {listing(ids[are_alike])}.")


def _stated_units(table: Table, options: Options) -> dict[str, str]:
    """By variable: the user's, or else the table's."""
    units = {name: stated for name in table.variables if (stated := table.columns[name].units)}
    if not table.units_are_fixed:
        units |= options.units_by_variable()
    for name in table.variables:
        if name in units:
            # Converting nothing refuses unknown units before the work.
            convert(np.empty(0), units[name], VARIABLES[name].units, f"the column {table.columns[name].heading!r}")
    return units


def _rows(table: Table, station: np.ndarray, units: dict[str, str], options: Options, notes: Notes) -> Rows:
    """Those whose time exists, with their numbers as they are written."""
    decimal_comma = table.decimal_comma
    values = {name: _measurements(table, name, units.get(name), decimal_comma, notes) for name in table.variables}
    times = row_times(table, station, _are_fillers(table, values), options, notes)
    if "prcp" in values:
        values |= _multiday_totals(table, values["prcp"], decimal_comma, notes)
    if "observation_hour" in table.columns:
        hours = _hours(table.columns["observation_hour"])
        if np.isfinite(hours).any():
            values["observation_hour"] = hours
    if np.isnat(times).all():
        raise InputError("none of its rows has a time that exists.")
    return Rows(station, times, values).take(~np.isnat(times))


def _assembled(table: Table, ids: np.ndarray, rows: Rows, notes: Notes) -> xr.Dataset:
    """A provider's months or days go on an unbroken calendar. Any other record keeps just its own times."""
    if table.provider and "temperature" not in rows.values:
        for unit in ("datetime64[M]", "datetime64[D]"):
            periods = rows.times.astype(unit)
            if (periods == rows.times).all():
                readings = {name: Readings(rows.station, periods, own) for name, own in rows.values.items()}
                return on_calendar(ids, readings, notes)
    return on_given_times(ids, rows, notes, first_wins=table.provider)


def _measurements(table: Table, name: str, units: str | None, decimal_comma: bool, notes: Notes) -> np.ndarray:
    """As written, but without the codes that can be told from each number alone."""
    column = table.columns[name]
    if name == "prcp":
        column = column.rewritten(r"(?i)^(t|tr|trace)$", "0")
    values = cells.numbers(column, decimal_comma)
    # A provider's codes are part of its format, and no news.
    notes_on_codes = Notes(quiet=True) if table.provider else notes
    blank_codes(values, name, notes_on_codes, table.missing_codes)
    to_standard = conversion(units, VARIABLES[name].units) if units else None
    if to_standard:
        blank_impossible_codes(values, name, *to_standard, notes_on_codes)
    if name in table.rejected:
        drop_rejected(values, table.rejected[name], name, notes)
    return values


def _are_fillers(table: Table, values: dict[str, np.ndarray]) -> np.ndarray:
    """The rows that may only fill a place, such as 30 February in a table with 31 days to each month."""
    if "time" in table.columns and "year" not in table.columns:
        return np.zeros(table.columns["time"].row_count, bool)
    return np.all([np.isnan(own) | np.isin(own, DOUBTFUL_CODES) for own in values.values()], axis=0)


def _multiday_totals(table: Table, rain: np.ndarray, decimal_comma: bool, notes: Notes) -> dict[str, np.ndarray]:
    """`MULTIDAY`, from columns of their own or from `Table.days_of_rain`, with the ``prcp`` that is left."""
    found = {name: cells.numbers(table.columns[name], decimal_comma) for name in MULTIDAY if name in table.columns}
    for name, own in found.items():
        blank_codes(own, name, Notes(quiet=True), table.missing_codes)
        if name in table.rejected:
            drop_rejected(own, table.rejected[name], name, notes)
    days = table.days_of_rain
    if days is not None and (days > 1).any():
        found["multiday_prcp"] = np.where(days > 1, rain, np.nan)
        found["multiday_days"] = np.where(days > 1, days, np.nan)
        found["prcp"] = np.where(days > 1, np.nan, rain)
    if "multiday_prcp" not in found or np.isnan(found["multiday_prcp"]).all():
        return {}
    if table.provider or days is not None:
        report_multiday(found["multiday_prcp"], notes)
    return found


def _hours(column: Column) -> np.ndarray:
    """From 7, 7.5, 07:30 or 0730, with midnight as 24; NaN for anything else."""
    clock = clock_times(column.texts).dt.total_seconds() / 3600
    number = pd.to_numeric(column.texts.str.replace(",", "."), errors="coerce")
    return clock.fillna(number).replace(0, 24).to_numpy(dtype=float)[column.codes]
