"""The European Climate Assessment & Dataset: series in tenths under a page of prose, and lists in D:M:S."""

import re

import pandas as pd

from thermoscape.io.files import InputFile
from thermoscape.io.options import NotStationData, Options, of_system
from thermoscape.io.tables.sheet import Sheet
from thermoscape.io.tables.table import Table
from thermoscape.runtime.errors import InputError

_ELEMENTS = {"TX": "tmax", "TN": "tmin", "TG": "tavg", "RR": "prcp"}
_SERIES = re.compile(r"(?m)^\s*(?:STAID\s*[,;]\s*)?(?:SOUID\s*[,;]\s*)?DATE\s*[,;]\s*(\w+)\s*[,;]\s*Q_\w+")
_LIST = re.compile(r"(?m)^\s*(?P<station>STAID\s*,)?\s*(?P<source>SOUID\s*,)?\s*S\w+NAME\s*,\s*CN\s*,\s*LAT\s*,.*")
_ANGLE = r"[+-]?\d+:\d\d:\d\d"
_LISTED = (
    rf"\s*(?P<id>\d+)\s*,(?P<name>.*),[^,]*,\s*(?P<lat>{_ANGLE})\s*,\s*(?P<lon>{_ANGLE})\s*,\s*(?P<elevation>-?\d+)"
)
_NO_ELEVATION = -900
"""In metres. At or below this, it is a code."""


def matches(head: str) -> bool:
    return bool(_SERIES.search(head) or _LIST.search(head))


def read(file: InputFile, options: Options) -> Table | pd.DataFrame:
    series = _SERIES.search(file.head)
    if not series:
        return _stations(file)
    element = series[1]
    if element not in _ELEMENTS:
        raise NotStationData(f"it holds {element}, which is neither temperature nor precipitation.")
    name = _ELEMENTS[element]
    quality = f"Q_{element}"
    sheet = Sheet.find(file.text, lambda fields, *_: fields[-3:] == ["DATE", element, quality])
    named = sheet.named(["STAID", "SOUID", "DATE", element, quality])
    columns = {"time": named["DATE"], name: named[element].measured_in(of_system("tenths")[name])}
    # A station's sources overlap, so series that are not blended stay apart.
    if "SOUID" in named and ("STAID" not in named or "SOUID" in file.name):
        columns["station"] = named["SOUID"].rewritten("^0*", "SOUID")
    elif "STAID" in named:
        columns["station"] = named["STAID"].rewritten("^0+")
    if "NON-COMMERCIAL" in sheet.preamble:
        file.notes.add("ECA&D allows these data for non-commercial research and education only, with acknowledgement.")
    return Table(columns, file.stem, provider=True, units_are_fixed=True, rejected={name: ~named[quality].matches("0")})


def _stations(file: InputFile) -> pd.DataFrame:
    """Names may hold commas, and the stated column positions are not to be trusted."""
    text = file.text.decode()
    header = next(_LIST.finditer(text))
    # A list of sources may give each one's station first.
    other_id = r"\s*\d+\s*," if header["station"] and header["source"] else ""
    pattern = re.compile(other_id + _LISTED)
    prefix = "SOUID" if header["source"] else ""
    header_line = text.count("\n", 0, header.end()) + 1
    rows = {}
    for number, line in enumerate(text[header.end() :].split("\n"), header_line):
        if found := pattern.match(line):
            metres = int(found["elevation"])
            elevation = metres if metres > _NO_ELEVATION else None
            row = (_degrees(found["lon"]), _degrees(found["lat"]), elevation, found["name"].strip())
            rows[f"{prefix}{int(found['id'])}"] = row
        elif line.strip(" ,"):
            raise InputError(f"line {number} is not a station with its position as D:M:S.")
    table = pd.DataFrame.from_dict(rows, orient="index", columns=["lon", "lat", "elevation", "name"])
    return table.astype({"elevation": float})


def _degrees(angle: str) -> float:
    degrees, minutes, seconds = map(int, angle.lstrip("+-").split(":"))
    size = degrees + minutes / 60 + seconds / 3600
    return -size if angle.startswith("-") else size
