"""Deutscher Wetterdienst: its ``produkt`` files, its lists of stations, and a station's ``Metadaten_Geographie``."""

import datetime as dt
import re

import pandas as pd

from thermoscape.errors import InputError
from thermoscape.io.files import InputFile
from thermoscape.io.options import NotStationData, Options, of_system
from thermoscape.io.providers.ghcn import has_headings
from thermoscape.io.tables.sheet import Sheet
from thermoscape.io.tables.stations import describe_stations
from thermoscape.io.tables.table import Table, by_role

_MEASURED = {"TXK": "tmax", "TNK": "tmin", "TMK": "tavg", "RSK": "prcp", "RS": "prcp"}
_MEASURED |= {
    "MO_TX": "tmax",
    "MO_TN": "tmin",
    "MO_TT": "tavg",
    "MO_RR": "prcp",
    "TT_TU": "temperature",
    "TT_10": "temperature",
}
_TIMES = {"MESS_DATUM": "time", "MESS_DATUM_BEGINN": "time"}
_PLACE = {"GEOGR.BREITE": "lat", "GEOGR.LAENGE": "lon", "STATIONSHOEHE": "elevation", "STATIONSNAME": "name"}
_LISTED = re.compile(r"\s*(\d+)\s+\d{8}\s+\d{8}\s+(-?\d+)\s+(-?[\d.]+)\s+(-?[\d.]+)\s(.{1,41})")


def matches(head: str) -> bool:
    return bool(re.match("(?i)Stations_id von_datum", head)) or has_headings(head, "Stations_id", r"\w+_datum\w*")


def read(file: InputFile, options: Options) -> Table | pd.DataFrame:
    if re.match(r"(?i)Stations_id von_datum", file.head):
        return _stations(file)
    sheet = Sheet.headed(file.text, "STATIONS_ID")
    headings = set(map(str.upper, sheet.headings))
    if not (set(_PLACE) <= headings or (headings & set(_MEASURED) and headings & set(_TIMES))):
        raise NotStationData("it has no temperature or precipitation.")
    named = sheet.named(["STATIONS_ID", *_MEASURED, *_TIMES, *_PLACE])
    columns = by_role(named, _TIMES | _PLACE) | {"station": named["STATIONS_ID"].rewritten(r"^0+(?=\d)")}
    columns |= {
        name: column.measured_in(of_system("metric")[name]) for name, column in by_role(named, _MEASURED).items()
    }
    table = Table(columns, file.stem, sheet.separator, provider=True, units_are_fixed=True, zone=dt.UTC)
    return table if "time" in columns else describe_stations(table, file.notes)


def _stations(file: InputFile) -> pd.DataFrame:
    rows = {}
    for number, line in enumerate(file.text.decode().split("\n"), 1):
        if found := _LISTED.match(line):
            rows[str(int(found[1]))] = (float(found[4]), float(found[3]), float(found[2]), found[5].strip())
        elif line[:1].isdigit():
            raise InputError(f"line {number} is not a station with its height and position.")
    return pd.DataFrame.from_dict(rows, orient="index", columns=["lon", "lat", "elevation", "name"])
