"""Bands of frequency, each with one covariance in space, and how the default preset estimates them.

The stations' slow changes are written as coefficients of waves, in a table on (station, column). The columns are
taken to be independent of each other, and those of one band to vary alike in space.
"""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from thermoscape.interpolation.intrinsic import contrasts_of
from thermoscape.interpolation.shore import Shore
from thermoscape.spatial.sites import Sites

_TRIAL_REACHES = np.geomspace(0.005, 3, 16)
"""In widths of the network."""
_TRIAL_NUGGETS = np.array([0.02, 0.05, 0.1, 0.2, 0.3, 0.45, 0.6, 0.8, 0.95])
_TRIAL_COASTAL = np.geomspace(0.01, 300, 10)
"""From a sea that does next to nothing, to one that explains nearly all."""
_WIND_KM_PER_DAY = 430.0
"""5 m/s. Before the stations are heard, a band's reach is what this wind covers in a radian of its period."""
_LOG_REACH_SD = 1.2
"""That guess is trusted to a factor of about 3."""
_MOST_INDEPENDENT = 10
"""Coefficients of one band repeat the same sites' quirks, so however many there are, they count as so many."""


@dataclass(frozen=True)
class Band:
    """Its covariance is exponential in distance, with a nugget and perhaps a slope toward the sea."""

    columns: np.ndarray
    reach_km: float
    """The distance over which the correlation falls by a factor of e."""
    nugget: float
    """The share of the variance that a site has alone."""
    variance: float = 1
    shore: Shore | None = None
    coastal: float = 0.0
    """The variance of a slope in the `shore`'s share of sea, over `variance`."""

    @classmethod
    def fit(cls, stations: Sites, coefficients: np.ndarray, columns: np.ndarray, frequency: float) -> "Band":
        """Posterior means, for `columns` of about this many cycles a day."""
        sample = _Sample(stations, coefficients[:, columns])
        width_km = stations.chords_to(stations).max()
        trials = np.array(list(product(width_km * _TRIAL_REACHES, _TRIAL_NUGGETS)))
        log_likelihood = np.array([sample.log_likelihood(cls(columns, reach, nugget)) for reach, nugget in trials])
        usual_km = _WIND_KM_PER_DAY / (2 * np.pi * frequency)
        log_prior = -0.5 * (np.log(trials[:, 0] / usual_km) / _LOG_REACH_SD) ** 2
        reach, nugget = _posterior_mean(trials, log_likelihood + log_prior)
        return cls(columns, reach, nugget, sample.variance(cls(columns, reach, nugget)))

    def beside(self, shore: Shore, stations: Sites, coefficients: np.ndarray) -> "Band":
        """With as much of its variance put down to the sea as the stations show."""
        sample = _Sample(stations, coefficients[:, self.columns])
        inland = replace(self, variance=1)
        # What the sea leaves unexplained is more local, so the nugget is found afresh.
        trials = np.array(list(product(_TRIAL_COASTAL, _TRIAL_NUGGETS)))
        bands = [replace(inland, shore=shore, coastal=coastal, nugget=nugget) for coastal, nugget in trials]
        coastal, nugget = _posterior_mean(trials, np.array([sample.log_likelihood(band) for band in bands]))
        by_the_sea = replace(inland, shore=shore, coastal=coastal, nugget=nugget)
        return replace(by_the_sea, variance=self.variance * sample.variance(by_the_sea) / sample.variance(inland))

    def coherence(self, distances_km: np.ndarray) -> np.ndarray:
        """The correlation between two different thermometers, apart from the sea's share."""
        return (1 - self.nugget) * np.exp(-distances_km / self.reach_km)

    def among(self, sites: Sites) -> np.ndarray:
        """The covariance, on (site, site)."""
        return self.variance * (self._shared(sites, sites) + self.nugget * np.eye(len(sites)))

    def between(self, first: Sites, second: Sites) -> np.ndarray:
        """The covariance of some thermometers with others, which share no nugget even if they stand in one place."""
        return self.variance * self._shared(first, second)

    def exposure(self, sites: Sites) -> np.ndarray:
        """To the sea: the product of two sites' is what the slope adds to their correlation."""
        return np.sqrt(self.coastal) * self.shore.at(sites) if self.shore else np.zeros(len(sites))

    def among_columns(self, stations: Sites, coefficients: np.ndarray) -> np.ndarray:
        """The covariance of one site's coefficients with each other, if all have this band's correlation in space."""
        contrasts = contrasts_of(stations)
        values = contrasts.T @ coefficients[:, self.columns]
        correlation = contrasts.T @ self.among(stations) @ contrasts / self.variance
        return values.T @ np.linalg.solve(correlation, values) / contrasts.shape[1]

    def _shared(self, first: Sites, second: Sites) -> np.ndarray:
        shared = self.coherence(first.chords_to(second))
        if self.shore:
            shared += np.outer(self.exposure(first), self.exposure(second))
        return shared


def _posterior_mean(trials: np.ndarray, log_probabilities: np.ndarray) -> np.ndarray:
    """The geometric mean of each parameter, from `trials` on (trial, parameter)."""
    weights = np.exp(log_probabilities - log_probabilities.max())
    return np.exp(np.average(np.log(trials), axis=0, weights=weights))


class _Sample:
    """The restricted likelihood of some columns, since the network's mean has been taken out of them.

    The bands that it judges have a variance of one.
    """

    def __init__(self, stations: Sites, coefficients: np.ndarray) -> None:
        self._stations = stations
        self._contrasts = contrasts_of(stations)
        columns = coefficients.shape[1]
        values = self._contrasts.T @ coefficients
        self._observed = values @ values.T / columns
        self._independent = min(columns, _MOST_INDEPENDENT)

    def variance(self, band: Band) -> float:
        """The most likely one."""
        return self._best_multiple(self._expected(band))

    def log_likelihood(self, band: Band) -> float:
        """At that variance."""
        expected = self._expected(band)
        log_determinant = np.linalg.slogdet(expected).logabsdet + len(expected) * np.log(self._best_multiple(expected))
        return -0.5 * self._independent * log_determinant

    def _expected(self, band: Band) -> np.ndarray:
        """The covariance of the contrasts."""
        return self._contrasts.T @ band.among(self._stations) @ self._contrasts

    def _best_multiple(self, expected: np.ndarray) -> float:
        return max(np.trace(np.linalg.solve(expected, self._observed)) / len(expected), 1e-20)
