"""Sweden's SMHI: blocks for the station, the parameters and the positions, then the readings, in UTC."""

import datetime as dt
import re
from itertools import takewhile

from thermoscape.io.files import InputFile
from thermoscape.io.options import NotStationData, Options
from thermoscape.io.providers.layout import Layout, has_headings
from thermoscape.io.tables.sheet import Sheet, split_fields
from thermoscape.io.tables.table import Table

_LAYOUT = Layout(
    signature=(r"Representativt? \w+|Datum", "Kvalitet"),
    roles={"time": (r"Representativt? \w+", "Datum"), "clock": r"Tid \(UTC\)"},
    failed="R",  # Red. Yellow is mostly what has been aggregated or only coarsely checked.
    zone=dt.UTC,
    header_within=100,
)
_PARAMETERS = {
    "temperature": r"Lufttemperatur momentan",
    "tavg": r"Lufttemperatur medel",
    "tmin": r"Lufttemperatur min, 1 ",
    "tmax": r"Lufttemperatur max, 1 ",
    "prcp": r"Nederb\w+ngd summa",
    "radiation": r"Global Irradians",
}
"""By name and description. Extremes that are read twice a day are left out."""


def matches(head: str) -> bool:
    return (
        has_headings(head, "Stationsnamn") and has_headings(head, "Parameternamn", within=30) and _LAYOUT.matches(head)
    )


def read(file: InputFile, options: Options) -> Table:
    sheet = _LAYOUT.sheet(file.text)
    descriptions = [" ".join(row[:2]) for row in _block(sheet, "Parameternamn")]
    flags = [place for place, heading in enumerate(sheet.headings) if heading == "Kvalitet"]
    places: dict[str, int] = {}
    for description, flag in zip(descriptions, flags, strict=False):
        for name in [name for name, words in _PARAMETERS.items() if re.match(words, description, re.IGNORECASE)]:
            # Each parameter's values stand just before its flags.
            places |= {name: flag - 1, f"{name}_flag": flag}
    if not places:
        raise NotStationData(
            f"it holds {', '.join(descriptions)}, not air temperature (with extremes once a day) or precipitation."
        )
    table = _LAYOUT.table(file, _LAYOUT.columns(sheet, by_place=places))
    station = _block(sheet, "Stationsnamn")
    latest = max(_block(sheet, "Tidsperiod"), default=[])
    return table.with_constants(
        **dict(zip(("name", "station"), station[0] if station else [], strict=False)),
        **dict(zip(("elevation", "lat", "lon"), latest[2:], strict=False)),
    )


def _block(sheet: Sheet, first_heading: str) -> list[list[str]]:
    """The rows between this heading and the next empty line."""
    rows = [split_fields(line, sheet.separator) for line in sheet.preamble.split("\n")]
    for index, row in enumerate(rows):
        if row and row[0].lower().startswith(first_heading.lower()):
            return list(takewhile(any, rows[index + 1 :]))
    return []
