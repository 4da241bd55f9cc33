"""Whether a series of uncertain yearly values has changed."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from thermoscape.areal.memory import COEFFICIENTS, autocorrelation, persistence, years_to_detect
from thermoscape.areal.mixture import Mixture
from thermoscape.areal.periods import compare_independent, compare_with_memory, two_periods
from thermoscape.areal.regression import LAG_ONE, TREND_PRIOR, YEARS_IN_DECADE, Yearly
from thermoscape.runtime.errors import InputError, require_positive
from thermoscape.stations.estimates import check_level, estimate_attrs
from thermoscape.stations.kinds import NUMBER, Kind, described, interval_end

NO_MEMORY = "none"
"""The attribute ``memory`` of an areal mean whose years are taken as independent."""
_YEARS = Kind("year")


class AnnualSeries:
    """Yearly values, each the sum of a climate, year-to-year variation, and an error of estimation.

    The errors' covariance is known. The variation is AR(1): years k apart have the correlation φᵏ. Its variance
    and φ are both integrated out, so uncertain years count for less, and a run of warm years is not taken for a trend.
    Swings that last as long as the record cannot be told from a trend.

    Parameters
    ----------
    values
        On ``year``, in any unit. Years may be missing; each method needs five.
    covariance
        Of the errors, on (year, year), in that unit squared. None for exact values, such as one station's.
    memory
        False takes the years' variation as independent, as the paper does. Without errors, the intervals are then
        the classical t intervals.

    Examples
    --------
    >>> from thermoscape.areal import AnnualSeries
    >>> from thermoscape.io import read
    >>> from thermoscape.stations import seasonal_means
    >>> boulder = read("example:colorado-monthly").sel(station=["050848"], time=slice("1950", None))
    >>> springs = AnnualSeries(seasonal_means(boulder, "tmax", "MAM").squeeze())
    >>> trend = springs.trend()
    >>> print("{trend:+.1f} °C per decade ({trend_lower:+.1f} to {trend_upper:+.1f})".format_map(trend))
    +0.3 °C per decade (+0.0 to +0.5)
    >>> springs.compare()["period"].to_numpy().tolist()
    ['1950–1973', '1974–1997']
    """

    def __init__(self, values: xr.DataArray, covariance: np.ndarray | None = None, *, memory: bool = True) -> None:
        if values.dims != ("year",):
            raise InputError(f"Expected values on the dimension year; got {values.dims}.")
        errors = np.zeros((values.size, values.size)) if covariance is None else np.asarray(covariance)
        known = np.flatnonzero(np.isfinite(values.to_numpy()))
        self.values = values[known]
        self.covariance = errors[np.ix_(known, known)]
        self.memory = memory
        self._yearly = Yearly(self.values["year"].to_numpy(), self.values.to_numpy().astype(float), self.covariance)
        self._kind = Kind.of({"units": "1"} | values.attrs)
        self._subject = values.attrs.get("long_name", "the series")
        self._variation_attrs = self._kind.difference.named("standard deviation of the year-to-year variation")

    def trend(self, level: float = 0.9) -> xr.Dataset:
        """The straight line through the years.

        Parameters
        ----------
        level
            The share of the probability that an interval holds.

        Returns
        -------
        xarray.Dataset
            The ``trend`` in the values' unit per decade, and the fitted ``line`` on ``year``, each with its SD and
            interval; ``probability_rising``; and the SD of the ``variation``. With memory, ``lag_one_correlation`` is
            the posterior median of φ.
        """
        yearly = self._yearly
        design = yearly.design(sloping=True)
        fit = yearly.fit_with_memory(design, TREND_PRIOR) if self.memory else yearly.fit_independent(design)
        slope = fit.along([0, YEARS_IN_DECADE])
        line = fit.along(design)
        variables = {
            **_estimate("trend", slope, level, self._kind.per("decade").named(f"trend in {self._subject}")),
            **_estimate("line", line, level, self._kind.named(f"trend line of {self._subject}"), "year"),
            "probability_rising": ((), 1 - slope.cdf(0), NUMBER.named("probability of a rise")),
            "variation": ((), fit.variation_sd, self._variation_attrs),
        }
        if self.memory:
            label = NUMBER.named("correlation of one year's variation with the next")
            variables["lag_one_correlation"] = ((), np.median(LAG_ONE[fit.candidate]), label)
        return described(xr.Dataset(variables, {"year": yearly.years}), self.values.attrs)

    def compare(
        self, first: Sequence[int] | None = None, second: Sequence[int] | None = None, level: float = 0.9
    ) -> xr.Dataset:
        """The means of two periods, and their difference.

        Parameters
        ----------
        first, second
            Each period's first and last year; by default the record's halves. They must not overlap.
        level
            The share of the probability that an interval holds.

        Returns
        -------
        xarray.Dataset
            In the values' unit: the ``mean`` on ``period``, and the ``difference`` (second less first), each with its
            SD and interval, and each period's ``variation``. Also ``probability_higher``, each posterior's ``density``
            on (period, value), and their ``overlap``.
        """
        periods = two_periods(self._yearly, first, second)
        compare = compare_with_memory if self.memory else compare_independent
        found = compare(self._yearly, *periods)
        value = found.values_spanned()
        density = np.array([found.means.density(one) for one in value]).T
        overlap = np.trapezoid(density.min(axis=0), value)
        chance_higher = 1 - found.difference.cdf(0)
        kind = self._kind
        variables = {
            **_estimate("mean", found.means, level, kind.named(f"period's average of {self._subject}"), "period"),
            **_estimate("difference", found.difference, level, kind.difference.named(f"change in {self._subject}")),
            "probability_higher": ((), chance_higher, NUMBER.named("probability that the second period is higher")),
            "variation": ("period", [period.fit.variation_sd for period in periods], self._variation_attrs),
            "density": (("period", "value"), density, kind.density.named("posterior density")),
            "overlap": ((), overlap, NUMBER.named("overlap of the two posteriors")),
        }
        coords = {"period": [period.name for period in periods], "value": ("value", value, kind.named(self._subject))}
        return described(xr.Dataset(variables, coords), self.values.attrs)

    def autocorrelation(self, lags: int = 15, *, detrend: bool = False) -> xr.Dataset:
        """The sample correlation of years that lie a lag apart.

        Parameters
        ----------
        lags
            The longest lag in years. It is at most half of the record's span.
        detrend
            Whether to take out a straight line first, and not only the mean.

        Returns
        -------
        xarray.Dataset
            On ``lag``, the ``autocorrelation`` and ``autocorrelation_sd``, which is from the errors alone; and the
            95% ``bound`` for independent years.
        """
        found = autocorrelation(self._yearly, lags, detrend=detrend)
        variables = {
            "autocorrelation": ("lag", found.estimate, NUMBER.named("autocorrelation")),
            "autocorrelation_sd": ("lag", found.sd, NUMBER.named("standard deviation of the autocorrelation")),
            "bound": ((), found.bound, interval_end(NUMBER.named("95% bound for independent years"), 0.95)),
        }
        return described(xr.Dataset(variables, {"lag": ("lag", found.lag, _YEARS.named("lag"))}), self.values.attrs)

    def persistence(self, level: float = 0.9, *, detrend: bool = False) -> xr.Dataset:
        """Whether the variation has memory: short (``ar1``, with φ) or long (``fractional``, with d).

        Parameters
        ----------
        level
            The share of the probability that an interval holds.
        detrend
            Whether the memory is about a straight line, and not only about the mean.

        Returns
        -------
        xarray.Dataset
            On ``model``: the ``coefficient`` under a uniform prior, with its SD and interval, and the restricted
            ``likelihood_ratio`` statistic against independent years, with its ``p_value``.
        """
        level = check_level(level)
        rows = [persistence(self._yearly, model, level, detrend=detrend) for model in COEFFICIENTS]
        labels = estimate_attrs("coefficient", NUMBER.named("persistence coefficient"), level)
        labels["likelihood_ratio"] = NUMBER.named("likelihood-ratio statistic against independent years")
        labels["p_value"] = NUMBER.named("p-value against independent years")
        columns = {name: ("model", column) for name, column in zip(labels, np.transpose(rows), strict=True)}
        return described(xr.Dataset(columns, {"model": list(COEFFICIENTS)}), self.values.attrs, **labels)

    def years_to_detect(self, rate: float, level: float = 0.9, *, power: float = 0.9) -> xr.Dataset:
        """How long a new record must be to show a trend.

        That is the first length at which a two-sided 5% test finds the trend often enough, given the variation about
        the fitted line and the errors of the last ten years.

        Parameters
        ----------
        rate
            The trend, in the values' unit per decade.
        level
            The share of the variation's posterior that the interval holds.
        power
            The chance with which the test is to find the trend.

        Returns
        -------
        xarray.Dataset
            ``years``, ``years_lower`` and ``years_upper`` for independent years, and ``years_with_memory`` for the
            fitted AR(1). Beyond 2,000 years is infinite.
        """
        require_positive("The size of the rate", abs(rate))
        waits = years_to_detect(self._yearly, rate, check_level(level), check_level(power))
        labels = estimate_attrs("years", _YEARS.named("time to detect the trend"), level)
        del labels["years_sd"]
        labels["years_with_memory"] = _YEARS.named("time to detect the trend, allowing for memory")
        return described(xr.Dataset(dict(zip(labels, waits, strict=True))), self.values.attrs, **labels)


def series_of(areal: xr.Dataset, *, unadjusted: bool = False) -> AnnualSeries:
    """From the result of `ArealKriging.areal_mean`, or some of its years."""
    prefix = "unadjusted_" if unadjusted else ""
    covariance = areal[f"{prefix}error_covariance"].sel(other_year=areal["year"].to_numpy())
    has_memory = areal.attrs.get("memory") != NO_MEMORY
    return AnnualSeries(areal[f"{prefix}areal_mean"], covariance.to_numpy(), memory=has_memory)


def _estimate(name: str, mixture: Mixture, level: float, label: dict[str, Any], *dims: str) -> dict[str, Any]:
    """A dataset's four variables for one estimate."""
    attrs = estimate_attrs(name, label, check_level(level))
    return {key: (dims, part, attrs[key]) for key, part in zip(attrs, mixture.summary(level), strict=True)}
