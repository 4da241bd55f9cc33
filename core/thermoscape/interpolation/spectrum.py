"""Fitting the evolutionary spectrum of the weather Y: steps 3 to 5 of the paper's section 8."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count

import numpy as np
import scipy

from thermoscape.interpolation.blocks import Blocks
from thermoscape.interpolation.coherence import Coherence
from thermoscape.interpolation.likelihood import Likelihood, Parameters, partial_differences
from thermoscape.interpolation.radiation import modulation
from thermoscape.interpolation.record import Record
from thermoscape.interpolation.regimes import Periodograms, Regimes
from thermoscape.interpolation.settings import Tuning
from thermoscape.runtime.progress import Progress

_SUNSHINE_BOUNDS = (0.0, 5.0)
"""Full sun makes the changes from 1 to about 150 times as large as in the dark."""
_TRIAL_MIXES = np.linspace(-1, 1, 81)
_LEAST_SHARE_OF_USUAL_READINGS = 0.05
"""A block with fewer is nearly all filled gaps, and its periodogram says nothing."""
_PRIOR_PRECISION = 2.0
"""Of each level and δ about its starting value. It matters only in a block with next to no readings."""
_SEARCH_OPTIONS = {"gtol": 0.3, "ftol": 0, "maxfun": 60, "maxcor": 30}
"""The parameters are scaled by their standard errors, so the search stops within about 0.3 of those of the best."""
_WORK_LEFT_AFTER_A_CALL = 0.85
"""For the progress bar, since the number of calls is not known beforehand."""


@dataclass(frozen=True, eq=False)
class Residuals:
    """The weather Y at the stations, which the spectrum is fitted to."""

    record: Record
    values: np.ndarray
    """°C on (station, time)."""

    @cached_property
    def coherence(self) -> Coherence:
        return Coherence(self.record)


@dataclass(frozen=True)
class Spectrum:
    tuning: Tuning
    blocks: Blocks
    regimes: Regimes
    periodograms: Periodograms
    """Of each block."""
    parameters: Parameters
    errors: Parameters
    """Asymptotic standard errors."""
    amplitude: np.ndarray
    """The paper's a₀ (w₁ + w₂) of each block."""
    white: np.ndarray
    """The data's Ẑ on (station, frequency in the coherent band), in the centre's local time."""
    log_likelihood: float

    def weights(self) -> np.ndarray:
        """The paper's a₀ w, on (regime, block)."""
        return _regime_weights(self.amplitude, self.parameters.mix)

    def draw_weights(self, members: int, rng: np.random.Generator) -> np.ndarray:
        """From their asymptotic distribution, on (regime, member, block)."""
        level_noise, mix_noise = rng.standard_normal((2, members, len(self.blocks)))
        mix = np.clip(self.parameters.mix + self.errors.mix * mix_noise, -1, 1)
        # It is the level that is independent of the mix, so the amplitude makes up for what the mix adds to it.
        log_change = self.errors.level * level_noise + self._level_of(self.parameters.mix[None]) - self._level_of(mix)
        return _regime_weights(self.amplitude * np.exp(log_change), mix)

    def _level_of(self, mix: np.ndarray) -> np.ndarray:
        """The mean of log(1 + δρ) over the frequencies."""
        day, night = self.regimes(self.periodograms.frequency)
        return np.log1p(mix[..., None] * (day - night) / (day + night)) @ self.periodograms.share


def _regime_weights(amplitude: np.ndarray, mix: np.ndarray) -> np.ndarray:
    return amplitude * np.array([1 + mix, 1 - mix]) / 2


def preliminary_sunshine(record: Record, differences: np.ndarray) -> float:
    """The sunshine parameter by equation 11: as if the differences were independent."""
    if not record.radiation.any():
        return 0.0
    local_time = record.local_index(record.stations)[record.known]
    readings = np.bincount(local_time, minlength=len(record.times))
    squares = np.bincount(local_time, differences[record.known] ** 2, len(record.times))

    def cost(sunshine: float) -> float:
        """Minus the log-likelihood, with a₀ at its best."""
        scale = modulation(record.radiation, sunshine)
        return readings @ np.log(scale) + readings.sum() / 2 * np.log(squares @ scale**-2 + 1e-30)

    return float(scipy.optimize.minimize_scalar(cost, bounds=_SUNSHINE_BOUNDS, options={"xatol": 1e-3}).x)


