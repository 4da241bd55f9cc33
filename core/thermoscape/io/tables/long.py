"""Tables with one row for each station and time."""

import numpy as np
import pandas as pd
import xarray as xr

from thermoscape.io.assembly import drop_rejected, on_calendar, on_given_times, report_multiday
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
        notes.aside(f"These columns were not used: {listing(unused)}.")
    ids, station = station_ids(table)
    if (alike := pd.Series(ids).str.normalize("NFKC").str.lower().str.rstrip(".").duplicated(keep=False)).any():
        notes.add(f"These ids differ only in spelling, and were kept as separate stations: {listing(ids[alike])}.")
    units = _stated_units(table, names, options)
    values = {name: _measurements(table, name, units.get(name), decimal_comma, notes) for name in names}
    times = row_times(table, names, station, _are_empty(table, values), options, notes)
    values |= _multiday_totals(table, values, decimal_comma, notes)
    if "observation_hour" in columns and np.isfinite(hours := _hours(columns["observation_hour"])).any():
        values["observation_hour"] = hours
    dataset = _assembled(table, ids, station, times, values, notes)
    described = describe_stations(table, notes)
    dataset = dataset.assign_coords({name: ("station", described[name].to_numpy()) for name in described})
    # A provider's format has no codes but its own.
    is_defined = table.provider and all(columns[name].units == units.get(name, "") for name in names)
    dataset = in_standard_units(dataset, units, notes, may_hold_codes=not is_defined)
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
    units = table.columns[variable].units or target
    read = _measurements(table, variable, units, table.decimal_comma, notes)
    notes.finished()
    values[station_index, months.astype(int) - 1] = convert(read, units, target, variable)
    if rate := Rate.of(units):
        seconds = days_in_month(np.arange("2001-01", "2002-01", dtype="datetime64[M]")) * SECONDS_PER_DAY
        values *= rate.periods_in(seconds, seconds)
    return xr.DataArray(values, {"station": ids, "month": np.arange(1, 13)}, ("station", "month"))


def _stated_units(table: Table, names: list[str], options: Options) -> dict[str, str]:
    units = {name: stated for name in names if (stated := table.columns[name].units)}
    units |= {} if table.units_are_fixed else options.units_by_variable()
    for name in set(names) & set(units):
        convert(np.empty(0), units[name], VARIABLES[name].units, f"the column {table.columns[name].heading!r}")
    return units


def _measurements(table: Table, name: str, units: str | None, decimal_comma: bool, notes: Notes) -> np.ndarray:
    """As written, but without the codes that can be told from each number alone."""
    column = table.columns[name]
    values = cells.numbers(column.rewritten(r"(?i)^(t|tr|trace)$", "0") if name == "prcp" else column, decimal_comma)
    on_codes = Notes(quiet=True) if table.provider else notes
    blank_codes(values, name, on_codes, table.missing_codes)
    if units and (found := conversion(units, VARIABLES[name].units)):
        blank_impossible_codes(values, name, *found, on_codes)
    if name in table.rejected:
        drop_rejected(values, table.rejected[name], name, notes)
    return values


def _are_empty(table: Table, values: dict[str, np.ndarray]) -> np.ndarray:
    """The rows that may be fillers, such as 30 February in a table with 31 days to each month."""
    if "time" in table.columns and "year" not in table.columns:
        return np.zeros(len(table.columns["time"].codes), bool)
    return np.all([np.isnan(own) | np.isin(own, DOUBTFUL_CODES) for own in values.values()], axis=0)


def _multiday_totals(
    table: Table, values: dict[str, np.ndarray], decimal_comma: bool, notes: Notes
) -> dict[str, np.ndarray]:
    """`MULTIDAY`, from columns of their own or from `Table.days_of_rain`, with the ``prcp`` that is left."""
    if "prcp" not in values:
        return {}
    found = {name: cells.numbers(table.columns[name], decimal_comma) for name in MULTIDAY if name in table.columns}
    for name, own in found.items():
        blank_codes(own, name, Notes(quiet=True), table.missing_codes)
        if name in table.rejected:
            drop_rejected(own, table.rejected[name], name, notes)
    if table.days_of_rain is not None and (several := table.days_of_rain > 1).any():
        found["multiday_prcp"] = np.where(several, values["prcp"], np.nan)
        found["multiday_days"] = np.where(several, table.days_of_rain, np.nan)
        found["prcp"] = np.where(several, np.nan, values["prcp"])
    if "multiday_prcp" not in found or np.isnan(found["multiday_prcp"]).all():
        return {}
    if table.provider or table.days_of_rain is not None:
        report_multiday(found["multiday_prcp"], notes)
    return found


def _hours(column: Column) -> np.ndarray:
    """From 7, 7.5, 07:30 or 0730; NaN for anything else."""
    clock = clock_times(column.texts).dt.total_seconds() / 3600
    number = pd.to_numeric(column.texts.str.replace(",", "."), errors="coerce")
    return clock.fillna(number).replace(0, 24).to_numpy(dtype=float)[column.codes]
