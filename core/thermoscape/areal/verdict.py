"""The series of areal means, summed up in a few numbers and a sentence."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import xarray as xr
from scipy.special import ndtri

from thermoscape.areal.regression import FEWEST_YEARS, YEARS_IN_DECADE
from thermoscape.areal.series import AnnualSeries, series_of
from thermoscape.stations.model import is_synthetic

_NEGLIGIBLE_SHIFT = 0.2
"""Of the interval's half-width. A smaller shift could tip only a trend that is on the edge anyway."""
_MOST_DECIMALS = 3
_SMALL_RATE = 0.1
"""Per decade, in the unit shown. A trend whose whole interval is smaller is printed with a third decimal."""


@dataclass(frozen=True)
class _Trend:
    """Per decade, in metric units."""

    value: float
    lower: float
    upper: float

    @classmethod
    def of(cls, table: xr.Dataset) -> Self:
        return cls(table["trend"].item(), table["trend_lower"].item(), table["trend_upper"].item())

    @property
    def verdict(self) -> str:
        """From the metric interval as it is printed, so that it is the same in any units."""
        if round(self.lower, _MOST_DECIMALS) > 0:
            return "a rise"
        return "a fall" if round(self.upper, _MOST_DECIMALS) < 0 else "no change"


@dataclass(frozen=True)
class _Unit:
    """In which the sentence is written: shown = scale · metric + offset."""

    symbol: str
    scale: float = 1.0
    offset: float = 0.0

    @classmethod
    def of(cls, units: str, *, fahrenheit: bool) -> Self:
        symbol = units.replace("degC", "°C")
        return cls("°F", 1.8, 32.0) if fahrenheit and symbol == "°C" else cls(symbol)

    def value(self, metric: float) -> str:
        return f"{self.scale * metric + self.offset:.2f}"

    def rate(self, metric: float, like: _Trend) -> str:
        """With its sign, and as many decimals as the trend `like` needs."""
        largest = round(self.scale * max(-like.lower, like.upper), _MOST_DECIMALS)
        decimals = _MOST_DECIMALS if largest < _SMALL_RATE else 2
        # Adding zero turns −0.0 into 0.0.
        return f"{round(self.scale * metric, _MOST_DECIMALS) + 0.0:+.{decimals}f}"


def finding(areal: xr.Dataset, level: float = 0.9, *, fahrenheit: bool = False) -> str:
    """A sentence on the trend of a region's mean.

    It reports a rise or a fall if the trend's interval leaves out zero. A second sentence follows for a homogenised
    result, or if a check found breaks that could change the answer.

    Parameters
    ----------
    areal
        The result of `ArealKriging.areal_mean`, or some of its years. With under five, the last year's mean is given.
    level
        The share of the probability that the interval holds. Give the one that `areal` was made with.
    fahrenheit
        Whether to give temperatures and their changes in °F. Precipitation stays in mm.

    Returns
    -------
    str
        Plain text.

    Examples
    --------
    >>> from thermoscape.areal import ArealKriging, finding
    >>> from thermoscape.io import read
    >>> data = read("example:colorado-monthly").sel(time=slice("1981", "1990")).isel(station=slice(None, None, 12))
    >>> sentence = finding(ArealKriging("tmax").fit(data).areal_mean())
    >>> print(sentence)  # doctest: +ELLIPSIS
    Over the stations' box, MAM maximum temperature changed by ... °C per decade in 1981–1990 (90% interval ...):
    no change that stands out from the year-to-year variation of ... °C.
    """
    return Verdict(areal, level).wording(fahrenheit=fahrenheit)


def headline_numbers(areal: xr.Dataset, level: float) -> xr.Dataset:
    """The ``trend`` and the ``difference`` between the record's halves, where there are years enough.

    A homogenised result also has the ``unadjusted_trend``.
    """
    series = series_of(areal)
    years = areal.sizes["year"]
    parts = []
    if years >= FEWEST_YEARS:
        parts.append(series.trend(level).drop_dims("year"))
    if years >= 2 * FEWEST_YEARS:
        parts.append(series.compare(level=level).drop_dims(["period", "value"]))
    if years >= FEWEST_YEARS and _is_homogenised(areal):
        before = series_of(areal, unadjusted=True).trend(level)
        parts.append(as_unadjusted(before[["trend", "trend_sd", "trend_lower", "trend_upper"]]))
    return xr.merge(parts)


def as_unadjusted(table: xr.Dataset) -> xr.Dataset:
    """Under names that can stand beside the homogenised result's."""
    renamed = table.rename({name: f"unadjusted_{name}" for name in table.data_vars}).copy()
    for values in renamed.data_vars.values():
        values.attrs["long_name"] = f"{values.attrs['long_name'].removesuffix(', unadjusted')}, unadjusted"
        if linked := values.attrs.get("ancillary_variables"):
            values.attrs["ancillary_variables"] = " ".join(f"unadjusted_{name}" for name in linked.split())
    return renamed


