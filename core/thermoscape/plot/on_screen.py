"""What HoloViews has no option for, in Bokeh: subtitles, hover, and a map's degrees, scale bar and place names.

`touch_up` and `finish` are HoloViews hooks. Whatever follows the view runs in the browser, so it works in a notebook
and in a saved file as it does on a server.
"""

from dataclasses import asdict
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np
from bokeh import models

from thermoscape.plot import colours
from thermoscape.plot.basemap import Scenery
from thermoscape.plot.charts import Chart
from thermoscape.plot.credit import CREDIT
from thermoscape.plot.days import day_ticks
from thermoscape.plot.figure import Columns, Figure
from thermoscape.plot.graticule import STEPS
from thermoscape.plot.labels import RULES
from thermoscape.plot.maps import Map
from thermoscape.plot.quantities import Quantity

_SMALLEST_HOVERED_PX = 5
"""Smaller dots are a cloud, in which no single one is of interest."""


def plain(text: str) -> str:
    """Bokeh typesets whatever is between TeX delimiters; an invisible joiner breaks them up."""
    return text.replace("$", "$\u2060").replace("\\", "\\\u2060")


def touch_up(key: str, hovered: Columns, plot: Any, element: Any) -> None:
    """Name a layer's renderer, and give it the columns that only hover needs."""
    renderer = plot.handles["glyph_renderer"]
    renderer.name = key
    renderer.data_source.data.update(hovered)


def finish(figure: Figure, scenery: Scenery | None, plot: Any, element: Any) -> None:
    canvas = plot.state
    if any(part.name == "subtitle" for part in canvas.above):
        return
    canvas.toolbar.logo = None
    canvas.axis.axis_label_text_font_style = "normal"
    if isinstance(figure, Map):
        assert scenery
        _finish_map(figure, scenery, canvas)
    else:
        assert isinstance(figure, Chart)
        _finish_chart(figure, canvas)
    style = {"text_alpha": 0.75, "text_font_size": "12px", "text_font_style": "normal", "standoff": 4}
    canvas.add_layout(models.Title(text=plain(figure.subheading), name="subtitle", **style), "above")
    canvas.title.standoff = 2


def layer(canvas: Any, key: str) -> Any:
    return next((renderer for renderer in canvas.renderers if renderer.name == key), None)


def cursor_location(chart: Chart) -> float:
    return float(chart.across(chart.cursor).astype(float))


def field_tooltips(figure: Map) -> list[tuple[str, str]]:
    """Their names are shown as text; the templates hold nothing of the user's."""
    quantity = figure.scale.quantity
    rows = [(figure.units.label(quantity), f"@image{{{_value_format(figure)}}}")]
    if figure.sd is not None:
        rows.append((figure.units.label(quantity.change("SD")), f"@sd{{{_number_format(figure)}}}"))
    return [*rows, ("Elevation", "@elevation{0,0} m"), ("Place", "$x{custom}")]


def station_tooltips(figure: Map) -> list[tuple[str, str]]:
    rows = [("Station", "@name (@id)"), ("Elevation", "@elevation{0,0} m")]
    if figure.values is not None:
        rows.append((figure.units.label(figure.scale.quantity), f"@value{{{_value_format(figure)}}}"))
    return rows


def _value_format(figure: Map) -> str:
    return "custom" if figure.scale.quantity.kind == "day" else _number_format(figure)


def _day_formatters(quantity: Quantity, column: str) -> dict[str, Any]:
    """For a tooltip, in which a day of the year reads as a date."""
    if quantity.kind != "day":
        return {}
    return {column: models.CustomJSHover(code=_script("days") + "return dayLabel(value)")}


def _day_tick_formatter() -> Any:
    return models.CustomJSTickFormatter(code=_script("days") + "return dayLabel(tick)")


def _number_format(figure: Map) -> str:
    """Fine enough to tell a hundredth of the colours' range."""
    low, high = figure.limits
    decimals = int(np.clip(np.ceil(2 - np.log10(high - low)), 0, 6))
    return "0,0" + "." * (decimals > 0) + "0" * decimals


