"""The marginal likelihood of chunks of reports (eq. 8), and its derivatives."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse

from thermoscape.imputation.clock import DAY, HOUR
from thermoscape.imputation.kernels import STATION_MEAN_SD, Kernel
from thermoscape.imputation.parts import SAME_STATION
from thermoscape.imputation.record import Neighbourhood, Network
from thermoscape.runtime.errors import InputError
from thermoscape.runtime.progress import Progress

PAPER_CHUNK_DAYS = 10
STATIONS_IN_CHUNK = 4
"""As many as the paper's network has."""
JITTER = 1e-6
"""In °C². Added to a covariance's diagonal, so that rounding errors cannot make it singular."""


class Lags:
    """A kernel's time parts at every whole minute up to some lag, so that a matrix is only a look-up."""

    def __init__(self, kernel: Kernel, longest: int) -> None:
        self.kernel = kernel
        self.hours = np.arange(longest + 1) / HOUR
        self._in_time = kernel.in_time(self.hours)

    def between(self, first: np.ndarray, second: np.ndarray, km: float) -> np.ndarray:
        """Covariance of reports at these minutes from two stations `km` apart, without eq. 6."""
        by_lag = self.kernel.in_space(np.array(km)) @ self._in_time
        return by_lag.take(np.abs(first[:, None] - second))

    def factor(self, chunk: Neighbourhood) -> np.ndarray:
        """The lower Cholesky factor of the chunk's covariance."""
        size = len(chunk.values)
        distances = chunk.distances
        upper = np.zeros((size, size))
        for pair in _station_pairs(chunk):
            km = distances[pair.first, pair.second]
            block = self.between(chunk.series[pair.first].minutes, chunk.series[pair.second].minutes, km)
            upper[pair.rows, pair.columns] = block + STATION_MEAN_SD**2 * (km == SAME_STATION)
        upper[np.diag_indices(size)] += JITTER
        # The transpose is in LAPACK's order, so it is factorised without a copy.
        factor, failed = linalg.lapack.dpotrf(upper.T, lower=True, overwrite_a=True, clean=True)
        if failed:
            raise InputError("The kernel gives a singular covariance for these reports. Give it a noise component.")
        return factor


class _Pair(NamedTuple):
    """Two of a chunk's stations, and their block of its covariance."""

    first: int
    second: int
    rows: slice
    columns: slice


def _station_pairs(chunk: Neighbourhood) -> Iterator[_Pair]:
    """The blocks on and above the diagonal."""
    blocks = chunk.blocks
    for first, second in combinations_with_replacement(range(len(blocks)), 2):
        yield _Pair(first, second, blocks[first], blocks[second])


def chunks_of(network: Network, days: int, stations: int, most: int | None = None) -> list[Neighbourhood]:
    """Consecutive periods, or `most` of them evenly spread. In a large network each has its own few stations."""
    length = days * DAY
    first_midnight = network.first_minute // DAY * DAY
    reported = [np.unique((one.minutes - first_midnight) // length) for one in network.series]
    numbers = np.unique(np.concatenate(reported))
    if most and len(numbers) > most:
        numbers = numbers[np.linspace(0, len(numbers) - 1, most).round().astype(int)]
    starts = first_midnight + numbers * length

    stride = max(1, len(network.stations) // len(starts))
    centres = np.arange(len(starts)) * stride % len(network.stations)
    chunks = [
        network.near(network.stations[centre], start, start + length, stations)
        for centre, start in zip(centres, starts, strict=True)
    ]
    return [chunk for chunk in chunks if chunk]


@dataclass
class Evaluation:
    """The log-likelihood, its gradient by the log parameters, and their average information."""

    value: float
    gradient: np.ndarray
    information: np.ndarray


def evaluate(kernel: Kernel, chunks: Sequence[Neighbourhood], progress: Progress, *, slopes: bool = True) -> Evaluation:
    """Summed over the chunks, as if they were independent.

    With K a chunk's covariance, y its values and w = K⁻¹y, the derivative by parameter i is ½ (wᵀ ∂ᵢK w − tr K⁻¹ ∂ᵢK),
    and the average information of i and j is ½ (∂ᵢK w)ᵀ K⁻¹ (∂ⱼK w).
    """
    lags = Lags(kernel, max(chunk.longest_lag for chunk in chunks))
    in_time = np.ascontiguousarray(kernel.slopes_in_time(lags.hours).T)
    count = len(kernel.parameters)
    total = Evaluation(0.0, np.zeros(count), np.zeros((count, count)))
    for number, chunk in enumerate(chunks):
        progress(number / len(chunks), "Fitting the kernel")
        factor = lags.factor(chunk)
        values = chunk.values
        weights = linalg.cho_solve((factor, True), values, check_finite=False)
        half_log_determinant = np.log(np.diag(factor)).sum()
        total.value -= 0.5 * (values @ weights + len(values) * np.log(2 * np.pi)) + half_log_determinant
        if slopes:
            lower_inverse, _ = linalg.lapack.dpotri(factor, lower=True, overwrite_c=True)
            derivatives = _Derivatives(chunk, in_time, kernel.slopes_in_space(chunk.distances))
            traces, pulls = derivatives.sums(lower_inverse.T, weights)
            total.gradient += 0.5 * (weights @ pulls - traces)
            total.information += 0.5 * pulls.T @ linalg.blas.dsymm(1.0, lower_inverse, pulls, lower=True)
    return total


@dataclass(frozen=True)
class _Derivatives:
    """A chunk's ∂K for every parameter. None is ever formed: an entry depends only on its lag and its two stations."""

    chunk: Neighbourhood
    in_time: np.ndarray
    """On (lag in minutes, parameter)."""
    in_space: np.ndarray
    """On (parameter, station, station)."""

    def sums(self, upper_inverse: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The traces tr(K⁻¹ ∂K) on (parameter,), and the pulls ∂K · `weights` on (report, parameter)."""
        lag_count, parameter_count = self.in_time.shape
        series = self.chunk.series
        traces = np.zeros(parameter_count)
        pulls = np.zeros((len(weights), parameter_count))
        for first, second, rows, columns in _station_pairs(self.chunk):
            lag = np.abs(series[first].minutes[:, None] - series[second].minutes).astype(np.int32)
            in_space = self.in_space[:, first, second]
            # An entry above the diagonal counts twice, since it stands for its mirror image too.
            inverse_by_lag = 2 * np.bincount(lag.ravel(), upper_inverse[rows, columns].ravel(), lag_count)
            pulls[rows] += self._in_time_times(lag, weights[columns]) * in_space
            if first == second:
                inverse_by_lag[0] /= 2
            else:
                pulls[columns] += self._in_time_times(lag.T, weights[rows]) * in_space
            traces += inverse_by_lag @ self.in_time * in_space
        return traces, pulls

    def _in_time_times(self, lag: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """On (row, parameter): the sum over the columns of ``weights[column] * in_time[lag[row, column]]``."""
        row_count, column_count = lag.shape
        row_starts = np.arange(0, lag.size + 1, column_count, dtype=np.int32)
        entries = (np.tile(weights, row_count), lag.ravel(), row_starts)
        weights_by_lag = sparse.csr_array(entries, shape=(row_count, len(self.in_time)))
        return weights_by_lag @ self.in_time
