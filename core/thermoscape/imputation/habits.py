"""The errors that last as long as the record, which each member draws once.

Two readings a day cannot show whether a site warms earlier than its neighbours, or lingers near its minimum. Such a
habit is the same every day, so it does not average out of a month or a year as the weather's errors do.
"""

from dataclasses import dataclass

import numpy as np

from thermoscape.imputation.readings import Bounds
from thermoscape.imputation.reports import DAY

_HARMONIC_SDS = np.array([0.25, 0.2, 0.1])
"""Of the error in the usual daily cycle's first harmonics, as shares of the hourly error."""
_EASING_MINUTES = 360
_FULLNESS_SD = 0.16
"""Of the error halfway between a day's extremes, as a share of the hourly error."""


@dataclass(frozen=True)
class Habits:
    """Standard normal numbers on (member, …)."""

    cycle: np.ndarray
    fullness: np.ndarray
    level: np.ndarray

    @classmethod
    def drawn(cls, members: int, rng: np.random.Generator) -> "Habits":
        """In opposite pairs, so that they leave the members' mean where it is."""
        half = rng.standard_normal((-(-members // 2), 2 + 2 * len(_HARMONIC_SDS)))
        normals = np.stack([half, -half], axis=1).reshape(-1, half.shape[1])[:members]
        return cls(normals[:, 2:], normals[:, 0:1], normals[:, 1:2])

    def applied(self, draws: np.ndarray, minutes: np.ndarray, bounds: Bounds, level_sd: np.ndarray) -> np.ndarray:
        """`draws` (member, time) with each member's habits, and still with its own extremes on each day read."""
        read = _read_times(bounds)
        # Days with no reading have far larger errors, which are no measure of the site's habits.
        error = np.sqrt((draws[:, read] if len(read) else draws).var(axis=0).mean())
        angles = 2 * np.pi * np.arange(1, len(_HARMONIC_SDS) + 1)[:, None] * (minutes % DAY) / DAY
        waves = np.vstack([np.cos(angles), np.sin(angles)]) * np.tile(_HARMONIC_SDS, 2)[:, None]
        varied = draws + error * self.cycle @ waves + self.level * level_sd
        for start, stop in zip(bounds.starts, bounds.stops, strict=True):
            before, day = draws[:, start:stop], varied[:, start:stop]
            least, most = before.min(axis=1, keepdims=True), before.max(axis=1, keepdims=True)
            day -= day.min(axis=1, keepdims=True)
            height = day / np.maximum(day.max(axis=1, keepdims=True), 1e-12)
            bulge = _FULLNESS_SD * error * self.fullness * 4 * height * (1 - height)
            day[:] = np.clip(least + (most - least) * height + bulge, least, most)
        return draws + _eased(varied - draws, minutes, read)


def _read_times(bounds: Bounds) -> np.ndarray:
    days = [np.arange(start, stop) for start, stop in zip(bounds.starts, bounds.stops, strict=True)]
    return np.concatenate([np.zeros(0, int), *days])


def _eased(change: np.ndarray, minutes: np.ndarray, read: np.ndarray) -> np.ndarray:
    """Outside the days read, `change` sets out from its value at the nearest time within one, without a step."""
    if not len(read):
        return change
    nearest = read[np.abs(minutes[:, None] - minutes[read]).argmin(axis=1)]
    weight = np.exp(-np.abs(minutes - minutes[nearest]) / _EASING_MINUTES)
    return change + weight * (change[:, nearest] - change)
