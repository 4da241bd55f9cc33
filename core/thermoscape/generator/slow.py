"""Warm summers and cold years: the part of an anomaly that outlasts the weather.

Dry soil, snow cover and the oceans remember for months, and a station's surroundings change over years. So a share
of each anomaly's variance belongs to four slow fields: one of seasons and one of years, each with a regional part and
a part that is the site's own. In time each is a Gaussian moving average of independent draws, which are keyed on
their date. ``memory.py`` estimates the shares.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.special import ndtri

from thermoscape.generator.months import MONTHS_TO_DAYS
from thermoscape.spatial.randomness import Purpose, normal_pairs
from thermoscape.spatial.sites import Sites
from thermoscape.stations.calendar import day_of_year

REGIONAL_KM = 1000.0
"""The regional fields' correlation is about exp(−d²/2r²) with this r: seasonal anomalies are the size of continents."""
_WAVES = 48
_DRAWS_IN_WINDOW = np.arange(-2, 4)
"""About a date, in steps. Those further off would have under a hundredth of the weight."""


@dataclass(frozen=True)
class Pace:
    step_days: int
    """Between the independent draws, and the SD of the average over them."""
    regional: Purpose
    local: Purpose

    def variance_of_mean(self, days: int) -> float:
        """Of a field of unit variance, averaged over so many days."""
        lags = np.arange(1 - days, days)
        return float(np.sum((days - np.abs(lags)) * np.exp(-((lags / (2 * self.step_days)) ** 2))) / days**2)

    def averaging(self, dates: np.ndarray) -> tuple[np.ndarray, sparse.csr_array]:
        """The steps whose draws reach these consecutive dates, and their weights on (date, step)."""
        position = dates.astype("datetime64[D]").astype(int) / self.step_days
        near = np.floor(position).astype(int)[:, None] + _DRAWS_IN_WINDOW
        weights = np.exp(-((near - position[:, None]) ** 2) / 2)
        weights /= np.linalg.norm(weights, axis=1, keepdims=True)
        steps = np.arange(near[0, 0], near[-1, -1] + 1)
        starts = np.arange(0, near.size + 1, near.shape[1])
        entries = (weights.astype(np.float32).ravel(), (near - steps[0]).ravel(), starts)
        return steps, sparse.csr_array(entries, (len(dates), len(steps)))


SEASONS = Pace(20, Purpose.REGIONAL_SEASONS, Purpose.LOCAL_SEASONS)
YEARS = Pace(180, Purpose.REGIONAL_YEARS, Purpose.LOCAL_YEARS)


@dataclass(frozen=True)
class Shares:
    """Of the standardised anomaly's variance, at one pace. Each array broadcasts to (variable, site, month)."""

    regional: np.ndarray
    local: np.ndarray
    correlation: float
    """Between Tmin's regional field and Tmax's."""

    @property
    def total(self) -> np.ndarray:
        return self.regional + self.local


def _wave_vectors() -> np.ndarray:
    """Per km, on (wave, 3): directions on a Fibonacci spiral, with lengths as a three-dimensional Gaussian's."""
    index = np.arange(_WAVES) + 0.5
    height, turn = index / _WAVES, np.pi * (1 + np.sqrt(5)) * index
    across = np.sqrt(1 - height**2)
    directions = np.column_stack([across * np.cos(turn), across * np.sin(turn), height])
    lengths = np.linalg.norm(ndtri(index[:, None] * np.sqrt([2, 3, 7]) % 1), axis=1)
    return directions * lengths[:, None] / REGIONAL_KM


def regional_waves(sites: Sites) -> np.ndarray:
    """On (wave, site). Summed with independent standard normals, they give a smooth field of variance 1."""
    phase = (_wave_vectors() @ sites.xyz.T).astype(np.float32)
    return np.vstack([np.cos(phase), np.sin(phase)]) / np.float32(np.sqrt(_WAVES))


class SlowField:
    """One pace's regional and local fields together, for some members at some sites on consecutive dates."""

    def __init__(
        self,
        pace: Pace,
        shares: Shares,
        sites: Sites,
        places: np.ndarray | None,
        seed: int,
        members: range,
        dates: np.ndarray,
    ) -> None:
        """Without `places`, which are the sites' keys, the local part is left out."""
        steps, self._weights = pace.averaging(dates)
        to_steps = MONTHS_TO_DAYS[:, day_of_year((steps * pace.step_days).astype("datetime64[D]")) - 1]

        def sd(share: np.ndarray) -> np.ndarray:
            by_step = share if share.shape[-1] == 1 else share @ to_steps
            return np.sqrt(np.moveaxis(by_step, -1, 0), dtype=np.float32)[:, None]

        waves = regional_waves(sites)
        amplitudes = normal_pairs(seed, members, pace.regional, steps, np.arange(len(waves)))
        amplitudes[:, :, 1] *= np.sqrt(1 - shares.correlation**2)
        amplitudes[:, :, 1] += shares.correlation * amplitudes[:, :, 0]
        draws = (amplitudes.reshape(-1, len(waves)) @ waves).reshape(*amplitudes.shape[:3], -1)
        draws *= sd(shares.regional)
        if places is not None:
            draws += sd(shares.local) * normal_pairs(seed, members, pace.local, steps, places)
        self._draws = draws

    def on(self, rows: slice) -> np.ndarray:
        """On (date, member, variable, site), for some of the dates."""
        return (self._weights[rows] @ self._draws.reshape(len(self._draws), -1)).reshape(-1, *self._draws.shape[1:])
