"""The approximate likelihood of the evolutionary spectrum (the paper's equations 8 and 12), and its gradient.

The paper makes the weather's partial differences from white noise Z, by a transfer function A(t, ω) that changes
with time. The likelihood undoes that, and asks how much the result looks like white noise.

A is written here as c(t) · μ̄(ω) · (1 + δ(t) ρ(ω)), with

- the *scale* c: the block's amplitude times the gain from sunshine;
- μ̄, the mean of the two regimes, and their *contrast* ρ = (day − night) / (day + night);
- the *mix* δ of the block.

As δ and ρ lie between −1 and 1, undoing 1 + δρ is a contraction, at one pair of FFTs a step. A block's *level* is the
mean of log c(1 + δρ) over its times and all frequencies. With levels in place of amplitudes the log-determinant is
linear, and the parameters are nearly orthogonal.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import fft

from thermoscape.interpolation.blocks import Blocks
from thermoscape.interpolation.coherence import Coherence, CoherenceCost
from thermoscape.interpolation.radiation import FULL_SUN, modulation
from thermoscape.interpolation.record import Record
from thermoscape.interpolation.regimes import Regimes

_TOLERANCE = 1e-5
"""The contraction stops at this relative change, which single precision can still reach."""
_MOST_STEPS = 300


@dataclass(frozen=True)
class Parameters:
    """Also holds anything that has a value for each parameter, such as a gradient or the standard errors."""

    level: np.ndarray
    """Of each block."""
    mix: np.ndarray
    """δ of each block: 1 is the day regime alone, and −1 the night regime."""
    sunshine: float
    """log(1 + a₁/a₀), with radiation in kW m⁻²."""
    coherence: np.ndarray
    """See `Coherence`."""

    def flat(self) -> np.ndarray:
        return np.r_[self.level, self.mix, self.sunshine, self.coherence]

    def like(self, flat: np.ndarray) -> "Parameters":
        """The reverse of `flat`, for as many blocks as these parameters have."""
        level, mix, sunshine, coherence = np.split(flat, np.cumsum([len(self.level), len(self.mix), 1]))
        return Parameters(level, mix, float(sunshine[0]), coherence)


class Cost(NamedTuple):
    value: float
    """Minus the log-likelihood."""
    gradient: np.ndarray
    """In the order of `Parameters.flat`."""


@dataclass(frozen=True)
class _Whitening:
    """The steps from the differences to white noise. The first three are on (station, time)."""

    mix: np.ndarray
    scaled: np.ndarray
    """The differences over c."""
    unmixed: np.ndarray
    """Those with 1 + δρ undone."""
    white: np.ndarray
    """Their Fourier coefficients over μ̄, on (station, frequency): the paper's Ẑ."""


def partial_differences(series: np.ndarray, alpha: float) -> np.ndarray:
    """Equation 10, along the last axis. `alpha` is per step, and the first value stands in for the one before it."""
    previous = np.concatenate([series[..., :1], series[..., :-1]], axis=-1)
    return series - alpha * previous


