"""What a map needs in Bokeh: tools, tooltips, degrees, place names, a scale bar and a colour bar."""

from dataclasses import asdict
from typing import Any

import numpy as np
from bokeh import models

from thermoscape.plot import colours
from thermoscape.plot.credit import CREDIT
from thermoscape.plot.days import day_ticks
from thermoscape.plot.graticule import STEPS
from thermoscape.plot.labels import RULES
from thermoscape.plot.maps import Map
from thermoscape.plot.scenery import Scenery
from thermoscape.plot.screen_parts import day_formatters, day_tick_formatter, layer, script

_MOST_DECIMALS = 6


def finish_map(figure: Map, scenery: Scenery, canvas: Any) -> None:
    if canvas.sizing_mode == "fixed" and canvas.width is None:
        canvas.sizing_mode = None  # The frame has the fixed size, and the labels take what they need.
    if scenery.medium.fills_window:
        _fill_window(canvas, scenery)
    _add_moving_tools(canvas)
    # What position.js needs to find the longitude and latitude of a point.
    locating = {"lattice": models.ColumnDataSource(scenery.lattice), "reach": list(scenery.reach.bounds)}
    _label_degrees(canvas, scenery, locating)
    places = models.ColumnDataSource(scenery.places)
    _name_places(canvas, scenery, places, figure.marker_size)
    _add_field_tooltips(figure, canvas, locating | {"places": places})
    _add_station_tooltips(figure, canvas)
    for bar in canvas.right:
        _style_colour_bar(figure, bar)
    canvas.update(outline_line_color=colours.GREY, outline_line_alpha=1, min_border_right=4)
    canvas.grid.visible = False
    corner = {"x": models.Node.frame.right, "y": models.Node.frame.bottom, "anchor": "bottom_right", "padding": 3}
    canvas.add_layout(models.Label(text=CREDIT, text_font_size="9px", text_color=colours.INK, text_alpha=0.7, **corner))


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


def _number_format(figure: Map) -> str:
    """Fine enough to tell a hundredth of the colours' range."""
    low, high = figure.limits
    decimals = int(np.clip(np.ceil(2 - np.log10(high - low)), 0, _MOST_DECIMALS))
    return "0,0." + "0" * decimals if decimals else "0,0"


def _add_moving_tools(canvas: Any) -> None:
    # A bare wheel goes on scrolling the page.
    wheel = models.WheelZoomTool(zoom_on_axis=False, modifiers={"ctrl": True}, visible=False)
    buttons = [models.ZoomInTool(factor=0.4), models.ZoomOutTool(factor=0.67), models.ResetTool()]
    canvas.add_tools(models.PanTool(), wheel, *buttons)


def _add_field_tooltips(figure: Map, canvas: Any, locating: dict[str, Any]) -> None:
    field = layer(canvas, "field")
    if field is None:
        return
    has_value = models.CustomJS(code="export default (args, tool, {value}) => Number.isFinite(value)")
    place = models.CustomJSHover(args=locating, code=script("position", "hover"))
    hover: dict[str, Any] = {
        "tooltips": field_tooltips(figure),
        "formatters": {"$x": place} | day_formatters(figure.scale.quantity, "@image"),
        "filters": {"@image": has_value},
    }
    canvas.add_tools(
        models.HoverTool(renderers=[field], name="field hover", attachment="below", visible=False, **hover)
    )


def _add_station_tooltips(figure: Map, canvas: Any) -> None:
    stations = layer(canvas, "stations")
    if stations is None:
        return
    hover: dict[str, Any] = {
        "tooltips": station_tooltips(figure),
        "formatters": day_formatters(figure.scale.quantity, "@value"),
        "limit": 3,
    }
    canvas.add_tools(
        models.HoverTool(renderers=[stations], name="stations hover", attachment="above", visible=False, **hover)
    )


def _style_colour_bar(figure: Map, bar: Any) -> None:
    bar.update(name="bar", width=12, padding=6, title_text_font_style="normal")
    bar.update(bar_line_color=None, background_fill_alpha=0)
    if figure.scale.quantity.kind == "day":
        bar.update(ticker=models.FixedTicker(ticks=day_ticks(*figure.limits)), formatter=day_tick_formatter())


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
        line.ticker = models.CustomJSTicker(args=edge | {"steps": steps}, major_code=script("position", "ticks"))
        line.formatter = models.CustomJSTickFormatter(args=edge, code=script("position") + label)
        line.update(visible=True, axis_label=None, axis_line_color=None, major_tick_in=0, major_tick_out=4)
        line.major_label_policy = models.NoOverlap(min_distance=6)


def _name_places(canvas: Any, scenery: Scenery, places: Any, marker_size: float) -> None:
    """Add the names and the scale bar, which places.js keeps in step with the view."""
    # Each browser chooses for its own window, and the server need not hear of it.
    columns = ("x", "y", "text", "x_offset", "y_offset", "font_style", "dot")
    shown = models.ColumnDataSource({name: [] for name in columns}, syncable=False)
    ruler = models.Range1d(0, 1, syncable=False)

    stations = layer(canvas, "stations")
    beneath_markers = canvas.renderers.index(stations or layer(canvas, "picked"))
    canvas.renderers[beneath_markers:beneath_markers] = _name_renderers(shown)
    if scenery.plane.has_one_scale:
        canvas.add_layout(_scale_bar(ruler))

    arguments = {
        "plot": canvas,
        "places": places,
        "shown": shown,
        "ruler": ruler,
        "rules": asdict(RULES),
        "stations": stations and stations.data_source,
        "metres_per_unit": 1000 * scenery.plane.km_per_unit,
        "marker_size": marker_size,
    }
    follow = models.CustomJS(args=arguments, code=script("places"), module=False)
    canvas.x_range.js_on_change("end", follow)
    canvas.y_range.js_on_change("end", follow)
    canvas.js_on_change("inner_width", follow)
    canvas.js_on_change("inner_height", follow)


def _name_renderers(shown: Any) -> list[Any]:
    lettering: dict[str, Any] = {name: name for name in ("x", "y", "text", "x_offset", "y_offset")}
    lettering |= {
        "anchor": "center",
        "text_font_size": f"{RULES.font_size}px",
        "text_font_style": {"field": "font_style"},
    }
    halo = models.Text(**lettering, text_color="white", text_outline_color="#ffffffc0", text_outline_width=2.6)
    letters = models.Text(**lettering, text_color=colours.INK)
    dots = models.Scatter(x="x", y="y", marker="square", size="dot", fill_color=colours.INK, line_color=None)
    return [
        models.GlyphRenderer(data_source=shown, glyph=halo, nonselection_glyph=None),
        models.GlyphRenderer(data_source=shown, glyph=letters, nonselection_glyph=None, name="names"),
        models.GlyphRenderer(data_source=shown, glyph=dots, nonselection_glyph=None),
    ]


def _scale_bar(ruler: Any) -> Any:
    """`ruler` spans the view's width in metres."""
    return models.ScaleBar(
        range=ruler,
        unit="m",
        dimensional=models.MetricLength(include=["m", "km"], ticks=[1, 2, 5, 10, 20, 50, 100, 200, 500]),
        bar_length=0.16,
        location="bottom_left",
        margin=5,
        padding=3,
        background_fill_alpha=0.6,
        background_fill_color="white",
        border_line_color=None,
        label_text_font_size="11px",
        label_text_color=colours.INK,
        bar_line_color=colours.INK,
    )
