"""Matérn parameters by maximum likelihood (ML) or restricted maximum likelihood (REML).

The search moves in θ: the logarithms of the range, of the smoothness and of the nugget's share of the sill. R is the
correlation matrix that θ gives, y the values and X the drift's design.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
import scipy
from scipy import linalg
from scipy.spatial.distance import pdist, squareform

from thermoscape.runtime.errors import InputError
from thermoscape.runtime.parallel import single_threaded_blas
from thermoscape.spatial.blocks import Term
from thermoscape.spatial.matern import DistanceTable, Matern, matern_correlation
from thermoscape.spatial.sites import Sites

SMOOTHNESS_BOUNDS = (0.2, 5.0)
_NUGGET_SHARE_BOUNDS = (1e-5, 1 - 1e-5)
"""A little nugget keeps R invertible where stations share a position."""
_SHORTEST_RANGES_IN_MEDIAN = 100
_SPANS_IN_LONGEST_RANGE = 5
"""The range is sought between a share of the median distance and a multiple of the greatest."""
_FEWEST_TO_FIT = 8
"""With fewer residual degrees of freedom, only the sill is estimated."""
_UNFITTED_SMOOTHNESS = 0.5
_UNFITTED_NUGGET_SHARE = 0.2
"""With the median distance for a range, these then stand."""
_START_RANGES = (0.12, 0.7)
"""In median distances. The search starts from the best pair of one of these and one of the next."""
_START_NUGGET_SHARES = (0.1, 0.6)
_START_SMOOTHNESS = 1.0
_SEARCH = {"ftol": 1e-6, "gtol": 1e-2, "maxiter": 60}
_TABLE_STEP = 1 / 12
"""In log distance. It is coarser than a prediction needs, so that few Bessel functions are taken."""
_NUDGE = 1e-6
"""In θ, for the correlation's derivatives by finite differences."""
_ROUNDING = 1e-9
"""Residuals under this share of the values mean that the drift fits exactly."""
_VARIANCE_IF_EXACT = 1e-24
"""Next to nothing, since a `Matern` needs a sill."""
_COST_IF_SINGULAR = 1e10
"""It turns the search back."""


class MaternFitter:
    """Fits fields observed at one set of stations; the work that depends on position alone is shared.

    The drift coefficients and the sill are profiled out. θ is found by L-BFGS-B from the best point of a coarse scan.

    With `terms`, the likelihood is their weighted sum, as `blocks.likelihood_terms` gives it for a large network.
    """

    def __init__(self, stations: Sites, terms: Sequence[Term] = ()) -> None:
        terms = terms or [Term(np.arange(len(stations)), 1)]
        by_term = [pdist(stations.xyz[term.rows]) for term in terms]
        chords = np.concatenate(by_term)
        if not (chords > 0).any():
            raise InputError("Fitting a covariance needs stations at two or more different positions.")
        ends = np.cumsum([len(part) for part in by_term])[:-1]
        self._pairs = _Pairs(terms, DistanceTable(chords, step=_TABLE_STEP), ends)
        self._median_km = float(np.median(chords[chords > 0]))
        shortest = self._median_km / _SHORTEST_RANGES_IN_MEDIAN
        self._range_bounds = (shortest, _SPANS_IN_LONGEST_RANGE * float(chords.max()))

    @single_threaded_blas()
    def fit(
        self, values: np.ndarray, design: np.ndarray, *, restricted: bool, smoothness: float | None = None
    ) -> Matern:
        """`design` is on (station, drift term), and may have no columns. A `smoothness` that is given is held."""
        # Standardised, so that tolerances mean the same for every field.
        residual = values - design @ np.linalg.lstsq(design, values)[0] if design.size else values
        scale = float(np.sqrt(np.mean(residual**2)))
        if scale <= _ROUNDING * max(float(np.abs(values).max()), _ROUNDING):
            return Matern(_VARIANCE_IF_EXACT, self._median_km, smoothness or _UNFITTED_SMOOTHNESS, _VARIANCE_IF_EXACT)
        likelihood = _Likelihood(self._pairs, np.column_stack([residual / scale, design]), restricted)
        if len(values) - design.shape[1] >= _FEWEST_TO_FIT:
            theta = self._search(likelihood, smoothness)
        else:
            theta = np.log([self._median_km, smoothness or _UNFITTED_SMOOTHNESS, _UNFITTED_NUGGET_SHARE])
        sill = likelihood.sill(theta) * scale**2
        range_km, fitted_smoothness, share = map(float, np.exp(theta))
        return Matern(sill * (1 - share), range_km, smoothness or fitted_smoothness, sill * share)

    def _search(self, likelihood: "_Likelihood", smoothness: float | None) -> np.ndarray:
        starts = [
            np.log([self._median_km * reach, smoothness or _START_SMOOTHNESS, share])
            for reach, share in product(_START_RANGES, _START_NUGGET_SHARES)
        ]
        smoothness_bounds = (smoothness, smoothness) if smoothness else SMOOTHNESS_BOUNDS
        return scipy.optimize.minimize(
            likelihood.cost_and_gradient,
            min(starts, key=likelihood.cost),
            jac=True,
            method="L-BFGS-B",
            bounds=np.log([self._range_bounds, smoothness_bounds, _NUGGET_SHARE_BOUNDS]),
            options=_SEARCH,
        ).x


