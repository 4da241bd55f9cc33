"""Kriging the slow coefficients of the stations' series, in bands of frequency that share a spatial covariance."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np
from scipy import linalg

from thermoscape.interpolation.shore import Shore
from thermoscape.spatial.sites import Sites

_REACHES, _NUGGETS = np.geomspace(0.005, 3, 16), np.array([0.02, 0.05, 0.1, 0.2, 0.3, 0.45, 0.6, 0.8, 0.95])
_WIND_KM_PER_DAY, _LOG_REACH_SD = 430.0, 1.2
"""Before the stations are heard, a band's range is what 5 m/s covers in a radian of its period, to a factor of 3."""
_COASTAL = np.geomspace(0.01, 300, 10)
_MOST_INDEPENDENT = 10
"""Coefficients of one band repeat the same sites' quirks, so however many there are, they count as so many."""


@dataclass(frozen=True)
class Band:
    columns: np.ndarray
    reach_km: float
    nugget: float
    variance: float
    shore: Shore | None = None
    coastal: float = 0.0
    """The variance of a slope in the `shore`'s share of sea, over `variance`."""

    def covariance(self, first: Sites, second: Sites | None = None) -> np.ndarray:
        """Among `first`, or between them and other thermometers."""
        shared = (1 - self.nugget) * np.exp(-first.chords_to(second or first) / self.reach_km)
        if self.shore:
            shared += np.outer(self.exposure(first), self.exposure(second or first))
        return self.variance * (shared if second else shared + self.nugget * np.eye(len(first)))

    def exposure(self, sites: Sites) -> np.ndarray:
        """To the sea: the product of two sites' is what the slope adds to their correlation."""
        return np.sqrt(self.coastal) * self.shore.at(sites) if self.shore else np.zeros(len(sites))

    def among_columns(self, stations: Sites, coefficients: np.ndarray) -> np.ndarray:
        """The covariance of one site's coefficients with each other, if all have this band's correlation in space."""
        contrasts = linalg.null_space(np.ones((1, len(stations))))
        turned = contrasts.T @ coefficients[:, self.columns]
        shape = contrasts.T @ self.covariance(stations) @ contrasts / self.variance
        return turned.T @ np.linalg.solve(shape, turned) / contrasts.shape[1]

    @classmethod
    def fit(cls, stations: Sites, coefficients: np.ndarray, columns: np.ndarray, frequency: float) -> "Band":
        """Posterior means, for columns of about this many cycles a day."""
        sample = _Sample(stations, coefficients[:, columns])
        options = np.array(list(product(stations.chords_to(stations).max() * _REACHES, _NUGGETS)))
        heights = np.array([sample.height(cls(columns, reach, nugget, 1)) for reach, nugget in options])
        usual_km = _WIND_KM_PER_DAY / (2 * np.pi * frequency)
        heights -= 0.5 * (np.log(options[:, 0] / usual_km) / _LOG_REACH_SD) ** 2
        reach, nugget = _posterior_mean(options, heights)
        return cls(columns, reach, nugget, sample.variance(cls(columns, reach, nugget, 1)))

    def beside(self, shore: Shore, stations: Sites, coefficients: np.ndarray) -> "Band":
        """With as much of its variance put down to the sea as the stations show."""
        sample, plain = _Sample(stations, coefficients[:, self.columns]), replace(self, variance=1)
        # What the sea leaves unexplained is more local, so the nugget is found afresh.
        options = np.array(list(product(_COASTAL, _NUGGETS)))
        bands = (replace(plain, shore=shore, coastal=coastal, nugget=nugget) for coastal, nugget in options)
        coastal, nugget = _posterior_mean(options, np.array([sample.height(band) for band in bands]))
        coastal_band = replace(plain, shore=shore, coastal=coastal, nugget=nugget)
        return replace(coastal_band, variance=self.variance * sample.variance(coastal_band) / sample.variance(plain))


def _posterior_mean(options: np.ndarray, heights: np.ndarray) -> np.ndarray:
    """Geometric, of each column of the `options`, whose log-probabilities are the `heights`."""
    return np.exp(np.average(np.log(options), axis=0, weights=np.exp(heights - heights.max())))


