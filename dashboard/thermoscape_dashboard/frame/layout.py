"""Where a page's plots go."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import panel as pn

from thermoscape_dashboard.frame.slots import Slot

_CHROME_PX = 128
"""The header and the row of tabs."""


@dataclass(frozen=True)
class Split:
    """Plots, by name, side by side or one above another, each with its share of the space."""

    across: bool
    parts: tuple[tuple[int, "Split | str"], ...]

    @classmethod
    def row(cls, *parts: tuple[int, "Split | str"]) -> "Split":
        return cls(True, parts)

    @classmethod
    def column(cls, *parts: tuple[int, "Split | str"]) -> "Split":
        return cls(False, parts)


def arrange(slots: Mapping[str, Slot], layout: Split | None, reserved_px: int) -> pn.layout.Panel:
    """Filling the window. Without a `layout`, the first plot is large and the rest stand beside it."""
    if layout is None:
        first, *rest = slots
        layout = Split.row((62, first), (38, Split.column(*((1, name) for name in rest))))
    height = f"calc(100vh - {_CHROME_PX + reserved_px}px)"
    screen = _built(layout, slots, {"height": height, "min-height": "530px", "max-height": "62vw", "flex": "none"})
    screen.sizing_mode = "stretch_width"
    return screen


def _built(part: Split | str, slots: Mapping[str, Slot], styles: dict[str, str]) -> Any:
    if isinstance(part, str):
        view = slots[part].view
        view.styles = view.styles | styles
        return view
    children = [
        _built(child, slots, {"flex": f"{share} 1 0", "min-width": "0", "min-height": "0"})
        for share, child in part.parts
    ]
    container = pn.Row if part.across else pn.Column
    return container(*children, sizing_mode="stretch_both", margin=0, styles=styles)
