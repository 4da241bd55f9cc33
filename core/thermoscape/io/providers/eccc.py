"""Environment and Climate Change Canada: hours, days and months, in English or French, and its inventory.

Its web downloads name the station in columns or, until 2019, above the table. Its GeoMet API has headings of its own.
"""

import datetime as dt
from dataclasses import replace

import numpy as np
import pandas as pd

from thermoscape.io.files import InputFile
from thermoscape.io.options import Ambiguous, Options
from thermoscape.io.providers.layout import Layout, first_matching, stated_after
from thermoscape.io.providers.mending import without
from thermoscape.io.tables.sheet import Column
from thermoscape.io.tables.stations import describe_stations
from thermoscape.io.tables.table import Table
from thermoscape.io.zones import standard_offset
from thermoscape.runtime.notes import Notes, listing

_ID = "Climate ID|ID climatologique"
_TIME = r"Date/(?:Time|Heure)(?: \(\w+\))?"
_FLAG = " ?(?:Flag|Indicateur)"
_MEASURED = {
    "tmax": r"(?:Mean )?Max Temp|Temp\.? max\.?(?: moy\.?)?",
    "tmin": r"(?:Mean )?Min Temp|Temp\.? min\.?(?: moy\.?)?",
    "tavg": r"Mean Temp|Temp\.? moy\.?",
    "temperature": "Temp",
    "prcp": r"Total Precip|Precip\. Amount|Pr..?cip\.? tot\.?|Hauteur de pr..?cip\.?",
}
_FAILED = "[MNY]"
"""Missing, at most with its sign known."""
_WEB = Layout(
    signature=(_TIME, f"(?:{'|'.join(_MEASURED.values())}){_FLAG}|{_ID}"),
    roles={"station": _ID, "name": "Station Name|Nom de la Station", "time": _TIME, "clock": r"(?:Time|Heure)\b[^/]*"}
    | {"lon": r"Longitude \(x\)", "lat": r"Latitude \(y\)"}
    | {name: rf"(?:{heading}) ?\((?:.{{0,3}}C|mm)\)" for name, heading in _MEASURED.items()}
    | {f"{name}_flag": f"(?:{heading}){_FLAG}" for name, heading in _MEASURED.items()},
    failed=_FAILED,
    header_within=40,
)
_ABOVE = {"station": "Climate Identifier|Identification Climat\\w*", "name": "Station Name|Nom de la Station"}
_ABOVE |= {"lat": "Latitude", "lon": "Longitude", "elevation": "Elevation|Altitude"}
_API_PLACE = {"station": "CLIMATE_IDENTIFIER", "name": "STATION_NAME", "lon": "x", "lat": "y"}


def _api(signature: str, time: str, zone: dt.tzinfo | None = None, **measured: str) -> Layout:
    flags = {f"{name}_flag": f"{heading}_FLAG" for name, heading in measured.items()}
    roles = _API_PLACE | {"time": time} | measured | flags
    return Layout(("CLIMATE_IDENTIFIER", signature), roles, failed=_FAILED, zone=zone)


_MEANS = {"tavg": "MEAN_TEMPERATURE", "prcp": "TOTAL_PRECIPITATION"}
_INVENTORY = Layout(
    signature=(_ID, r"Latitude \(Decimal Degrees\)"),
    roles={"station": _ID, "name": "Name", "elevation": r"Elevation \(m\)"}
    | {"lat": r"Latitude \(Decimal Degrees\)", "lon": r"Longitude \(Decimal Degrees\)"},
)
_LAYOUTS = (
    _WEB,
    _api("UTC_DATE", "UTC_DATE", dt.UTC, temperature="TEMP", prcp="PRECIP_AMOUNT"),
    # The API's monthly maximum and minimum are the month's extremes, not means of daily ones.
    _api(r"NORMAL_\w+|DAYS_WITH_\w+", "LOCAL_DATE", None, **_MEANS),
    _api("LOCAL_DATE", "LOCAL_DATE", None, tmax="MAX_TEMPERATURE", tmin="MIN_TEMPERATURE", **_MEANS),
    _INVENTORY,
)
_STANDARD_HOURS = {"22": -7, "3": -7, "4": -6, "5": -6, "81": -4, "82": -4, "83": -4, "84": -3.5, "85": -4}
"""From UTC, by the start of the climate id, in the provinces that lie in one zone."""


