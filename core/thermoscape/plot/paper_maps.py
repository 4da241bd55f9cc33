"""What a map needs in Matplotlib: degrees, a scale bar, a colour bar and place names."""

from itertools import combinations
from typing import Any

import numpy as np
import shapely
from cartopy.mpl.gridliner import Gridliner
from matplotlib import patheffects
from matplotlib.artist import Artist
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.transforms import Bbox, offset_copy
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

from thermoscape.plot import colours
from thermoscape.plot.basemap import Scenery
from thermoscape.plot.credit import CREDIT
from thermoscape.plot.days import day_label, day_ticks
from thermoscape.plot.figure import Columns
from thermoscape.plot.graticule import DegreeMark, degree_marks
from thermoscape.plot.labels import RULES, choose_labels
from thermoscape.plot.lettering import SMALL_POINTS, TEXT_POINTS, lettering, width_of, wrapped
from thermoscape.plot.maps import Map
from thermoscape.plot.projection import Extent, Plane
from thermoscape.plot.raster import cell_edges

ABOVE_LAYERS = 100
_PIXEL_POINTS = SMALL_POINTS / RULES.font_size
"""The rules for place names are in the screen's pixels; on paper they shrink with the lettering."""
_TICK_POINTS, _CREDIT_POINTS = 2.5, 5
_LARGE_MAP_POINTS = 400
_MOST_NAMED_SHARE = 0.15
"""Of a map's area. If the stations' names need more, they hide the field and seem to belong to their neighbours."""
_SIDES = {
    "bottom": ((0, -1), "center", "top"),
    "left": ((-1, 0), "right", "center"),
    "within": ((0, 0), "center", "center"),
}
"""Which way a degree's label stands off from its place, and how it is aligned."""


def layer(axes: Any, key: str) -> Any:
    return next((artist for artist in axes.get_children() if artist.get_gid() == key), None)


def finish_map(figure: Map, scenery: Scenery, axes: Any) -> None:
    # GeoViews adds a graticule of Cartopy's for each element, unseen but slow.
    for artist in axes.get_children():
        if isinstance(artist, Gridliner):
            artist.remove()
    axes.set(xticks=[], yticks=[])
    plane = scenery.basemap.plane
    axes.add_artist(_Degrees(scenery)).set(zorder=ABOVE_LAYERS, clip_on=False, gid="degrees")
    axes.add_artist(_PlaceNames(scenery)).set(zorder=ABOVE_LAYERS, in_layout=False, gid="names")
    stations = layer(axes, "stations")
    if stations:
        # Markers are sized for a large map, and on a small one would hide each other.
        shrinking = min(72 * max(axes.bbox.size) / axes.figure.dpi / _LARGE_MAP_POINTS, 1)
        stations.set_sizes(stations.get_sizes() * shrinking**1.5)
        crowding = np.interp(len(scenery.basemap.station_x), [300, 1000], [1, 0.5])
        stations.set_linewidth(0.4 * crowding * shrinking**0.5)
    _lighten_lines(scenery, axes)
    _add_footnote(axes, has_key=bool(stations) and figure.markers is None)
    if figure.field is not None:
        _trim_field(figure, scenery, layer(axes, "field"))
    if plane.has_one_scale:
        _add_scale_bar(axes, plane)
    if coloured := layer(axes, "field") or (figure.values is not None and stations):
        _add_colour_bar(figure, axes, coloured)


def _lighten_lines(scenery: Scenery, axes: Any) -> None:
    """The more of the world is shown, the closer its borders and rivers lie."""
    km_across = scenery.basemap.plane.extent.width * scenery.basemap.plane.km_per_unit
    share = np.interp(km_across, [1500, 5000, 20_000], [1, 0.6, 0.3])
    for lines in filter(None, (layer(axes, key) for key in ("water", "rivers", "provinces", "borders"))):
        lines.set_linewidth(share * np.max(lines.get_linewidth()))
    if scenery.over_sea and (shores := layer(axes, "provinces")):
        shores.set(alpha=0.85, linewidth=0.35)