@dataclass(frozen=True)
class _Pairs:
    """The pairs of stations within each term of the likelihood, one term after another."""

    terms: Sequence[Term]
    distances: DistanceTable
    ends: np.ndarray
    """Where each term's pairs give way to the next one's."""


@dataclass(frozen=True)
class _Profile:
    """The best drift and sill for one θ, and the work that the gradient can use again."""

    cost: float
    """Minus the log-likelihood, up to a constant."""
    sill: float
    correlation: np.ndarray
    """The Matérn's, at the nodes of the table of distances."""
    factors: list[np.ndarray]
    """The Cholesky factor of each term's R."""
    solutions: list[np.ndarray]
    """R⁻¹[y X] for each term."""
    information: np.ndarray
    """XᵀR⁻¹X."""
    less_drift: np.ndarray
    """1, and then minus the drift's coefficients. [y X] times this is the residual."""


@dataclass(frozen=True)
class _Likelihood:
    """Of one field, as a function of θ."""

    pairs: _Pairs
    columns: np.ndarray
    """[y X], with a row for each station."""
    restricted: bool

    def cost(self, theta: np.ndarray) -> float:
        profile = self._profile(theta)
        return _COST_IF_SINGULAR if profile is None else profile.cost

    def sill(self, theta: np.ndarray) -> float:
        profile = self._profile(theta)
        return 1.0 if profile is None else profile.sill

    def cost_and_gradient(self, theta: np.ndarray) -> tuple[float, np.ndarray]:
        profile = self._profile(theta)
        if profile is None:
            return _COST_IF_SINGULAR, np.zeros(len(theta))
        return profile.cost, self._correlation_slopes(theta, profile.correlation) @ self._cost_slopes(profile)

    def _profile(self, theta: np.ndarray) -> _Profile | None:
        """None if R is singular."""
        range_km, smoothness, share = np.exp(theta)
        correlation = matern_correlation(self.pairs.distances.nodes, range_km, smoothness)
        by_term = np.split(self.pairs.distances.spread((1 - share) * correlation), self.pairs.ends)
        count, width = self.columns.shape
        factors = []
        solutions = []
        products = np.zeros((width, width))
        half_log_determinant = 0.0
        for term, off_diagonal in zip(self.pairs.terms, by_term, strict=True):
            matrix = squareform(off_diagonal, checks=False)
            np.fill_diagonal(matrix, 1.0)
            factor, failed = linalg.lapack.dpotrf(matrix.T, lower=True, overwrite_a=True)
            if failed:
                return None
            solution = linalg.cho_solve((factor, True), self.columns[term.rows], check_finite=False)
            products += term.weight * self.columns[term.rows].T @ solution
            half_log_determinant += term.weight * np.log(np.diag(factor)).sum()
            factors.append(factor)
            solutions.append(solution)

        information = products[1:, 1:]
        less_drift = np.append(1, -np.linalg.solve(information, products[1:, 0]))
        freedom = count - len(information) if self.restricted else count
        sill = float(products[0] @ less_drift) / freedom
        cost = 0.5 * freedom * np.log(sill) + half_log_determinant
        if self.restricted:
            cost += 0.5 * np.linalg.slogdet(information).logabsdet
        return _Profile(cost, sill, correlation, factors, solutions, information, less_drift)

    def _cost_slopes(self, profile: _Profile) -> np.ndarray:
        """The cost's derivative by the correlation at each node. It overwrites the profile's factors."""
        by_pair = []
        for term, factor, solution in zip(self.pairs.terms, profile.factors, profile.solutions, strict=True):
            inverse_factor = linalg.lapack.dtrtri(factor, lower=True, overwrite_c=True)[0]
            solved_residual = solution @ profile.less_drift
            by_entry = inverse_factor.T @ inverse_factor - np.outer(solved_residual, solved_residual / profile.sill)
            if self.restricted:
                solved_design = solution[:, 1:]
                by_entry -= solved_design @ np.linalg.solve(profile.information, solved_design.T)
            by_pair.append(term.weight * squareform(by_entry, checks=False))
        return self.pairs.distances.gather(np.concatenate(by_pair))

    def _correlation_slopes(self, theta: np.ndarray, correlation: np.ndarray) -> np.ndarray:
        """The derivative of R's entries, on (element of θ, node)."""
        range_km, smoothness, share = np.exp(theta)
        nodes = self.pairs.distances.nodes
        longer = matern_correlation(nodes, range_km * np.exp(_NUDGE), smoothness)
        smoother = matern_correlation(nodes, range_km, smoothness * np.exp(_NUDGE))
        by_range = (1 - share) * (longer - correlation) / _NUDGE
        by_smoothness = (1 - share) * (smoother - correlation) / _NUDGE
        return np.array([by_range, by_smoothness, -share * correlation])
