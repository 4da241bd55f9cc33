"""What a station's errors in the months around a gap say of its error inside.

A station that is moved or re-equipped stays warmer or wetter than its neighbours imply for years. Its residuals are
modelled as noise plus six states, and smoothed. The states are three autoregressions of different time scales, the
cosine and sine of a drifting annual cycle, and a level.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from thermoscape.infill import kalman
from thermoscape.stations.cycles import harmonics

_TIME_SCALES = np.array([3.0, 24.0, 300.0])
"""In months. The annual cycle's own drift has the longest."""
_KEEP = np.append(np.exp(-1 / _TIME_SCALES[[0, 1, 2, 2, 2]]), 1.0)
_LOADINGS = np.column_stack([np.ones((12, 3)), harmonics(np.pi * np.arange(12) / 6, 1), np.ones(12)])
_LEVEL_VARIANCE = 30.0
"""So large that a station's level is set by its own record."""

_LAGS = np.array([1, 2, 3, 4, 6, 9, 12, 18, 24, 30, 36, 54, 72, 102, 144, 198, 264, 366, 480, 606])
"""In months, of the variogram. The long ones are whole and half years by turns, to show the annual cycle's drift."""
_FEWEST_PAIRS = 200
"""At all lags together. Fewer cannot give the variogram's shape, but they still give its size."""
_RIDGE = 0.03
"""Of the best-known lag's weight. It holds the variance of a time scale that is longer than the record at zero."""
_LEAST_NOISE = 0.05


@dataclass(frozen=True)
class Persistence:
    """Variances, in units of the spatial prediction's own."""

    slow: tuple[float, ...] = (0.05, 0.05, 0.05)
    """For each of the time scales."""
    seasonal: float = 0.02
    noise: float = 0.85

    @classmethod
    def of(cls, residuals: np.ndarray) -> "Persistence":
        """By non-negative least squares on the variogram of standardised residuals on (station, time)."""
        two_thirds_of_record = 2 * residuals.shape[1] // 3
        lags = _LAGS[two_thirds_of_record > _LAGS]
        half_squares = [(residuals[:, lag:] - residuals[:, :-lag]) ** 2 / 2 for lag in lags]
        counts = np.array([np.isfinite(part).sum() for part in half_squares])
        sums = np.array([np.nansum(part) for part in half_squares])
        if counts.sum() < _FEWEST_PAIRS:
            return cls()._scaled(float((sums.sum() + 1) / (counts.sum() + 1)))

        variogram = sums / np.maximum(counts, 1)
        decay = np.exp(-lags[:, None] / _TIME_SCALES)
        of_annual_cycle = 1 - decay[:, -1] * np.cos(np.pi * lags / 6)
        design = np.column_stack([np.ones(len(lags)), 1 - decay, of_annual_cycle])
        weights = np.sqrt(counts / counts.max())
        on_all_but_noise = _RIDGE * np.eye(design.shape[1])[1:]
        rows = np.vstack([design * weights[:, None], on_all_but_noise])
        targets = np.append(variogram * weights, np.zeros(len(on_all_but_noise)))
        noise, *slow, seasonal = scipy.optimize.nnls(rows, targets)[0].tolist()
        return cls(tuple(slow), seasonal, max(noise, _LEAST_NOISE))

    def smooth(self, residuals: np.ndarray, noise: np.ndarray) -> kalman.Smoothed:
        """The persistent part at each time, from all the other times. `noise` is the variance of the rest."""
        process = kalman.Process(_LOADINGS, _KEEP, self._variances)
        return kalman.smooth(residuals.astype(float), noise.astype(float), process)

    def simulate(self, times: int, rng: np.random.Generator) -> np.ndarray:
        """The persistent part, without regard to any data."""
        shocks = rng.standard_normal((times, len(_KEEP))) * np.sqrt(self._variances)
        return kalman.accumulate(shocks, _LOADINGS, _KEEP)

    def covariance_with(self, weights: np.ndarray) -> np.ndarray:
        """Of the persistent part at each time with a weighted sum of it, without regard to any data."""
        lags = np.abs(np.arange(1 - len(weights), len(weights)))
        autocovariance = (_KEEP ** lags[:, None] * _LOADINGS[0] * _LOADINGS[lags % 12]) @ self._variances
        return np.convolve(autocovariance, weights, "valid")

    @property
    def _variances(self) -> np.ndarray:
        """Of the six states."""
        return np.array([*self.slow, self.seasonal, self.seasonal, _LEVEL_VARIANCE])

    def _scaled(self, size: float) -> "Persistence":
        return Persistence(tuple(size * part for part in self.slow), size * self.seasonal, size * self.noise)
