"""What charts and maps share in Matplotlib: layers by name, and the sizes and fonts of their text."""

from functools import cache
from typing import Any

import numpy as np
from matplotlib import font_manager
from matplotlib.textpath import text_to_path

POINTS_PER_INCH = 72
TITLE_POINTS = 9
TEXT_POINTS = 8
SMALL_POINTS = 7
TICK_POINTS = 2.5
LINE_SPACING = 1.3
"""Times the size of the letters."""
ABOVE_LAYERS = 100
"""A z-order."""
_FALLBACK_FONTS = ("Noto Sans CJK JP", "Noto Sans CJK SC", "PingFang SC", "Microsoft YaHei", "Arial Unicode MS")


def layer(axes: Any, key: str) -> Any:
    return next((artist for artist in axes.get_children() if artist.get_gid() == key), None)


def frame_points(axes: Any) -> np.ndarray:
    """The frame's width and height."""
    return POINTS_PER_INCH * axes.bbox.size / axes.figure.dpi


def lettering(points: float) -> dict[str, Any]:
    """Without mathematics, so that a ``$`` in a name stays one."""
    return {"fontsize": points, "parse_math": False, "fontfamily": _fonts()}


def width_of(text: str, points: float, weight: str = "normal") -> float:
    """In points."""
    font = font_manager.FontProperties(family=_fonts(), size=points, weight=weight)
    return float(text_to_path.get_text_width_height_descent(text, font, ismath=False)[0])


def wrapped(text: str, points: float, room: float, weight: str = "normal") -> str:
    """In lines of at most `room` points."""
    lines: list[str] = []
    for word in text.split():
        if lines and width_of(f"{lines[-1]} {word}", points, weight) <= room:
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    return "\n".join(lines)


@cache
def _fonts() -> list[str]:
    installed = set(font_manager.get_font_names())
    return ["DejaVu Sans", *(name for name in _FALLBACK_FONTS if name in installed)]
