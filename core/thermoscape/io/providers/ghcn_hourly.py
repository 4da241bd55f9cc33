"""GHCN-hourly: bar-separated, in °C and UTC."""

import datetime as dt

from thermoscape.io.files import InputFile
from thermoscape.io.options import Options
from thermoscape.io.providers.ghcn import has_headings
from thermoscape.io.tables.sheet import Sheet
from thermoscape.io.tables.table import Table, by_role

_ROLES = {"STATION": "station", "STATION_ID": "station", "STATION_NAME": "name", "DATE": "time"}
_ROLES |= {"LATITUDE": "lat", "LONGITUDE": "lon", "ELEVATION": "elevation", "TEMPERATURE": "temperature"}
_PARTS = {part.upper(): part for part in ("year", "month", "day", "hour", "minute")}
_QUALITY, _SOURCE = "TEMPERATURE_QUALITY_CODE", "TEMPERATURE_SOURCE_CODE"


def matches(head: str) -> bool:
    return has_headings(head, "TEMPERATURE", _QUALITY)


def read(file: InputFile, options: Options) -> Table:
    sheet = Sheet.headed(file.text, _QUALITY)
    roles = _ROLES | ({} if "DATE" in map(str.upper, sheet.headings) else _PARTS)
    named = sheet.named([*roles, _QUALITY, _SOURCE])
    rejected = named[_QUALITY].matches(r".*[a-z2367].*")
    if _SOURCE in named:
        # For these sources 5 means removed; for the others, passed.
        rejected |= named[_QUALITY].matches("5") & named[_SOURCE].matches("22[0-3]|34[78]")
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
