"""Choosing which names a map has room for, and on which side of its place each goes.

A browser must choose again at each zoom, so ``scripts/places.js`` follows the same rules.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Rules:
    """In pixels."""

    font_size: float = 11.5
    area_per_town: float = 20_000
    town_gap: float = 12
    """Kept free around a town's name, so that names do not crowd the field."""
    town_spacing: float = 50
    """Between towns, or a city's suburbs would take the room of all others."""
    town_clearance: float = 4
    """Between a place and its name."""
    station_clearance: float = 10
    sides: tuple[tuple[int, int], ...] = ((1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1))
    """Steps to the right and up, the best first."""


RULES = Rules()
_MARKER_RADIUS_PX = 5
"""Of a marker that carries a value."""
_DOT_RADIUS_PX = 2
_EDGE_PX = 2
"""Kept free inside the frame, and around a town's dot."""
_STATION_GAP_PX = 1
_FEWEST_TOWNS = 3
"""Are named, if they fit, on however small a map."""
_HALF_HEIGHT = 0.6
"""Of a name's box, in sizes of the font."""
_CORNER_CLEARANCE = 0.3
"""The share of the sideways clearance that a name needs when it also stands above or below its place."""


@dataclass(frozen=True)
class Label:
    place: int
    offset: np.ndarray
    """From the place to the middle of its name, in pixels to the right and up."""


class Room:
    """What is still free on a map. All is in pixels, and a box is its left, bottom, right and top."""

    def __init__(self, frame: np.ndarray, markers: np.ndarray, occupied: Sequence[np.ndarray] = ()) -> None:
        """`frame` is the map's width and height, and `markers` has a row for each station."""
        self.frame = frame
        scale_bar = np.array([0, 0, 0.25 * frame[0] + 20, 38])
        self._taken = [scale_bar, *occupied]
        self._markers = np.hstack([markers - _MARKER_RADIUS_PX, markers + _MARKER_RADIUS_PX])

    def shows(self, box: np.ndarray) -> bool:
        return bool((box[:2] > _EDGE_PX).all() and (box[2:] < self.frame - _EDGE_PX).all())

    def is_free(self, box: np.ndarray, gap: float) -> bool:
        return self.shows(box) and not _touching(box, np.array(self._taken), gap)

    def markers_under(self, box: np.ndarray) -> int:
        return _touching(box, self._markers, 0)

    def take(self, *boxes: np.ndarray) -> None:
        self._taken += boxes


def choose_labels(
    points: np.ndarray, is_station: np.ndarray, width_of: Callable[[int], float], room: Room
) -> Iterator[Label]:
    """Give room to each place in turn. `points` are rows of pixels, and `width_of` measures a row's name."""
    towns: list[np.ndarray] = []
    most_towns = max(np.prod(room.frame) / RULES.area_per_town, _FEWEST_TOWNS)

    def welcomes_town(point: np.ndarray, dot: np.ndarray) -> bool:
        is_near_another = any(math.dist(point, town) < RULES.town_spacing for town in towns)
        return len(towns) < most_towns and not is_near_another and room.is_free(dot, _EDGE_PX)

    for place, point in enumerate(points):
        is_town = not is_station[place]
        dot = _box_around(point, _DOT_RADIUS_PX)
        may_be_named = welcomes_town(point, dot) if is_town else room.shows(dot)
        if not may_be_named:
            continue
        half_size = np.array([width_of(place) / 2, _HALF_HEIGHT * RULES.font_size])
        offset = _best_offset(point, half_size, is_town, room)
        if offset is None:
            continue
        room.take(_box_around(point + offset, half_size), dot)
        if is_town:
            towns.append(point)
        yield Label(place, offset)


def shorten(text: str, length: int) -> str:
    return text if len(text) <= length else text[: length - 1] + "…"


def _best_offset(point: np.ndarray, half_size: np.ndarray, is_town: bool, room: Room) -> np.ndarray | None:
    """To the free side on which the name hides the fewest stations, if any side is free."""
    clearance = RULES.town_clearance if is_town else RULES.station_clearance
    gap = RULES.town_gap if is_town else _STATION_GAP_PX
    offsets = []
    for right, up in RULES.sides:
        clearances = clearance * np.array([_CORNER_CLEARANCE if up else 1, 1])
        offsets.append(np.multiply((right, up), half_size + clearances))
    free = [offset for offset in offsets if room.is_free(_box_around(point + offset, half_size), gap)]
    return min(free, key=lambda offset: room.markers_under(_box_around(point + offset, half_size)), default=None)


def _box_around(middle: np.ndarray, half_size: np.ndarray | float) -> np.ndarray:
    return np.r_[middle - half_size, middle + half_size]


def _touching(box: np.ndarray, others: np.ndarray, gap: float) -> int:
    """How many of the boxes `others` come within `gap`."""
    return int(((box[:2] < others[:, 2:] + gap) & (others[:, :2] < box[2:] + gap)).all(axis=1).sum())
