"""The errors that last as long as the record, which each member draws once.

Two readings a day cannot show whether a site warms earlier than its neighbours, or lingers near its minimum. Such a
habit is the same every day, so it does not average out of a month or a year as the weather's errors do.
"""

import math
from dataclasses import dataclass

import numpy as np

from thermoscape.imputation.clock import DAY, HOUR
from thermoscape.imputation.readings import FLAT_RANGE_CELSIUS, Bounds
from thermoscape.stations.cycles import waves

_HARMONIC_SDS = np.array([0.25, 0.2, 0.1])
"""Of the error in the usual daily cycle's first harmonics, as shares of the hourly error."""
_FULLNESS_SD = 0.16
"""Of the error halfway between a day's extremes, as a share of the hourly error."""
_EASING_MINUTES = 6 * HOUR
"""The time in which a day without a reading forgets the habits of the day beside it."""


@dataclass(frozen=True)
class Habits:
    """Standard normal numbers."""

    cycle: np.ndarray
    """On (member, wave): the errors in the daily cycle's cosines and sines."""
    fullness: np.ndarray
    """On (member, 1): positive if the site lingers near its maximum, and negative if near its minimum."""
    level: np.ndarray
    """On (member, 1): the drift of the level away from any reading."""

    @classmethod
    def drawn(cls, members: int, rng: np.random.Generator) -> "Habits":
        """In opposite pairs, so that they leave the members' mean where it is."""
        count = 2 + 2 * len(_HARMONIC_SDS)
        half = rng.standard_normal((math.ceil(members / 2), count))
        normals = np.stack([half, -half], axis=1).reshape(-1, count)[:members]
        return cls(fullness=normals[:, 0:1], level=normals[:, 1:2], cycle=normals[:, 2:])

    def applied(self, draws: np.ndarray, minutes: np.ndarray, bounds: Bounds, level_sd: np.ndarray) -> np.ndarray:
        """`draws` (member, time) with each member's habits, and still with its own extremes on each day read."""
        read = _read_times(bounds)
        # Days with no reading have far larger errors, which are no measure of the site's habits.
        measured = draws[:, read] if len(read) else draws
        hourly_error = np.sqrt(measured.var(axis=0).mean())
        varied = draws + hourly_error * self.cycle @ _daily_waves(minutes) + self.level * level_sd
        for times in bounds.days:
            varied[:, times] = self._within_extremes(varied[:, times], draws[:, times], hourly_error)
        return draws + _eased(varied - draws, minutes, read)

    def _within_extremes(self, varied: np.ndarray, original: np.ndarray, hourly_error: float) -> np.ndarray:
        """One day of each member, scaled back to its `original` extremes and made fuller or leaner between them."""
        least = original.min(axis=1, keepdims=True)
        most = original.max(axis=1, keepdims=True)
        above_least = varied - varied.min(axis=1, keepdims=True)
        height = above_least / np.maximum(above_least.max(axis=1, keepdims=True), FLAT_RANGE_CELSIUS)
        # A parabola in the height, which is 0 at both extremes and 1 halfway.
        bulge = _FULLNESS_SD * hourly_error * self.fullness * 4 * height * (1 - height)
        return np.clip(least + (most - least) * height + bulge, least, most)


def _daily_waves(minutes: np.ndarray) -> np.ndarray:
    """On (wave, time), each scaled by its SD."""
    orders = np.arange(1, len(_HARMONIC_SDS) + 1)
    angles = 2 * np.pi * orders[:, None] * (minutes % DAY) / DAY
    return waves(angles, axis=0) * np.tile(_HARMONIC_SDS, 2)[:, None]


def _read_times(bounds: Bounds) -> np.ndarray:
    days = [np.arange(times.start, times.stop) for times in bounds.days]
    return np.concatenate([np.zeros(0, int), *days])


def _eased(change: np.ndarray, minutes: np.ndarray, read: np.ndarray) -> np.ndarray:
    """Outside the days read, `change` sets out from its value at the nearest time within one, without a step."""
    if not len(read):
        return change
    nearest = read[np.abs(minutes[:, None] - minutes[read]).argmin(axis=1)]
    weight = np.exp(-np.abs(minutes - minutes[nearest]) / _EASING_MINUTES)
    return change + weight * (change[:, nearest] - change)
