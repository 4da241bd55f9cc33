"""Tables without a column for each variable, given one: from a column of values and whatever says what they are."""

import re
from dataclasses import replace

from thermoscape.io.options import Options, UnnamedVariable
from thermoscape.io.tables.across import melted
from thermoscape.io.tables.names import meaning, variable_named_in
from thermoscape.io.tables.sheet import Column
from thermoscape.io.tables.table import Table
from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import Notes, listing
from thermoscape.stations.units import VARIABLES, is_unit


def lengthened(table: Table, options: Options, notes: Notes) -> Table:
    """With a row for each station and time, and a column for each variable."""
    if table.provider or table.variables:
        return table
    if "value" not in table.columns:
        table = melted(table, options)
    if "value" not in table.columns:
        return table
    columns = dict(table.columns)
    value = columns.pop("value")
    element = columns.pop("element", None)
    table = replace(table, columns=columns)
    if element is None:
        return _with_one_variable(table, value, options, notes)
    return _by_element(table, element, value, notes)


def _with_one_variable(table: Table, value: Column, options: Options, notes: Notes) -> Table:
    """The user, the file's name or its title must say which."""
    unit_column = _unit_column(table)
    if unit_column and not value.units:
        spellings = sorted(set(unit_column.texts) - {""})
        if len(spellings) > 1:
            raise InputError(f"it gives its values in more than one unit: {listing(spellings)}. Split it.")
        value = value.measured_in(spellings[0] if spellings else None)
        table = table.without_unknown(unit_column)
    name = options.variable or variable_named_in(table.title)
    if name is None:
        raise UnnamedVariable(
            f"nothing says what its numbers ({value.heading}) measure. Say so with --variable, or --column "
            "HEADING=tmax."
        )
    if not options.variable:
        notes.add(
            f"The numbers in {table.stem} were taken for {name}, from its name or title (--variable changes that)."
        )
    return table.with_columns({name: value.measured_in(value.units or _units_in(table.title))})


def _units_in(title: str) -> str | None:
    """The first that stand in brackets or have a degree sign."""
    candidates = (found[1] or found[2] for found in re.finditer(r"[(\[]([^)\]]+)[)\]]|(°\s?[CF])\b", title))
    return next(filter(is_unit, candidates), None)


def _unit_column(table: Table) -> Column | None:
    return next((column for column in table.unknown if column.heading.lower() in ("unit", "units")), None)


def _by_element(table: Table, element: Column, value: Column, notes: Notes) -> Table:
    """A column for each variable that `element` names."""
    unit_column = _unit_column(table)
    columns = {}
    used = set()
    for name in VARIABLES:
        texts = _best_names_for(name, element)
        if not texts:
            continue
        rows = element.among(*texts)
        units = {meaning(text).units for text in texts}
        if units == {None} and unit_column:
            units = set(unit_column.take(rows).texts) - {""} or units
        if len(units) > 1:
            raise InputError(f"it gives {name} in more than one unit. Split it by unit.")
        columns[name] = value.only(rows).measured_in(units.pop() or value.units)
        used.update(texts)
    if others := [text for text in element.texts if text not in used]:
        notes.aside(f"These elements were not used: {listing(others)}.")
    return table.with_columns(columns).without_unknown(unit_column)


def _best_names_for(variable: str, element: Column) -> list[str]:
    ranks = {text: meaning(text).rank for text in element.texts if meaning(text).role == variable}
    return [text for text, rank in ranks.items() if rank == min(ranks.values())]
