"""A map's degrees and place names in Matplotlib. They choose what to write once the map has its final size."""

from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from matplotlib import markers, patheffects
from matplotlib.artist import Artist
from matplotlib.lines import Line2D
from matplotlib.text import Text
from matplotlib.transforms import Bbox, offset_copy

from thermoscape.plot import colours
from thermoscape.plot.figure import Columns
from thermoscape.plot.graticule import DegreeMark, degree_marks
from thermoscape.plot.labels import RULES, Room, choose_labels
from thermoscape.plot.paper_parts import POINTS_PER_INCH, SMALL_POINTS, TICK_POINTS, frame_points, lettering, width_of
from thermoscape.plot.projection import Extent
from thermoscape.plot.scenery import Scenery

_PIXEL_POINTS = SMALL_POINTS / RULES.font_size
"""The rules for place names are in the screen's pixels; on paper they shrink with the lettering."""
_MOST_NAMED_SHARE = 0.15
"""Of a map's area. If the stations' names need more, they hide the field and seem to belong to their neighbours."""
_GAP_POINTS = 2
"""Around a degree's label."""
_STRIDES = (1, 2, 3, 4, 6, 12)
"""Every so many lines of the graticule are labelled: the first of these that leaves no overlap."""


class _Side(NamedTuple):
    """Which way a degree's label stands off from its place, how it is aligned, and its tick."""

    direction: tuple[int, int]
    horizontal: str
    vertical: str
    tick: int | None


_SIDES = {
    "bottom": _Side((0, -1), "center", "top", markers.TICKDOWN),
    "left": _Side((-1, 0), "right", "center", markers.TICKLEFT),
    "within": _Side((0, 0), "center", "center", None),
}


class Degrees(Artist):
    """Labels the graticule. Matplotlib's own ticks cannot follow a curved edge, and GeoViews hides some of them."""

    axes: Any

    def __init__(self, scenery: Scenery) -> None:
        super().__init__()
        self._plane = scenery.plane
        self._steps = scenery.graticule_steps

    def draw(self, renderer: Any) -> None:
        if not self.get_visible():
            return
        for mark, text in self._labels(renderer):
            shape = _SIDES[mark.side].tick
            if shape is None:
                _draw_with_halo(text, renderer)
                continue
            text.draw(renderer)
            tick = Line2D([mark.x], [mark.y], marker=shape, markersize=TICK_POINTS, markeredgewidth=0.5, color="black")
            tick.set(transform=self.axes.transData, figure=self.axes.figure)
            tick.draw(renderer)

    def get_window_extent(self, renderer: Any = None) -> Any:
        return Bbox.union([self.axes.bbox, *self.boxes(renderer)])

    def boxes(self, renderer: Any) -> list[Bbox]:
        return [text.get_window_extent(renderer) for _, text in self._labels(renderer)]

    def _labels(self, renderer: Any) -> list[tuple[DegreeMark, Any]]:
        left, right = self.axes.get_xlim()
        bottom, top = self.axes.get_ylim()
        marks = degree_marks(self._plane, Extent(left, bottom, right, top), self._steps)
        chosen = []
        for side in _SIDES:
            labels = [(mark, self._text(mark)) for mark in marks if mark.side == side]
            chosen += self._thinned(labels, renderer)
        return chosen

    def _thinned(self, labels: list[tuple[DegreeMark, Any]], renderer: Any) -> list[tuple[DegreeMark, Any]]:
        gap = _GAP_POINTS * self.axes.figure.dpi / POINTS_PER_INCH
        boxes = [text.get_window_extent(renderer).padded(gap) for _, text in labels]
        for stride in _STRIDES:
            kept = [row for row, (mark, _) in enumerate(labels) if mark.line % stride == 0]
            if not any(boxes[first].overlaps(boxes[second]) for first, second in combinations(kept, 2)):
                return [labels[row] for row in kept]
        return []

    def _text(self, mark: DegreeMark) -> Any:
        side = _SIDES[mark.side]
        text = _text_at(self.axes, mark.x, mark.y, mark.text, (TICK_POINTS + _GAP_POINTS) * np.array(side.direction))
        text.set(ha=side.horizontal, va=side.vertical)
        return text


class PlaceNames(Artist):
    """Writes as many names as the map, at the size it has when it is drawn, has room for."""

    axes: Any

    def __init__(self, scenery: Scenery, degrees: Degrees) -> None:
        super().__init__()
        self._scenery = scenery
        self._degrees = degrees

    def draw(self, renderer: Any) -> None:
        if not self.get_visible():
            return
        axes = self.axes
        ground = self._scenery.ground
        places = self._places()
        dots_per_pixel = renderer.points_to_pixels(_PIXEL_POINTS)

        def pixels(x: np.ndarray, y: np.ndarray) -> np.ndarray:
            return (axes.transData.transform(np.column_stack([x, y])) - axes.bbox.p0) / dots_per_pixel

        def width_px(place: int) -> float:
            return self._name(places, place, np.zeros(2)).get_window_extent(renderer).width / dots_per_pixel

        degree_boxes = [box.extents - np.tile(axes.bbox.p0, 2) for box in self._degrees.boxes(renderer)]
        room = Room(
            frame=axes.bbox.size / dots_per_pixel,
            markers=pixels(ground.station_x, ground.station_y),
            occupied=[box / dots_per_pixel for box in degree_boxes if (box > 0).all()],
        )
        for label in choose_labels(pixels(places["x"], places["y"]), places["is_station"], width_px, room):
            _draw_with_halo(self._name(places, label.place, label.offset), renderer)
            if not places["is_station"][label.place]:
                self._dot(places["x"][label.place], places["y"][label.place]).draw(renderer)

    def _name(self, places: Columns, place: int, offset_px: np.ndarray) -> Any:
        x, y, words = (places[column][place] for column in ("x", "y", "text"))
        text = _text_at(self.axes, x, y, words, _PIXEL_POINTS * offset_px)
        text.set_weight("bold" if places["is_station"][place] else "normal")
        return text

    def _places(self) -> Columns:
        """On a map too small for its stations' names, only the towns."""
        places = {name: np.asarray(column) for name, column in self._scenery.places.items()}
        is_station = places["is_station"]
        needed = SMALL_POINTS * sum(width_of(str(text), SMALL_POINTS, "bold") for text in places["text"][is_station])
        room = np.prod(frame_points(self.axes))
        if needed <= _MOST_NAMED_SHARE * room:
            return places
        return {name: column[~is_station] for name, column in places.items()}

    def _dot(self, x: float, y: float) -> Any:
        dot = Line2D(
            [x], [y], marker="s", markersize=2.6, markeredgewidth=0.4, markeredgecolor="white", color=colours.INK
        )
        dot.set(transform=self.axes.transData, figure=self.axes.figure)
        return dot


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
