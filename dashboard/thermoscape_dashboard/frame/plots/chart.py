"""Series, variograms and diagnostics: bands, lines and dots on two axes."""

import datetime as dt
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Literal

import numpy as np
import panel as pn
from bokeh.events import RangesUpdate, Tap
from bokeh.models import (
    ColumnDataSource,
    DataRange1d,
    DatetimeTickFormatter,
    HoverTool,
    Legend,
    LegendItem,
    Line,
    Range1d,
    Scatter,
    Span,
    VArea,
    VBar,
    WheelZoomTool,
)

from thermoscape_dashboard.frame.degrees import Degrees
from thermoscape_dashboard.frame.plots.base import Display, Picture, Plot, replace_data
from thermoscape_dashboard.frame.text import canvas_text

# From Okabe and Ito's palette: distinct to colour-blind eyes, and legible on light and dark.
BLUE, ORANGE, GREEN, PINK, GREY = "#2b8cce", "#e06c00", "#009e73", "#cc79a7", "#8a8a8a"


@dataclass(frozen=True)
class Mark:
    kind: Literal["band", "line", "dashed", "dots", "bars"]
    colour: str
    size: float = 2
    alpha: float = 1


@dataclass(frozen=True)
class Trace:
    """The numbers of one mark. A band spans `y` to `upper`; dots with `names` show them on hover."""

    label: str
    x: Any
    y: Any
    upper: Any = None
    names: Any = None


@dataclass(frozen=True, eq=False, kw_only=True)
class ChartPicture(Picture):
    x_label: str
    y_label: str
    traces: Mapping[str, Trace]
    cursor: Any = None
    """Where to draw a vertical line."""
    y_limits: tuple[float, float] | None = None
    """For a chart with an `x_range`, whose data reaches beyond its view."""
    marks: Mapping[str, Mark] = field(default_factory=dict)
    """For a chart that is `drawn` once, with `axes` as the options of `Chart`."""
    axes: Mapping[str, Any] = field(default_factory=dict)


class Chart(Plot):
    def __init__(
        self,
        name: str,
        label: str,
        marks: Mapping[str, Mark],
        *,
        dates: bool = False,
        from_zero: bool = False,
        log: bool = False,
        log_x: bool = False,
        zoom: bool = False,
        x_range: tuple[Any, Any] | None = None,
        beneath: "Chart | None" = None,
    ) -> None:
        """`x_range` bounds a view that the page moves with `look`. A chart `beneath` another follows it."""
        self._axes: dict[str, Any] = {"dates": dates, "from_zero": from_zero, "log": log, "log_x": log_x}
        across, up = DataRange1d(range_padding=0.02), DataRange1d(start=0) if from_zero else DataRange1d()
        if x_range:
            ends = _numeric(x_range).tolist()
            across, up = Range1d(*ends, bounds=tuple(ends), min_interval=600_000 * dates or None), Range1d()
        elif beneath:
            across, up = beneath.figure.x_range, Range1d()
        super().__init__(
            name,
            label,
            x_axis_type="datetime" if dates else "log" if log_x else "linear",
            y_axis_type="log" if log else "linear",
            x_range=across,
            y_range=up,
            tools="xpan,xwheel_zoom,reset" if zoom else "",
            toolbar_location="right" if zoom else None,
            min_border_left=56,
        )
        if dates:
            self.figure.xaxis.formatter = DatetimeTickFormatter(
                months="%b", days="%d %b", hours="%H:%M", hourmin="%H:%M", minutes="%H:%M"
            )
        if log_x:
            ticks = np.outer(10.0 ** np.arange(-3, 6), [1, 3]).ravel().round(3)
            self.figure.xaxis.ticker, self.figure.xaxis.major_label_overrides = ticks, {x: f"{x:g}" for x in ticks}
        self._marks, self._sources, self._items = marks, {}, {}
        for key, mark in marks.items():
            self._sources[key] = ColumnDataSource(_columns(mark, Trace("", [], [], [])), name=f"{name}:{key}")
            self._items[key] = LegendItem(label=" ", renderers=[self._add(mark, self._sources[key])], visible=False)
        self._cursor = Span(dimension="height", line_color=GREY, line_width=2, visible=False, name=f"{name}:cursor")
        self.figure.add_layout(self._cursor)
        legend = Legend(
            items=list(self._items.values()),
            orientation="horizontal",
            location="left",
            padding=0,
            margin=2,
            label_height=14,
            glyph_height=14,
        )
        if beneath:
            self._become_strip(beneath)
            return
        self.figure.add_layout(legend, "above")
        self._add_titles()

    def _become_strip(self, above: "Chart") -> None:
        above.figure.xaxis.visible, above.figure.toolbar_location = False, None
        above.figure.toolbar.active_scroll = above.figure.select_one(WheelZoomTool)
        self.figure.yaxis.ticker.desired_num_ticks = 2
        self.figure.add_layout(self._title, "above")

    def look(self, start: Any, end: Any) -> None:
        self.figure.x_range.start, self.figure.x_range.end = _numeric([start, end]).tolist()

    def on_view(self, callback: Callable[[float, float], None]) -> None:
        """`callback` gets the ends of the view after each pan or zoom."""
        self.figure.on_event(RangesUpdate, lambda event: callback(event.x0, event.x1))

    def on_tap(self, callback: Callable[[float], None]) -> None:
        """`callback` gets the tapped x; for dates, in ms since 1970."""
        self.figure.on_event(Tap, lambda event: callback(event.x) if event.x is not None else None)

    def on_date_tap(self, callback: Callable[[dt.date], None]) -> None:
        self.on_tap(lambda ms: callback(dt.date(1970, 1, 1) + dt.timedelta(days=round(ms / 86_400_000))))

    def _add(self, mark: Mark, source: ColumnDataSource) -> Any:
        fill = {"fill_color": mark.colour, "fill_alpha": mark.alpha}
        line = {"line_color": mark.colour, "line_alpha": mark.alpha}
        # `figure.line` and its kin would build three glyphs for each, which slows every visitor's start.
        add = partial(self.figure.add_glyph, source)
        if mark.kind == "band":
            return add(VArea(x="x", y1="y", y2="upper", **fill))
        if mark.kind == "bars":
            return add(VBar(x="x", top="y", width=mark.size, **fill, **line))
        if mark.kind != "dots":
            dash = "dashed" if mark.kind == "dashed" else "solid"
            return add(Line(x="x", y="y", line_width=mark.size, line_dash=dash, **line))
        renderer = add(Scatter(x="x", y="y", size=mark.size, line_color=None, **fill))
        if mark.size >= 5:
            self.figure.add_tools(HoverTool(renderers=[renderer], tooltips="@names @y{0.00}", visible=False))
        return renderer

    def _blank(self) -> "Chart":
        view = self.figure.x_range
        copy = Chart(
            self.name,
            self.label,
            self._marks,
            x_range=(view.start, view.end) if isinstance(view, Range1d) else None,
            **self._axes,
        )
        copy.figure.update(sizing_mode="stretch_width", height=320)
        return copy

    def _draw(self, picture: ChartPicture, degrees: Degrees) -> None:
        picture = _in_degrees(picture, degrees)
        self.figure.xaxis.axis_label, self.figure.yaxis.axis_label = picture.x_label, picture.y_label
        for key, mark in self._marks.items():
            trace = picture.traces.get(key, Trace("", [], [], []))
            replace_data(self._sources[key], _columns(mark, trace))
            item, label = self._items[key], canvas_text(trace.label)
            item.visible = bool(label)
            if label and item.label.value != label:
                item.label = {"value": label}
        if picture.y_limits:
            self.figure.y_range.update(start=picture.y_limits[0], end=picture.y_limits[1])
        self._cursor.visible = picture.cursor is not None
        if picture.cursor is not None:
            self._cursor.location = float(_numeric(picture.cursor))


