"""Panels on a sheet of an exact width.

Matplotlib's own layouts leave gaps around axes of a fixed shape, such as maps. So each panel's labels are measured,
and its frame takes all the room that they leave. Lengths are in inches.
"""

from dataclasses import dataclass
from typing import Any

import holoviews as hv
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure as Sheet

_NARROWEST_PANEL = 3.1
_TALLEST_MAP = 7.5
_USUAL_MARGINS = {"map": 1.15, "chart": 0.65}
"""Left and right together: a first guess, for wrapping titles before anything can be measured."""
_GAP = 0.05
_TRIAL_HEIGHT = 20


@dataclass(frozen=True)
class _Margins:
    left: float
    bottom: float
    right: float
    top: float


class _Panel:
    size: tuple[float, float]

    def __init__(self, sheet: Sheet, overlay: Any, width: float) -> None:
        self.width, projection = width, _projection(overlay)
        self._shape = _map_shape(overlay) if projection else None
        self._set_size(width - _USUAL_MARGINS["map" if projection else "chart"])
        # Titles are wrapped to this first width, which for a tall map is more than its own.
        self.size = (width - _USUAL_MARGINS["map" if projection else "chart"], self.size[1])
        self.axes: Any = sheet.add_axes((0, 0, 1, 1), projection=projection)
        self.place(0.5, 1)
        hv.renderer("matplotlib").get_plot(overlay, fig=sheet, axis=self.axes)
        if not projection:
            self.axes.set_aspect("auto")
        self._set_size(self.size[0])
        self.place(0.5, 1)
        self.margins = self._measure()
        for _ in range(2):
            self._set_size(max(width - self.margins.left - self.margins.right, self.size[0] / 2))
            self.place(0.5, 1)
            self.margins = self._measure()

    def place(self, left: float, bottom: float) -> None:
        self.axes.set_position(np.array([left, bottom, *self.size]) / np.tile(self.axes.figure.get_size_inches(), 2))

    def _set_size(self, across: float) -> None:
        if self._shape is None:
            self.size = (across, float(np.clip(0.45 * across, 1.6, 3)))
        else:
            up = min(across * self._shape, _TALLEST_MAP)
            self.size = (up / self._shape, up)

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
    most = max(int(width / _NARROWEST_PANEL), 1)
    maps = [overlay for overlay in overlays if _projection(overlay)]
    charts = [overlay for overlay in overlays if not _projection(overlay)]
    rows = [
        [_Panel(sheet, one, width / len(row)) for one in row] for row in _rows(maps, min(most, 2)) + _rows(charts, most)
    ]
    tops = [max(panel.margins.top for panel in row) for row in rows]
    bodies = [max(panel.size[1] + panel.margins.bottom for panel in row) + _GAP for row in rows]
    sheet.set_figheight(level := sum(tops) + sum(bodies))
    for row, top, body in zip(rows, tops, bodies, strict=True):
        for column, panel in enumerate(row):
            spare = panel.width - panel.margins.left - panel.size[0] - panel.margins.right
            panel.place(column * panel.width + panel.margins.left + spare / 2, level - top - panel.size[1])
        level -= top + body
    return sheet


def _rows(overlays: list[Any], most: int) -> list[list[Any]]:
    """As even as can be, the shorter rows first."""
    if not overlays:
        return []
    parts = np.array_split(np.arange(len(overlays))[::-1], -(-len(overlays) // most))
    return [[overlays[k] for k in part[::-1]] for part in parts[::-1]]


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
