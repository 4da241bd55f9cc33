"""The equations of simple and universal kriging, on plain arrays."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np
from scipy import linalg

from thermoscape.runtime.errors import InputError
from thermoscape.runtime.parallel import single_threaded_blas, thread_map
from thermoscape.runtime.progress import Progress, silent
from thermoscape.spatial.drift import Drift
from thermoscape.spatial.matern import DistanceTable, Matern
from thermoscape.spatial.sites import Sites

Result = TypeVar("Result")

_CHUNK_PAIRS = 100_000
"""Of a site and a station. Their covariances then fit in the processor's cache."""
_LEAST_CHUNK = 64
"""Sites. Smaller chunks would spend their time in Python."""
_BAND = 64
"""Rows of the triangular whitener that are multiplied at a time. Fewer targets than this do not repay making it."""
_LEAST_PIVOT = 1e-13
"""The share of a station's variance that those before it must leave unexplained. Less is rounding."""
_LEAST_PRECISION = 1e-10
"""In units of 1 / sill. With less, the other stations cannot predict a station at all."""


class Solution(NamedTuple):
    """Of the equations for one set of values."""

    coefficients: np.ndarray
    """Of the drift, by generalised least squares."""
    weights: np.ndarray
    """Of each station's covariance with a site."""


class Moments(NamedTuple):
    """A prediction and the variance of its error, at each site."""

    mean: np.ndarray
    variance: np.ndarray


class KrigingSystem:
    """The factorised kriging equations of one covariance at one set of stations, on plain arrays.

    Without a `drift` the mean is zero. Values have the stations first, and may have further columns.
    """

    @single_threaded_blas()
    def __init__(
        self, stations: Sites, covariance: Matern, drift: Drift | None, among: np.ndarray | None = None
    ) -> None:
        """`among` is the correlations among the stations, for a caller who has them already."""
        self.stations = stations
        self.covariance = covariance
        self.drift = drift
        matrix = stations.separations.evaluate(covariance.of_chord) if among is None else covariance.variance * among
        np.fill_diagonal(matrix, covariance.sill)
        self._factor, failed = linalg.lapack.dpotrf(matrix, lower=True, clean=True)
        pivots = np.diag(self._factor) ** 2 / covariance.sill
        if failed or pivots.min() < _LEAST_PIVOT:
            culprit = stations.ids[failed - 1 if failed else np.argmin(pivots)]
            raise InputError(
                f"The covariance is singular at station {culprit}, which shares a position with another "
                "or is too close to it for so smooth a model. Give the model a nugget."
            )
        design = self.design(stations)
        self._solved_design = self._solve(design)
        self._drift_covariance = np.linalg.inv(design.T @ self._solved_design)

    def solve(self, values: np.ndarray) -> Solution:
        coefficients = self._drift_covariance @ (self._solved_design.T @ values)
        return Solution(coefficients, self._solve(values) - self._solved_design @ coefficients)

    def variance(self, sites: Sites, table: DistanceTable) -> np.ndarray:
        """Of the error in predicting a new observation: it includes the nugget. `table` is on (site, station)."""
        return self.error_variance(table.evaluate(self.covariance.of_chord).T, self.design(sites), self.covariance.sill)

    def predict(self, values: np.ndarray, sites: Sites, progress: Progress = silent) -> Moments:
        """A new observation at any number of sites, by compiled code."""
        solution = self.solve(values)
        design = self.design(sites)

        def of_chunk(rows: slice, chunk: Sites) -> np.ndarray:
            cross = self.covariances(self.stations, chunk)
            mean = design[rows] @ solution.coefficients + solution.weights @ cross
            return np.stack([mean, self.error_variance(cross, design[rows], self.covariance.sill)])

        return Moments(*np.hstack(map_chunks(of_chunk, sites, 2 * chunk_size(self.stations), progress)))

    def covariances(self, rows: Sites, columns: Sites) -> np.ndarray:
        """Without the nugget."""
        # Loading Numba takes a second, which those who never predict should not pay.
        from thermoscape.spatial.lookup import correlations

        result = correlations(rows, columns, self.covariance.range_km, self.covariance.smoothness)
        result *= self.covariance.variance
        return result

    def weights(self, cross: np.ndarray, design: np.ndarray) -> np.ndarray:
        """On (station, target), for linear targets with these covariances with the stations and these drift rows."""
        unexplained = design.T - self._solved_design.T @ cross
        return self._solve(cross) + self._solved_design @ (self._drift_covariance @ unexplained)

    def error_variance(self, cross: np.ndarray, design: np.ndarray, prior: float) -> np.ndarray:
        """Of the same targets, whose own variance is `prior`."""
        unexplained = design - cross.T @ self._solved_design
        variance = prior + np.sum(unexplained @ self._drift_covariance * unexplained, axis=1)
        if cross.shape[1] < _BAND:
            whitened = linalg.solve_triangular(self._factor, cross, lower=True, check_finite=False)
            return np.maximum(variance - np.sum(whitened**2, axis=0), 0)
        # Products by bands skip most of the zeros, and unlike a triangular solve they leave other threads free.
        for start in range(0, len(cross), _BAND):
            whitened = self._whitener[start : start + _BAND, : start + _BAND] @ cross[: start + _BAND]
            variance -= np.einsum("ij,ij->j", whitened, whitened)
        return np.maximum(variance, 0)

    def leave_one_out(self, values: np.ndarray) -> Moments:
        """Mean and variance at each station from all the others (Dubrule, 1983)."""
        precision = self._precision_diagonal
        if precision.min() * self.covariance.sill < _LEAST_PRECISION:
            raise InputError(
                f"Without station {self.stations.ids[np.argmin(precision)]} the drift cannot be estimated, "
                "so it cannot be left out. Use fewer drift terms."
            )
        return Moments(values - self.solve(values).weights / precision, 1 / precision)

    @cached_property
    def _whitener(self) -> np.ndarray:
        return linalg.lapack.dtrtri(self._factor, lower=True)[0]

    @cached_property
    def _precision_diagonal(self) -> np.ndarray:
        from_drift = np.sum(self._solved_design @ self._drift_covariance * self._solved_design, axis=1)
        return np.diag(linalg.lapack.dpotri(self._factor, lower=True)[0]) - from_drift

    def design(self, sites: Sites) -> np.ndarray:
        return self.drift.held_design(sites) if self.drift else np.empty((len(sites), 0))

    def _solve(self, right: np.ndarray) -> np.ndarray:
        return linalg.cho_solve((self._factor, True), right, check_finite=False)


def chunk_size(stations: Sites) -> int:
    """Sites to predict at a time, so that the work stays in the processor's cache."""
    return max(_LEAST_CHUNK, _CHUNK_PAIRS // len(stations))


def map_chunks(
    compute: Callable[[slice, Sites], Result], sites: Sites, size: int, progress: Progress, step: str = "Kriging"
) -> list[Result]:
    """`compute` of each `size` rows of the sites, on threads. `progress` is told after each, and may stop the work."""
    results = []
    for result in thread_map(lambda chunk: compute(*chunk), sites.chunks(size)):
        results.append(result)
        progress(min(len(results) * size / len(sites), 1), step)
    return results
