"""Marks that are written beside a measurement, or in its place."""

import re
from dataclasses import replace

import numpy as np

from thermoscape.io.tables.sheet import Column
from thermoscape.io.tables.table import Table
from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import Notes, listing
from thermoscape.stations.units import VARIABLES, conversion

_MARKED = re.compile(r"(?P<number>[-+−]?(?:\d[\d.,]*|[.,]\d+))\s*(?P<mark>[^\d\s].*)")
_UNCERTAIN = re.compile(r"(?i)[*#†‡)]+|\(?(?:[ep]|est\.?|estimated|prov\.?|provisional)\)?")
"""Estimated, provisional or from another sensor: the provider stands by such a value."""
_TRACE = r"<\s*0?[.,]\d+|0?[.,]?0*\s*t|tr\.?|traces?|traza|ip|spur(?:en)?|微量"
"""Ip is Spanish, for "inapreciable"."""
_ACCUMULATING = r"acum\.?|accum\.?"


def without_marks(table: Table, notes: Notes) -> Table:
    plain = {name: _unmarked(column, name, notes) for name, column in table.columns.items() if name in VARIABLES}
    if "elevation" in table.columns:
        plain["elevation"] = _without_units(table.columns["elevation"], "m")
    return table.with_columns(plain)


def _unmarked(column: Column, name: str, notes: Notes) -> Column:
    has_only_numbers = not re.search(r"[^-+.,\d\n]", "\n".join(column.texts.tolist()))
    if has_only_numbers:
        return column
    if name == "prcp":
        column = _without_words_for_rain(column, notes)
    # An extreme may be followed by its time of day.
    column = column.rewritten(r"(?<=\d)\s*\(\d\d?:\d\d\)$")
    column = _without_units(column, VARIABLES[name].units)
    return _without_uncertainty_marks(column, notes)


def _without_words_for_rain(column: Column, notes: Notes) -> Column:
    left_in_gauge = column.matches(f"(?i){_ACCUMULATING}")
    if left_in_gauge.any():
        notes.add(
            f"Rain was left in the gauge at times, as on line {column.lines[left_in_gauge][0]}. Those days are "
            "missing, and the next value is the total of several."
        )
    return column.rewritten(f"(?i)^(?:{_ACCUMULATING})$").rewritten(f"(?i)^(?:{_TRACE})$", "0")


def _without_uncertainty_marks(column: Column, notes: Notes) -> Column:
    marks = _marks(column)
    uncertain = {mark for mark in marks if _UNCERTAIN.fullmatch(mark)}
    if not uncertain:
        return column
    is_marked = np.array([mark in uncertain for mark in marks])
    count = int(is_marked[column.codes].sum())
    notes.tally(f"values are marked {listing(sorted(uncertain))}, as estimated ones often are, and were kept.", count)
    return _as_bare_numbers(column, is_marked)


def _without_units(column: Column, target: str) -> Column:
    """For cells such as ``45.1 °F``."""
    marks = _marks(column)
    spellings = sorted(mark for mark in set(marks) if mark and conversion(mark, target))
    # A letter beside a few values is a flag, even if it could be a unit.
    if not spellings or any(map(_is_bare_measurement, column.texts)):
        return column
    if len({conversion(units, target) for units in spellings}) > 1:
        raise InputError(f"the column {column.heading!r} mixes {listing(spellings)}. Write it in one unit.")
    has_units = np.array([mark in spellings for mark in marks])
    return _as_bare_numbers(column, has_units).measured_in(spellings[0])


def _is_bare_measurement(text: str) -> bool:
    """A code for a missing value has no units, even where all other cells do."""
    return text[-1:].isdigit() and not re.fullmatch(r"-9[9.]+", text)


def _marks(column: Column) -> list[str]:
    """What follows the number in each distinct text, if anything."""
    return [found["mark"] if found else "" for found in map(_MARKED.fullmatch, column.texts)]


def _as_bare_numbers(column: Column, which: np.ndarray) -> Column:
    numbers = [found and found["number"] for found in map(_MARKED.fullmatch, column.texts)]
    return replace(column, texts=column.texts.mask(which, numbers))
