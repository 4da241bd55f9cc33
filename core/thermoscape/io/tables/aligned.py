"""Tables whose columns are set apart by spaces.

Splitting at spaces is right only while no cell is empty and none holds a space. Otherwise the place on the line tells.
"""

import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from thermoscape.io.tables.lines import starts_with_number
from thermoscape.io.tables.names import meaning
from thermoscape.runtime.errors import InputError

_HEADING = re.compile(r"[^\s(\[]+ ?[(\[][^)\]]*[)\]]\S*|\S+")
"""A word, with any units in brackets after it."""
_RULE_OR_COMMENT = re.compile(r"[\s=+_-]*|\s*#.*")
_MAIN = 1
"""The index, among the header's lines, of the one that names the columns."""
_MOST_CHARACTERS = 500_000_000
"""Rows are compared as a rectangle of characters, of four bytes each."""
_LONGEST_FLAG = 3
"""In characters. A longer word after the last column is a remark, such as "Provisional"."""


@dataclass(frozen=True)
class TableText:
    header: list[list[str]]
    """The cells of the line above the headings, of the headings, and of any lines between those and the rows."""
    body: bytes
    separator: str
    """Of the body."""


class _Span(NamedTuple):
    """A stretch of a line, in characters."""

    start: int
    end: int

    def overlap(self, other: "_Span") -> int:
        """Negative by their distance, if they do not meet."""
        return min(self.end, other.end) - max(self.start, other.start)


def cut_at_spaces(header: list[str], body: bytes, first_line: int) -> TableText:
    """`header` has the lines of `TableText.header`, and `first_line` is the number of the body's first."""
    # The line above belongs to the header only if it is indented to stand over its columns.
    is_title = ":" in header[0] or not header[0].startswith("  ")
    if is_title:
        header = ["", *header[1:]]
    is_regular = _has_fields_in_each_row(body, len(_HEADING.findall(header[_MAIN].lstrip("# "))))
    header = [re.sub(r"^\s*#", lambda mark: " " * len(mark[0]), line) for line in header]
    heading_spans = [_Span(*found.span()) for found in _HEADING.finditer(header[_MAIN])]
    if is_regular:
        return TableText(_header_by_words(header, heading_spans), body, " ")

    headings = header[_MAIN].split()
    rows = body.decode().split("\n")
    rows = ["" if _RULE_OR_COMMENT.fullmatch(row) or row.split() == headings else row for row in rows]
    width = len(heading_spans)
    words = [row.split(None, width) for row in rows]
    if all(_is_whole(fields, width) for fields in words if fields):
        with_column_for_remarks = [[*cells, ""] for cells in _header_by_words(header, heading_spans)]
        return _with_tabs(with_column_for_remarks, words)
    return _cut_by_place(header, rows, first_line)


def _has_fields_in_each_row(body: bytes, width: int) -> bool:
    is_blank = np.frombuffer(b" " + body, np.uint8) <= ord(" ")
    fields = np.count_nonzero(is_blank[:-1] & ~is_blank[1:])
    rows = body.rstrip().count(b"\n") + 1
    return bool(fields == rows * width)


def _is_whole(fields: list[str], width: int) -> bool:
    ends_in_remark = len(fields) > width and not starts_with_number(fields[-1]) and len(fields[-1]) > _LONGEST_FLAG
    return len(fields) == width or ends_in_remark


def _header_by_words(header: list[str], spans: list[_Span]) -> list[list[str]]:
    cells = [line.split() if len(line.split()) == len(spans) else _by_place(line, spans) for line in header]
    cells[_MAIN] = _HEADING.findall(header[_MAIN])
    return cells


def _cut_by_place(header: list[str], rows: list[str], first_line: int) -> TableText:
    spans = _one_for_each_heading(_filled_spans([row for row in rows if row]), header[_MAIN])
    header_cells = [_by_place(line, spans) for line in header]
    if len(spans) < 2 or any(map(_is_several_headings, header_cells[_MAIN])):
        width = len(_HEADING.findall(header[_MAIN]))
        index = next(index for index, row in enumerate(rows) if row and len(row.split()) != width)
        raise InputError(
            f"line {first_line + index} does not have the header's {width} fields, and the columns are not aligned. "
            "Write NA in empty cells, or separate the fields by commas."
        )
    return _with_tabs(header_cells, [[row[start:end].strip() for start, end in spans] for row in rows])


def _with_tabs(header: list[list[str]], rows: list[list[str]]) -> TableText:
    return TableText(header, "\n".join("\t".join(cells) for cells in rows).encode(), "\t")


def _is_several_headings(cell: str) -> bool:
    """Such as "tmin tmax", where two columns run into each other."""
    return meaning(cell).role is None and len({meaning(word).role for word in cell.split()} - {None}) > 1


def _filled_spans(rows: list[str]) -> list[_Span]:
    """The stretches of the line in which some row has a character."""
    if len(rows) * max(map(len, rows)) > _MOST_CHARACTERS:
        raise InputError("its rows have different numbers of fields. Separate the fields by commas.")
    characters = np.array(rows).view(np.uint32).reshape(len(rows), -1)
    is_filled = (characters > ord(" ")).any(axis=0)
    edges = np.flatnonzero(np.diff(is_filled, prepend=False, append=False))
    return [_Span(start, end) for start, end in edges.reshape(-1, 2).tolist()]


def _one_for_each_heading(filled: list[_Span], header: str) -> list[_Span]:
    """A stretch without a heading, such as a flag or a name's second word, joins its neighbour."""
    # A heading with nothing beneath it is an empty column, and must not be added to another's.
    phrases = [_Span(*found.span()) for found in re.finditer(r"\S+(?: \S+)*", header)]
    empty = [phrase for phrase in phrases if all(phrase.overlap(span) < -1 for span in filled)]
    spans = sorted(filled + empty)
    joined: list[_Span] = []
    follows_heading = False
    for span, heading in zip(spans, _by_place(header, spans), strict=True):
        if not joined or (heading and follows_heading):
            joined.append(span)
        else:
            joined[-1] = _Span(joined[-1].start, span.end)
        follows_heading |= bool(heading)
    return joined


def _by_place(line: str, spans: list[_Span]) -> list[str]:
    """The words of a header line that stand nearest to each span."""
    cells: list[list[str]] = [[] for _ in spans]
    for word in _HEADING.finditer(line):
        own = _Span(*word.span())
        nearest = int(np.argmax([own.overlap(span) for span in spans]))
        cells[nearest].append(word[0])
    return [" ".join(words) for words in cells]
