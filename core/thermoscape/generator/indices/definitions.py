"""The indices: what each is computed from, and how its years are summed up in one long-run value."""

from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real
from typing import Any, Literal

import numpy as np

from thermoscape.generator.checks.gev import return_level
from thermoscape.generator.indices import rules
from thermoscape.generator.record import VARIABLE_NAMES
from thermoscape.runtime.errors import InputError, require_choice
from thermoscape.stations.kinds import DAY_OF_YEAR, DAYS, DEGREE_DAYS, TEMPERATURE, Kind
from thermoscape.stations.units import VARIABLES

RETURN_YEARS = 20
_RETURN_LEVEL_NOISE = 1.8
"""A 20-year level from n years errs this many times as much as their mean, for the bounded tails of temperature."""

# Months, counted from 0 at the start of an index's year.
_WINTER = (11, 0, 1)
_SPRING = (2, 3, 4)
_SUMMER = (5, 6, 7)
_COLD_HALF = (9, 10, 11, 0, 1, 2, 3)
_WARM_HALF = (3, 4, 5, 6, 7, 8, 9)
_SPRING_AND_AUTUMN = (2, 3, 4, 8, 9, 10)


@dataclass(frozen=True)
class Index:
    """A climate index. Its long-run value is the mean over years, or for an extreme the 20-year return level.

    `INDICES` holds the ten that the generator knows, by name.

    Parameters
    ----------
    label
        Its name in titles.
    kind
        Its unit, and how that converts.
    variable
        "tmin", "tmax", or "tavg", which is the midpoint of those two.
    threshold
        °C, by default; None if it has none.
    wording
        What it measures, with ``{}`` where the threshold goes.
    rule
        Computes one year's value from its days, the threshold, and the number of days before midsummer.
    months
        Those whose temperatures decide it, counted from 0 at the start of its year.
    bounds
        The least and the greatest value that it can take, in its unit.
    tail
        1 for the return level of maxima, −1 for that of minima, and 0 for a mean over years.

    Examples
    --------
    >>> import numpy as np
    >>> from thermoscape.generator import INDICES
    >>> frost = INDICES["frost_days"]
    >>> frost.description(-2)
    'days a year with Tmin below -2 °C'
    >>> frost.of_year(np.array([-5.0, -1.0, 3.0]), threshold=0, midsummer=181).item()
    2.0
    """

    label: str
    kind: Kind
    variable: Literal["tmin", "tmax", "tavg"]
    threshold: float | None
    wording: str
    rule: Callable[[np.ndarray, float, int], np.ndarray]
    months: tuple[int, ...]
    bounds: tuple[float, float] = (0, np.inf)
    tail: int = 0

    @property
    def is_date(self) -> bool:
        """Whether its value is a day of the year."""
        return self.kind == DAY_OF_YEAR

    @property
    def sources(self) -> tuple[str, ...]:
        """The variables that a dataset must have for it."""
        return VARIABLE_NAMES if self.variable == "tavg" else (self.variable,)

    def description(self, threshold: float | None = None) -> str:
        """What it measures, in words.

        Parameters
        ----------
        threshold
            °C; by default its own.

        Returns
        -------
        str
            Such as "days a year with Tmin below 0 °C".
        """
        threshold = self.threshold if threshold is None else threshold
        return self.wording if threshold is None else self.wording.format(f"{threshold:.4g} °C")

    def checked_threshold(self, threshold: Any) -> float | None:
        """The threshold to use. One that is no possible temperature, or that the index has no use for, is refused.

        Parameters
        ----------
        threshold
            The user's, in °C, or None.

        Returns
        -------
        float or None
            °C; the index's own if none was given.
        """
        if threshold is None:
            return self.threshold
        if self.threshold is None:
            raise InputError(f"The {self.label.lower()} has no threshold; got {threshold!r}.")
        low, high = VARIABLES[self.variable].possible
        is_possible = isinstance(threshold, Real) and low <= float(threshold) <= high
        if not is_possible:
            raise InputError(f"The threshold is a temperature in °C, from {low:g} to {high:g}; got {threshold!r}.")
        return float(threshold)

    def attrs(self, threshold: float | None) -> dict[str, Any]:
        """The attributes of an array of its values.

        Parameters
        ----------
        threshold
            °C, or None if it has none.

        Returns
        -------
        dict
            The long name, the units and the threshold.
        """
        attrs = self.kind.named(self.description(threshold))
        if threshold is not None:
            attrs["threshold"] = threshold
        if self.is_date:
            attrs["is_dayofyear"] = np.int32(1)
        return attrs

    def series(self, temperatures: np.ndarray) -> np.ndarray:
        """The variable that it is computed from.

        Parameters
        ----------
        temperatures
            Tmin and Tmax in °C, on (…, variable, site).

        Returns
        -------
        numpy.ndarray
            °C on (…, site).
        """
        if self.variable == "tavg":
            return (temperatures[..., 0, :] + temperatures[..., 1, :]) / 2
        return temperatures[..., VARIABLE_NAMES.index(self.variable), :]

    def of_year(self, days: np.ndarray, threshold: float | None, midsummer: int) -> np.ndarray:
        """Its value in one year.

        Parameters
        ----------
        days
            Its variable in °C, without gaps, on (day, …).
        threshold
            °C, or None if it has none.
        midsummer
            The number of days before 1 July, or in a southern year before 1 January.

        Returns
        -------
        numpy.ndarray
            In its unit, without the first axis. A date counts from 1 on the year's first day.
        """
        return self.rule(days, np.nan if threshold is None else threshold, midsummer).astype(float)

    def long_run(self, values: np.ndarray, years: int | np.ndarray) -> np.ndarray:
        """The mean over the years, or the 20-year return level.

        Parameters
        ----------
        values
            On (year, site); NaN where a year has none.
        years
            How many complete years each site has.

        Returns
        -------
        numpy.ndarray
            In its unit, on site. A date is the mean over the years that have one, and is NaN unless at least half do.
        """
        if self.tail:
            return self.tail * return_level(self.tail * values, RETURN_YEARS)
        count = np.isfinite(values).sum(axis=0)
        mean = np.nansum(values, axis=0) / np.maximum(count, 1)
        is_usual = (count > 0) & (2 * count >= years)
        return np.where(is_usual, mean, np.nan)

    def noise(self, values: np.ndarray) -> np.ndarray:
        """How much chance enters `long_run`.

        Parameters
        ----------
        values
            On (year, site); NaN where a year has none.

        Returns
        -------
        numpy.ndarray
            In its unit, on site: the standard error of the long-run value from n such years, times √n.
        """
        count = np.maximum(np.isfinite(values).sum(axis=0), 2)
        deviations = values - np.nansum(values, axis=0) / count
        variance = np.nansum(deviations**2, axis=0) / (count - 1)
        return np.sqrt(variance * len(values) / count) * (_RETURN_LEVEL_NOISE if self.tail else 1)


