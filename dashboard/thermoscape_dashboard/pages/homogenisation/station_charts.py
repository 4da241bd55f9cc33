"""The picked station's two charts: its record, and its difference from the neighbours."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from thermoscape.plot import Chart, Mark, Quantity
from thermoscape.plot.colours import BLUE, GREEN, GREY, ORANGE, PINK
from thermoscape_dashboard.frame.naming import quantity_of
from thermoscape_dashboard.pages.homogenisation.edits import Edit, standing_additions, year_at
from thermoscape_dashboard.pages.homogenisation.model import size_quantity

_YEARS = Quantity("")
_FEWEST_MONTHS = 9
"""For a year to be drawn."""
_OUTLYING_SHARE = 0.005
"""Of the months at each end. A few wild ones would otherwise flatten the steps."""


def series_chart(comparison: xr.Dataset, variable: str, place: str, caveat: str) -> Chart:
    record = comparison[["observed", "adjusted"]]
    years, observed = _annual(record["observed"])
    _, adjusted = _annual(record["adjusted"])
    per_year = 12 if variable == "prcp" else 1
    kind = "totals" if variable == "prcp" else "means"
    return Chart(
        title=place,
        subtitle=f"{caveat}Annual {kind}",
        x=_YEARS,
        y=quantity_of(variable),
        marks={
            "observed": Mark.line(years, per_year * observed, "Observed", colour=ORANGE, width=1.5),
            "adjusted": Mark.line(years, per_year * adjusted, "Adjusted", colour=BLUE, width=1.5),
            # A line does not show a year that has a gap on each side.
            "observed years": Mark.dots(years, per_year * observed, colour=ORANGE, size=3),
            "adjusted years": Mark.dots(years, per_year * adjusted, colour=BLUE, size=3),
        },
        x_limits=_span(comparison),
        numbers=record,
    )


def difference_chart(
    comparison: xr.Dataset, breaks: pd.DataFrame, edits: Sequence[Edit], variable: str, place: str, caveat: str
) -> Chart:
    """`breaks` and `edits` are this station's."""
    table = comparison[["difference", "steps", "steps_lower", "steps_upper"]]
    starts = year_at(table["time"])
    span = _span(comparison)
    limits = _limits(table)
    in_record = table["steps"].notnull().to_numpy()
    # Each month's level holds from its first day to its last, so that a step is upright.
    edges = np.column_stack([starts, starts + 1 / 12])[in_record].ravel()
    levels = [np.repeat(table[name].to_numpy()[in_record], 2) for name in ("steps", "steps_lower", "steps_upper")]
    edges, steps, lower, upper = _corners(edges, *levels)
    added = year_at([edit.added for edit in standing_additions(edits)])
    found = np.setdiff1d(year_at(breaks["date"]), added)
    # Each stretch's two ends, and then a gap.
    cleared = np.array([[*year_at(edit.cleared), np.nan] for edit in edits if edit.cleared]).ravel()
    bottom, top = (np.where(np.isnan(cleared), np.nan, limit) for limit in limits)
    count = len(breaks)
    is_compared = table["difference"].notnull().any()
    told = f"{count or 'No'} likely break{'s' * (count > 1)}" if is_compared else "It has no useful neighbour"
    return Chart(
        title=f"{place} less its neighbours",
        subtitle=caveat + told,
        x=_YEARS,
        y=size_quantity(variable, "Difference"),
        marks={
            "cleared": Mark.band(cleared, bottom, top, _label("Cleared", cleared), colour=PINK, alpha=0.15),
            "months": Mark.dots(starts + 1 / 24, table["difference"], "Months", colour=GREY, size=2.5, alpha=0.7),
            "band": Mark.band(edges, lower, upper, "90% band", alpha=0.4),
            "steps": Mark.line(edges, steps, "Steps"),
            "found": Mark.dashed(*_uprights(found, limits), _label("Found", found), colour=ORANGE, width=1.5),
            "added": Mark.line(*_uprights(added, limits), _label("Yours", added), colour=GREEN),
        },
        x_limits=span,
        y_limits=limits,
        numbers=table,
    )


def _label(text: str, items: np.ndarray) -> str:
    """An empty mark stays out of the legend."""
    return text if len(items) else ""


def _annual(monthly: xr.DataArray) -> tuple[np.ndarray, np.ndarray]:
    """Years and their means. These are of anomalies, so that a missing winter month does not warm its year."""
    values = monthly.to_series()
    times = pd.DatetimeIndex(values.index)
    normals = values.groupby(times.month).mean()
    anomalies = (values - normals[times.month].to_numpy()).groupby(times.year)
    means = anomalies.mean().where(anomalies.count() >= _FEWEST_MONTHS) + normals.mean(skipna=False)
    return means.index.to_numpy() + 0.5, means.to_numpy()


def _span(comparison: xr.Dataset) -> tuple[float, float]:
    """Of the station's own record, in years."""
    starts = year_at(comparison["time"])
    is_observed = comparison["observed"].notnull().to_numpy()
    own = starts[is_observed] if is_observed.any() else starts
    return float(own[0]), float(own[-1] + 1 / 12)


def _limits(table: xr.Dataset) -> tuple[float, float]:
    """Of all the steps, and nearly all the months."""
    known = table["difference"].dropna("time").to_numpy()
    if not len(known) or not np.ptp(known):
        return -1, 1
    low, high = np.quantile(known, [_OUTLYING_SHARE, 1 - _OUTLYING_SHARE])
    low = min(low, table["steps"].min().item())
    high = max(high, table["steps"].max().item())
    margin = 0.1 * (high - low) or 1
    return float(low - margin), float(high + margin)


def _corners(x: np.ndarray, *lines: np.ndarray) -> list[np.ndarray]:
    """Without the points inside flat stretches, which the browser need not be sent."""
    changes = (np.diff(np.array(lines), axis=1) != 0).any(axis=0)
    kept = (np.r_[True, changes] | np.r_[changes, True])[: len(x)]
    return [part[kept] for part in (x, *lines)]


def _uprights(years: np.ndarray, limits: tuple[float, float]) -> tuple[np.ndarray, np.ndarray]:
    """The x and y of a vertical line at each year, with a gap after each."""
    return np.repeat(years, 3), np.tile([*limits, np.nan], len(years))
