"""What HoloViews has no option for, in Matplotlib: subtitles, legends, dates, and what ``paper_maps`` adds.

`touch_up` and `finish` are HoloViews hooks. Whatever depends on the figure's final size is settled as it is drawn.
"""

from typing import Any

import holoviews as hv
import numpy as np
from matplotlib import dates, ticker
from matplotlib.legend import Legend
from matplotlib.markers import MarkerStyle

from thermoscape.plot import colours
from thermoscape.plot.basemap import Scenery
from thermoscape.plot.charts import Chart
from thermoscape.plot.days import day_label
from thermoscape.plot.figure import Columns, Figure
from thermoscape.plot.lettering import SMALL_POINTS, TEXT_POINTS, TITLE_POINTS, lettering, width_of, wrapped
from thermoscape.plot.maps import MARKERS, Map
from thermoscape.plot.paper_maps import ABOVE_LAYERS, finish_map, layer

_LINE_SPACING = 1.3
_MOST_VECTOR_POINTS = 20_000
"""A mark with more would make a file that is slow to open, and is rasterised."""
_OVERHANG_POINTS = 40
"""A map's titles may run on above its colour bar."""


def touch_up(key: str, hovered: Columns, plot: Any, element: Any) -> None:
    artist = plot.handles.get("artist")
    if artist is None:
        return
    artist.set_gid(key)
    if isinstance(element, hv.Image) or (
        isinstance(element, hv.Area | hv.Scatter) and len(element) > _MOST_VECTOR_POINTS
    ):
        artist.set_rasterized(True)
    if key == "water":
        artist.set(facecolor=colours.WATER, edgecolor=colours.COAST, linewidth=0.35)
    if "marker" in hovered:
        styles = [MarkerStyle(MARKERS[name]) for name in hovered["marker"]]
        artist.set_paths([style.get_path().transformed(style.get_transform()) for style in styles])


def finish(figure: Figure, scenery: Scenery | None, plot: Any, element: Any) -> None:
    axes = plot.handles["axis"]
    if layer(axes, "subtitle"):
        return
    room = 72 * axes.get_position(original=True).width * axes.get_figure(root=True).get_figwidth()
    if isinstance(figure, Map):
        assert scenery
        finish_map(figure, scenery, axes)
        room += _OVERHANG_POINTS
        legend_points = 0.0
    else:
        assert isinstance(figure, Chart)
        _finish_chart(figure, axes, room)
        legend_points = _add_legend(figure, axes, room)
    axes.tick_params(labelsize=SMALL_POINTS, width=0.5, length=2.5, which="both")
    for label in (axes.xaxis.label, axes.yaxis.label):
        label.set(**lettering(TEXT_POINTS))
    for spine in axes.spines.values():
        spine.set_linewidth(0.5)
    _add_titles(figure, axes, room, legend_points)


def _add_titles(figure: Figure, axes: Any, room: float, beneath: float) -> None:
    subtitle = wrapped(figure.subheading, SMALL_POINTS, room)
    placing = {"xy": (0, 1), "xycoords": "axes fraction", "xytext": (0, beneath + 3), "textcoords": "offset points"}
    axes.annotate(subtitle, **placing, va="bottom", color="#444", gid="subtitle", **lettering(SMALL_POINTS))
    pad = beneath + 6 + _LINE_SPACING * SMALL_POINTS * len(subtitle.splitlines())
    set_title = axes.set_title
    set_title("")

    # HoloViews sets an overlay's title after the hooks of its elements have run, and always in the middle.
    def set_title_at_left(text: str, **options: Any) -> Any:
        style = lettering(TITLE_POINTS) | {"fontweight": "bold"} | options
        return set_title(wrapped(text, TITLE_POINTS, room, "bold"), loc="left", y=1, pad=pad, **style)

    axes.set_title = set_title_at_left


def _finish_chart(chart: Chart, axes: Any, room: float) -> None:
    if chart.cursor is not None:
        axes.axvline(chart.across(chart.cursor)[()], color=colours.GREY, linewidth=1, zorder=ABOVE_LAYERS)
    axes.grid(linewidth=0.4, color="black", alpha=0.11)
    if chart.y.kind == "day":
        axes.yaxis.set_major_locator(ticker.MaxNLocator("auto", integer=True))
        axes.yaxis.set_major_formatter(lambda day, position: day_label(day))
    if chart.x.kind == "time":
        locator = dates.AutoDateLocator(minticks=2 if room < 250 else 3, maxticks=6 if room < 250 else 8)
        locator.intervald[dates.YEARLY] = [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000]
        axes.xaxis.set(major_locator=locator, major_formatter=_Dates())
    elif _is_whole(chart) and not chart.log_x:
        axes.xaxis.set_major_locator(ticker.MaxNLocator("auto", integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))
        axes.ticklabel_format(axis="x", useOffset=False)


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


def _add_legend(chart: Chart, axes: Any, room: float) -> float:
    """Above the frame, where it hides nothing. Returns its height in points."""
    entries = {mark.label: layer(axes, key) for key, mark in chart.marks.items() if mark.label and layer(axes, key)}
    if not entries:
        return 0.0
    widths = [width_of(label, SMALL_POINTS) + 3.2 * SMALL_POINTS for label in entries]
    columns = len(entries) if sum(widths) < room else max(int(room / max(widths)), 1)
    spacing: dict[str, Any] = {
        "borderpad": 0,
        "borderaxespad": 0.3,
        "handlelength": 1.5,
        "handletextpad": 0.5,
        "columnspacing": 1.2,
    }
    placing: dict[str, Any] = {"loc": "lower left", "bbox_to_anchor": (0, 1), "ncols": columns, "labelspacing": 0.3}
    legend = Legend(
        axes, list(entries.values()), list(entries), frameon=False, fontsize=SMALL_POINTS, **placing, **spacing
    )
    for text in legend.get_texts():
        text.set(**lettering(SMALL_POINTS))
    axes.add_artist(legend).set_clip_on(False)
    return _LINE_SPACING * SMALL_POINTS * -(-len(entries) // columns) + 2