def _add_footnote(axes: Any, has_key: bool) -> None:
    """What the circles are, and the credit that the geography's licences ask for."""
    words = f"○ Station     {CREDIT}" if has_key else CREDIT
    placing = {"xy": (1, 0), "xycoords": "axes fraction", "xytext": (0, -15), "textcoords": "offset points"}
    axes.annotate(words, **placing, ha="right", va="top", color="#444", gid="credit", **lettering(_CREDIT_POINTS))


def _trim_field(figure: Map, scenery: Scenery, image: Any) -> None:
    """Its edges are curves, which its pixels would follow in steps."""
    assert figure.field is not None
    (west, east), (south, north) = (cell_edges(figure.field[name].to_numpy()) for name in ("lon", "lat"))
    box = scenery.basemap.box
    if east - west > 359:
        west, east = box.west + 1e-6, box.east - 1e-6
    pixel = scenery.raster.x[1] - scenery.raster.x[0]
    inside = scenery.area(shapely.box(west, max(south, -90), east, min(north, 90))).buffer(-0.75 * pixel)
    if inside.geom_type == "Polygon" and not inside.is_empty:
        image.set_clip_path(Path(shapely.get_coordinates(inside.exterior)), image.axes.transData)
        image.set_clip_box(image.axes.bbox)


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
    axes.add_artist(bar).set(zorder=ABOVE_LAYERS, gid="scale bar")


def _add_colour_bar(figure: Map, axes: Any, coloured: Any) -> None:
    """Inside the map's own axes, so that it is as tall as the map at any size. A point shows values beyond it."""
    values, (low, high) = np.ma.masked_invalid(coloured.get_array()), coloured.get_clim()
    beyond = (bool(values.count() and values.min() < low), bool(values.count() and values.max() > high))
    extend = {(False, False): "neither", (True, False): "min", (False, True): "max", (True, True): "both"}[beyond]
    extent = figure.basemap.plane.extent
    share = 0.03 * max(extent.height / extent.width, 0.8)
    strip = axes.inset_axes([1 + 0.7 * share, 0, share, 1])
    bar = axes.figure.colorbar(coloured, cax=strip, extend=extend, extendfrac=0.03)
    tall = 72 * axes.bbox.height / axes.figure.dpi
    bar.set_label(
        wrapped(figure.units.label(figure.scale.quantity), TEXT_POINTS, max(tall, 90)), **lettering(TEXT_POINTS)
    )
    if figure.scale.quantity.kind == "day":
        ticks = day_ticks(low, high)
        bar.set_ticks(ticks, labels=[day_label(day) for day in ticks])
    bar.outline.set_linewidth(0.5)
    strip.yaxis.offsetText.set_fontsize(SMALL_POINTS)
    strip.tick_params(labelsize=SMALL_POINTS, width=0.5, length=2.5)


class _Degrees(Artist):
    """Labels the graticule. Matplotlib's own ticks cannot follow a curved edge, and GeoViews hides some of them."""

    axes: Any

    def __init__(self, scenery: Scenery) -> None:
        super().__init__()
        self._plane, self._steps = scenery.basemap.plane, scenery.graticule_steps

    def draw(self, renderer: Any) -> None:
        if not self.get_visible():
            return
        for mark, text in self.labels(renderer):
            if mark.side == "within":
                _draw_with_halo(text, renderer)
                continue
            text.draw(renderer)
            shape = {"bottom": 3, "left": 0}[mark.side]  # Matplotlib's TICKDOWN and TICKLEFT
            tick = Line2D([mark.x], [mark.y], marker=shape, markersize=_TICK_POINTS, markeredgewidth=0.5, color="black")
            tick.set(transform=self.axes.transData, figure=self.axes.figure)
            tick.draw(renderer)

    def get_window_extent(self, renderer: Any = None) -> Any:
        return Bbox.union([self.axes.bbox, *(text.get_window_extent(renderer) for _, text in self.labels(renderer))])

    def labels(self, renderer: Any) -> list[tuple[DegreeMark, Any]]:
        """On each side every line, or every second or third, as there is room."""
        (left, right), (bottom, top) = self.axes.get_xlim(), self.axes.get_ylim()
        marks = degree_marks(self._plane, Extent(left, bottom, right, top), self._steps)
        chosen = []
        for side in _SIDES:
            labels = [(mark, self._text(mark)) for mark in marks if mark.side == side]
            boxes = [text.get_window_extent(renderer).padded(2 * self.axes.figure.dpi / 72) for _, text in labels]
            for stride in (1, 2, 3, 4, 6, 12):
                kept = [row for row, (mark, _) in enumerate(labels) if mark.line % stride == 0]
                if not any(boxes[first].overlaps(boxes[second]) for first, second in combinations(kept, 2)):
                    chosen += [labels[row] for row in kept]
                    break
        return chosen

    def _text(self, mark: DegreeMark) -> Any:
        direction, across, up = _SIDES[mark.side]
        text = _text_at(self.axes, mark.x, mark.y, mark.text, (_TICK_POINTS + 2) * np.array(direction))
        text.set(ha=across, va=up)
        return text


