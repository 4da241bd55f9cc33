"""NOAA's Global Summary of the Day, as CSV or in its older ``.op`` text: °F and inches, over the UTC day."""

import re

from thermoscape.io.files import InputFile
from thermoscape.io.options import Options
from thermoscape.io.providers.layout import Layout, has_headings
from thermoscape.io.providers.mending import column_of, padded, row_numbers, without
from thermoscape.io.tables.sheet import Column, Named, Sheet
from thermoscape.io.tables.table import Table
from thermoscape.runtime.notes import Notes

_LAYOUT = Layout(
    signature=("STATION|WBAN", "DATE|YEARMODA|DA", "TEMP|MAX|MIN|PRCP"),
    # The copy in Google's BigQuery has the id and the date in parts.
    roles={"station": "STATION", "usaf": "STN-*", "wban": "WBAN", "name": "NAME"}
    | {"time": "DATE|YEARMODA", "year": "YEAR", "month": "MO", "day": "DA"}
    | {"lat": "LATITUDE", "lon": "LONGITUDE", "elevation": "ELEVATION"}
    | {"tavg": "TEMP", "tmax": "MAX", "tmin": "MIN", "prcp": "PRCP", "prcp_flag": "PRCP_ATTRIBUTES|FLAG_PRCP"},
    units="standard",
    missing_codes=(9999.9,),
)
_OWN_HEADINGS = "FRSHTT|MXSPD|SNDP|(?:TEMP|MAX|MIN)_ATTRIBUTES"
_METRIC_REWRITE = "STNID"
"""The R package GSODR keeps the headings, but converts the values."""
# An export of a few columns is known by its ids, which join a USAF and a WBAN number, and by its padded numbers.
_BARE_EXPORT = re.compile(r'"STATION",.*"(?:TEMP|MAX|MIN)".*\n"[\dA]\d{10}",.*" +-?\d+\.\d"')
_OLD_HEADER = re.compile(r"\s*STN---[ ,]+WBAN[ ,]+YEARMODA")
_OLD_FIELDS = 22
_OLD_PLACES = {"usaf": 0, "wban": 1, "time": 2, "tavg": 3, "tmax": 17, "tmin": 18, "prcp": 19}
_NO_RAIN_VALUE = 99.99


def matches(head: str) -> bool:
    if _OLD_HEADER.match(head) or _BARE_EXPORT.match(head):
        return True
    return has_headings(head, *_LAYOUT.signature, _OWN_HEADINGS) and not has_headings(head, _METRIC_REWRITE)


def read(file: InputFile, options: Options) -> Table:
    columns = _old_columns(file) if _OLD_HEADER.match(file.head) else _LAYOUT.columns(_LAYOUT.sheet(file.text), options)
    if "station" not in columns:
        ids = padded(columns["usaf"], 6).row_texts() + padded(columns["wban"], 5).row_texts()
        columns["station"] = column_of("STN", ids, columns["wban"].lines)
    columns["station"] = padded(columns["station"], 11)
    for name in {"tmax", "tmin"} & set(columns):
        # A star marks an extreme that was taken from the hourly reports.
        columns[name] = columns[name].rewritten(r"\*$")
    if "prcp" in columns:
        columns["prcp"] = _rain(columns["prcp"], columns.get("prcp_flag"), file.notes)
    return _LAYOUT.table(file, columns)


def _rain(rain: Column, flag: Column | None, notes: Notes) -> Column:
    if flag is None:
        # In the older text a flag touches its number.
        flag = rain.rewritten(r"^[\d.]+")
        rain = rain.rewritten("[A-I]$")
    # 99.99 is a code for rain alone; as a temperature it would be real.
    rain = rain.only(row_numbers(rain) != _NO_RAIN_VALUE)
    reason = "zeros of prcp are days without a full report of rain (GSOD's flags H and I), and were dropped."
    rain = without(rain, flag.among("H", "I"), reason, notes)
    if partial := int(flag.among("A", "B", "C", "E").sum()):
        notes.tally("values of prcp sum up reports for only 6 to 18 hours of their day, and were kept.", partial)
    return rain


def _old_columns(file: InputFile) -> dict[str, Column]:
    """Its header leaves the counts of reports unnamed."""
    headings = ["STN---", "WBAN", *map(str, range(3, _OLD_FIELDS + 1))]
    found = Sheet(file.text.replace(b",", b" "), " ", headings).columns(list(_OLD_PLACES.values()))
    return Named(zip(_OLD_PLACES, found, strict=True))
