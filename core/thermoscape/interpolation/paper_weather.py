"""The paper's slow weather (section 9): the white noise Ẑ is kriged, then coloured, then undifferenced from zero."""

import numpy as np
from scipy import fft, signal

from thermoscape.interpolation.band_kriging import BandKriging
from thermoscape.interpolation.bands import Band
from thermoscape.interpolation.coherence import APART_KM
from thermoscape.interpolation.spectrum import Residuals, Spectrum
from thermoscape.interpolation.weather import SiteDraws, Weather
from thermoscape.spatial.sites import Sites

_BANDS_PER_E_FOLD = 20
"""Frequencies whose reaches agree to about 5% share their kriging weights."""
_SHORTEST_REACH_KM = APART_KM / 10
"""At this reach even twins are independent, so all shorter ones can be one band."""
_VARIANCE_OF_A_PART = 0.5
"""Real or imaginary, of a coefficient of unit variance."""


class PaperWeather(Weather):
    """The kriging's columns are the real and the imaginary part of each coherent frequency, in turn."""

    def __init__(self, residuals: Residuals, spectrum: Spectrum) -> None:
        super().__init__(residuals.record, spectrum)
        self._coherence = residuals.coherence
        self.frequencies = np.repeat(self._coherence.frequencies, 2)
        reaches_km = np.repeat(self._coherence.reach(spectrum.parameters.coherence), 2)
        columns = as_columns(spectrum.white)
        self.kriging = BandKriging(self._record.stations, columns, _bands(reaches_km), ordinary=False)

    def mean(self, coefficients: np.ndarray, site: Sites) -> np.ndarray:
        no_noise = np.zeros((1, len(self._record.frequencies)), np.complex64)
        return self._series(coefficients[None], no_noise, site, self._spectrum.weights()[:, None])[0]

    def draw(self, draws: SiteDraws, rng: np.random.Generator) -> np.ndarray:
        noise = self._fast_noise(draws.members, rng)
        return self._series(draws.coefficients + draws.errors, noise, draws.site, draws.weights)

    def mean_at(self, index: int, sites: Sites) -> np.ndarray:
        # Sites on one meridian share their phase, and those whose local times round to one step share a response.
        leads, meridian_of_site = np.unique(self._record.lead(sites), return_inverse=True)
        _, meridian_of_step, step_of_meridian = np.unique(np.round(leads), return_index=True, return_inverse=True)
        examples = [sites[np.argmax(meridian_of_site == meridian)] for meridian in meridian_of_step]
        responses = np.array([self._response(index, site) for site in examples])
        factors = responses[step_of_meridian] * self._coherence.phase_of(leads)
        # Re(f·z) = Re f · Re z − Im f · Im z, hence the conjugate.
        return self.kriging.combined_mean(sites, as_columns(np.conj(factors)), meridian_of_site)

    def _series(self, slow: np.ndarray, white: np.ndarray, site: Sites, weights: np.ndarray) -> np.ndarray:
        """On (member, time). The `slow` columns are written into the `white` noise's coherent band."""
        phase = self._coherence.phase_of(self._record.lead(site))
        white[:, self._coherence.band] = from_columns(slow) * phase
        differences = self._colour(white, site, weights)
        differences[:, 0] = 0
        # Y(t) = α Y(t − 1) + difference(t).
        numerator, denominator = np.array([[1, 0], [1, -self._alpha_per_step]], np.float32)
        return signal.lfilter(numerator, denominator, differences)

    def _response(self, index: int, site: Sites) -> np.ndarray:
        """The adjoint of `_series`: the value at `index` is the real part of these times the coherent coefficients."""
        past = slice(1, index + 1)
        local_index = self._record.local_index(site)[0, past]
        steps_ago = np.arange(index - 1, -1, -1.0)
        memory = self._alpha_per_step**steps_ago * self._sunshine_gain[local_index]
        influence = np.zeros((len(self._regimes), self._count))
        influence[:, past] = memory * self._spectrum.weights()[:, self._spectrum.blocks.label[local_index]]
        response = np.sum(np.conj(fft.rfft(influence, norm="ortho")) * self._regimes, axis=0)
        # Each coherent frequency stands for its negative too.
        return 2 * response[self._coherence.band]


def as_columns(coefficients: np.ndarray) -> np.ndarray:
    """Complex numbers on (row, frequency) as real and imaginary parts in turn."""
    return np.ascontiguousarray(coefficients).view(float)


def from_columns(columns: np.ndarray) -> np.ndarray:
    return columns[:, ::2] + 1j * columns[:, 1::2]


def _bands(reaches_km: np.ndarray) -> list[Band]:
    """From the reach of each column."""
    rounded = np.round(_BANDS_PER_E_FOLD * np.log(np.maximum(reaches_km, _SHORTEST_REACH_KM)))
    bands = []
    for value in np.unique(rounded):
        reach_km = np.exp(value / _BANDS_PER_E_FOLD)
        # The likelihood adds a little to every distance, which is the same as this nugget.
        nugget = -np.expm1(-APART_KM / reach_km)
        bands.append(Band(np.flatnonzero(rounded == value), reach_km, nugget, _VARIANCE_OF_A_PART))
    return bands
