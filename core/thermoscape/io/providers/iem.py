"""ASOS reports from the Iowa Environmental Mesonet. Only its optional ``#DEBUG`` lines name the time zone."""

import re

from thermoscape.io.files import InputFile
from thermoscape.io.options import Options
from thermoscape.io.providers.layout import has_headings
from thermoscape.io.tables.sheet import Sheet
from thermoscape.io.tables.table import Table, by_role
from thermoscape.io.zones import parse_zone

_ROLES = {"STATION": "station", "STATION_NAME": "name", "LAT": "lat", "LON": "lon", "ELEVATION": "elevation"}


def matches(head: str) -> bool:
    return has_headings(head, "station", r"valid(\([^)]+\))?", "tmp[fc]", within=12)


def read(file: InputFile, options: Options) -> Table:
    sheet = Sheet.headed(file.text, "TMPF", "TMPC")
    valid = next((heading for heading in sheet.headings if heading.lower().startswith("valid")), "valid")
    named = sheet.named([*_ROLES, valid.upper(), "TMPF", "TMPC"])
    temperature = named["TMPF"].measured_in("degF") if "TMPF" in named else named["TMPC"].measured_in("degC")
    stated = re.search(r"(?:Time Zone\s*->\s*|(?i:valid)\()([\w/+-]+)", sheet.preamble + valid)
    columns = by_role(named, _ROLES) | {"time": named[valid.upper()], "temperature": temperature}
    zone = parse_zone(stated[1]) if stated else None
    return Table(columns, file.stem, sheet.separator, provider=True, units_are_fixed=True, zone=zone)
