"""What the neighbours alone say of a site (eq. 9), in overlapping windows on a fixed calendar.

It is called the prior because it is what is known before the site's own readings are looked at.
"""

import threading
from collections import OrderedDict
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg

from thermoscape.imputation.climatology import Climatology, Usual
from thermoscape.imputation.clock import DAY, HOUR, Clock, Span
from thermoscape.imputation.kernels import STATION_MEAN_SD, Kernel
from thermoscape.imputation.likelihood import JITTER, Lags
from thermoscape.imputation.parts import SAME_STATION
from thermoscape.imputation.record import Network
from thermoscape.spatial.sites import Sites

_ERROR_PATHS = 64
_MARGIN_MINUTES = 6 * HOUR
"""The neighbours' reports this far beyond a window still tell of its ends."""
_KEPT_BYTES = 150_000_000


@dataclass(frozen=True)
class Tiling:
    """Window k answers for `core_days` from day k · `core_days`, and looks `halo_days` further to each side."""

    core_days: int
    halo_days: int

    @property
    def length(self) -> int:
        """Of a window with its halo, in minutes."""
        return (self.core_days + 2 * self.halo_days) * DAY

    def window_at(self, minutes: np.ndarray | int) -> np.ndarray:
        return np.asarray(minutes) // (self.core_days * DAY)

    def extent(self, window: int) -> Span:
        start = (window * self.core_days - self.halo_days) * DAY
        return Span(start, start + self.length)

    def centre(self, window: int) -> float:
        return (window + 0.5) * self.core_days * DAY


@dataclass(frozen=True, eq=False)
class Prior:
    """Eq. 9 for one site and window.

    The paper leaves the site's level free. Here it is anchored to the mean of the neighbours' levels, so
    that windows join up; whoever uses the prior adds the variance of the site's own level.
    """

    window: int
    minutes: np.ndarray
    mean: np.ndarray
    """In °C, on (time,)."""
    covariance: np.ndarray
    """In °C², on (time, time)."""
    usual: Usual
    """The climatological parts of `mean`."""
    neighbours: tuple[str, ...]
    """The ids of the stations that were used; none if none reported."""

    @cached_property
    def errors(self) -> np.ndarray:
        """Draws of the error on (path, time), in opposite pairs, and the same at every call."""
        normals = np.random.default_rng(abs(self.window)).standard_normal((_ERROR_PATHS // 2, len(self.mean)))
        half = (normals @ np.linalg.cholesky(self.covariance).T).astype(np.float32)
        return np.concatenate([half, -half])

    @property
    def sd_about_level(self) -> np.ndarray:
        """On (time,): of each time's error less the window's mean error, which neighbours cannot tell (eq. 23)."""
        variance = np.diag(self.covariance) - 2 * self.covariance.mean(axis=0) + self.covariance.mean()
        return np.sqrt(np.maximum(variance, 0))


class Predictor:
    """Makes priors, and keeps the recent ones: they do not depend on the hour of observation."""

    def __init__(
        self, anomalies: Network, climatology: Climatology, kernel: Kernel, tiling: Tiling, neighbours: int
    ) -> None:
        self.anomalies = anomalies
        self.climatology = climatology
        self.tiling = tiling
        self._neighbours = neighbours
        self._lags = Lags(kernel, tiling.length + 2 * _MARGIN_MINUTES)
        self._kept: OrderedDict[tuple, Prior] = OrderedDict()
        self._lock = threading.Lock()

    def __getstate__(self) -> dict:
        """A cluster's workers are not sent the priors that are kept here."""
        return vars(self) | {"_kept": OrderedDict()}

    def prior(self, site: Sites, window: int, clock: Clock) -> Prior:
        minutes = clock.within(self.tiling.extent(window))
        key = (site.lon[0], site.lat[0], site.elevation[0], window, minutes.tobytes())
        with self._lock:
            if key in self._kept:
                self._kept.move_to_end(key)
                return self._kept[key]
        prior = self._predict(site, window, minutes)
        with self._lock:
            self._kept[key] = prior
            while sum(kept.covariance.nbytes for kept in self._kept.values()) > _KEPT_BYTES:
                self._kept.popitem(last=False)
        return prior

    def _predict(self, site: Sites, window: int, minutes: np.ndarray) -> Prior:
        start, stop = self.tiling.extent(window)
        near = self.anomalies.near(site, start - _MARGIN_MINUTES, stop + _MARGIN_MINUTES, self._neighbours)
        usual = self.climatology.at(site, minutes)
        mean = usual.level + usual.cycle
        covariance = self._lags.between(minutes, minutes, SAME_STATION) + JITTER * np.eye(len(minutes))
        if near is None or not len(minutes):
            return Prior(window, minutes, mean, covariance, usual, neighbours=())

        # The variance of the mean of the neighbours' levels, which is also its covariance with each of them.
        anchor = STATION_MEAN_SD**2 / len(near.series)
        distances = site.chords_to(near.stations)[0]
        blocks = [self._lags.between(minutes, one.minutes, km) for one, km in zip(near.series, distances, strict=True)]
        cross = np.hstack(blocks) + anchor  # (time, report)
        # With the reports y as a last row of C, the one product C K⁻¹ Cᵀ holds both terms of eq. 9.
        stacked = np.vstack([cross, near.values])
        whitened = linalg.solve_triangular(self._lags.factor(near), stacked.T, lower=True, check_finite=False)
        products = whitened.T @ whitened
        anomaly = products[-1, :-1]
        explained = products[:-1, :-1]
        covariance += anchor - explained
        return Prior(window, minutes, mean + anomaly, covariance, usual, tuple(near.stations.ids))
