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


def finding(areal: xr.Dataset, level: float = 0.9, *, fahrenheit: bool = False) -> str:
    """A sentence on the trend of the result of `ArealKriging.areal_mean`, at that result's `level`.

    `fahrenheit` gives temperatures and their changes in °F, and leaves precipitation in mm.
    """
    mean, years = areal["areal_mean"], areal["year"].to_numpy()
    units, scale, offset = mean.attrs["units"].replace("degC", "°C"), 1.0, 0.0
    if fahrenheit and units == "°C":
        units, scale, offset = "°F", 1.8, 32.0
    subject = (
        f"{'Synthetic data. ' * is_synthetic(areal)}Over {areal.attrs['region']}, "
        f"{mean.attrs['long_name'].removeprefix('areal mean of ')}"
    )
    interval = f"{100 * level:g}% interval"
    if len(years) < FEWEST_YEARS:
        value, lower, upper = (scale * areal[f"areal_mean{suffix}"][-1].item() + offset for suffix in _SUFFIXES)
        return (
            f"{subject} was {value:.2f} {units} in {years[-1]} ({interval} {lower:.2f} to {upper:.2f} {units}). "
            f"A trend needs {FEWEST_YEARS} years."
        )
    trend = ArealKriging.series(areal).trend(level)
    metric = [trend[f"trend{suffix}"].item() for suffix in _SUFFIXES]
    value, lower, upper = (round(scale * part, 3) + 0.0 for part in metric)
    digits = 3 if max(-lower, upper) < 0.1 else 2
    return (
        f"{subject} changed by {value:+.{digits}f} {units} per decade in {years[0]}–{years[-1]} ({interval} "
        f"{lower:+.{digits}f} to {upper:+.{digits}f} {units}): {_verdict(*metric[1:])} that stands out from the "
        f"year-to-year variation of {scale * trend['variation'].item():.1f} {units}."
    )


def _verdict(lower: float, upper: float) -> str:
    """From the metric interval as it is printed, so that it is the same in any units."""
    if round(lower, 3) > 0:
        return "a rise"
    return "a fall" if round(upper, 3) < 0 else "no change"