class Candidate:
    """The spectrum at one tuning: its regimes, and a first estimate of its parameters, which `maximise` refines."""

    def __init__(self, residuals: Residuals, tuning: Tuning, earlier: Parameters | None = None) -> None:
        """An `earlier` fit lends its sunshine and coherence, which hardly depend on the tuning."""
        record = residuals.record
        self._tuning = tuning
        self._coherence = residuals.coherence
        self._blocks = Blocks.of(record, tuning.offsets)
        differences = partial_differences(residuals.values, tuning.alpha**record.step)

        sunshine = earlier.sunshine if earlier else preliminary_sunshine(record, differences)
        local_index = record.local_index(record.stations)
        standardised = differences / modulation(record.radiation, sunshine)[local_index]
        whole = Periodograms.of_whole(standardised, record.known, record.nyquist)
        self._periodograms = Periodograms.of_blocks(
            standardised, record.known, record.nyquist, self._blocks.label[local_index], len(self._blocks)
        )
        self._regimes = Regimes.fit(whole, self._periodograms, self._blocks.is_day, record.nyquist)

        self._likelihood = Likelihood(record, differences, self._blocks, self._regimes, self._coherence)
        start = self._from_periodograms(sunshine)
        coherence = earlier.coherence if earlier else self._coherence.fit(self._likelihood.white(start)).parameters
        self._start = replace(start, coherence=coherence)

    def log_likelihood(self) -> float:
        """At the first estimate."""
        return self._likelihood.log_likelihood(self._start)

    def maximise(self, progress: Progress) -> Spectrum:
        """Over all parameters at once. The search moves in standard errors from the first estimate."""
        start = self._start.flat()
        unit = self._standard_errors(self._start)
        precision = self._prior_precision()
        calls = count()

        def cost_and_gradient(point: np.ndarray) -> tuple[float, np.ndarray]:
            progress(1 - _WORK_LEFT_AFTER_A_CALL ** next(calls), "Maximising the likelihood")
            step = point * unit
            cost = self._likelihood.cost(self._start.like(start + step))
            return cost.value + precision @ step**2 / 2, (cost.gradient + precision * step) * unit

        found = scipy.optimize.minimize(
            cost_and_gradient,
            np.zeros(len(start)),
            jac=True,
            method="L-BFGS-B",
            bounds=(self._bounds() - start[:, None]) / unit[:, None],
            options=_SEARCH_OPTIONS,
        )
        best_step = found.x * unit
        best = self._start.like(start + best_step)
        prior_cost = precision @ best_step**2 / 2
        return Spectrum(
            tuning=self._tuning,
            blocks=self._blocks,
            regimes=self._regimes,
            periodograms=self._periodograms,
            parameters=best,
            errors=best.like(self._standard_errors(best)),
            amplitude=self._likelihood.amplitude(best),
            white=self._likelihood.white(best) / self._coherence.phase,
            log_likelihood=float(prior_cost - found.fun),
        )

    def _from_periodograms(self, sunshine: float) -> Parameters:
        """Each block's amplitude and mix by Whittle's likelihood of its own periodogram, over a grid of mixes."""
        table = self._periodograms
        regime_shares = np.array([1 + _TRIAL_MIXES, 1 - _TRIAL_MIXES]).T
        # The spectra are on (trial, bin), and their best multiples and costs on (block, trial).
        spectra = (regime_shares @ self._regimes(table.frequency) / 2) ** 2
        variance = np.maximum(table.power @ (table.share / spectra).T, 1e-20)
        best = np.argmin(np.log(variance) + np.log(spectra) @ table.share, axis=1)

        usual_readings = self._blocks.lengths * table.counts.sum() / len(self._blocks.label)
        is_empty = table.counts < _LEAST_SHARE_OF_USUAL_READINGS * usual_readings
        amplitude = np.where(is_empty, 1, np.sqrt(variance[np.arange(len(best)), best]))
        own_regime = np.where(self._blocks.is_day, 1.0, -1.0)
        mix = np.where(is_empty, own_regime, _TRIAL_MIXES[best])
        return Parameters(self._likelihood.level(amplitude, mix, sunshine), mix, sunshine, self._coherence.start)

    def _standard_errors(self, parameters: Parameters) -> np.ndarray:
        return (self._likelihood.information(parameters).flat() + _PRIOR_PRECISION) ** -0.5

    def _prior_precision(self) -> np.ndarray:
        of_blocks = np.full(len(self._blocks), _PRIOR_PRECISION)
        return Parameters(of_blocks, of_blocks, sunshine=0, coherence=np.zeros(len(self._start.coherence))).flat()

    def _bounds(self) -> np.ndarray:
        """On (parameter, end)."""
        of_levels = [(-np.inf, np.inf)] * len(self._blocks)
        of_mixes = [(-1, 1)] * len(self._blocks)
        return np.array([*of_levels, *of_mixes, _SUNSHINE_BOUNDS, *self._coherence.bounds])
