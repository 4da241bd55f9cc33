"""What one station's temperatures reveal of the scale that they are on."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from thermoscape.io.tables.missing import has_decimals
from thermoscape.stations.cycles import month_of
from thermoscape.stations.records import HOTTEST_CELSIUS

CELSIUS = "degC"
FAHRENHEIT = "degF"
KELVIN = "K"
TENTHS = "0.1 degC"

# A little beyond the world's records, on each scale.
_COLDEST_CELSIUS = -95
_COLDEST_FAHRENHEIT = -130
_HOTTEST_FAHRENHEIT = 135
_COLDEST_KELVIN = 180
_HOTTEST_KELVIN = 335

_FREEZING_FAHRENHEIT = 32
_WIDEST_DAY_CELSIUS = 35
_WIDEST_DAY_FAHRENHEIT = 58
"""Of the usual gap between Tmin and Tmax, which nears 30 °C on dry plateaus."""
_CALM_CHANGE = 10
_WILD_CHANGE = 15
"""The mean change from day to day is under 10 in °F, and over 15 in tenths wherever it is cool."""
_WILD_SPAN = 70
"""From the least number to the greatest. Over this span, whole numbers that change wildly are tenths."""
_RARE_HEAT_CELSIUS = 53
"""Not even Death Valley passes this on a quarter of its days in July."""
_DESERT_HEAT_CELSIUS = 51
"""Only the northern deserts pass this, from May to September."""
_GREAT_HEAT_CELSIUS = 38
_FROST_TO_HEAT_CELSIUS = 40
"""Nowhere has great heat, and this much less, within two months."""
_HOT_MEAN_CELSIUS = 33
_CHANGEABLE_CELSIUS = 4.5
"""From day to day, on average. Nowhere is both this changeable and that hot on average."""
_FEWEST_DAYS = 10
_TWO_MONTHS_DAYS = 62
_MOST_OF_A_YEAR_DAYS = 300


@dataclass(frozen=True)
class Temperatures:
    """One station's, as written, with NaN for anything that may be a code."""

    series: Mapping[str, np.ndarray]
    times: np.ndarray
    lat: float = np.nan

    @cached_property
    def values(self) -> np.ndarray:
        pooled = np.concatenate([np.empty(0), *self.series.values()])
        return pooled[np.isfinite(pooled)]

    @cached_property
    def extremes(self) -> np.ndarray:
        """The least and the greatest, but for a rare error."""
        return np.quantile(self.values, [0.002, 0.998])

    @cached_property
    def are_whole(self) -> bool:
        return not has_decimals(self.values)

    @cached_property
    def _dates(self) -> np.ndarray:
        """Of the times that have a value."""
        has_value = np.any([np.isfinite(own) for own in self.series.values()], axis=0)
        return self.times[has_value].astype("datetime64[D]")

    @property
    def _days_spanned(self) -> int:
        return int(np.ptp(self._dates).astype(int))

    @property
    def span_a_year(self) -> bool:
        return self._days_spanned > _MOST_OF_A_YEAR_DAYS and len(np.unique(_months(self._dates))) > 6

    @cached_property
    def daily_range(self) -> float:
        """The median of Tmax − Tmin, or NaN."""
        gaps = np.atleast_1d(self.series.get("tmax", np.nan) - self.series.get("tmin", np.nan))
        return float(np.nanmedian(gaps)) if np.isfinite(gaps).any() else np.nan

    @cached_property
    def daily_change(self) -> float:
        """The mean size of the change from one day to the next, or NaN."""
        next_day = np.diff(self.times) == np.timedelta64(1, "D")
        changes = np.abs(np.concatenate([np.diff(own)[next_day] for own in self.series.values()]))
        return float(np.nanmean(changes)) if np.isfinite(changes).sum() >= _FEWEST_DAYS else np.nan

    def cannot_be_celsius(self) -> bool:
        are_too_extreme = self._pass_the_limits_of_celsius() or self._are_often_in_rare_heat()
        return are_too_extreme or self._change_wildly() or self._have_too_wide_days()

    def _pass_the_limits_of_celsius(self) -> bool:
        """A faulty sensor's values are few or alike, and stand apart. On another scale they run through the limit."""
        values = self.values
        beyond = values[(values > HOTTEST_CELSIUS) | (values < _COLDEST_CELSIUS)]
        share = len(beyond) / len(values)
        are_many_and_varied = share > 0.02 and len(np.unique(beyond)) > 3
        just_within = np.sum((values > HOTTEST_CELSIUS - 10) & (values <= HOTTEST_CELSIUS))
        run_on = just_within > 0.1 * len(beyond)
        return bool(are_many_and_varied and (run_on or share > 0.25))

    def _are_often_in_rare_heat(self) -> bool:
        """One value that never changes is a code."""
        return bool(np.ptp(self.values) > 0 and np.mean(self.values > _RARE_HEAT_CELSIUS) > 0.25)

    def _have_too_wide_days(self) -> bool:
        return self.daily_range > _WIDEST_DAY_CELSIUS and len(self.values) >= _FEWEST_DAYS

    def _change_wildly(self) -> bool:
        return bool(self.are_whole and self.daily_change > _WILD_CHANGE and np.ptp(self.extremes) > _WILD_SPAN)

    def are_too_warm_for_the_season(self) -> bool:
        """Whether a short record would be unheard of in °C, as a cool season's in °F is."""
        if len(self._dates) < _FEWEST_DAYS or self.span_a_year:
            return False
        judged = [own for own in self.series.values() if self._days_with_values(own) >= _FEWEST_DAYS]
        has_hot_mean = any(own[np.isfinite(own)].mean() > _HOT_MEAN_CELSIUS for own in judged)
        return (
            any(map(self._passes_the_seasons_limits, judged))
            or self._have_frost_and_great_heat()
            or (has_hot_mean and self.daily_change > _CHANGEABLE_CELSIUS)
        )

    def _days_with_values(self, series: np.ndarray) -> int:
        return len(np.unique(self.times[np.isfinite(series)].astype("datetime64[D]")))

    def _passes_the_seasons_limits(self, series: np.ndarray) -> bool:
        known = np.isfinite(series)
        values = series[known]
        months = _months(self.times[known])
        is_too_warm_on_average = values.mean() > _warmest_mean(self.lat, months).mean()
        too_hot = np.sum(values > _hottest_day(self.lat, months))
        possible_slips = max(1, 0.01 * len(values))
        return bool(is_too_warm_on_average or too_hot > possible_slips)

    def _have_frost_and_great_heat(self) -> bool:
        low, high = np.quantile(self.values, [0.03, 0.97])
        has_both = high > _GREAT_HEAT_CELSIUS and high - low >= _FROST_TO_HEAT_CELSIUS
        return bool(has_both) and self._days_spanned <= _TWO_MONTHS_DAYS

    def other_scale(self) -> str | None:
        """Given that it is not °C; None if the numbers do not tell."""
        low, high = self.extremes
        fit_kelvin = low >= _COLDEST_KELVIN and high <= _HOTTEST_KELVIN
        if fit_kelvin and not self.daily_range > _WIDEST_DAY_CELSIUS:
            # As whole numbers, they may as well be tenths in the tropics.
            return None if self.are_whole else KELVIN
        if self.are_whole:
            return self.tenths_or_fahrenheit() if high <= 10 * HOTTEST_CELSIUS else None
        return FAHRENHEIT if self._fit_fahrenheit() else None

    def _fit_fahrenheit(self) -> bool:
        low, high = self.extremes
        return bool(low >= _COLDEST_FAHRENHEIT and high <= _HOTTEST_FAHRENHEIT)

    def tenths_or_fahrenheit(self) -> str | None:
        """Of whole numbers, which up to 135 may be a summer in °F or a winter in tenths of °C."""
        if not self._fit_fahrenheit() or self.daily_range > _WIDEST_DAY_FAHRENHEIT:
            return TENTHS
        is_wild = self.daily_change > _WILD_CHANGE
        if self.span_a_year:
            # Only a few windy islands stay between −13 and 13 °C for a year.
            return None if is_wild else FAHRENHEIT
        if is_wild:
            return TENTHS
        is_calm = self.daily_change < _CALM_CHANGE
        return FAHRENHEIT if is_calm or self.extremes[0] > _FREEZING_FAHRENHEIT else None