class _Sample:
    """The restricted likelihood of some columns, since the network's mean has been taken out of them.

    The bands that it judges have a variance of one.
    """

    def __init__(self, stations: Sites, coefficients: np.ndarray) -> None:
        self._stations, self._contrasts = stations, linalg.null_space(np.ones((1, len(stations))))
        turned = self._contrasts.T @ coefficients
        self._covariance = turned @ turned.T / coefficients.shape[1]
        self._independent = min(coefficients.shape[1], _MOST_INDEPENDENT)

    def variance(self, band: Band) -> float:
        return self._variance(self._shape(band))

    def height(self, band: Band) -> float:
        """The log-likelihood at the best variance."""
        shape = self._shape(band)
        return -0.5 * self._independent * (np.linalg.slogdet(shape)[1] + len(shape) * np.log(self._variance(shape)))

    def _shape(self, band: Band) -> np.ndarray:
        return self._contrasts.T @ band.covariance(self._stations) @ self._contrasts

    def _variance(self, shape: np.ndarray) -> float:
        return max(np.trace(np.linalg.solve(shape, self._covariance)) / len(shape), 1e-20)


@dataclass(frozen=True)
class BandKriging:
    stations: Sites
    coefficients: np.ndarray
    """Real, on (station, column)."""
    bands: list[Band]
    ordinary: bool
    """Whether the weights sum to one, or the mean is known to be zero."""

    def without(self, row: int) -> "BandKriging":
        others = np.arange(len(self.stations)) != row
        return replace(self, stations=self.stations[others], coefficients=self.coefficients[others])

    def moments(self, sites: Sites) -> tuple[np.ndarray, np.ndarray]:
        """Mean and SD, on (site, column)."""
        mean, sd = np.zeros((2, len(sites), self.coefficients.shape[1]), np.float32)
        for band, right, weights in self._solutions(sites):
            mean[:, band.columns] = weights[: len(self.stations)].T @ self.coefficients[:, band.columns]
            own = band.variance * (1 + band.exposure(sites) ** 2)
            sd[:, band.columns] = np.sqrt(np.maximum(own - np.sum(right * weights, axis=0), 0))[:, None]
        return mean, sd

    def combined_mean(self, sites: Sites, factors: np.ndarray, choice: np.ndarray) -> np.ndarray:
        """Σ factor · mean over the columns, at each site, without finding the means themselves.

        `factors` is on (option, column), and `choice` says which option each site takes.
        """
        chords, count = sites.chords_to(self.stations), len(self.stations)
        result = np.zeros(len(sites))
        # Bands of one range, as the daily cycle's are, share the exponential that takes most of the time.
        by_reach: dict[float, np.ndarray] = {}
        for band, duals in zip(self.bands, self._duals, strict=True):
            combined = band.variance * factors[:, band.columns] @ duals.T
            by_reach[band.reach_km] = by_reach.get(band.reach_km, 0) + (1 - band.nugget) * combined[:, :count]
            if band.shore:
                result += band.exposure(sites) * (combined[:, :count] @ band.exposure(self.stations))[choice]
            if self.ordinary:
                result += combined[choice, count]
        for reach_km, weights in by_reach.items():
            decay = np.exp(chords * (-1 / reach_km))
            result += decay @ weights[0] if len(weights) == 1 else np.einsum("ij,ij->i", decay, weights[choice])
        return result

    @cached_property
    def _duals(self) -> list[np.ndarray]:
        """For each band, what multiplies a site's covariances (and the constant) to give its mean."""
        padded = np.pad(self.coefficients, [(0, int(self.ordinary)), (0, 0)])
        return [np.linalg.solve(self._among(band), padded[:, band.columns]) for band in self.bands]

    def errors(self, sites: Sites, members: int, rng: np.random.Generator) -> np.ndarray:
        """Joint draws about the mean, on (site, member, column)."""
        result = np.zeros((len(sites), members, self.coefficients.shape[1]), np.float32)
        for band, right, weights in self._solutions(sites):
            variances, basis = np.linalg.eigh(band.covariance(sites) - right.T @ weights)
            noise = rng.standard_normal((len(sites), members, len(band.columns)), np.float32)
            result[..., band.columns] = np.tensordot(
                (basis * np.sqrt(np.maximum(variances, 0))).astype(np.float32), noise, 1
            )
        return result

    def _solutions(self, sites: Sites) -> Iterator[tuple[Band, np.ndarray, np.ndarray]]:
        for band in self.bands:
            right = band.covariance(self.stations, sites)
            right = np.pad(right, [(0, int(self.ordinary)), (0, 0)], constant_values=band.variance)
            yield band, right, np.linalg.solve(self._among(band), right)

    def _among(self, band: Band) -> np.ndarray:
        among = band.covariance(self.stations)
        if self.ordinary:
            among = np.pad(among, (0, 1), constant_values=band.variance)
            among[-1, -1] = 0
        return among
