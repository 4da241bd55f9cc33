"""ISD-Lite: twelve integers an hour, in UTC. Only the file's name says which station."""

import datetime as dt
import re

from thermoscape.io.files import InputFile
from thermoscape.io.options import Options
from thermoscape.io.tables.sheet import Sheet
from thermoscape.io.tables.table import Table

_ROLES = ("year", "month", "day", "hour", "temperature")


def matches(head: str) -> bool:
    return bool(re.match(r"[12]\d{3}(?:[ \t]+\d\d?){3}(?:[ \t]+-?\d+){8}[ \t]*(?:\n|$)", head))


def read(file: InputFile, options: Options) -> Table:
    columns = dict(zip(_ROLES, Sheet.headless(file.text, [*_ROLES, *[""] * 7]).columns(), strict=False))
    columns["temperature"] = columns["temperature"].measured_in("0.1 degC")
    station = re.sub(r"-[12]\d{3}$", "", file.stem)
    return Table(columns, station, provider=True, units_are_fixed=True, zone=dt.UTC)