class Likelihood:
    """Of the partial `differences`, on (station, time), for given blocks and regimes.

    Filled gaps hold next to no noise, so they are left out of the log-determinant.
    """

    def __init__(
        self, record: Record, differences: np.ndarray, blocks: Blocks, regimes: Regimes, coherence: Coherence
    ) -> None:
        self._differences = differences
        self._blocks = blocks
        self._coherence = coherence
        self._radiation = record.radiation
        self._count = len(record.times)

        # Everything but the data is a function of local time, so sums over sites are taken once.
        self._local_index = record.local_index(record.stations)
        self._local_block = blocks.label[self._local_index]
        self._readings_by_time = np.bincount(self._local_index[record.known], minlength=self._count) + 1e-9
        self._readings_by_block = self._sum_by_block(self._readings_by_time)

        day, night = regimes(record.frequencies)
        self._mean_regime = (day + night) / 2
        self._contrast = (day - night) / (day + night)
        # For averaging over frequencies: each but zero and Nyquist's stands for its negative too.
        is_unpaired = 2 * np.arange(len(day)) % self._count == 0
        self._frequency_shares = np.where(is_unpaired, 1, 2) / self._count

        # Each contraction starts from the last one's result, which during a search is close.
        self._last_unmixed = np.zeros(differences.shape, np.float32)
        self._last_adjoint = np.zeros(differences.shape, np.float32)

    def amplitude(self, parameters: Parameters) -> np.ndarray:
        """The paper's a₀ (w₁ + w₂) of each block."""
        from_sunshine = self._mean_by_block(np.log(modulation(self._radiation, parameters.sunshine)))
        from_mix = np.log1p(np.outer(parameters.mix, self._contrast)) @ self._frequency_shares
        return np.exp(parameters.level - from_sunshine - from_mix)

    def level(self, amplitude: np.ndarray, mix: np.ndarray, sunshine: float) -> np.ndarray:
        """The reverse of `amplitude`."""
        at_level_zero = Parameters(np.zeros(len(mix)), mix, sunshine, coherence=np.empty(0))
        return np.log(amplitude / self.amplitude(at_level_zero))

    def information(self, parameters: Parameters) -> Parameters:
        """The diagonal of Fisher's information; for the coherence, only its order of size."""
        by_mix = self._log_transfer_by_mix(parameters)
        variance_over_frequency = by_mix**2 @ self._frequency_shares - (by_mix @ self._frequency_shares) ** 2
        return Parameters(
            level=2 * self._readings_by_block,
            mix=2 * self._readings_by_block * variance_over_frequency,
            sunshine=2 * self._readings_by_time @ self._log_transfer_by_sunshine(parameters) ** 2,
            coherence=self._coherence.information,
        )

    def white(self, parameters: Parameters) -> np.ndarray:
        """The paper's Ẑ, on (station, frequency in the coherent band)."""
        return self._whiten(parameters).white[:, self._coherence.band]

    def log_likelihood(self, parameters: Parameters) -> float:
        """Without the gradient, which takes a second contraction."""
        white = self._whiten(parameters).white
        return -self._value(parameters, white, self._coherence_cost(parameters, white))

    def cost(self, parameters: Parameters) -> Cost:
        whitening = self._whiten(parameters)
        coherent = self._coherence_cost(parameters, whitening.white)
        value = self._value(parameters, whitening.white, coherent)
        return Cost(value, self._gradient(parameters, whitening, coherent).flat())

    def _whiten(self, parameters: Parameters) -> _Whitening:
        scale = self.amplitude(parameters)[self._blocks.label] * modulation(self._radiation, parameters.sunshine)
        scaled = self._differences / scale[self._local_index]
        mix = parameters.mix[self._local_block]
        unmixed = self._unmix(scaled, mix, self._last_unmixed)
        self._last_unmixed = unmixed
        white = fft.rfft(unmixed.astype(float), norm="ortho", workers=-1) / self._mean_regime
        return _Whitening(mix, scaled, unmixed, white)

    def _coherence_cost(self, parameters: Parameters, white: np.ndarray) -> CoherenceCost:
        return self._coherence.cost(parameters.coherence, white[:, self._coherence.band])

    def _value(self, parameters: Parameters, white: np.ndarray, coherent: CoherenceCost) -> float:
        """Equation 8, plus what coherence adds."""
        per_reading = parameters.level + self._frequency_shares @ np.log(self._mean_regime) + np.log(2 * np.pi) / 2
        half_squares = 0.5 * self._count * np.sum(np.abs(white) ** 2 @ self._frequency_shares)
        return self._readings_by_block @ per_reading + coherent.value + half_squares

    def _gradient(self, parameters: Parameters, whitening: _Whitening, coherent: CoherenceCost) -> Parameters:
        """By the chain rule, backward through `_whiten`. ``by_x`` is the derivative of the cost's squares by x.

        The `whitening`'s white noise is overwritten.
        """
        by_white = whitening.white
        by_white[:, self._coherence.band] = coherent.solved
        by_unmixed = fft.irfft(by_white / self._mean_regime, self._count, norm="ortho", workers=-1)
        by_scaled = self._unmix(by_unmixed, whitening.mix, self._last_adjoint, transposed=True)
        self._last_adjoint = by_scaled

        by_log_scale = self._sum_by_local_time(-(by_scaled * whitening.scaled))
        by_mix_at_fixed_scale = self._sum_by_local_time(-(by_scaled * self._filter(whitening.unmixed)))
        by_level = self._sum_by_block(by_log_scale)
        # At a fixed level, a change of the mix also changes the scale.
        log_scale_lost = self._log_transfer_by_mix(parameters) @ self._frequency_shares
        return Parameters(
            level=by_level + self._readings_by_block,
            mix=self._sum_by_block(by_mix_at_fixed_scale) - by_level * log_scale_lost,
            sunshine=by_log_scale @ self._log_transfer_by_sunshine(parameters),
            coherence=coherent.gradient,
        )

    def _unmix(self, right: np.ndarray, mix: np.ndarray, guess: np.ndarray, *, transposed: bool = False) -> np.ndarray:
        """Solve (1 + δρ) u = `right` for u, where δ multiplies in time and ρ filters in frequency."""
        # With a middle value ρ₀, u = (right − δ (ρ − ρ₀) u) / (1 + δρ₀) contracts faster than u = right − δρu.
        middle = float(np.tanh((np.arctanh(self._contrast.min()) + np.arctanh(self._contrast.max())) / 2))
        inverse_diagonal = (1 / (1 + middle * mix)).astype(np.float32)
        right = right.astype(np.float32)
        mix = mix.astype(np.float32)
        for _ in range(_MOST_STEPS):
            coupled = self._filter(mix * guess, middle) if transposed else mix * self._filter(guess, middle)
            previous = guess
            guess = inverse_diagonal * (right - coupled)
            if np.linalg.norm(guess - previous) <= _TOLERANCE * np.linalg.norm(guess):
                break
        return guess

    def _filter(self, series: np.ndarray, less: float = 0.0) -> np.ndarray:
        """By ρ less a constant."""
        spectra = fft.rfft(series, workers=-1)
        spectra *= (self._contrast - less).astype(series.dtype)
        return fft.irfft(spectra, self._count, overwrite_x=True, workers=-1)

    def _log_transfer_by_mix(self, parameters: Parameters) -> np.ndarray:
        """The derivative of log A by δ at a fixed scale, on (block, frequency)."""
        return self._contrast / (1 + np.outer(parameters.mix, self._contrast))

    def _log_transfer_by_sunshine(self, parameters: Parameters) -> np.ndarray:
        """The derivative of log A by the sunshine parameter at fixed levels, on time."""
        gain = modulation(self._radiation, parameters.sunshine)
        at_fixed_amplitude = np.exp(parameters.sunshine) * self._radiation / FULL_SUN / gain
        return at_fixed_amplitude - self._mean_by_block(at_fixed_amplitude)[self._blocks.label]

    def _sum_by_local_time(self, table: np.ndarray) -> np.ndarray:
        return np.bincount(self._local_index.ravel(), table.ravel(), self._count)

    def _sum_by_block(self, series: np.ndarray) -> np.ndarray:
        return np.bincount(self._blocks.label, series, len(self._blocks))

    def _mean_by_block(self, series: np.ndarray) -> np.ndarray:
        """Over the block's readings."""
        return self._sum_by_block(self._readings_by_time * series) / self._readings_by_block
