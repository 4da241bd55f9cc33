"""The fixed-width station lists of GHCN-Daily, GHCN-hourly, GHCN-Monthly and USHCN, and GHCN-Daily's inventory."""

import re

import pandas as pd

from thermoscape.io.files import InputFile
from thermoscape.io.options import Options
from thermoscape.io.providers.ghcn import ID
from thermoscape.runtime.errors import InputError

_START = ID + r" [ \d-]{3}\.\d{4} [ \d-]{4}\.\d{4} "


def matches(head: str) -> bool:
    return bool(re.match(_START + r"(?:[ \d-]{4}\.\d|[A-Z][A-Z0-9*]{3} \d{4} \d{4})", head))


def is_inventory(file: InputFile) -> bool:
    return bool(re.match(_START + "[A-Z]", file.head))


def read(file: InputFile, options: Options) -> pd.DataFrame:
    if is_inventory(file):
        return inventory(file).groupby("station")[["lon", "lat"]].last()
    lines = _lines(file)
    # The monthly lists have no column for the state, so their names start three places sooner.
    has_state = lines.str[38:42].str.fullmatch(r"(?:[A-Z]{2}|  ) \S").mean() > 0.8
    table = _positions(lines).assign(elevation=_numbers(lines, 31, 37).where(lambda metres: metres.between(-900, 9000)))
    table["name"] = (lines.str[41:71] if has_state else lines.str[38:68]).str.strip()
    table["state"] = lines.str[38:40].str.strip() if has_state else ""
    return table.drop_duplicates("station", keep="last").set_index("station")


def inventory(file: InputFile, elements: tuple[str, ...] = ("",)) -> pd.DataFrame:
    """A row for each station and element, with its ``first`` and ``last`` year."""
    lines = _lines(file, elements)
    return _positions(lines).assign(
        element=lines.str[31:35], first=_numbers(lines, 36, 40), last=_numbers(lines, 41, 45)
    )


def _lines(file: InputFile, elements: tuple[str, ...] = ("",)) -> pd.Series:
    numbered = enumerate(file.text.decode().split("\n"), 1)
    return pd.Series(
        {number: line for number, line in numbered if line.strip() and line.startswith(elements, 31)}, dtype=str
    )


def _positions(lines: pd.Series) -> pd.DataFrame:
    return pd.DataFrame({"station": lines.str[:11], "lat": _numbers(lines, 12, 20), "lon": _numbers(lines, 21, 30)})


def _numbers(lines: pd.Series, start: int, stop: int) -> pd.Series:
    numbers = pd.to_numeric(lines.str[start:stop], errors="coerce")
    if numbers.isna().any():
        number = numbers.isna().idxmax()
        raise InputError(f"line {number}: {lines[number][start:stop]!r} is not a number; the file may be cut short.")
    return numbers
