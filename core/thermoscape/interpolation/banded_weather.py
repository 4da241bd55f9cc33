"""The default's slow weather: Y itself is kriged, as each site's own daily cycle plus cosines in bands of frequency.

The paper's block weights are set by the many high frequencies, and say little of how far slow changes differ between
sites. So here the slow errors are scaled by how well the stations predict each other at about that time.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import fft

from thermoscape.interpolation.band_kriging import BandKriging
from thermoscape.interpolation.bands import Band
from thermoscape.interpolation.clock import MINUTES_PER_DAY
from thermoscape.interpolation.coherence import cutoff
from thermoscape.interpolation.cycles import Cycles
from thermoscape.interpolation.record import Record
from thermoscape.interpolation.smoothing import daniell
from thermoscape.interpolation.spectrum import Residuals, Spectrum
from thermoscape.interpolation.weather import SiteDraws, Weather
from thermoscape.runtime.progress import Progress
from thermoscape.spatial.sites import Sites

_BAND_EDGES = np.array([0.5, 1.5, 3, 6, 12, 24])
"""Cycles a day: a band around the daily frequency, one below it, and then one for each octave."""
_PASSING_ABOVE = 3
"""Cycles a day. Faster differences are passing showers and clouds; slower ones also build up on a calm night."""
_SPREAD_SMOOTHING_MINUTES = 90
_PRIOR_STATIONS = 2
"""So many imagined stations always miss by the usual amount, so that a few real ones cannot set the spread alone."""
_MOST_LOG_UNLIKENESS = 1
"""A station counts as no more than e times larger or smaller than the median, since it may be a dead or wild sensor."""


def slow_frequencies(record: Record) -> np.ndarray:
    """Of the cosines that are coherent between sites. The k-th makes k half cycles in the record."""
    days = len(record.times) * record.step / MINUTES_PER_DAY
    return np.arange(round(2 * days * cutoff(record))) / (2 * days)


def cosine_groups(record: Record) -> list[np.ndarray]:
    """The cosines of each band. The constant is in none, since it is the site's level."""
    group = np.searchsorted(_BAND_EDGES, slow_frequencies(record)[1:])
    return [1 + np.flatnonzero(group == one) for one in np.unique(group)]


@dataclass(frozen=True)
class SlowWeather:
    """The stations' residuals as daily cycles and cosines, and how those vary in space."""

    cycles: Cycles
    cosines: np.ndarray
    """On (station, cosine): the coefficients of what the cycles leave, the fast ones too."""
    bands: list[Band]
    """One for each of the `cosine_groups`."""

    @classmethod
    def fit(cls, residuals: Residuals, progress: Progress) -> "SlowWeather":
        record = residuals.record
        progress(0.0, "Comparing the stations' daily cycles")
        cycles = Cycles.fit(record, residuals.values)
        cosines = _cosines(residuals, cycles)
        frequencies = slow_frequencies(record)
        groups = cosine_groups(record)
        bands = []
        for done, columns in enumerate(groups, 1):
            progress(done / (len(groups) + 1), "Comparing the stations' slow changes")
            bands.append(Band.fit(record.stations, cosines, columns, frequencies[columns].mean()))
        return cls(cycles, cosines, bands)

    @classmethod
    def of(cls, residuals: Residuals, cycles: Cycles, bands: list[Band]) -> "SlowWeather":
        """From what `fit` found."""
        return cls(cycles, _cosines(residuals, cycles), bands)


def _cosines(residuals: Residuals, cycles: Cycles) -> np.ndarray:
    return fft.dct(residuals.values - cycles.coefficients @ cycles.shapes, norm="ortho")


@dataclass(frozen=True)
class _Misses:
    """On (station, slow cosine): how far the other stations miss its coefficient, and the variance expected of that."""

    values: np.ndarray
    variances: np.ndarray


@dataclass(frozen=True)
class _Spread:
    cosines: np.ndarray
    """A mask of those whose errors grow and shrink together."""
    by_time: np.ndarray
    """The errors' size over the usual."""


@dataclass(frozen=True)
class _Unlikeness:
    """How much sites differ in the size of something."""

    log_sd: float

    @classmethod
    def among(cls, mean_squares: np.ndarray) -> "_Unlikeness":
        """From each station's."""
        log_sizes = 0.5 * np.log(np.maximum(mean_squares, 1e-20))
        departures = np.clip(log_sizes - np.median(log_sizes), -_MOST_LOG_UNLIKENESS, _MOST_LOG_UNLIKENESS)
        return cls(float(np.std(departures, ddof=1)))

    def draw(self, members: int, rng: np.random.Generator) -> np.ndarray:
        """Factors on (member, 1): lognormal, with a mean square of one."""
        return np.exp(self.log_sd * rng.standard_normal((members, 1)) - self.log_sd**2).astype(np.float32)


