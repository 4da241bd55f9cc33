"""GHCN-hourly: bar-separated, in °C and UTC."""

import datetime as dt

from thermoscape.io.files import InputFile
from thermoscape.io.options import Options
from thermoscape.io.providers.layout import has_headings
from thermoscape.io.tables.sheet import Sheet
from thermoscape.io.tables.table import Table, by_role

_ROLES = {"STATION": "station", "STATION_ID": "station", "STATION_NAME": "name", "DATE": "time"}
_ROLES |= {"LATITUDE": "lat", "LONGITUDE": "lon", "ELEVATION": "elevation", "TEMPERATURE": "temperature"}
_PARTS = {part.upper(): part for part in ("year", "month", "day", "hour", "minute")}
_QUALITY = "TEMPERATURE_QUALITY_CODE"
_SOURCE = "TEMPERATURE_SOURCE_CODE"
_FAILED = "2367a-zDEFHKLNSTVW"
"""A source's own codes for suspect and wrong, and the letters of failed checks, mostly capitals before version 1.1."""
_SOURCES_WHERE_5_IS_REMOVED = "22[0-3]|34[78]"
_SOURCES_WITH_ISD_LETTERS = "31[345]|322|335|34[346]"
"""From these, C is a whole degree and U an edited value. From others, they are failed checks."""


def matches(head: str) -> bool:
    return has_headings(head, "TEMPERATURE", _QUALITY)


def read(file: InputFile, options: Options) -> Table:
    sheet = Sheet.headed(file.text, _QUALITY)
    roles = _ROLES | ({} if "DATE" in map(str.upper, sheet.headings) else _PARTS)
    named = sheet.named([*roles, _QUALITY, _SOURCE])
    quality = named[_QUALITY]
    rejected = quality.matches(f".*[{_FAILED}].*")
    if source := named.get(_SOURCE):
        rejected = rejected | (quality.matches("5") & source.matches(_SOURCES_WHERE_5_IS_REMOVED))
        rejected = rejected | (quality.matches(".*[CU].*") & ~source.matches(_SOURCES_WITH_ISD_LETTERS))
    named["TEMPERATURE"] = named["TEMPERATURE"].measured_in("degC")
    return Table(
        by_role(named, roles),
        file.stem,
        sheet.separator,
        provider=True,
        units_are_fixed=True,
        zone=dt.UTC,
        rejected={"temperature": rejected},
    )
