"""The US Climate Reference Network's monthly01, daily01, hourly02 and subhourly01: columns without a header."""

import datetime as dt
import re

from thermoscape.io.files import InputFile
from thermoscape.io.options import Options
from thermoscape.io.providers.layout import Layout, stated
from thermoscape.io.providers.mending import padded
from thermoscape.io.tables.sheet import Sheet
from thermoscape.io.tables.table import Table
from thermoscape.runtime.errors import InputError

# The mean is that of all readings, which follows the mean of Tmax and Tmin.
_SUMMARY = {"station": 0, "time": 1, "lon": 3, "lat": 4, "tmax": 5, "tmin": 6, "tavg": 8, "prcp": 9}
_IN_UTC = {"station": 0, "time": 1, "clock": 2, "lon": 6, "lat": 7, "temperature": 8}
_PLACES_BY_WIDTH = {
    15: _SUMMARY,
    28: _SUMMARY,
    23: _IN_UTC | {"prcp": 9, "radiation": 10, "radiation_flag": 11},
    38: _IN_UTC | {"prcp": 12, "radiation": 13, "radiation_flag": 14},
}
_LAYOUT = Layout(
    # For files to which their user has added the network's own headings.
    signature=("WBANNO", "LST_DATE|LST_YRMO|UTC_DATE"),
    roles={"station": "WBANNO", "time": ("UTC_DATE", "LST_DATE|LST_YRMO"), "clock": "UTC_TIME"}
    | {"lon": "(?:PRECISE_)?LONGITUDE", "lat": "(?:PRECISE_)?LATITUDE", "temperature": "T_CALC|AIR_TEMPERATURE"}
    | {"tmax": "T_(?:DAILY|MONTHLY)_MAX", "tmin": "T_(?:DAILY|MONTHLY)_MIN", "tavg": "T_(?:DAILY|MONTHLY)_AVG"}
    | {"prcp": "P_(?:DAILY_|MONTHLY_)?CALC|PRECIPITATION"}
    | {"radiation": "SOLARAD|SOLAR_RADIATION", "radiation_flag": "SOLARAD_FLAG|SR_FLAG"},
    failed="[1-9]",
    missing_codes=(-9999, -99999),
    zone=dt.UTC,
)
_ROW = re.compile(
    r"\s*\d{4,5}\s+20\d{4}(?:\d\d)?(?:\s+\d{4}\s+\d{8}\s+\d{4})?\s+\S+(?:\s+-?\d+\.\d+){2}\s.*\s[RCU]\s.*"
)


def matches(head: str) -> bool:
    first = head.partition("\n")[0]
    return (len(first.split()) in _PLACES_BY_WIDTH and bool(_ROW.fullmatch(first))) or _LAYOUT.matches(head)


def read(file: InputFile, options: Options) -> Table:
    if _LAYOUT.matches(file.head):
        columns = _LAYOUT.columns(_LAYOUT.sheet(file.text), options)
    else:
        width = len(file.head.partition("\n")[0].split())
        sheet = Sheet(file.text, " ", [f"number {place + 1}" for place in range(width)])
        columns = _LAYOUT.columns(sheet, by_place=_PLACES_BY_WIDTH[width])
    if "clock" in columns:
        columns["clock"] = padded(columns["clock"], 4)
    elif "temperature" in columns:
        raise InputError("it has no column UTC_TIME.")
    columns["station"] = padded(columns["station"], 5)
    name = stated(file.name, r"^CRN[DHMS][\d-]+([A-Z]{2}_.*)\.txt")
    return _LAYOUT.table(file, columns).with_constants(name=name and name.replace("_", " "))