def matches(head: str) -> bool:
    return first_matching(_LAYOUTS, head) is not None


def read(file: InputFile, options: Options) -> Table | pd.DataFrame:
    layout = first_matching(_LAYOUTS, file.head) or _WEB
    sheet = layout.sheet(file.text)
    columns = layout.columns(sheet, options)
    if layout is _INVENTORY:
        listed = Table(columns, file.stem, provider=True)
        return describe_stations(listed.take(~columns["station"].among("")), file.notes)
    days_of_rain = None
    if "prcp" in columns and (flag := columns.get("prcp_flag")):
        days_of_rain = _days_of_rain(flag) if "temperature" not in columns else None
        reason = "values of prcp are uncertain or incomplete (ECCC's flags C, L, I and ^), and were dropped."
        columns["prcp"] = without(columns["prcp"], flag.among("C", "L", "I", "^"), reason, file.notes)
    table = replace(layout.table(file, columns), days_of_rain=days_of_rain)
    table = table.with_constants(**{role: stated_after(sheet.preamble, key) for role, key in _ABOVE.items()})
    if layout.zone or "temperature" not in columns:
        return table
    in_utc = "UTC" in columns["time"].heading.upper()
    return replace(table, zone=dt.UTC if in_utc else _offsets(table, options, file.notes))


def _days_of_rain(flag: Column) -> np.ndarray | None:
    """An accumulated amount (A or F) includes the run of unread days (C or L) just before it."""
    unread = flag.among("C", "L")
    accumulated = flag.among("A", "F")
    if not accumulated.any():
        return None
    rows = np.arange(len(unread))
    last_read = np.maximum.accumulate(np.where(unread, -1, rows))
    previous_reading = np.append(-1, last_read[:-1])
    return np.where(accumulated, rows - previous_reading, np.nan)


def _offsets(table: Table, options: Options, notes: Notes) -> np.ndarray:
    """Of each row's local standard time from UTC."""
    if options.time_zone:
        return np.full(table.columns["time"].row_count, standard_offset(options.time_zone))
    places = describe_stations(table, Notes(quiet=True)).reindex(columns=["lon", "lat"])
    hours = {str(station): _standard_hours(str(station), lon, lat) for station, lon, lat in places.itertuples()}
    if "station" not in table.columns or np.isnan(list(hours.values())).any():
        raise Ambiguous(
            "its times are local standard time, and its place does not settle which. Say so with --time-zone, as in "
            "UTC-7."
        )
    zones = listing(f"UTC{one:+g}" for one in sorted(set(hours.values())))
    notes.add(f"Local standard time was taken from the station's province as {zones} (--time-zone changes that).")
    by_row = pd.Series(table.columns["station"].row_texts()).map(hours).to_numpy(dtype=float)
    return (3600 * by_row).astype("timedelta64[s]")


def _standard_hours(station: str, lon: float, lat: float) -> float:
    """NaN in Yukon, which changed its zone in 2020, and where a border between zones follows no meridian."""
    if station.startswith("1"):  # British Columbia; the Kootenays and the northeast keep Mountain time.
        return -8 if lon < -124 or (lon < -117.5 and lat < 55) else np.nan
    if station.startswith(("23", "24", "25")):  # Nunavut, and the islands of the Northwest Territories
        return float(np.select([lon > -80, -102 < lon < -85, lon <= -102], [-5, -6, -7], np.nan))
    if station.startswith("6"):  # Ontario
        return float(np.select([lon > -90, lon < -92], [-5, -6], np.nan))
    if station.startswith("7"):  # Quebec; its far east keeps Atlantic time.
        return -5 if lon < -63 else np.nan
    return next((hours for start, hours in _STANDARD_HOURS.items() if station.startswith(start)), np.nan)