class BandedWeather(Weather):
    """The kriging is ordinary. Its columns are the slow cosines', and then those of the `Cycles`' shapes.

    Some sites are harder to predict than others, or more restless, and each member draws which kind its site is.
    """

    def __init__(self, record: Record, spectrum: Spectrum, slow: SlowWeather) -> None:
        super().__init__(record, spectrum)
        self.slow = slow
        frequencies = slow_frequencies(record)
        cosines = len(frequencies)
        self._of_cosines = slice(cosines)
        self._of_shapes = slice(cosines, None)
        self.frequencies = np.append(frequencies, np.ones(len(slow.cycles.bands)))
        cycle_bands = [replace(band, columns=band.columns + cosines) for band in slow.cycles.bands]
        coefficients = np.hstack([slow.cosines[:, :cosines], slow.cycles.coefficients])
        self.kriging = BandKriging(record.stations, coefficients, slow.bands + cycle_bands, ordinary=True)

        misses = self._misses()
        is_passing = frequencies > _PASSING_ABOVE
        self._spreads = [self._spread(misses, ~is_passing), self._spread(misses, is_passing)]
        self._difficulty = _Unlikeness.among(np.sum(misses.values**2, axis=1) / misses.variances.sum(axis=1))
        fast_squares = np.sum(slow.cosines[:, cosines:] ** 2, axis=1)
        self._restlessness = _Unlikeness.among(fast_squares / record.known.mean(axis=1))

        # Undoing the partial difference multiplies each Fourier coefficient by this.
        one_step_back = np.exp(-1j * np.pi * record.frequencies / record.nyquist)
        self._undifference = (1 / (1 - self._alpha_per_step * one_step_back + 1e-12)).astype(np.complex64)

    def mean(self, coefficients: np.ndarray, site: Sites) -> np.ndarray:
        return self._series(coefficients[self._of_cosines]) + coefficients[self._of_shapes] @ self.slow.cycles.shapes

    def mean_at(self, index: int, sites: Sites) -> np.ndarray:
        # Each cosine's value at this time, as the orthonormal cosine transform scales it.
        orders = np.arange(self._of_cosines.stop)
        norms = np.sqrt(np.where(orders, 2, 1) / self._count)
        cosines = norms * np.cos(np.pi * orders * (index + 0.5) / self._count)
        factors = np.append(cosines, self.slow.cycles.shapes[:, index])
        return self.kriging.combined_mean(sites, factors[None], choice=np.zeros(len(sites), dtype=int))

    def draw(self, draws: SiteDraws, rng: np.random.Generator) -> np.ndarray:
        fast = self._fast_noise(draws.members, rng) * self._undifference
        series = self._colour(fast, draws.site, draws.weights)
        series *= self._restlessness.draw(draws.members, rng)
        slow_errors = draws.errors[:, self._of_cosines] * self._difficulty.draw(draws.members, rng)
        for spread in self._spreads:
            series += self._series(slow_errors * spread.cosines) * spread.by_time
        series += self.slow.cycles.draw(draws.errors[:, self._of_shapes], rng)
        series += self.mean(draws.coefficients, draws.site)
        return series

    def _series(self, coefficients: np.ndarray) -> np.ndarray:
        """From slow cosines on the last axis to time."""
        return fft.idct(coefficients, n=self._count, norm="ortho")

    def _misses(self) -> _Misses:
        predictions = [self.kriging.left_out(row) for row in range(len(self._record.stations))]
        mean = np.concatenate([one.mean for one in predictions])[:, self._of_cosines]
        sd = np.concatenate([one.sd for one in predictions])[:, self._of_cosines]
        return _Misses(self.kriging.coefficients[:, self._of_cosines] - mean, np.maximum(sd**2, 1e-20))

    def _spread(self, misses: _Misses, cosines: np.ndarray) -> _Spread:
        """The root mean square of the stations' misses in these cosines at about each time, over what is expected."""
        record = self._record
        inverse_variances = self._count / (misses.variances @ cosines)
        squares = inverse_variances @ (record.known * self._series(misses.values * cosines) ** 2)
        squares = daniell(squares, _SPREAD_SMOOTHING_MINUTES, record.step)
        reporting = daniell(record.known.sum(axis=0).astype(float), _SPREAD_SMOOTHING_MINUTES, record.step)
        mean_square = np.maximum(squares + _PRIOR_STATIONS, 0) / (reporting + _PRIOR_STATIONS)
        return _Spread(cosines, np.sqrt(mean_square).astype(np.float32))
