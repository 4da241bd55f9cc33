"""The colours of marks, fields and geography. All are legible on light and dark, and to colour-blind eyes."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from bokeh import palettes

from thermoscape.plot.quantities import DEGREE_DAYS, Quantity
from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import listing

# After Okabe and Ito's palette.
BLUE = "#2b8cce"
ORANGE = "#e06c00"
GREEN = "#009e73"
PINK = "#cc79a7"
GREY = "#8a8a8a"
YELLOW = "#e6b400"

# On maps.
LAND = "#ebe8e1"
WATER = "#c9deee"
COAST = "#55758c"
RIVER = "#6fa3cc"
INK = "#1c1c1c"
PICKED = "#e8114b"
REGION = "#7a1fa2"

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
_LEAST_BALANCE = 0.25
"""The shorter side of zero over the longer, for a diverging scale. A correlation that dips just below zero is still
an amount, on which such a scale would waste half its colours."""


@dataclass(frozen=True)
class Scale:
    """A map's colours for a quantity between two limits.

    Parameters
    ----------
    quantity
        What the colours stand for.
    low, high
        The limits, in the quantity's metric unit. Values beyond them take the colour of that end.
    palette
        "amount", "heat", "cold", "signed", "rain", "wetness", "spread" or "height".

    Examples
    --------
    >>> from thermoscape.plot import Quantity, Scale
    >>> scale = Scale.fitting(Quantity.difference("Anomaly"), [-1.0, 0.5, 3.0, 3.0])
    >>> scale.palette, scale.low, scale.high
    ('signed', -3.0, 3.0)
    """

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
        """A scale that spans all but the outlying 1% of some values.

        Parameters
        ----------
        quantity
            What they measure.
        values
            In its metric unit, of any shape. NaN is ignored.
        palette
            By default the one that suits the quantity and the values' signs.

        Returns
        -------
        Scale
            Centred on zero if its palette is "signed" or "wetness".
        """
        finite = np.asarray(values, dtype=float)
        finite = finite[np.isfinite(finite)]
        if not finite.size:
            return cls(quantity, 0, 1, palette or "amount")
        low, high = np.quantile(finite, [_OUTLYING_SHARE, 1 - _OUTLYING_SHARE])
        if low == high:
            low = finite.min()
            high = finite.max()
        palette = palette or _palette_for(quantity, low, high)
        if palette in _CENTRED_ON_ZERO:
            high = max(-low, high)
            low = -high
        if np.isclose(low, high):
            low -= 0.5
            high += 0.5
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
    is_balanced = min(-low, high) > _LEAST_BALANCE * max(-low, high)
    return "signed" if has_both_signs and is_balanced else "amount"
