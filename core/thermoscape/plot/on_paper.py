"""What HoloViews has no option for, in Matplotlib: subtitles, legends, and a map's degrees, bars and place names.

`touch_up` and `finish` are HoloViews hooks. Whatever depends on the figure's final size is settled as it is drawn.
"""

import textwrap
from functools import cache
from typing import Any

import holoviews as hv
import numpy as np
from cartopy.mpl.gridliner import Gridliner
from matplotlib import dates, font_manager, patheffects, ticker
from matplotlib.artist import Artist
from matplotlib.font_manager import FontProperties
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.markers import MarkerStyle
from matplotlib.text import Text
from matplotlib.transforms import offset_copy
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

from thermoscape.plot import colours
from thermoscape.plot.basemap import Scenery
from thermoscape.plot.charts import Chart
from thermoscape.plot.figure import Columns, Figure
from thermoscape.plot.graticule import crossings
from thermoscape.plot.labels import RULES, choose_labels
from thermoscape.plot.maps import MARKERS, Map
from thermoscape.plot.projection import Plane

TITLE_POINTS, TEXT_POINTS, SMALL_POINTS = 9, 8, 7
_PIXEL_POINTS = SMALL_POINTS / RULES.font_size
"""The rules for place names are in the screen's pixels; on paper they shrink with the lettering."""
_LINE_SPACING = 1.3
_MOST_VECTOR_POINTS = 20_000
"""A mark with more would make a file that is slow to open, and is rasterised."""
_FALLBACK_FONTS = ("Noto Sans CJK JP", "Noto Sans CJK SC", "PingFang SC", "Microsoft YaHei", "Arial Unicode MS")
_LAYER_ORDER_ABOVE = 100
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
        artist.set_facecolor(colours.WATER)
    if "marker" in hovered:
        styles = [MarkerStyle(MARKERS[name]) for name in hovered["marker"]]
        artist.set_paths([style.get_path().transformed(style.get_transform()) for style in styles])


def finish(figure: Figure, scenery: Scenery | None, plot: Any, element: Any) -> None:
    axes = plot.handles["axis"]
    if layer(axes, "subtitle"):
        return
    room = 72 * axes.get_position(original=True).width * axes.get_figure(
        root=True
    ).get_figwidth() + _OVERHANG_POINTS * isinstance(figure, Map)
    if isinstance(figure, Map):
        assert scenery
        _finish_map(figure, scenery, axes)
        legend_points = 0.0
    else:
        assert isinstance(figure, Chart)
        _finish_chart(figure, axes)
        legend_points = _add_legend(figure, axes, room)
    axes.tick_params(labelsize=SMALL_POINTS, width=0.5, length=2.5, which="both")
    for label in (axes.xaxis.label, axes.yaxis.label):
        label.set(**_lettering(TEXT_POINTS))
    for spine in axes.spines.values():
        spine.set_linewidth(0.5)
    _add_titles(figure, axes, room, legend_points)


def layer(axes: Any, key: str) -> Any:
    return next((artist for artist in axes.get_children() if artist.get_gid() == key), None)


def _lettering(points: float) -> dict[str, Any]:
    """Without mathematics, so that a ``$`` in a name stays one."""
    return {"fontsize": points, "parse_math": False, "fontfamily": _fonts()}


@cache
def _fonts() -> list[str]:
    installed = set(font_manager.get_font_names())
    return ["DejaVu Sans", *(name for name in _FALLBACK_FONTS if name in installed)]


def _wrapped(text: str, points: float, room: float) -> str:
    usual_letter = 0.56 * points
    return textwrap.fill(text, max(int(room / usual_letter), 20))


def _add_titles(figure: Figure, axes: Any, room: float, beneath: float) -> None:
    subtitle = _wrapped(figure.subheading, SMALL_POINTS, room)
    placing = {"xy": (0, 1), "xycoords": "axes fraction", "xytext": (0, beneath + 3), "textcoords": "offset points"}
    axes.annotate(subtitle, **placing, va="bottom", color="#444", gid="subtitle", **_lettering(SMALL_POINTS))
    pad = beneath + 6 + _LINE_SPACING * SMALL_POINTS * len(subtitle.splitlines())
    set_title = axes.set_title
    set_title("")

    # HoloViews sets an overlay's title after the hooks of its elements have run, and always in the middle.
    def set_title_at_left(text: str, **options: Any) -> Any:
        style = _lettering(TITLE_POINTS) | {"fontweight": "bold"} | options
        return set_title(_wrapped(text, 1.15 * TITLE_POINTS, room), loc="left", y=1, pad=pad, **style)

    axes.set_title = set_title_at_left


