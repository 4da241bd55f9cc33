"""The marginal likelihood of chunks of reports (eq. 8), and its maximisation."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np
from scipy import linalg, sparse

from thermoscape.imputation.kernels import SAME_STATION, STATION_MEAN_SD, Kernel
from thermoscape.imputation.reports import DAY, HOUR, Neighbourhood, Network
from thermoscape.runtime.errors import InputError
from thermoscape.runtime.progress import Progress

MOST_REPORTS = 1800
_JITTER = 1e-6
_MOST_STEP = 0.8
_MOST_TRAVEL = np.log(100)


class Lags:
    """A kernel's time parts at every whole minute up to some lag, so that a matrix is only a look-up."""

    def __init__(self, kernel: Kernel, longest: int) -> None:
        self.kernel, self.hours = kernel, np.arange(longest + 1) / HOUR
        self._in_time = kernel.in_time(self.hours)

    def between(self, first: np.ndarray, second: np.ndarray, km: float) -> np.ndarray:
        """Covariance of reports at these minutes from two stations `km` apart, without eq. 6."""
        return (self.kernel.in_space(np.array(km)) @ self._in_time).take(np.abs(first[:, None] - second))

    def factor(self, chunk: Neighbourhood) -> np.ndarray:
        """The lower Cholesky factor of the chunk's covariance."""
        matrix, km = np.zeros((len(chunk.values),) * 2), chunk.distances
        for a, b, rows, columns in _station_pairs(chunk):
            block = self.between(chunk.series[a].minutes, chunk.series[b].minutes, km[a, b])
            matrix[rows, columns] = block + STATION_MEAN_SD**2 * (km[a, b] == SAME_STATION)
        matrix.flat[:: len(matrix) + 1] += _JITTER
        factor, failed = linalg.lapack.dpotrf(matrix.T, lower=True, overwrite_a=True, clean=True)
        if failed:
            raise InputError("The kernel gives a singular covariance for these reports. Give it a noise component.")
        return factor


def _station_pairs(chunk: Neighbourhood) -> Iterator[tuple[int, int, slice, slice]]:
    """The blocks on and above the diagonal."""
    blocks = chunk.blocks
    for a, b in combinations_with_replacement(range(len(blocks)), 2):
        yield a, b, blocks[a], blocks[b]


