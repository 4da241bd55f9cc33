"""The paper's Y at new sites: its slow part kriged from the stations, and its fast part drawn afresh."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

import numpy as np
from scipy import fft, signal

from thermoscape.interpolation.bands import Band, BandKriging
from thermoscape.interpolation.coherence import APART_KM, Coherence, cutoff
from thermoscape.interpolation.cycles import Cycles
from thermoscape.interpolation.likelihood import modulation
from thermoscape.interpolation.record import Record
from thermoscape.interpolation.smoothing import daniell
from thermoscape.interpolation.spectrum import Spectrum
from thermoscape.runtime.progress import Progress
from thermoscape.spatial.sites import Sites

_EDGES = np.array([0.5, 1.5, 3, 6, 12, 24])
_PASSING_ABOVE = 3
"""Cycles a day. Faster differences are passing showers and clouds; slower ones also build up on a calm night."""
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


def slow_frequencies(record: Record) -> np.ndarray:
    """Of the cosines that are coherent between sites."""
    days = len(record.times) * record.step / 1440
    return np.arange(round(2 * days * cutoff(record))) / (2 * days)


def cosine_groups(record: Record) -> list[np.ndarray]:
    """The cosines of each band. The constant is in none, since it is the site's level."""
    group = np.searchsorted(_EDGES, slow_frequencies(record)[1:])
    return [1 + np.flatnonzero(group == one) for one in np.unique(group)]


@dataclass(frozen=True)
class SlowWeather:
    """The stations' residuals as daily cycles and cosines, and how those vary in space."""

    cycles: Cycles
    cosines: np.ndarray
    """On (station, cosine): the coefficients of what the cycles leave."""
    bands: list[Band]
    """One for each of the `cosine_groups`."""

    @classmethod
    def of(cls, residuals: np.ndarray, cycles: Cycles, bands: list[Band]) -> "SlowWeather":
        return cls(cycles, fft.dct(residuals - cycles.coefficients @ cycles.shapes, norm="ortho"), bands)

    @classmethod
    def fit(cls, record: Record, residuals: np.ndarray, progress: Progress) -> "SlowWeather":
        progress(0.0, "Comparing the stations' daily cycles")
        slow = cls.of(residuals, Cycles.fit(record, residuals), [])
        frequencies, groups = slow_frequencies(record), cosine_groups(record)
        for done, columns in enumerate(groups, 1):
            progress(done / (len(groups) + 1), "Comparing the stations' slow changes")
            slow.bands.append(Band.fit(record.stations, slow.cosines, columns, frequencies[columns].mean()))
        return slow


