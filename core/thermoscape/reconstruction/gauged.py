"""Days at the stations: their reports, and in the gaps what their neighbours and their own levels suggest."""

import numpy as np

from thermoscape.reconstruction.request import Days, Request, with_day_before
from thermoscape.reconstruction.simulation import MadeUpWeather, climate_errors
from thermoscape.spatial.randomness import Purpose, distinct, place_keys
from thermoscape.spatial.weather.model import WeatherModel

_ONLY_SLOWEST = np.array([0.0, 0.0, 0.0, 1.0])
"""Shares of the timescales in a station's own drift."""
_LEAST_SHARE = 1e-6
"""Keeps a sum of shares from being zero, so that it can be divided by."""


def station_days(model: WeatherModel, request: Request) -> list[Days]:
    """For each variable, at all the record's stations."""
    record = model.record
    days = request.days
    normals_sd = model.climate.sd(record.stations, record.dates[days], shared=record.is_silent[:, days].T)
    errors = _MemberErrors(model, request) if request.members else None
    return [_days_of(model, days, variable, normals_sd[:, variable], errors) for variable in range(len(record.names))]


def _days_of(
    model: WeatherModel, days: slice, variable: int, normals_sd: np.ndarray, errors: "_MemberErrors | None"
) -> Days:
    """Arrays are on (day, station)."""
    record = model.record
    gaps = model.gap_estimates()
    reports = record.values[variable, days]
    is_gap = np.isnan(reports)
    # On a day with no report anywhere, only the climate is known.
    is_silent = record.is_silent[variable, days]
    climatological = model.weather[variable].spread.climatological[record.calendar.months[days]]
    anomaly = np.where(is_silent[:, None], np.float32(0), gaps.anomaly[variable, days])
    anomaly_sd = np.sqrt(np.where(is_silent[:, None], climatological, gaps.variance[variable, days]))
    # Near its reports a station's level is known, whatever its long-run normal may be.
    unknown_share = np.clip(gaps.unknown[variable, days], 0, 1).astype(np.float32)
    unknown_share[is_silent] = 1

    estimate = np.where(is_gap, model.normals[variable, days] + anomaly, reports)
    sd = is_gap * np.sqrt(anomaly_sd**2 + unknown_share * normals_sd**2)
    if errors is None:
        return Days(estimate, sd, members=np.empty((0, *estimate.shape), np.float32))
    error = anomaly_sd * errors.of_weather(variable, unknown_share) + errors.of_climate(variable, unknown_share)
    return Days(estimate, sd, members=estimate + is_gap * error)


class _MemberErrors:
    """What each member adds to the estimates. Results are on (member, day, station)."""

    def __init__(self, model: WeatherModel, request: Request) -> None:
        self._model = model
        self._request = request
        stations = model.record.stations
        keys = distinct(place_keys(stations))
        # The timescales' shares, on (variable, timescale), are split into the weather that passes and the drift.
        shares = model.gap_estimates().shares
        passing = np.maximum(shares * (1 - _ONLY_SLOWEST), [_LEAST_SHARE, 0, 0, 0])
        passing_shares = passing / passing.sum(axis=1, keepdims=True)
        drift_shares = np.tile(_ONLY_SLOWEST, (len(shares), 1))

        made_up = []
        drifts = []
        for member in request.members:
            weather = MadeUpWeather(model, request, member, passing_shares)
            made_up.append(weather.at_stations())
            drifts.append(weather.noise.series(Purpose.DAY_LEVELS, keys, drift_shares, correlation=0.0)[1:])
        self._made_up = np.stack(made_up, axis=1)
        """On (day, member, variable, station), from the day before the first."""
        self._drifts = np.stack(drifts)
        """On (member, day, variable, station), as are the climate's errors."""
        self._climate_errors = climate_errors(model, stations, request)

    def of_climate(self, variable: int, unknown_share: np.ndarray) -> np.ndarray:
        """In °C."""
        return self._climate_errors[:, :, variable] * np.sqrt(unknown_share)

    def of_weather(self, variable: int, unknown_share: np.ndarray) -> np.ndarray:
        """Of unit variance: partly what kriging misses, which neighbours share, and partly the station's own drift."""
        slowest = np.float32(self._model.gap_estimates().shares[variable, -1])
        unknown_drift = unknown_share * slowest
        drift_share = unknown_drift / np.maximum(1 - slowest + unknown_drift, _LEAST_SHARE)
        months = self._model.record.calendar.spans("M", self._request.days)
        missed = np.concatenate([self._missed(variable, days) for days in months]).swapaxes(0, 1)
        return np.sqrt(1 - drift_share) * missed + np.sqrt(drift_share) * self._drifts[:, :, variable]

    def _missed(self, variable: int, days: slice) -> np.ndarray:
        """By kriging each station from the others, in SDs on (written date, member, station), for days of one month."""
        record = self._model.record
        weather = self._model.weather[variable]
        rows = self._request.rows(days)
        made_up = self._made_up[rows.start : rows.stop + 1, :, variable]
        on_calendar_days = weather.field.left_out_errors(with_day_before(days), made_up)
        missed = np.where(weather.is_late[days, None], on_calendar_days[:-1], on_calendar_days[1:])
        # With no report to krige from, all of the weather is missed.
        is_silent = record.is_silent[variable, days]
        covariance = weather.field.covariance.among_stations[record.calendar.seasons[days.start]]
        missed[is_silent] = made_up[1:][is_silent] / np.sqrt(np.diag(covariance))
        return missed
