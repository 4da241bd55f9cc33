"""The indices: what each is computed from, and how its years are summed up in one long-run value."""

from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real
from typing import Any, Literal

import numpy as np

from thermoscape.generator.gev import return_level
from thermoscape.generator.indices import yearly
from thermoscape.generator.record import VARIABLE_NAMES
from thermoscape.runtime.errors import InputError, require_choice
from thermoscape.stations.kinds import DAY_OF_YEAR, DAYS, DEGREE_DAYS, TEMPERATURE, Kind
from thermoscape.stations.units import VARIABLES

RETURN_YEARS = 20
_RETURN_LEVEL_NOISE = 1.8
"""A 20-year level from n years errs this many times as much as their mean, for the bounded tails of temperature."""
_WINTER, _SPRING, _SUMMER = (11, 0, 1), (2, 3, 4), (5, 6, 7)
_COLD_HALF, _WARM_HALF = (9, 10, 11, 0, 1, 2, 3), (3, 4, 5, 6, 7, 8, 9)
_SPRING_AND_AUTUMN = (2, 3, 4, 8, 9, 10)


@dataclass(frozen=True)
class Index:
    """A climate index. Its long-run value is the mean over years, or for an extreme the 20-year return level."""

    label: str
    kind: Kind
    variable: Literal["tmin", "tmax", "tavg"]
    """``tavg`` is the midpoint of the other two."""
    threshold: float | None
    """°C, by default."""
    wording: str
    rule: Callable[[np.ndarray, float, int], np.ndarray]
    months: tuple[int, ...]
    """Those whose temperatures decide it, counted from 0 at the start of its year."""
    bounds: tuple[float, float] = (0, np.inf)
    tail: int = 0
    """1 for the return level of maxima, −1 for that of minima."""

    @property
    def is_date(self) -> bool:
        return self.kind == DAY_OF_YEAR

    @property
    def sources(self) -> tuple[str, ...]:
        return VARIABLE_NAMES if self.variable == "tavg" else (self.variable,)

    def description(self, threshold: float | None = None) -> str:
        threshold = self.threshold if threshold is None else threshold
        return self.wording if threshold is None else self.wording.format(f"{threshold:.4g} °C")

    def checked_threshold(self, threshold: Any) -> float | None:
        """The one to use, given the user's or None."""
        if threshold is None:
            return self.threshold
        if self.threshold is None:
            raise InputError(f"The {self.label.lower()} has no threshold; got {threshold!r}.")
        low, high = VARIABLES[self.variable].possible
        if not (isinstance(threshold, Real) and low <= float(threshold) <= high):
            raise InputError(f"The threshold is a temperature in °C, from {low:g} to {high:g}; got {threshold!r}.")
        return float(threshold)

    def attrs(self, threshold: float | None) -> dict[str, Any]:
        attrs = self.kind.named(self.description(threshold))
        if threshold is not None:
            attrs["threshold"] = threshold
        if self.is_date:
            attrs["is_dayofyear"] = np.int32(1)
        return attrs

    def series(self, temperatures: np.ndarray) -> np.ndarray:
        """Its variable, from both on (…, variable, site)."""
        if self.variable == "tavg":
            return (temperatures[..., 0, :] + temperatures[..., 1, :]) / 2
        return temperatures[..., VARIABLE_NAMES.index(self.variable), :]

    def of_year(self, days: np.ndarray, threshold: float | None, midsummer: int) -> np.ndarray:
        return self.rule(days, np.nan if threshold is None else threshold, midsummer).astype(float)

    def long_run(self, values: np.ndarray, years: int | np.ndarray) -> np.ndarray:
        """From yearly values on (year, site), of which each site has this many `years`.

        A date is the mean over the years that have one, and is NaN unless at least half of them do.
        """
        if self.tail:
            return self.tail * return_level(self.tail * values, RETURN_YEARS)
        count = np.isfinite(values).sum(axis=0)
        mean = np.nansum(values, axis=0) / np.maximum(count, 1)
        return np.where((count > 0) & (2 * count >= years), mean, np.nan)

    def noise(self, values: np.ndarray) -> np.ndarray:
        """The standard error of `long_run` from n such years, times √n."""
        count = np.maximum(np.isfinite(values).sum(axis=0), 2)
        deviations = values - np.nansum(values, axis=0) / count
        variance = np.nansum(deviations**2, axis=0) / (count - 1)
        return np.sqrt(variance * len(values) / count) * (_RETURN_LEVEL_NOISE if self.tail else 1)


_IN_A_YEAR = (0, 365)
_UNBOUNDED = (-np.inf, np.inf)

# fmt: off
INDICES: dict[str, Index] = {
    "frost_days": Index(
        "Frost days", DAYS, "tmin", 0.0, "days a year with Tmin below {}",
        yearly.days_below, _COLD_HALF, _IN_A_YEAR,
    ),
    "hot_days": Index(
        "Hot days", DAYS, "tmax", 30.0, "days a year with Tmax above {}",
        yearly.days_above, _SUMMER, _IN_A_YEAR,
    ),
    "tropical_nights": Index(
        "Tropical nights", DAYS, "tmin", 20.0, "nights a year with Tmin above {}",
        yearly.days_above, _SUMMER, _IN_A_YEAR,
    ),
    "growing_degree_days": Index(
        "Growing degree days", DEGREE_DAYS, "tavg", 4.0, "growing degree days above {}",
        yearly.degrees_above, _WARM_HALF,
    ),
    "heating_degree_days": Index(
        "Heating degree days", DEGREE_DAYS, "tavg", 17.0, "heating degree days below {}",
        yearly.degrees_below, _COLD_HALF,
    ),
    "last_spring_frost": Index(
        "Last spring frost", DAY_OF_YEAR, "tmin", 0.0, "last day in spring with Tmin below {}",
        yearly.last_day_below, _SPRING, (1, 185),
    ),
    "growing_season_length": Index(
        "Growing season length", DAYS, "tavg", 5.0, "length of the growing season above {}",
        yearly.season_length, _SPRING_AND_AUTUMN, _IN_A_YEAR,
    ),
    "longest_hot_spell": Index(
        "Longest hot spell", DAYS, "tmax", 30.0, "a year's longest spell with Tmax above {}",
        yearly.longest_run_above, _SUMMER, _IN_A_YEAR,
    ),
    "hottest_day": Index(
        "20-year hottest day", TEMPERATURE, "tmax", None, "hottest day, 20-year return level",
        yearly.highest, _SUMMER, _UNBOUNDED, tail=1,
    ),
    "coldest_night": Index(
        "20-year coldest night", TEMPERATURE, "tmin", None, "coldest night, 20-year return level",
        yearly.lowest, _WINTER, _UNBOUNDED, tail=-1,
    ),
}
# fmt: on


def index_named(name: str) -> Index:
    require_choice("The index", name, INDICES)
    return INDICES[name]