class BandedWeather(Weather):
    """Ordinary kriging of the residuals' own cosine coefficients, with a range and a nugget for each band, and of each
    site's own daily cycle. The kriging's columns are the cosines' and then the `Cycles`' shapes'.

    The block weights are set by the many high frequencies, and say little of how far slow changes differ between
    sites. So the slow errors are scaled instead by how well the stations predict each other at about that time.
    Some sites are also harder to predict than others, or more restless, and each member draws which kind its site is.
    """

    def __init__(self, record: Record, spectrum: Spectrum, fitted: SlowWeather) -> None:
        super().__init__(record, spectrum)
        self.slow = fitted
        cycles, cosines, slow = fitted.cycles, fitted.cosines, slow_frequencies(record)
        self._shapes, self._cosines = cycles.shapes, len(slow)
        self.frequencies = np.append(slow, np.ones(len(cycles.bands)))
        bands = fitted.bands + [replace(band, columns=band.columns + len(slow)) for band in cycles.bands]
        coefficients = np.hstack([cosines[:, : len(slow)], cycles.coefficients])
        self.kriging = BandKriging(record.stations, coefficients, bands, ordinary=True)
        misses, variances = self._left_out()
        self._scales = [
            _Scale(chosen, self._spread_of_errors(misses * chosen, variances @ chosen))
            for chosen in (slow <= _PASSING_ABOVE, slow > _PASSING_ABOVE)
        ]
        self._slow_unlikeness = _unlikeness(np.sum(misses**2, axis=1) / variances.sum(axis=1))
        self._fast_unlikeness = _unlikeness(np.sum(cosines[:, len(slow) :] ** 2, axis=1) / record.known.mean(axis=1))
        self._undifference = (
            1 / (1 - self._alpha * np.exp(-1j * np.pi * self._fourier / record.nyquist) + 1e-12)
        ).astype(np.complex64)

    def mean(self, coefficients: np.ndarray, site: Sites) -> np.ndarray:
        return self._slow(coefficients[: self._cosines]) + coefficients[self._cosines :] @ self._shapes

    def mean_at(self, index: int, sites: Sites) -> np.ndarray:
        orders = np.arange(self._cosines)
        cosines = np.sqrt(np.where(orders, 2, 1) / self._count) * np.cos(np.pi * orders * (index + 0.5) / self._count)
        factors = np.append(cosines, self._shapes[:, index])
        return self.kriging.combined_mean(sites, factors[None], np.zeros(len(sites), dtype=int))

    def draw(
        self, coefficients: np.ndarray, errors: np.ndarray, site: Sites, weights: np.ndarray, rng: np.random.Generator
    ) -> np.ndarray:
        members = len(errors)
        series = self._colour(self._fast_noise(members, rng) * self._undifference, site, weights)
        series *= _factors(self._fast_unlikeness, members, rng)
        slow_errors = errors[:, : self._cosines] * _factors(self._slow_unlikeness, members, rng)
        for scale in self._scales:
            series += self._slow(slow_errors * scale.columns) * scale.spread
        # Each station has one cycle, so their variance is known no better than that of so few numbers: hence a t.
        freedom = len(self._record.stations) - 1 + _PRIOR_STATIONS
        doubt = np.sqrt(freedom / rng.chisquare(freedom, (members, 1))).astype(np.float32)
        series += (doubt * errors[:, self._cosines :]) @ self._shapes
        series += self.mean(coefficients, site)
        return series

    def _slow(self, coefficients: np.ndarray) -> np.ndarray:
        return fft.idct(coefficients, n=self._count, norm="ortho")

    def _left_out(self) -> tuple[np.ndarray, np.ndarray]:
        """On (station, cosine): by how much the other stations miss its coefficient, and the variance expected."""
        stations = self._record.stations
        moments = [self.kriging.without(row).moments(stations[row]) for row in range(len(stations))]
        mean, sd = np.concatenate(moments, axis=1)[..., : self._cosines]
        return self.kriging.coefficients[:, : self._cosines] - mean, np.maximum(sd**2, 1e-20)

    def _spread_of_errors(self, misses: np.ndarray, variances: np.ndarray) -> np.ndarray:
        record = self._record
        squares = (self._count / variances) @ (record.known * self._slow(misses) ** 2)
        squares, counts = daniell(np.array([squares, record.known.sum(axis=0)]), _SPREAD_MINUTES, record.step)
        return np.sqrt(np.maximum(squares + _PRIOR_STATIONS, 0) / (counts + _PRIOR_STATIONS)).astype(np.float32)


@dataclass(frozen=True)
class _Scale:
    columns: np.ndarray
    """A mask of the cosines whose errors grow and shrink together."""
    spread: np.ndarray
    """By time: their size over the usual."""


def _unlikeness(mean_squares: np.ndarray) -> float:
    """The SD between stations of the logarithm of a size, kept from being set by one dead or wild sensor."""
    logs = 0.5 * np.log(np.maximum(mean_squares, 1e-20))
    return float(np.std(np.clip(logs - np.median(logs), -1, 1), ddof=1))


def _factors(unlikeness: float, members: int, rng: np.random.Generator) -> np.ndarray:
    """On (member, 1): lognormal, with a mean square of one."""
    return np.exp(unlikeness * rng.standard_normal((members, 1)) - unlikeness**2).astype(np.float32)
