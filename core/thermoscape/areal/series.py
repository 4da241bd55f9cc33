"""Whether a series of uncertain yearly values has changed."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from scipy import linalg
from scipy.special import chdtrc, ndtri, stdtrit

from thermoscape.areal.mixture import NORMAL, Mixture
from thermoscape.errors import InputError, require_positive
from thermoscape.estimates import check_level, estimate_attrs
from thermoscape.stations.kinds import NUMBER, Kind, described, interval_end

FEWEST_YEARS = 5
LONGEST_WAIT = 2_000
_NODES = 200
_YEARS = Kind("year")
_PERSISTENCE = {"ar1": np.linspace(-0.95, 0.95, 39), "fractional": np.linspace(-0.475, 0.475, 39)}


@dataclass(frozen=True)
class _Regression:
    """At each of `_NODES` evenly spread quantiles of the year-to-year variance."""

    variation: np.ndarray
    coefficients: np.ndarray
    covariance: np.ndarray
    weights: np.ndarray
    """Of each year in each coefficient, averaged over the nodes."""

    def along(self, rows: Any) -> Mixture:
        variance = np.einsum("...i,kij,...j->k...", rows, self.covariance, rows)
        return Mixture(self.coefficients @ np.transpose(rows), np.sqrt(np.maximum(variance, 0)), NORMAL)


class AnnualSeries:
    """Yearly values, each the sum of a climate, independent year-to-year variation, and an error of estimation.

    The errors' `covariance` is known. The variance of the variation has Jeffreys' prior and is integrated out, so
    uncertain years count for less, and without errors the intervals are the classical t intervals.

    Parameters
    ----------
    values
        On ``year``. Years may be missing.
    covariance
        Of the errors, on (year, year). None for exact values, such as one station's.
    """

    def __init__(self, values: xr.DataArray, covariance: np.ndarray | None = None) -> None:
        if values.dims != ("year",):
            raise InputError(f"Expected values on the dimension year; got {values.dims}.")
        kept = np.flatnonzero(np.isfinite(values.to_numpy()))
        covariance = np.zeros((values.size,) * 2) if covariance is None else np.asarray(covariance)
        self.values, self.covariance = values[kept], covariance[np.ix_(kept, kept)]
        self._years, self._data = self.values["year"].to_numpy(), self.values.to_numpy().astype(float)
        self._kind = Kind.of({"units": "1"} | values.attrs)
        self._subject = values.attrs.get("long_name", "the series")
        self._variation_attrs = self._kind.difference.named("standard deviation of the year-to-year variation")

    def trend(self, level: float = 0.9) -> xr.Dataset:
        """``trend`` per decade with ``probability_rising``, the fitted ``line``, and the SD of the ``variation``."""
        design = self._design(True)
        fit = self._regress(design)
        slope = fit.along([0, 10])
        table = xr.Dataset(
            self._estimate("trend", slope, level, self._kind.per("decade").named(f"trend in {self._subject}"))
            | self._estimate(
                "line", fit.along(design), level, self._kind.named(f"trend line of {self._subject}"), "year"
            )
            | {"probability_rising": 1 - slope.cdf(0), "variation": np.sqrt(np.median(fit.variation))},
            {"year": self._years},
        )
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
        fits = [part._regress(part._design(False)) for part in parts]
        before, after = (fit.along([1]) for fit in fits)
        shared = fits[0].weights[0] @ self.covariance[np.ix_(*rows)] @ fits[1].weights[0]
        variance = np.add.outer(after.scale**2, before.scale**2).ravel() - 2 * shared
        difference = Mixture(
            np.subtract.outer(after.centre, before.centre).ravel(), np.sqrt(np.maximum(variance, 0)), NORMAL
        )
        both = Mixture(np.c_[before.centre, after.centre], np.c_[before.scale, after.scale], NORMAL)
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
        residual, apart = remover @ self._data, np.abs(np.subtract.outer(self._years, self._years))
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
        design, apart = self._design(detrend), np.abs(np.subtract.outer(self._years, self._years))
        correlations: dict[str, Callable[[float], np.ndarray]] = {
            "ar1": lambda phi: phi**apart,
            "fractional": lambda d: _fractional_correlation(d, apart.max())[apart],
        }
        rows, tails = [], [(1 - check_level(level)) / 2, (1 + level) / 2]
        for model, values in _PERSISTENCE.items():
            heights = np.array([self._scan(design, correlations[model](value))[0].max() for value in values])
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
        variation = self._regress(self._design(True)).variation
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

    def _scan(self, design: np.ndarray, correlation: np.ndarray | None = None) -> tuple[np.ndarray, ...]:
        """At many variances of the variation: the restricted log-likelihood, the log prior, and those variances.

        Both covariances are diagonal in one basis of the contrasts, so each variance costs only a sum.
        """
        contrasts = linalg.null_space(design.T)
        shape = np.eye(contrasts.shape[1]) if correlation is None else contrasts.T @ correlation @ contrasts
        errors, basis = linalg.eigh(contrasts.T @ self.covariance @ contrasts, shape)
        squares, errors = (self._data @ contrasts @ basis) ** 2, np.maximum(errors, 0)
        variation = max(squares.mean() + np.median(errors), 1e-20) * np.exp(np.arange(-12, 8, 0.02))
        total = variation[:, None] + errors
        height = -0.5 * (np.sum(np.log(total) + squares / total, axis=1) + np.linalg.slogdet(shape)[1])
        return height, 0.5 * np.log(np.sum((variation[:, None] / total) ** 2, axis=1)), variation

    def _regress(self, design: np.ndarray) -> _Regression:
        height, prior, candidates = self._scan(design)
        mass = np.exp(height + prior - (height + prior).max())
        variation = np.interp((np.arange(_NODES) + 0.5) / _NODES, (np.cumsum(mass) - mass / 2) / mass.sum(), candidates)
        errors, basis = np.linalg.eigh(self.covariance)
        turned = basis.T @ design
        weighted = turned.T / (variation[:, None, None] + np.maximum(errors, 0))
        covariance = np.linalg.inv(weighted @ turned)
        weights = covariance @ weighted @ basis.T
        return _Regression(variation, weights @ self._data, covariance, weights.mean(axis=0))


def _fractional_correlation(d: float, lags: int) -> np.ndarray:
    """Of ARIMA(0, d, 0), from lag 0 (Hosking, 1981)."""
    lag = np.arange(1, lags + 1)
    return np.append(1.0, np.cumprod((lag - 1 + d) / (lag - d)))
