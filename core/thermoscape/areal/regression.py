"""Regression on yearly values whose variation has an unknown size and memory, and whose errors are known.

The values have the covariance v·R + C, where C is the errors' and R the variation's correlation. Only contrasts,
which the design cannot explain, say anything of v and R. In one basis of them both R and C are diagonal, so each
further v costs only a sum.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg

from thermoscape.areal.mixture import NORMAL, Mixture, midpoints, radical_inverse
from thermoscape.runtime.errors import InputError
from thermoscape.runtime.parallel import single_threaded_blas

FEWEST_YEARS = 5
"""A line through fewer leaves under three degrees of freedom, and so a slope with no SD."""
YEARS_IN_DECADE = 10
LAG_ONE = np.linspace(-0.95, 0.95, 39)
"""The correlations φ of one year with the next that are weighed."""
JEFFREYS = 1 / np.sqrt(1 - LAG_ONE**2)
"""The usual uninformative prior for φ."""
TREND_PRIOR = JEFFREYS * np.exp(-0.7 * LAG_ONE)
"""A short record cannot tell a slope from a φ near 1, so under Jeffreys' prior alone a trend's interval is too wide.
The tilt brings its coverage to the stated level, in simulations of 15 years and more."""

_NODES = 200
_LOG_VARIANCE_SPAN = (-12, 8)
"""Of the v that are weighed, about a rough estimate of it."""
_FINE_STEP = 0.02
"""In log v."""
_COARSE_STEP = 0.1
"""Serves where many correlations are tried, and v is only integrated over."""
_LEAST_VARIANCE = 1e-20
"""Lets a constant series through."""


@dataclass(frozen=True)
class Regression:
    """At each of `_NODES` points that are spread evenly over the posterior of v and R."""

    variation: np.ndarray
    """The variance v."""
    candidate: np.ndarray
    """Which of the candidates for R."""
    coefficients: np.ndarray
    """On (node, term)."""
    covariance: np.ndarray
    """Of their errors, on (node, term, term)."""
    weights: np.ndarray
    """On (term, year): of each year in each coefficient, averaged over the nodes."""

    @property
    def variation_sd(self) -> float:
        """Its posterior median."""
        return np.sqrt(np.median(self.variation))

    def along(self, rows: Any) -> Mixture:
        """The posterior of a combination of the coefficients, or of one for each of several `rows`."""
        variance = np.einsum("...i,kij,...j->k...", rows, self.covariance, rows)
        return Mixture(self.coefficients @ np.transpose(rows), np.sqrt(np.maximum(variance, 0)), NORMAL)


class Problem:
    """What does not depend on the variation: the `data`, the `design`, and the covariance of the `errors`."""

    def __init__(self, data: np.ndarray, design: np.ndarray, errors: np.ndarray) -> None:
        self.data = data
        self.contrasts = linalg.null_space(design.T)
        """On (year, contrast)."""
        self.ordinary = np.linalg.pinv(design)
        """The weights of ordinary least squares, on (term, year)."""
        self.contrasts_errors = self.contrasts.T @ errors @ self.contrasts
        self.ordinary_errors = self.ordinary @ errors


class Solution(NamedTuple):
    """Of generalised least squares, for each of several v."""

    weights: np.ndarray
    """Of the years in the coefficients, on (v, term, year)."""
    covariance: np.ndarray
    """Of the coefficients, on (v, term, term)."""


class Scan:
    """The likelihood of v, and the generalised least squares at any v, for one `correlation` R."""

    def __init__(self, problem: Problem, correlation: np.ndarray, step: float = _FINE_STEP) -> None:
        self._problem = problem
        self._ordinary_correlation = problem.ordinary @ correlation
        contrasts_correlation = problem.contrasts.T @ correlation @ problem.contrasts
        error_variances, rotation = linalg.eigh(problem.contrasts_errors, contrasts_correlation)
        # In this basis the contrasts are independent, each with the variance v plus its error's.
        self._basis = problem.contrasts @ rotation
        self._error_variances = np.maximum(error_variances, 0)

        squares = (problem.data @ self._basis) ** 2
        rough = max(squares.mean() + np.median(self._error_variances), _LEAST_VARIANCE)
        self.variances = rough * np.exp(np.arange(_LOG_VARIANCE_SPAN[0], _LOG_VARIANCE_SPAN[1], step))
        total = self.variances[:, None] + self._error_variances
        log_determinant = np.linalg.slogdet(contrasts_correlation)[1]
        self.log_likelihood = -0.5 * (np.sum(np.log(total) + squares / total, axis=1) + log_determinant)
        log_jeffreys = 0.5 * np.log(np.sum((self.variances[:, None] / total) ** 2, axis=1))
        self.log_posterior = self.log_likelihood + log_jeffreys

    def variance_at(self, quantiles: np.ndarray) -> np.ndarray:
        """Of the posterior of v."""
        mass = np.exp(self.log_posterior - self.log_posterior.max())
        return np.interp(quantiles, (np.cumsum(mass) - mass / 2) / mass.sum(), self.variances)

    def solve(self, variances: np.ndarray) -> Solution:
        """Ordinary least squares, less the part of its error that the contrasts predict."""
        ordinary = self._problem.ordinary
        each_variance = variances[:, None, None]
        # The covariance of the ordinary coefficients with each year, and with each contrast.
        with_years = each_variance * self._ordinary_correlation + self._problem.ordinary_errors
        with_contrasts = with_years @ self._basis
        gain = with_contrasts / (each_variance + self._error_variances)
        return Solution(
            weights=ordinary - gain @ self._basis.T,
            covariance=with_years @ ordinary.T - gain @ with_contrasts.swapaxes(1, 2),
        )


@single_threaded_blas()
def regress(problem: Problem, correlations: Sequence[np.ndarray], prior: np.ndarray | float = 1.0) -> Regression:
    """With flat priors on the coefficients, Jeffreys' on v, and `prior` weights on the `correlations`."""
    step = _FINE_STEP if len(correlations) == 1 else _COARSE_STEP
    scans = [Scan(problem, correlation, step) for correlation in correlations]
    heights = np.array([scan.log_posterior for scan in scans])
    mass = prior * np.exp(heights - heights.max()).sum(axis=1)
    candidate = np.searchsorted(np.cumsum(mass) / mass.sum(), midpoints(_NODES))
    quantiles = radical_inverse(_NODES, 2)

    terms, years = problem.ordinary.shape
    variation = np.empty(_NODES)
    weights = np.empty((_NODES, terms, years))
    covariance = np.empty((_NODES, terms, terms))
    for number in np.unique(candidate):
        nodes = candidate == number
        variation[nodes] = scans[number].variance_at(quantiles[nodes])
        weights[nodes], covariance[nodes] = scans[number].solve(variation[nodes])
    return Regression(variation, candidate, weights @ problem.data, covariance, weights.mean(axis=0))


