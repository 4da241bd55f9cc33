"""The paper's Y at new sites: its slow part kriged from the stations, and its fast part drawn afresh."""

from abc import ABC, abstractmethod

import numpy as np
from scipy import fft, signal

from thermoscape.interpolation.bands import Band, BandKriging
from thermoscape.interpolation.coherence import APART_KM, Coherence, cutoff
from thermoscape.interpolation.likelihood import modulation
from thermoscape.interpolation.record import Record
from thermoscape.interpolation.smoothing import daniell
from thermoscape.interpolation.spectrum import Spectrum
from thermoscape.spatial.sites import Sites

_EDGES = np.array([0.5, 1.5, 3, 6, 12, 24])
_DAYS_FOR_LINES = 6
_SPREAD_MINUTES, _PRIOR_STATIONS = 90, 2


class Weather(ABC):
    kriging: BandKriging
    frequencies: np.ndarray
    """Of the kriging's columns."""

    def __init__(self, record: Record, spectrum: Spectrum) -> None:
        self._record, self._spectrum, self._count = record, spectrum, len(record.times)
        self._alpha, self._fourier = (
            spectrum.tuning.alpha**record.step,
            np.fft.rfftfreq(self._count, record.step / 1440),
        )
        self._transfer = spectrum.regimes(self._fourier).astype(np.float32)
        self._sunshine = modulation(record.radiation, spectrum.parameters.sunshine).astype(np.float32)

    @abstractmethod
    def mean(self, coefficients: np.ndarray, site: Sites) -> np.ndarray:
        """One site's conditional mean, from its kriged coefficients."""

    @abstractmethod
    def mean_at(self, index: int, sites: Sites) -> np.ndarray:
        """What `mean` gives at one time, for many sites."""

    @abstractmethod
    def draw(
        self, coefficients: np.ndarray, errors: np.ndarray, site: Sites, weights: np.ndarray, rng: np.random.Generator
    ) -> np.ndarray:
        """On (member, time), given each member's `errors` of the coefficients and its block `weights`."""

    def _fast_noise(self, members: int, rng: np.random.Generator) -> np.ndarray:
        noise = rng.standard_normal((members, 2 * len(self._fourier)), np.float32).view(np.complex64)
        noise *= np.where(self._fourier >= cutoff(self._record), np.sqrt(0.5), 0).astype(np.float32)
        return noise

    def _colour(self, spectra: np.ndarray, site: Sites, weights: np.ndarray) -> np.ndarray:
        """The paper's C(A) Z."""
        index = self._record.local_index(site)[0]
        lengths = np.bincount(self._spectrum.blocks.label[index], minlength=weights.shape[-1])
        day, night = (
            np.repeat(own.astype(np.float32), lengths, axis=-1)
            * fft.irfft(spectra * transfer, self._count, norm="ortho")
            for own, transfer in zip(weights, self._transfer, strict=True)
        )
        day += night
        day *= self._sunshine[index]
        return day


