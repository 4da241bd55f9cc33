"""MeteoSwiss's tables by parameter code (NBCN, open data, IDAweb), in UTC, and their lists of stations."""

import datetime as dt
import re

import pandas as pd

from thermoscape.io.files import InputFile
from thermoscape.io.options import Options
from thermoscape.io.providers.layout import Layout
from thermoscape.io.tables.stations import describe_stations
from thermoscape.io.tables.table import Table
from thermoscape.runtime.errors import InputError

_STATION = "station/location|station_abbr|stn"
_TIME = "date|reference_timestamp|time"
_RECORDS = Layout(
    signature=(_STATION, _TIME, r"(?:tre|ths|rre|rhs|rka)[12]\w\w[dhmsyz][0nx]"),
    # Homogenised series (ths, rhs) come first. A month's tre200mx is its extreme, not its mean maximum.
    roles={"station": _STATION, "time": _TIME}
    | {"tavg": ("ths200[dm]0", "tre200[dm]0"), "temperature": "tre200[sh]0", "radiation": "gre000[zh]0"}
    | {"tmax": ("ths200dx|ths2dymx", "tre200dx|tre2dymx"), "tmin": ("ths200dn|ths2dymn", "tre200dn|tre2dymn")}
    | {"prcp": ("rhs150[dm]0", "rre150[zhdm]0", "rka150d0")},
    missing_codes=(32767,),
    zone=dt.UTC,
)
_LATITUDE = "station_coordinates_wgs84_lat|Latitude"
_STATIONS = Layout(
    signature=("station/location|station_abbr", _LATITUDE, "station_height_masl|Station height.*?"),
    roles={"station": "station/location|station_abbr", "name": "station_name|Station"}
    | {"lat": _LATITUDE, "lon": "station_coordinates_wgs84_lon|Longitude"}
    | {"elevation": "station_height_masl|Station height.*"},
)
_SPACED_HEADER = re.compile(r"\s*stn +time +\w{8}\b")


def matches(head: str) -> bool:
    return _RECORDS.matches(head) or _STATIONS.matches(head) or bool(_SPACED_HEADER.match(head))


def read(file: InputFile, options: Options) -> Table | pd.DataFrame:
    if not _RECORDS.matches(file.head) and _STATIONS.matches(file.head):
        listed = Table(_STATIONS.columns(_STATIONS.sheet(file.text)), file.stem, provider=True)
        return describe_stations(listed.take(~listed.columns["lat"].among("")), file.notes)
    text = re.sub(rb"(?<=\S) +(?=\S)", b";", file.text) if _SPACED_HEADER.match(file.head) else file.text
    if len(set(re.findall(rb"(?m)^ *stn\Wtime.*\S", text))) > 1:
        raise InputError("its stations have different columns. Split it at each header.")
    columns = _RECORDS.columns(_RECORDS.sheet(text), options)
    columns["time"] = columns["time"].rewritten(r"^(\d\d)\.(\d\d)\.(\d{4})", r"\3-\2-\1")
    return _RECORDS.table(file, columns)
