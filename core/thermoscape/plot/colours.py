"""The colours of marks, fields and geography. All are legible on light and dark, and to colour-blind eyes."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from bokeh import palettes

from thermoscape.plot.quantities import DEGREE_DAYS, Quantity
from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import listing

# After Okabe and Ito's palette.
BLUE, ORANGE, GREEN, PINK, GREY, YELLOW = "#2b8cce", "#e06c00", "#009e73", "#cc79a7", "#8a8a8a", "#e6b400"

LAND, WATER, COAST, RIVER = "#ebe8e1", "#c9deee", "#55758c", "#6fa3cc"
INK, PICKED, REGION = "#1c1c1c", "#e8114b", "#7a1fa2"

_SHADES = 128
PALETTES = {
    name: list(palettes.interp_palette(anchors, _SHADES))
    for name, anchors in {
        "amount": palettes.Viridis256,
        "heat": palettes.RdYlBu11,
        "cold": palettes.RdYlBu11[::-1],
        "signed": palettes.RdBu11[1:-1],
        "rain": palettes.YlGnBu9[::-1],
        "wetness": palettes.BrBG11[-2:0:-1],
        "spread": palettes.YlOrBr9[:0:-1],
        "height": ("#86b58a", "#c3cf8e", "#e8d59a", "#cfa574", "#a8846c", "#f4f2f0"),
    }.items()
}
_CENTRED_ON_ZERO = ("signed", "wetness")
_OUTLYING_SHARE = 0.005
"""At each end, so that a few peaks do not leave the rest of the map in one colour."""


@dataclass(frozen=True)
class Scale:
    """Colours for a quantity between two limits, which are metric. `palette` is a key of `PALETTES`."""

    quantity: Quantity
    low: float
    high: float
    palette: str = "amount"

    def __post_init__(self) -> None:
        if self.palette not in PALETTES:
            raise InputError(f"No palette is called {self.palette!r}. There are {listing(PALETTES, 10)}.")
        if not self.low < self.high:
            raise InputError(f"The colours' lower limit must be below the upper; got {self.low} and {self.high}.")

    @classmethod
    def fitting(cls, quantity: Quantity, values: Any, palette: str | None = None) -> "Scale":
        """Spanning nearly all of `values`, by default in the palette that suits their kind."""
        finite = np.asarray(values, dtype=float)
        finite = finite[np.isfinite(finite)]
        if not finite.size:
            return cls(quantity, 0, 1, palette or "amount")
        low, high = np.quantile(finite, [_OUTLYING_SHARE, 1 - _OUTLYING_SHARE])
        if low == high:
            low, high = finite.min(), finite.max()
        palette = palette or _palette_for(quantity, low, high)
        if palette in _CENTRED_ON_ZERO:
            high = max(-low, high)
            low = -high
        if np.isclose(low, high):
            low, high = low - 0.5, high + 0.5
        return cls(quantity, float(low), float(high), palette)


def _palette_for(quantity: Quantity, low: float, high: float) -> str:
    has_both_signs = low < 0 < high
    if quantity.kind == "temperature":
        return "heat"
    if quantity.kind == "precipitation":
        return "wetness" if has_both_signs else "rain"
    if quantity.kind == "difference" and quantity.unit != DEGREE_DAYS:
        return "signed" if low < 0 else "spread"
    if quantity.unit == "m":
        return "height"
    # A correlation that dips just below zero is still an amount; a diverging scale would waste half its colours.
    return "signed" if has_both_signs and min(-low, high) > 0.25 * max(-low, high) else "amount"
