"""Days at places with no station: the kriged climate, plus that day's kriged anomaly."""

from dataclasses import dataclass

import numpy as np

from thermoscape.reconstruction.request import Days, Request, with_day_before
from thermoscape.reconstruction.simulation import MadeUpWeather, climate_errors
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
    """One variable's kriged anomalies on (day, site): some calendar days of a month, and first the day before them."""

    spell: Spell
    weights: np.ndarray
    """On (station of the spell, site)."""
    mean: np.ndarray
    variance: np.ndarray
    """Of the error, as large as the stations left out show it to be."""
    stretch: np.ndarray
    """That SD over the covariance's own."""


@dataclass(frozen=True)
class _KnownWeights:
    """Kriging weights, and the stations that they are for."""

    stations: np.ndarray
    weights: Weights


@dataclass(frozen=True)
class _MadeUp:
    """The members' randomness. Arrays are on (member, day, variable, place), and the weather begins a day early."""

    at_sites: np.ndarray
    at_stations: np.ndarray
    climate_errors: np.ndarray
    earliness: np.ndarray
    """Uniform, for each member. It is late wherever the chance of that is greater."""

    def anomalies(self, variable: int, rows: slice, month: _Month, late_chance: np.ndarray) -> np.ndarray:
        """On (member, written date, site): the estimate, plus what kriging misses of the made-up weather."""
        with_first = slice(rows.start, rows.stop + 1)
        reports = self.at_stations[:, with_first, variable][:, :, month.spell.stations].swapaxes(0, 1)
        completed = month.spell.reports.complete(reports).swapaxes(0, 1).astype(np.float32, order="C")
        missed = self.at_sites[:, with_first, variable] - np.tensordot(completed, month.weights, 1)
        fields = month.mean + missed * month.stretch

        same_day = fields[:, 1:]
        day_before = fields[:, :-1]
        lateness = np.clip((late_chance - self.earliness[:, None, None]) / _CLOCK_BLEND, 0, 1)
        return same_day + lateness * (day_before - same_day)


