"""A Bokeh plot that follows a sequence of figures.

Building a plot through HoloViews takes ten times as long as changing its numbers, so it is built once, and again
only if a figure needs a layer that it lacks.
"""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import holoviews as hv
import numpy as np
from bokeh import models
from bokeh.document import Document

from thermoscape.plot import colours, on_screen
from thermoscape.plot.basemap import WINDOW
from thermoscape.plot.charts import Chart
from thermoscape.plot.elements import draw, holoviews_lock
from thermoscape.plot.figure import Columns, Figure
from thermoscape.plot.maps import Map


@dataclass(frozen=True)
class _Build:
    """What of a figure cannot be changed once it is built."""

    frame: Hashable
    layers: Mapping[str, Hashable]

    @classmethod
    def of(cls, figure: Figure) -> "_Build":
        if isinstance(figure, Map):
            optional = {"field": figure.field, "outline": figure.outline, "links": figure.links}
            present = dict.fromkeys(key for key, value in optional.items() if value is not None)
            return cls((figure.basemap, figure.values is None, figure.field is None), present)
        assert isinstance(figure, Chart)
        axes = (figure.x.kind == "time", figure.log_x, figure.log_y, figure.from_zero)
        limits = (figure.x_limits is None, figure.y_limits is None)
        return cls((axes, limits), {key: mark.style for key, mark in figure.marks.items()})

    def can_show(self, other: "_Build") -> bool:
        return self.frame == other.frame and other.layers.items() <= self.layers.items()


class LiveFigure:
    """`canvas` is the Bokeh figure, which fills its container. Its parts are named ``NAME:PART``.

    Building it and `change_to` do the slow work, on any thread. Only the function that `change_to` returns touches
    the canvas.
    """

    def __init__(self, name: str, figure: Figure) -> None:
        self._build, self._limits = _Build.of(figure), (None, None)
        with holoviews_lock:
            overlay = draw(figure, medium=WINDOW, backends=["bokeh"])
            self.canvas = hv.renderer("bokeh").get_plot(overlay, doc=Document()).state
        canvas = self.canvas
        canvas.update(name=name, sizing_mode="stretch_both", width=None, height=None)
        self._renderers = {renderer.name: renderer for renderer in canvas.renderers if renderer.name}
        for key, renderer in self._renderers.items():
            renderer.data_source.name = f"{name}:{key}"
            # Nothing is ever selected or muted, and each glyph costs every visitor's browser time.
            renderer.update(selection_glyph=None, nonselection_glyph=None, hover_glyph=None, muted_glyph=None)
        self._parts = {part.name: part for part in [*canvas.above, *canvas.center, *canvas.tools] if part.name}
        self._parts["title"] = canvas.title
        if isinstance(figure, Chart):
            self._adapt_chart(figure)
        else:
            self._parts["bar"] = canvas.select_one({"type": models.ColorBar})
            self._parts["colours"] = self._parts["bar"] and self._parts["bar"].color_mapper
            self._parts["names"] = canvas.select_one({"name": "names"})
        for key, part in self._parts.items():
            if part:
                part.name = f"{name}:{key}"
        self.change_to(figure)()

    def can_show(self, figure: Figure) -> bool:
        return self._build.can_show(_Build.of(figure))

    def change_to(self, figure: Figure) -> Callable[[], None]:
        """Work out what is drawn, and return a quick function that puts it on the canvas."""
        if isinstance(figure, Map):
            layers = figure.layers(figure.basemap.scenery(WINDOW))
            absent = set(self._build.layers) - set(layers)
        else:
            assert isinstance(figure, Chart)
            layers = {key: figure.columns(mark) for key, mark in figure.marks.items()}
            absent = set(self._build.layers) - set(layers)

        def apply() -> None:
            self._parts["title"].text = on_screen.plain(figure.heading)
            self._parts["subtitle"].text = on_screen.plain(figure.subheading or " ")
            for key, columns in layers.items():
                _replace(self._renderers[key].data_source, columns)
            for key in absent:
                source = self._renderers[key].data_source
                _replace(source, {name: [] for name in source.data})
            if isinstance(figure, Map):
                self._recolour(figure)
            elif isinstance(figure, Chart):
                self._relabel(figure)

        return apply

    def _adapt_chart(self, chart: Chart) -> None:
        """Axes that follow the data, and a legend with a place for every mark."""
        canvas = self.canvas
        if chart.x_limits is None:
            canvas.x_range = models.DataRange1d(range_padding=0.02)
        if chart.y_limits is None:
            canvas.y_range = models.DataRange1d(start=0) if chart.from_zero else models.DataRange1d()
        items = {key: models.LegendItem(label=" ", renderers=[self._renderers[key]]) for key in chart.marks}
        legend = models.Legend(items=list(items.values()), location="left")
        on_screen.style_legend(legend)
        canvas.above = [legend, self._parts["subtitle"]]
        self._legend_items = items

    def _relabel(self, chart: Chart) -> None:
        canvas = self.canvas
        canvas.xaxis[0].axis_label = on_screen.plain(chart.units.label(chart.x))
        canvas.yaxis[0].axis_label = on_screen.plain(chart.units.label(chart.y))
        for key, item in self._legend_items.items():
            label = on_screen.plain(chart.marks[key].label) if key in chart.marks else ""
            item.visible = bool(label)
            if label and item.label.value != label:
                item.label = {"value": label}
        self._parts["cursor"].location = None if chart.cursor is None else on_screen.cursor_location(chart)
        limits = (
            chart.x_limits and chart.across(chart.x_limits).astype(float).tolist(),
            chart.y_limits and chart.up(chart.y_limits).tolist(),
        )
        # Limits that have not changed are not set again, which would undo a visitor's zoom.
        for view, new, old in zip((canvas.x_range, canvas.y_range), limits, self._limits, strict=True):
            if new != old:
                view.update(start=new[0], end=new[1], reset_start=new[0], reset_end=new[1])
        self._limits = limits

    def _recolour(self, figure: Map) -> None:
        low, high = figure.limits
        palette = colours.PALETTES[figure.scale.palette]
        field, stations = self._renderers.get("field"), self._renderers.get("stations")
        mappers = [field.glyph.color_mapper] if field else []
        if stations and figure.values is not None:
            mappers.append(stations.glyph.fill_color.transform)
        for mapper in mappers:
            mapper.update(low=low, high=high)
            if list(mapper.palette) != palette:
                mapper.palette = palette
        if bar := self._parts["bar"]:
            bar.title = on_screen.plain(figure.units.label(figure.scale.quantity))
        if field:
            self._parts["field hover"].tooltips = on_screen.field_tooltips(figure)
        if stations:
            self._parts["stations hover"].tooltips = on_screen.station_tooltips(figure)


def _replace(source: Any, columns: Columns) -> None:
    """Send the browser those columns that it does not have already."""

    def is_new(name: str) -> bool:
        if name not in source.data:
            return True
        old, new = np.asarray(source.data[name]), np.asarray(columns[name])
        if old.size == new.size == 0:
            return False
        return old.dtype.kind != new.dtype.kind or not np.array_equal(old, new, equal_nan=new.dtype.kind == "f")

    changed = {name: values for name, values in columns.items() if is_new(name)}
    first = next(iter(columns))
    if changed and len(columns[first]) != len(source.data.get(first, ())):
        source.data = columns
    elif changed:
        source.data.update(changed)