def chunks_of(network: Network, days: int, stations: int, most: int | None = None) -> list[Neighbourhood]:
    """Consecutive periods, or `most` of them evenly spread. In a large network each has its own few stations."""
    first = network.span[0] // DAY * DAY
    numbers = np.unique(np.concatenate([np.unique((one.minutes - first) // (days * DAY)) for one in network.series]))
    if most and len(numbers) > most:
        numbers = numbers[np.linspace(0, len(numbers) - 1, most).round().astype(int)]
    starts = first + numbers * days * DAY
    centres = np.arange(len(starts)) * max(1, len(network.stations) // len(starts)) % len(network.stations)
    found = (
        network.near(network.stations[centre], start, start + days * DAY, stations, MOST_REPORTS)
        for centre, start in zip(centres, starts, strict=True)
    )
    return [chunk for chunk in found if chunk]


@dataclass
class Evaluation:
    """The log-likelihood, its gradient by the log parameters, and their average information."""

    value: float
    gradient: np.ndarray
    information: np.ndarray


def evaluate(kernel: Kernel, chunks: Sequence[Neighbourhood], progress: Progress, *, slopes: bool = True) -> Evaluation:
    longest = max(int(np.ptp(np.concatenate([one.minutes for one in chunk.series]))) for chunk in chunks)
    lags, count = Lags(kernel, longest), len(kernel.parameters)
    in_time = np.ascontiguousarray(kernel.slopes_in_time(lags.hours).T)
    total = Evaluation(0.0, np.zeros(count), np.zeros((count, count)))
    for number, chunk in enumerate(chunks):
        progress(number / len(chunks), "Fitting the kernel")
        factor, values = lags.factor(chunk), chunk.values
        weights = linalg.cho_solve((factor, True), values, check_finite=False)
        total.value -= 0.5 * (values @ weights + len(values) * np.log(2 * np.pi)) + np.log(np.diag(factor)).sum()
        if slopes:
            inverse = linalg.lapack.dpotri(factor, lower=True, overwrite_c=True)[0].T
            traces, pulls = _derivative_sums(chunk, inverse, weights, in_time, kernel.slopes_in_space(chunk.distances))
            total.gradient += 0.5 * (weights @ pulls - traces)
            total.information += 0.5 * pulls.T @ linalg.blas.dsymm(1.0, inverse.T, pulls, lower=True)
    return total


def _derivative_sums(
    chunk: Neighbourhood, upper_inverse: np.ndarray, weights: np.ndarray, in_time: np.ndarray, in_space: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """tr(K⁻¹ ∂K) and ∂K·weights for each parameter, without forming any ∂K."""

    def times_weights(lag: np.ndarray, part: np.ndarray) -> np.ndarray:
        starts = np.arange(0, lag.size + 1, lag.shape[1], dtype=np.int32)
        return sparse.csr_array((np.tile(part, len(lag)), lag.ravel(), starts), (len(lag), len(in_time))) @ in_time

    traces, pulls = np.zeros(in_time.shape[1]), np.zeros((len(weights), in_time.shape[1]))
    for a, b, rows, columns in _station_pairs(chunk):
        lag = np.abs(chunk.series[a].minutes[:, None] - chunk.series[b].minutes).astype(np.int32)
        by_lag = 2 * np.bincount(lag.ravel(), upper_inverse[rows, columns].ravel(), len(in_time))
        pulls[rows] += times_weights(lag, weights[columns]) * in_space[:, a, b]
        if a == b:
            by_lag[0] /= 2
        else:
            pulls[columns] += times_weights(lag.T, weights[rows]) * in_space[:, a, b]
        traces += by_lag @ in_time * in_space[:, a, b]
    return traces, pulls


def maximise(
    start: Kernel, chunks: Sequence[Neighbourhood], prior_sd: float, tolerance: float, progress: Progress
) -> Kernel:
    """Scoring with the average information, which needs far fewer passes over the data than L-BFGS.

    It first converges on a sixth of the chunks. A log-normal prior of `prior_sd` about `start` holds the
    parameters that a few stations cannot determine. It stops when under `tolerance` remains to be gained.
    """
    names, centre = list(start.parameters), np.log(list(start.parameters.values()))
    logs = centre
    for subset, (low, high), most in ((chunks[len(chunks) > 3 :: 6], (0.0, 0.3), 25), (chunks, (0.3, 1.0), 12)):
        best, step, damping = None, np.zeros(len(logs)), 0.0
        for iteration in range(most):
            # The number of passes is not known, so each takes a share of what is left of the bar.
            done, ahead = (high - (high - low) * 0.75**passes for passes in (iteration, iteration + 1))
            trial = np.clip(logs + step, centre - _MOST_TRAVEL, centre + _MOST_TRAVEL)
            kernel = start.with_parameters(dict(zip(names, np.exp(trial), strict=True)))
            found = evaluate(kernel, subset, lambda part, text, a=done, b=ahead: progress(a + part * (b - a), text))  # type: ignore[misc]
            found.value -= 0.5 * np.sum((trial - centre) ** 2) / prior_sd**2
            found.gradient -= (trial - centre) / prior_sd**2
            if best is None or found.value > best.value:
                best, logs, damping = found, trial, damping / 4
            else:
                damping = max(8 * damping, 20.0)
            while (
                np.abs(
                    step := np.linalg.solve(
                        best.information + (damping + prior_sd**-2) * np.eye(len(logs)), best.gradient
                    )
                ).max()
                > _MOST_STEP
            ):
                damping = max(2 * damping, 0.5)
            if 0.5 * step @ best.gradient < tolerance:
                break
    progress(1.0, "Fitted")
    # Rounded, so that the last bits of a threaded product do not change what a seed gives.
    return start.with_parameters({name: float(f"{value:.4g}") for name, value in zip(names, np.exp(logs), strict=True)})
