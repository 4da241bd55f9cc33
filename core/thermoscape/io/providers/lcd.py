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


def matches(head: str) -> bool:
    return has_headings(head, "STATION", "DATE", "REPORT_TYPE", "|".join(_HOURLY | _DAILY))


def read(file: InputFile, options: Options) -> Table:
    sheet = Sheet.headed(file.text, "REPORT_TYPE")
    named = sheet.named([*_ROLES, *_HOURLY, *_DAILY, "REPORT_TYPE", "REM"])
    is_day, is_summary = named["REPORT_TYPE"].matches("SOD"), named["REPORT_TYPE"].matches("SO[DM]")
    daily = options.step == "daily" or is_summary.all() or set(_HOURLY).isdisjoint(named)
    measured, rows = by_role(named, _DAILY if daily else _HOURLY), is_day if daily else ~is_summary
    if not (measured and rows.any()):
        raise NotStationData("it has no daily summaries.")
    is_first = ~named["STATION"].matches(r"[A-Z]{2}[\w-]{9}")
    if is_first[rows].any() != is_first[rows].all():
        raise Ambiguous("it mixes the two versions of LCD, whose units differ. Split it by station.")
    system = "standard" if is_first[rows].all() else "metric"
    if not options.units:
        file.notes.add(
            f"By its station ids this is LCD version {'1, in °F' if system == 'standard' else '2, in °C'} (--units "
            "changes that)."
        )
    if is_day.any() and not daily:
        file.notes.add("LCD's daily summaries were not read; --step daily reads those instead of the hourly reports.")
    columns = by_role(named, _ROLES) | {
        name: one.rewritten(r"[sV*]+$").measured_in(of_system(system)[name]) for name, one in measured.items()
    }
    rejected = {name: one.matches(".*s") for name, one in measured.items()}
    table = Table(columns, file.stem, sheet.separator, provider=True, rejected=rejected)
    if daily:
        return replace(table, columns=columns | {"time": named["DATE"].rewritten(r"[T ]\d\d?:.*")}).take(rows)
    return replace(table, zone=_offsets(named, options, file.notes)).take(rows)


def _offsets(named: dict[str, Column], options: Options, notes: Notes) -> np.ndarray:
    """Of each row's standard time from UTC: as given, or from the reports' own text, or else from the longitude."""
    station = named["STATION"].codes
    if options.time_zone:
        return np.full(len(station), standard_offset(options.time_zone))
    minutes, local = np.full(len(station), np.nan), parse_times(named["DATE"], notes, options.day_first)
    if remarks := named.get("REM"):
        stamp = (
            remarks.texts.str.extract(r"\b[A-Z0-9]{4} (?:COR )?\d\d(\d\d)(\d\d)Z\b")
            .astype(float)
            .to_numpy()[remarks.codes]
        )
        ahead = (local - local.astype("datetime64[D]")) / np.timedelta64(1, "m") - stamp @ [60, 1]
        minutes = np.round(((ahead + 690) % 1440 - 690) / 15) * 15
    minutes, source = (
        pd.Series(minutes).groupby(station).transform("median").to_numpy(copy=True),
        "the reports' own text",
    )
    if (unknown := np.isnan(minutes)).any() and "LONGITUDE" in named:
        minutes[unknown], source = (
            60 * np.round(cells.numbers(named["LONGITUDE"], False) / 15)[unknown],
            "the longitude",
        )
    if np.isnan(minutes).any():
        raise Ambiguous(
            "its times are local standard time, and nothing in it says which. Say so with --time-zone, as in UTC-5."
        )
    notes.add(
        f"Local standard time was taken from {source} as {listing(f'UTC{one / 60:+g}' for one in np.unique(minutes))} "
        "(--time-zone changes that)."
    )
    return (60 * minutes).astype("timedelta64[s]")
