"""Prediction from the neighbours alone (eq. 9), in overlapping windows on a fixed calendar."""

import threading
from collections import OrderedDict
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg

from thermoscape.imputation.climatology import Climatology
from thermoscape.imputation.kernels import SAME_STATION, STATION_MEAN_SD, Kernel
from thermoscape.imputation.likelihood import MOST_REPORTS, Lags
from thermoscape.imputation.reports import DAY, HOUR, Network
from thermoscape.spatial.sites import Sites

PATHS = 64
_MARGIN = 6 * HOUR
_KEPT_BYTES = 150_000_000


@dataclass(frozen=True)
class Tiling:
    """Window k is used for its `core` days from day k·core, and extends `halo` days to each side."""

    core: int
    halo: int

    def index(self, minutes: np.ndarray | int) -> np.ndarray:
        return np.asarray(minutes) // (self.core * DAY)

    def extent(self, index: int) -> tuple[int, int]:
        return (index * self.core - self.halo) * DAY, ((index + 1) * self.core + self.halo) * DAY


@dataclass(frozen=True)
class Clock:
    """The times to estimate at: multiples of `step` minutes, or the `given` ones."""

    step: int = HOUR
    given: np.ndarray | None = None

    def between(self, start: int, stop: int) -> np.ndarray:
        """In (start, stop]."""
        if self.given is None:
            return np.arange(start // self.step + 1, stop // self.step + 1) * self.step
        return self.given[slice(*np.searchsorted(self.given, [start, stop], side="right"))]


@dataclass(frozen=True, eq=False)
class Prior:
    """Eq. 9 for one site and window.

    The paper leaves the site's level free. Here it is anchored to the mean of the neighbours' levels, so
    that windows join up; whoever uses the prior adds the variance of the site's own level.
    """

    index: int
    minutes: np.ndarray
    mean: np.ndarray
    covariance: np.ndarray
    level: np.ndarray
    cycle: np.ndarray
    """The climatological parts of `mean`."""
    neighbours: tuple[str, ...]

    @cached_property
    def errors(self) -> np.ndarray:
        """Draws of the error on (path, time), in opposite pairs, and the same at every call."""
        normals = np.random.default_rng(abs(self.index)).standard_normal((PATHS // 2, len(self.mean)))
        half = (normals @ np.linalg.cholesky(self.covariance).T).astype(np.float32)
        return np.concatenate([half, -half])


class Predictor:
    """Makes priors, and keeps the recent ones: they do not depend on the hour of observation."""

    def __init__(
        self, anomalies: Network, climatology: Climatology, kernel: Kernel, tiling: Tiling, neighbours: int
    ) -> None:
        self.network, self.climatology, self.tiling, self._neighbours = anomalies, climatology, tiling, neighbours
        self._lags = Lags(kernel, (tiling.core + 2 * tiling.halo) * DAY + 2 * _MARGIN)
        self._kept: OrderedDict[tuple, Prior] = OrderedDict()
        self._lock = threading.Lock()

    def __getstate__(self) -> dict:
        return vars(self) | {"_kept": OrderedDict()}

    def prior(self, site: Sites, index: int, clock: Clock) -> Prior:
        minutes = clock.between(*self.tiling.extent(index))
        key = (site.lon[0], site.lat[0], site.elevation[0], index, minutes.tobytes())
        with self._lock:
            if key in self._kept:
                self._kept.move_to_end(key)
                return self._kept[key]
        prior = self._predict(site, index, minutes)
        with self._lock:
            self._kept[key] = prior
            while sum(kept.covariance.nbytes for kept in self._kept.values()) > _KEPT_BYTES:
                self._kept.popitem(last=False)
        return prior

    def _predict(self, site: Sites, index: int, minutes: np.ndarray) -> Prior:
        start, stop = self.tiling.extent(index)
        near = self.network.near(site, start - _MARGIN, stop + _MARGIN, self._neighbours, MOST_REPORTS)
        level, cycle = self.climatology.at(site, minutes)
        covariance = self._lags.between(minutes, minutes, SAME_STATION) + 1e-6 * np.eye(len(minutes))
        if near is None or not len(minutes):
            return Prior(index, minutes, level + cycle, covariance, level, cycle, ())
        anchor = STATION_MEAN_SD**2 / len(near.series)
        pairs = zip(near.series, site.chords_to(near.stations)[0], strict=True)
        cross = np.hstack([self._lags.between(minutes, one.minutes, km) for one, km in pairs]) + anchor
        whitened = linalg.solve_triangular(
            self._lags.factor(near), np.vstack([cross, near.values]).T, lower=True, check_finite=False
        )
        products = whitened.T @ whitened
        covariance += anchor - products[:-1, :-1]
        return Prior(
            index, minutes, level + cycle + products[-1, :-1], covariance, level, cycle, tuple(near.stations.ids)
        )