def need_a_look(grids: Mapping[str, np.ndarray], times: np.ndarray, lat: np.ndarray) -> np.ndarray:
    """A quick screen, on (station, time), that passes over the stations in which `Temperatures` can find no fault."""
    high = np.max([np.fmax.reduce(grid, axis=1, initial=-np.inf) for grid in grids.values()], axis=0)
    low = np.min([np.fmin.reduce(grid, axis=1, initial=np.inf) for grid in grids.values()], axis=0)
    suspect = (high > _RARE_HEAT_CELSIUS) | (low < _COLDEST_CELSIUS) | (high - low > _WILD_SPAN)
    if {"tmin", "tmax"} <= set(grids):
        gaps = grids["tmax"] - grids["tmin"]
        suspect |= (gaps > _WIDEST_DAY_CELSIUS).sum(axis=1) > np.isfinite(gaps).sum(axis=1) / 3
    months = np.unique(_months(times))
    coolest_limit = _warmest_mean(lat[:, None], months).min(axis=1)
    lowest_hot_day = _hottest_day(lat[:, None], months).min(axis=1)
    for grid in grids.values():
        known = np.isfinite(grid)
        mean = np.sum(grid, axis=1, where=known) / np.maximum(known.sum(axis=1), 1)
        suspect |= mean > np.minimum(coolest_limit, _HOT_MEAN_CELSIUS)
    return suspect | (high > np.minimum(lowest_hot_day, _GREAT_HEAT_CELSIUS))


def _warmest_mean(lat: np.ndarray | float, month: np.ndarray) -> np.ndarray:
    """Some 5 °C above the mean Tmax of the warmest place at this latitude and season; of any, if `lat` is NaN."""
    away = np.nan_to_num(np.abs(lat))
    # Degrees of latitude, and the °C at each.
    winter = np.interp(away, [25, 30, 65], [47, 31, 10])
    summer = np.interp(away, [37, 45, 65], [53, 46, 34])
    midwinter = np.where(np.less(lat, 0), 7, 1)
    months_from_midwinter = np.abs((month - midwinter + 6) % 12 - 6)
    # Deserts warm early in spring, so the limit leaves midwinter quickly.
    share_of_summer = np.interp(months_from_midwinter, [1, 2, 3, 5], [0, 0.45, 0.7, 1])
    return winter + (summer - winter) * share_of_summer


def _hottest_day(lat: np.ndarray | float, month: np.ndarray) -> np.ndarray:
    """In °C: 12 above `_warmest_mean`, at least 32, and no more than has been seen at this latitude and season."""
    may_be_northern_desert = ~(np.less(lat, 0) | np.greater(lat, 44))
    is_summer = (month >= 5) & (month <= 9)
    highest = np.where(may_be_northern_desert & is_summer, HOTTEST_CELSIUS, _DESERT_HEAT_CELSIUS)
    return np.clip(_warmest_mean(lat, month) + 12, 32, highest)


def _months(times: np.ndarray) -> np.ndarray:
    """From 1 to 12."""
    return month_of(times) + 1