def sketch(
    title: str, x_label: str, y_label: str, axes: Mapping[str, Any] | None = None, /, **parts: tuple[Mark, Trace]
) -> ChartPicture:
    """A picture that carries its own marks, for a chart that is `drawn` once."""
    marks, traces = {key: part[0] for key, part in parts.items()}, {key: part[1] for key, part in parts.items()}
    return ChartPicture(title=title, x_label=x_label, y_label=y_label, marks=marks, traces=traces, axes=axes or {})


def broken(x: Any, y: Any) -> tuple[np.ndarray, np.ndarray]:
    """Several lines, one in each row, as one line with gaps."""
    x, y = (np.pad(_numeric(part), [(0, 0), (0, 1)], constant_values=np.nan).ravel() for part in (x, y))
    return x, y


def drawn(name: str, picture: ChartPicture, display: Display) -> pn.pane.Bokeh:
    chart = Chart(name, name, picture.marks, **picture.axes)
    chart.show(picture, display)
    return chart.pane


def _in_degrees(picture: ChartPicture, degrees: Degrees) -> ChartPicture:
    def up(values: Any) -> Any:
        # A density is per degree.
        stretch = degrees.factors(picture.x_label)[0] if picture.y_label == "Density" else 1
        return degrees.values(values if stretch == 1 or values is None else np.divide(values, stretch), picture.y_label)

    traces = {
        key: replace(one, x=degrees.values(one.x, picture.x_label), y=up(one.y), upper=up(one.upper))
        for key, one in picture.traces.items()
    }
    limits = picture.y_limits and tuple(up(picture.y_limits))
    return replace(
        picture,
        x_label=degrees.label(picture.x_label),
        y_label=degrees.label(picture.y_label),
        traces=traces,
        y_limits=limits,
    )


def _numeric(values: Any) -> np.ndarray:
    array = np.asarray(values)
    return (array.astype("datetime64[ms]") if array.dtype.kind == "M" else array).astype(float)


def _columns(mark: Mark, trace: Trace) -> dict[str, Any]:
    columns: dict[str, Any] = {"x": _numeric(trace.x), "y": _numeric(trace.y)}
    if mark.kind == "band":
        columns["upper"] = _numeric(trace.upper)
    if mark.kind == "dots" and mark.size >= 5:
        columns["names"] = [""] * len(columns["x"]) if trace.names is None else np.asarray(trace.names).tolist()
    return columns
