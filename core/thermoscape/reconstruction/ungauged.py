"""Days at places with no station: the kriged climate, plus that day's kriged anomaly."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from thermoscape.reconstruction.request import Days, Request
from thermoscape.reconstruction.simulation import MadeUpWeather
from thermoscape.spatial.randomness import Purpose, place_keys, stream
from thermoscape.spatial.sites import Sites
from thermoscape.spatial.weather.conditioning import Weights
from thermoscape.spatial.weather.field import Spell
from thermoscape.spatial.weather.model import WeatherModel

_NEARBY_HABIT = 0.8
"""The chance that an observer keeps the clock of the stations that stand in for it, rather than that of any station."""
_CLOCK_BLEND = 0.25
"""Over this range of that chance, a member's map passes from one day to the other, so that it has no seam."""


@dataclass(frozen=True)
class _Month:
    """One variable's kriged anomalies, on some calendar days of a month and the day before them."""

    spell: Spell
    weights: np.ndarray
    """On (station of the spell, site)."""
    mean: np.ndarray
    variance: np.ndarray
    """Of the error, as large as the stations left out show it to be."""
    stretch: np.ndarray
    """That SD over the covariance's own."""


class Ungauged:
    """Some sites. What serves all their days is worked out once."""

    def __init__(self, model: WeatherModel, sites: Sites, clock: str) -> None:
        self._model, self._sites, self._clock = model, sites, clock
        self._places, self._likeness = model.geometry.places(sites), model.geometry.likeness(sites)
        self._prior = [own.field.covariance.variance(self._places).astype(np.float32) for own in model.weather]
        self._aloft = [own.field.covariance.aloft(self._places).astype(np.float32) for own in model.weather]
        self._covariances: dict[int, np.ndarray] = {}
        self._weights: dict[tuple[int, int], tuple[Any, Any]] = {}
        self._last_waves: dict[tuple[int, int], np.ndarray] = {}

    def normals(self, days: slice) -> np.ndarray:
        """°C on (day, variable, site)."""
        return self._model.climate.mean(self._sites, self._model.record.dates[days])

    def days(self, request: Request, variables: Sequence[int]) -> list[Days]:
        model, dates = self._model, self._model.record.dates[request.days]
        is_silent = model.record.is_silent[:, request.days].T
        normals, normals_sd = self.normals(request.days), model.climate.sd(self._sites, dates, shared=is_silent)
        made_up = _MadeUp.of(model, request, self) if request.members else None
        results = []
        for variable in variables:
            anomalies = self._anomalies(request, variable, made_up)
            normal, members = normals[:, variable], anomalies.members
            if made_up:
                members += normal + made_up.climate_errors[:, :, variable]
            results.append(Days(normal + anomalies.estimate, np.hypot(anomalies.sd, normals_sd[:, variable]), members))
        return results

    def made_up(self, weather: MadeUpWeather) -> np.ndarray:
        key = weather.noise.seed, weather.noise.member
        waves = self._last_waves.get(key)
        if waves is None:
            waves = weather.waves_at(self._places)
            self._last_waves = {key: waves}
        return weather.at(self._places, place_keys(self._sites), waves)

    def climate_errors(self, request: Request) -> np.ndarray:
        record, climate = self._model.record, self._model.climate
        dates, is_silent = record.dates[request.days], record.is_silent[:, request.days].T
        return climate.errors(self._sites, dates, request.seed, request.members, shared=is_silent).swapaxes(0, 1)

    def _anomalies(self, request: Request, variable: int, made_up: "_MadeUp | None") -> Days:
        shape = (request.days.stop - request.days.start, len(self._sites))
        result = Days(
            np.empty(shape, np.float32),
            np.empty(shape, np.float32),
            np.empty((len(request.members), *shape), np.float32),
        )
        for days in self._model.record.calendar.spans("M", request.days):
            rows, month = request.rows(days), self._month(variable, days)
            late = self._lateness(variable, days.start, month)
            change = month.mean[:-1] - month.mean[1:]
            result.estimate[rows] = month.mean[1:] + late * change
            # A place whose observer's habit is unknown may show either day.
            variance = (1 - late) * month.variance[1:] + late * month.variance[:-1] + late * (1 - late) * change**2
            result.sd[rows] = np.sqrt(variance)
            if made_up:
                fields = month.mean + made_up.missed(variable, slice(rows.start, rows.stop + 1), month) * month.stretch
                own_lateness = np.clip((late - made_up.earliness[:, None, None]) / _CLOCK_BLEND, 0, 1)
                result.members[:, rows] = fields[:, 1:] + own_lateness * (fields[:, :-1] - fields[:, 1:])
            silent = rows.start + np.flatnonzero(self._model.record.is_silent[variable, days])
            if len(silent):
                result.estimate[silent] = 0
                result.sd[silent] = np.sqrt(self._climatological(variable, days.start))
                if made_up:
                    stretch = result.sd[silent] / np.sqrt(self._prior[variable][month.spell.season])
                    result.members[:, silent] = made_up.at_sites[:, silent + 1, variable] * stretch
        return result

    def _month(self, variable: int, days: slice) -> _Month:
        weather, calendar_days = self._model.weather[variable], Request(days).with_day_before
        spell = weather.field.spell(calendar_days)
        weights, prior = self._weights_for(variable, spell), self._prior[variable][spell.season]
        kriged = spell.reports.at(weights)
        of_place = weather.spread.of_station[self._model.record.calendar.months[days.start]] @ self._likeness
        near_reports = weather.spread.of_day[calendar_days, None] * of_place
        # Where the reports say little, neither do their errors: the variance is then the climate's own.
        ignorance = (kriged.variance / prior) ** 2
        factor = (1 - ignorance) * near_reports + ignorance * self._climatological(variable, days.start) / prior
        return _Month(spell, weights.values, kriged.mean, kriged.variance * factor, np.sqrt(factor))

    def _weights_for(self, variable: int, spell: Spell) -> Weights:
        """The last of each season are remembered, since the same stations usually report month after month."""
        stations, weights = self._weights.get((variable, spell.season), (None, None))
        if weights is None or not np.array_equal(stations, spell.stations):
            if variable not in self._covariances:
                self._covariances[variable] = self._model.weather[variable].field.covariance.with_stations(self._places)
            covariance = self._covariances[variable][spell.season, spell.stations]
            weights = spell.reports.weights(covariance, self._prior[variable][spell.season])
            self._weights[variable, spell.season] = spell.stations, weights
        return weights

    def _climatological(self, variable: int, day: int) -> np.ndarray:
        """The variance of the anomalies at each site in this day's month."""
        calendar = self._model.record.calendar
        of_stations = self._model.weather[variable].spread.climatological[calendar.months[day]]
        return of_stations @ self._likeness + self._aloft[variable][calendar.seasons[day]] ** 2

    def _lateness(self, variable: int, day: int, month: _Month) -> np.ndarray:
        """The chance that each site's value is that of the day before, in this day's month."""
        is_late = self._model.weather[variable].is_late[day, month.spell.stations].astype(np.float32)
        if self._clock != "neighbours":
            is_morning = self._clock == "morning" and self._model.record.names[variable] == "tmax"
            return np.full(len(self._sites), is_morning, np.float32)
        usual = is_late.mean()
        return np.clip(usual + _NEARBY_HABIT * (is_late - usual) @ month.weights, 0, 1)


