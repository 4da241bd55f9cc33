"""Each row's time, from whichever columns give it."""

import datetime as dt

import numpy as np
import pandas as pd

from thermoscape.io.datetimes import DAY, are_dates, as_months, at_midnight
from thermoscape.io.options import Ambiguous, Options
from thermoscape.io.tables import cells
from thermoscape.io.tables.dates import Stamps, clock_times, parse_stamps
from thermoscape.io.tables.names import month_number
from thermoscape.io.tables.sheet import Column
from thermoscape.io.tables.table import Table
from thermoscape.io.zones import (
    parse_zone,
    report_zone_unused,
    require_agreement,
    shared_abbreviation_in,
    to_utc,
    zone_named_in,
)
from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import Notes
from thermoscape.stations.calendar import dates_of_readings

ZONE_ASSUMED = "The times name no time zone and were taken as UTC (--time-zone changes that)."

_MOST_OUT_OF_ORDER = 0.02
"""The share of rows that may step back in a file whose order still means something."""


def has_times(table: Table) -> bool:
    return "time" in table.columns or ("year" in table.columns and not {"month", "doy"}.isdisjoint(table.columns))


def row_times(table: Table, station: np.ndarray, fillers: np.ndarray, options: Options, notes: Notes) -> np.ndarray:
    """Dates if the record is daily or monthly, and UTC if not.

    NaT for a row to drop: one that the clocks skipped, or one of the `fillers` whose date does not exist.
    """
    date, clock = _date_and_clock(table)
    stamps = parse_stamps(date, notes, options.day_first) if date else Stamps.plain(_from_parts(table, fillers))
    # A stamp that has its time of day needs no other column's.
    if clock and are_dates(stamps.local):
        stamps = _with_clock(stamps, clock, table)

    times = stamps.local.copy()
    exists = ~np.isnat(times)
    dates = _as_dates(times[exists], stamps.ends_day[exists], station[exists], table, notes)
    if dates is not None:
        report_zone_unused(options.time_zone, notes)
        times[exists] = dates
        return times

    times[exists] = _with_midnights_in_order(times[exists], station[exists], notes)
    has_offset = ~np.isnat(stamps.ahead)
    is_local = exists & ~has_offset
    if not is_local.any():
        require_agreement(options.time_zone, times[exists], stamps.ahead[exists])
    elif isinstance(table.zone, np.ndarray):
        require_agreement(options.time_zone, times[is_local], table.zone[is_local])
        times[is_local] -= table.zone[is_local]
    else:
        zone = _zone_of_clocks(table, times[is_local], options.time_zone, notes)
        if zone.utcoffset(None) != dt.timedelta():
            times[is_local] = to_utc(times[is_local], station[is_local], zone, notes)
    times[has_offset] -= stamps.ahead[has_offset]
    return times


def _date_and_clock(table: Table) -> tuple[Column | None, Column | None]:
    """A column headed "time" is the clock, if it holds times of day and other columns give the date."""
    time = table.columns.get("time")
    clock = table.columns.get("clock")
    if time and (clock or "year" in table.columns) and clock_times(time.texts[:1]).notna().all():
        return clock, time
    return time, clock or table.columns.get("hour")


def _with_clock(stamps: Stamps, clock: Column, table: Table) -> Stamps:
    distinct = clock_times(clock.texts.replace("", "0").str.removesuffix(".0"))
    if distinct.isna().any():
        raise clock.fault(distinct.isna(), "is not a time of day. Write it as HH:MM.")
    since_midnight = distinct.to_numpy(dtype="timedelta64[s]")[clock.codes]
    if "minute" in table.columns and clock is table.columns.get("hour"):
        minutes = cells.numbers(table.columns["minute"], decimal_comma=False)
        since_midnight += np.nan_to_num(minutes).astype("timedelta64[m]")
    is_in_utc = clock.texts.str.contains(r"(?i)(?:z|utc|gmt)$").all()
    ahead = np.zeros_like(stamps.ahead) if is_in_utc else stamps.ahead
    return Stamps(stamps.local + since_midnight, ahead, ends_day=since_midnight == DAY)


def _as_dates(
    times: np.ndarray, ends_day: np.ndarray, station: np.ndarray, table: Table, notes: Notes
) -> np.ndarray | None:
    """The dates of a daily or monthly record; None if it is sub-daily."""
    if not are_dates(times):
        if table.provider and not table.stamped_at_end:
            return None
        if table.stamped_at_end:
            ends_day = ends_day | at_midnight(times)
        # A second before the midnight that ends it, a reading is on its own date.
        dates = dates_of_readings(times - ends_day * np.timedelta64(1, "s"), table.variables, notes, station)
        return dates if are_dates(dates) else None
    if table.stamped_at_end and not ends_day.all():
        notes.add("Each row is stamped with the midnight that ends its day, and was given that day's date.")
        ends_day = np.ones_like(ends_day)
    if table.provider and not ends_day.any():
        return times
    return dates_of_readings(times - ends_day * DAY, table.variables, notes, station)


