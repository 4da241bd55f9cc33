"""A fitted generator: the stations' climate, the weather, and both kriged to any sites."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from thermoscape.generator.covariates import Seasons
from thermoscape.generator.dynamics import network_matrix, stationary_covariances
from thermoscape.generator.field_set import Covariances, FieldSet
from thermoscape.generator.fields import FieldFactory
from thermoscape.generator.normals import Normals
from thermoscape.generator.nugget import paper_nugget, seasonal_nugget
from thermoscape.generator.smoother import ALL_DAYS
from thermoscape.generator.weather import Weather
from thermoscape.parallel import thread_map
from thermoscape.progress import Progress, portion, silent
from thermoscape.spatial.sites import Sites
from thermoscape.stations.calendar import DAYS_IN_YEAR

_CALIBRATION_DAYS = np.linspace(15, 350, 12).round().astype(int)
_MONTHS_TO_DAYS = np.array(
    [np.interp(ALL_DAYS, _CALIBRATION_DAYS, unit, period=DAYS_IN_YEAR) for unit in np.eye(12)],
    dtype=np.float32,
)


@dataclass(frozen=True)
class Model:
    factory: FieldFactory
    normals: Normals
    lags: FieldSet
    spread: FieldSet
    """``anomaly_sd``."""
    network_mean: np.ndarray
    """°C on (variable, day of year), from which the paper's simulation starts."""
    weather: Weather
    noise_covariances: Covariances = field(default_factory=dict)

    @property
    def stations(self) -> Sites:
        return self.factory.stations

    @property
    def seasons(self) -> Seasons:
        return self.normals.seasons

    @cached_property
    def coefficients(self) -> FieldSet:
        """All of eq. 3's, as the user sees them."""
        return self.normals.fields | self.lags

    @property
    def paper(self) -> bool:
        return self.factory.paper

    def with_bandwidths(self, km: float, days: float, *, preview: bool) -> "Model":
        residuals = self.weather.residuals
        if preview:
            return replace(
                self, weather=Weather(residuals.thinned, km, days), noise_covariances=self.noise.covariances()
            )
        return replace(self, weather=Weather(residuals, km, days), noise_covariances={})

    @cached_property
    def noise(self) -> FieldSet:
        """``gain`` and ``nugget``: W = gain · smooth field + nugget · white noise."""
        gain, nugget = (paper_nugget if self.paper else seasonal_nugget)(self.weather)
        # What the gain takes from the smooth field goes to the nugget, so one Matérn serves both.
        covariances = self.noise_covariances or FieldSet(self.factory, {"nugget": nugget}, {}).covariances()
        return FieldSet(self.factory, {"gain": gain, "nugget": nugget}, {"gain": covariances["nugget"], **covariances})

    def noise_at(self, sites: Sites, columns: Any = slice(None), progress: Progress = silent) -> dict[str, np.ndarray]:
        """`noise`, kriged, on some days of the year, counted from 0.

        The smooth field keeps part of a station's own noise at the station, and averages it away between
        stations. The default gives that variance back to the nugget, so that no place is too calm.
        """
        noise = self.noise.on_days(sites, columns, portion(progress, 0, 0.4))
        if self.paper:
            return noise
        if sites not in self._lost_variance:
            kriged = self._smooth_variance.at(sites, progress=portion(progress, 0.4, 0.7))["variance"]
            typical = self.weather.typical_variance(sites, portion(progress, 0.7, 1))
            self._lost_variance[sites] = np.maximum(kriged - typical, 0)[:, :, None]
        return noise | {"nugget": np.sqrt(noise["nugget"] ** 2 + noise["gain"] ** 2 * self._lost_variance[sites])}

    @cached_property
    def _lost_variance(self) -> WeakKeyDictionary[Sites, np.ndarray]:
        return WeakKeyDictionary()

    @cached_property
    def _smooth_variance(self) -> FieldSet:
        borrowed = {"variance": self.noise.covariances()["nugget"]}
        return FieldSet(self.factory, {"variance": self.weather.typical_variance(self.stations)}, borrowed)

    def scales(self, sites: Sites, day: int | np.ndarray, progress: Progress = silent) -> tuple[np.ndarray, np.ndarray]:
        """The factor from the smooth field to °C, and the nugget SD in °C, on (variable, site[, day])."""
        columns = np.atleast_1d(day) - 1
        sd = self.spread.on_days(sites, columns, portion(progress, 0, 0.3))["anomaly_sd"]
        noise = self.noise_at(sites, columns, portion(progress, 0.3, 1))
        shape = (2, len(sites), *np.shape(day))
        return (sd * noise["gain"]).reshape(shape), (sd * noise["nugget"]).reshape(shape)

    @cached_property
    def transition(self) -> np.ndarray:
        return network_matrix(self.lags.values, self.stations)

    def innovation_covariance(self, day: int, tail: float = 0.0) -> np.ndarray:
        """Of W between all the stations' series, nugget included."""
        gain, nugget = (self.noise.values[name][:, :, day - 1].ravel() for name in ("gain", "nugget"))
        return self.weather.station_covariance(day, tail) * np.outer(gain, gain) + np.diag(nugget**2)

    def calibration(
        self, sites: Sites, columns: Any = slice(None), progress: Progress = silent
    ) -> dict[str, np.ndarray]:
        """On some days of the year, counted from 0."""
        kriged = self._monthly_calibration.at(sites, progress=progress)
        return {name: monthly @ _MONTHS_TO_DAYS[:, columns] for name, monthly in kriged.items()}

    @cached_property
    def _monthly_calibration(self) -> FieldSet:
        """``inflation``, which gives the simulated anomalies unit variance, and their Tmin–Tmax ``correlation``.

        The lags are the same all year while persistence is not, so the variance that the autoregression
        settles to is a few percent off in each season. It is computed, month by month, and divided out.
        """
        count = len(self.stations)

        def settle(day: int) -> np.ndarray:
            return stationary_covariances(self.transition, self.innovation_covariance(day, 0.05).astype(np.float32))

        variance, covariance = [], []
        for settled in thread_map(settle, _CALIBRATION_DAYS):
            variance.append(np.maximum(np.diag(settled), 1e-6).reshape(2, count))
            covariance.append(np.diag(settled, count) / np.sqrt(variance[-1].prod(axis=0)))
        values = {
            "inflation": np.stack(variance, axis=-1) ** -0.5,
            "correlation": np.stack(covariance, axis=-1)[None],
        }
        # These vary little, so any reasonable weights will do; the anomaly SD's are at hand.
        borrowed = self.spread.covariances()["anomaly_sd"]
        return FieldSet(self.factory, values, dict.fromkeys(values, borrowed))
