"""The Netherlands' KNMI: hours, days, months and rain gauges, in tenths and UTC. Rain of −1 is a trace."""

import datetime as dt
import re

import numpy as np

from thermoscape.io.files import InputFile
from thermoscape.io.options import NotStationData, Options
from thermoscape.io.providers.layout import Layout, first_matching, stated
from thermoscape.io.providers.mending import MONTH_ROLES, column_of, months_as_rows
from thermoscape.io.tables.sheet import Column
from thermoscape.io.tables.table import Table
from thermoscape.stations.units import VARIABLES

_LINES_OF_LEGEND = 450
"""A query's answer lists every station above the header, and there are over 300 rain gauges."""
_KEYS = {"station": "STN", "time": "YYYYMMDD"}
_HOURLY = Layout(
    signature=("STN", "YYYYMMDD", "HH?"),
    roles=_KEYS | {"hour": "HH?", "temperature": "T", "prcp": "RH"},
    units="tenths",
    zone=dt.UTC,
    header_within=_LINES_OF_LEGEND,
)
_DAILY = Layout(
    signature=("STN", "YYYYMMDD"),
    roles=_KEYS | {"tavg": "TG", "tmin": "TN", "tmax": "TX", "prcp": ("RH", "RD")},
    units="tenths",
    header_within=_LINES_OF_LEGEND,
)
_MONTHLY = Layout(("STN", "YYYY", "JAN", "DEC"), {"station": "STN", "year": "YYYY"} | MONTH_ROLES, units="tenths")
_MONTHLY_TITLES = {
    "tmax": r"(?:MEAN|AVERAGE).*MAXIMUM ?TEMP",
    "tmin": r"(?:MEAN|AVERAGE).*MINIMUM ?TEMP",
    "tavg": r"MEAN TEMPERATURE",
    "prcp": r"(?:SUM|AMOUNT|TOTAL).*PRECIPITATION|PRECIPITATION.*(?:SUM|AMOUNT|TOTAL)",
}
_LISTED = re.compile(r"(?m)^[# ]*(\d+):?[ \t]+(-?\d+\.\d+)[ \t]+(\d+\.\d+)[ \t]+(-?\d+\.\d+)[ \t]+([^\n,;\t]*)")
# With its legend cut off, a file is still known by the header's ``#``, or by columns that no other table has.
_HALLMARK = re.compile(r'(?i)\(KNMI\)|ROYAL NETHERLANDS MET|# ?STN[" ]*[,;\t]|\b(?:DDVEC|T10N|EV24)\b|\bRD\W+SX\b')
_LAYOUTS = (_HOURLY, _DAILY, _MONTHLY)


def matches(head: str) -> bool:
    return "STN" in head and bool(_HALLMARK.search(head)) and first_matching(_LAYOUTS, head) is not None


def read(file: InputFile, options: Options) -> Table:
    layout = first_matching(_LAYOUTS, file.head) or _DAILY
    sheet = layout.sheet(file.text)
    columns = layout.columns(sheet, options)
    if layout is _MONTHLY:
        columns = months_as_rows(columns, _monthly_variable(sheet.preamble))
    if "prcp" in columns:
        columns["prcp"] = columns["prcp"].rewritten(r"^-(?:1(?:[.,]0+)?|0[.,]1)$", "0")
    with_decimals = [name for name in VARIABLES if name in columns and columns[name].matches(r".*[.,]\d*[1-9].*").any()]
    for name in with_decimals:
        columns[name] = columns[name].measured_in(VARIABLES[name].units)
        file.notes.add(f"KNMI writes whole tenths. Here {name} has decimals, and was taken as already converted.")
    return layout.table(file, columns | _positions(columns["station"], sheet.preamble))


def _monthly_variable(preamble: str) -> str:
    title = stated(preamble, r"^(MONTHLY.*\(0\.1 .*)") or ""
    name = next((name for name, words in _MONTHLY_TITLES.items() if re.search(words, title, re.IGNORECASE)), None)
    if name is None:
        raise NotStationData("its title names neither mean temperatures nor sums of precipitation.")
    return name


def _positions(stations: Column, preamble: str) -> dict[str, Column]:
    listed = {station: rest for station, *rest in _LISTED.findall(preamble)}
    if not listed:
        return {}
    described = np.array([listed.get(station, [""] * 4) for station in stations.texts], dtype=object)
    return {
        role: column_of(role, texts[stations.codes], stations.lines).rewritten(r"\s+$")
        for role, texts in zip(("lon", "lat", "elevation", "name"), described.T, strict=True)
    }