def _with_midnights_in_order(times: np.ndarray, station: np.ndarray, notes: Notes) -> np.ndarray:
    """Some programs write the midnight after 23:00 as 00:00 of the same date. The rows' order shows it."""
    order = _rows_by_station_and_forwards(times, station)
    ordered = times[order]
    owner = station[order]
    dates = ordered.astype("datetime64[D]")
    is_midnight = ordered == dates

    # These have an entry for each step from one row to the next.
    same_station = owner[1:] == owner[:-1]
    same_date = same_station & (dates[1:] == dates[:-1])
    steps_back = same_station & (ordered[1:] < ordered[:-1])

    closes_date = is_midnight & ~np.append(same_date, False)
    is_misdated = closes_date & np.append(False, same_date & steps_back)
    is_shuffled = np.sum(steps_back & ~is_midnight[1:]) > _MOST_OUT_OF_ORDER * len(times)
    if is_shuffled or not is_misdated.any():
        return times
    # A station that does so does it on most days, and then also where the hours before midnight are missing.
    has_habit = 2 * np.bincount(owner, is_misdated) > np.bincount(owner, is_midnight)
    moved = order[closes_date & has_habit[owner]]
    if len(moved):
        notes.tally("rows at 00:00 follow the other hours of their date, and were read as its end.", len(moved))
        times[moved] += DAY
    return times


def _rows_by_station_and_forwards(times: np.ndarray, station: np.ndarray) -> np.ndarray:
    """Each station's rows in the file's order, or in the reverse if the file has its newest first."""
    order = np.argsort(station, kind="stable")
    steps = np.diff(times[order]).astype(np.int64)[np.diff(station[order]) == 0]
    return order[::-1] if np.sum(steps < 0) > np.sum(steps > 0) else order


def _zone_of_clocks(table: Table, local: np.ndarray, option: str | None, notes: Notes) -> dt.tzinfo:
    """A provider's format settles the zone. Otherwise the user's word counts for more than the file's."""
    of_table = table.zone if isinstance(table.zone, dt.tzinfo) else None
    if of_table and table.provider:
        _require_same_clocks(option, of_table, local)
        return of_table
    headings = " ".join(f"{column.heading} ({column.units})" for column in _date_and_clock(table) if column)
    stated = zone_named_in(headings) or of_table
    if option:
        if stated and stated != parse_zone(option):
            notes.add(f"The file gives its time zone as {stated}; --time-zone {option} was used instead.")
        return parse_zone(option)
    if stated:
        return stated
    if shared := shared_abbreviation_in(headings):
        raise Ambiguous(
            f"its times are in {shared}, which is the name of several zones. Say which with --time-zone, as in UTC-6."
        )
    notes.add(ZONE_ASSUMED)
    return dt.UTC


def _require_same_clocks(option: str | None, zone: dt.tzinfo, local: np.ndarray) -> None:
    """The user may call the format's zone by another name."""
    if option and parse_zone(option) != zone:
        moments = pd.DatetimeIndex(local).tz_localize(zone, ambiguous="NaT", nonexistent="NaT").dropna()
        clocks = moments.tz_localize(None).to_numpy()
        require_agreement(option, clocks, ahead=clocks - moments.tz_convert(None).to_numpy())


def _from_parts(table: Table, fillers: np.ndarray) -> np.ndarray:
    """From columns of the year and either its month, with or without a day, or its day."""
    parts = {role: _whole_numbers(table, role) for role in ("year", "month", "day", "doy") if role in table.columns}
    year = parts["year"]
    month = parts.get("month", 1)
    day = parts.get("day", 1) if "month" in parts else parts["doy"]
    start = as_months(year, month)
    dates = start.astype("datetime64[D]") + (day - 1)

    period = "datetime64[M]" if "month" in parts else "datetime64[Y]"
    leaves_its_period = dates.astype(period) != start.astype(period)
    wrong = (year < 1000) | (year > 9999) | (month < 1) | (month > 12) | leaves_its_period
    if (wrong & ~fillers).any() or wrong.all():
        row = int(np.argmax(wrong & ~fillers))
        given = ", ".join(f"{role} {table.columns[role].text_at(row)!r}" for role in parts)
        raise InputError(f"line {table.columns['year'].lines[row]}: {given} is not a date.")
    return np.where(wrong, np.datetime64("NaT"), dates).astype("datetime64[s]")


def _whole_numbers(table: Table, role: str) -> np.ndarray:
    """Each row's; −1 for what is none."""
    column = table.columns[role]
    texts = column.texts.map(lambda text: str(month_number(text) or text)) if role == "month" else column.texts
    numbers = pd.to_numeric(texts.str.replace(",", ".").str.rstrip("年月日"), errors="coerce").to_numpy(dtype=float)
    is_small_and_whole = (numbers == np.round(numbers)) & (np.abs(numbers) < 1e6)
    return np.where(is_small_and_whole, numbers, -1).astype(int)[column.codes]
