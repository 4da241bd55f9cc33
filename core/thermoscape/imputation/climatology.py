"""What is usual at each hourly station, which the Gaussian process then need not explain."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from thermoscape.imputation.clock import DAY
from thermoscape.imputation.record import Network, Series
from thermoscape.spatial.sites import Sites
from thermoscape.stations.cycles import harmonics

_YEAR = 365.2422 * DAY
_ANNUAL_HARMONICS = 2
_DAILY_HARMONICS = 3
_SEASONAL_TERMS = 1 + 2 * _ANNUAL_HARMONICS
"""The first terms, which have no daily cycle."""
_NETWORK_RIDGE = 2.0
"""In reports: the pull of the network's cycles towards none, which keeps a short record's equations solvable."""
_STATION_RIDGE = 30.0
"""In reports: the pull of a station's cycles towards the network's."""
_METRES_UP_PER_KM_ACROSS = 10
"""A kilometre of height parts two climates about as much as a hundred of distance."""
_SOFTENING_KM = 10
"""Keeps a station at the site's very position from having an infinite weight."""


class Usual(NamedTuple):
    """The two parts of the usual temperature, in °C on (time,)."""

    level: np.ndarray
    cycle: np.ndarray
    """The daily cycle about that level."""


@dataclass(frozen=True)
class Climatology:
    stations: Sites
    coefficients: np.ndarray
    """In °C, on (station, term). The paper's has only a constant."""

    @classmethod
    def of(cls, network: Network, *, cycles: bool) -> "Climatology":
        """By least squares. Each station is shrunk towards the network, which stands in for seasons that it lacks."""
        grams = []
        moments = []
        for lon, series in zip(network.stations.lon, network.series, strict=True):
            design = _design(series.minutes, lon, cycles)
            grams.append(design.T @ design)
            moments.append(design.T @ series.values)
        gram = np.array(grams)  # (station, term, term)
        moment = np.array(moments)  # (station, term)

        shared = _network_cycles(gram, moment)
        all_but_the_level = np.diag(np.arange(len(shared)) > 0)
        unexplained = moment - gram @ shared
        own = np.linalg.solve(gram + _STATION_RIDGE * all_but_the_level, unexplained[:, :, None])[:, :, 0]
        return cls(network.stations, shared + own)

    @property
    def cycles(self) -> bool:
        return self.coefficients.shape[1] > 1

    def anomalies(self, network: Network) -> Network:
        anomalies = []
        for lon, series, coefficients in zip(network.stations.lon, network.series, self.coefficients, strict=True):
            usual = _design(series.minutes, lon, self.cycles) @ coefficients
            anomalies.append(Series(series.minutes, series.values - usual))
        return Network(network.stations, anomalies)

    def at(self, site: Sites, minutes: np.ndarray) -> Usual:
        """From the stations, by the inverse square of their distance."""
        km_across = site.chords_to(self.stations)[0]
        height_as_km = (site.elevation - self.stations.elevation) / _METRES_UP_PER_KM_ACROSS
        weights = 1 / (km_across**2 + height_as_km**2 + _SOFTENING_KM**2)
        coefficients = weights @ self.coefficients / weights.sum()
        terms = _design(minutes, site.lon[0], self.cycles) * coefficients
        return Usual(level=terms[:, :_SEASONAL_TERMS].sum(axis=1), cycle=terms[:, _SEASONAL_TERMS:].sum(axis=1))


def _network_cycles(gram: np.ndarray, moment: np.ndarray) -> np.ndarray:
    """On (term,). Each station's own level is taken out first, so that an absent mountain is no change of season."""
    term_means = gram[:, :, :1] / gram[:, :1, :1]
    centred_gram = gram - term_means @ gram[:, :1]
    centred_moment = moment - term_means[:, :, 0] * moment[:, :1]
    ridge = _NETWORK_RIDGE * np.eye(gram.shape[1])
    return np.linalg.solve(centred_gram.sum(axis=0) + ridge, centred_moment.sum(axis=0))


def _design(minutes: np.ndarray, lon: float, cycles: bool) -> np.ndarray:
    """On (time, term): each harmonic of the solar day times each harmonic of the year."""
    if not cycles:
        return np.ones((len(minutes), 1))
    daily = _constant_and_harmonics(minutes % DAY / DAY + lon / 360, _DAILY_HARMONICS)
    annual = _constant_and_harmonics(minutes / _YEAR, _ANNUAL_HARMONICS)
    return (daily[:, :, None] * annual[:, None, :]).reshape(len(minutes), -1)


def _constant_and_harmonics(turns: np.ndarray, count: int) -> np.ndarray:
    return np.column_stack([np.ones(len(turns)), harmonics(2 * np.pi * turns, count)])
