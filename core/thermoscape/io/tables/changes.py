"""A table of changes in Tmin and Tmax by month, in any of the layouts in which people write one."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from thermoscape.io.files import InputFile, unpack
from thermoscape.io.recognition import naming
from thermoscape.io.tables.cells import numbers
from thermoscape.io.tables.names import meaning, month_number
from thermoscape.io.tables.sheet import Column, Sheet
from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import listing
from thermoscape.stations.units import conversion

_VARIABLES = ("tmin", "tmax")
_LAYOUTS = "Expected the columns month,tmin,tmax; or month,variable,change; or month,change; or variable,Jan,…,Dec."
_FEWEST_MONTHS = 3
"""Among the headings of a table with a column for each."""
_CHANGE = re.compile(r"(?i)delta|Δ|change|warming|shift|offset|^d_?(?=t)")
_BRACKETED = re.compile(r"[(\[](.*?)[)\]]")


@dataclass(frozen=True)
class _Entry:
    variable: str
    month: int
    degrees: float
    line: int


def read_monthly_changes(file: InputFile) -> np.ndarray:
    """°C on (month, variable). Every month needs a change for both variables."""
    with naming(file.name):
        sheet = _sheet(next(unpack(file), file))
        changes = np.full((12, len(_VARIABLES)), np.nan)
        for entry in _entries(sheet, file):
            cell = (entry.month - 1, _VARIABLES.index(entry.variable))
            if np.isfinite(changes[cell]):
                raise InputError(f"line {entry.line} gives {entry.variable} in month {entry.month} a second time.")
            changes[cell] = entry.degrees
        for variable, by_month in zip(_VARIABLES, changes.T, strict=True):
            absent = np.flatnonzero(np.isnan(by_month)) + 1
            if len(absent):
                months = "any month" if len(absent) == 12 else f"month {listing(absent, 12)}"
                raise InputError(f"it gives no change of {variable} for {months}. Write 0 where there is none.")
        return changes


def _sheet(file: InputFile) -> Sheet:
    try:
        return Sheet.find(file.text, _is_header)
    except InputError:
        raise InputError(f"it is not a table of changes by month. {_LAYOUTS}") from None


def _is_header(headings: list[str], below: list[str], separator: str) -> bool:
    # A title may mention a month too, but no number stands beneath it.
    if len(below) != len(headings) or not any(map(str.isdigit, "".join(below))):
        return False
    has_month_column = any(meaning(heading).role == "month" for heading in headings)
    has_unnamed_month_column = not headings[0] and month_number(below[0], numbers=True) == 1
    return has_month_column or has_unnamed_month_column or len(_months(headings)) >= _FEWEST_MONTHS


def _months(headings: list[str]) -> set[int]:
    return {month_number(heading, numbers=True) for heading in headings} - {0}


def _entries(sheet: Sheet, file: InputFile) -> Iterator[_Entry]:
    """Each number, with the month and the variables that its heading or its row names."""
    columns = sheet.columns()
    month_column = _month_column(columns)
    others = [column for column in columns if column is not month_column]
    variable_column = next((column for column in others if any(map(_variable, column.texts))), None)
    others = [column for column in others if column is not variable_column and column.texts.str.len().any()]
    used = _columns_of_changes(others, by_month=month_column is None, by_variable=variable_column is None)
    if unused := [repr(column.heading) for column in others if not any(column is one for one in used)]:
        file.notes.add(f"These columns of {file.name} were not used: {listing(unused)}.")

    for column in used:
        for row, number in enumerate(numbers(column, decimal_comma=sheet.separator != ",")):
            label = variable_column.text_at(row) if variable_column else column.heading
            variable = _variable(label)
            if variable_column and variable is None:
                file.notes.add(f"The rows of {file.name} for {label!r} were not used: it is neither tmin nor tmax.")
                continue
            line = int(column.lines[row])
            month = _month(month_column.text_at(row) if month_column else column.heading, line)
            degrees = number * _celsius_per_unit(column.heading, label)
            for name in [variable] if variable else _VARIABLES:
                yield _Entry(name, month, degrees, line)


def _month_column(columns: list[Column]) -> Column | None:
    """None where the months run across."""
    for column in columns:
        if meaning(column.heading).role == "month":
            return column
    has_months_across = bool(_months([column.heading for column in columns]))
    return None if columns[0].heading or has_months_across else columns[0]


def _month(text: str, line: int) -> int:
    month = month_number(text.removesuffix(".0"), numbers=True)
    if not month:
        raise InputError(f"line {line}: {text!r} is not a month. Write 1 to 12, or a name.")
    return month


def _columns_of_changes(columns: list[Column], *, by_month: bool, by_variable: bool) -> list[Column]:
    if by_month:
        return [column for column in columns if _months([column.heading])]
    named = [column for column in columns if _variable(column.heading)]
    if by_variable and named:
        return named
    candidates = columns
    if len(columns) > 1:
        candidates = [one for one in columns if _CHANGE.search(one.heading) or meaning(one.heading).role == "value"]
    if len(candidates) != 1 or meaning(candidates[0].heading).role in ("prcp", "radiation"):
        found = listing(repr(column.heading) for column in columns) or "nothing"
        raise InputError(f"no column is clearly the change in temperature; beside the months is {found}. {_LAYOUTS}")
    return candidates


def _variable(text: str) -> str | None:
    """Of a heading or a cell such as ``Tmin``, ``delta_tasmax`` or ``ΔTmax (°F)``."""
    bare = _CHANGE.sub(" ", _BRACKETED.sub(" ", text)).strip(" _")
    role = {"min": "tmin", "max": "tmax"}.get(bare.lower()) or meaning(bare).role
    return role if role in _VARIABLES else None


def _celsius_per_unit(*labels: str) -> float:
    """A change converts by the scale alone."""
    for label in labels:
        for units in (*_BRACKETED.findall(label), *re.split(r"[\s_]", label)[1:]):
            if found := conversion(units, "degC"):
                return found[0]
    return 1.0
