"""A header of several rows, as one heading and one unit for each column."""

import re
from collections import Counter
from dataclasses import replace

from thermoscape.io.tables.names import KEY_ROLES, STATISTICS, meaning
from thermoscape.io.tables.sheet import Column
from thermoscape.stations.units import VARIABLES, is_unit


def with_whole_headings(columns: list[Column], above: list[str], below: list[list[str]]) -> list[Column]:
    """With headings completed from the row above theirs and the rows below, and with the units that those give."""
    width = len(columns)
    headings = [column.heading for column in columns]
    units = [""] * width
    for row in filter(any, below):
        cells = _of_width(row, width)
        gives_units = any(is_unit(cell) or cell == "UTC" for cell in cells)
        if gives_units and not any(units):
            units = [cell.strip("()[]") for cell in cells]
        else:
            headings = _joined(headings, cells, own_is_upper=True)
    if _belongs_to_header(above, width):
        headings = _joined(_of_width(above, width), headings, own_is_upper=False)
    return [
        replace(column, heading=heading, units=own if _may_be_units(own, heading) else None)
        for column, heading, own in zip(columns, headings, units, strict=True)
    ]


def _of_width(row: list[str], width: int) -> list[str]:
    return [*row, *[""] * width][:width]


def _belongs_to_header(above: list[str], width: int) -> bool:
    if abs(len(above) - width) > 1:
        return False
    is_title = bool(above[0]) and not any(above[1:])
    return not is_title


def _may_be_units(text: str, heading: str) -> bool:
    """Units that are not known are kept for a variable, which is then refused and not guessed."""
    is_known = is_unit(text) or bool(re.match("UTC|GMT", text))
    return is_known or (meaning(heading).role in VARIABLES and bool(text.strip("-")))


def _joined(upper: list[str], lower: list[str], *, own_is_upper: bool) -> list[str]:
    """Two rows of a header as one. A heading stays as it is unless the other row changes what it means."""
    own_row = upper if own_is_upper else lower
    own_counts = Counter(own_row)
    lower_counts = Counter(lower)
    headings = []
    merged_cell = ""
    for top, bottom, own in zip(upper, lower, own_row, strict=True):
        # A merged cell's text stands only in its first column.
        if top:
            merged_cell = "" if meaning(top).role in KEY_ROLES else top
        is_repeated_below = lower_counts[bottom] > 1
        is_repeated_variable = is_repeated_below and meaning(bottom).role in VARIABLES
        is_under_merged_cell = bool(bottom) and (_is_statistic_of(top, bottom) or is_repeated_variable)
        if is_under_merged_cell and not top:
            top = merged_cell
        both = f"{top} {bottom}".strip()

        is_not_unique = not own or own_counts[own] > 1 or (is_under_merged_cell and is_repeated_below)
        needs_both = is_not_unique or _changes_meaning(own, both)
        headings.append(both if needs_both and meaning(own).role not in KEY_ROLES else own)
    return headings


def _is_statistic_of(top: str, bottom: str) -> bool:
    """As "max" is beneath "Temperature"."""
    kinds = meaning(bottom).kinds
    return bool(kinds) and kinds <= STATISTICS and bottom.lower() not in top.lower()


def _changes_meaning(own: str, both: str) -> bool:
    alone = meaning(own)
    together = meaning(both)
    if together.role is not None:
        return together.role != alone.role
    # "Temperature" beneath "Soil" is none of our variables.
    return alone.role in VARIABLES and bool(together.kinds & {"elsewhere", "other", "flag"})
