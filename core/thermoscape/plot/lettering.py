"""Sizes and fonts of the text on paper."""

from functools import cache
from typing import Any

from matplotlib import font_manager
from matplotlib.textpath import text_to_path

TITLE_POINTS, TEXT_POINTS, SMALL_POINTS = 9, 8, 7
_FALLBACK_FONTS = ("Noto Sans CJK JP", "Noto Sans CJK SC", "PingFang SC", "Microsoft YaHei", "Arial Unicode MS")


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
