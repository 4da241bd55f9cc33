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
    """One band, line, set of dots or set of bars in a `Chart`.

    Make one with `band`, `line`, `dashed`, `dots` or `bars`. Its numbers are metric, and NaN leaves a gap.

    Parameters
    ----------
    style
        Its kind, colour, size and opacity.
    x, y
        In the units of the chart's axes. A band's ``y`` is its lower edge.
    label
        For the legend, which omits a mark that has none.
    upper
        A band's upper edge.
    names
        Of dots, shown on hover.

    Examples
    --------
    >>> from thermoscape.plot import Mark
    >>> band = Mark.band([1, 2, 3], [4, 5, 5], [6, 8, 7], "90% interval")
    >>> band.style.kind, band.upper
    ('band', [6, 8, 7])
    """

    style: Style
    x: Any
    y: Any
    label: str = ""
    upper: Any = None
    names: Any = None

    @classmethod
    def band(cls, x: Any, lower: Any, upper: Any, label: str = "", *, colour: str = BLUE, alpha: float = 0.3) -> "Mark":
        """The area between two curves, such as an interval.

        Parameters
        ----------
        x, lower, upper
            Of one length, in the metric units of the chart's axes.
        label
            For the legend.
        colour, alpha
            Such as ``"#2b8cce"``, and an opacity from 0 to 1.

        Returns
        -------
        Mark
        """
        return cls(Style("band", colour, 0, alpha), x, lower, label, upper=upper)

    @classmethod
    def line(cls, x: Any, y: Any, label: str = "", *, colour: str = BLUE, width: float = 2, alpha: float = 1) -> "Mark":
        """A solid line, or several alike.

        Parameters
        ----------
        x, y
            In the metric units of the chart's axes. Where ``y`` has two dimensions, each row is a line of its own.
        label
            For the legend.
        colour, alpha
            Such as ``"#2b8cce"``, and an opacity from 0 to 1.
        width
            In pixels.

        Returns
        -------
        Mark
        """
        return cls(Style("line", colour, width, alpha), x, y, label)

    @classmethod
    def dashed(cls, x: Any, y: Any, label: str = "", *, colour: str = GREY, width: float = 2) -> "Mark":
        """A dashed line, such as a reference.

        Parameters
        ----------
        x, y
            As for `line`.
        label
            For the legend.
        colour
            Such as ``"#2b8cce"``.
        width
            In pixels.

        Returns
        -------
        Mark
        """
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
        """A dot at each point.

        Parameters
        ----------
        x, y
            Of one length, in the metric units of the chart's axes.
        label
            For the legend.
        colour, alpha
            Such as ``"#2b8cce"``, and an opacity from 0 to 1.
        size
            The diameter in pixels. Dots under 5 have no tooltip.
        names
            One for each dot, shown on hover.

        Returns
        -------
        Mark
        """
        return cls(Style("dots", colour, size, alpha), x, y, label, names=names)

    @classmethod
    def bars(
        cls, x: Any, y: Any, label: str = "", *, colour: str = BLUE, width: float = 0.8, alpha: float = 1
    ) -> "Mark":
        """A bar from zero to each value.

        Parameters
        ----------
        x, y
            The bars' middles and heights, in the metric units of the chart's axes.
        label
            For the legend.
        colour, alpha
            Such as ``"#2b8cce"``, and an opacity from 0 to 1.
        width
            In the units of ``x``.

        Returns
        -------
        Mark
        """
        return cls(Style("bars", colour, width, alpha), x, y, label)

    def emptied(self) -> "Mark":
        """Hold this mark's place in a live chart, which then need not be built anew when the mark appears.

        Returns
        -------
        Mark
            Of the same style, with no points and no label.
        """
        return replace(self, x=[], y=[], upper=[], names=None, label="")


@dataclass(frozen=True, eq=False, kw_only=True)
class Chart(Figure):
    """The description of a plot with two axes. Pass it to `draw` or `export`.

    Parameters
    ----------
    title, subtitle
        Text, or a function that writes it for given `Units`.
    numbers
        What a visitor to the dashboard gets by downloading the chart's data.
    synthetic
        Whether the data is generated. The subtitle then says so.
    units
        Those in which it is shown. All numbers are given in metric units.
    x, y
        What the axes measure. For dates, ``x`` is ``Quantity("", kind="time")``.
    marks
        By any names. They are drawn in their order, the first at the bottom.
    cursor
        The ``x`` at which to draw a vertical line.
    x_limits, y_limits
        The ends of the axes, in metric units; by default they fit the marks.
    from_zero
        Whether the vertical axis starts at zero, if it has no limits.
    log_x, log_y
        Whether the axis is logarithmic.
    x_ticks
        In the units shown, instead of the automatic ones.

    Examples
    --------
    >>> from thermoscape.plot import Chart, Mark, Quantity, Units
    >>> marks = {"readings": Mark.dots([1600, 2400, 3200], [10.0, 5.0, 0.0])}
    >>> chart = Chart(
    ...     title="Lapse", x=Quantity("Elevation", "m"), y=Quantity.temperature(), marks=marks, units=Units(True)
    ... )
    >>> chart.columns(marks["readings"])["y"]
    array([50., 41., 32.])
    """

    x: Quantity
    y: Quantity
    marks: Mapping[str, Mark] = field(default_factory=dict)
    cursor: Any = None
    x_limits: tuple[Any, Any] | None = None
    y_limits: tuple[float, float] | None = None
    from_zero: bool = False
    log_x: bool = False
    log_y: bool = False
    x_ticks: tuple[float, ...] | None = None

    def across(self, values: Any) -> np.ndarray:
        """Values of ``x`` as they are drawn.

        Parameters
        ----------
        values
            Metric numbers, or dates.

        Returns
        -------
        numpy.ndarray
            In the chart's ``units``; dates are to the millisecond.
        """
        if self.x.kind == "time":
            return np.asarray(values, dtype="datetime64[ms]")
        return self.units.convert(np.asarray(values, dtype=float), self.x)

    def up(self, values: Any) -> np.ndarray:
        """Values of ``y`` as they are drawn.

        Parameters
        ----------
        values
            Metric numbers.

        Returns
        -------
        numpy.ndarray
            In the chart's ``units``.
        """
        return self.units.convert(np.asarray(values, dtype=float), self.y)

    def columns(self, mark: Mark) -> Columns:
        """The numbers with which a mark is drawn.

        Parameters
        ----------
        mark
            In metric units.

        Returns
        -------
        dict
            Arrays in the chart's ``units``: ``left``, ``bottom``, ``right`` and ``top`` for bars, and else ``x`` and
            ``y``, which for a band go round its outline. Dots also have ``names``.
        """
        x = self.across(mark.x)
        y = self.up(mark.y)
        if mark.style.kind == "band":
            return _outline(x, y, self.up(mark.upper))
        if mark.style.kind == "bars":
            middles = np.asarray(mark.x, dtype=float)
            left = self.across(middles - mark.style.size / 2)
            right = self.across(middles + mark.style.size / 2)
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
