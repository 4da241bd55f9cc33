"""Warm summers and cold years: the part of an anomaly that outlasts the weather.

Dry soil, snow cover and the oceans remember for months, and a station's surroundings change over years. So a share
of each anomaly's variance belongs to four slow fields: one of seasons and one of years, each with a regional part and
a part that is the site's own. In time each is a Gaussian moving average of independent draws, which are keyed on
their date. ``memory.py`` estimates the shares.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.special import ndtri

from thermoscape.generator.anomalies.months import MONTHS_TO_DAYS
from thermoscape.generator.record import TMAX, TMIN
from thermoscape.spatial.randomness import Purpose, normal_pairs
from thermoscape.spatial.sites import Sites
from thermoscape.stations.calendar import day_of_year
from thermoscape.stations.cycles import waves

REGIONAL_KM = 1000.0
"""The regional fields' correlation is about exp(−d²/2r²) with this r: seasonal anomalies are the size of continents."""
_WAVES = 48
"""Of which a regional field is the sum. Its correlation is then within 0.15 of that curve."""
_DRAWS_IN_WINDOW = np.arange(-2, 4)
"""About a date, in steps. Those further off would have under a hundredth of the weight."""


@dataclass(frozen=True)
class Pace:
    """How slowly a pair of fields changes."""

    step_days: int
    """Between the independent draws, and the SD of the average over them."""
    regional: Purpose
    """The key of the regional field's random numbers."""
    local: Purpose

    def variance_of_mean(self, days: int) -> float:
        """Of a field of unit variance, averaged over so many days."""
        lags = np.arange(1 - days, days)
        pairs_of_days = days - np.abs(lags)
        correlation = np.exp(-((lags / (2 * self.step_days)) ** 2))
        return float(np.sum(pairs_of_days * correlation) / days**2)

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

    def times(self, factor: float) -> "Shares":
        return replace(self, regional=self.regional * factor, local=self.local * factor)


@dataclass(frozen=True)
class SlowShares:
    """Of both paces."""

    seasons: Shares
    years: Shares

    @property
    def total(self) -> np.ndarray:
        return self.seasons.total + self.years.total


def _wave_vectors() -> np.ndarray:
    """Per km, on (wave, 3): directions on a Fibonacci spiral, with lengths as a three-dimensional Gaussian's."""
    index = np.arange(_WAVES) + 0.5
    height = index / _WAVES
    turn = np.pi * (1 + np.sqrt(5)) * index
    across = np.sqrt(1 - height**2)
    directions = np.column_stack([across * np.cos(turn), across * np.sin(turn), height])
    # Multiples of irrational numbers fill the unit cube more evenly than random points do.
    in_unit_cube = index[:, None] * np.sqrt([2, 3, 7]) % 1
    lengths = np.linalg.norm(ndtri(in_unit_cube), axis=1)
    return directions * lengths[:, None] / REGIONAL_KM


def regional_waves(sites: Sites) -> np.ndarray:
    """On (wave, site). Summed with independent standard normals, they give a smooth field of variance 1."""
    phase = (_wave_vectors() @ sites.xyz.T).astype(np.float32)
    return waves(phase, axis=0) / np.float32(np.sqrt(_WAVES))


@dataclass(frozen=True)
class SlowField:
    """One pace's regional and local fields together, for some members at some sites on consecutive dates."""

    weights: sparse.csr_array
    """On (date, step)."""
    draws: np.ndarray
    """On (step, member, variable, site)."""

    def on(self, rows: slice) -> np.ndarray:
        """On (date, member, variable, site), for some of the dates."""
        by_step = self.draws.reshape(len(self.draws), -1)
        return (self.weights[rows] @ by_step).reshape(-1, *self.draws.shape[1:])


@dataclass(frozen=True)
class SlowDraws:
    """What a slow field is drawn for."""

    seed: int
    members: range
    dates: np.ndarray
    sites: Sites
    places: np.ndarray | None
    """The sites' keys. Without them, the local part is left out."""

    def field(self, pace: Pace, shares: Shares) -> SlowField:
        steps, weights = pace.averaging(self.dates)
        step_dates = (steps * pace.step_days).astype("datetime64[D]")
        months_to_steps = MONTHS_TO_DAYS[:, day_of_year(step_dates) - 1]

        def sd(share: np.ndarray) -> np.ndarray:
            """It broadcasts to (step, member, variable, site)."""
            by_step = share if share.shape[-1] == 1 else share @ months_to_steps
            return np.sqrt(np.moveaxis(by_step, -1, 0), dtype=np.float32)[:, None]

        draws = self._regional(pace, steps, shares.correlation)
        draws *= sd(shares.regional)
        if self.places is not None:
            draws += sd(shares.local) * normal_pairs(self.seed, self.members, pace.local, steps, self.places)
        return SlowField(weights, draws)

    def _regional(self, pace: Pace, steps: np.ndarray, correlation: float) -> np.ndarray:
        """Of variance 1, on (step, member, variable, site), with this `correlation` between Tmin's and Tmax's."""
        patterns = regional_waves(self.sites)
        amplitudes = normal_pairs(self.seed, self.members, pace.regional, steps, np.arange(len(patterns)))
        amplitudes[:, :, TMAX] *= np.sqrt(1 - correlation**2)
        amplitudes[:, :, TMAX] += correlation * amplitudes[:, :, TMIN]
        return (amplitudes.reshape(-1, len(patterns)) @ patterns).reshape(*amplitudes.shape[:3], -1)