def _finish_chart(chart: Chart, canvas: Any) -> None:
    zoom = models.WheelZoomTool(dimensions="width")
    canvas.add_tools(models.PanTool(dimensions="width"), zoom, models.ResetTool())
    hovered = [
        layer(canvas, key)
        for key, mark in chart.marks.items()
        if mark.style.kind == "dots" and mark.style.size >= _SMALLEST_HOVERED_PX
    ]
    if hovered:
        formatters = _day_formatters(chart.y, "@y")
        tooltips = "@names @y{custom}" if formatters else "@names @y{0.00}"
        canvas.add_tools(models.HoverTool(renderers=hovered, tooltips=tooltips, formatters=formatters, visible=False))
    if chart.y.kind == "day":
        canvas.yaxis.formatter = _day_tick_formatter()
        canvas.yaxis.ticker.min_interval = 1
    if chart.x.kind == "time":
        formats = {"months": "%b", "days": "%d %b", "hours": "%H:%M", "hourmin": "%H:%M", "minutes": "%H:%M"}
        canvas.xaxis.formatter = models.DatetimeTickFormatter(**formats, boundary_scaling=True)
    if chart.log_x or chart.x_ticks:
        ticks = list(chart.x_ticks or np.outer(10.0 ** np.arange(-3, 6), [1, 3]).ravel().round(3).tolist())
        canvas.xaxis.update(ticker=ticks, major_label_overrides={tick: f"{tick:g}" for tick in ticks})
        canvas.xgrid.ticker = canvas.xaxis[0].ticker
    cursor = models.Span(dimension="height", line_color=colours.GREY, line_width=2, name="cursor")
    cursor.location = None if chart.cursor is None else cursor_location(chart)
    canvas.add_layout(cursor)
    for legend in canvas.legend:
        canvas.center.remove(legend)
        for item in legend.items:
            item.label = {"value": plain(item.label.value)}
        if len(chart.marks) == 1:
            # HoloViews would empty a legend of one entry.
            legend.items.append(models.LegendItem(label="", visible=False))
        canvas.add_layout(legend, "above")
        style_legend(legend)


def style_legend(legend: Any) -> None:
    legend.update(orientation="horizontal", padding=0, margin=2, spacing=8, label_height=14, glyph_height=14)
    legend.update(label_text_font_size="12px", border_line_color=None, background_fill_alpha=0, click_policy="none")


def _finish_map(figure: Map, scenery: Scenery, canvas: Any) -> None:
    if canvas.sizing_mode == "fixed" and canvas.width is None:
        canvas.sizing_mode = None  # The frame has the fixed size, and the labels take what they need.
    if scenery.medium.fills_window:
        _fill_window(canvas, scenery)
    # A bare wheel goes on scrolling the page.
    wheel = models.WheelZoomTool(zoom_on_axis=False, modifiers={"ctrl": True}, visible=False)
    buttons = [models.ZoomInTool(factor=0.4), models.ZoomOutTool(factor=0.67), models.ResetTool()]
    canvas.add_tools(models.PanTool(), wheel, *buttons)
    locating = {"lattice": models.ColumnDataSource(scenery.lattice), "reach": list(scenery.reach.bounds)}
    _label_degrees(canvas, scenery, locating)
    places = _name_places(canvas, scenery, figure.marker_size)
    if field := layer(canvas, "field"):
        has_value = models.CustomJS(code="export default (args, tool, {value}) => Number.isFinite(value)")
        place = models.CustomJSHover(args=locating | {"places": places}, code=_script("position", "hover"))
        hover: dict[str, Any] = {"tooltips": field_tooltips(figure), "formatters": {"$x": place}, "attachment": "below"}
        hover["formatters"] |= _day_formatters(figure.scale.quantity, "@image")
        hover["filters"] = {"@image": has_value}
        canvas.add_tools(models.HoverTool(renderers=[field], name="field hover", visible=False, **hover))
    if stations := layer(canvas, "stations"):
        hover = {"tooltips": station_tooltips(figure), "attachment": "above", "limit": 3}
        hover["formatters"] = _day_formatters(figure.scale.quantity, "@value")
        canvas.add_tools(models.HoverTool(renderers=[stations], name="stations hover", visible=False, **hover))
    for bar in canvas.right:
        bar.update(
            name="bar",
            width=12,
            padding=6,
            title_text_font_style="normal",
            bar_line_color=None,
            background_fill_alpha=0,
        )
        if figure.scale.quantity.kind == "day":
            bar.update(ticker=models.FixedTicker(ticks=day_ticks(*figure.limits)), formatter=_day_tick_formatter())
    canvas.update(outline_line_color=colours.GREY, outline_line_alpha=1, min_border_right=4)
    canvas.grid.visible = False
    corner = {"x": models.Node.frame.right, "y": models.Node.frame.bottom, "anchor": "bottom_right", "padding": 3}
    canvas.add_layout(models.Label(text=CREDIT, text_font_size="9px", text_color=colours.INK, text_alpha=0.7, **corner))


