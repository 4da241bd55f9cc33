"""Kriging the slow coefficients of the stations' series, in bands of frequency that share a spatial covariance."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np
from scipy import linalg

from thermoscape.spatial.sites import Sites

_REACHES, _NUGGETS = np.geomspace(0.005, 3, 16), np.array([0.02, 0.05, 0.1, 0.2, 0.3, 0.45, 0.6, 0.8, 0.95])
_MOST_INDEPENDENT = 10
"""Coefficients of one band repeat the same sites' quirks, so however many there are, they count as so many."""


@dataclass(frozen=True)
class Band:
    columns: np.ndarray
    reach_km: float
    nugget: float
    variance: float

    def covariance(self, first: Sites, second: Sites | None = None) -> np.ndarray:
        """Among `first`, or between them and other thermometers."""
        shared = (1 - self.nugget) * np.exp(-first.chords_to(second or first) / self.reach_km)
        return self.variance * (shared if second else shared + self.nugget * np.eye(len(first)))

    def among_columns(self, stations: Sites, coefficients: np.ndarray) -> np.ndarray:
        """The covariance of one site's coefficients with each other, if all have this band's correlation in space."""
        contrasts = linalg.null_space(np.ones((1, len(stations))))
        turned = contrasts.T @ coefficients[:, self.columns]
        shape = contrasts.T @ self.covariance(stations) @ contrasts / self.variance
        return turned.T @ np.linalg.solve(shape, turned) / contrasts.shape[1]

    @classmethod
    def fit(cls, stations: Sites, coefficients: np.ndarray, columns: np.ndarray) -> "Band":
        """Posterior means under the restricted likelihood, since the network's mean has been taken out."""
        contrasts, diameter = linalg.null_space(np.ones((1, len(stations)))), stations.chords_to(stations).max()
        turned = contrasts.T @ coefficients[:, columns]
        sample, freedom = turned @ turned.T / len(columns), contrasts.shape[1]

        def restricted(reach: float, nugget: float) -> tuple[float, float]:
            shape = contrasts.T @ cls(columns, reach, nugget, 1).covariance(stations) @ contrasts
            variance = max(np.trace(np.linalg.solve(shape, sample)) / freedom, 1e-20)
            return -0.5 * (np.linalg.slogdet(shape)[1] + freedom * np.log(variance)), variance

        options = np.array(list(product(diameter * _REACHES, _NUGGETS)))
        heights = min(len(columns), _MOST_INDEPENDENT) * np.array([restricted(*option)[0] for option in options])
        reach, nugget = np.exp(np.average(np.log(options), axis=0, weights=np.exp(heights - heights.max())))
        return cls(columns, reach, nugget, restricted(reach, nugget)[1])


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
            sd[:, band.columns] = np.sqrt(np.maximum(band.variance - np.sum(right * weights, axis=0), 0))[:, None]
        return mean, sd

    def combined_mean(self, sites: Sites, factors: np.ndarray, choice: np.ndarray) -> np.ndarray:
        """Σ factor · mean over the columns, at each site, without finding the means themselves.

        `factors` is on (option, column), and `choice` says which option each site takes.
        """
        chords, count = sites.chords_to(self.stations), len(self.stations)
        result = np.zeros(len(sites))
        for band, duals in zip(self.bands, self._duals, strict=True):
            combined = band.variance * factors[:, band.columns] @ duals.T
            decay = np.exp(chords * (-1 / band.reach_km))
            result += (1 - band.nugget) * np.einsum("ij,ij->i", decay, combined[choice, :count])
            if self.ordinary:
                result += combined[choice, count]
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
