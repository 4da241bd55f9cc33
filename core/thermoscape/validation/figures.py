"""A trial's figures: its error beside the baseline's, and its coverage by season, elevation and isolation."""

from collections.abc import Sequence

import numpy as np

from thermoscape.plot import Chart, Mark, Quantity
from thermoscape.plot.colours import BLUE, GREEN, GREY, ORANGE, PINK
from thermoscape.validation.report import Scored
from thermoscape.validation.scores import (
    ELEVATION,
    GROUP_CONFIDENCE,
    ISOLATION,
    QUARTERS_OF_DAY,
    SEASON,
    SEASONS,
    TIME_OF_DAY,
    by_station,
)
from thermoscape.validation.sentences import NAMES, tolerance

_COLOURS = {"tmax": ORANGE, "tmin": BLUE, "tavg": PINK, "prcp": GREEN, "temperature": BLUE}
_AXES = {
    SEASON: Quantity("Middle month of the season"),
    TIME_OF_DAY: Quantity("Solar time", "h"),
    ELEVATION: Quantity("Elevation", "m"),
    ISOLATION: Quantity("Distance to the nearest station", "km"),
}
_TICKS = {SEASON: tuple(SEASONS), TIME_OF_DAY: tuple(QUARTERS_OF_DAY)}
_OF_STATIONS = (ELEVATION, ISOLATION)
"""These groupings are drawn even without groups, since each station has a dot."""
_MARGIN = 0.06
"""Of an axis's length, at each end."""
_STAGGER = 0.02
"""Of an axis's length, between the variables, so that their bars do not hide each other."""


def charts(scored: Sequence[Scored], *, synthetic: bool = False) -> list[Chart]:
    """For the variables of one trial, together."""
    if not scored:
        return []
    groupings = [by for by in _AXES if by in _OF_STATIONS or any(by in one.groups for one in scored)]
    return [_errors(scored, synthetic), *(_coverage(scored, by, synthetic) for by in groupings)]


def _errors(scored: Sequence[Scored], synthetic: bool) -> Chart:
    marks = {}
    for one in scored:
        name = one.trial.variable
        stations = by_station(one.trial).query("baseline_rmse > 0")
        ratio = stations["rmse"] / stations["baseline_rmse"]
        marks[name] = Mark.dots(
            stations[ISOLATION], ratio, NAMES[name], colour=_COLOURS[name], size=7, alpha=0.8, names=stations.index
        )
    ends = _ends(np.concatenate([mark.x for mark in marks.values()]))
    return Chart(
        title="Error against the baseline",
        subtitle="A dot for each station; below the line, the method is better",
        x=_AXES[ISOLATION],
        y=Quantity("RMSE over the baseline's"),
        marks={"baseline": Mark.dashed(ends, [1, 1])} | marks,
        x_limits=ends,
        from_zero=True,
        synthetic=synthetic,
    )


def _coverage(scored: Sequence[Scored], by: str, synthetic: bool) -> Chart:
    is_of_stations = by in _OF_STATIONS
    stations = {one.trial.variable: by_station(one.trial) for one in scored if is_of_stations}
    ends = _ends(np.concatenate([own[by] for own in stations.values()]) if is_of_stations else np.array(_TICKS[by]))
    level = scored[0].trial.level
    least = np.full(2, 100 * (level - tolerance(level)))
    most = np.full(2, 100 * (level + tolerance(level)))
    marks = {
        "target": Mark.band(ends, least, most, colour=GREY, alpha=0.2),
        "level": Mark.dashed(ends, [100 * level] * 2, width=1),
    }
    for name, own in stations.items():
        marks[f"{name}-stations"] = Mark.dots(
            own[by], 100 * own["coverage"], colour=_COLOURS[name], size=5, alpha=0.4, names=own.index
        )
    for number, one in enumerate(scored):
        stagger = (number - (len(scored) - 1) / 2) * _STAGGER * (ends[1] - ends[0])
        marks |= _group_marks(one, by, stagger)
    parts = ["Faint dots: stations"] if is_of_stations else []
    if any(by in one.groups for one in scored):
        parts.append(f"Bars: {GROUP_CONFIDENCE:.0%} range of sampling error")
    return Chart(
        title=f"Coverage by {by}",
        subtitle=". ".join(parts),
        x=_AXES[by],
        y=Quantity(f"Within the {100 * level:g}% interval", "%"),
        marks=marks,
        x_limits=ends,
        x_ticks=_TICKS.get(by),
        synthetic=synthetic,
    )


def _group_marks(one: Scored, by: str, stagger: float) -> dict[str, Mark]:
    if by not in one.groups:
        return {}
    name = one.trial.variable
    groups = one.groups[by]
    x = np.array([group.position for group in groups]) + stagger
    held = [group.score.coverage for group in groups]
    ranges = 100 * np.array([[own.low, own.high] for own in held])
    shares = [100 * own.value for own in held]
    names = [group.name for group in groups]
    return {
        f"{name}-ranges": Mark.line(np.column_stack([x, x]), ranges, colour=_COLOURS[name]),
        name: Mark.dots(x, shares, NAMES[name], colour=_COLOURS[name], size=10, names=names),
    }


def _ends(positions: np.ndarray) -> tuple[float, float]:
    if not len(positions):
        return 0.0, 1.0
    margin = _MARGIN * np.ptp(positions) or 1.0
    return float(positions.min() - margin), float(positions.max() + margin)