def _finish_chart(chart: Chart, axes: Any) -> None:
    if chart.cursor is not None:
        axes.axvline(chart.across(chart.cursor)[()], color=colours.GREY, linewidth=1, zorder=_LAYER_ORDER_ABOVE)
    axes.grid(linewidth=0.4, color="#e2e2e2")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_zorder(-1)
    if chart.x.kind == "time":
        locator = dates.AutoDateLocator(minticks=3, maxticks=7)
        axes.xaxis.set(major_locator=locator, major_formatter=dates.ConciseDateFormatter(locator))
        axes.xaxis.offsetText.set_fontsize(SMALL_POINTS)
    elif _is_whole(chart) and not chart.log_x:
        axes.xaxis.set_major_locator(ticker.MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
        axes.ticklabel_format(axis="x", useOffset=False)


def _is_whole(chart: Chart) -> bool:
    """Whether x counts something, such as years, so that a tick between two would be absurd."""
    return all(np.asarray(mark.x).dtype.kind in "iu" for mark in chart.marks.values() if np.size(mark.x))


def _add_legend(chart: Chart, axes: Any, room: float) -> float:
    """Above the frame, where it hides nothing. Returns its height in points."""
    entries = {mark.label: layer(axes, key) for key, mark in chart.marks.items() if mark.label and layer(axes, key)}
    if not entries:
        return 0.0
    widths = [SMALL_POINTS * (0.58 * len(label) + 3.2) for label in entries]
    columns = len(entries) if sum(widths) < room else max(int(room / max(widths)), 1)
    spacing = {"borderpad": 0, "borderaxespad": 0.3, "handlelength": 1.5, "handletextpad": 0.5, "columnspacing": 1.2}
    placing = {"loc": "lower left", "bbox_to_anchor": (0, 1), "ncols": columns, "labelspacing": 0.3}
    legend = Legend(
        axes, list(entries.values()), list(entries), frameon=False, fontsize=SMALL_POINTS, **placing, **spacing
    )
    for text in legend.get_texts():
        text.set(**_lettering(SMALL_POINTS))
    axes.add_artist(legend).set_clip_on(False)
    return _LINE_SPACING * SMALL_POINTS * -(-len(entries) // columns) + 2


def _finish_map(figure: Map, scenery: Scenery, axes: Any) -> None:
    # GeoViews adds a graticule of Cartopy's for each element, unseen but slow.
    for artist in axes.get_children():
        if isinstance(artist, Gridliner):
            artist.remove()
    plane = scenery.basemap.plane
    for number, axis in enumerate((axes.xaxis, axes.yaxis)):
        degrees = _Degrees(plane, number, scenery.graticule_steps[number])
        axis.set(visible=True, major_locator=degrees, major_formatter=ticker.FuncFormatter(degrees.label))
    stations = layer(axes, "stations") or layer(axes, "picked")
    names = _PlaceNames(scenery)
    axes.add_artist(names).set(zorder=stations.zorder - 0.5 if stations else _LAYER_ORDER_ABOVE, in_layout=False)
    if plane.has_one_scale:
        _add_scale_bar(axes, plane)
    if coloured := layer(axes, "field") or (figure.values is not None and stations):
        _add_colour_bar(figure, axes, coloured)


def _add_scale_bar(axes: Any, plane: Plane) -> None:
    longest = 0.22 * plane.extent.width * plane.km_per_unit
    decade = 10 ** np.floor(np.log10(longest))
    km = max(decade * factor for factor in (1, 2, 5) if decade * factor <= longest)
    look = {
        "pad": 0.3,
        "borderpad": 0.5,
        "sep": 2,
        "fontproperties": FontProperties(size=SMALL_POINTS),
        "label_top": True,
    }
    bar = AnchoredSizeBar(axes.transData, km / plane.km_per_unit, f"{km:,g} km", "lower left", **look)
    bar.patch.set(alpha=0.7, linewidth=0)
    axes.add_artist(bar).set(zorder=_LAYER_ORDER_ABOVE, gid="scale bar")


def _add_colour_bar(figure: Map, axes: Any, coloured: Any) -> None:
    """Inside the map's own axes, so that it is as tall as the map at any size. A point shows values beyond it."""
    values, (low, high) = np.ma.masked_invalid(coloured.get_array()), coloured.get_clim()
    beyond = (bool(values.count() and values.min() < low), bool(values.count() and values.max() > high))
    extend = {(False, False): "neither", (True, False): "min", (False, True): "max", (True, True): "both"}[beyond]
    extent = figure.basemap.plane.extent
    share = 0.03 * max(extent.height / extent.width, 0.8)
    strip = axes.inset_axes([1 + 0.7 * share, 0, share, 1])
    bar = axes.figure.colorbar(coloured, cax=strip, extend=extend, extendfrac=0.03)
    bar.set_label(figure.units.label(figure.scale.quantity), **_lettering(TEXT_POINTS))
    bar.outline.set_linewidth(0.5)
    strip.tick_params(labelsize=SMALL_POINTS, width=0.5, length=2.5)


class _Degrees(ticker.Locator):
    """Ticks where the graticule meets the bottom edge (`number` 0) or the left one (1)."""

    def __init__(self, plane: Plane, number: int, step: float) -> None:
        self._plane, self._number, self._step = plane, number, step
        self._labels: dict[float, str] = {}

    def __call__(self) -> list[float]:
        axes = self.axis.axes
        limits = (axes.get_xlim(), axes.get_ylim())
        ends, edge = limits[self._number], limits[1 - self._number][0]
        found = crossings(self._plane, self._number, ends, edge, self._step)
        length_points = 72 * axes.bbox.size[self._number] / axes.figure.dpi
        least_gap = (32, 12)[self._number] * (ends[1] - ends[0]) / length_points
        self._labels = {}
        for tick, label in found.items():
            if tick - max(self._labels, default=-np.inf) >= least_gap:
                self._labels[tick] = label
        return list(self._labels)

    def label(self, tick: float, _: int) -> str:
        return self._labels.get(tick, "")


class _PlaceNames(Artist):
    """Writes as many names as the map, at the size it has when it is drawn, has room for."""

    def __init__(self, scenery: Scenery) -> None:
        super().__init__()
        self._scenery = scenery

    def draw(self, renderer: Any) -> None:
        axes, places, basemap = self.axes, self._scenery.places, self._scenery.basemap
        dots_per_pixel = renderer.points_to_pixels(_PIXEL_POINTS)

        def pixels(x: np.ndarray, y: np.ndarray) -> np.ndarray:
            return (axes.transData.transform(np.column_stack([x, y])) - axes.bbox.p0) / dots_per_pixel

        def name(place: int, offset: Any = (0, 0)) -> Any:
            weight = "bold" if places["is_station"][place] else "normal"
            right, up = _PIXEL_POINTS * np.array(offset)
            shifted = offset_copy(axes.transData, axes.get_figure(root=True), right, up, units="points")
            text = Text(places["x"][place], places["y"][place], places["text"][place], **_lettering(SMALL_POINTS))
            text.set(ha="center", va="center", color=colours.INK, weight=weight, transform=shifted, figure=axes.figure)
            return text

        for label in choose_labels(
            pixels(places["x"], places["y"]),
            places["is_station"],
            lambda place: name(place).get_window_extent(renderer).width / dots_per_pixel,
            pixels(basemap.station_x, basemap.station_y),
            tuple(axes.bbox.size / dots_per_pixel),
        ):
            # A halo turns letters into outlines, so the name is written again over it, as text.
            halo, text = name(label.place, label.offset), name(label.place, label.offset)
            halo.set_path_effects([patheffects.Stroke(linewidth=1.6, foreground="white", alpha=0.75)])
            halo.draw(renderer)
            text.draw(renderer)
            if not places["is_station"][label.place]:
                self._dot(places["x"][label.place], places["y"][label.place]).draw(renderer)

    def _dot(self, x: float, y: float) -> Any:
        dot = Line2D([x], [y], marker="s", markersize=2, markeredgewidth=0, color=colours.INK)
        dot.set(transform=self.axes.transData, figure=self.axes.figure)
        return dot
