"""One HoloViews element, with its options for each back end."""

from dataclasses import dataclass, field
from typing import Any

from thermoscape.plot.figure import Columns

POINTS_PER_PIXEL = 0.65
"""Marks on paper, where the text is smaller too."""


@dataclass
class Layer:
    key: str
    """Names its renderer in Bokeh, and its artist in Matplotlib."""
    element: Any
    bokeh: dict[str, Any] = field(default_factory=dict)
    matplotlib: dict[str, Any] = field(default_factory=dict)
    hovered: Columns = field(default_factory=dict)
    """Columns that only a tooltip shows."""

    def update(self, **both: Any) -> None:
        self.bokeh |= both
        self.matplotlib |= both


@dataclass(frozen=True)
class Stroke:
    colour: str
    width_px: float
    alpha: float
    is_dashed: bool = False


def line_layer(key: str, curve: Any, stroke: Stroke) -> Layer:
    layer = Layer(key, curve, {"line_width": stroke.width_px}, {"linewidth": POINTS_PER_PIXEL * stroke.width_px})
    layer.update(color=stroke.colour, alpha=stroke.alpha)
    if stroke.is_dashed:
        layer.bokeh["line_dash"] = "dashed"
        layer.matplotlib["linestyle"] = "dashed"
    return layer


def marker_area(diameter_px: float) -> float:
    """In square points, which is how Matplotlib sizes a marker."""
    return (POINTS_PER_PIXEL * diameter_px) ** 2
