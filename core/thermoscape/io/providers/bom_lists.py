"""The Bureau of Meteorology's lists of stations, and the ``Note.txt`` that comes with each download."""

import re

import pandas as pd

from thermoscape.io.files import InputFile
from thermoscape.io.options import NotStationData, Options
from thermoscape.io.providers.bom import ID_DIGITS
from thermoscape.io.providers.layout import stated

_POSITION = r" +(?P<lat>-?\d\d?\.\d+) +(?P<lon>-?\d+\.\d+)"
_OF_ALL_SITES = re.compile(
    rf"(?m)^ *(?P<station>\d{{4,6}}) (?:\d\d\w?|\.\.)? +(?P<name>\S.*?) +\d{{4}} +(?:\d{{4}}|\.\.){_POSITION}"
    r".* [A-Z]{2,3} +(?P<elevation>-?[\d.]*\d)?"
)
_BY_ELEMENT = re.compile(rf"(?m)^ *(?P<station>\d{{4,6}}) +(?P<name>\S.*?){_POSITION} +[A-Z][a-z]{{2}} \d{{4}}")
_NOTE = {
    "station": r"^Bureau of Meteorology station number: *(\d+)",
    "name": r"^Station name:(.*)",
    "lat": r"^Latitude \(decimal degrees.*: *(-?\d[\d.]*)",
    "lon": r"^Longitude \(decimal degrees.*: *(-?\d[\d.]*)",
    "elevation": r"^Height of station above.*: *(-?\d[\d.]*)",
}


def matches(head: str) -> bool:
    return head.startswith("Bureau of Meteorology product IDCJMC") or _is_note(head)


def _is_note(head: str) -> bool:
    return "Bureau of Meteorology station number:" in head and all(
        stated(head, _NOTE[key]) for key in ("station", "lat")
    )


def read(file: InputFile, options: Options) -> pd.DataFrame:
    text = file.text.decode()
    if _is_note(file.head):
        rows = [{role: stated(text, pattern) for role, pattern in _NOTE.items()}]
    else:
        pattern = _OF_ALL_SITES if re.search(r"Site +Dist", file.head) else _BY_ELEMENT
        rows = [found.groupdict() for found in pattern.finditer(text)]
    if not rows:
        raise NotStationData("it lists no station with a position.")
    table = pd.DataFrame(rows)
    table = table.set_index(table.pop("station").str.zfill(ID_DIGITS))
    numbers = {role: pd.to_numeric(table[role], errors="coerce") for role in table if role != "name"}
    return table.assign(**numbers)[~table.index.duplicated()]
