"""One regular clock for all stations, and readings moved onto it."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from thermoscape.runtime.errors import InputError
from thermoscape.stations.calendar import typical_minutes
from thermoscape.stations.model import require_size

MINUTES_PER_DAY = 1440
MINUTES_PER_DEGREE = 4
"""Of longitude: by so much local time is ahead, for each degree to the east."""

LONGEST_STEP_MINUTES = 15
FEWEST_HOURS = 12
_ROOM_FACTOR = 20
"""A record is refused unless so many tables of its size could be held, since a fit works on many."""


@dataclass(frozen=True, eq=False)
class Clock:
    times: np.ndarray
    step: float
    """Whole minutes."""

    @classmethod
    def of(cls, temperature: xr.DataArray) -> "Clock":
        """At the readings' usual step, from the first reading to the last."""
        step = _usual_step(temperature)
        given = temperature["time"].to_numpy()[temperature.notnull().any("station").to_numpy()]
        minutes = (given + np.timedelta64(30, "s")).astype("datetime64[m]").astype(np.int64)
        # Loggers that report at 3, 18, 33 and 48 minutes past the hour get a clock that does so too.
        phase = np.bincount(minutes % step).argmax()
        first, last = np.round((minutes[[0, -1]] - phase) / step).astype(int) * step + phase
        require_size(temperature.sizes["station"] * _ROOM_FACTOR, given, (last - first) // step + 1)
        if last - first + step < 60 * FEWEST_HOURS:
            raise InputError(
                f"Minute interpolation needs {FEWEST_HOURS} hours or more; this data has {(last - first) / 60:.1f}."
            )
        times = np.arange(first, last + 1, step).astype("datetime64[m]").astype("datetime64[s]")
        return cls(times, float(step))

    def matches(self, array: xr.DataArray) -> bool:
        """Whether all of the array's times are a whole number of steps from the clock's."""
        position = self._position(array)
        return bool((position == np.round(position)).all())

    def tabulate(self, array: xr.DataArray) -> np.ndarray:
        """On (station, time): the mean of the readings nearest to each time, or NaN if there is none."""
        count = len(self.times)
        slot = np.floor(self._position(array) + 0.5).astype(int)
        is_on_clock = (slot >= 0) & (slot < count)
        table = np.full((len(array), count), np.nan)
        for row, series in zip(table, array.to_numpy(), strict=True):
            used = np.isfinite(series) & is_on_clock
            totals = np.bincount(slot[used], series[used], count)
            readings = np.bincount(slot[used], minlength=count)
            np.divide(totals, readings, out=row, where=readings > 0)
        return table

    def _position(self, array: xr.DataArray) -> np.ndarray:
        """The array's times, in steps from the clock's first."""
        return (array["time"].to_numpy() - self.times[0]) / (self.times[1] - self.times[0])


def _usual_step(temperature: xr.DataArray) -> int:
    """In whole minutes."""
    minutes = typical_minutes(temperature)
    rounds_to_allowed_step = minutes <= LONGEST_STEP_MINUTES + 0.5
    if not rounds_to_allowed_step:
        found = f"one every {minutes:g} minutes" if np.isfinite(minutes) else "too few to show a step"
        raise InputError(
            f"Minute interpolation needs a reading at least every {LONGEST_STEP_MINUTES} minutes; this data has "
            f"{found}."
        )
    return max(round(minutes), 1)
