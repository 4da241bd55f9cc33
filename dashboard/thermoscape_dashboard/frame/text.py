"""Users' text, made safe for each place that it shows."""

from collections.abc import Sequence
from html import escape
from itertools import accumulate
from typing import Any

import panel as pn

WARNING = "#ed8b00"
ERROR = "#d32f2f"
_LONG_LINE_CHARACTERS = 100
"""A longer list within a note is folded, so a note counts for no more than this."""


def html_pane(markup: str = "", **options: Any) -> pn.pane.HTML:
    return pn.pane.HTML(markup, disable_math=True, **options)


def callout(lines: list[str], colour: str, open_characters: int | None = None, asides: Sequence[str] = ()) -> str:
    """Plain sentences in a tinted box; nothing if there are none.

    Lines that would begin after `open_characters` are folded away, as are long lists and `asides`, and a click
    shows them.
    """
    if not (lines or asides):
        return ""
    shown = len(lines) if open_characters is None else _lines_begun_within(lines, open_characters)
    render = escape if open_characters is None else _with_list_folded
    rows = [f'<div style="margin:3px 0">{render(line)}</div>' for line in [*lines, *asides]]
    body = "".join(rows[:shown])
    folded = rows[shown:]
    if folded:
        noun = "note" if len(folded) == 1 else "notes"
        count = f"{len(folded)} more {noun}" if shown else f"{len(folded)} {noun}"
        summary = f'<summary style="cursor:pointer">{count}</summary>'
        body += f"<details>{summary}{''.join(folded)}</details>"
    style = (
        f"border-left:4px solid {colour};background:{colour}22;padding:4px 8px;font-size:13px;overflow-wrap:anywhere"
    )
    return f'<div role="status" style="{style}">{body}</div>'


def _lines_begun_within(lines: list[str], characters: int) -> int:
    lengths = [min(len(line), _LONG_LINE_CHARACTERS) for line in lines]
    starts = list(accumulate(lengths, initial=0))[:-1]
    return sum(start <= characters for start in starts)


def _with_list_folded(line: str) -> str:
    """A long note is mostly a list of stations after a colon."""
    statement, _, listed = line.partition(": ")
    if len(listed) <= _LONG_LINE_CHARACTERS:
        return escape(line)
    return f'<details><summary style="cursor:pointer">{escape(statement)}:</summary> {escape(listed)}</details>'


def progress_text(fraction: float, step: str, width: str = "160px") -> str:
    bar = f'<progress value="{fraction:.2f}" style="display:block;width:{width};max-width:100%"></progress>'
    return f"{escape(step)}…{bar}"


def html_table(headings: list[str], rows: list[list[Any]]) -> str:
    body = _table_row(headings, "th") + "".join(_table_row(row, "td") for row in rows)
    return f'<table style="border-collapse:collapse;margin-top:10px">{body}</table>'


def _table_row(cells: list[Any], tag: str) -> str:
    """The first column is of names, and the others of numbers."""
    markup = ""
    for column, cell in enumerate(cells):
        style = f"padding:3px 12px;border-bottom:1px solid #8884;text-align:{'right' if column else 'left'}"
        markup += f'<{tag} style="{style}">{escape(str(cell))}</{tag}>'
    return f"<tr>{markup}</tr>"
