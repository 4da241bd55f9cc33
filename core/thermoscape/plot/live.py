"""A Bokeh plot that follows a sequence of figures.

Drawing through HoloViews takes a hundred times as long as changing a plot's numbers. So each kind of figure is drawn
once, each visitor gets a copy of that, and from then on only its data and its texts change.
"""

import weakref
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from bokeh import models

from thermoscape.plot import colours
from thermoscape.plot.basemap import Basemap
from thermoscape.plot.charts import Chart
from thermoscape.plot.copying import Pattern
from thermoscape.plot.days import day_ticks
from thermoscape.plot.elements import bokeh_canvas, draw, holoviews_lock
from thermoscape.plot.figure import Columns, Figure
from thermoscape.plot.maps import Map
from thermoscape.plot.medium import WINDOW
from thermoscape.plot.screen_charts import cursor_location, style_legend
from thermoscape.plot.screen_maps import field_tooltips, station_tooltips
from thermoscape.plot.screen_parts import layer, plain

_MOST_CHART_PATTERNS = 200


@dataclass(frozen=True)
class _Build:
    """What of a figure cannot be changed once it is built."""

    frame: Hashable
    """Its basemap or its kind of axes."""
    layers: tuple[tuple[str, Hashable], ...]
    """Those that a later figure may lack, each as its key and its style."""

    @classmethod
    def of(cls, figure: Figure) -> "_Build":
        if isinstance(figure, Map):
            optional = {
                "outline": figure.outline is not None,
                "links": figure.links is not None,
                "contours": figure.contours and figure.field is not None,
            }
            shows_days = figure.scale.quantity.kind == "day"
            frame = (weakref.ref(figure.basemap), figure.values is None, figure.field is None, shows_days)
            return cls(frame, tuple((key, None) for key, is_present in optional.items() if is_present))
        assert isinstance(figure, Chart)
        axes = (figure.x.kind == "time", figure.y.kind == "day", figure.log_x, figure.log_y, figure.from_zero)
        limits = (figure.x_limits is None, figure.y_limits is None)
        return cls((axes, limits, figure.x_ticks), tuple((key, mark.style) for key, mark in figure.marks.items()))

    def can_show(self, other: "_Build") -> bool:
        return self.frame == other.frame and set(other.layers) <= set(self.layers)


_chart_patterns: dict[_Build, Pattern] = {}
_map_patterns: weakref.WeakKeyDictionary[Basemap, dict[_Build, Pattern]] = weakref.WeakKeyDictionary()


def pattern_for(figure: Figure) -> Pattern:
    """Drawn through HoloViews the first time that a figure of this build is shown, to anyone."""
    build = _Build.of(figure)
    patterns = _map_patterns.setdefault(figure.basemap, {}) if isinstance(figure, Map) else _chart_patterns
    if pattern := patterns.get(build):
        return pattern
    if isinstance(figure, Map):
        figure.basemap.scenery(WINDOW)  # Slow, and needs no lock.
    with holoviews_lock:
        if build not in patterns:
            if len(patterns) >= _MOST_CHART_PATTERNS:
                del patterns[next(iter(patterns))]
            patterns[build] = Pattern(_drawn(figure))
        return patterns[build]


def _drawn(figure: Figure) -> Any:
    overlay = draw(figure, medium=WINDOW, backends=["bokeh"])
    canvas = bokeh_canvas(overlay)
    # HoloViews would choose WebGL, which is several times slower where the browser has no graphics card.
    canvas.update(sizing_mode="stretch_both", width=None, height=None, output_backend="canvas")
    canvas.title.name = "title"
    for renderer in canvas.renderers:
        # Nothing is ever selected or muted, and each glyph costs every visitor's browser time.
        renderer.update(selection_glyph=None, nonselection_glyph=None, hover_glyph=None, muted_glyph=None)
    if isinstance(figure, Chart):
        _generalise(canvas, figure)
    elif isinstance(figure, Map) and figure.values is not None:
        _colour_by_value(canvas)
    return canvas


def _colour_by_value(canvas: Any) -> None:
    """HoloViews colours the markers by a copy of their values, which later figures would not change."""
    if stations := layer(canvas, "stations"):
        stations.glyph.fill_color = replace(stations.glyph.fill_color, field="value")
        stations.data_source.data.pop("color", None)


def _generalise(canvas: Any, chart: Chart) -> None:
    """Axes that follow the data, a place in the legend for every mark, and none of this chart's own numbers."""
    if chart.x_limits is None:
        canvas.x_range = models.DataRange1d(range_padding=0.02)
    if chart.y_limits is None:
        canvas.y_range = models.DataRange1d(start=0) if chart.from_zero else models.DataRange1d()
    for renderer in canvas.renderers:
        renderer.data_source.data = {name: [] for name in renderer.data_source.data}
    items = [models.LegendItem(label=" ", renderers=[layer(canvas, key)]) for key in chart.marks]
    legend = models.Legend(items=items, location="left", name="legend")
    style_legend(legend)
    canvas.above = [legend, *(part for part in canvas.above if part.name == "subtitle")]


