"""Local Climatological Data: hourly reports and daily summaries in one table, in local standard time.

Version 1 has numeric ids, °F and inches. Version 2 has GHCN's ids, °C and mm, under the same headings.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from thermoscape.io.files import InputFile
from thermoscape.io.options import Ambiguous, NotStationData, Options, of_system
from thermoscape.io.providers.layout import has_headings
from thermoscape.io.tables import cells
from thermoscape.io.tables.dates import parse_times
from thermoscape.io.tables.sheet import Column, Sheet
from thermoscape.io.tables.table import Table, by_role
from thermoscape.io.zones import standard_offset
from thermoscape.runtime.notes import Notes, listing

_ROLES = {"STATION": "station", "DATE": "time", "NAME": "name", "STATION_NAME": "name"}
_ROLES |= {"LATITUDE": "lat", "LONGITUDE": "lon", "ELEVATION": "elevation"}
_HOURLY = {"HOURLYDRYBULBTEMPERATURE": "temperature"}
_DAILY = {
    "DAILYMAXIMUMDRYBULBTEMPERATURE": "tmax",
    "DAILYMINIMUMDRYBULBTEMPERATURE": "tmin",
    "DAILYAVERAGEDRYBULBTEMPERATURE": "tavg",
    "DAILYPRECIPITATION": "prcp",
}


_GHCN_ID = r"[A-Z]{2}[\w-]{9}"
_METAR_TIME = r"\b[A-Z0-9]{4} (?:COR )?\d\d(?P<hour>\d\d)(?P<minute>\d\d)Z\b"
"""A report starts with its station, and its day and time in UTC."""
_MOST_MINUTES_BEHIND = 690
"""Clocks alone cannot tell a zone behind UTC from one that is a day further ahead. The cut is at UTC−11:30."""


def matches(head: str) -> bool:
    return has_headings(head, "STATION", "DATE", "REPORT_TYPE", "|".join(_HOURLY | _DAILY))


def read(file: InputFile, options: Options) -> Table:
    sheet = Sheet.headed(file.text, "REPORT_TYPE")
    named = sheet.named([*_ROLES, *_HOURLY, *_DAILY, "REPORT_TYPE", "REM"])
    is_day = named["REPORT_TYPE"].among("SOD")
    is_summary = named["REPORT_TYPE"].among("SOD", "SOM")
    reads_days = options.step == "daily" or is_summary.all() or set(_HOURLY).isdisjoint(named)
    measured = by_role(named, _DAILY if reads_days else _HOURLY)
    rows = is_day if reads_days else ~is_summary
    if not (measured and rows.any()):
        raise NotStationData("it has no daily summaries.")
    units = _units(named["STATION"].take(rows), options, file.notes)
    if is_day.any() and not reads_days:
        file.notes.add("LCD's daily summaries were not read; --step daily reads those instead of the hourly reports.")

    # Marks may follow a number, and s is the one for a suspect value.
    columns = by_role(named, _ROLES) | {
        name: column.rewritten(r"[sV*]+$").measured_in(units[name]) for name, column in measured.items()
    }
    rejected = {name: column.matches(".*s") for name, column in measured.items()}
    table = Table(columns, file.stem, sheet.separator, provider=True, rejected=rejected)
    if reads_days:
        return table.with_columns({"time": named["DATE"].rewritten(r"[T ]\d\d?:.*")}).take(rows)
    return replace(table, zone=_offsets(named, options, file.notes)).take(rows)


def _units(ids: Column, options: Options, notes: Notes) -> dict[str, str]:
    is_version_2 = ids.matches(_GHCN_ID)
    if is_version_2.any() and not is_version_2.all():
        raise Ambiguous("it mixes the two versions of LCD, whose units differ. Split it by station.")
    if not options.units:
        version = "2, in °C" if is_version_2.all() else "1, in °F"
        notes.add(f"By its station ids this is LCD version {version} (--units changes that).")
    return of_system("metric" if is_version_2.all() else "standard")


def _offsets(named: dict[str, Column], options: Options, notes: Notes) -> np.ndarray:
    """Of each row's standard time from UTC: as given, or from the reports' own text, or else from the longitude."""
    station = named["STATION"].codes
    if options.time_zone:
        return np.full(len(station), standard_offset(options.time_zone))
    local = parse_times(named["DATE"], notes, options.day_first)
    reported = _minutes_ahead(local, named["REM"]) if "REM" in named else np.full(len(station), np.nan)
    minutes = pd.Series(reported).groupby(station).transform("median").to_numpy()
    source = "the reports' own text"
    if np.isnan(minutes).any() and "LONGITUDE" in named:
        lon = cells.numbers(named["LONGITUDE"], decimal_comma=False)
        minutes = np.where(np.isnan(minutes), 60 * np.round(lon / 15), minutes)
        source = "the longitude"
    if np.isnan(minutes).any():
        raise Ambiguous(
            "its times are local standard time, and nothing in it says which. Say so with --time-zone, as in UTC-5."
        )
    zones = listing(f"UTC{one / 60:+g}" for one in np.unique(minutes))
    notes.add(f"Local standard time was taken from {source} as {zones} (--time-zone changes that).")
    return (60 * minutes).astype("timedelta64[s]")


def _minutes_ahead(local: np.ndarray, remarks: Column) -> np.ndarray:
    """Of each row's time over that in its report's text, to the quarter hour; NaN where that has none."""
    utc = remarks.texts.str.extract(_METAR_TIME).astype(float)
    utc_minute = (60 * utc["hour"] + utc["minute"]).to_numpy()[remarks.codes]
    local_minute = (local - local.astype("datetime64[D]")) / np.timedelta64(1, "m")
    ahead = (local_minute - utc_minute + _MOST_MINUTES_BEHIND) % 1440 - _MOST_MINUTES_BEHIND
    return np.round(ahead / 15) * 15
