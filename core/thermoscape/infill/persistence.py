"""What a station's errors in the months around a gap say of its error inside.

A station that is moved or re-equipped stays warmer or wetter than its neighbours imply for years. Its
residuals are modelled as a level, plus autoregressions of a few time scales, plus a drifting annual cycle,
 plus noise, and smoothed.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from thermoscape.runtime.compiled import compiled

_TIME_SCALES = np.array([3.0, 24.0, 300.0])
"""In months. The annual cycle's own drift has the longest."""
_KEEP = np.append(np.exp(-1 / _TIME_SCALES[[0, 1, 2, 2, 2]]), 1.0)
_PHASE = np.pi * np.arange(12) / 6
_LOADINGS = np.column_stack([np.ones((12, 3)), np.cos(_PHASE), np.sin(_PHASE), np.ones(12)])
_LEVEL_VARIANCE = 30.0
_FEWEST_PAIRS = 200
_LAGS = np.array([1, 2, 3, 4, 6, 9, 12, 18, 24, 30, 36, 54, 72, 102, 144, 198, 264, 366, 480, 606])


@dataclass(frozen=True)
class Persistence:
    """Variances, in units of the spatial prediction's own."""

    slow: tuple[float, ...] = (0.05, 0.05, 0.05)
    seasonal: float = 0.02
    noise: float = 0.85

    @classmethod
    def of(cls, residuals: np.ndarray) -> "Persistence":
        """By non-negative least squares on the variogram of standardised residuals on (station, time)."""
        lags = _LAGS[2 * residuals.shape[1] // 3 > _LAGS]
        squares = [(residuals[:, lag:] - residuals[:, :-lag]) ** 2 / 2 for lag in lags]
        counts = np.array([np.isfinite(part).sum() for part in squares])
        sums = np.array([np.nansum(part) for part in squares])
        if counts.sum() < _FEWEST_PAIRS:
            # Too few to give the shape, but they still give the size.
            usual, size = cls(), float((sums.sum() + 1) / (counts.sum() + 1))
            return cls(tuple(size * part for part in usual.slow), size * usual.seasonal, size * usual.noise)
        variogram = sums / np.maximum(counts, 1)
        decay = np.exp(-lags[:, None] / _TIME_SCALES)
        design = np.column_stack([np.ones(len(lags)), 1 - decay, 1 - decay[:, -1] * np.cos(np.pi * lags / 6)])
        # The last rows hold a time scale longer than the record at zero.
        weights = np.sqrt(counts / counts.max())
        rows = np.vstack([design * weights[:, None], 0.03 * np.eye(5)[1:]])
        noise, *slow, seasonal = scipy.optimize.nnls(rows, np.append(variogram * weights, np.zeros(4)))[0].tolist()
        return cls(tuple(slow), seasonal, max(noise, 0.05))

    def smooth(self, residuals: np.ndarray, noise: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Mean and variance of the persistent part at each time, from all the other times."""
        return _smooth(residuals.astype(float), noise.astype(float), _LOADINGS, _KEEP, self._variances)

    def simulate(self, times: int, rng: np.random.Generator) -> np.ndarray:
        """The persistent part, without regard to any data."""
        return _accumulate(rng.standard_normal((times, len(_KEEP))) * np.sqrt(self._variances), _LOADINGS, _KEEP)

    def covariance_with(self, weights: np.ndarray) -> np.ndarray:
        """Of the persistent part at each time with a weighted sum of it, without regard to any data."""
        lags = np.abs(np.arange(1 - len(weights), len(weights)))
        autocovariance = (_KEEP ** lags[:, None] * _LOADINGS[0] * _LOADINGS[lags % 12]) @ self._variances
        return np.convolve(autocovariance, weights, "valid")

    @property
    def _variances(self) -> np.ndarray:
        return np.array([*self.slow, self.seasonal, self.seasonal, _LEVEL_VARIANCE])


@compiled
def _accumulate(shocks: np.ndarray, loadings: np.ndarray, keep: np.ndarray) -> np.ndarray:
    """The sum of stationary autoregressions, each with the variance of its column of `shocks`."""
    total = np.zeros(len(shocks))
    for a in range(len(keep)):
        state, renewal = shocks[0, a], np.sqrt(1 - keep[a] ** 2)
        for t in range(len(shocks)):
            if t:
                state = keep[a] * state + renewal * shocks[t, a]
            total[t] += loadings[t % 12, a] * state
    return total


@compiled
def _smooth(
    y: np.ndarray, noise: np.ndarray, loadings: np.ndarray, keep: np.ndarray, prior: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """A Kalman filter, then de Jong's (1989) backward pass, which also gives the leave-one-out values."""
    times, size = len(y), len(keep)
    state, spread = np.zeros(size), np.zeros((size, size))
    for a in range(size):
        spread[a, a] = prior[a]
    mean, variance, pull = np.zeros(times), np.zeros(times), np.zeros((times, size))
    for t in range(times):
        h = loadings[t % 12]
        for a in range(size):
            for b in range(size):
                pull[t, a] += spread[a, b] * h[b]
            mean[t] += state[a] * h[a]
            variance[t] += pull[t, a] * h[a]
        precision, surprise = (0.0, 0.0) if np.isnan(y[t]) else (1 / (variance[t] + noise[t]), y[t] - mean[t])
        for a in range(size):
            state[a] = keep[a] * (state[a] + pull[t, a] * precision * surprise)
            for b in range(size):
                spread[a, b] = keep[a] * keep[b] * (spread[a, b] - pull[t, a] * pull[t, b] * precision)
            spread[a, a] += prior[a] * (1 - keep[a] ** 2)
    score, information, leaning = np.zeros(size), np.zeros((size, size)), np.empty(size)
    for t in range(times - 1, -1, -1):
        shift, gain, h = 0.0, 0.0, loadings[t % 12]
        for a in range(size):
            score[a] *= keep[a]
            leaning[a] = 0.0
            for b in range(size):
                information[a, b] *= keep[a] * keep[b]
                leaning[a] += information[a, b] * pull[t, b]
            shift += pull[t, a] * score[a]
            gain += pull[t, a] * leaning[a]
        if not np.isnan(y[t]):
            precision = 1 / (variance[t] + noise[t])
            error, weight = precision * (y[t] - mean[t] - shift), precision + precision**2 * gain
            for a in range(size):
                score[a] += error * h[a]
                for b in range(size):
                    information[a, b] += weight * h[a] * h[b] - precision * (leaning[a] * h[b] + h[a] * leaning[b])
            mean[t], variance[t] = y[t] - error / weight, max(1 / weight - noise[t], 0.0)
        else:
            mean[t], variance[t] = mean[t] + shift, max(variance[t] - gain, 0.0)
    return mean, variance
