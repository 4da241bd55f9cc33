"""Where in a text the table is: under any preamble, with a header of one row or several, and above any footer."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from thermoscape.io.tables.aligned import TableText, cut_at_spaces
from thermoscape.io.tables.footer import without_footer, without_second_table
from thermoscape.io.tables.headings import with_whole_headings
from thermoscape.io.tables.lines import header_cells, is_data, is_rule, row_cells, starts_with_number
from thermoscape.io.tables.names import KEY_ROLES, meaning, month_number
from thermoscape.io.tables.sheet import MOST_BYTES_ABOVE, MOST_LINES_ABOVE, Column, Sheet
from thermoscape.io.tables.table import is_date
from thermoscape.runtime.notes import Notes
from thermoscape.stations.units import VARIABLES, is_unit

RoleOf = Callable[[str], str | None]
"""Gives a heading's role."""

_MOST_HEADER_LINES = 8
_MOST_LINES_BETWEEN_TABLES = 40
"""A small table that describes the station may stand this far above the records."""
_MOST_OF_A_LINE = 0.6
"""The share of its cells that must be headings. A title mentions a column or two, and fills few cells."""
_MOST_WORDS_TO_A_COLUMN = 3
"""Of a header that is cut at spaces. A line with more is prose."""
_DATE_ROLES = frozenset({"time", "year"})
_BOX_DRAWING = str.maketrans(dict.fromkeys("│┃║", "|") | dict.fromkeys("─━═┌┐└┘├┤┬┴┼╔╗╚╝╠╣╦╩╬╞╡╪", "-"))
_EASTING = re.compile(r"(?i)(utm.?)?(x|easting|rechtswert)\W*m?\W*")


@dataclass(frozen=True)
class Found:
    columns: list[Column]
    separator: str
    preamble: str


@dataclass(frozen=True)
class _Header:
    """The line that names the columns."""

    index: int
    separator: str


def find_table(text: bytes, role_of: RoleOf, notes: Notes) -> Found:
    text = _without_box_drawing(text)
    lines = text[:MOST_BYTES_ABOVE].decode(errors="replace").split("\n", MOST_LINES_ABOVE)[:MOST_LINES_ABOVE]
    header = _header_of_records(lines, role_of) or _other_header(text, role_of)
    main_line = lines[header.index]
    separator = header.separator

    first_row = _first_row_of_data(lines, header) or header.index + 1
    body = b"".join(text.split(b"\n", first_row)[first_row:])
    body = without_second_table(body, main_line, separator, first_row, notes)
    body = without_footer(body, main_line, separator, notes)

    line_above = lines[header.index - 1] if header.index else ""
    header_lines = ["" if is_rule(line) else line for line in (line_above, *lines[header.index : first_row])]
    if separator == " " and '"' not in main_line and b'"' not in body:
        table = cut_at_spaces(header_lines, body, first_row + 1)
    else:
        table = TableText([header_cells(line, separator) for line in header_lines], body, separator)
    above, headings, *below = table.header
    columns = Sheet(table.body, table.separator, headings, first_row).columns()
    return Found(with_whole_headings(columns, above, below), separator, "\n".join(lines[: header.index]))


def _without_box_drawing(text: bytes) -> bytes:
    """A table that a terminal or a database printed has its bars and rules in such characters."""
    start = text[:40_000]
    if "│".encode() in start or "║".encode() in start:
        return text.decode().translate(_BOX_DRAWING).encode()
    return text


def _header_of_records(lines: list[str], role_of: RoleOf) -> _Header | None:
    """Spaces are tried last, since they split any sentence."""
    return _dated_header(lines, ",;\t|", role_of) or _dated_header(lines, " ", role_of)


def _dated_header(lines: list[str], separators: str, role_of: RoleOf) -> _Header | None:
    """The line with a heading for the date and dates beneath it. Of several, the first that names a variable."""
    without_variable = None
    for index, line in enumerate(lines):
        if without_variable and index > without_variable.index + _MOST_LINES_BETWEEN_TABLES:
            break
        if starts_with_number(line.lstrip(' "')):
            continue
        for separator in (one for one in separators if one in line):
            header = _Header(index, separator)
            roles = [role_of(heading) for heading in header_cells(line, separator)]
            if _DATE_ROLES.isdisjoint(roles) or not _has_records_beneath(lines, header, roles):
                continue
            if any(role in VARIABLES or role == "value" for role in roles):
                return header
            # A sentence may mention a year; a header starts with its keys.
            if without_variable is None and (separator != " " or roles[0] in KEY_ROLES):
                without_variable = header
    return without_variable


