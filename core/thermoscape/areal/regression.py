"""Regression on yearly values whose variation has an unknown size and memory, and whose errors are known.

The values have the covariance v·R + C, where C is the errors' and R the variation's correlation. Only contrasts,
which the design cannot explain, say anything of v and R. In one basis of them both R and C are diagonal, so each
further v costs only a sum.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import linalg

from thermoscape.areal.mixture import NORMAL, Mixture, radical_inverse
from thermoscape.runtime.parallel import single_threaded_blas

LAG_ONE = np.linspace(-0.95, 0.95, 39)
"""The correlations φ of one year with the next that are weighed."""
_NODES = 200
_FINE_STEP, _COARSE_STEP = 0.02, 0.1
"""In log v. The coarse one serves where many correlations are tried and v is only integrated over."""


@dataclass(frozen=True)
class Regression:
    """At each of `_NODES` points that are spread evenly over the posterior of v and R."""

    variation: np.ndarray
    """The variance v."""
    shape: np.ndarray
    """Which of the candidates for R."""
    coefficients: np.ndarray
    covariance: np.ndarray
    weights: np.ndarray
    """Of each year in each coefficient, averaged over the nodes."""

    def along(self, rows: Any) -> Mixture:
        variance = np.einsum("...i,kij,...j->k...", rows, self.covariance, rows)
        return Mixture(self.coefficients @ np.transpose(rows), np.sqrt(np.maximum(variance, 0)), NORMAL)


class Problem:
    """What does not depend on the variation: the `data`, the `design`, and the covariance of the `errors`."""

    def __init__(self, data: np.ndarray, design: np.ndarray, errors: np.ndarray) -> None:
        self.data, self.contrasts, self.ordinary = data, linalg.null_space(design.T), np.linalg.pinv(design)
        self.contrasts_errors, self.ordinary_errors = self.contrasts.T @ errors @ self.contrasts, self.ordinary @ errors


class Scan:
    """The likelihood of v, and the generalised least squares at any v, for one `correlation` R."""

    def __init__(self, problem: Problem, correlation: np.ndarray, step: float = _FINE_STEP) -> None:
        shape = problem.contrasts.T @ correlation @ problem.contrasts
        error_variances, turn = linalg.eigh(problem.contrasts_errors, shape)
        self._basis, self._error_variances = problem.contrasts @ turn, np.maximum(error_variances, 0)
        self._problem, self._with_variation = problem, problem.ordinary @ correlation
        squares = (problem.data @ self._basis) ** 2
        rough = max(squares.mean() + np.median(self._error_variances), 1e-20)
        self.variances = rough * np.exp(np.arange(-12, 8, step))
        total = self.variances[:, None] + self._error_variances
        self.log_likelihood = -0.5 * (np.sum(np.log(total) + squares / total, axis=1) + np.linalg.slogdet(shape)[1])
        jeffreys = 0.5 * np.log(np.sum((self.variances[:, None] / total) ** 2, axis=1))
        self.log_posterior = self.log_likelihood + jeffreys

    def variance_at(self, quantiles: np.ndarray) -> np.ndarray:
        mass = np.exp(self.log_posterior - self.log_posterior.max())
        return np.interp(quantiles, (np.cumsum(mass) - mass / 2) / mass.sum(), self.variances)

    def solve(self, variances: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each v, the years' weights in the coefficients, and the coefficients' covariance.

        That is ordinary least squares, less the part of its error that the contrasts predict.
        """
        with_years = variances[:, None, None] * self._with_variation + self._problem.ordinary_errors
        with_contrasts = with_years @ self._basis
        gain = with_contrasts / (variances[:, None, None] + self._error_variances)
        weights = self._problem.ordinary - gain @ self._basis.T
        return weights, with_years @ self._problem.ordinary.T - gain @ with_contrasts.swapaxes(1, 2)


@single_threaded_blas()
def regress(problem: Problem, correlations: Sequence[np.ndarray], prior: np.ndarray | float = 1.0) -> Regression:
    """With flat priors on the coefficients, Jeffreys' on v, and `prior` weights on the `correlations`."""
    step = _FINE_STEP if len(correlations) == 1 else _COARSE_STEP
    candidates = [Scan(problem, correlation, step) for correlation in correlations]
    heights = np.array([candidate.log_posterior for candidate in candidates])
    mass = prior * np.exp(heights - heights.max()).sum(axis=1)
    shape = np.searchsorted(np.cumsum(mass) / mass.sum(), (np.arange(_NODES) + 0.5) / _NODES)
    quantiles, variation = radical_inverse(_NODES, 2), np.empty(_NODES)
    terms, years = problem.ordinary.shape
    weights, covariance = np.empty((_NODES, terms, years)), np.empty((_NODES, terms, terms))
    for number in np.unique(shape):
        own = shape == number
        variation[own] = candidates[number].variance_at(quantiles[own])
        weights[own], covariance[own] = candidates[number].solve(variation[own])
    return Regression(variation, shape, weights @ problem.data, covariance, weights.mean(axis=0))
