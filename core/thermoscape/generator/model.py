"""A fitted generator: the stations' climate, the weather, and both kriged to any sites."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from thermoscape.generator.calibration import Innovations, calibrate
from thermoscape.generator.dynamics import (
    LARGEST_RADIUS,
    local_lags,
    local_radius,
    network_matrix,
)
from thermoscape.generator.field_set import Covariances, FieldSet, NamedFields
from thermoscape.generator.fields import FieldFactory
from thermoscape.generator.margins import SLOPE_NAMES, Margins, month_weights, span_of
from thermoscape.generator.memory import Memory
from thermoscape.generator.months import MID_MONTHS, MONTHS_TO_DAYS
from thermoscape.generator.neighbourhoods import Neighbourhoods
from thermoscape.generator.normals import Normals
from thermoscape.generator.nugget import paper_nugget, seasonal_nugget
from thermoscape.generator.slow import SEASONS, YEARS, Pace, Shares
from thermoscape.generator.weather import Weather
from thermoscape.runtime.progress import Progress, portion, silent
from thermoscape.spatial.climate.matching import matching_station
from thermoscape.spatial.climate.seasons import Seasons
from thermoscape.spatial.randomness import distinct, place_keys
from thermoscape.spatial.sites import Sites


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
    slopes: Mapping[str, np.ndarray] | None = None
    """Of the margins, on (variable, station, month). The paper's model and format 1 are Gaussian."""
    memory: Memory | None = None
    """Without it the lags are the same all year, and nothing is slow."""

    @property
    def stations(self) -> Sites:
        return self.factory.stations

    @property
    def seasons(self) -> Seasons:
        return self.normals.seasons

    @cached_property
    def coefficients(self) -> NamedFields:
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

    def place_keys(self, sites: Sites) -> np.ndarray:
        """For the sites' own noise. A site that is a station has the station's key, and no two stations share one."""
        keys, match = place_keys(sites), matching_station(sites, self.stations)
        return np.where(match >= 0, self._station_keys[match], keys)

    @cached_property
    def _station_keys(self) -> np.ndarray:
        return distinct(place_keys(self.stations))

    def persistence(self, sites: Sites, columns: np.ndarray) -> np.ndarray:
        """The factor on all of a site's lags, on (variable, site, day), for days of the year counted from 0."""
        if self.memory is None:
            return np.ones((2, len(sites), len(columns)), dtype=np.float32)
        factor = _between_months(self._character, sites, MONTHS_TO_DAYS[:, columns], silent, ["persistence"])
        own, other = local_lags(self.lags.at(sites, ["lag_own", "lag_other"]))
        ceiling = LARGEST_RADIUS / np.maximum(local_radius(own, other), 1e-6)
        return np.minimum(factor["persistence"], ceiling[:, None], dtype=np.float32)

    def slow_shares(self, sites: Sites) -> dict[Pace, Shares]:
        if self.memory is None:
            return {}
        local = self._character.at(sites, ["local_years"])["local_years"]
        return {SEASONS: self.memory.seasons, YEARS: replace(self.memory.years, local=local)}

    def margins(self, sites: Sites, days: np.ndarray, progress: Progress = silent) -> Margins | None:
        """For these days of the year."""
        if self.slopes is None:
            return None
        spans = np.unique(span_of(days))
        slopes = _between_months(self._character, sites, month_weights(spans), progress, SLOPE_NAMES)
        return Margins.of(spans, np.stack(list(slopes.values())))

    @cached_property
    def _character(self) -> FieldSet:
        assert self.slopes is not None
        assert self.memory is not None
        own = {"persistence": self.memory.persistence, "local_years": self.memory.years.local}
        return self._smooth_fields({**self.slopes, **own})

    def _smooth_fields(self, values: Mapping[str, np.ndarray]) -> FieldSet:
        """Those that vary little, so that any reasonable weights will do; the anomaly SD's are at hand."""
        return FieldSet(self.factory, values, dict.fromkeys(values, self.spread.covariances()["anomaly_sd"]))

    def calibration(self, sites: Sites, columns: np.ndarray, progress: Progress = silent) -> dict[str, np.ndarray]:
        """On some days of the year, counted from 0."""
        return _between_months(self._monthly_calibration, sites, MONTHS_TO_DAYS[:, columns], progress)

    @cached_property
    def _monthly_calibration(self) -> FieldSet:
        persistence = self.persistence(self.stations, MID_MONTHS - 1)
        neighbourhoods = Neighbourhoods(self.stations)
        return self._smooth_fields(
            calibrate(neighbourhoods, self.transition, persistence, self._innovations, self.memory)
        )

    def _innovations(self, month: int) -> Innovations:
        day = MID_MONTHS[month]
        gain, nugget = (
            self.noise.values[name][:, :, day - 1].ravel().astype(np.float32) for name in ("gain", "nugget")
        )
        rows, weights = self.weather.window(day, tail=0.05)
        factor = self.weather.at_stations[rows]
        factor *= np.sqrt(weights)[:, None]
        return Innovations(np.multiply(factor.T, gain[:, None], order="C"), nugget**2)


def _between_months(
    fields: FieldSet, sites: Sites, weights: np.ndarray, progress: Progress, names: Iterable[str] | None = None
) -> dict[str, np.ndarray]:
    """Monthly fields, interpolated with `weights` on (month, day). Only the months that are needed are kriged."""
    months = np.flatnonzero(weights.any(axis=1))
    return {name: values @ weights[months] for name, values in fields.on_days(sites, months, progress, names).items()}
