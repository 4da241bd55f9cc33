"""What HoloViews has no option for, in Matplotlib: titles, and what ``paper_charts`` and ``paper_maps`` add.

`touch_up` and `finish` are HoloViews hooks. Whatever depends on the figure's final size is settled as it is drawn.
"""

from typing import Any

import holoviews as hv
from matplotlib.markers import MarkerStyle

from thermoscape.plot import colours
from thermoscape.plot.charts import Chart
from thermoscape.plot.figure import Columns, Figure
from thermoscape.plot.maps import MARKERS, Map
from thermoscape.plot.paper_charts import add_legend, finish_chart
from thermoscape.plot.paper_maps import finish_map
from thermoscape.plot.paper_parts import (
    LINE_SPACING,
    POINTS_PER_INCH,
    SMALL_POINTS,
    TEXT_POINTS,
    TICK_POINTS,
    TITLE_POINTS,
    layer,
    lettering,
    wrapped,
)
from thermoscape.plot.scenery import Scenery

_MOST_VECTOR_POINTS = 20_000
"""A mark with more would make a file that is slow to open, and is rasterised."""
_OVERHANG_POINTS = 40
"""A map's titles may run on above its colour bar."""


def touch_up(key: str, hovered: Columns, plot: Any, element: Any) -> None:
    artist = plot.handles.get("artist")
    if artist is None:
        return
    artist.set_gid(key)
    is_dense = isinstance(element, hv.Area | hv.Scatter) and len(element) > _MOST_VECTOR_POINTS
    if is_dense or isinstance(element, hv.Image):
        artist.set_rasterized(True)
    if key == "water":
        artist.set(facecolor=colours.WATER, edgecolor=colours.COAST, linewidth=0.35)
    if "marker" in hovered:
        styles = [MarkerStyle(MARKERS[name]) for name in hovered["marker"]]
        artist.set_paths([style.get_path().transformed(style.get_transform()) for style in styles])


def finish(figure: Figure, scenery: Scenery | None, plot: Any, element: Any) -> None:
    axes = plot.handles["axis"]
    is_finished = layer(axes, "subtitle") is not None
    if is_finished:
        return
    room = POINTS_PER_INCH * axes.get_position(original=True).width * axes.get_figure(root=True).get_figwidth()
    if isinstance(figure, Map):
        assert scenery
        finish_map(figure, scenery, axes)
        room += _OVERHANG_POINTS
        legend_points = 0.0
    else:
        assert isinstance(figure, Chart)
        finish_chart(figure, axes, room)
        legend_points = add_legend(figure, axes, room)
    axes.tick_params(labelsize=SMALL_POINTS, width=0.5, length=TICK_POINTS, which="both")
    for label in (axes.xaxis.label, axes.yaxis.label):
        label.set(**lettering(TEXT_POINTS))
    for spine in axes.spines.values():
        spine.set_linewidth(0.5)
    _add_titles(figure, axes, room, legend_points)


def _add_titles(figure: Figure, axes: Any, room: float, beneath: float) -> None:
    """`room` is their width in points, and `beneath` the height of what stands between them and the frame."""
    subtitle = wrapped(figure.subheading, SMALL_POINTS, room)
    placing = {"xy": (0, 1), "xycoords": "axes fraction", "xytext": (0, beneath + 3), "textcoords": "offset points"}
    axes.annotate(subtitle, **placing, va="bottom", color="#444", gid="subtitle", **lettering(SMALL_POINTS))
    pad = beneath + 6 + LINE_SPACING * SMALL_POINTS * len(subtitle.splitlines())
    set_title = axes.set_title
    set_title("")

    # HoloViews sets an overlay's title after the hooks of its elements have run, and always in the middle.
    def set_title_at_left(text: str, **options: Any) -> Any:
        style = lettering(TITLE_POINTS) | {"fontweight": "bold"} | options
        return set_title(wrapped(text, TITLE_POINTS, room, "bold"), loc="left", y=1, pad=pad, **style)

    axes.set_title = set_title_at_left
