"""What is usual at each hourly station, which the Gaussian process then need not explain."""

from dataclasses import dataclass

import numpy as np

from thermoscape.imputation.reports import DAY, Network, Series
from thermoscape.spatial.sites import Sites

_YEAR = 365.2422 * DAY
_SEASONAL_TERMS = 5
_NETWORK_RIDGE, _STATION_RIDGE = 2.0, 30.0


def _waves(phase: np.ndarray, orders: int) -> np.ndarray:
    angles = 2 * np.pi * phase[:, None] * np.arange(1, orders + 1)
    return np.column_stack([np.ones(len(phase)), np.cos(angles), np.sin(angles)])


def _design(minutes: np.ndarray, lon: float, cycles: bool) -> np.ndarray:
    """Two annual harmonics times three harmonics of the solar day. The first columns have no daily cycle."""
    if not cycles:
        return np.ones((len(minutes), 1))
    daily, annual = _waves(minutes % DAY / DAY + lon / 360, 3), _waves(minutes / _YEAR, 2)
    return (daily[:, :, None] * annual[:, None, :]).reshape(len(minutes), -1)


@dataclass(frozen=True)
class Climatology:
    stations: Sites
    coefficients: np.ndarray
    """On (station, term). The paper's has only a constant."""

    @classmethod
    def of(cls, network: Network, *, cycles: bool) -> "Climatology":
        """Each station is shrunk towards the network, which stands in for the seasons that it lacks."""
        grams, moments = [], []
        for lon, series in zip(network.stations.lon, network.series, strict=True):
            design = _design(series.minutes, lon, cycles)
            grams.append(design.T @ design)
            moments.append(design.T @ series.values)
        gram, moment = np.array(grams), np.array(moments)
        penalty = np.diag(np.arange(gram.shape[1]) > 0)
        # Each station's own level is taken out first, so that an absent mountain is no change of season.
        level = gram[:, :, :1] / gram[:, :1, :1]
        pooled = (gram - level @ gram[:, :1]).sum(axis=0) + _NETWORK_RIDGE * np.eye(len(penalty))
        shared = np.linalg.solve(pooled, (moment - level[:, :, 0] * moment[:, :1]).sum(axis=0))
        own = np.linalg.solve(gram + _STATION_RIDGE * penalty, (moment - gram @ shared)[:, :, None])[:, :, 0]
        return cls(network.stations, shared + own)

    @property
    def cycles(self) -> bool:
        return self.coefficients.shape[1] > 1

    def anomalies(self, network: Network) -> Network:
        parts = zip(network.stations.lon, network.series, self.coefficients, strict=True)
        series = [
            Series(one.minutes, one.values - _design(one.minutes, lon, self.cycles) @ own) for lon, one, own in parts
        ]
        return Network(network.stations, series)

    def at(self, site: Sites, minutes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The usual level and the usual daily cycle, from the stations by inverse distance."""
        # A kilometre of height parts two climates about as much as a hundred of distance.
        height = (site.elevation - self.stations.elevation) / 10
        weights = 1 / (site.chords_to(self.stations)[0] ** 2 + height**2 + 10**2)
        terms = _design(minutes, site.lon[0], self.cycles) * (weights @ self.coefficients / weights.sum())
        return terms[:, :_SEASONAL_TERMS].sum(axis=1), terms[:, _SEASONAL_TERMS:].sum(axis=1)
