"""A daily station's readings, and the stretch of time that each covers."""

from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from thermoscape.imputation.reports import DAY, HOUR
from thermoscape.runtime.errors import InputError

_RESOLUTIONS = ((1.0, 0.0), (5 / 9, -160 / 9), (0.5, 0.0), (0.1, 0.0))
"""Steps in °C, with a value on each: whole °C, whole °F, halves and tenths."""


def check_hour(hour: Any) -> float:
    if not (isinstance(hour, Real) and 0 <= float(hour) <= 24):
        raise InputError(f"The hour of observation must be from 0 to 24, where 24 is the calendar day; got {hour!r}.")
    return float(hour)


def check_offset(utc_offset: Any) -> float:
    if not (isinstance(utc_offset, Real) and -12 <= float(utc_offset) <= 14):
        raise InputError(f"The UTC offset must be from -12 to 14 hours; got {utc_offset!r}.")
    return float(utc_offset)


def reading_times(dates: np.ndarray, hours: np.ndarray | float, utc_offset: float) -> np.ndarray:
    """The minute at which each date's reading is taken."""
    return dates.astype("datetime64[D]").astype(np.int64) * DAY + np.round(
        (np.asarray(hours) - utc_offset) * HOUR
    ).astype(np.int64)


def rounding_of(values: np.ndarray) -> float:
    """The step that the readings were rounded to; 0 if none shows. Whole °F stored as tenths of °C count."""
    values = values[np.isfinite(values)]
    if len(np.unique(values)) >= 8:
        for step, origin in _RESOLUTIONS:
            off_step = np.abs((values - origin + step / 2) % step - step / 2)
            if np.mean(off_step <= (0.051 if origin else 1e-3)) >= 0.75:
                return step
    return 0.0


@dataclass(frozen=True)
class Bounds:
    """What a window's readings say of its times. Day d holds the times `starts[d]` to `stops[d] − 1`."""

    starts: np.ndarray
    stops: np.ndarray
    extremes: np.ndarray
    """On (day, 2): the minimum and the maximum, either of which may be NaN."""
    rounding: float

    def stretched(self, paths: np.ndarray) -> np.ndarray:
        """`paths` (…, time), shifted and scaled each day to meet its readings."""
        result = paths.copy()
        for start, stop, (low, high) in zip(self.starts, self.stops, self.extremes, strict=True):
            day = result[..., start:stop]
            least, most = day.min(axis=-1, keepdims=True), day.max(axis=-1, keepdims=True)
            if np.isnan(low + high):
                day += high - most if np.isnan(low) else low - least
            else:
                day[:] = np.clip(low + (day - least) * (high - low) / np.maximum(most - least, 1e-12), low, high)
        return result


@dataclass(frozen=True)
class Readings:
    """Consecutive dates. Each covers (the reading before, its own], as a max-min thermometer does."""

    dates: np.ndarray
    hours: np.ndarray
    utc_offset: float
    extremes: np.ndarray
    rounding: float

    @property
    def edges(self) -> np.ndarray:
        ends = reading_times(self.dates, self.hours, self.utc_offset)
        return np.concatenate([ends[:1] - DAY, ends])

    def inside(self, start: int, stop: int, minutes: np.ndarray) -> tuple[np.ndarray, Bounds]:
        """The days that lie wholly in (start, stop], have a reading and hold two or more of `minutes`."""
        edges = self.edges
        days = np.arange(np.searchsorted(edges, start), np.searchsorted(edges, stop, side="right") - 1)
        starts, stops = (np.searchsorted(minutes, edges[days + shift], side="right") for shift in (0, 1))
        kept = (stops - starts >= 2) & np.isfinite(self.extremes[days]).any(axis=1)
        return days[kept], Bounds(starts[kept], stops[kept], self.extremes[days[kept]], self.rounding)
