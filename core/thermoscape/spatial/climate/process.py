"""Gaussian-process regression of coefficients that the stations know with an error."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy
from scipy import linalg

from thermoscape.spatial.blocks import is_large, likelihood_terms
from thermoscape.spatial.climate.prior import OF_FIELDS, OF_SLOPES, PARTS, Places, Prior

UNKNOWN = 1e6
"""The error variance of a value that a station does not know, which gives it no weight."""
_LOG_SD_SPREAD = 0.8
"""Before the stations are seen, each part's SD is known to within a factor of about two."""
_FITTED_SDS = 8
"""About how many SDs the stations really move. As in a regression, that many values' worth of error is fitted away."""
_ROUGH_SEARCH = {"ftol": 1e-7, "gtol": 0.3, "maxiter": 50}
"""It leaves the mean within about 0.02 °C of that at the very optimum."""
_CLOSE_SEARCH = {"ftol": 1e-10, "gtol": 0.05, "maxiter": 50}
"""For the correction of a large network, which starts where the rough search ended."""
_MOST_CORRECTED = 1500
"""Stations. With more, the exact gradient would take gigabytes."""


@dataclass(frozen=True)
class Process:
    """The prior with particular SDs, seen through the stations' errors. Values are on (station, column)."""

    prior: Prior
    variances: np.ndarray
    """Of each of the `PARTS`."""
    error_variance: np.ndarray
    """Of each station's value."""

    @classmethod
    def fit(cls, prior: Prior, values: np.ndarray, error_variance: np.ndarray, expected_sd: np.ndarray) -> "Process":
        """The SDs that maximise the marginal likelihood of independent columns, times a log-normal prior.

        So a part counts for as much as the stations show, and with few stations for about its `expected_sd`.
        """
        search = _Search(prior, values, error_variance, expected_sd)
        steps = search.best_from(np.zeros(len(PARTS)), tilt=np.zeros(len(PARTS)), options=_ROUGH_SEARCH)
        if is_large(prior.stations) and len(prior.stations) <= _MOST_CORRECTED:
            # One exact gradient shows which way the blocks' likelihood leans, and it is tilted back.
            _, exact = cls(prior, search.variances(steps), error_variance).misfit(values)
            _, by_blocks = search.misfit(steps)
            steps = search.best_from(steps, tilt=exact - by_blocks, options=_CLOSE_SEARCH)
        known_count = values[error_variance != UNKNOWN].size
        inflation = 1 + _FITTED_SDS / (known_count + _FITTED_SDS)
        return cls(prior, inflation * search.variances(steps), error_variance)

    @cached_property
    def whitener(self) -> np.ndarray:
        """The inverse of the Cholesky factor of the covariance among the stations' values."""
        network = self.prior.network
        covariance = self.prior.summed_fields(self.variances)
        covariance += network.slopes * self.variances[OF_SLOPES] @ network.slopes.T
        covariance[np.diag_indices_from(covariance)] += network.nugget_variance(self.variances) + self.error_variance
        factor = linalg.cholesky(covariance, lower=True, overwrite_a=True, check_finite=False)
        return linalg.lapack.dtrtri(factor, lower=True, overwrite_c=True)[0]

    def release(self) -> None:
        """Free a large network's `whitener`. The best estimate does not need it, and it is made again on demand."""
        if is_large(self.prior.stations):
            vars(self).pop("whitener", None)

    @cached_property
    def precision(self) -> np.ndarray:
        """For each station, one over the variance of its value given the others'."""
        return np.sum(self.whitener**2, axis=0)

    def weights(self, values: np.ndarray) -> np.ndarray:
        """K⁻¹ `values`, with K the covariance among the stations. Kriging multiplies a site's covariances by them."""
        return self.whitener.T @ (self.whitener @ values)

    def misfit(self, values: np.ndarray) -> tuple[float, np.ndarray]:
        """Minus the log-likelihood, up to a constant, and its gradient by the logarithm of each part's SD."""
        network = self.prior.network
        columns = values.shape[1]
        weights = self.weights(values)
        misfit = np.sum(values * weights) / 2 - columns * np.log(np.diag(self.whitener)).sum()
        by_entry = columns * (self.whitener.T @ self.whitener) - weights @ weights.T
        by_slope = np.sum(by_entry @ network.slopes * network.slopes, axis=0)
        by_field = np.tensordot(self.prior.among_stations, by_entry, 2)
        by_nugget = np.diag(by_entry) @ network.nuggets**2
        return float(misfit), self.variances * np.concatenate([by_slope, by_field, by_nugget])

    def variance_at(self, places: Places) -> np.ndarray:
        """Of the error at sites that are not stations."""
        return self.variance_given(places, self.prior.field_covariances(places))

    def variance_given(self, places: Places, field_covariances: np.ndarray) -> np.ndarray:
        """The same, from the prior's `field_covariances`, which all processes share."""
        covariance = places.slopes * self.variances[OF_SLOPES] @ self.prior.network.slopes.T
        covariance += np.tensordot(self.variances[OF_FIELDS].astype(np.float32), field_covariances, 1)
        whitened = linalg.blas.dtrmm(1.0, self.whitener, covariance.T, lower=True, overwrite_b=True).T
        explained = np.einsum("ij,ij->i", whitened, whitened)
        return np.maximum(places.variance(self.variances) - explained, 0)

    @property
    def variance_at_stations(self) -> np.ndarray:
        """Of the error in a station's true value, estimated from its own and the others'."""
        return np.maximum(self.error_variance * (1 - self.error_variance * self.precision), 0)

    @property
    def variance_left_out(self) -> np.ndarray:
        """Of the error in a station's true value, estimated from the others."""
        return np.maximum(1 / self.precision - self.error_variance, 0)


class _Search:
    """For the most probable SDs. It moves in "steps": each log SD's distance from the expected one, in prior SDs."""

    def __init__(self, prior: Prior, values: np.ndarray, error_variance: np.ndarray, expected_sd: np.ndarray) -> None:
        self._values = values
        self._error_variance = error_variance
        self._expected_sd = expected_sd
        self._terms = likelihood_terms(prior.stations)
        self._priors = [prior.within(term.rows) for term in self._terms] if len(self._terms) > 1 else [prior]

    def variances(self, steps: np.ndarray) -> np.ndarray:
        return (self._expected_sd * np.exp(_LOG_SD_SPREAD * steps)) ** 2

    def misfit(self, steps: np.ndarray) -> tuple[float, np.ndarray]:
        """`Process.misfit`, summed over the terms of the likelihood."""
        total = 0.0
        gradient = np.zeros(len(PARTS))
        for term, prior in zip(self._terms, self._priors, strict=True):
            process = Process(prior, self.variances(steps), self._error_variance[term.rows])
            misfit, by_log_sd = process.misfit(self._values[term.rows])
            total += term.weight * misfit
            gradient += term.weight * by_log_sd
        return total, gradient

    def best_from(self, start: np.ndarray, tilt: np.ndarray, options: dict[str, float]) -> np.ndarray:
        """`tilt` is added to the misfit's gradient."""

        def cost(steps: np.ndarray) -> tuple[float, np.ndarray]:
            misfit, by_log_sd = self.misfit(steps)
            misfit += _LOG_SD_SPREAD * (tilt @ steps)
            penalty = steps @ steps / 2
            return misfit + penalty, _LOG_SD_SPREAD * (by_log_sd + tilt) + steps

        bounds = np.log([(part.least, part.most) for part in PARTS]) / _LOG_SD_SPREAD
        return scipy.optimize.minimize(cost, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options).x
