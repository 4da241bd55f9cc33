"""Each row's time, from whichever columns give it."""

import datetime as dt

import numpy as np
import pandas as pd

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

_DAY = np.timedelta64(86_400, "s")
_MOST_OUT_OF_ORDER = 0.02
"""The share of rows that may step back in a file whose order still means something."""


def has_times(table: Table) -> bool:
    return "time" in table.columns or ("year" in table.columns and not {"month", "doy"}.isdisjoint(table.columns))


def row_times(
    table: Table, names: list[str], station: np.ndarray, empty: np.ndarray, options: Options, notes: Notes
) -> np.ndarray:
    """UTC if sub-daily. NaT for a row to drop, such as an `empty` one for 30 February."""
    date, clock = table.columns.get("time"), table.columns.get("clock")
    if date and clock_times(date.texts[:1]).notna().all() and (clock or "year" in table.columns):
        date, clock = clock, date
    stamps = parse_stamps(date, notes, options.day_first) if date else Stamps.plain(_from_parts(table, empty))
    clock = clock or table.columns.get("hour")
    # A stamp that has its time of day needs no other column's.
    if clock and _are_midnight(stamps.local):
        stamps = _with_clock(stamps, clock, table)
    real, times = ~np.isnat(stamps.local), stamps.local.copy()
    dates = _as_dates(times[real], stamps.ends_day[real], station[real], names, table, notes)
    if dates is not None:
        report_zone_unused(options.time_zone, notes)
        times[real] = dates
        return times
    times[real] = _with_midnights_in_order(times[real], station[real], notes)
    zoned = ~np.isnat(stamps.ahead)
    local = real & ~zoned
    if not local.any():
        require_agreement(options.time_zone, times[real], stamps.ahead[real])
    elif isinstance(table.zone, np.ndarray):
        require_agreement(options.time_zone, times[local], table.zone[local])
        times[local] -= table.zone[local]
    else:
        headings = " ".join(f"{one.heading} ({one.units})" for one in (date, clock) if one)
        zone = _zone_of_clocks(table, headings, times[local], options.time_zone, notes)
        if zone.utcoffset(None) != dt.timedelta():
            times[local] = to_utc(times[local], station[local], zone, notes)
    times[zoned] -= stamps.ahead[zoned]
    return times


def _are_midnight(times: np.ndarray) -> bool:
    return bool(((times == times.astype("datetime64[D]")) | np.isnat(times)).all())


def _with_clock(stamps: Stamps, clock: Column, table: Table) -> Stamps:
    offsets = clock_times(clock.texts.replace("", "0").str.removesuffix(".0"))
    if offsets.isna().any():
        raise clock.fault(offsets.isna(), "is not a time of day. Write it as HH:MM.")
    since_midnight = offsets.to_numpy(dtype="timedelta64[s]")[clock.codes]
    if "minute" in table.columns and clock is table.columns.get("hour"):
        since_midnight += np.nan_to_num(cells.numbers(table.columns["minute"], False)).astype("timedelta64[m]")
    ahead = stamps.ahead
    if clock.texts.str.contains(r"(?i)(?:z|utc|gmt)$").all():
        ahead = np.zeros_like(ahead)
    return Stamps(stamps.local + since_midnight, ahead, since_midnight == _DAY)


def _as_dates(
    times: np.ndarray, ends_day: np.ndarray, station: np.ndarray, names: list[str], table: Table, notes: Notes
) -> np.ndarray | None:
    """The dates of a daily or monthly record; None if it is sub-daily."""
    if not _are_midnight(times):
        if table.provider and not table.stamped_at_end:
            return None
        ends_day = ends_day | (table.stamped_at_end & (times == times.astype("datetime64[D]")))
        dates = dates_of_readings(times - ends_day * np.timedelta64(1, "s"), names, notes, station)
        return dates if _are_midnight(dates) else None
    if table.stamped_at_end and not ends_day.all():
        notes.add("Each row is stamped with the midnight that ends its day, and was given that day's date.")
        ends_day = np.ones_like(ends_day)
    if table.provider and not ends_day.any():
        return times
    return dates_of_readings(times - ends_day * _DAY, names, notes, station)


def _with_midnights_in_order(times: np.ndarray, station: np.ndarray, notes: Notes) -> np.ndarray:
    """Some programs write the midnight after 23:00 as 00:00 of the same date. The rows' order shows it."""
    order = np.argsort(station, kind="stable")
    steps, same_station = np.diff(times[order]).astype(np.int64), np.diff(station[order]) == 0
    if np.sum(same_station & (steps < 0)) > np.sum(same_station & (steps > 0)):
        order, steps, same_station = order[::-1], -steps[::-1], same_station[::-1]
    dates = times[order].astype("datetime64[D]")
    midnight, same_date = times[order] == dates, same_station & (dates[1:] == dates[:-1])
    last_of_date = midnight & ~np.append(same_date, False)
    runs_back = last_of_date & np.append(False, same_date & (steps < 0))
    is_shuffled = np.sum(same_station & (steps < 0) & ~midnight[1:]) > _MOST_OUT_OF_ORDER * len(times)
    if is_shuffled or not runs_back.any():
        return times
    # A station that does so does it on most days, and then also where the hours before midnight are missing.
    habitual = 2 * np.bincount(station[order], runs_back) > np.bincount(station[order], midnight)
    moved = order[last_of_date & habitual[station[order]]]
    if len(moved):
        notes.tally("rows at 00:00 follow the other hours of their date, and were read as its end.", len(moved))
        times[moved] += _DAY
    return times


def _zone_of_clocks(table: Table, headings: str, local: np.ndarray, option: str | None, notes: Notes) -> dt.tzinfo:
    """A provider's format settles the zone. Otherwise the user's word counts for more than the file's."""
    if isinstance(table.zone, dt.tzinfo) and table.provider:
        if option and parse_zone(option) != table.zone:
            clocks = pd.DatetimeIndex(local).tz_localize(table.zone, ambiguous="NaT", nonexistent="NaT").dropna()
            ahead = (clocks.tz_localize(None) - clocks.tz_convert(None)).to_numpy()
            require_agreement(option, clocks.tz_localize(None).to_numpy(), ahead)
        return table.zone
    stated = zone_named_in(headings) or (table.zone if isinstance(table.zone, dt.tzinfo) else None)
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
    numbers = pd.to_numeric(texts.str.replace(",", ".").str.rstrip("年月日"), errors="coerce").to_numpy(dtype=float)
    return np.where((numbers == np.round(numbers)) & (np.abs(numbers) < 1e6), numbers, -1).astype(int)[column.codes]
