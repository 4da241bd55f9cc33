"""The Japan Meteorological Agency's downloads: a header of several rows, and a block of columns for each station."""

import datetime as dt
import re
from dataclasses import dataclass

import numpy as np

from thermoscape.io.files import InputFile
from thermoscape.io.options import NotStationData, Options
from thermoscape.io.providers.layout import Layout
from thermoscape.io.providers.mending import column_of, row_numbers, stacked, without
from thermoscape.io.tables.sheet import Column, Sheet, split_fields
from thermoscape.io.tables.table import Table
from thermoscape.runtime.notes import Notes

_LAYOUT = Layout(
    signature=("年(?:月(?:日時?)?)?",),
    roles={"time": "年月(?:日時?)?", "year": "年", "month": "月", "day": "日", "hour": "時"},
    zone=dt.timezone(dt.timedelta(hours=9)),
    header_within=8,
)
_HOURLY = {"気温": "temperature", "降水量": "prcp"}
_DAILY = {"平均気温": "tavg", "最高気温": "tmax", "最低気温": "tmin", "降水量の合計": "prcp"}
# A month's 最高気温 and 最低気温 are its extremes.
_MONTHLY = {"平均気温": "tavg", "日最高気温の平均": "tmax", "日最低気温の平均": "tmin", "降水量の合計": "prcp"}
_BY_LAST_UNIT = {"時": _HOURLY, "日": _DAILY, "月": _MONTHLY}
_QUALITY = "品質情報"
_GOOD_QUALITY = (8, 5)
"""Complete, or short of no more than the agency allows."""


@dataclass(frozen=True)
class _Series:
    """One variable at one station, and the places of its columns."""

    station: str
    name: str
    place: int
    quality_place: int | None


def matches(head: str) -> bool:
    return ("ダウンロードした時刻" in head[:200] or _QUALITY in head) and _LAYOUT.matches(head)


def read(file: InputFile, options: Options) -> Table:
    sheet = _LAYOUT.sheet(file.text)
    first_row = re.search(rb'(?m)^"?\d', sheet.body)
    subheadings = sheet.body[: first_row.start() if first_row else None].decode().splitlines()
    series = _series(sheet, subheadings, file.stem)
    if not series:
        raise NotStationData("it has no temperature or precipitation by hour, day or month.")
    places = {str(place): place for one in series for place in (one.place, one.quality_place) if place is not None}
    found = _LAYOUT.columns(sheet, by_place=places)
    first_time = next(found[role] for role in _LAYOUT.roles if role in found)
    is_data = first_time.matches(r"\d.*")
    found = {key: column.take(is_data) for key, column in found.items()}
    times = {role: found[role] for role in _LAYOUT.roles if role in found}
    if "time" in times:
        times["time"] = _in_digits(times["time"])

    # The stations' blocks go one beneath another.
    stations = list(dict.fromkeys(one.station for one in series))
    columns = {role: stacked([column] * len(stations)) for role, column in times.items()}
    lines = next(iter(times.values())).lines
    columns["station"] = column_of("station", np.repeat(stations, len(lines)), np.tile(lines, len(stations)))
    blank = column_of("", np.full(len(lines), ""), lines)
    for name in dict.fromkeys(one.name for one in series):
        own = {one.station: _values(one, found, file.notes) for one in series if one.name == name}
        columns[name] = stacked([own.get(station, blank) for station in stations])
    return _LAYOUT.table(file, columns)


def _series(sheet: Sheet, subheadings: list[str], unnamed: str) -> list[_Series]:
    """A value's own column has nothing under its heading; flags, times of day and normals have."""
    headings = sheet.headings
    stations = _down_columns(sheet, [line for line in sheet.preamble.split("\n") if "ダウンロード" not in line])
    below = _down_columns(sheet, subheadings)
    elements = _elements(headings)
    found = []
    for place, heading in enumerate(headings):
        without_units = re.sub(r"[(（].*", "", heading)
        name = elements.get(without_units)
        if name and not below[place]:
            own = [k for k in range(place, len(headings)) if (headings[k], stations[k]) == (heading, stations[place])]
            quality = next((k for k in own if below[k] == _QUALITY), None)
            found.append(_Series(stations[place] or unnamed, name, place, quality))
    return found


def _elements(headings: list[str]) -> dict[str, str]:
    """The variables by heading, for the time step that the headings of the time show."""
    for unit, elements in _BY_LAST_UNIT.items():
        if any(re.fullmatch(f"[年月日]*{unit}", heading) for heading in headings):
            return elements
    return {}


def _down_columns(sheet: Sheet, lines: list[str]) -> list[str]:
    """What these lines of the header say of each column."""
    rows = [split_fields(line, sheet.separator) for line in lines]
    return [" ".join(row[place] for row in rows if place < len(row)).strip() for place in range(len(sheet.headings))]


def _in_digits(time: Column) -> Column:
    """From 2013年10月20日1時."""
    return time.rewritten(r"日(\d+)時$", r" \1:00").rewritten(r"[月日]$").rewritten("[年月]", "/")


def _values(series: _Series, found: dict[str, Column], notes: Notes) -> Column:
    """Quality is a column of its own or, in the form meant for reading, a mark beside the number."""
    column = found[str(series.place)].rewritten(r"\s*\)$").rewritten(r"^(?:×|///|#)$")
    if series.name == "prcp":
        column = column.rewritten("^--$", "0")
    poor = column.matches(r".*[\]#]")
    if series.quality_place is not None:
        poor = poor | ~np.isin(row_numbers(found[str(series.quality_place)]), _GOOD_QUALITY)
    return without(
        column, poor, f"values of {series.name} are doubtful or rest on too few readings, and were dropped.", notes
    )
