"""A visitor's live plots, and what taps and drags on them mean."""

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np
import panel as pn
from bokeh import events, models

from thermoscape.plot import Basemap, Map, Units
from thermoscape.plot.figure import Figure
from thermoscape.plot.live import LiveFigure
from thermoscape.spatial import Box
from thermoscape.stations.model import wrap_longitude
from thermoscape_dashboard.frame.channel import Update

AnyFigure = TypeVar("AnyFigure", bound=Figure)

_TAP_RADIUS_PX = 7
"""A tap this near a station is a tap on it."""
_SHORTEST_VIEW_MS = 600_000
"""Ten minutes."""
_MS_PER_DAY = 86_400_000
_AXIS_PX = 72
"""The same for every chart, so that the frames of those above one another line up."""


@dataclass(frozen=True)
class Display:
    """How one visitor is shown every figure."""

    units: Units
    synthetic: bool
    contours: bool = False

    def of(self, figure: AnyFigure) -> AnyFigure:
        shown = replace(figure, units=self.units, synthetic=self.synthetic or figure.synthetic)
        return replace(shown, contours=self.contours) if isinstance(shown, Map) else shown


class Plot:
    """A place for a sequence of figures. In the browser its parts are named ``NAME:PART``."""

    follows_x_limits = True

    def __init__(self, name: str, label: str) -> None:
        self.name = name
        self.label = label
        self.figure: Figure | None = None
        """As it is shown."""
        self.pane: pn.pane.Bokeh | None = None
        self._live: LiveFigure | None = None
        # Figures are prepared ahead of being shown, so the newest may not be on show yet.
        self._newest_pane: pn.pane.Bokeh | None = None
        self._newest: tuple[Figure, Display] | None = None
        self._listeners: list[tuple[type, Callable[[Any], None]]] = []

    def prepare(self, figure: Figure, display: Display) -> Update:
        """Runs in the background. The update that it returns shows the figure, in a new `pane` if it needs one."""
        if self._newest == (figure, display):
            return lambda: None
        shown = display.of(figure)
        if self._live is None or not self._live.can_show(shown):
            self._live = self._build(shown)
        change = self._live.change_to(shown)
        self._newest = (figure, display)
        pane = self._newest_pane

        def show() -> None:
            change()
            self.figure = shown
            self.pane = pane

        return show

    def _build(self, figure: Figure) -> LiveFigure:
        live = LiveFigure(self.name, figure, follows_x_limits=self.follows_x_limits)
        self._fit_out(live.canvas)
        for event, listener in self._listeners:
            live.canvas.on_event(event, listener)
        self._newest_pane = pn.pane.Bokeh(live.canvas, sizing_mode="stretch_both", margin=(2, 4))
        return live

    def _fit_out(self, canvas: Any) -> None:
        """Adapt a new canvas to this plot's use."""


class ChartPlot(Plot):
    def on_tap(self, callback: Callable[[float], None]) -> None:
        """`callback` gets the tapped x; for dates, in ms since 1970."""

        def tapped(event: events.Tap) -> None:
            if event.x is not None:
                callback(event.x)

        self._listeners.append((events.Tap, tapped))

    def on_date_tap(self, callback: Callable[[dt.date], None]) -> None:
        self.on_tap(lambda ms: callback(dt.date(1970, 1, 1) + dt.timedelta(days=round(ms / _MS_PER_DAY))))

    def _fit_out(self, canvas: Any) -> None:
        """It shows all of its data, so it needs no tools to move it."""
        canvas.update(toolbar_location=None, min_border_left=_AXIS_PX, min_border_right=12)
        canvas.tools = [tool for tool in canvas.tools if isinstance(tool, models.HoverTool)]
        canvas.toolbar.update(active_drag=None, active_scroll=None)


