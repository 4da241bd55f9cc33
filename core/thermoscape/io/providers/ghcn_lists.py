"""The fixed-width station lists of GHCN-Daily, GHCN-hourly, GHCN-Monthly and USHCN, and GHCN-Daily's inventory."""

import re

import pandas as pd

from thermoscape.io.files import InputFile
from thermoscape.io.options import Options
from thermoscape.io.providers.ghcn import HIGHEST_METRES, ID, ID_WIDTH, LOWEST_METRES
from thermoscape.runtime.errors import InputError

_START = ID + r" [ \d-]{3}\.\d{4} [ \d-]{4}\.\d{4} "


# The fields' places on a line.
_LAT = slice(12, 20)
_LON = slice(21, 30)
_ELEVATION = slice(31, 37)
_STATE = slice(38, 40)
_NAME = slice(41, 71)
_NAME_WITHOUT_STATE = slice(38, 68)
"""The monthly lists have no column for the state."""
_ELEMENT = slice(31, 35)
_FIRST_YEAR = slice(36, 40)
_LAST_YEAR = slice(41, 45)


def matches(head: str) -> bool:
    return bool(re.match(_START + r"(?:[ \d-]{4}\.\d|[A-Z][A-Z0-9*]{3} \d{4} \d{4})", head))


def is_inventory(file: InputFile) -> bool:
    return bool(re.match(_START + "[A-Z]", file.head))


def read(file: InputFile, options: Options) -> pd.DataFrame:
    if is_inventory(file):
        return inventory(file).groupby("station")[["lon", "lat"]].last()
    lines = _lines(file)
    state_then_name = lines.str[_STATE.start : _NAME.start + 1].str.fullmatch(r"(?:[A-Z]{2}|  ) \S")
    has_state = state_then_name.mean() > 0.8
    table = _positions(lines)
    metres = _numbers(lines, _ELEVATION)
    table["elevation"] = metres.where(metres.between(LOWEST_METRES, HIGHEST_METRES))
    table["name"] = lines.str[_NAME if has_state else _NAME_WITHOUT_STATE].str.strip()
    table["state"] = lines.str[_STATE].str.strip() if has_state else ""
    return table.drop_duplicates("station", keep="last").set_index("station")


def inventory(file: InputFile, elements: tuple[str, ...] = ("",)) -> pd.DataFrame:
    """A row for each station and element, with its ``first`` and ``last`` year. By default all elements."""
    lines = _lines(file, elements)
    return _positions(lines).assign(
        element=lines.str[_ELEMENT], first=_numbers(lines, _FIRST_YEAR), last=_numbers(lines, _LAST_YEAR)
    )


def _lines(file: InputFile, elements: tuple[str, ...] = ("",)) -> pd.Series:
    """By their numbers in the file."""
    numbered = enumerate(file.text.decode().split("\n"), 1)
    kept = {number: line for number, line in numbered if line.strip() and line.startswith(elements, _ELEMENT.start)}
    return pd.Series(kept, dtype=str)


def _positions(lines: pd.Series) -> pd.DataFrame:
    return pd.DataFrame({"station": lines.str[:ID_WIDTH], "lat": _numbers(lines, _LAT), "lon": _numbers(lines, _LON)})


def _numbers(lines: pd.Series, field: slice) -> pd.Series:
    numbers = pd.to_numeric(lines.str[field], errors="coerce")
    if numbers.isna().any():
        number = numbers.isna().idxmax()
        raise InputError(f"line {number}: {lines[number][field]!r} is not a number; the file may be cut short.")
    return numbers
