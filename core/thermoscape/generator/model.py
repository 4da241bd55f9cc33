"""A fitted generator: the stations' climate, the weather, and both kriged to any sites.

A *column* is a day of the year counted from 0, and a *day* one counted from 1.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from thermoscape.generator.anomalies.calibration import Innovations, settle
from thermoscape.generator.anomalies.dynamics import (
    LARGEST_RADIUS,
    LOCAL_LAGS,
    local_lags,
    local_radius,
    network_matrix,
)
from thermoscape.generator.anomalies.long_run import Autoregression
from thermoscape.generator.anomalies.margins import SLOPE_NAMES, Margins, month_weights, span_of
from thermoscape.generator.anomalies.memory import Memory
from thermoscape.generator.anomalies.months import MID_MONTHS, MONTHS_TO_DAYS
from thermoscape.generator.anomalies.neighbourhoods import Neighbourhoods
from thermoscape.generator.anomalies.slow import SEASONS, YEARS, Pace, Shares
from thermoscape.generator.climate.normals import Normals
from thermoscape.generator.kriging.field_set import Covariances, FieldSet, NamedFields
from thermoscape.generator.kriging.fields import FieldFactory
from thermoscape.generator.weather.covariance import Weather
from thermoscape.generator.weather.nugget import Noise, fit_noise
from thermoscape.generator.weather.past_dates import PastDates
from thermoscape.runtime.progress import Progress, portion, silent
from thermoscape.spatial.climate.matching import matching_station
from thermoscape.spatial.climate.seasons import Seasons
from thermoscape.spatial.randomness import distinct, place_keys
from thermoscape.spatial.sites import Sites

_CALIBRATION_TAIL = 0.05
"""A month is calibrated on the dates within about three time bandwidths of its middle."""


@dataclass(frozen=True)
class Character:
    """What makes the default's anomalies more than a Gaussian autoregression."""

    slopes: Mapping[str, np.ndarray]
    """Of the margins, each on (variable, station, month)."""
    memory: Memory
    tail_correlations: np.ndarray
    """Which set the length of spells, on (tail, variable, station, month)."""