class PaperWeather(Weather):
    """Simple kriging of the white noise Ẑ, which is then coloured and undifferenced from zero."""

    def __init__(self, record: Record, spectrum: Spectrum, coherence: Coherence) -> None:
        super().__init__(record, spectrum)
        self._coherence, self.frequencies = coherence, np.repeat(coherence.frequencies, 2)
        # Frequencies whose γ agree to a few per cent share their kriging weights.
        rounded = np.round(
            20 * np.log(np.maximum(np.repeat(coherence.reach(spectrum.parameters.coherence), 2), APART_KM / 10))
        )
        bands = [
            Band(np.flatnonzero(rounded == one), km := np.exp(one / 20), -np.expm1(-APART_KM / km), 0.5)
            for one in np.unique(rounded)
        ]
        self.kriging = BandKriging(
            record.stations, np.ascontiguousarray(spectrum.white).view(float), bands, ordinary=False
        )

    def mean(self, coefficients: np.ndarray, site: Sites) -> np.ndarray:
        return self._series(
            coefficients[None], np.zeros((1, len(self._fourier)), np.complex64), site, self._spectrum.weights()
        )[0]

    def mean_at(self, index: int, sites: Sites) -> np.ndarray:
        leads, meridian = np.unique(self._record.lead(sites), return_inverse=True)
        _, first, shift = np.unique(np.round(leads), return_index=True, return_inverse=True)
        responses = np.array([self._response(index, sites[np.argmax(meridian == one)]) for one in first])
        factors = responses[shift] * self._coherence.phase_of(leads, self._count)
        # The columns alternate real and imaginary parts, and Re(f·z) = Re f · Re z − Im f · Im z.
        return self.kriging.combined_mean(sites, np.conj(factors).view(float), meridian)

    def _response(self, index: int, site: Sites) -> np.ndarray:
        """The adjoint of `_series`: the value at `index` is the real part of these times the slow spectrum."""
        local = self._record.local_index(site)[0, 1 : index + 1]
        memory = self._alpha ** np.arange(index - 1, -1, -1.0) * self._sunshine[local]
        influence = np.zeros((2, self._count))
        influence[:, 1 : index + 1] = memory * self._spectrum.weights()[:, 0, self._spectrum.blocks.label[local]]
        response = np.sum(np.conj(fft.rfft(influence, norm="ortho")) * self._transfer, axis=0)
        # Each frequency but zero and Nyquist's stands for its negative too.
        response[1 : (self._count + 1) // 2] *= 2
        return response[self._coherence.band]

    def draw(
        self, coefficients: np.ndarray, errors: np.ndarray, site: Sites, weights: np.ndarray, rng: np.random.Generator
    ) -> np.ndarray:
        return self._series(coefficients + errors, self._fast_noise(len(errors), rng), site, weights)

    def _series(self, slow: np.ndarray, spectra: np.ndarray, site: Sites, weights: np.ndarray) -> np.ndarray:
        phase = self._coherence.phase_of(self._record.lead(site), self._count)
        spectra[:, self._coherence.band] = (slow[:, ::2] + 1j * slow[:, 1::2]) * phase
        differences = self._colour(spectra, site, weights)
        differences[:, 0] = 0
        return signal.lfilter(*np.array([[1, 0], [1, -self._alpha]], np.float32), differences)


class BandedWeather(Weather):
    """Ordinary kriging of the residuals' own cosine coefficients, with a range and a nugget for each band.

    The block weights are set by the many high frequencies, and say little of how far slow changes differ between
    sites. So the slow errors are scaled instead by how well the stations predict each other at about that time.
    """

    def __init__(self, record: Record, spectrum: Spectrum, residuals: np.ndarray) -> None:
        super().__init__(record, spectrum)
        days = self._count * record.step / 1440
        self.frequencies = np.arange(round(2 * days * cutoff(record))) / (2 * days)
        coefficients = fft.dct(residuals, norm="ortho")[:, : len(self.frequencies)]
        group = np.searchsorted(_EDGES, self.frequencies)
        if days >= _DAYS_FOR_LINES:
            # Sites differ in their mean daily cycle for reasons of their own, such as a coast.
            group[np.abs(self.frequencies[:, None] - [1, 2, 3]).min(axis=1) <= 1.01 / days] = len(_EDGES) + 1
        bands = [
            Band.fit(record.stations, coefficients, 1 + np.flatnonzero(group[1:] == one))
            for one in np.unique(group[1:])
        ]
        self.kriging = BandKriging(record.stations, coefficients, bands, ordinary=True)
        self._spread = self._spread_of_errors()
        self._undifference = (
            1 / (1 - self._alpha * np.exp(-1j * np.pi * self._fourier / record.nyquist) + 1e-12)
        ).astype(np.complex64)

    def mean(self, coefficients: np.ndarray, site: Sites) -> np.ndarray:
        return self._slow(coefficients)

    def mean_at(self, index: int, sites: Sites) -> np.ndarray:
        orders = np.arange(len(self.frequencies))
        cosines = np.sqrt(np.where(orders, 2, 1) / self._count) * np.cos(np.pi * orders * (index + 0.5) / self._count)
        return self.kriging.combined_mean(sites, cosines[None], np.zeros(len(sites), dtype=int))

    def draw(
        self, coefficients: np.ndarray, errors: np.ndarray, site: Sites, weights: np.ndarray, rng: np.random.Generator
    ) -> np.ndarray:
        series = self._colour(self._fast_noise(len(errors), rng) * self._undifference, site, weights)
        series += self._slow(errors) * self._spread
        series += self._slow(coefficients)
        return series

    def _slow(self, coefficients: np.ndarray) -> np.ndarray:
        return fft.idct(coefficients, n=self._count, norm="ortho")

    def _spread_of_errors(self) -> np.ndarray:
        record, squares = self._record, np.zeros(self._count)
        for row, known in enumerate(record.known):
            mean, sd = self.kriging.without(row).moments(record.stations[row])
            squares += (
                known
                * self._slow(self.kriging.coefficients[row] - mean[0]) ** 2
                / max(np.sum(sd**2) / self._count, 1e-20)
            )
        squares, counts = daniell(np.array([squares, record.known.sum(axis=0)]), _SPREAD_MINUTES, record.step)
        return np.sqrt(np.maximum(squares + _PRIOR_STATIONS, 0) / (counts + _PRIOR_STATIONS)).astype(np.float32)
