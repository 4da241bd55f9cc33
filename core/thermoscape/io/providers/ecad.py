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
_LIST = re.compile(r"(?m)^\s*(STAID\s*,)?\s*(SOUID\s*,)?\s*S\w+NAME\s*,\s*CN\s*,\s*LAT\s*,.*")
_ANGLE = r"\s*([+-]?)(\d+):(\d\d):(\d\d)\s*"


def matches(head: str) -> bool:
    return bool(_SERIES.search(head) or _LIST.search(head))


def read(file: InputFile, options: Options) -> Table | pd.DataFrame:
    if not (found := _SERIES.search(file.head)):
        return _stations(file)
    if (element := found[1]) not in _ELEMENTS:
        raise NotStationData(f"it holds {element}, which is neither temperature nor precipitation.")
    sheet, name = (
        Sheet.find(file.text, lambda fields, *_: fields[-3:] == ["DATE", element, f"Q_{element}"]),
        _ELEMENTS[element],
    )
    named = sheet.named(["STAID", "SOUID", "DATE", element, f"Q_{element}"])
    columns = {"time": named["DATE"], name: named[element].measured_in(of_system("tenths")[name])}
    # A station's sources overlap, so series that are not blended stay apart.
    if "SOUID" in named and ("STAID" not in named or "SOUID" in file.name):
        columns["station"] = named["SOUID"].rewritten("^0*", "SOUID")
    elif "STAID" in named:
        columns["station"] = named["STAID"].rewritten("^0+")
    if "NON-COMMERCIAL" in sheet.preamble:
        file.notes.add("ECA&D allows these data for non-commercial research and education only, with acknowledgement.")
    return Table(
        columns, file.stem, provider=True, units_are_fixed=True, rejected={name: ~named[f"Q_{element}"].matches("0")}
    )


def _stations(file: InputFile) -> pd.DataFrame:
    """Names may hold commas, and the stated column positions are not to be trusted."""
    text = file.text.decode()
    header = next(_LIST.finditer(text))
    ids = r"\s*\d+\s*," * bool(header[1] and header[2]) + r"\s*(\d+)\s*,"
    pattern, rows = re.compile(rf"{ids}(.*),[^,]*,{_ANGLE},{_ANGLE},\s*(-?\d+)"), {}
    for number, line in enumerate(text[header.end() :].split("\n"), text.count("\n", 0, header.end()) + 1):
        if found := pattern.match(line):
            station, name, *angles, height = found.groups()
            lat, lon = (
                (-1 if sign == "-" else 1) * (int(d) + int(m) / 60 + int(s) / 3600)
                for sign, d, m, s in (angles[:4], angles[4:])
            )
            rows["SOUID" * bool(header[2]) + str(int(station))] = (
                lon,
                lat,
                float(height) if int(height) > -900 else None,
                name.strip(),
            )
        elif line.strip(" ,"):
            raise InputError(f"line {number} is not a station with its position as D:M:S.")
    return pd.DataFrame.from_dict(rows, orient="index", columns=["lon", "lat", "elevation", "name"]).astype(
        {"elevation": float}
    )
