"""What a chart needs in Bokeh: tools, ticks, the cursor, and a legend above the frame."""

from typing import Any

import numpy as np
from bokeh import models

from thermoscape.plot import colours
from thermoscape.plot.charts import Chart
from thermoscape.plot.screen_parts import day_formatters, day_tick_formatter, layer, plain

_SMALLEST_HOVERED_PX = 5
"""Smaller dots are a cloud, in which no single one is of interest."""
_LOG_TICKS = np.outer(10.0 ** np.arange(-3, 6), [1, 3]).ravel().round(3).tolist()
"""0.001, 0.003, 0.01 and so on."""


def finish_chart(chart: Chart, canvas: Any) -> None:
    canvas.add_tools(models.PanTool(dimensions="width"), models.WheelZoomTool(dimensions="width"), models.ResetTool())
    _add_tooltips(chart, canvas)
    _set_ticks(chart, canvas)
    cursor = models.Span(dimension="height", line_color=colours.GREY, line_width=2, name="cursor")
    cursor.location = cursor_location(chart)
    canvas.add_layout(cursor)
    for legend in canvas.legend:
        _move_above(legend, chart, canvas)


def cursor_location(chart: Chart) -> float | None:
    return None if chart.cursor is None else float(chart.across(chart.cursor).astype(float))


def style_legend(legend: Any) -> None:
    legend.update(orientation="horizontal", padding=0, margin=2, spacing=8, label_height=14, glyph_height=14)
    legend.update(label_text_font_size="12px", border_line_color=None, background_fill_alpha=0, click_policy="none")


def _add_tooltips(chart: Chart, canvas: Any) -> None:
    hovered = [
        layer(canvas, key)
        for key, mark in chart.marks.items()
        if mark.style.kind == "dots" and mark.style.size >= _SMALLEST_HOVERED_PX
    ]
    if hovered:
        formatters = day_formatters(chart.y, "@y")
        tooltips = "@names @y{custom}" if formatters else "@names @y{0.00}"
        canvas.add_tools(models.HoverTool(renderers=hovered, tooltips=tooltips, formatters=formatters, visible=False))


def _set_ticks(chart: Chart, canvas: Any) -> None:
    if chart.y.kind == "day":
        canvas.yaxis.formatter = day_tick_formatter()
        canvas.yaxis.ticker.min_interval = 1
    if chart.x.kind == "time":
        formats = {"months": "%b", "days": "%d %b", "hours": "%H:%M", "hourmin": "%H:%M", "minutes": "%H:%M"}
        canvas.xaxis.formatter = models.DatetimeTickFormatter(**formats, boundary_scaling=True)
    if chart.log_x or chart.x_ticks:
        ticks = list(chart.x_ticks or _LOG_TICKS)
        canvas.xaxis.update(ticker=ticks, major_label_overrides={tick: f"{tick:g}" for tick in ticks})
        canvas.xgrid.ticker = canvas.xaxis[0].ticker


def _move_above(legend: Any, chart: Chart, canvas: Any) -> None:
    canvas.center.remove(legend)
    for item in legend.items:
        item.label = {"value": plain(item.label.value)}
    if len(chart.marks) == 1:
        # HoloViews would empty a legend of one entry.
        legend.items.append(models.LegendItem(label="", visible=False))
    canvas.add_layout(legend, "above")
    style_legend(legend)