@dataclass(frozen=True)
class Model:
    """The parts that were fitted. What follows from them is computed when it is first needed, and kept."""

    factory: FieldFactory
    normals: Normals
    lags: FieldSet
    """The coefficients on yesterday."""
    spread: FieldSet
    """``anomaly_sd``: the °C in one unit of the residuals."""
    network_mean: np.ndarray
    """°C on (variable, day of year), from which the paper's simulation starts."""
    weather: Weather
    character: Character | None = None
    """The paper's model and format 1 have none: they are Gaussian, with the same lags all year and nothing slow."""
    stored_noise: Noise | None = None
    """From a file. Otherwise `noise` is estimated from the `weather`."""
    noise_covariances: Covariances = field(default_factory=dict)
    """The Matérns of `noise`, if they are known already."""

    @property
    def stations(self) -> Sites:
        return self.factory.stations

    @property
    def seasons(self) -> Seasons:
        return self.normals.seasons

    @property
    def paper(self) -> bool:
        return self.factory.paper

    @cached_property
    def coefficients(self) -> NamedFields:
        """All of eq. 3's, as the user sees them."""
        return self.normals.fields | self.lags

    def with_bandwidths(self, km: float, days: float, *, preview: bool) -> "Model":
        """A `preview` uses a sample of the dates, and keeps the noise's Matérns."""
        residuals = self.weather.residuals.thinned if preview else self.weather.residuals
        covariances = self.noise.covariances() if preview else {}
        return replace(self, weather=Weather(residuals, km, days), stored_noise=None, noise_covariances=covariances)

    # The weather: W = gain · smooth field + nugget · white noise.

    @cached_property
    def past_dates(self) -> PastDates:
        return PastDates(self.weather)

    @cached_property
    def noise(self) -> FieldSet:
        """``gain`` and ``nugget``, on (variable, station, day of year)."""
        noise = self.stored_noise or fit_noise(self.weather, paper=self.paper)
        known = self.noise_covariances or FieldSet(self.factory, {"nugget": noise.nugget}, {}).covariances()
        # What the gain takes from the smooth field goes to the nugget, so one Matérn serves both.
        covariances = {"gain": known["nugget"], **known}
        return FieldSet(self.factory, {"gain": noise.gain, "nugget": noise.nugget}, covariances)

    def noise_at(self, sites: Sites, columns: Any = slice(None), progress: Progress = silent) -> Noise:
        """`noise`, kriged, on (variable, site, column).

        The smooth field keeps part of a station's own noise at the station, and averages it away between
        stations. The default gives that variance back to the nugget, so that no place is too calm.
        """
        kriged = Noise(**self.noise.on_days(sites, columns, portion(progress, 0, 0.4)))
        if self.paper:
            return kriged
        if sites not in self._lost_variance:
            as_at_stations = self._smooth_variance.at(sites, progress=portion(progress, 0.4, 0.7))["variance"]
            actual = self.weather.typical_variance(sites, portion(progress, 0.7, 1))
            self._lost_variance[sites] = np.maximum(as_at_stations - actual, 0)[:, :, None]
        return Noise(kriged.gain, np.sqrt(kriged.nugget**2 + kriged.gain**2 * self._lost_variance[sites]))

    @cached_property
    def _lost_variance(self) -> WeakKeyDictionary[Sites, np.ndarray]:
        """Kept for as long as the sites exist."""
        return WeakKeyDictionary()

    @cached_property
    def _smooth_variance(self) -> FieldSet:
        borrowed = {"variance": self.noise.covariances()["nugget"]}
        return FieldSet(self.factory, {"variance": self.weather.typical_variance(self.stations)}, borrowed)

    def noise_in_celsius(self, sites: Sites, day: int | np.ndarray, progress: Progress = silent) -> Noise:
        """The factor from the smooth field to °C, and the nugget SD in °C, on (variable, site[, day])."""
        columns = np.atleast_1d(day) - 1
        sd = self.spread.on_days(sites, columns, portion(progress, 0, 0.3))["anomaly_sd"]
        noise = self.noise_at(sites, columns, portion(progress, 0.3, 1))
        shape = (2, len(sites), *np.shape(day))
        return Noise((sd * noise.gain).reshape(shape), (sd * noise.nugget).reshape(shape))

    def place_keys(self, sites: Sites) -> np.ndarray:
        """For the sites' own noise. A site that is a station has the station's key, and no two stations share one."""
        match = matching_station(sites, self.stations)
        return np.where(match >= 0, self._station_keys[match], place_keys(sites))

    @cached_property
    def _station_keys(self) -> np.ndarray:
        return distinct(place_keys(self.stations))

    # The anomalies.

    @cached_property
    def transition(self) -> np.ndarray:
        """The stations' year-round autoregression, on (series, series)."""
        return network_matrix(self.lags.values, self.stations)

    def local_lags(self, sites: Sites) -> tuple[np.ndarray, np.ndarray]:
        """The own and the other lag, each on (variable, site)."""
        return local_lags(self.lags.at(sites, LOCAL_LAGS))

    def persistence(self, sites: Sites, columns: np.ndarray) -> np.ndarray:
        """The factor on all of a site's lags, on (variable, site, column). It never makes a site unstable."""
        if self.character is None:
            return np.ones((2, len(sites), len(columns)), dtype=np.float32)
        kriged = _between_months(self._character_fields, sites, MONTHS_TO_DAYS[:, columns], silent, ["persistence"])
        ceiling = LARGEST_RADIUS / np.maximum(local_radius(*self.local_lags(sites)), 1e-6)
        return np.minimum(kriged["persistence"], ceiling[:, None], dtype=np.float32)

    def slow_shares(self, sites: Sites) -> dict[Pace, Shares]:
        """Only the local share of the years differs from site to site."""
        if self.character is None:
            return {}
        slow = self.character.memory.slow
        local = self._character_fields.at(sites, ["local_years"])["local_years"]
        return {SEASONS: slow.seasons, YEARS: replace(slow.years, local=local)}

    def margins(self, sites: Sites, days: np.ndarray, progress: Progress = silent) -> Margins | None:
        """For these days of the year; None if the model is Gaussian."""
        if self.character is None:
            return None
        spans = np.unique(span_of(days))
        slopes = _between_months(self._character_fields, sites, month_weights(spans), progress, SLOPE_NAMES)
        return Margins.of(spans, np.stack(list(slopes.values())))

    def calibration(self, sites: Sites, columns: np.ndarray, progress: Progress = silent) -> dict[str, np.ndarray]:
        """`Settled.corrections` and, with a `character`, `Settled.lingering`; on (variable, site, column)."""
        return _between_months(self._monthly_calibration, sites, MONTHS_TO_DAYS[:, columns], progress)

    @cached_property
    def _character_fields(self) -> FieldSet:
        assert self.character is not None
        memory = self.character.memory
        of_memory = {"persistence": memory.persistence, "local_years": memory.slow.years.local}
        return self._gentle_fields({**self.character.slopes, **of_memory})

    @cached_property
    def _monthly_calibration(self) -> FieldSet:
        neighbourhoods = Neighbourhoods(self.stations)
        persistence = self.persistence(self.stations, MID_MONTHS - 1)
        autoregression = Autoregression(neighbourhoods, neighbourhoods.transitions(self.transition), persistence)
        settled = settle(autoregression, self._innovations_in)
        values = settled.corrections()
        if self.character is not None:
            values |= settled.lingering(self.character.memory.slow, self.character.tail_correlations)
        return self._gentle_fields(values)

    def _gentle_fields(self, values: Mapping[str, np.ndarray]) -> FieldSet:
        """Those that vary little, so that any reasonable weights will do; the anomaly SD's are at hand."""
        return FieldSet(self.factory, values, dict.fromkeys(values, self.spread.covariances()["anomaly_sd"]))

    def _innovations_in(self, month: int) -> Innovations:
        """The stations' weather in the middle of a month."""
        day = MID_MONTHS[month]
        gain = self.noise.values["gain"][:, :, day - 1].ravel().astype(np.float32)
        nugget = self.noise.values["nugget"][:, :, day - 1].ravel().astype(np.float32)
        window = self.weather.window(day, _CALIBRATION_TAIL)
        weighted = self.weather.at_stations[window.rows]
        weighted *= np.sqrt(window.weights)[:, None]
        return Innovations(np.multiply(weighted.T, gain[:, None], order="C"), nugget**2)


def _between_months(
    fields: FieldSet, sites: Sites, weights: np.ndarray, progress: Progress, names: Iterable[str] | None = None
) -> dict[str, np.ndarray]:
    """Monthly fields, interpolated with `weights` on (month, day). Only the months that are needed are kriged."""
    months = np.flatnonzero(weights.any(axis=1))
    return {name: values @ weights[months] for name, values in fields.on_days(sites, months, progress, names).items()}
