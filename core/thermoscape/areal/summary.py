"""The series of areal means, summed up."""

import xarray as xr

from thermoscape.areal.estimator import ArealKriging
from thermoscape.areal.series import FEWEST_YEARS
from thermoscape.stations.model import is_synthetic

_SUFFIXES = ("", "_lower", "_upper")


def headline_numbers(areal: xr.Dataset, level: float) -> xr.Dataset:
    """The ``trend`` and the ``difference`` between the record's halves, where there are years enough."""
    series, count = ArealKriging.series(areal), areal.sizes["year"]
    parts = [series.trend(level).drop_dims("year")] if count >= FEWEST_YEARS else []
    parts += [series.compare(level=level).drop_dims(["period", "value"])] if count >= 2 * FEWEST_YEARS else []
    return xr.merge(parts)


def finding(areal: xr.Dataset, level: float = 0.9) -> str:
    """A sentence on the trend of the result of `ArealKriging.areal_mean`, at that result's `level`."""
    mean, years = areal["areal_mean"], areal["year"].to_numpy()
    units = mean.attrs["units"].replace("degC", "°C")
    subject = (
        f"{'Synthetic data. ' * is_synthetic(areal)}Over {areal.attrs['region']}, "
        f"{mean.attrs['long_name'].removeprefix('areal mean of ')}"
    )
    if len(years) < FEWEST_YEARS:
        value, lower, upper = (areal[f"areal_mean{suffix}"][-1].item() for suffix in _SUFFIXES)
        return (
            f"{subject} was {value:.2f} {units} in {years[-1]} ({100 * level:g}% interval {lower:.2f} to "
            f"{upper:.2f} {units}). A trend needs {FEWEST_YEARS} years."
        )
    trend = ArealKriging.series(areal).trend(level)
    value, lower, upper = (round(trend[f"trend{suffix}"].item(), 3) + 0.0 for suffix in _SUFFIXES)
    verdict = (
        "a rise that stands out"
        if lower > 0
        else "a fall that stands out"
        if upper < 0
        else "no change that stands out"
    )
    digits = 3 if max(-lower, upper) < 0.1 else 2
    return (
        f"{subject} changed by {value:+.{digits}f} {units} per decade in {years[0]}–{years[-1]} ({100 * level:g}% "
        "interval "
        f"{lower:+.{digits}f} to {upper:+.{digits}f} {units}): {verdict} from the year-to-year variation of "
        f"{trend['variation'].item():.1f} {units}."
    )
