"""What one station's temperatures reveal of the scale that they are on."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from thermoscape.io.tables.missing import has_decimals
from thermoscape.stations.records import HOTTEST_CELSIUS

CELSIUS, FAHRENHEIT, KELVIN, TENTHS = "degC", "degF", "K", "0.1 degC"

_HOTTEST_FAHRENHEIT = 135
_COLDEST_CELSIUS, _COLDEST_FAHRENHEIT = -95, -130
_KELVIN_RANGE = (180, 335)
_WIDEST_DAY_CELSIUS, _WIDEST_DAY_FAHRENHEIT = 35, 58
"""Of the usual gap between Tmin and Tmax, which nears 30 °C on dry plateaus."""
_CALM_CHANGE, _WILD_CHANGE = 10, 15
"""The mean change from day to day is under 10 in °F, and over 15 in tenths wherever it is cool."""
_WILD_SPAN = 70
_RARE_HEAT_CELSIUS = 53
"""Not even Death Valley passes this on a quarter of its days in July."""
_HOT_MEAN_CELSIUS, _GREAT_HEAT_CELSIUS = 33, 38
_FEWEST_DAYS = 10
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
        return self.times[np.any([np.isfinite(own) for own in self.series.values()], axis=0)].astype("datetime64[D]")

    @property
    def span_a_year(self) -> bool:
        return bool(np.ptp(self._dates).astype(int) > _MOST_OF_A_YEAR_DAYS) and len(np.unique(_months(self._dates))) > 6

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
        values = self.values
        beyond = values[(values > HOTTEST_CELSIUS) | (values < _COLDEST_CELSIUS)]
        share = len(beyond) / len(values)
        # A faulty sensor's values stand apart. On another scale, the values run on through the limit.
        run_on = np.sum((values > HOTTEST_CELSIUS - 10) & (values <= HOTTEST_CELSIUS)) > 0.1 * len(beyond)
        if len(np.unique(beyond)) > 3 and share > 0.02 and (run_on or share > 0.25):
            return True
        if np.ptp(values) > 0 and np.mean(values > _RARE_HEAT_CELSIUS) > 0.25:
            return True
        is_wild = self.are_whole and self.daily_change > _WILD_CHANGE and np.ptp(self.extremes) > _WILD_SPAN
        return is_wild or (self.daily_range > _WIDEST_DAY_CELSIUS and len(values) >= _FEWEST_DAYS)

    def are_too_warm_for_the_season(self) -> bool:
        """Whether a short record would be unheard of in °C, as a cool season's in °F is."""
        if len(self._dates) < _FEWEST_DAYS or self.span_a_year:
            return False
        months, has_hot_mean = _months(self.times), False
        warmest_means, hottest_days = _warmest_mean(self.lat, months), _hottest_day(self.lat, months)
        for own in self.series.values():
            known = np.isfinite(own)
            if len(np.unique(self.times[known].astype("datetime64[D]"))) < _FEWEST_DAYS:
                continue
            # A rare one may be a slip.
            too_hot = own[known] > hottest_days[known]
            if own[known].mean() > warmest_means[known].mean() or too_hot.sum() > max(1, 0.01 * known.sum()):
                return True
            has_hot_mean |= own[known].mean() > _HOT_MEAN_CELSIUS
        # Nowhere has both frost and great heat within two months, or is both very hot and changeable.
        low, high = np.quantile(self.values, [0.03, 0.97])
        has_both = np.ptp(self._dates).astype(int) <= 62 and high > _GREAT_HEAT_CELSIUS and high - low >= 40
        return bool(has_both or (has_hot_mean and self.daily_change > 4.5))

    def other_scale(self) -> str | None:
        """Given that it is not °C; None if the numbers do not tell."""
        low, high = self.extremes
        if low >= _KELVIN_RANGE[0] and high <= _KELVIN_RANGE[1] and not self.daily_range > _WIDEST_DAY_CELSIUS:
            return None if self.are_whole else KELVIN
        if self.are_whole:
            return self.tenths_or_fahrenheit() if high <= 10 * HOTTEST_CELSIUS else None
        return FAHRENHEIT if low >= _COLDEST_FAHRENHEIT and high <= _HOTTEST_FAHRENHEIT else None

    def tenths_or_fahrenheit(self) -> str | None:
        """Of whole numbers, which up to 135 may be a summer in °F or a winter in tenths of °C."""
        low, high = self.extremes
        if high > _HOTTEST_FAHRENHEIT or low < _COLDEST_FAHRENHEIT or self.daily_range > _WIDEST_DAY_FAHRENHEIT:
            return TENTHS
        if self.span_a_year:
            # Only a few windy islands stay between −13 and 13 °C for a year.
            return None if self.daily_change > _WILD_CHANGE else FAHRENHEIT
        if self.daily_change > _WILD_CHANGE:
            return TENTHS
        return FAHRENHEIT if self.daily_change < _CALM_CHANGE or low > 32 else None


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
    winter = np.interp(away, [25, 30, 65], [47, 31, 10])
    summer = np.interp(away, [37, 45, 65], [53, 46, 34])
    # Deserts warm early in spring, so the limit leaves midwinter quickly.
    months_from_midwinter = np.abs((month - np.where(np.less(lat, 0), 7, 1) + 6) % 12 - 6)
    return winter + (summer - winter) * np.interp(months_from_midwinter, [1, 2, 3, 5], [0, 0.45, 0.7, 1])


def _hottest_day(lat: np.ndarray | float, month: np.ndarray) -> np.ndarray:
    """Only the northern deserts pass 51 °C, from May to September."""
    in_desert_summer = (month >= 5) & (month <= 9) & ~(np.less(lat, 0) | np.greater(lat, 44))
    return np.clip(_warmest_mean(lat, month) + 12, 32, np.where(in_desert_summer, HOTTEST_CELSIUS, 51))


def _months(times: np.ndarray) -> np.ndarray:
    return times.astype("datetime64[M]").astype(int) % 12 + 1
