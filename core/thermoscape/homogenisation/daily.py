"""From adjustments by month to the times of a record, which may be days."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from thermoscape.stations import cycles
from thermoscape.stations.calendar import days_in_month
from thermoscape.stations.cycles import MONTHS_IN_YEAR

_MONTHLY_MEAN_OF_WAVE = float(np.sinc(1 / MONTHS_IN_YEAR))
"""A month's mean of an annual wave is this share of its value in the middle of the month."""


@dataclass(frozen=True)
class Timeline:
    """Where each time lies among the months of a record.

    A day's adjustment is interpolated between the middles of two months. So a break whose day is unknown comes in over
    a month, which is the mean over the days that it may have had, and no month ends with a step.
    """

    times: np.ndarray
    position: np.ndarray
    """In months from the middle of the record's first."""
    waves: np.ndarray
    """The annual cosine and sine, on (wave, time). They peak in the middles of January and April."""
    is_daily: bool

    @classmethod
    def of(cls, times: np.ndarray, first_january: np.datetime64, *, is_daily: bool) -> "Timeline":
        months = times.astype("datetime64[M]")
        position = (months - first_january).astype(float)
        if is_daily:
            days_before = (times.astype("datetime64[D]") - months).astype(int)
            position += (days_before + 0.5) / days_in_month(months) - 0.5
        phase = 2 * np.pi * position / MONTHS_IN_YEAR
        waves = cycles.waves(phase[None], axis=0)
        if is_daily:
            # The waves were fitted to monthly means, which are a little flatter than the days.
            waves /= _MONTHLY_MEAN_OF_WAVE
        return cls(times, position, waves, is_daily)

    def stepping_on(self, days: Mapping[int, np.datetime64]) -> "Timeline":
        """In which the step into each of these months is taken at once, on the day that is given for it."""
        if not self.is_daily:
            return self
        position = self.position
        for month, day in sorted(days.items()):
            position = np.where(self.times < day, np.minimum(position, month - 1), np.maximum(position, month))
        return replace(self, position=position)

    def interpolate(self, monthly: np.ndarray) -> np.ndarray:
        """Along the last axis. Beyond the record's months, the first or last value holds."""
        position = np.clip(self.position, 0, monthly.shape[-1] - 1)
        earlier = monthly[..., np.floor(position).astype(int)]
        if not self.is_daily:
            return earlier
        later = monthly[..., np.ceil(position).astype(int)]
        return earlier + (position % 1) * (later - earlier)
