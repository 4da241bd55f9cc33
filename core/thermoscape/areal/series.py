"""Whether a series of uncertain yearly values has changed."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import xarray as xr
from scipy.special import chdtrc, ndtri, stdtrit

from thermoscape.areal.mixture import NORMAL, Mixture
from thermoscape.areal.regression import LAG_ONE, Problem, Regression, Scan, regress
from thermoscape.runtime.errors import InputError, require_positive
from thermoscape.stations.estimates import check_level, estimate_attrs
from thermoscape.stations.kinds import NUMBER, Kind, described, interval_end

FEWEST_YEARS = 5
LONGEST_WAIT = 2_000
_YEARS = Kind("year")
_PERSISTENCE = {"ar1": LAG_ONE, "fractional": np.linspace(-0.475, 0.475, 39)}
_JEFFREYS = 1 / np.sqrt(1 - LAG_ONE**2)
_TREND_PRIOR = _JEFFREYS * np.exp(-0.7 * LAG_ONE)
"""A short record cannot tell a slope from a φ near 1, so under Jeffreys' prior alone a trend's interval is too wide.
The tilt brings its coverage to the stated level, in simulations of 15 years and more."""
_MOST_SD_RATIO = 30.0
"""Of two periods' variation. It keeps their joint covariance invertible when one period is constant."""


