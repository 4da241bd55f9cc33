"""How finely a map is drawn in a dashboard's window, in a notebook and on paper."""

from dataclasses import dataclass

from thermoscape.plot.projection import Extent

_MARGIN = 1.1
"""Geography is prepared over so many times the map's width and height."""
_WINDOW_MARGIN = 1.2
"""The same in a window, along the side that the map fills."""
_WIDEST_WINDOW = 2.6
"""Width over height."""
_TALLEST_WINDOW = 1.4
"""Height over width."""


@dataclass(frozen=True)
class Medium:
    """How finely a map is drawn, and how much of its surroundings is ready to be shown."""

    pixels_across: int
    """Coasts and rivers are simplified to this."""
    field_pixels: int
    """In the whole field, as `relief_pixels` are in the whole relief."""
    relief_pixels: int
    fills_window: bool = False
    """Whether the map takes the shape of its window, and shows more geography along the longer side."""

    def reach(self, extent: Extent) -> Extent:
        """The rectangle over which a map of this extent needs geography."""
        if not self.fills_window:
            return extent.resized(_MARGIN * extent.width, _MARGIN * extent.height)
        width = max(_WINDOW_MARGIN * extent.width, _WIDEST_WINDOW * extent.height)
        height = max(_WINDOW_MARGIN * extent.height, _TALLEST_WINDOW * extent.width)
        return extent.resized(width, height)


WINDOW = Medium(pixels_across=900, field_pixels=80_000, relief_pixels=160_000, fills_window=True)
NOTEBOOK = Medium(pixels_across=1200, field_pixels=250_000, relief_pixels=250_000)
PAPER = Medium(pixels_across=1800, field_pixels=600_000, relief_pixels=500_000)
