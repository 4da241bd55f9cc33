"""The series of areal means, summed up."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import xarray as xr
from scipy.special import ndtri

from thermoscape.areal.estimator import ArealKriging
from thermoscape.areal.series import FEWEST_YEARS, AnnualSeries
from thermoscape.stations.model import is_synthetic

_SUFFIXES = ("", "_lower", "_upper")
_NEGLIGIBLE_SHIFT = 0.2
"""Of the interval's half-width. A smaller shift could tip only a trend that is on the edge anyway."""


@dataclass(frozen=True)
class _Trend:
    """Per decade, in metric units."""

    value: float
    lower: float
    upper: float

    @classmethod
    def of(cls, table: xr.Dataset) -> Self:
        return cls(*(table[f"trend{suffix}"].item() for suffix in _SUFFIXES))

    @property
    def verdict(self) -> str:
        """From the metric interval as it is printed, so that it is the same in any units."""
        if round(self.lower, 3) > 0:
            return "a rise"
        return "a fall" if round(self.upper, 3) < 0 else "no change"


def headline_numbers(areal: xr.Dataset, level: float) -> xr.Dataset:
    """The ``trend`` and the ``difference`` between the record's halves, where there are years enough.

    A homogenised result also has the ``unadjusted_trend``.
    """
    series, count = ArealKriging.series(areal), areal.sizes["year"]
    parts = [series.trend(level).drop_dims("year")] if count >= FEWEST_YEARS else []
    parts += [series.compare(level=level).drop_dims(["period", "value"])] if count >= 2 * FEWEST_YEARS else []
    if count >= FEWEST_YEARS and "unadjusted_areal_mean" in areal:
        before = ArealKriging.series(areal, unadjusted=True).trend(level)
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


def finding(areal: xr.Dataset, level: float = 0.9, *, fahrenheit: bool = False) -> str:
    """A sentence on the trend of the result of `ArealKriging.areal_mean`, at that result's `level`.

    A second follows for a homogenised result, or if a check found breaks that could change the answer.
    `fahrenheit` gives temperatures and their changes in °F, and leaves precipitation in mm.
    """
    return Verdict(areal, level).wording(fahrenheit=fahrenheit)


class Verdict:
    """The numbers behind `finding`, computed once for any units."""

    def __init__(self, areal: xr.Dataset, level: float = 0.9) -> None:
        self._areal, self._level, self._series = areal, level, ArealKriging.series(areal)
        self.trend = self._series.trend(level) if areal.sizes["year"] >= FEWEST_YEARS else None
        """As from `AnnualSeries.trend`, if there are years enough."""
        self.unadjusted_trend = None
        if self.trend is not None and "unadjusted_areal_mean" in areal:
            self.unadjusted_trend = ArealKriging.series(areal, unadjusted=True).trend(level)
        self._breaks = int(areal["breaks"].sum()) if "breaks" in areal else 0
        self._without_breaks = None
        if self.trend is not None and self._breaks and "break_shift" in areal:
            self._without_breaks = self._other_answer(_Trend.of(self.trend))

    def wording(self, *, fahrenheit: bool = False) -> str:
        areal = self._areal
        mean, years = areal["areal_mean"], areal["year"].to_numpy()
        units, scale, offset = mean.attrs["units"].replace("degC", "°C"), 1.0, 0.0
        if fahrenheit and units == "°C":
            units, scale, offset = "°F", 1.8, 32.0
        subject = (
            f"{'Synthetic data. ' * is_synthetic(areal)}Over {areal.attrs['region']}, "
            f"{mean.attrs['long_name'].removeprefix('areal mean of ')}"
        )
        interval = f"{100 * self._level:g}% interval"
        if self.trend is None:
            value, lower, upper = (scale * areal[f"areal_mean{suffix}"][-1].item() + offset for suffix in _SUFFIXES)
            return (
                f"{subject} was {value:.2f} {units} in {years[-1]} ({interval} {lower:.2f} to {upper:.2f} {units}). "
                f"A trend needs {FEWEST_YEARS} years."
            )
        trend = _Trend.of(self.trend)
        digits = 3 if round(scale * max(-trend.lower, trend.upper), 3) < 0.1 else 2

        def rate(metric: float) -> str:
            return f"{round(scale * metric, 3) + 0.0:+.{digits}f}"

        assumed = "" if self._series.memory else ", if years are independent"
        sentence = (
            f"{subject} changed by {rate(trend.value)} {units} per decade in {years[0]}–{years[-1]} ({interval} "
            f"{rate(trend.lower)} to {rate(trend.upper)} {units}{assumed}): {trend.verdict} that stands out from the "
            f"year-to-year variation of {scale * self.trend['variation'].item():.1f} {units}."
        )
        breaks = f"{self._breaks:,} {'break' if self._breaks == 1 else 'breaks'} in the stations' records"
        if self.unadjusted_trend is not None:
            before = _Trend.of(self.unadjusted_trend)
            return (
                f"{sentence} That is after homogenising, which found {breaks}; unadjusted, it is "
                f"{rate(before.value)} {units} ({rate(before.lower)} to {rate(before.upper)} {units})."
            )
        if self._without_breaks is not None:
            return (
                f"{sentence} Warning: {breaks} could change this answer, to roughly {rate(self._without_breaks)} "
                f"{units}. Homogenise first."
            )
        return sentence

    def _other_answer(self, trend: _Trend) -> float | None:
        """The trend without the breaks, if they could change its sign, its verdict, or its size beyond the interval."""
        areal, series = self._areal, self._series
        years = areal["year"].to_numpy()
        doubt = areal["break_shift_covariance"].sel(other_year=years).to_numpy()
        shifted = series.values + areal["break_shift"].to_numpy()
        other = _Trend.of(AnnualSeries(shifted, series.covariance + doubt, memory=series.memory).trend(self._level))
        per_decade = 10 * (years - years.mean()) / np.sum((years - years.mean()) ** 2)
        margin = ndtri((1 + self._level) / 2) * np.sqrt(max(per_decade @ doubt @ per_decade, 0))
        shift, half_width = abs(other.value - trend.value), (trend.upper - trend.lower) / 2
        is_other_answer = other.verdict != trend.verdict or other.value * trend.value < 0
        could_matter = shift + margin > half_width or (is_other_answer and shift > _NEGLIGIBLE_SHIFT * half_width)
        return other.value if could_matter else None
