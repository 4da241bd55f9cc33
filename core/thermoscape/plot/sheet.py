"""Panels on a sheet of an exact width.

Matplotlib's own layouts leave gaps around axes of a fixed shape, such as maps. So each panel's labels are measured,
and its frame takes all the room that they leave. Lengths are in inches.
"""

import math
from dataclasses import dataclass
from itertools import islice
from typing import Any

import holoviews as hv
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure as Sheet

_NARROWEST_PANEL = 3.1
_MOST_MAPS_IN_ROW = 2
_TALLEST_MAP = 7.5
_CHART_SHAPE = 0.45
"""Height over width, within the next two limits."""
_LOWEST_CHART = 1.6
_TALLEST_CHART = 3
_USUAL_MARGINS = {"map": 1.15, "chart": 0.65}
"""Left and right together: a first guess, for wrapping titles before anything can be measured."""
_GAP = 0.05
_TRIAL_HEIGHT = 20
"""Of the sheet on which panels are measured, each at `_TRIAL_CORNER`."""
_TRIAL_CORNER = (0.5, 1)
_REFITS = 2
"""A frame's new size changes its ticks, and so the margins that it needs."""


@dataclass(frozen=True)
class _Margins:
    left: float
    bottom: float
    right: float
    top: float


class _Panel:
    """One figure, whose frame is `across` by `up`. With its margins it fills `width`."""

    def __init__(self, sheet: Sheet, overlay: Any, width: float) -> None:
        projection = _projection(overlay)
        self.width = width
        self._map_shape = _map_shape(overlay) if projection else None
        first_guess = width - _USUAL_MARGINS["map" if projection else "chart"]
        self._resize(first_guess)
        # Titles are wrapped to this first width, which for a tall map is more than its own.
        self.across = first_guess
        self.axes: Any = sheet.add_axes((0, 0, 1, 1), projection=projection)
        self.place(*_TRIAL_CORNER)
        hv.renderer("matplotlib").get_plot(overlay, fig=sheet, axis=self.axes)
        if not projection:
            self.axes.set_aspect("auto")
        self.margins = self._try(first_guess)
        for _ in range(_REFITS):
            left_over = width - self.margins.left - self.margins.right
            self.margins = self._try(max(left_over, self.across / 2))

    def place(self, left: float, bottom: float) -> None:
        sheet_size = np.tile(self.axes.figure.get_size_inches(), 2)
        self.axes.set_position(np.array([left, bottom, self.across, self.up]) / sheet_size)

    def _try(self, across: float) -> _Margins:
        self._resize(across)
        self.place(*_TRIAL_CORNER)
        return self._measure()

    def _resize(self, across: float) -> None:
        if self._map_shape is None:
            self.up = float(np.clip(_CHART_SHAPE * across, _LOWEST_CHART, _TALLEST_CHART))
            self.across = across
        else:
            self.up = min(across * self._map_shape, _TALLEST_MAP)
            self.across = self.up / self._map_shape

    def _measure(self) -> _Margins:
        sheet = self.axes.figure
        outer = self.axes.get_tightbbox(sheet.canvas.get_renderer())
        beyond = (outer.extents - self.axes.bbox.extents) * [-1, -1, 1, 1] / sheet.dpi
        return _Margins(*(beyond + _GAP))


def lay_out(overlays: list[Any], width: float) -> Sheet:
    """The maps first, and then the charts, in rows."""
    # Not through pyplot, which would open a window, as no thread but the main one may.
    sheet = Sheet((width, _TRIAL_HEIGHT), layout="none")  # type: ignore[arg-type]
    FigureCanvasAgg(sheet)
    most_in_row = max(int(width / _NARROWEST_PANEL), 1)
    maps = [overlay for overlay in overlays if _projection(overlay)]
    charts = [overlay for overlay in overlays if not _projection(overlay)]
    overlay_rows = _rows(maps, min(most_in_row, _MOST_MAPS_IN_ROW)) + _rows(charts, most_in_row)
    rows = [[_Panel(sheet, overlay, width / len(row)) for overlay in row] for row in overlay_rows]

    # The frames of a row line up at their tops.
    heads = [max(panel.margins.top for panel in row) for row in rows]
    bodies = [max(panel.up + panel.margins.bottom for panel in row) + _GAP for row in rows]
    row_top = sum(heads) + sum(bodies)
    sheet.set_figheight(row_top)
    for row, head, body in zip(rows, heads, bodies, strict=True):
        for column, panel in enumerate(row):
            spare = panel.width - panel.margins.left - panel.across - panel.margins.right
            panel.place(column * panel.width + panel.margins.left + spare / 2, row_top - head - panel.up)
        row_top -= head + body
    return sheet


def _rows(overlays: list[Any], most_in_row: int) -> list[list[Any]]:
    """As even as can be, the shorter rows first."""
    if not overlays:
        return []
    longer_first = np.array_split(np.arange(len(overlays)), math.ceil(len(overlays) / most_in_row))
    remaining = iter(overlays)
    return [list(islice(remaining, len(row))) for row in reversed(longer_first)]


def _plot_option(overlay: Any, name: str) -> Any:
    """The overlay's own, or else that of its first element that has it."""
    found = overlay.traverse(lambda part: hv.Store.lookup_options("matplotlib", part, "plot").kwargs.get(name))
    return next((value for value in found if value is not None), None)


def _projection(overlay: Any) -> Any:
    return _plot_option(overlay, "projection")


def _map_shape(overlay: Any) -> float:
    """Height over width."""
    across, up = (np.ptp(_plot_option(overlay, name) or (0, 1)) for name in ("xlim", "ylim"))
    return float(up / across)
