"""What maps and charts have in common."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import panel as pn
import xarray as xr
from bokeh.models import Title
from bokeh.plotting import figure

from thermoscape_dashboard.frame.degrees import Degrees
from thermoscape_dashboard.frame.text import canvas_text


@dataclass(frozen=True, eq=False, kw_only=True)
class Picture:
    """Everything that one plot shows at one moment. Pictures are made in the background."""

    title: str
    subtitle: str = ""
    numbers: xr.Dataset | None = None
    """What the visitor gets by downloading the view."""


@dataclass(frozen=True)
class Display:
    """How one visitor is shown every picture."""

    degrees: Degrees = field(default_factory=Degrees)
    synthetic: bool = False


class Plot(ABC):
    def __init__(self, name: str, label: str, **options: Any) -> None:
        self.name, self.label = name, label
        self.picture: Picture | None = None
        self._display = Display()
        self.figure = figure(name=name, sizing_mode="stretch_both", min_border_right=12, **options)
        self.figure.toolbar.update(logo=None)
        self._title, self._subtitle = (
            Title(text=" ", name=f"{name}:title", standoff=2),
            Title(text=" ", name=f"{name}:subtitle", text_alpha=0.7, text_font_size="12px", standoff=4),
        )
        self.pane = pn.pane.Bokeh(self.figure, sizing_mode="stretch_both", margin=(2, 4))

    def _add_titles(self) -> None:
        self.figure.add_layout(self._subtitle, "above")
        self.figure.add_layout(self._title, "above")

    def show(self, picture: Picture, display: Display) -> None:
        if picture is not self.picture or display != self._display:
            label = "synthetic" * (display.synthetic and "synthetic" not in picture.subtitle)
            subtitle = " · ".join(filter(None, [picture.subtitle, label]))
            self._title.text = canvas_text(display.degrees.text(picture.title))
            self._subtitle.text = canvas_text(display.degrees.text(subtitle) or " ")
            self._draw(picture, display.degrees)
            self.picture, self._display = picture, display

    def standalone(self) -> Any:
        """A new figure of what this shows, tied to no server."""
        copy = self._blank()
        if self.picture:
            copy.show(self.picture, self._display)
        return copy.figure

    @abstractmethod
    def _blank(self) -> "Plot": ...

    @abstractmethod
    def _draw(self, picture: Any, degrees: Degrees) -> None: ...


def replace_data(source: Any, columns: dict[str, Any]) -> None:
    """Send the columns to the browser, unless it already has them."""

    def same(name: str) -> bool:
        old, new = np.asarray(source.data[name]), np.asarray(columns[name])
        return np.array_equal(old, new, equal_nan=new.dtype.kind == old.dtype.kind == "f")

    if set(source.data) != set(columns) or not all(map(same, columns)):
        source.data = columns
