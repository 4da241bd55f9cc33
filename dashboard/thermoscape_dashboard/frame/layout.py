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

    def build(part: Split | str, styles: dict[str, str]) -> Any:
        if isinstance(part, str):
            slots[part].view.styles = slots[part].view.styles | styles
            return slots[part].view
        inner = [build(one, {"flex": f"{share} 1 0", "min-width": "0", "min-height": "0"}) for share, one in part.parts]
        return (pn.Row if part.across else pn.Column)(*inner, sizing_mode="stretch_both", margin=0, styles=styles)

    first, *rest = slots
    height = {"height": f"calc(100vh - {_CHROME_PX + reserved_px}px)", "min-height": "530px", "max-height": "62vw"}
    screen = build(
        layout or Split.row((62, first), (38, Split.column(*((1, name) for name in rest)))), height | {"flex": "none"}
    )
    screen.sizing_mode = "stretch_width"
    return screen
