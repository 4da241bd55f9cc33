"""Users' text, made safe for each place that it shows."""

from collections.abc import Sequence
from html import escape
from itertools import accumulate
from typing import Any

import panel as pn

WARNING, ERROR = "#ed8b00", "#d32f2f"
_LONG_LINE_CHARACTERS = 100


def html_pane(markup: str = "", **options: Any) -> pn.pane.HTML:
    return pn.pane.HTML(markup, disable_math=True, **options)


def callout(lines: list[str], colour: str, open_characters: int | None = None, asides: Sequence[str] = ()) -> str:
    """Plain sentences in a tinted box; nothing if there are none.

    Lines that would begin after `open_characters` are folded away, as are long lists and `asides`, and a click
    shows them.
    """
    if not (lines or asides):
        return ""
    shown = len(lines)
    if open_characters is not None:
        starts = accumulate((min(len(line), _LONG_LINE_CHARACTERS) for line in lines[:-1]), initial=0)
        shown = min(sum(start <= open_characters for start in starts), shown)
    render = escape if open_characters is None else _with_list_folded
    rows = [f'<div style="margin:3px 0">{render(line)}</div>' for line in [*lines, *asides]]
    body = "".join(rows[:shown])
    if folded := rows[shown:]:
        count = f"{len(folded)}{' more' * bool(shown)} note{'s' * (len(folded) > 1)}"
        summary = f'<summary style="cursor:pointer">{count}</summary>'
        body += f"<details>{summary}{''.join(folded)}</details>"
    style = (
        f"border-left:4px solid {colour};background:{colour}22;padding:4px 8px;font-size:13px;overflow-wrap:anywhere"
    )
    return f'<div role="status" style="{style}">{body}</div>'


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
    def line(cells: list[Any], tag: str) -> str:
        style = "padding:3px 12px;border-bottom:1px solid #8884;text-align:"
        return (
            "<tr>"
            + "".join(
                f'<{tag} style="{style}{"right" if column else "left"}">{escape(str(cell))}</{tag}>'
                for column, cell in enumerate(cells)
            )
            + "</tr>"
        )

    body = line(headings, "th") + "".join(line(row, "td") for row in rows)
    return f'<table style="border-collapse:collapse;margin-top:10px">{body}</table>'
