"""A `Chart` as HoloViews elements, one for each mark."""

import holoviews as hv

from thermoscape.plot.charts import Chart, Mark
from thermoscape.plot.layers import Layer, Stroke, line_layer, marker_area
from thermoscape.plot.screen_parts import plain

_WIDTH_PX = 720
_HEIGHT_PX = 340


def chart_layers(chart: Chart) -> list[Layer]:
    marks = chart.marks or {"nothing": Mark.line([], [])}
    layers = [_mark_layer(chart, key, mark) for key, mark in marks.items()]
    for layer in layers:
        layer.bokeh["show_legend"] = True
        layer.matplotlib["show_legend"] = False  # `paper_charts` adds one above the frame.
    _set_axes(chart, layers[0])
    return layers


def _set_axes(chart: Chart, first: Layer) -> None:
    first.update(logx=chart.log_x, logy=chart.log_y, padding=(0.02, 0.05))
    if chart.x_limits:
        first.update(xlim=tuple(chart.across(chart.x_limits)))
    if chart.x_ticks:
        first.matplotlib["xticks"] = [(tick, f"{tick:g}") for tick in chart.x_ticks]
    if chart.y_limits:
        first.update(ylim=tuple(chart.up(chart.y_limits)))
    elif chart.from_zero:
        first.update(ylim=(0, None))
    labels = {"xlabel": chart.units.label(chart.x), "ylabel": chart.units.label(chart.y)}
    first.bokeh |= {name: plain(text) for name, text in labels.items()}
    first.bokeh |= {"width": _WIDTH_PX, "height": _HEIGHT_PX, "show_grid": True, "toolbar": "right"}
    first.matplotlib |= labels | {"aspect": 2}


def _dimensions(chart: Chart) -> tuple[hv.Dimension, hv.Dimension]:
    """A layout ties together the axes whose dimensions have the same label, so a chart's own two must differ."""
    x_label = chart.units.label(chart.x) or "Time"
    y_label = chart.units.label(chart.y) or "Value"
    if y_label == x_label:
        y_label += " "
    return hv.Dimension("x", label=x_label), hv.Dimension("y", label=y_label)


def _mark_layer(chart: Chart, key: str, mark: Mark) -> Layer:
    style = mark.style
    x, y = _dimensions(chart)
    on_screen = {"fill_color": style.colour, "fill_alpha": style.alpha, "line_color": None}
    on_paper: dict[str, object] = {"alpha": style.alpha, "linewidth": 0}
    if style.kind == "band":
        edges = (chart.across(mark.x), chart.up(mark.y), chart.up(mark.upper))
        area = hv.Area(edges, x, [y, "upper"], label=mark.label)
        # Without "color", HoloViews' own cycle of colours wins.
        return Layer(key, area, on_screen, on_paper | {"facecolor": style.colour, "color": style.colour})
    columns = chart.columns(mark)
    if style.kind == "bars":
        corners = list(zip(*columns.values(), strict=True))
        bars = hv.Rectangles(corners, [x, y, "right", "top"], label=mark.label)
        return Layer(key, bars, on_screen, on_paper | {"facecolor": style.colour})
    if style.kind == "dots":
        dots = hv.Scatter(columns, x, y, label=mark.label)
        on_paper |= {"color": style.colour, "s": marker_area(style.size)}
        return Layer(key, dots, on_screen | {"size": style.size}, on_paper, hovered={"names": columns["names"]})
    stroke = Stroke(style.colour, style.size, style.alpha, is_dashed=style.kind == "dashed")
    return line_layer(key, hv.Curve(columns, x, y, label=mark.label), stroke)