def _text_at(axes: Any, x: float, y: float, words: str, offset_points: np.ndarray) -> Any:
    right, up = offset_points
    shifted = offset_copy(axes.transData, axes.get_figure(root=True), right, up, units="points")
    text = Text(x, y, words, **lettering(SMALL_POINTS))
    text.set(ha="center", va="center", color=colours.INK, transform=shifted, figure=axes.figure)
    return text


def _draw_with_halo(text: Any, renderer: Any) -> None:
    """A halo turns letters into outlines, so they are written again over it, as text."""
    text.set_path_effects([patheffects.Stroke(linewidth=2, foreground="white", alpha=0.85, joinstyle="round")])
    text.draw(renderer)
    text.set_path_effects([])
    text.draw(renderer)


class _PlaceNames(Artist):
    """Writes as many names as the map, at the size it has when it is drawn, has room for."""

    axes: Any

    def __init__(self, scenery: Scenery) -> None:
        super().__init__()
        self._scenery = scenery

    def draw(self, renderer: Any) -> None:
        if not self.get_visible():
            return
        axes, places, basemap = self.axes, self._places(), self._scenery.basemap
        dots_per_pixel = renderer.points_to_pixels(_PIXEL_POINTS)

        def pixels(x: np.ndarray, y: np.ndarray) -> np.ndarray:
            return (axes.transData.transform(np.column_stack([x, y])) - axes.bbox.p0) / dots_per_pixel

        def name(place: int, offset: Any = (0, 0)) -> Any:
            text = _text_at(
                axes, places["x"][place], places["y"][place], places["text"][place], _PIXEL_POINTS * np.array(offset)
            )
            text.set_weight("bold" if places["is_station"][place] else "normal")
            return text

        degrees = layer(axes, "degrees").labels(renderer)
        taken = [text.get_window_extent(renderer).extents - np.tile(axes.bbox.p0, 2) for _, text in degrees]
        for label in choose_labels(
            pixels(places["x"], places["y"]),
            places["is_station"],
            lambda place: name(place).get_window_extent(renderer).width / dots_per_pixel,
            pixels(basemap.station_x, basemap.station_y),
            tuple(axes.bbox.size / dots_per_pixel),
            [box / dots_per_pixel for box in taken if (box > 0).all()],
        ):
            _draw_with_halo(name(label.place, label.offset), renderer)
            if not places["is_station"][label.place]:
                self._dot(places["x"][label.place], places["y"][label.place]).draw(renderer)

    def _places(self) -> Columns:
        """On a map too small for its stations' names, only the towns."""
        places = {name: np.asarray(column) for name, column in self._scenery.places.items()}
        is_station = places["is_station"]
        needed = SMALL_POINTS * sum(width_of(str(text), SMALL_POINTS, "bold") for text in places["text"][is_station])
        room = np.prod(72 * self.axes.bbox.size / self.axes.figure.dpi)
        if needed <= _MOST_NAMED_SHARE * room:
            return places
        return {name: column[~is_station] for name, column in places.items()}

    def _dot(self, x: float, y: float) -> Any:
        dot = Line2D(
            [x], [y], marker="s", markersize=2.6, markeredgewidth=0.4, markeredgecolor="white", color=colours.INK
        )
        dot.set(transform=self.axes.transData, figure=self.axes.figure)
        return dot