def _has_records_beneath(lines: list[str], header: _Header, roles: list[str | None]) -> bool:
    first_row = _first_row_of_data(lines, header)
    if first_row is None:
        return False
    row = row_cells(lines[first_row], header.separator)
    if header.separator != " ":
        dates = [cell for cell, role in zip(row, roles, strict=False) if role in _DATE_ROLES]
        is_about_as_wide = max(2, len(roles) / 2) <= len(row) <= len(roles) + 1
        return is_about_as_wide and any(re.search(r"\d\d", cell) for cell in dates)
    # Prose is split by spaces too, so no line between it and the numbers may do better.
    has_rival = any(map(_mentions_date, lines[header.index + 1 : first_row]))
    is_mostly_numbers = sum(map(starts_with_number, row)) >= max(2, len(row) / 2)
    is_prose = ":" in lines[header.index] or len(roles) > _MOST_WORDS_TO_A_COLUMN * len(row)
    return is_mostly_numbers and not has_rival and not is_prose


def _mentions_date(line: str) -> bool:
    """In a row of units, "yyyy" and the like do not count."""
    words = line.split()
    roles = {meaning(word).role for word in words}
    is_units_row = any(map(is_unit, words)) and roles.isdisjoint(VARIABLES)
    return bool(roles & _DATE_ROLES) and not is_units_row


def _first_row_of_data(lines: list[str], header: _Header) -> int | None:
    """Its index, if it follows the header closely enough."""
    start = header.index + 1
    for index, line in enumerate(lines[start : start + _MOST_HEADER_LINES], start):
        cells = row_cells(line, header.separator)
        if _is_comment(line, cells, header.separator):
            continue
        # Where each column is a station, the first rows may give its name and position.
        describes_stations = bool(cells) and meaning(cells[0]).role in ("name", "lat", "lon", "elevation")
        if describes_stations or any(map(is_data, cells)):
            return index
    return None


def _is_comment(line: str, cells: list[str], separator: str) -> bool:
    """A station's id may start with ``#`` too, but then numbers follow in fields of their own."""
    has_numbers = separator != " " and any(map(starts_with_number, cells[1:]))
    return line.startswith("#") and not has_numbers


def _other_header(text: bytes, role_of: RoleOf) -> _Header:
    """For tables without a heading for the date: lists of stations, and wide tables."""
    sheet = Sheet.find(text, partial(_is_other_header, role_of=role_of))
    return _Header(sheet.header_line - 1, sheet.separator)


def _is_other_header(headings: list[str], below: list[str], separator: str, role_of: RoleOf) -> bool:
    return _has_known_headings(headings, separator, role_of) or _heads_wide_table(headings, below, separator, role_of)


def _has_known_headings(headings: list[str], separator: str, role_of: RoleOf) -> bool:
    """A title can mention a column or two; a header is mostly columns, or has a date or a position."""
    roles = {role_of(heading) for heading in headings} - {None}
    if separator == " ":
        return len(roles) >= 2 and len(roles) > len(headings) * _MOST_OF_A_LINE
    if roles and any(map(_EASTING.fullmatch, headings)):
        return True
    return len(roles) >= 2 and bool(roles & {"time", "year", "month", "lat"})


def _heads_wide_table(headings: list[str], below: list[str], separator: str, role_of: RoleOf) -> bool:
    """Whether it has a column for each month, date or station."""
    # Above a column of dates the heading may be empty.
    fewest_filled = max(_MOST_OF_A_LINE * len(headings), 1 if len(headings) == 2 else 2)
    if len(below) != len(headings) or sum(map(bool, headings)) < fewest_filled:
        return False
    are_dates = [is_date(heading) for heading in headings]
    has_months_across = sum(bool(month_number(heading)) for heading in headings) >= 12
    has_dates_across = sum(are_dates) >= 2 and not are_dates[0]

    is_above_description = len(below) > 2 and meaning(below[0]).role in ("lat", "lon", "name")
    is_above_records = any(map(is_date, below)) or is_above_description
    may_be_stations = separator != " " and not any(are_dates) and not headings[0].endswith(":")
    starts_with_date = role_of(headings[0]) == "time" and below[0][:1].isdigit()
    has_stations_across = starts_with_date or (may_be_stations and is_above_records)
    return has_months_across or has_dates_across or has_stations_across