class Verdict:
    """The numbers behind `finding`, computed once for any units."""

    def __init__(self, areal: xr.Dataset, level: float = 0.9) -> None:
        self._areal = areal
        self._level = level
        self._series = series_of(areal)
        self._breaks = int(areal["breaks"].sum()) if "breaks" in areal else 0
        self.trend: xr.Dataset | None = None
        """As from `AnnualSeries.trend`, if there are years enough."""
        self.unadjusted_trend: xr.Dataset | None = None
        self._without_breaks: float | None = None
        if areal.sizes["year"] < FEWEST_YEARS:
            return
        self.trend = self._series.trend(level)
        if _is_homogenised(areal):
            self.unadjusted_trend = series_of(areal, unadjusted=True).trend(level)
        if self._breaks and "break_shift" in areal:
            self._without_breaks = self._other_answer(_Trend.of(self.trend))

    def wording(self, *, fahrenheit: bool = False) -> str:
        unit = _Unit.of(self._areal["areal_mean"].attrs["units"], fahrenheit=fahrenheit)
        if self.trend is None:
            return self._on_last_year(unit)
        trend = _Trend.of(self.trend)
        return self._on_trend(trend, self.trend["variation"].item(), unit) + self._on_breaks(trend, unit)

    @property
    def _subject(self) -> str:
        areal = self._areal
        label = "Synthetic data. " if is_synthetic(areal) else ""
        variable = areal["areal_mean"].attrs["long_name"].removeprefix("areal mean of ")
        return f"{label}Over {areal.attrs['region']}, {variable}"

    @property
    def _interval(self) -> str:
        return f"{100 * self._level:g}% interval"

    def _on_last_year(self, unit: _Unit) -> str:
        last = self._areal.isel(year=-1)
        value, lower, upper = (unit.value(last[f"areal_mean{end}"].item()) for end in ("", "_lower", "_upper"))
        return (
            f"{self._subject} was {value} {unit.symbol} in {last['year'].item()} ({self._interval} {lower} to {upper} "
            f"{unit.symbol}). A trend needs {FEWEST_YEARS} years."
        )

    def _on_trend(self, trend: _Trend, variation: float, unit: _Unit) -> str:
        years = self._areal["year"].to_numpy()
        value, lower, upper = (unit.rate(rate, trend) for rate in (trend.value, trend.lower, trend.upper))
        assumed = "" if self._series.memory else ", if years are independent"
        return (
            f"{self._subject} changed by {value} {unit.symbol} per decade in {years[0]}–{years[-1]} ({self._interval} "
            f"{lower} to {upper} {unit.symbol}{assumed}): {trend.verdict} that stands out from the year-to-year "
            f"variation of {unit.scale * variation:.1f} {unit.symbol}."
        )

    def _on_breaks(self, trend: _Trend, unit: _Unit) -> str:
        """A second sentence with a space before it, or nothing."""
        breaks = f"{self._breaks:,} {'break' if self._breaks == 1 else 'breaks'} in the stations' records"
        if self.unadjusted_trend is not None:
            before = _Trend.of(self.unadjusted_trend)
            value, lower, upper = (unit.rate(rate, trend) for rate in (before.value, before.lower, before.upper))
            return (
                f" That is after homogenising, which found {breaks}; unadjusted, it is {value} {unit.symbol} "
                f"({lower} to {upper} {unit.symbol})."
            )
        if self._without_breaks is not None:
            other = unit.rate(self._without_breaks, trend)
            return f" Warning: {breaks} could change this answer, to roughly {other} {unit.symbol}. Homogenise first."
        return ""

    def _other_answer(self, trend: _Trend) -> float | None:
        """The trend without the breaks, if they could change its sign, its verdict, or its size beyond the interval."""
        series = self._series
        years = self._areal["year"].to_numpy()
        doubt = self._areal["break_shift_covariance"].sel(other_year=years).to_numpy()
        shifted = series.values + self._areal["break_shift"].to_numpy()
        other = _Trend.of(AnnualSeries(shifted, series.covariance + doubt, memory=series.memory).trend(self._level))

        slope_weights = YEARS_IN_DECADE * (years - years.mean()) / np.sum((years - years.mean()) ** 2)
        shift = abs(other.value - trend.value)
        shift_sd = np.sqrt(max(slope_weights @ doubt @ slope_weights, 0))
        half_width = (trend.upper - trend.lower) / 2

        could_leave_interval = shift + ndtri((1 + self._level) / 2) * shift_sd > half_width
        changes_sign = other.value * trend.value < 0
        changes_answer = changes_sign or other.verdict != trend.verdict
        is_notable = shift > _NEGLIGIBLE_SHIFT * half_width
        return other.value if could_leave_interval or (changes_answer and is_notable) else None


def _is_homogenised(areal: xr.Dataset) -> bool:
    return "unadjusted_areal_mean" in areal