class Ungauged:
    """Some sites. What serves all their days is worked out once."""

    def __init__(self, model: WeatherModel, sites: Sites, clock: str) -> None:
        self._model = model
        self._sites = sites
        self._clock = clock
        self._places = model.geometry.places(sites)
        self._likeness = model.geometry.likeness(sites)
        """On (station, site): the weights with which a site takes over the stations' sizes of error."""
        covariances = [weather.field.covariance for weather in model.weather]
        self._prior_variance = [own.variance(self._places).astype(np.float32) for own in covariances]
        """For each variable, on (season, site)."""
        self._aloft_sd = [own.aloft(self._places).astype(np.float32) for own in covariances]
        """The same, of what is added above or below all the stations."""
        self._covariances_of_variable: dict[int, np.ndarray] = {}
        self._weights_of_season: dict[tuple[int, int], _KnownWeights] = {}
        self._waves_of_member: dict[tuple[int, int], np.ndarray] = {}

    def normals(self, days: slice) -> np.ndarray:
        """°C on (day, variable, site)."""
        return self._model.climate.mean(self._sites, self._model.record.dates[days])

    def days(self, request: Request) -> list[Days]:
        """For each variable."""
        record = self._model.record
        normals = self.normals(request.days)
        is_silent = record.is_silent[:, request.days].T
        normals_sd = self._model.climate.sd(self._sites, record.dates[request.days], shared=is_silent)
        made_up = self._made_up(request) if request.members else None
        variables = []
        for variable in range(len(record.names)):
            anomalies = self._anomalies(request, variable, made_up)
            members = anomalies.members
            if made_up:
                members += normals[:, variable] + made_up.climate_errors[:, :, variable]
            sd = np.hypot(anomalies.sd, normals_sd[:, variable])
            variables.append(Days(normals[:, variable] + anomalies.estimate, sd, members))
        return variables

    def _anomalies(self, request: Request, variable: int, made_up: _MadeUp | None) -> Days:
        """On the dates that an observer at each site would write them on. They are kriged a month at a time."""
        record = self._model.record
        shape = (request.days.stop - request.days.start, len(self._sites))
        anomalies = Days(
            estimate=np.empty(shape, np.float32),
            sd=np.empty(shape, np.float32),
            members=np.empty((len(request.members), *shape), np.float32),
        )
        for days in record.calendar.spans("M", request.days):
            rows = request.rows(days)
            month = self._kriged_month(variable, days)
            # A place whose observer's habit is unknown may show either day: a mixture of the two.
            late = self._late_chance(variable, days.start, month)
            change = month.mean[:-1] - month.mean[1:]
            variance = (1 - late) * month.variance[1:] + late * month.variance[:-1] + late * (1 - late) * change**2
            anomalies.estimate[rows] = month.mean[1:] + late * change
            anomalies.sd[rows] = np.sqrt(variance)
            if made_up:
                anomalies.members[:, rows] = made_up.anomalies(variable, rows, month, late)

            # On a day with no report anywhere, only the climate is known.
            silent = rows.start + np.flatnonzero(record.is_silent[variable, days])
            if len(silent):
                anomalies.estimate[silent] = 0
                anomalies.sd[silent] = np.sqrt(self._climatological_variance(variable, days.start))
                if made_up:
                    stretch = anomalies.sd[silent] / np.sqrt(self._prior_variance[variable][month.spell.season])
                    anomalies.members[:, silent] = made_up.at_sites[:, silent + 1, variable] * stretch
        return anomalies

    def _kriged_month(self, variable: int, days: slice) -> _Month:
        weather = self._model.weather[variable]
        calendar_days = with_day_before(days)
        spell = weather.field.spell(calendar_days)
        weights = self._weights_for(variable, spell)
        kriged = spell.reports.at(weights)

        # The factor on the kriging variance, by the errors at stations left out.
        of_place = weather.spread.of_station[self._model.record.calendar.months[days.start]] @ self._likeness
        near_reports = weather.spread.of_day[calendar_days, None] * of_place
        # Where the reports say little, neither do their errors: the variance is then the climate's own.
        prior = self._prior_variance[variable][spell.season]
        ignorance = (kriged.variance / prior) ** 2
        climatological = self._climatological_variance(variable, days.start)
        factor = (1 - ignorance) * near_reports + ignorance * climatological / prior
        return _Month(spell, weights.values, kriged.mean, kriged.variance * factor, np.sqrt(factor))

    def _weights_for(self, variable: int, spell: Spell) -> Weights:
        """The last of each season are remembered, since the same stations usually report month after month."""
        known = self._weights_of_season.get((variable, spell.season))
        if known is not None and np.array_equal(known.stations, spell.stations):
            return known.weights
        if variable not in self._covariances_of_variable:
            covariance = self._model.weather[variable].field.covariance
            self._covariances_of_variable[variable] = covariance.with_stations(self._places)
        with_stations = self._covariances_of_variable[variable][spell.season, spell.stations]
        weights = spell.reports.weights(with_stations, self._prior_variance[variable][spell.season])
        self._weights_of_season[variable, spell.season] = _KnownWeights(spell.stations, weights)
        return weights

    def _climatological_variance(self, variable: int, day: int) -> np.ndarray:
        """That of the anomalies at each site in this day's month."""
        calendar = self._model.record.calendar
        of_stations = self._model.weather[variable].spread.climatological[calendar.months[day]]
        return of_stations @ self._likeness + self._aloft_sd[variable][calendar.seasons[day]] ** 2

    def _late_chance(self, variable: int, day: int, month: _Month) -> np.ndarray:
        """That each site's value is that of the day before, in this day's month."""
        if self._clock != "neighbours":
            is_morning_tmax = self._clock == "morning" and self._model.record.names[variable] == "tmax"
            return np.full(len(self._sites), is_morning_tmax, np.float32)
        is_late = self._model.weather[variable].is_late[day, month.spell.stations].astype(np.float32)
        usual = is_late.mean()
        return np.clip(usual + _NEARBY_HABIT * (is_late - usual) @ month.weights, 0, 1)

    def _made_up(self, request: Request) -> _MadeUp:
        local_shares = np.array([weather.local_shares for weather in self._model.weather])
        at_sites = []
        at_stations = []
        for member in request.members:
            weather = MadeUpWeather(self._model, request, member, local_shares)
            at_sites.append(weather.at(self._places, place_keys(self._sites), self._waves_of(weather)))
            at_stations.append(weather.at_stations())
        uniform = [stream(request.seed, member, Purpose.DAY_CLOCK).random() for member in request.members]
        return _MadeUp(
            at_sites=np.stack(at_sites),
            at_stations=np.stack(at_stations),
            climate_errors=climate_errors(self._model, self._sites, request),
            earliness=(1 - _CLOCK_BLEND) * np.array(uniform, np.float32),
        )

    def _waves_of(self, weather: MadeUpWeather) -> np.ndarray:
        """Only the last member's are remembered: they are large, and a map is played for one member at a time."""
        key = (weather.noise.seed, weather.noise.member)
        waves = self._waves_of_member.get(key)
        if waves is None:
            waves = weather.waves_at(self._places)
            self._waves_of_member = {key: waves}
        return waves
