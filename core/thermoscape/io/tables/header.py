"""Where in a text the table is: under any preamble, with a header of one row or several, and above any footer."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from thermoscape.io.tables import aligned
from thermoscape.io.tables.names import meaning, month_number
from thermoscape.io.tables.sheet import Column, Sheet, split_fields
from thermoscape.io.tables.table import is_date
from thermoscape.runtime.notes import Notes
from thermoscape.stations.units import VARIABLES, is_unit

RoleOf = Callable[[str], str | None]

_MOST_LINES_ABOVE, _MOST_HEADER_LINES, _MOST_FOOTER_LINES = 400, 8, 100
_MOST_LINES_BETWEEN_TABLES = 40
"""A small table that describes the station may stand this far above the records."""
_NUMERIC = re.compile(r"[-+−<]?[.,]?\d")
_RULE = re.compile(r"[\s,;|=+_:\"–—-]*")
_BOX_DRAWING = str.maketrans(dict.fromkeys("│┃║", "|") | dict.fromkeys("─━═┌┐└┘├┤┬┴┼╔╗╚╝╠╣╦╩╬╞╡╪", "-"))
_KEYS = ("time", "year", "month", "day", "hour", "station", "name")


@dataclass(frozen=True)
class Found:
    columns: list[Column]
    separator: str
    preamble: str


def find_table(text: bytes, role_of: RoleOf, notes: Notes) -> Found:
    if "│".encode() in text[:40_000] or "║".encode() in text[:40_000]:
        text = text.decode().translate(_BOX_DRAWING).encode()
    lines = text[:2_000_000].decode(errors="replace").split("\n", _MOST_LINES_ABOVE)[:_MOST_LINES_ABOVE]
    if not (place := _header_of_records(lines, role_of)):
        sheet = Sheet.find(text, partial(_is_header, role_of=role_of))
        place = sheet.header_line - 1, sheet.separator
    main, separator = place
    start = _first_row_of_data(lines, main, separator) or main + 1
    body = b"".join(text.split(b"\n", start)[start:])
    body = _without_footer(_first_table(body, lines[main], separator, start, notes), separator, lines[main], notes)
    header = [lines[main - 1] if main else "", lines[main], *lines[main + 1 : start]]
    header = ["" if _RULE.fullmatch(line) else line for line in header]
    cut_at = separator
    if separator == " " and '"' not in lines[main] and b'"' not in body:
        rows, body, cut_at = _aligned(header, body, start)
    else:
        rows = [_cells(line, separator) for line in header]
    above, headings, *below = rows
    columns = Sheet(body, cut_at, headings, start).columns()
    return Found(_headed(columns, above, below), separator, "\n".join(lines[:main]))


def _cells(line: str, separator: str) -> list[str]:
    return split_fields(line[:120_000].lstrip("# "), separator)


def _header_of_records(lines: list[str], role_of: RoleOf) -> tuple[int, str] | None:
    """The line with a heading for the date and dates beneath it. Of several, the first that names a variable."""
    for separators in (",;\t|", " "):
        first = None
        for number, line in enumerate(lines):
            if first and number > first[0] + _MOST_LINES_BETWEEN_TABLES:
                break
            for separator in (one for one in separators if one in line and not _NUMERIC.match(line.lstrip(' "'))):
                roles = [role_of(heading) for heading in _cells(line, separator)]
                if {"time", "year"} & set(roles) and _has_records_beneath(lines, number, separator, roles):
                    if not {*VARIABLES, "value"}.isdisjoint(roles):
                        return number, separator
                    # A sentence may mention a year; a header starts with its keys.
                    if separator != " " or roles[0] in _KEYS:
                        first = first or (number, separator)
        if first:
            return first
    return None


def _has_records_beneath(lines: list[str], number: int, separator: str, roles: list[str | None]) -> bool:
    if (start := _first_row_of_data(lines, number, separator)) is None:
        return False
    row = split_fields(lines[start][:120_000], separator)
    if separator != " ":
        dated = [cell for cell, role in zip(row, roles, strict=False) if role in ("time", "year")]
        return max(2, len(roles) / 2) <= len(row) <= len(roles) + 1 and any(re.search(r"\d\d", cell) for cell in dated)
    # Prose is split by spaces too, so no line between it and the numbers may do better.
    between = [line.split() for line in lines[number + 1 : start]]
    rivals = [[meaning(word).role for word in words] for words in between if not _is_units_row(words)]
    is_last = not any({"time", "year"} & set(rival) for rival in rivals)
    is_numeric = sum(bool(_NUMERIC.match(cell)) for cell in row) >= max(2, len(row) / 2)
    return is_last and is_numeric and ":" not in lines[number] and len(roles) <= 3 * len(row)


def _is_units_row(words: list[str]) -> bool:
    return any(map(is_unit, words)) and not any(meaning(word).role in VARIABLES for word in words)


def _first_row_of_data(lines: list[str], main: int, separator: str) -> int | None:
    for number, line in enumerate(lines[main + 1 : main + 1 + _MOST_HEADER_LINES], main + 1):
        cells = split_fields(line[:120_000], separator)
        if line.startswith("#") and not any(_NUMERIC.match(cell) for cell in cells[1:] if separator != " "):
            continue
        describes_stations = bool(cells) and meaning(cells[0]).role in ("name", "lat", "lon", "elevation")
        if describes_stations or any(map(_is_data, cells)):
            return number
    return None


def _is_data(cell: str) -> bool:
    is_number_or_date = _NUMERIC.match(cell) or re.search(r"\b[12]\d{3}\b", cell)
    return bool(is_number_or_date) and not is_unit(cell) and not re.fullmatch(r"\d+ ?c?m", cell)


def _is_header(headings: list[str], below: list[str], separator: str, role_of: RoleOf) -> bool:
    """For tables without a heading for the date: lists of stations, and wide tables."""
    roles = {role_of(heading) for heading in headings} - {None}
    # A title can mention a column or two; a header is mostly columns, or has a date or a position.
    if separator == " ":
        enough = len(roles) > len(headings) * 0.6
    else:
        has_axes = any(re.fullmatch(r"(?i)(utm.?)?(x|easting|rechtswert)\W*m?\W*", heading) for heading in headings)
        enough = bool(roles & {"time", "year", "month", "lat"})
        if has_axes and roles:
            return True
    if len(roles) >= 2 and enough:
        return True
    named, dates = [heading for heading in headings if heading], [is_date(text) for text in headings]
    if len(below) != len(headings) or len(named) < max(0.6 * len(headings), 2 - (len(headings) == 2)):
        return False
    months = sum(bool(month_number(heading)) for heading in headings)
    is_above_dates = any(map(is_date, below)) or (len(below) > 2 and meaning(below[0]).role in ("lat", "lon", "name"))
    return (
        months >= 12
        or (separator != " " and not any(dates) and is_above_dates and not headings[0].endswith(":"))
        or (sum(dates) >= 2 and not dates[0])
        or (role_of(headings[0]) == "time" and below[0][:1].isdigit())
    )


def _first_table(body: bytes, header: str, separator: str, start: int, notes: Notes) -> bytes:
    """Without a second table, which follows an empty line and has other columns."""
    if separator != " " and (gap := body.find(b"\n\n")) > 0:
        line = body[gap : gap + 10_000].decode(errors="replace").lstrip("\n").partition("\n")[0]
        cells = _cells(line, separator)
        roles = {meaning(cell).role for cell in cells}
        if "time" in roles and len(cells) > 1 and not any(map(_is_data, cells)) and cells != _cells(header, separator):
            number = start + body.count(b"\n", 0, gap) + 1
            notes.add(f"A second table after line {number} was not read ({line[:60]}). Save it as a file of its own.")
            return body[:gap]
    return body


def _without_footer(body: bytes, separator: str, header: str, notes: Notes) -> bytes:
    width, end = len(_cells(header, separator)), len(body)
    skipped: list[str] = []
    for _ in range(_MOST_FOOTER_LINES):
        start = body.rfind(b"\n", 0, end) + 1
        line = body[start:end].decode(errors="replace")
        cells = [cell for cell in split_fields(line[:120_000], separator) if cell]
        if separator == " ":
            is_row = sum(map(_is_data, cells)) >= len(cells) / 2 or bool(_NUMERIC.match(line.strip()))
        else:
            is_row = len(cells) > 1 and (len(cells) == width or any(_NUMERIC.match(cell) for cell in cells))
            is_row |= bool(_NUMERIC.match(line))
        if not start or (is_row and not _RULE.fullmatch(line)):
            if skipped and start + is_row:
                notes.aside(f"The text under the table was skipped: {skipped[-1][:60]!r}.")
            return body[:end] if skipped else body
        skipped += [] if _RULE.fullmatch(line) or line.startswith("#") else [line.strip()]
        end = start - 1
    return body


def _aligned(header: list[str], body: bytes, start: int) -> tuple[list[list[str]], bytes, str]:
    """The header's cells, the body, and what now separates the body's."""
    if ":" in header[0] or not header[0].startswith("  "):
        header = ["", *header[1:]]
    is_blank = np.frombuffer(b" " + body, np.uint8) <= ord(" ")
    fields, rows = np.count_nonzero(is_blank[:-1] & ~is_blank[1:]), body.rstrip().count(b"\n") + 1
    is_regular = fields == rows * len(aligned.headings_of(header[1].lstrip("# ")))
    lines = aligned.with_tabs(header, 1, [] if is_regular else body.decode().split("\n"), start + 1)
    cells = [line.split("\t") for line in lines[: len(header)]]
    if is_regular:
        return [row[:-1] for row in cells], body, " "
    return cells, "\n".join(lines[len(header) :]).encode(), "\t"


def _headed(columns: list[Column], above: list[str], below: list[list[str]]) -> list[Column]:
    """With headings completed from the rows above and below, and with the units that those give."""
    width = len(columns)
    headings, units = [column.heading for column in columns], [""] * width
    for row in ([*row, *[""] * width][:width] for row in below if any(row)):
        if any(is_unit(cell) or cell == "UTC" for cell in row) and not any(units):
            units = [cell.strip("()[]") for cell in row]
        else:
            headings = _joined(headings, row, own_is_upper=True)
    if abs(len(above) - width) <= 1 and (sum(map(bool, above)) > 1 or not above[0]):
        headings = _joined([*above, ""][:width], headings, own_is_upper=False)
    return [
        replace(column, heading=heading, units=own if _may_be_units(own, heading) else None)
        for column, heading, own in zip(columns, headings, units, strict=True)
    ]


def _may_be_units(text: str, heading: str) -> bool:
    """Units that are not known are kept for a variable, which is then refused and not guessed."""
    is_known = is_unit(text) or bool(re.match("UTC|GMT", text))
    return is_known or (meaning(heading).role in VARIABLES and bool(text.strip("-")))


def _joined(upper: list[str], lower: list[str], *, own_is_upper: bool) -> list[str]:
    """Two rows of a header as one. A heading stays as it is unless the other row changes what it means."""
    own_row = upper if own_is_upper else lower
    repeats, lower_repeats, headings, spanning = Counter(own_row), Counter(lower), [], ""
    for top, bottom, own in zip(upper, lower, own_row, strict=True):
        # A merged cell's text stands only in its first column.
        spanning = "" if meaning(top).role in _KEYS else top or spanning
        is_statistic = bool(meaning(bottom).kinds) and meaning(bottom).kinds <= {"max", "min", "mean"}
        is_statistic &= bottom.lower() not in top.lower()
        is_spanned = bottom and (is_statistic or (lower_repeats[bottom] > 1 and meaning(bottom).role in VARIABLES))
        both = f"{top or (spanning if is_spanned else '')} {bottom}".strip()
        alone, together = meaning(own), meaning(both)
        is_other = alone.role in VARIABLES and together.role is None and together.kinds & {"elsewhere", "other", "flag"}
        is_clearer = together.role not in (None, alone.role)
        is_needed = not own or repeats[own] > 1 or is_other or is_clearer or (is_spanned and lower_repeats[bottom] > 1)
        headings.append(both if is_needed and alone.role not in _KEYS else own)
    return headings
