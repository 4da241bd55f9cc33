"""Marks that are written beside a measurement, or in its place."""

import re
from dataclasses import replace

import numpy as np

from thermoscape.io.tables.sheet import Column
from thermoscape.io.tables.table import Table
from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import Notes, listing
from thermoscape.stations.units import VARIABLES, conversion

_MARKED = re.compile(r"([-+−]?(?:\d[\d.,]*|[.,]\d+))\s*([^\d\s].*)")
_UNCERTAIN = re.compile(r"(?i)[*#†‡)]+|\(?(?:[ep]|est\.?|estimated|prov\.?|provisional)\)?")
"""Estimated, provisional or from another sensor: the provider stands by such a value."""
_TRACE = re.compile(r"(?i)<\s*0?[.,]\d+|0?[.,]?0*\s*t|tr\.?|traces?|traza|ip|spur(?:en)?|微量")
"""Ip is Spanish, for "inapreciable"."""
_ACCUMULATING = re.compile(r"(?i)acum\.?|accum\.?")


def without_marks(table: Table, notes: Notes) -> Table:
    plain = {name: _unmarked(column, name, notes) for name, column in table.columns.items() if name in VARIABLES}
    if (height := table.columns.get("elevation")) is not None:
        plain["elevation"] = _without_units(height, "m")
    return replace(table, columns=table.columns | plain)


def _unmarked(column: Column, name: str, notes: Notes) -> Column:
    if not re.search(r"[^-+.,\d\n]", "\n".join(column.texts.tolist())):
        return column
    if name == "prcp":
        if (held := column.matches(_ACCUMULATING.pattern)).any():
            notes.add(
                f"Rain was left in the gauge at times, as on line {column.lines[held][0]}. Those days are missing, and "
                "the next value is the total of several."
            )
        column = column.rewritten(f"(?i)^(?:{_ACCUMULATING.pattern[4:]})$")
        column = column.rewritten(f"(?i)^(?:{_TRACE.pattern[4:]})$", "0")
    # An extreme may be followed by its time of day.
    column = column.rewritten(r"(?<=\d)\s*\(\d\d?:\d\d\)$")
    column = _without_units(column, VARIABLES[name].units)
    found = [_MARKED.fullmatch(text) for text in column.texts]
    marks = [one[2] if one and _UNCERTAIN.fullmatch(one[2]) else "" for one in found]
    if not any(marks):
        return column
    count = int(np.array([bool(mark) for mark in marks])[column.codes].sum())
    notes.tally(
        f"values are marked {listing(sorted(set(marks) - {''}))}, as estimated ones often are, and were kept.", count
    )
    return replace(column, texts=column.texts.mask([bool(mark) for mark in marks], [one and one[1] for one in found]))


def _without_units(column: Column, target: str) -> Column:
    """For cells such as ``45.1 °F``."""
    found = [_MARKED.fullmatch(text) for text in column.texts]
    has_units = [bool(one and conversion(one[2], target)) for one in found]
    spellings = {one[2] for one, has in zip(found, has_units, strict=True) if one and has}
    # A letter beside a few values is a flag, even if it could be a unit.
    if not spellings or any(text[-1:].isdigit() and not re.fullmatch(r"-9[9.]+", text) for text in column.texts):
        return column
    if len({conversion(units, target) for units in spellings}) > 1:
        raise InputError(f"the column {column.heading!r} mixes {listing(sorted(spellings))}. Write it in one unit.")
    return replace(column, texts=column.texts.mask(has_units, [one and one[1] for one in found]), units=spellings.pop())
