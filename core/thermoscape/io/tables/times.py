"""Each row's time, from whichever columns give it."""

import numpy as np
import pandas as pd

from thermoscape.errors import InputError
from thermoscape.io.options import Options
from thermoscape.io.tables import cells
from thermoscape.io.tables.dates import clock_times, parse_times
from thermoscape.io.tables.names import month_number
from thermoscape.io.tables.table import Table
from thermoscape.io.zones import parse_zone, to_utc
from thermoscape.notes import Notes
from thermoscape.stations.calendar import dates_of_readings

ZONE_ASSUMED = "The times name no time zone and were taken as UTC (--time-zone changes that)."


def has_times(table: Table) -> bool:
    return "time" in table.columns or ("year" in table.columns and not {"month", "doy"}.isdisjoint(table.columns))


def row_times(
    table: Table, names: list[str], station: np.ndarray, empty: np.ndarray, options: Options, notes: Notes
) -> np.ndarray:
    """UTC if sub-daily. NaT for a row to drop, such as an `empty` one for 30 February."""
    date, clock = table.columns.get("time"), table.columns.get("clock")
    if date and clock_times(date.texts[:1]).notna().all() and (clock or "year" in table.columns):
        date, clock = clock, date
    times, zoned = (
        parse_times(date, notes, options.day_first) if date else (_from_parts(table, empty), np.zeros(len(empty), bool))
    )
    if not clock and (times == times.astype("datetime64[D]"))[~np.isnat(times)].all():
        clock = table.columns.get("hour")
    if clock:
        offsets = clock_times(clock.texts.replace("", "0").str.removesuffix(".0"))
        if offsets.isna().any():
            raise clock.fault(offsets.isna(), "is not a time of day. Write it as HH:MM.")
        times = times + offsets.to_numpy(dtype="timedelta64[s]")[clock.codes]
        if "minute" in table.columns and clock is table.columns.get("hour"):
            times += np.nan_to_num(cells.numbers(table.columns["minute"], False)).astype("timedelta64[m]")
    real = ~np.isnat(times)
    if not table.provider:
        times[real] = dates_of_readings(times[real], names, notes, station[real])
    if (times == times.astype("datetime64[D]"))[real].all() or zoned.all():
        return times
    if isinstance(table.zone, np.ndarray):
        return times - table.zone
    in_heading = any("utc" in f"{one.heading} {one.units}".lower() for one in (date, clock) if one)
    if zone := table.zone or (None if in_heading or not options.time_zone else parse_zone(options.time_zone)):
        local = real & ~zoned
        if zone.utcoffset(None) is None or zone.utcoffset(None):
            times[local] = to_utc(times[local], station[local], zone, notes)
    elif not in_heading:
        notes.add(ZONE_ASSUMED)
    return times


def _from_parts(table: Table, empty: np.ndarray) -> np.ndarray:
    parts = {role: _whole_numbers(table, role) for role in ("year", "month", "day", "doy") if role in table.columns}
    by_month = "month" in parts
    year, month, day = parts["year"], parts.get("month", 1), parts.get("day", 1) if by_month else parts["doy"]
    start = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    dates = start.astype("datetime64[D]") + (day - 1)
    period = "datetime64[M]" if by_month else "datetime64[Y]"
    wrong = (year < 1000) | (year > 9999) | (month < 1) | (month > 12) | (dates.astype(period) != start.astype(period))
    if (wrong & ~empty).any() or wrong.all():
        row = int(np.argmax(wrong & ~empty))
        given = ", ".join(f"{role} {table.columns[role].texts[table.columns[role].codes[row]]!r}" for role in parts)
        raise InputError(f"line {table.columns['year'].lines[row]}: {given} is not a date.")
    return np.where(wrong, np.datetime64("NaT"), dates).astype("datetime64[s]")


def _whole_numbers(table: Table, role: str) -> np.ndarray:
    """−1 for what is none."""
    column = table.columns[role]
    texts = column.texts.map(lambda text: str(month_number(text) or text)) if role == "month" else column.texts
    numbers = pd.to_numeric(texts.str.replace(",", "."), errors="coerce").to_numpy(dtype=float)
    return np.where((numbers == np.round(numbers)) & (np.abs(numbers) < 1e6), numbers, -1).astype(int)[column.codes]
