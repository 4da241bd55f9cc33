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
_MARKER_RADIUS = 5
"""Pixels, of a marker that carries a value."""


@dataclass(frozen=True)
class Label:
    place: int
    offset: np.ndarray
    """From the place to the middle of its name, in pixels to the right and up."""


def choose_labels(
    points: np.ndarray,
    is_station: np.ndarray,
    width_of: Callable[[int], float],
    markers: np.ndarray,
    frame: tuple[float, float],
    occupied: Sequence[np.ndarray] = (),
) -> Iterator[Label]:
    """Give room to each place in turn. `points` and the stations' `markers` are rows of pixels within the `frame`."""
    scale_bar = np.array([0, 0, 0.25 * frame[0] + 20, 38])
    taken, marker_boxes = [scale_bar, *occupied], np.hstack([markers - _MARKER_RADIUS, markers + _MARKER_RADIUS])
    towns: list[np.ndarray] = []
    most_towns = max(frame[0] * frame[1] / RULES.area_per_town, 3)

    def in_view(box: np.ndarray) -> bool:
        return bool((box[:2] > 2).all() and (box[2:] < np.subtract(frame, 2)).all())

    for place, point in enumerate(points):
        dot = np.r_[point - 2, point + 2]
        is_crowded = _touching(dot, np.array(taken), 2) or any(
            math.dist(point, town) < RULES.town_spacing for town in towns
        )
        if not in_view(dot) or (not is_station[place] and (is_crowded or len(towns) >= most_towns)):
            continue
        half = np.array([width_of(place) / 2, 0.6 * RULES.font_size])
        clearance, gap = (RULES.station_clearance, 1) if is_station[place] else (RULES.town_clearance, RULES.town_gap)
        offsets = [np.multiply(side, half + clearance * np.array([0.3 if side[1] else 1, 1])) for side in RULES.sides]
        boxes = [np.r_[point + offset - half, point + offset + half] for offset in offsets]
        free = [side for side, box in enumerate(boxes) if in_view(box) and not _touching(box, np.array(taken), gap)]
        if free:
            best = min(free, key=lambda side: _touching(boxes[side], marker_boxes, 0))
            taken += [boxes[best], dot]
            if not is_station[place]:
                towns.append(point)
            yield Label(place, offsets[best])


def _touching(box: np.ndarray, others: np.ndarray, gap: float) -> int:
    """How many of the boxes `others` come within `gap`. A box is its left, bottom, right and top."""
    return int(((box[:2] < others[:, 2:] + gap) & (others[:, :2] < box[2:] + gap)).all(axis=1).sum())