def _fill_window(canvas: Any, scenery: Scenery) -> None:
    """Only a data range keeps a kilometre as long up as across when the window changes shape."""
    frame = [layer(canvas, "frame")]
    canvas.x_range = models.DataRange1d(renderers=frame, range_padding=0)
    canvas.y_range = models.DataRange1d(renderers=frame, range_padding=0)
    canvas.update(match_aspect=True, aspect_scale=1, frame_width=None, frame_height=None, aspect_ratio=None)
    canvas.update(toolbar_location="left", toolbar_inner=True)
    canvas.toolbar.stylesheets = [
        ":host { background: none !important } .bk-ClickButton, .bk-OnOffButton { background-color: #fffd }"
    ]
    # A page's theme takes over the background, so the land is painted.
    edges = dict(zip(("left", "bottom", "right", "top"), scenery.reach.bounds, strict=True))
    land = models.Quad(**edges, fill_color=colours.LAND, line_color=None)
    canvas.renderers.insert(0, models.GlyphRenderer(data_source=frame[0].data_source, glyph=land, level="image"))


def _label_degrees(canvas: Any, scenery: Scenery, locating: dict[str, Any]) -> None:
    for axis, (line, other_range) in enumerate([(canvas.xaxis[0], canvas.y_range), (canvas.yaxis[0], canvas.x_range)]):
        edge = locating | {"axis": axis, "other_range": other_range}
        steps = [step for step in STEPS if step <= scenery.graticule_steps[axis]]
        label = "return degreeLabel(degreesOnEdge(tick, axis, other_range.start), axis)"
        line.ticker = models.CustomJSTicker(args=edge | {"steps": steps}, major_code=_script("position", "ticks"))
        line.formatter = models.CustomJSTickFormatter(args=edge, code=_script("position") + label)
        line.update(visible=True, axis_label=None, axis_line_color=None, major_tick_in=0, major_tick_out=4)
        line.major_label_policy = models.NoOverlap(min_distance=6)


def _name_places(canvas: Any, scenery: Scenery, marker_size: float) -> Any:
    """Add the names and the scale bar, which follow the view. Returns the source of all names."""
    places = models.ColumnDataSource(scenery.places)
    # Each browser chooses for its own window, and the server need not hear of it.
    columns = ("x", "y", "text", "x_offset", "y_offset", "font_style", "dot")
    shown = models.ColumnDataSource({name: [] for name in columns}, syncable=False)
    ruler = models.Range1d(0, 1, syncable=False)
    lettering: dict[str, Any] = {name: name for name in ("x", "y", "text", "x_offset", "y_offset")}
    lettering |= {
        "anchor": "center",
        "text_font_size": f"{RULES.font_size}px",
        "text_font_style": {"field": "font_style"},
    }
    glyphs = [
        models.Text(**lettering, text_color="white", text_outline_color="#ffffffc0", text_outline_width=2.6),
        models.Text(**lettering, text_color=colours.INK),
        models.Scatter(x="x", y="y", marker="square", size="dot", fill_color=colours.INK, line_color=None),
    ]
    stations = layer(canvas, "stations")
    beneath = canvas.renderers.index(stations or layer(canvas, "picked"))
    renderers = [models.GlyphRenderer(data_source=shown, glyph=glyph, nonselection_glyph=None) for glyph in glyphs]
    renderers[1].name = "names"
    canvas.renderers[beneath:beneath] = renderers
    plane = scenery.basemap.plane
    if plane.has_one_scale:
        style = {"background_fill_alpha": 0.6, "background_fill_color": "white", "border_line_color": None}
        style |= {"label_text_font_size": "11px", "label_text_color": colours.INK, "bar_line_color": colours.INK}
        bar = models.ScaleBar(
            range=ruler,
            unit="m",
            dimensional=models.MetricLength(include=["m", "km"], ticks=[1, 2, 5, 10, 20, 50, 100, 200, 500]),
            bar_length=0.16,
            location="bottom_left",
            margin=5,
            padding=3,
            **style,
        )
        canvas.add_layout(bar)
    arguments = {"plot": canvas, "places": places, "shown": shown, "ruler": ruler, "rules": asdict(RULES)}
    arguments |= {"stations": stations and stations.data_source, "metres_per_unit": 1000 * plane.km_per_unit}
    arguments["marker_size"] = marker_size
    follow = models.CustomJS(args=arguments, code=_script("places"), module=False)
    for watched, name in (
        (canvas.x_range, "end"),
        (canvas.y_range, "end"),
        (canvas, "inner_width"),
        (canvas, "inner_height"),
    ):
        watched.js_on_change(name, follow)
    return places


@cache
def _script(*names: str) -> str:
    return "\n".join((files("thermoscape.plot") / "scripts" / f"{name}.js").read_text("utf-8") for name in names)