class LiveFigure:
    """`canvas` is a Bokeh plot that fills its container. Its parts are named ``NAME:PART``.

    Making one and `change_to` do the slow work, on any thread. Only the function that `change_to` returns touches
    the canvas.
    """

    def __init__(self, name: str, figure: Figure, *, follows_x_limits: bool = True) -> None:
        """A chart that does not follow its figures' `x_limits` leaves the view to its owner."""
        self._build = _Build.of(figure)
        self._follows_x_limits = follows_x_limits
        self._limits: tuple[list[float] | None, ...] = (None, None)
        """Of x and y, as they were last set."""
        self.canvas = canvas = pattern_for(figure).copy()
        self._renderers = {renderer.name: renderer for renderer in canvas.renderers if renderer.name}
        parts = [canvas.title, *canvas.above, *canvas.center, *canvas.right, *canvas.tools]
        self._parts = {part.name: part for part in parts if part.name}
        sources = {key: renderer.data_source for key, renderer in self._renderers.items()}
        colour_mappers = {"colours": self._parts["bar"].color_mapper} if "bar" in self._parts else {}
        for key, part in (self._parts | sources | colour_mappers).items():
            part.name = f"{name}:{key}"
        canvas.name = name
        self.change_to(figure)()

    def can_show(self, figure: Figure) -> bool:
        return self._build.can_show(_Build.of(figure))

    def change_to(self, figure: Figure) -> Callable[[], None]:
        """Work out what is drawn, and return a quick function that puts it on the canvas."""
        if isinstance(figure, Map):
            layers = figure.layers(figure.basemap.scenery(WINDOW))
        else:
            assert isinstance(figure, Chart)
            layers = {key: figure.columns(mark) for key, mark in figure.marks.items()}
        absent = [key for key, _ in self._build.layers if key not in layers]

        def apply() -> None:
            self._parts["title"].text = plain(figure.heading)
            self._parts["subtitle"].text = plain(figure.subheading or " ")
            for key, columns in layers.items():
                if key in self._renderers:
                    _replace(self._renderers[key].data_source, columns)
            for key in absent:
                source = self._renderers[key].data_source
                _replace(source, {name: [] for name in source.data})
            if isinstance(figure, Map):
                self._recolour(figure)
            elif isinstance(figure, Chart):
                self._relabel(figure)
                self._follow_limits(figure)

        return apply

    def _relabel(self, chart: Chart) -> None:
        canvas = self.canvas
        canvas.xaxis[0].axis_label = plain(chart.units.label(chart.x))
        canvas.yaxis[0].axis_label = plain(chart.units.label(chart.y))
        for (key, _), item in zip(self._build.layers, self._parts["legend"].items, strict=True):
            label = plain(chart.marks[key].label) if key in chart.marks else ""
            item.visible = bool(label)
            if label and item.label.value != label:
                item.label = {"value": label}
        self._parts["cursor"].location = cursor_location(chart)

    def _follow_limits(self, chart: Chart) -> None:
        canvas = self.canvas
        x_limits = chart.x_limits if self._follows_x_limits else None
        limits = (
            chart.across(x_limits).astype(float).tolist() if x_limits else None,
            chart.up(chart.y_limits).tolist() if chart.y_limits else None,
        )
        # Limits that have not changed are not set again, which would undo a visitor's zoom.
        for view, new, old in zip((canvas.x_range, canvas.y_range), limits, self._limits, strict=True):
            if new and new != old:
                view.update(start=new[0], end=new[1], reset_start=new[0], reset_end=new[1])
        self._limits = limits

    def _recolour(self, figure: Map) -> None:
        low, high = figure.limits
        palette = colours.PALETTES[figure.scale.palette]
        field = self._renderers.get("field")
        stations = self._renderers.get("stations")
        mappers = [field.glyph.color_mapper] if field else []
        if stations and figure.values is not None:
            mappers.append(stations.glyph.fill_color.transform)
        for mapper in mappers:
            mapper.update(low=low, high=high)
            if list(mapper.palette) != palette:
                mapper.palette = palette
        if bar := self._parts.get("bar"):
            bar.title = plain(figure.units.label(figure.scale.quantity))
            if figure.scale.quantity.kind == "day":
                bar.ticker.ticks = day_ticks(low, high)
        if field:
            self._parts["field hover"].tooltips = field_tooltips(figure)
        if stations:
            self._parts["stations hover"].tooltips = station_tooltips(figure)


def _replace(source: Any, columns: Columns) -> None:
    """Send the browser those columns that it does not have already."""

    def is_new(name: str) -> bool:
        if name not in source.data:
            return True
        old = np.asarray(source.data[name])
        new = np.asarray(columns[name])
        if old.size == new.size == 0:
            return False
        return old.dtype.kind != new.dtype.kind or not np.array_equal(old, new, equal_nan=new.dtype.kind == "f")

    changed = {name: values for name, values in columns.items() if is_new(name)}
    first = next(iter(columns))
    has_new_length = len(columns[first]) != len(source.data.get(first, ()))
    if changed and has_new_length:
        source.data = columns
    elif changed:
        source.data.update(changed)
