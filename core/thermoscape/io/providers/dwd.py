"""Deutscher Wetterdienst: its ``produkt`` files, its lists of stations, and a station's ``Metadaten_Geographie``."""

import datetime as dt
import re
from dataclasses import replace

import numpy as np
import pandas as pd

from thermoscape.io.files import InputFile
from thermoscape.io.options import NotStationData, Options
from thermoscape.io.providers.layout import Layout, has_headings
from thermoscape.io.tables.stations import describe_stations
from thermoscape.io.tables.table import Table
from thermoscape.runtime.errors import InputError

# The headings in whole words are those before 2017.
_MEASURED = {
    "tmax": "TXK|MO_TX|LUFTTEMPERATUR_MAXIMUM",
    "tmin": "TNK|MO_TN|LUFTTEMPERATUR_MINIMUM",
    "tavg": "TMK|MO_TT|LUFTTEMPERATUR",
    "temperature": "TT(?:_TU|_10|_TER|_STD)?",
    "prcp": "RSK?|MO_RR|R1|RWS_10|NIEDERSCHLAGSHOEHE",
}
_PLACE = {"lat": r"Geogr\.Breite", "lon": r"Geogr\.Laenge", "elevation": "Stationshoehe", "name": "Stationsname"}
_LAYOUT = Layout(
    signature=("Stations_id", r"\w+_datum\w*"),
    roles={"station": "Stations_id", "time": "MESS_DATUM(?:_BEGINN)?"} | _MEASURED | _PLACE,
    missing_codes=(-999,),
    zone=dt.UTC,
)
_LIST_START = re.compile(r"(?i)Stations_id von_datum")
_LISTED = re.compile(
    r"\s*(?P<station>\d+)\s+\d{8}\s+\d{8}\s+(?P<elevation>-?\d+)\s+(?P<lat>-?[\d.]+)\s+(?P<lon>-?[\d.]+)"
    r"\s(?P<name>.{1,41})"
)


def matches(head: str) -> bool:
    return bool(_LIST_START.match(head)) or _LAYOUT.matches(head)


def read(file: InputFile, options: Options) -> Table | pd.DataFrame:
    if _LIST_START.match(file.head):
        return _stations(file)
    is_record = has_headings(file.head, "MESS_DATUM(?:_BEGINN)?", "|".join(_MEASURED.values()))
    if not (is_record or has_headings(file.head, *_PLACE.values())):
        raise NotStationData("it has no temperature or precipitation.")
    columns = _LAYOUT.columns(_LAYOUT.sheet(file.text), options)
    columns["station"] = columns["station"].rewritten(r"^0+(?=\d)")
    if not is_record:
        return describe_stations(Table(columns, file.stem, provider=True), file.notes)
    has_hours = columns["time"].matches(r"\d{10}.*").any()
    if "tavg" in columns and has_hours:
        columns["temperature"] = columns.pop("tavg")
    table = _LAYOUT.table(file, columns)
    is_ten_minute = any(column.heading.endswith("_10") for column in columns.values())
    in_mez = columns["time"].matches(r"19\d\d.*")
    if is_ten_minute and in_mez.any():
        file.notes.add("DWD's ten-minute times before 2000 are MEZ (UTC+1), and were converted to UTC.")
        return replace(table, zone=np.where(in_mez, 3600, 0).astype("timedelta64[s]"))
    return table


def _stations(file: InputFile) -> pd.DataFrame:
    rows = {}
    for number, line in enumerate(file.text.decode().split("\n"), 1):
        if found := _LISTED.match(line):
            place = map(float, found.group("lon", "lat", "elevation"))
            rows[str(int(found["station"]))] = (*place, found["name"].strip())
        elif line[:1].isdigit():
            raise InputError(f"line {number} is not a station with its height and position.")
    return pd.DataFrame.from_dict(rows, orient="index", columns=["lon", "lat", "elevation", "name"])
