"""Matérn parameters by maximum likelihood (ML) or restricted maximum likelihood (REML)."""

from collections.abc import Sequence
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
_FEWEST_TO_FIT = 8
"""With fewer residual degrees of freedom, only the sill is estimated."""


class MaternFitter:
    """Fits fields observed at one set of stations; the work that depends on position alone is shared.

    The drift coefficients and the sill are profiled out. Log range, log smoothness and the log of the
    nugget's share of the sill are found by L-BFGS-B from the best point of a coarse scan.

    With `terms`, the likelihood is their weighted sum, as `blocks.likelihood_terms` gives it for a large network.
    """

    def __init__(self, stations: Sites, terms: Sequence[Term] = ()) -> None:
        self._terms = terms or [Term(np.arange(len(stations)), 1)]
        pairs = [pdist(stations.xyz[term.rows]) for term in self._terms]
        self._ends = np.cumsum([len(part) for part in pairs])[:-1]
        chords = np.concatenate(pairs)
        if not (chords > 0).any():
            raise InputError("Fitting a covariance needs stations at two or more different positions.")
        self._table = DistanceTable(chords, step=1 / 12)
        self._typical = float(np.median(chords[chords > 0]))
        self._range_bounds = (self._typical / 100, 5 * float(chords.max()))

    @single_threaded_blas()
    def fit(
        self, values: np.ndarray, design: np.ndarray, *, restricted: bool, smoothness: float | None = None
    ) -> Matern:
        # Standardised, so that tolerances mean the same for every field.
        residual = values - design @ np.linalg.lstsq(design, values)[0] if design.size else values
        scale = float(np.sqrt(np.mean(residual**2)))
        if scale <= 1e-9 * max(float(np.abs(values).max()), 1e-9):
            return Matern(1e-24, self._typical, smoothness or 0.5, 1e-24)
        problem = (residual / scale, design, restricted)
        best = np.log([self._typical, smoothness or 0.5, 0.2])
        if len(values) - design.shape[1] >= _FEWEST_TO_FIT:
            starts = [
                np.log([self._typical * reach, smoothness or 1.0, share])
                for reach, share in product((0.12, 0.7), (0.1, 0.6))
            ]
            limits = (smoothness, smoothness) if smoothness else SMOOTHNESS_BOUNDS
            best = scipy.optimize.minimize(
                lambda theta: self._evaluate(theta, *problem)[:2],
                min(starts, key=lambda theta: self._evaluate(theta, *problem, slope=False)[0]),
                jac=True,
                method="L-BFGS-B",
                bounds=np.log([self._range_bounds, limits, _NUGGET_SHARE_BOUNDS]),
                options={"ftol": 1e-6, "gtol": 1e-2, "maxiter": 60},
            ).x
        sill = self._evaluate(best, *problem, slope=False)[2] * scale**2
        range_km, fitted_smoothness, share = map(float, np.exp(best))
        return Matern(sill * (1 - share), range_km, smoothness or fitted_smoothness, sill * share)

    def _evaluate(
        self, theta: np.ndarray, values: np.ndarray, design: np.ndarray, restricted: bool, slope: bool = True
    ) -> tuple[float, np.ndarray, float]:
        """Minus the profile log-likelihood (up to a constant), its gradient, and the profiled sill."""
        range_km, smoothness, share = np.exp(theta)
        nodes = self._table.nodes
        correlation = matern_correlation(nodes, range_km, smoothness)
        columns = np.column_stack([values, design])
        factors, solutions = [], []
        products, half_log_determinant = np.zeros((columns.shape[1], columns.shape[1])), 0.0
        among = np.split(self._table.spread((1 - share) * correlation), self._ends)
        for term, pairs in zip(self._terms, among, strict=True):
            matrix = squareform(pairs, checks=False)
            np.fill_diagonal(matrix, 1.0)
            factor, failed = linalg.lapack.dpotrf(matrix.T, lower=True, overwrite_a=True)
            if failed:
                return 1e10, np.zeros(3), 1.0
            factors.append(factor)
            solutions.append(linalg.cho_solve((factor, True), columns[term.rows], check_finite=False))
            products += term.weight * columns[term.rows].T @ solutions[-1]
            half_log_determinant += term.weight * np.log(np.diag(factor)).sum()
        information = products[1:, 1:]
        less_drift = np.append(1, -np.linalg.solve(information, products[1:, 0]))
        freedom = len(values) - restricted * design.shape[1]
        sill = float(products[0] @ less_drift) / freedom
        cost = 0.5 * freedom * np.log(sill) + half_log_determinant
        cost += 0.5 * restricted * np.linalg.slogdet(information)[1]
        if not slope:
            return cost, np.zeros(3), sill
        by_pair = []
        for term, factor, solved in zip(self._terms, factors, solutions, strict=True):
            inverse_factor = linalg.lapack.dtrtri(factor, lower=True, overwrite_c=True)[0]
            weighted = solved @ less_drift
            by_entry = inverse_factor.T @ inverse_factor - np.outer(weighted, weighted / sill)
            if restricted:
                by_entry -= solved[:, 1:] @ np.linalg.solve(information, solved[:, 1:].T)
            by_pair.append(term.weight * squareform(by_entry, checks=False))
        by_node = self._table.gather(np.concatenate(by_pair))
        step = 1e-6
        changes = [
            (1 - share) * (matern_correlation(nodes, range_km * np.exp(step), smoothness) - correlation) / step,
            (1 - share) * (matern_correlation(nodes, range_km, smoothness * np.exp(step)) - correlation) / step,
            -share * correlation,
        ]
        return cost, np.array(changes) @ by_node, sill
