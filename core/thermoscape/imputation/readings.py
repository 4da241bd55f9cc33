"""A daily station's readings, and the stretch of time that each covers."""

from dataclasses import dataclass
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from thermoscape.imputation.clock import DAY, HOUR, Span
from thermoscape.runtime.errors import InputError

MINIMUM = 0
MAXIMUM = 1
"""The two places on any axis that is called *extreme*."""
FLAT_RANGE_CELSIUS = 1e-12
"""Stands for the range of a day that is level, so that one can divide by it."""
_FEWEST_TIMES_IN_DAY = 2
"""One to hold each extreme."""


class _Resolution(NamedTuple):
    """A scale to which readings may have been rounded. All are in °C."""

    step: float
    origin: float
    """A value on the scale."""
    tolerance: float


_RESOLUTIONS = (
    _Resolution(step=1.0, origin=0.0, tolerance=1e-3),
    # Whole °F, which archives store to the nearest tenth of a °C.
    _Resolution(step=5 / 9, origin=-160 / 9, tolerance=0.051),
    _Resolution(step=0.5, origin=0.0, tolerance=1e-3),
    _Resolution(step=0.1, origin=0.0, tolerance=1e-3),
)
"""The coarsest first, since whole degrees are also halves and tenths."""
_FEWEST_DIFFERENT_READINGS = 8
"""Fewer could lie on a scale by chance."""
_LEAST_SHARE_ON_SCALE = 0.75


def check_hour(hour: Any) -> float:
    if not (isinstance(hour, Real) and 0 <= float(hour) <= 24):
        raise InputError(f"The hour of observation must be from 0 to 24, where 24 is the calendar day; got {hour!r}.")
    return float(hour)


def is_utc_offset(hours: float) -> bool:
    """Whether it lies within the range of the world's time zones."""
    return -12 <= hours <= 14


def check_offset(utc_offset: Any) -> float:
    if not (isinstance(utc_offset, Real) and is_utc_offset(float(utc_offset))):
        raise InputError(f"The UTC offset must be from -12 to 14 hours; got {utc_offset!r}.")
    return float(utc_offset)


def reading_times(dates: np.ndarray, hours: np.ndarray | float, utc_offset: float) -> np.ndarray:
    """The minute at which each date's reading is taken."""
    midnight = dates.astype("datetime64[D]").astype(np.int64) * DAY
    after_midnight = np.round((np.asarray(hours) - utc_offset) * HOUR).astype(np.int64)
    return midnight + after_midnight


def rounding_of(values: np.ndarray) -> float:
    """The step in °C that the readings were rounded to; 0 if none shows."""
    values = values[np.isfinite(values)]
    if len(np.unique(values)) < _FEWEST_DIFFERENT_READINGS:
        return 0.0
    for step, origin, tolerance in _RESOLUTIONS:
        off_scale = np.abs((values - origin + step / 2) % step - step / 2)
        if np.mean(off_scale <= tolerance) >= _LEAST_SHARE_ON_SCALE:
            return step
    return 0.0


@dataclass(frozen=True)
class Bounds:
    """What a window's readings say of its times. Day d holds the times `starts[d]` to `stops[d] − 1`."""

    starts: np.ndarray
    stops: np.ndarray
    extremes: np.ndarray
    """On (day, extreme), in °C. Either of a day's two may be NaN."""
    rounding: float

    @property
    def is_empty(self) -> bool:
        return not len(self.starts)

    @property
    def days(self) -> list[slice]:
        """Each day's times."""
        return [slice(start, stop) for start, stop in zip(self.starts, self.stops, strict=True)]

    def stretched(self, paths: np.ndarray) -> np.ndarray:
        """`paths` (…, time), shifted and scaled each day to meet its readings."""
        result = paths.copy()
        for times, (tmin, tmax) in zip(self.days, self.extremes, strict=True):
            day = result[..., times]
            least = day.min(axis=-1, keepdims=True)
            most = day.max(axis=-1, keepdims=True)
            if np.isnan(tmin):
                day += tmax - most
            elif np.isnan(tmax):
                day += tmin - least
            else:
                own_range = np.maximum(most - least, FLAT_RANGE_CELSIUS)
                day[:] = np.clip(tmin + (day - least) * (tmax - tmin) / own_range, tmin, tmax)
        return result


@dataclass(frozen=True)
class Readings:
    """Consecutive dates. Each covers (the reading before, its own], as a max-min thermometer does."""

    dates: np.ndarray
    hours: np.ndarray
    """Of each date's reading, in local standard time."""
    utc_offset: float
    extremes: np.ndarray
    """On (date, extreme), in °C."""
    rounding: float

    @property
    def is_read(self) -> np.ndarray:
        """Whether each date has either extreme."""
        return np.isfinite(self.extremes).any(axis=1)

    @property
    def edges(self) -> np.ndarray:
        """In minutes: date d covers (edges[d], edges[d + 1]]."""
        ends = reading_times(self.dates, self.hours, self.utc_offset)
        return np.concatenate([ends[:1] - DAY, ends])

    @property
    def span(self) -> Span:
        """From the start of the first date that was read to the end of the last."""
        read = np.flatnonzero(self.is_read)
        edges = self.edges
        return Span(edges[read[0]], edges[read[-1] + 1])

    def inside(self, span: Span, minutes: np.ndarray) -> tuple[np.ndarray, Bounds]:
        """The rows and bounds of the dates that lie wholly in the `span`, were read and hold enough `minutes`."""
        edges = self.edges
        days = np.arange(np.searchsorted(edges, span.start), np.searchsorted(edges, span.stop, side="right") - 1)
        starts = np.searchsorted(minutes, edges[days], side="right")
        stops = np.searchsorted(minutes, edges[days + 1], side="right")
        has_enough_times = stops - starts >= _FEWEST_TIMES_IN_DAY
        is_kept = has_enough_times & np.isfinite(self.extremes[days]).any(axis=1)
        return days[is_kept], Bounds(starts[is_kept], stops[is_kept], self.extremes[days[is_kept]], self.rounding)