@dataclass(frozen=True)
class Yearly:
    """A series without its labels. Years may be missing."""

    years: np.ndarray
    values: np.ndarray
    errors: np.ndarray
    """Their covariance, on (year, year)."""

    @cached_property
    def apart(self) -> np.ndarray:
        """How many years lie between each pair."""
        return np.abs(np.subtract.outer(self.years, self.years))

    def take(self, rows: np.ndarray) -> "Yearly":
        return Yearly(self.years[rows], self.values[rows], self.errors[np.ix_(rows, rows)])

    def require(self, fewest: int, purpose: str) -> None:
        if len(self.years) < fewest:
            raise InputError(f"{purpose} needs {fewest} or more years; there are {len(self.years)}.")

    def design(self, *, sloping: bool) -> np.ndarray:
        """On (year, term): a constant and, if `sloping`, the years from the middle of the record."""
        self.require(FEWEST_YEARS, "A trend, or a period's mean,")
        return np.vander(self.years - self.years.mean(), 2 if sloping else 1, increasing=True)

    def problem(self, design: np.ndarray) -> Problem:
        return Problem(self.values, design, self.errors)

    def fit_independent(self, design: np.ndarray) -> Regression:
        return regress(self.problem(design), [np.eye(len(design))])

    def fit_with_memory(self, design: np.ndarray, prior: np.ndarray, sizes: np.ndarray | None = None) -> Regression:
        """The variation is AR(1), with this `prior` on `LAG_ONE`. Its SD in each year is in proportion to `sizes`."""
        scale = 1 if sizes is None else np.outer(sizes, sizes)
        return regress(self.problem(design), [scale * phi**self.apart for phi in LAG_ONE], prior)
