"""What to tell the user of an index's values."""

from collections.abc import Iterator

import numpy as np

from thermoscape.generator.checks.years import COMPLETE_SHARE
from thermoscape.generator.indices.definitions import Index
from thermoscape.generator.indices.rules import season_length
from thermoscape.generator.indices.years import SOUTHERN_NOTE, Period
from thermoscape.runtime.notes import listing
from thermoscape.spatial.sites import share
from thermoscape.stations.aggregation import MOST_MISSING_DAYS
from thermoscape.stations.calendar import DAYS_IN_YEAR

PAPER_PRESET = "The model as published misses seasonal means and extremes by more than these intervals allow for."
_LATE_FROST_DAY = 174
"""Of its own year. A mean last frost within about a week of midsummer means that frost does not stop."""
_NO_SEASON_DAYS = 1.0
_SOUTHERN_START = 181
"""Days of the calendar year before a southern one starts."""
_MOST_YEARS_OFF_CENTRE = 15
"""Over more than this, a usual drift moves the mean by a few tenths of a degree."""
_TIE_DEGREES = 1e-3
"""A reading this near the threshold is the threshold, but for the conversion of units."""
_MOST_TIES_A_YEAR = 1.0


def on_period(period: Period, *, is_shifted: bool) -> str:
    shifted = ", as shifted by the scenario" if is_shifted else ""
    return (
        f"Values are for the climate of {period} as a whole{shifted}. Intervals are for that long-run value; single "
        "years vary more."
    )


def on_values(index: Index, values: np.ndarray, latitudes: np.ndarray, ids: np.ndarray | None) -> Iterator[str]:
    """Where the long-run value is no ordinary one. A grid's cells have no `ids`."""

    def where(is_so: np.ndarray) -> str:
        return f"on {share(is_so.mean())} of the grid" if ids is None else f"at {listing(ids[is_so])}"

    is_south = latitudes < 0
    if is_south.any() and not index.tail:
        yield SOUTHERN_NOTE
    if index.is_date:
        is_frost_free = np.isnan(values)
        if is_frost_free.any():
            yield f"Most springs have no frost {where(is_frost_free)}, so no date of the last one is given there."
        day_of_own_year = values - _SOUTHERN_START * is_south
        is_late = day_of_own_year >= _LATE_FROST_DAY
        if is_late.any():
            yield f"Frost goes on into midsummer {where(is_late)}, so the date there marks no end of it."
    if index.rule is season_length:
        is_barren = values < _NO_SEASON_DAYS
        if is_barren.any():
            yield f"There is no growing season {where(is_barren)}."


def on_coverage(index: Index, ids: np.ndarray, middle_year: np.ndarray, period: Period, fewest: int) -> Iterator[str]:
    """Which years observed values rest on. A station with under `fewest` has no `middle_year`."""
    rule = f"no month lacks more than {MOST_MISSING_DAYS} days"
    if index.tail:
        rule = f"{COMPLETE_SHARE:.0%} of all days, and of the extreme's season, are reported"
    yield f"Observed values are of each station's complete years in {period}: those in which {rule}."
    is_short = np.isnan(middle_year)
    if is_short.any():
        yield f"These stations have under {fewest} complete years, and so no value: {listing(ids[is_short])}."
    is_off_centre = np.abs(middle_year - period.middle) > _MOST_YEARS_OFF_CENTRE
    if is_off_centre.any():
        yield (
            f"These stations' years centre over {_MOST_YEARS_OFF_CENTRE} years from the middle of {period}, so they "
            f"stand for an earlier or a later climate: {listing(ids[is_off_centre])}."
        )


def on_rounding(days: np.ndarray, threshold: float) -> Iterator[str]:
    """Whole degrees Fahrenheit fall exactly on 0, 5, 20 and 30 °C, and whole degrees Celsius on any usual threshold."""
    is_tie = np.abs(days - threshold) < _TIE_DEGREES
    ties = DAYS_IN_YEAR * np.sum(is_tie) / max(np.isfinite(days).sum(), 1)
    if ties > _MOST_TIES_A_YEAR:
        yield (
            f"Readings are rounded, and about {ties:.0f} a year fall exactly on the threshold. Half of those were "
            f"really on the other side of it, so an observed count is about {ties / 2:.1f} days below a simulated one."
        )
