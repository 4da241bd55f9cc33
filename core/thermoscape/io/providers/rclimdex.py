"""RClimDex and Climpact: year, month, day, rain, Tmax and Tmin, with no header and no position."""

import re

from thermoscape.io.files import InputFile
from thermoscape.io.options import Options, of_system
from thermoscape.io.tables.sheet import Sheet
from thermoscape.io.tables.table import Table

_ROLES = ("year", "month", "day", "prcp", "tmax", "tmin")
_GAP = r"(?:[ \t]+| *[,;] *)"
_VALUE = r"(?:-?[\d.]+(?:,\d+)??|(?i:NA|NaN|n/a))?"
_ROW = re.compile(rf" *[12]\d{{3}}(?:{_GAP}\d\d?){{2}}(?:{_GAP}{_VALUE}){{3}}[ \t]*(?:\n|$)")


def matches(head: str) -> bool:
    return bool(_ROW.match(head.replace('"', "")))


def read(file: InputFile, options: Options) -> Table:
    sheet = Sheet.headless(re.sub(rb"(?m)^ +| +$", b"", file.text), _ROLES)
    file.notes.add(
        "Six columns without a header were read as RClimDex's: year, month, day, rain (mm), Tmax and Tmin (°C)."
    )
    columns = {
        role: column.measured_in(of_system("metric").get(role))
        for role, column in zip(_ROLES, sheet.columns(), strict=True)
    }
    return Table(columns, file.stem, sheet.separator, provider=True)
