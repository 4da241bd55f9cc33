"""Fitting the evolutionary spectrum: steps 3 to 5 of the paper's section 8."""

from dataclasses import dataclass
from itertools import count

import numpy as np
import scipy

from thermoscape.interpolation.blocks import Blocks
from thermoscape.interpolation.coherence import Coherence
from thermoscape.interpolation.likelihood import Likelihood, Parameters, modulation, partial_differences
from thermoscape.interpolation.record import Record
from thermoscape.interpolation.regimes import Periodograms, Regimes
from thermoscape.runtime.progress import Progress

_SUNSHINE_BOUNDS = (0.0, 5.0)
_PRIOR_PRECISION = 2.0
"""Of each level and δ about its starting value. It matters only in a block with next to no readings."""


@dataclass(frozen=True)
class Tuning:
    offsets: tuple[float, float] = (111.0, -125.0)
    """Minutes from sunrise and from sunset to the changes of regime."""
    alpha: float = 0.997
    """Per minute."""


@dataclass(frozen=True)
class Spectrum:
    tuning: Tuning
    blocks: Blocks
    regimes: Regimes
    periodograms: Periodograms
    parameters: Parameters
    errors: Parameters
    """Asymptotic standard errors."""
    amplitude: np.ndarray
    white: np.ndarray
    """The data's Ẑ in the coherent band, in the centre's local time."""
    log_likelihood: float

    def weights(self, members: int = 0, rng: np.random.Generator | None = None) -> np.ndarray:
        """The paper's a₀ w, on (regime, member, block): the estimate, or draws from its asymptotic distribution."""
        amplitude, mix = self.amplitude[None], self.parameters.mix[None]
        if rng:
            first, second = rng.standard_normal((2, members, len(self.blocks)))
            drawn = np.clip(mix + self.errors.mix * second, -1, 1)
            day, night = self.regimes(self.periodograms.frequency)

            def gain(delta: np.ndarray) -> np.ndarray:
                return np.log1p(delta[..., None] * (day - night) / (day + night)) @ self.periodograms.share

            amplitude, mix = amplitude * np.exp(self.errors.level * first + gain(mix) - gain(drawn)), drawn
        return amplitude * np.array([1 + mix, 1 - mix]) / 2


def preliminary_sunshine(record: Record, differences: np.ndarray) -> float:
    """Equation 11: as if the differences were independent."""
    index = record.local_index(record.stations)[record.known]
    counts, squares = (
        np.bincount(index, weights, len(record.times)) for weights in (None, differences[record.known] ** 2)
    )

    def cost(sunshine: float) -> float:
        scale = modulation(record.radiation, sunshine)
        return counts @ np.log(scale) + counts.sum() / 2 * np.log(squares @ scale**-2 + 1e-30)

    if not record.radiation.any():
        return 0.0
    return float(scipy.optimize.minimize_scalar(cost, bounds=_SUNSHINE_BOUNDS, options={"xatol": 1e-3}).x)


class Candidate:
    """The likelihood at one tuning, with weights from each block's own periodogram as a first estimate."""

    def __init__(
        self,
        record: Record,
        residuals: np.ndarray,
        coherence: Coherence,
        tuning: Tuning,
        known: Parameters | None = None,
    ) -> None:
        """`known` lends its sunshine and coherence."""
        self._tuning, self._coherence = tuning, coherence
        differences, index = (
            partial_differences(residuals, tuning.alpha**record.step),
            record.local_index(record.stations),
        )
        sunshine = known.sunshine if known else preliminary_sunshine(record, differences)
        standard, self._blocks = (
            differences / modulation(record.radiation, sunshine)[index],
            Blocks.of(record, tuning.offsets),
        )
        whole = Periodograms.of(standard, record.known, np.zeros_like(index), record.nyquist)
        self._periodograms = Periodograms.of(
            standard, record.known, self._blocks.label[index], record.nyquist, len(self._blocks)
        )
        self._regimes = Regimes.fit(whole, self._periodograms, self._blocks.is_day, record.nyquist)
        self.likelihood = Likelihood(record, differences, self._blocks, self._regimes, coherence)
        amplitude, mix = self._block_estimates()
        self.start = Parameters(self.likelihood.level(amplitude, mix, sunshine), mix, sunshine, coherence.start)
        reach = known.coherence if known else coherence.fit(self.likelihood.white(self.start)[:, coherence.band])[0]
        self.start = Parameters(self.start.level, mix, sunshine, reach)

    def log_likelihood(self) -> float:
        return -self.likelihood.cost(self.start, slope=False)[0]

    def maximise(self, progress: Progress) -> Spectrum:
        start, blocks, calls = self.start.flat(), len(self._blocks), count()
        prior = np.r_[np.full(2 * blocks, _PRIOR_PRECISION), np.zeros(len(start) - 2 * blocks)]
        unit = (self.likelihood.information(self.start).flat() + _PRIOR_PRECISION) ** -0.5

        def scaled(point: np.ndarray) -> tuple[float, np.ndarray]:
            progress(1 - 0.85 ** next(calls), "Maximising the likelihood")
            step = point * unit
            cost, gradient = self.likelihood.cost(self.start.like(start + step))
            return cost + prior @ step**2 / 2, (gradient + prior * step) * unit

        limits = np.array(
            [(-np.inf, np.inf)] * blocks + [(-1, 1)] * blocks + [_SUNSHINE_BOUNDS, *self._coherence.bounds]
        )
        found = scipy.optimize.minimize(
            scaled,
            np.zeros(len(start)),
            jac=True,
            method="L-BFGS-B",
            bounds=(limits - start[:, None]) / unit[:, None],
            # The gradient is in standard errors.
            options={"gtol": 0.3, "ftol": 0, "maxfun": 60, "maxcor": 30},
        )
        best = self.start.like(start + found.x * unit)
        errors = best.like((self.likelihood.information(best).flat() + _PRIOR_PRECISION) ** -0.5)
        white = self.likelihood.white(best)[:, self._coherence.band] / self._coherence.phase
        height = prior @ (found.x * unit) ** 2 / 2 - found.fun
        return Spectrum(
            self._tuning,
            self._blocks,
            self._regimes,
            self._periodograms,
            best,
            errors,
            self.likelihood.amplitude(best),
            white,
            float(height),
        )

    def _block_estimates(self) -> tuple[np.ndarray, np.ndarray]:
        """Whittle's likelihood in each block, over a grid of δ."""
        table, mixes = self._periodograms, np.linspace(-1, 1, 81)
        shapes = (np.array([1 + mixes, 1 - mixes]).T @ self._regimes(table.frequency) / 2) ** 2
        variance = np.maximum(table.power @ (table.share / shapes).T, 1e-20)
        best = np.argmin(np.log(variance) + np.log(shapes) @ table.share, axis=1)
        filled = table.counts < 0.05 * np.bincount(self._blocks.label) * table.counts.sum() / len(self._blocks.label)
        usual = np.where(self._blocks.is_day, 1.0, -1.0)
        return np.where(filled, 1, np.sqrt(variance[np.arange(len(best)), best])), np.where(filled, usual, mixes[best])