class PannedPlot(ChartPlot):
    """A long series, of which the visitor chooses the part in view. A `StripPlot` beneath it shows its dates."""

    follows_x_limits = False

    def __init__(self, name: str, label: str, first: np.datetime64, last: np.datetime64) -> None:
        super().__init__(name, label)
        ends = _milliseconds(first, last)
        self.view = models.Range1d(*ends, bounds=ends, min_interval=_SHORTEST_VIEW_MS)

    def look(self, start: np.datetime64, end: np.datetime64) -> None:
        self.view.start, self.view.end = _milliseconds(start, end)

    def on_view(self, callback: Callable[[float, float], None]) -> None:
        """`callback` gets the ends of the view after each pan or zoom, in ms since 1970."""
        self._listeners.append((events.RangesUpdate, lambda event: callback(event.x0, event.x1)))

    def _fit_out(self, canvas: Any) -> None:
        canvas.update(x_range=self.view, toolbar_location=None, min_border_left=_AXIS_PX, min_border_right=12)
        canvas.toolbar.active_scroll = next(tool for tool in canvas.tools if isinstance(tool, models.WheelZoomTool))
        canvas.xaxis.visible = False


class StripPlot(ChartPlot):
    follows_x_limits = False

    def __init__(self, name: str, label: str, above: PannedPlot) -> None:
        super().__init__(name, label)
        self._view = above.view

    def _fit_out(self, canvas: Any) -> None:
        super()._fit_out(canvas)
        canvas.update(x_range=self._view, above=[])
        canvas.yaxis.ticker.desired_num_ticks = 2


class MapPlot(Plot):
    def __init__(self, name: str, label: str, basemap: Basemap, *, is_small: bool = False) -> None:
        """A small map has its tools above it. Inside, they would cover stations and take their taps."""
        super().__init__(name, label)
        self._is_small = is_small
        self.basemap = basemap
        self._draws_boxes = False

    def on_tap(self, callback: Callable[[str | None, float, float], None]) -> None:
        """`callback` gets the id of the station under the pointer, if any, and the longitude and latitude."""

        def tapped(event: events.Tap) -> None:
            if event.x is None or event.y is None:
                return
            (lon,), (lat,) = self.basemap.plane.position([event.x], [event.y])
            if self.basemap.box.contains(lon, lat):
                station = self._station_at(event.model, event.x, event.y)
                callback(station, round(float(wrap_longitude(lon)), 4), round(float(lat), 4))

        self._listeners.append((events.Tap, tapped))

    def on_box(self, callback: Callable[[Box], None]) -> None:
        """Add a tool for drawing a box. It runs between the meridians and parallels of two opposite corners."""

        def drawn(event: events.SelectionGeometry) -> None:
            x0, x1, y0, y1 = (event.geometry.get(name, 0) for name in ("x0", "x1", "y0", "y1"))
            lon, lat = self.basemap.plane.position([x0, x1], [y0, y1])
            west, east = np.sort(lon).tolist()
            south, north = np.sort(lat).tolist()
            if event.final and west < east and south < north:
                callback(Box(west, south, east, north))

        self._draws_boxes = True
        self._listeners.append((events.SelectionGeometry, drawn))

    def _fit_out(self, canvas: Any) -> None:
        if self._is_small:
            canvas.update(toolbar_location="above", toolbar_inner=False)
            # Two buttons fit beside the subtitle. Dragging still pans.
            for tool in canvas.tools:
                if isinstance(tool, models.PanTool | models.ZoomOutTool):
                    tool.visible = False
        if self._draws_boxes:
            canvas.add_tools(models.BoxSelectTool(renderers=[], description="Draw a region"))

    def _station_at(self, canvas: Any, x: float, y: float) -> str | None:
        basemap = self.basemap
        pixels_per_unit = canvas.inner_height / (canvas.y_range.end - canvas.y_range.start)
        pixels = pixels_per_unit * np.hypot(basemap.station_x - x, basemap.station_y - y)
        if basemap.stations is None or pixels.min() > _TAP_RADIUS_PX:
            return None
        return str(basemap.stations.ids[pixels.argmin()])


def _milliseconds(*times: np.datetime64) -> tuple[float, ...]:
    return tuple(np.array(times, dtype="datetime64[ms]").astype(float).tolist())
