"""The weather Y at new sites: its slow part is kriged from the stations, and its fast part is drawn afresh.

This file has the fast part, which both presets share. ``paper_weather`` and ``banded_weather`` have the slow part.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy import fft

from thermoscape.interpolation.band_kriging import BandKriging
from thermoscape.interpolation.coherence import cutoff
from thermoscape.interpolation.radiation import modulation
from thermoscape.interpolation.record import Record
from thermoscape.interpolation.spectrum import Spectrum
from thermoscape.spatial.sites import Sites


@dataclass(frozen=True)
class SiteDraws:
    """What the members at one site are made from."""

    site: Sites
    coefficients: np.ndarray
    """Its kriged slow coefficients, on column."""
    errors: np.ndarray
    """Of those, on (member, column)."""
    weights: np.ndarray
    """Of the regimes, on (regime, member, block)."""

    @property
    def members(self) -> int:
        return len(self.errors)


class Weather(ABC):
    """Series are in °C, and in single precision, since members are many and long."""

    kriging: BandKriging
    frequencies: np.ndarray
    """Of the kriging's columns."""

    def __init__(self, record: Record, spectrum: Spectrum) -> None:
        self._record = record
        self._spectrum = spectrum
        self._count = len(record.times)
        self._alpha_per_step = spectrum.tuning.alpha**record.step
        self._regimes = spectrum.regimes(record.frequencies).astype(np.float32)
        self._sunshine_gain = modulation(record.radiation, spectrum.parameters.sunshine).astype(np.float32)

    @abstractmethod
    def mean(self, coefficients: np.ndarray, site: Sites) -> np.ndarray:
        """One site's conditional mean, on time, from its kriged coefficients."""

    @abstractmethod
    def mean_at(self, index: int, sites: Sites) -> np.ndarray:
        """What `mean` gives at one time, for many sites."""

    @abstractmethod
    def draw(self, draws: SiteDraws, rng: np.random.Generator) -> np.ndarray:
        """One site's members, on (member, time)."""

    def _fast_noise(self, members: int, rng: np.random.Generator) -> np.ndarray:
        """Fourier coefficients of white noise on (member, frequency), with zeros at the coherent frequencies."""
        is_fast = self._record.frequencies >= cutoff(self._record)
        noise = rng.standard_normal((members, 2 * len(is_fast)), np.float32).view(np.complex64)
        # The real and the imaginary part each have half of the variance.
        noise *= np.where(is_fast, np.sqrt(0.5), 0).astype(np.float32)
        return noise

    def _colour(self, white: np.ndarray, site: Sites, weights: np.ndarray) -> np.ndarray:
        """The paper's C(A) Z (equations 7 and 12): from coefficients on (member, frequency) to (member, time)."""
        local_index = self._record.local_index(site)[0]
        blocks = self._spectrum.blocks
        block_lengths = np.bincount(blocks.label[local_index], minlength=len(blocks))

        def weighted(regime: int) -> np.ndarray:
            weight_by_time = np.repeat(weights[regime].astype(np.float32), block_lengths, axis=-1)
            weight_by_time *= fft.irfft(white * self._regimes[regime], self._count, norm="ortho")
            return weight_by_time

        series = weighted(0)
        series += weighted(1)
        series *= self._sunshine_gain[local_index]
        return series
