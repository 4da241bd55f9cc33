"""What a single line of text looks like: a header, a row of data, or a rule."""

import re

from thermoscape.io.tables.sheet import LONGEST_LINE, split_fields
from thermoscape.stations.units import is_unit

_NUMBER_START = re.compile(r"[-+−<]?[.,]?\d")
_RULE = re.compile(r"[\s,;|=+_:\"–—-]*")


def starts_with_number(text: str) -> bool:
    return bool(_NUMBER_START.match(text))


def is_rule(line: str) -> bool:
    """Whether it is empty, or only draws a line."""
    return bool(_RULE.fullmatch(line))


def is_data(cell: str) -> bool:
    """Whether it is a number or a date. Units such as ``0.1 mm`` and heights such as ``2 m`` belong to a header."""
    is_number_or_date = starts_with_number(cell) or re.search(r"\b[12]\d{3}\b", cell)
    return bool(is_number_or_date) and not is_unit(cell) and not re.fullmatch(r"\d+ ?c?m", cell)


def row_cells(line: str, separator: str) -> list[str]:
    return split_fields(line[:LONGEST_LINE], separator)


def header_cells(line: str, separator: str) -> list[str]:
    """A header may be written as a comment."""
    return split_fields(line[:LONGEST_LINE].lstrip("# "), separator)