@dataclass(frozen=True)
class _MadeUp:
    """Arrays are on (member, day, variable, place). The weather begins a day early."""

    at_sites: np.ndarray
    at_stations: np.ndarray
    climate_errors: np.ndarray
    earliness: np.ndarray
    """Uniform, for each member. It is late wherever the chance of that is greater."""

    @classmethod
    def of(cls, model: WeatherModel, request: Request, sites: Ungauged) -> "_MadeUp":
        shares = np.array([weather.local_shares for weather in model.weather])
        at_sites, at_stations = [], []
        for member in request.members:
            weather = MadeUpWeather(model, request, member, shares)
            at_sites.append(sites.made_up(weather))
            at_stations.append(weather.at_stations())
        earliness = [stream(request.seed, member, Purpose.DAY_CLOCK).random() for member in request.members]
        return cls(
            np.stack(at_sites),
            np.stack(at_stations),
            sites.climate_errors(request),
            (1 - _CLOCK_BLEND) * np.array(earliness, np.float32),
        )

    def missed(self, variable: int, rows: slice, month: _Month) -> np.ndarray:
        """By kriging, on (member, day, site)."""
        reports = self.at_stations[:, rows, variable][:, :, month.spell.stations].swapaxes(0, 1)
        completed = month.spell.reports.complete(reports).swapaxes(0, 1).astype(np.float32, order="C")
        return self.at_sites[:, rows, variable] - np.tensordot(completed, month.weights, 1)
