"""Series, variograms and diagnostics: bands, lines, dots and bars on two axes."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from thermoscape.plot.colours import BLUE, GREY, ORANGE
from thermoscape.plot.figure import Columns, Figure
from thermoscape.plot.quantities import Quantity


@dataclass(frozen=True)
class Style:
    kind: Literal["band", "line", "dashed", "dots", "bars"]
    colour: str
    size: float
    """A line's width or a dot's diameter in pixels; a bar's width in the units of x."""
    alpha: float


@dataclass(frozen=True, eq=False)
class Mark:
    """One band, line, set of dots or set of bars. One with a `label` stands in the legend."""

    style: Style
    x: Any
    y: Any
    label: str = ""
    upper: Any = None
    names: Any = None

    @classmethod
    def band(cls, x: Any, lower: Any, upper: Any, label: str = "", *, colour: str = BLUE, alpha: float = 0.3) -> "Mark":
        return cls(Style("band", colour, 0, alpha), x, lower, label, upper=upper)

    @classmethod
    def line(cls, x: Any, y: Any, label: str = "", *, colour: str = BLUE, width: float = 2, alpha: float = 1) -> "Mark":
        """Where `y` has two dimensions, each row is a line of its own."""
        return cls(Style("line", colour, width, alpha), x, y, label)

    @classmethod
    def dashed(cls, x: Any, y: Any, label: str = "", *, colour: str = GREY, width: float = 2) -> "Mark":
        return cls(Style("dashed", colour, width, 1), x, y, label)

    @classmethod
    def dots(
        cls,
        x: Any,
        y: Any,
        label: str = "",
        *,
        colour: str = ORANGE,
        size: float = 5,
        alpha: float = 1,
        names: Any = None,
    ) -> "Mark":
        """`names` show on hover."""
        return cls(Style("dots", colour, size, alpha), x, y, label, names=names)

    @classmethod
    def bars(
        cls, x: Any, y: Any, label: str = "", *, colour: str = BLUE, width: float = 0.8, alpha: float = 1
    ) -> "Mark":
        return cls(Style("bars", colour, width, alpha), x, y, label)

    def emptied(self) -> "Mark":
        """Holds this mark's place in a live chart, which then need not be built anew when the mark appears."""
        return replace(self, x=[], y=[], upper=[], names=None, label="")


@dataclass(frozen=True, eq=False, kw_only=True)
class Chart(Figure):
    """`marks` are drawn in their order, the first at the bottom."""

    x: Quantity
    y: Quantity
    marks: Mapping[str, Mark] = field(default_factory=dict)
    cursor: Any = None
    """Where to draw a vertical line."""
    x_limits: tuple[Any, Any] | None = None
    y_limits: tuple[float, float] | None = None
    from_zero: bool = False
    log_x: bool = False
    log_y: bool = False
    x_ticks: tuple[float, ...] | None = None
    """In the units shown, instead of the automatic ones."""

    def across(self, values: Any) -> np.ndarray:
        """Values of x as they are drawn."""
        if self.x.kind == "time":
            return np.asarray(values, dtype="datetime64[ms]")
        return self.units.convert(np.asarray(values, dtype=float), self.x)

    def up(self, values: Any) -> np.ndarray:
        """Values of y as they are drawn."""
        return self.units.convert(np.asarray(values, dtype=float), self.y)

    def columns(self, mark: Mark) -> Columns:
        x, y = self.across(mark.x), self.up(mark.y)
        if mark.style.kind == "band":
            return _outline(x, y, self.up(mark.upper))
        if mark.style.kind == "bars":
            half = mark.style.size / 2
            left, right = (self.across(np.asarray(mark.x, dtype=float) + side) for side in (-half, half))
            return {"left": left, "bottom": np.minimum(y, 0), "right": right, "top": np.maximum(y, 0)}
        if mark.style.kind == "dots":
            names = [""] * len(x) if mark.names is None else [str(name) for name in np.asarray(mark.names)]
            return {"x": x, "y": y, "names": names}
        return _joined_rows(np.broadcast_to(x, y.shape), y) if y.ndim == 2 else {"x": x, "y": y}


def _joined_rows(x: np.ndarray, y: np.ndarray) -> Columns:
    """Several lines as one, with a gap after each."""
    x = np.concatenate([x, x[:, -1:]], axis=1)
    y = np.concatenate([y, np.full_like(y[:, -1:], np.nan)], axis=1)
    return {"x": x.ravel(), "y": y.ravel()}


def _outline(x: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> Columns:
    """Around each unbroken stretch of a band: out along its lower edge, back along its upper, and then a gap."""
    known = np.flatnonzero(np.isfinite(lower + upper))
    if not len(known):
        return {"x": x[:0], "y": lower[:0]}
    stretches = np.split(known, np.flatnonzero(np.diff(known) > 1) + 1)
    xs = [np.concatenate([x[rows], x[rows[::-1]], x[rows[:1]]]) for rows in stretches]
    ys = [np.concatenate([lower[rows], upper[rows[::-1]], [np.nan]]) for rows in stretches]
    return {"x": np.concatenate(xs)[:-1], "y": np.concatenate(ys)[:-1]}
