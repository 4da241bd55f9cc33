"""The R package climatol: ``VAR_1961-2020.dat`` holds bare values, for one station of its ``.est`` after another."""

import re

import numpy as np
import pandas as pd

from thermoscape.io.files import InputFile
from thermoscape.io.options import Options, UnnamedVariable
from thermoscape.io.providers.mending import column_of
from thermoscape.io.tables.general import read_table
from thermoscape.io.tables.names import variable_named_in
from thermoscape.io.tables.table import Table
from thermoscape.runtime.errors import InputError

_NAME = re.compile(r"(?i)(?P<variable>.+)_(?P<first>\d{4})-(?P<last>\d{4})\.(?P<kind>dat|est)")
_VALUE = r"(?:-?\d+(?:\.\d*)?(?:e[+-]?\d+)?|NA)"
_START = re.compile(rf'\s*{_VALUE}(?:(?:[ \t]+{_VALUE})*[ \t]*\n|(?:[ \t,]+{_VALUE}){{2}}[ \t,]+\S+[ \t,]+["\w])')
"""A line of bare values, or a station's three numbers, code and name."""
_ROLES = ("lon", "lat", "elevation", "station", "name")
_SHORT_NAMES = {"tm": "tavg", "tmed": "tavg", "temperature": "tavg", "p": "prcp", "pcp": "prcp", "ptest": "prcp"}


def matches(head: str) -> bool:
    return bool(_START.match(head))


def read(file: InputFile, options: Options) -> Table | pd.DataFrame:
    name = _NAME.fullmatch(file.name)
    if not name:
        # Only its name tells such a file from any other that starts with numbers.
        return read_table(file, options)
    if name["kind"].lower() == "est":
        return _stations(file)
    list_name = file.name[:-3] + ("EST" if name["kind"].isupper() else "est")
    listed = file.beside(list_name)
    if listed is None:
        raise InputError(f"climatol's values need their list of stations, {list_name}. Keep the two together.")
    stations = _stations(listed)
    variable = _variable(name["variable"], options)
    rows = [line.split() for line in file.text.decode().split("\n")]
    values = np.array([value for row in rows for value in row], dtype=object)
    lines = np.repeat(np.arange(1, len(rows) + 1), [len(row) for row in rows])
    times = _times(int(name["first"]), int(name["last"]), len(values), len(stations))
    columns = {
        "station": column_of("station", np.repeat(stations.index.to_numpy(dtype=object), len(times)), lines),
        "time": column_of("time", np.tile(times.astype(str).astype(object), len(stations)), lines),
        variable: column_of(name["variable"], values, lines),
    }
    described = {role: column_of(role, np.repeat(stations[role].to_numpy(), len(times)), lines) for role in stations}
    return Table(columns | described, file.stem, provider=True)


def _variable(prefix: str, options: Options) -> str:
    """Monthly values made from daily ones have ``-m`` after the variable's name."""
    word = prefix.lower().removesuffix("-m")
    named = variable_named_in(word)
    variable = options.variable or _SHORT_NAMES.get(named or word, named)
    if variable is None:
        raise UnnamedVariable(f"its name does not show what {prefix} is. Say so with --variable.")
    return variable


def _times(first: int, last: int, values: int, stations: int) -> np.ndarray:
    months, days = (np.arange(f"{first:04}", f"{last + 1:04}", dtype=f"datetime64[{unit}]") for unit in "MD")
    for times in (months, days):
        if values == stations * len(times):
            return times
    raise InputError(
        f"it has {values:,} values, but {stations} stations from {first} to {last} need {stations * len(months):,} "
        f"monthly or {stations * len(days):,} daily ones."
    )


def _stations(file: InputFile) -> pd.DataFrame:
    rows = []
    for number, line in enumerate(file.text.decode().split("\n"), 1):
        fields = [field.strip('"') for field in re.findall(r'"[^"]*"|[^\s,]+', line)]
        if not fields:
            continue
        if len(fields) < 4 or not all(re.fullmatch(_VALUE, field) for field in fields[:3]):
            raise InputError(f"line {number} of {file.name} is not longitude, latitude, elevation, code and name.")
        place = [float(field.replace("NA", "nan")) for field in fields[:3]]
        code, *name = fields[3:]
        rows.append([*place, code, " ".join(name)])
    table = pd.DataFrame(rows, columns=_ROLES).set_index("station")
    if table.index.has_duplicates:
        raise InputError(f"{file.name} lists the code {table.index[table.index.duplicated()][0]} twice.")
    return table