class AnnualSeries:
    """Yearly values, each the sum of a climate, year-to-year variation, and an error of estimation.

    The errors' `covariance` is known. The variation is AR(1): years k apart have the correlation φᵏ. Its variance
    and φ are both integrated out, so uncertain years count for less, and a run of warm years is not taken for a trend.

    Parameters
    ----------
    values
        On ``year``. Years may be missing.
    covariance
        Of the errors, on (year, year). None for exact values, such as one station's.
    memory
        False takes the years' variation as independent, as the paper does. Without errors, the intervals are then
        the classical t intervals.
    """

    def __init__(self, values: xr.DataArray, covariance: np.ndarray | None = None, *, memory: bool = True) -> None:
        if values.dims != ("year",):
            raise InputError(f"Expected values on the dimension year; got {values.dims}.")
        kept = np.flatnonzero(np.isfinite(values.to_numpy()))
        covariance = np.zeros((values.size,) * 2) if covariance is None else np.asarray(covariance)
        self.values, self.covariance = values[kept], covariance[np.ix_(kept, kept)]
        self._years, self._data = self.values["year"].to_numpy(), self.values.to_numpy().astype(float)
        self.memory, self._apart = memory, np.abs(np.subtract.outer(self._years, self._years))
        self._kind = Kind.of({"units": "1"} | values.attrs)
        self._subject = values.attrs.get("long_name", "the series")
        self._variation_attrs = self._kind.difference.named("standard deviation of the year-to-year variation")

    def trend(self, level: float = 0.9) -> xr.Dataset:
        """``trend`` per decade with ``probability_rising``, the fitted ``line``, and the SD of the ``variation``.

        With memory, ``lag_one_correlation`` is the posterior median of φ.
        """
        design = self._design(True)
        fit = self._with_memory(design, _TREND_PRIOR) if self.memory else self._independent(design)
        slope = fit.along([0, 10])
        table = xr.Dataset(
            self._estimate("trend", slope, level, self._kind.per("decade").named(f"trend in {self._subject}"))
            | self._estimate(
                "line", fit.along(design), level, self._kind.named(f"trend line of {self._subject}"), "year"
            )
            | {"probability_rising": 1 - slope.cdf(0), "variation": np.sqrt(np.median(fit.variation))},
            {"year": self._years},
        )
        if self.memory:
            label = NUMBER.named("correlation of one year's variation with the next")
            table["lag_one_correlation"] = ((), np.median(LAG_ONE[fit.shape]), label)
        return described(
            table,
            self.values.attrs,
            probability_rising=NUMBER.named("probability of a rise"),
            variation=self._variation_attrs,
        )

    def compare(
        self, first: Sequence[int] | None = None, second: Sequence[int] | None = None, level: float = 0.9
    ) -> xr.Dataset:
        """The ``mean`` of two periods, each (first year, last year), and their ``difference``, second less first.

        By default the periods are the record's halves. Each has its own ``variation``. Also gives each posterior's
        ``density``, their ``overlap``, and ``probability_higher``.
        """
        self._require(2 * FEWEST_YEARS, "Comparing two periods")
        half = len(self._years) // 2
        spans = [first or self._years[[0, half - 1]], second or self._years[[half, -1]]]
        rows = [np.flatnonzero((self._years >= start) & (self._years <= end)) for start, end in spans]
        if np.isin(rows[0], rows[1]).any():
            raise InputError("The two periods must not overlap.")
        parts = [AnnualSeries(self.values[own], self.covariance[np.ix_(own, own)]) for own in rows]
        fits = [part._independent(part._design(False)) for part in parts]
        both, difference = (self._periods_with_memory if self.memory else self._independent_periods)(rows, fits)
        value = np.linspace(both.quantile(1e-4).min(), both.quantile(1 - 1e-4).max(), 400)
        density = np.array([both.density(one) for one in value]).T
        table = xr.Dataset(
            self._estimate("mean", both, level, self._kind.named(f"period's average of {self._subject}"), "period")
            | self._estimate("difference", difference, level, self._kind.difference.named(f"change in {self._subject}"))
            | {
                "probability_higher": 1 - difference.cdf(0),
                "variation": ("period", [np.sqrt(np.median(fit.variation)) for fit in fits]),
                "density": (("period", "value"), density),
                "overlap": np.trapezoid(density.min(axis=0), value),
            },
            {"period": [f"{part._years[0]}–{part._years[-1]}" for part in parts], "value": value},
        )
        return described(
            table,
            self.values.attrs,
            probability_higher=NUMBER.named("probability that the second period is higher"),
            variation=self._variation_attrs,
            density=self._kind.density.named("posterior density"),
            overlap=NUMBER.named("overlap of the two posteriors"),
            value=self._kind.named(self._subject),
        )

    def autocorrelation(self, lags: int = 15, *, detrend: bool = False) -> xr.Dataset:
        """The sample ``autocorrelation``, its SD from the errors alone, and the 95% ``bound`` for independent years."""
        design, lag = self._design(detrend), np.arange(1, min(lags, np.ptp(self._years) // 2) + 1)
        remover = np.eye(len(design)) - design @ np.linalg.pinv(design)
        residual, apart = remover @ self._data, self._apart
        neighbours, total = (apart == lag[:, None, None]) @ residual, max(residual @ residual, 1e-20)
        estimate = neighbours @ residual / (2 * total)
        slopes = (neighbours - 2 * np.outer(estimate, residual)) @ remover / total
        sd = np.sqrt(np.maximum(np.sum(slopes @ self.covariance * slopes, axis=1), 0))
        table = xr.Dataset(
            {
                "autocorrelation": ("lag", estimate),
                "autocorrelation_sd": ("lag", sd),
                "bound": ndtri(0.975) / np.sqrt(len(design)),
            },
            {"lag": lag},
        )
        return described(
            table,
            self.values.attrs,
            autocorrelation=NUMBER.named("autocorrelation"),
            autocorrelation_sd=NUMBER.named("standard deviation of the autocorrelation"),
            bound=interval_end(NUMBER.named("95% bound for independent years"), 0.95),
            lag=_YEARS.named("lag"),
        )

    def persistence(self, level: float = 0.9, *, detrend: bool = False) -> xr.Dataset:
        """Whether the variation has memory: short (``ar1``, with φ) or long (``fractional``, with d).

        On ``model``, the ``coefficient`` under a uniform prior, and the restricted ``likelihood_ratio`` statistic
        against independent years, with its ``p_value``.
        """
        problem, apart = Problem(self._data, self._design(detrend), self.covariance), self._apart
        correlations: dict[str, Callable[[float], np.ndarray]] = {
            "ar1": lambda phi: phi**apart,
            "fractional": lambda d: _fractional_correlation(d, apart.max())[apart],
        }
        rows, tails = [], [(1 - check_level(level)) / 2, (1 + level) / 2]
        for model, values in _PERSISTENCE.items():
            scans = (Scan(problem, correlations[model](value)) for value in values)
            heights = np.array([scan.log_likelihood.max() for scan in scans])
            weights = np.exp(heights - heights.max()) / np.exp(heights - heights.max()).sum()
            mean, ratio = weights @ values, 2 * (heights.max() - heights[len(values) // 2])
            ends = np.interp(tails, np.cumsum(weights) - weights / 2, values)
            rows.append([mean, np.sqrt(weights @ (values - mean) ** 2), *ends, ratio, chdtrc(1, ratio)])
        labels = estimate_attrs("coefficient", NUMBER.named("persistence coefficient"), level)
        labels["likelihood_ratio"] = NUMBER.named("likelihood-ratio statistic against independent years")
        labels["p_value"] = NUMBER.named("p-value against independent years")
        columns = {name: ("model", column) for name, column in zip(labels, np.transpose(rows), strict=True)}
        return described(xr.Dataset(columns, {"model": list(_PERSISTENCE)}), self.values.attrs, **labels)

    def years_to_detect(self, rate: float, level: float = 0.9, *, power: float = 0.9) -> xr.Dataset:
        """How long a new record must be to show a trend of `rate` per decade.

        That is the first N at which a two-sided 5% test finds the trend with this `power`, given the variation
        about the fitted line and the errors of the last ten years. ``years_lower`` and ``years_upper`` follow from
        the variation's posterior. ``years_with_memory`` allows for the fitted AR(1). Beyond 2,000 years is infinite.
        """
        require_positive("The size of the rate", abs(rate))
        tails, power = [0.5, (1 - check_level(level)) / 2, (1 + level) / 2], check_level(power)
        recent = self.covariance[-10:, -10:]
        variation = self._independent(self._design(True)).variation
        error = (np.trace(recent) - recent.sum() / len(recent)) / (len(recent) - 1)
        phi = max(self.persistence(detrend=True)["coefficient"].sel(model="ar1").item(), 0)
        variances = np.append(np.quantile(variation, tails), np.median(variation) * (1 + phi) / (1 - phi)) + error
        count = np.arange(3.0, LONGEST_WAIT + 1)
        needed = (stdtrit(count - 2, 0.975) + stdtrit(count - 2, power)) ** 2 * 12 / (count**3 - count)
        waits = np.where(np.outer(variances, needed) <= (rate / 10) ** 2, count, np.inf).min(axis=1)
        labels = estimate_attrs("years", _YEARS.named("time to detect the trend"), level)
        del labels["years_sd"]
        labels["years_with_memory"] = _YEARS.named("time to detect the trend, allowing for memory")
        return described(xr.Dataset(dict(zip(labels, waits, strict=True))), self.values.attrs, **labels)

    def _require(self, fewest: int, purpose: str) -> None:
        if len(self._years) < fewest:
            raise InputError(f"{purpose} needs {fewest} or more years; there are {len(self._years)}.")

    def _design(self, sloping: bool) -> np.ndarray:
        self._require(FEWEST_YEARS, "A trend, or a period's mean,")
        return np.vander(self._years - self._years.mean(), 1 + sloping, increasing=True)

    def _estimate(self, name: str, mixture: Mixture, level: float, label: dict[str, Any], *dims: str) -> dict[str, Any]:
        attrs = estimate_attrs(name, label, check_level(level))
        return {key: (dims, part, attrs[key]) for key, part in zip(attrs, mixture.summary(level), strict=True)}

    def _independent(self, design: np.ndarray) -> Regression:
        return regress(Problem(self._data, design, self.covariance), [np.eye(len(design))])

    def _with_memory(self, design: np.ndarray, prior: np.ndarray) -> Regression:
        return regress(Problem(self._data, design, self.covariance), [phi**self._apart for phi in LAG_ONE], prior)

    def _independent_periods(self, rows: list[np.ndarray], fits: list[Regression]) -> tuple[Mixture, Mixture]:
        """The two means, and their difference. Only the errors tie the periods together."""
        before, after = (fit.along([1]) for fit in fits)
        shared = fits[0].weights[0] @ self.covariance[np.ix_(*rows)] @ fits[1].weights[0]
        variance = np.add.outer(after.scale**2, before.scale**2).ravel() - 2 * shared
        centre = np.subtract.outer(after.centre, before.centre).ravel()
        both = Mixture(np.c_[before.centre, after.centre], np.c_[before.scale, after.scale], NORMAL)
        return both, Mixture(centre, np.sqrt(np.maximum(variance, 0)), NORMAL)

    def _periods_with_memory(self, rows: list[np.ndarray], fits: list[Regression]) -> tuple[Mixture, Mixture]:
        """The same, from one AR(1) that runs through both periods. Their `fits` give the ratio of its two sizes."""
        years = np.concatenate(rows)
        pairs, design = np.ix_(years, years), np.repeat(np.eye(2), [len(own) for own in rows], axis=0)
        ratio = np.sqrt(np.median(fits[1].variation) / np.median(fits[0].variation))
        size = design @ [1, np.clip(ratio, 1 / _MOST_SD_RATIO, _MOST_SD_RATIO)]
        shapes = [np.outer(size, size) * phi ** self._apart[pairs] for phi in LAG_ONE]
        fit = regress(Problem(self._data[years], design, self.covariance[pairs]), shapes, _JEFFREYS)
        return fit.along(np.eye(2)), fit.along([-1, 1])


def _fractional_correlation(d: float, lags: int) -> np.ndarray:
    """Of ARIMA(0, d, 0), from lag 0 (Hosking, 1981)."""
    lag = np.arange(1, lags + 1)
    return np.append(1.0, np.cumprod((lag - 1 + d) / (lag - d)))
