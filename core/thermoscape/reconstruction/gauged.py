"""Days at the stations: their reports, and in the gaps what their neighbours and their own levels suggest."""

from collections.abc import Sequence

import numpy as np

from thermoscape.reconstruction.request import Days, Request
from thermoscape.reconstruction.simulation import MadeUpWeather
from thermoscape.spatial.randomness import Purpose, distinct, place_keys
from thermoscape.spatial.weather.model import WeatherModel

_ONLY_SLOWEST = np.array([0.0, 0.0, 0.0, 1.0])


def station_days(model: WeatherModel, request: Request, variables: Sequence[int]) -> list[Days]:
    """At all the record's stations."""
    record, days = model.record, request.days
    normals_sd = model.climate.sd(record.stations, record.dates[days], shared=record.is_silent[:, days].T)
    errors = _MemberErrors(model, request) if request.members else None
    results = []
    for variable in variables:
        reports, is_silent = record.values[variable, days], record.is_silent[variable, days, None]
        climatological = model.weather[variable].spread.climatological[record.calendar.months[days]]
        anomaly = np.where(is_silent, np.float32(0), model.gap_estimates().anomaly[variable, days])
        sd = np.sqrt(np.where(is_silent, climatological, model.gap_estimates().variance[variable, days]))
        # Near its reports a station's level is known, whatever its long-run normal may be.
        unknown = np.clip(model.gap_estimates().unknown[variable, days], 0, 1).astype(np.float32)
        unknown[is_silent[:, 0]] = 1
        is_gap = np.isnan(reports)
        estimate = np.where(is_gap, model.normals[variable, days] + anomaly, reports)
        members = np.empty((0, *estimate.shape), np.float32)
        if errors:
            members = estimate + is_gap * (
                sd * errors.of_weather(variable, unknown) + errors.of_climate(variable, unknown)
            )
        results.append(Days(estimate, is_gap * np.sqrt(sd**2 + unknown * normals_sd[:, variable] ** 2), members))
    return results


class _MemberErrors:
    """Results are on (member, day, station)."""

    def __init__(self, model: WeatherModel, request: Request) -> None:
        self._model, self._request = model, request
        stations, shares = model.record.stations, model.gap_estimates().shares
        passing = np.maximum(shares * (1 - _ONLY_SLOWEST), [1e-6, 0, 0, 0])
        keys, slowest = distinct(place_keys(stations)), np.tile(_ONLY_SLOWEST, (len(shares), 1))
        made_up, levels = [], []
        for member in request.members:
            weather = MadeUpWeather(model, request, member, passing / passing.sum(axis=1, keepdims=True))
            made_up.append(weather.at_stations())
            levels.append(weather.noise.series(Purpose.DAY_LEVELS, keys, slowest, 0.0)[1:])
        self._made_up, self._levels = np.stack(made_up, axis=1), np.stack(levels)
        dates, is_silent = model.record.dates[request.days], model.record.is_silent[:, request.days].T
        self._climates = model.climate.errors(stations, dates, request.seed, request.members, shared=is_silent)

    def of_climate(self, variable: int, unknown: np.ndarray) -> np.ndarray:
        return self._climates[:, :, variable].swapaxes(0, 1) * np.sqrt(unknown)

    def of_weather(self, variable: int, unknown: np.ndarray) -> np.ndarray:
        """Of unit variance: partly what kriging misses, which neighbours share, and partly the station's own drift."""
        slowest = np.float32(self._model.gap_estimates().shares[variable, -1])
        drift = unknown * slowest / np.maximum(1 - slowest + unknown * slowest, 1e-6)
        months = self._model.record.calendar.spans("M", self._request.days)
        missed = np.concatenate([self._missed(variable, days) for days in months]).swapaxes(0, 1)
        return np.sqrt(1 - drift) * missed + np.sqrt(drift) * self._levels[:, :, variable]

    def _missed(self, variable: int, days: slice) -> np.ndarray:
        """Standardised, on (written date, member, station), for some days of one month."""
        weather, rows = self._model.weather[variable], self._request.rows(days)
        made_up = self._made_up[rows.start : rows.stop + 1, :, variable]
        missed = weather.field.left_out_errors(Request(days).with_day_before, made_up)
        missed = np.where(weather.is_late[days, None], missed[:-1], missed[1:])
        is_silent = self._model.record.is_silent[variable, days]
        covariance = weather.field.covariance.among_stations[self._model.record.calendar.seasons[days.start]]
        missed[is_silent] = made_up[1:][is_silent] / np.sqrt(np.diag(covariance))
        return missed
