"""All that a daily record shows about its own weather."""

import dataclasses
import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from thermoscape.runtime.parallel import single_threaded_blas, thread_map
from thermoscape.runtime.progress import Progress, portion, silent
from thermoscape.spatial.climate import SeasonalClimate
from thermoscape.spatial.weather.clocks import find_late, on_calendar_days, on_written_dates
from thermoscape.spatial.weather.conditioning import Estimate
from thermoscape.spatial.weather.field import Field
from thermoscape.spatial.weather.gaps import StationEstimates, estimate_stations
from thermoscape.spatial.weather.places import Geometry
from thermoscape.spatial.weather.record import Calendar, DailyRecord
from thermoscape.spatial.weather.rhythm import LOCAL_SHARES, SYNOPTIC_SHARES, fit_shares
from thermoscape.spatial.weather.spread import Spread

_MOST_SAMPLED_VALUES = 500_000
"""Station-days from which the correlations between Tmin and Tmax are found."""
_GREATEST_CORRELATION = 0.95
"""In size, so that neither variable's error is ever a copy of the other's."""


@dataclass(eq=False)
class Weather:
    """Of one variable."""

    field: Field
    spread: Spread
    is_late: np.ndarray
    """On (date, station). Only a Tmax can be."""
    local_shares: np.ndarray
    synoptic_shares: np.ndarray
    """Of each of `rhythm.TIMESCALES`: in the errors of kriging, and in the network's mean anomaly."""
    _left_out: Estimate | None = None

    @classmethod
    def fit(
        cls, geometry: Geometry, calendar: Calendar, written: np.ndarray, is_late: np.ndarray, progress: Progress
    ) -> Self:
        """`written` are the anomalies on (date, station)."""
        progress(0.0, "Fitting the covariance of the anomalies")
        anomalies = on_calendar_days(written, is_late)
        field = Field.fit(geometry, calendar, anomalies)
        kriged = field.screen(portion(progress, 0.3, 0.95))
        spread = Spread.of(calendar, anomalies, kriged)
        left_out = spread.calibrated(calendar, kriged)
        local = fit_shares((anomalies - left_out.mean) / np.sqrt(left_out.variance), LOCAL_SHARES)
        synoptic = fit_shares(_network_mean(anomalies), SYNOPTIC_SHARES)
        return cls(field, spread, is_late, local, synoptic, left_out)

    @property
    def left_out(self) -> Estimate:
        """Each station's anomaly on each calendar day, kriged from the others. A stored model does not hold it."""
        if self._left_out is None:
            self._left_out = self.spread.calibrated(self.field.calendar, self.field.screen(silent, rounds=0))
        return self._left_out

    def is_doubted(self, reports: np.ndarray) -> np.ndarray:
        """On (calendar day, station): which of the fitted `reports` were kept out of the field."""
        return np.isfinite(on_calendar_days(reports, self.is_late)) & np.isnan(self.field.anomalies)

    def errors(self, days: slice) -> np.ndarray:
        """Of `left_out`, in SDs."""
        return (self.field.anomalies[days] - self.left_out.mean[days]) / np.sqrt(self.left_out.variance[days])


@dataclass(eq=False)
class WeatherModel:
    """Arrays are on (variable, date, station), with the dates as the stations wrote them."""

    record: DailyRecord
    geometry: Geometry
    climate: SeasonalClimate
    weather: tuple[Weather, ...]
    """For each variable."""
    normals: np.ndarray
    local_correlation: float
    synoptic_correlation: float
    """Between Tmin and Tmax: of the errors of kriging, and of the anomalies."""
    stored_gaps: StationEstimates | None = None
    """A stored model's `station_estimates`, which are right on the days with no report alone."""
    _estimates: StationEstimates | None = dataclasses.field(default=None, init=False, repr=False)

    @classmethod
    @single_threaded_blas()
    def fit(cls, record: DailyRecord, *, progress: Progress = silent) -> Self:
        progress(0.0, "Fitting each station's climate")
        reports = _without_inverted_days(record.values)
        climate = SeasonalClimate.fit(record.stations, record.dates, reports, record.notes, record.names)
        normals = climate.mean(record.stations, record.dates).swapaxes(0, 1)
        progress(0.2, "Finding morning observers")
        geometry = Geometry(record.stations)
        is_late = find_late(record)

        def of_variable(index: int) -> Weather:
            own_lateness = is_late if record.names[index] == "tmax" else np.broadcast_to(False, is_late.shape)
            own_progress = portion(progress, 0.3, 1) if index == 0 else silent
            return Weather.fit(geometry, record.calendar, reports[index] - normals[index], own_lateness, own_progress)

        weather = tuple(thread_map(of_variable, range(len(record.names))))
        days = slice(None, None, math.ceil(is_late.size / _MOST_SAMPLED_VALUES))
        local = _correlation([own.errors(days) for own in weather])
        synoptic = _correlation([own.field.anomalies[days] for own in weather])
        return cls(record, geometry, climate, weather, normals, local, synoptic)

    @single_threaded_blas()
    def station_estimates(self, progress: Progress = silent) -> StationEstimates:
        """They take as long as all the rest, and a map needs none, so they are made when first asked for."""
        if self._estimates is None:
            fields = [own.field for own in self.weather]
            left_out = [own.left_out for own in self.weather]
            estimates = estimate_stations(fields, left_out, progress)
            for index, own in enumerate(self.weather):
                if own.is_late.any():
                    estimates.anomaly[index] = on_written_dates(estimates.anomaly[index], own.is_late)
                    estimates.variance[index] = on_written_dates(estimates.variance[index], own.is_late)
            self._estimates = estimates
        return self._estimates

    def gap_estimates(self, progress: Progress = silent) -> StationEstimates:
        """`station_estimates` for use on the days with no report alone. A stored model has these at once."""
        return self.stored_gaps or self.station_estimates(progress)

    @property
    def is_late(self) -> np.ndarray:
        """On (date, station): the Tmax written on this date happened the day before."""
        return self.weather[-1].is_late

    @cached_property
    def expected(self) -> np.ndarray:
        """Each station's temperature on every day, without that day's own report."""
        return self.normals + self.station_estimates().anomaly

    @cached_property
    def expected_sd(self) -> np.ndarray:
        """Of a report about `expected`, in °C."""
        return np.sqrt(self.station_estimates().variance)


def _without_inverted_days(values: np.ndarray) -> np.ndarray:
    """Where Tmin is above Tmax, either may be the wrong one."""
    is_inverted = values[0] > values[-1]
    return np.where(is_inverted, np.float32("nan"), values) if is_inverted.any() else values


def _network_mean(anomalies: np.ndarray) -> np.ndarray:
    """On (date, 1), with NaN where no station reported."""
    counts = np.isfinite(anomalies).sum(axis=1, keepdims=True)
    return np.nansum(anomalies, axis=1, keepdims=True) / np.where(counts, counts, np.nan)


def _correlation(variables: list[np.ndarray]) -> float:
    """Between two variables of mean zero. It is 0 for one variable."""
    if len(variables) == 1:
        return 0.0
    has_both = np.isfinite(variables[0] + variables[1])
    first = variables[0][has_both]
    second = variables[1][has_both]
    scale = np.sqrt(float(first @ first) * float(second @ second))
    if not scale:
        return 0.0
    return float(np.clip(first @ second / scale, -_GREATEST_CORRELATION, _GREATEST_CORRELATION))