_IN_A_YEAR = (0, 365)
_UNTIL_MIDSUMMER = (1, 185)
"""Midsummer is day 182 of a northern year, and day 185 of a southern one."""
_UNBOUNDED = (-np.inf, np.inf)

# fmt: off
INDICES: dict[str, Index] = {
    "frost_days": Index(
        "Frost days", DAYS, "tmin", 0.0, "days a year with Tmin below {}",
        rules.days_below, _COLD_HALF, _IN_A_YEAR,
    ),
    "hot_days": Index(
        "Hot days", DAYS, "tmax", 30.0, "days a year with Tmax above {}",
        rules.days_above, _SUMMER, _IN_A_YEAR,
    ),
    "tropical_nights": Index(
        "Tropical nights", DAYS, "tmin", 20.0, "nights a year with Tmin above {}",
        rules.days_above, _SUMMER, _IN_A_YEAR,
    ),
    "growing_degree_days": Index(
        "Growing degree days", DEGREE_DAYS, "tavg", 4.0, "growing degree days above {}",
        rules.degrees_above, _WARM_HALF,
    ),
    "heating_degree_days": Index(
        "Heating degree days", DEGREE_DAYS, "tavg", 17.0, "heating degree days below {}",
        rules.degrees_below, _COLD_HALF,
    ),
    "last_spring_frost": Index(
        "Last spring frost", DAY_OF_YEAR, "tmin", 0.0, "last day in spring with Tmin below {}",
        rules.last_day_below, _SPRING, _UNTIL_MIDSUMMER,
    ),
    "growing_season_length": Index(
        "Growing season length", DAYS, "tavg", 5.0, "length of the growing season above {}",
        rules.season_length, _SPRING_AND_AUTUMN, _IN_A_YEAR,
    ),
    "longest_hot_spell": Index(
        "Longest hot spell", DAYS, "tmax", 30.0, "a year's longest spell with Tmax above {}",
        rules.longest_run_above, _SUMMER, _IN_A_YEAR,
    ),
    "hottest_day": Index(
        "20-year hottest day", TEMPERATURE, "tmax", None, "hottest day, 20-year return level",
        rules.highest, _SUMMER, _UNBOUNDED, tail=1,
    ),
    "coldest_night": Index(
        "20-year coldest night", TEMPERATURE, "tmin", None, "coldest night, 20-year return level",
        rules.lowest, _WINTER, _UNBOUNDED, tail=-1,
    ),
}
"""Each `Index` that can be asked for, by name. :doc:`/indices` lists their definitions."""
# fmt: on


def index_named(name: str) -> Index:
    require_choice("The index", name, INDICES)
    return INDICES[name]
