"""The approximate likelihood of the evolutionary spectrum (the paper's equations 8 and 12), and its gradient.

The transfer function is written A(t, ω) = c(t) · μ̄(ω) · (1 + δ(t) ρ(ω)), where μ̄ is the mean of the two regimes and
ρ their relative half-difference. As |δ| ≤ 1 and |ρ| < 1, the transformation to white noise is a contraction, at one
pair of FFTs a step. A block's *level* is the mean of log c(1 + δρ) over its times and all frequencies: that makes
the log-determinant linear, and the parameters nearly orthogonal.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from thermoscape.interpolation.blocks import Blocks
from thermoscape.interpolation.coherence import Coherence
from thermoscape.interpolation.record import Record
from thermoscape.interpolation.regimes import Regimes

_TOLERANCE, _MOST_STEPS = 1e-5, 300


@dataclass(frozen=True)
class Parameters:
    level: np.ndarray
    mix: np.ndarray
    """δ of each block: 1 is the day regime alone, and −1 the night regime."""
    sunshine: float
    """log(1 + a₁/a₀), with radiation in kW m⁻²."""
    coherence: np.ndarray

    def flat(self) -> np.ndarray:
        return np.r_[self.level, self.mix, self.sunshine, self.coherence]

    def like(self, flat: np.ndarray) -> "Parameters":
        level, mix, sunshine, coherence = np.split(flat, np.cumsum([len(self.level), len(self.mix), 1]))
        return Parameters(level, mix, float(sunshine[0]), coherence)


def modulation(radiation: np.ndarray, sunshine: float) -> np.ndarray:
    """(a₀ + a₁ r) / a₀."""
    return 1 + np.expm1(sunshine) * radiation / 1000


def partial_differences(series: np.ndarray, alpha: float) -> np.ndarray:
    return series - alpha * np.concatenate([series[..., :1], series[..., :-1]], axis=-1)


class Likelihood:
    """Filled gaps hold next to no noise, so they are left out of the log-determinant."""

    def __init__(
        self, record: Record, differences: np.ndarray, blocks: Blocks, regimes: Regimes, coherence: Coherence
    ) -> None:
        self._differences, self._coherence, self._count = differences, coherence, len(record.times)
        index = record.local_index(record.stations)
        self._labels, self._index, self._radiation = blocks.label[index], index, record.radiation
        self._block, self._blocks = blocks.label, len(blocks)
        # Everything but the data is a function of local time, so sums over sites are taken once.
        self._readings = np.bincount(index[record.known], minlength=self._count) + 1e-9
        self.counts = self._by_block(self._readings)
        day, night = regimes(np.fft.rfftfreq(self._count, record.step / 1440))
        self._mean, self._contrast = (day + night) / 2, (day - night) / (day + night)
        # Each frequency but 0 and π stands for two.
        self._shares = np.where(2 * np.arange(len(day)) % self._count == 0, 1, 2) / self._count
        self._forward = self._backward = np.zeros(differences.shape, np.float32)

    def amplitude(self, parameters: Parameters) -> np.ndarray:
        """The paper's a₀ (w₁ + w₂) of each block."""
        lit = np.log(modulation(self._radiation, parameters.sunshine))
        return np.exp(
            parameters.level - self._block_mean(lit) - np.log1p(np.outer(parameters.mix, self._contrast)) @ self._shares
        )

    def level(self, amplitude: np.ndarray, mix: np.ndarray, sunshine: float) -> np.ndarray:
        return np.log(amplitude / self.amplitude(Parameters(0 * mix, mix, sunshine, np.empty(0))))

    def information(self, parameters: Parameters) -> Parameters:
        """The diagonal of Fisher's information; for the coherence, only its order of size."""
        by_mix, by_sunshine = self._slopes(parameters)
        spread = by_mix**2 @ self._shares - (by_mix @ self._shares) ** 2
        return Parameters(
            2 * self.counts, 2 * self.counts * spread, 2 * self._readings @ by_sunshine**2, self._coherence.information
        )

    def white(self, parameters: Parameters) -> np.ndarray:
        """The paper's Ẑ, on (station, frequency)."""
        return self._solve(parameters)[0]

    def cost(self, parameters: Parameters, *, slope: bool = True) -> tuple[float, np.ndarray]:
        """Minus the log-likelihood, and its gradient."""
        spectra, scaled, mix = self._solve(parameters)
        extra, by_coherence, solved = self._coherence.cost(parameters.coherence, spectra[:, self._coherence.band])
        determinant = self.counts @ (parameters.level + self._shares @ np.log(self._mean) + np.log(2 * np.pi) / 2)
        cost = determinant + extra + 0.5 * self._count * np.sum(np.abs(spectra) ** 2 @ self._shares)
        if not slope:
            return cost, np.empty(0)
        spectra[:, self._coherence.band] = solved
        pull = fft.irfft(spectra / self._mean, self._count, norm="ortho", workers=-1)
        adjoint = self._backward = self._invert(pull, mix, self._backward, transposed=True)
        by_scale, by_own_mix = (
            np.bincount(self._index.ravel(), -(adjoint * part).ravel(), self._count)
            for part in (scaled, self._filter(self._forward))
        )
        (by_mix, by_sunshine), by_level = self._slopes(parameters), self._by_block(by_scale)
        by_block_mix = self._by_block(by_own_mix) - by_level * (by_mix @ self._shares)
        return cost, Parameters(by_level + self.counts, by_block_mix, by_scale @ by_sunshine, by_coherence).flat()

    def _solve(self, parameters: Parameters) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        scale = self.amplitude(parameters)[self._block] * modulation(self._radiation, parameters.sunshine)
        scaled, mix = self._differences / scale[self._index], parameters.mix[self._labels]
        self._forward = self._invert(scaled, mix, self._forward)
        return fft.rfft(self._forward.astype(float), norm="ortho", workers=-1) / self._mean, scaled, mix

    def _filter(self, series: np.ndarray, less: float = 0.0) -> np.ndarray:
        """By ρ less a constant."""
        spectra = fft.rfft(series, workers=-1)
        spectra *= (self._contrast - less).astype(series.dtype)
        return fft.irfft(spectra, self._count, overwrite_x=True, workers=-1)

    def _invert(self, right: np.ndarray, mix: np.ndarray, guess: np.ndarray, *, transposed: bool = False) -> np.ndarray:
        """Solve (1 + δρ) u = right. The middle of ρ's range is moved to the diagonal, which speeds the contraction."""
        middle = float(np.tanh((np.arctanh(self._contrast.min()) + np.arctanh(self._contrast.max())) / 2))
        right, mix, inverse = (part.astype(np.float32) for part in (right, mix, 1 / (1 + middle * mix)))
        for _ in range(_MOST_STEPS):
            coupled = self._filter(mix * guess, middle) if transposed else mix * self._filter(guess, middle)
            previous, guess = guess, inverse * (right - coupled)
            if np.linalg.norm(guess - previous) <= _TOLERANCE * np.linalg.norm(guess):
                break
        return guess

    def _slopes(self, parameters: Parameters) -> tuple[np.ndarray, np.ndarray]:
        """Of log A: by δ, on (block, frequency); and by the sunshine at fixed levels, on time."""
        by_sunshine = (
            np.exp(parameters.sunshine) * self._radiation / 1000 / modulation(self._radiation, parameters.sunshine)
        )
        return self._contrast / (1 + np.outer(parameters.mix, self._contrast)), by_sunshine - self._block_mean(
            by_sunshine
        )[self._block]

    def _by_block(self, series: np.ndarray) -> np.ndarray:
        return np.bincount(self._block, series, self._blocks)

    def _block_mean(self, series: np.ndarray) -> np.ndarray:
        return self._by_block(self._readings * series) / self.counts
