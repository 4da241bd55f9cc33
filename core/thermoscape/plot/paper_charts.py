"""What a chart needs in Matplotlib: a grid, ticks, the cursor, and a legend above the frame."""

import math
from typing import Any

import numpy as np
from matplotlib import dates, ticker
from matplotlib.legend import Legend

from thermoscape.plot import colours
from thermoscape.plot.charts import Chart
from thermoscape.plot.days import day_label
from thermoscape.plot.paper_parts import ABOVE_LAYERS, LINE_SPACING, SMALL_POINTS, layer, lettering, width_of

_NARROW_POINTS = 250
"""A chart narrower than this has room for fewer dates."""
_LEGEND_KEY_POINTS = 3.2 * SMALL_POINTS
"""Beside each label: its sample, and the space around that."""
_LEGEND_STYLE: dict[str, Any] = {
    "frameon": False,
    "fontsize": SMALL_POINTS,
    "loc": "lower left",
    "bbox_to_anchor": (0, 1),
    "borderpad": 0,
    "borderaxespad": 0.3,
    "handlelength": 1.5,
    "handletextpad": 0.5,
    "columnspacing": 1.2,
    "labelspacing": 0.3,
}


def finish_chart(chart: Chart, axes: Any, room: float) -> None:
    """`room` is the frame's width in points."""
    if chart.cursor is not None:
        axes.axvline(chart.across(chart.cursor)[()], color=colours.GREY, linewidth=1, zorder=ABOVE_LAYERS)
    axes.grid(linewidth=0.4, color="black", alpha=0.11)
    if chart.y.kind == "day":
        axes.yaxis.set_major_locator(ticker.MaxNLocator("auto", integer=True))
        axes.yaxis.set_major_formatter(lambda day, position: day_label(day))
    if chart.x.kind == "time":
        is_narrow = room < _NARROW_POINTS
        locator = dates.AutoDateLocator(minticks=2 if is_narrow else 3, maxticks=6 if is_narrow else 8)
        locator.intervald[dates.YEARLY] = [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000]
        axes.xaxis.set(major_locator=locator, major_formatter=_Dates())
    elif _is_whole(chart) and not chart.log_x:
        axes.xaxis.set_major_locator(ticker.MaxNLocator("auto", integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))
        axes.ticklabel_format(axis="x", useOffset=False)


def add_legend(chart: Chart, axes: Any, room: float) -> float:
    """Above the frame, where it hides nothing. Returns its height in points."""
    entries = {mark.label: layer(axes, key) for key, mark in chart.marks.items() if mark.label and layer(axes, key)}
    if not entries:
        return 0.0
    widths = [width_of(label, SMALL_POINTS) + _LEGEND_KEY_POINTS for label in entries]
    columns = len(entries) if sum(widths) < room else max(int(room / max(widths)), 1)
    legend = Legend(axes, list(entries.values()), list(entries), ncols=columns, **_LEGEND_STYLE)
    for text in legend.get_texts():
        text.set(**lettering(SMALL_POINTS))
    axes.add_artist(legend).set_clip_on(False)
    rows = math.ceil(len(entries) / columns)
    return LINE_SPACING * SMALL_POINTS * rows + 2


class _Dates(ticker.Formatter):
    """As brief as the ticks allow. What they share stands beneath the first, and wherever it changes."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        return str(dates.num2date(x))

    def format_ticks(self, values: Any) -> list[str]:
        moments = dates.num2date(values)
        if any(moment.hour or moment.minute for moment in moments):
            labels = [(f"{moment:%H:%M}", f"{moment.day} {moment:%b %Y}") for moment in moments]
        elif any(moment.day > 1 for moment in moments):
            labels = [(f"{moment.day} {moment:%b}", f"{moment:%Y}") for moment in moments]
        elif any(moment.month > 1 for moment in moments):
            labels = [(f"{moment:%b}", f"{moment:%Y}") for moment in moments]
        else:
            return [f"{moment:%Y}" for moment in moments]
        return [
            brief if row and shared == labels[row - 1][1] else f"{brief}\n{shared}"
            for row, (brief, shared) in enumerate(labels)
        ]


def _is_whole(chart: Chart) -> bool:
    """Whether x counts something, such as years, so that a tick between two would be absurd."""
    return all(np.asarray(mark.x).dtype.kind in "iu" for mark in chart.marks.values() if np.size(mark.x))
