"""The US Climate Reference Network's monthly01, daily01, hourly02 and subhourly01: columns without a header."""

import datetime as dt
import re

from thermoscape.io.files import InputFile
from thermoscape.io.options import Options
from thermoscape.io.providers.layout import Layout, stated
from thermoscape.io.providers.mending import padded
from thermoscape.io.tables.sheet import Sheet
from thermoscape.io.tables.table import Table

# The mean is that of all readings, which follows the mean of Tmax and Tmin.
_SUMMARY = {"station": 0, "time": 1, "lon": 3, "lat": 4, "tmax": 5, "tmin": 6, "tavg": 8, "prcp": 9}
_IN_UTC = {"station": 0, "time": 1, "clock": 2, "lon": 6, "lat": 7, "temperature": 8}
_PLACES_BY_WIDTH = {
    15: _SUMMARY,
    28: _SUMMARY,
    23: _IN_UTC | {"prcp": 9, "radiation": 10, "radiation_flag": 11},
    38: _IN_UTC | {"prcp": 12, "radiation": 13, "radiation_flag": 14},
}
_LAYOUT = Layout((), {}, failed="[1-9]", missing_codes=(-9999, -99999), zone=dt.UTC)
_ROW = re.compile(
    r"\s*\d{4,5}\s+20\d{4}(?:\d\d)?(?:\s+\d{4}\s+\d{8}\s+\d{4})?\s+\S+(?:\s+-?\d+\.\d+){2}\s.*\s[RCU]\s.*"
)


def matches(head: str) -> bool:
    first = head.partition("\n")[0]
    return len(first.split()) in _PLACES_BY_WIDTH and bool(_ROW.fullmatch(first))


def read(file: InputFile, options: Options) -> Table:
    width = len(file.head.partition("\n")[0].split())
    sheet = Sheet(file.text, " ", [f"number {place + 1}" for place in range(width)])
    columns = _LAYOUT.columns(sheet, _PLACES_BY_WIDTH[width])
    columns["station"] = padded(columns["station"], 5)
    name = stated(file.name, r"^CRN[DHMS][\d-]+([A-Z]{2}_.*)\.txt")
    return _LAYOUT.table(file, columns).with_constants(name=name and name.replace("_", " "))
