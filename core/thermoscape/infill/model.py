"""A fitted infilling of one variable, from which any station's record is completed."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from thermoscape.infill.climatology import Climatology
from thermoscape.infill.dryness import Dryness
from thermoscape.infill.estimate import Errors, Estimate
from thermoscape.infill.network import Network, Prediction
from thermoscape.infill.normals import Agreement, Misfit
from thermoscape.infill.persistence import Persistence
from thermoscape.infill.record import Record, by_month
from thermoscape.infill.seasons import borrowed_normals, seasonal_offsets

STATIONS_IN_TASK = 100
_ROUGHNESS_PRIOR = 15.0
_MONTHS_TO_TRUST_SIZE = 25.0
_WETNESS_POWER = 0.6
_HIDDEN_DRIFT = 1.5
"""The fitted weights absorb part of a station's drift, so its residuals understate what happens outside them."""


@dataclass(frozen=True)
class FirstGuess:
    """From the neighbours and the station's annual cycle, before its drift is followed. On time."""

    centre: np.ndarray
    variance: np.ndarray
    seasonal_share: np.ndarray
    """The variance of the annual cycle's error, as a multiple of that of one month's."""
    spatial: Prediction


@dataclass(frozen=True)
class Model:
    record: Record
    climatology: Climatology
    network: Network
    neighbours: int
    nu: np.ndarray
    """On (station, month)."""
    persistence: Persistence | None = None
    """None for the paper's model, which takes eq. 1 as it stands, and none of what follows."""
    supplied: np.ndarray | None = None
    """On (station, month): whether the mean is the user's normal."""
    agreement: Agreement | None = None
    dryness: Dryness | None = None

    @property
    def is_paper(self) -> bool:
        return self.persistence is None

    def estimate(self, station: int, count: int | None = None, nu: float | None = None) -> Estimate:
        if self.is_paper:
            spatial = self._spatial(station, count, nu)
            mean, sd = self._climate(station)
            scale = sd * np.sqrt(spatial.squared_scale[:, 0])
            return Estimate(mean + sd * spatial.mode[:, 0], scale, spatial.freedom[:, 0], spatial)
        estimate = self.refine(station, self.first_guess(station, count, nu))
        if self.agreement and (misfit := self.misfit(station, estimate)):
            estimate = self.agreement.hold(estimate, misfit, np.isnan(self.record.values[station]))
        return self.dryness.censor(estimate, self.wetness(station, estimate.centre)) if self.dryness else estimate

    def first_guess(self, station: int, count: int | None = None, nu: float | None = None) -> FirstGuess:
        spatial, sd = self._spatial(station, count, nu), self._climate(station)[1]
        centre = np.resize(self._starting_normals[station], len(sd)) + sd * spatial.mode[:, 0]
        offsets = seasonal_offsets((self.record.values[station] - centre) / sd)
        centre = centre + sd * offsets.mean
        # Where the neighbours disagree among themselves, as in a month of showers, the station will too.
        used = np.sum(spatial.neighbours >= 0, axis=1)
        roughness = (_ROUGHNESS_PRIOR + spatial.roughness[:, 0]) / (_ROUGHNESS_PRIOR + used)
        variance = sd**2 * spatial.squared_scale[:, 0] * roughness
        if self.record.is_rain:
            # Even after the square root, a wet month's error is the larger.
            variance = variance * self.wetness(station, centre) ** _WETNESS_POWER
        return FirstGuess(centre, variance, offsets.variance, spatial)

    def refine(self, station: int, guess: FirstGuess) -> Estimate:
        """Correct the `guess` by the station's own cross-validated errors: their drift and their size."""
        assert self.persistence
        residual = self.record.values[station] - guess.centre
        seen = np.isfinite(residual)
        # The persistent errors scale with the spatial ones, except where those are large for want of neighbours.
        unit = np.minimum(guess.variance, 2 * np.median(guess.variance[seen]))
        sparse = guess.variance - unit
        noise = np.where(seen, self.persistence.noise + sparse / unit, np.nan)
        shift, doubt = self.persistence.smooth(residual / np.sqrt(unit), noise)
        shift, drift = np.sqrt(unit) * shift, unit * doubt
        # The fitted noise holds the annual cycle's error at the observed times, which had one year fewer to go by.
        passing = unit * self.persistence.noise / (1 + np.mean(guess.seasonal_share[seen]))
        seasonal = passing * guess.seasonal_share
        size = _size((residual - shift) ** 2 / (drift + passing + seasonal + sparse))
        # Far from its record, a station that has been steady is as likely as any to have been moved.
        usual = np.minimum(drift, np.median(drift[seen]))
        lasting = usual * size + (drift - usual) * _HIDDEN_DRIFT * np.maximum(size, 1)
        errors = Errors(
            np.sqrt(passing * size + sparse), np.sqrt(seasonal * size), np.sqrt(lasting), self.persistence, noise, doubt
        )
        # The size is itself estimated, from few months if the record is short.
        freedom = np.minimum(guess.spatial.freedom[:, 0], seen.sum() + _MONTHS_TO_TRUST_SIZE)
        return Estimate(guess.centre + shift, np.sqrt(errors.variance), freedom, guess.spatial, errors)

    def misfit(self, station: int, estimate: Estimate) -> Misfit | None:
        """Of the station's supplied normals, if it has any."""
        if self.supplied is None or not (given := self.supplied[station] & self.network.months_seen).any():
            return None
        mean, sd = self._climate(station)
        normal = np.where(np.resize(given, len(mean)), mean, np.nan)
        return Misfit.of(self.record.values[station], estimate, normal, sd, is_rain=self.record.is_rain)

    def wetness(self, station: int, centre: np.ndarray) -> np.ndarray:
        """A month's root of rain against the usual one; 1 is normal."""
        # The station's own mean would give away the value that a short record's estimate is checked against.
        usual, sd = np.resize(self._starting_normals[station], len(centre)), self._climate(station)[1]
        return (np.maximum(centre, 0) + sd) / (np.maximum(usual, 0) + sd)

    @cached_property
    def _starting_normals(self) -> np.ndarray:
        """Normals whose annual cycle owes nothing to the station's own values."""
        mean, points = self.climatology.mean, self.network.priors[0].embed(self.network.places)
        borrowed = borrowed_normals(
            mean, points, by_month(self.network.present).sum(axis=1), is_rain=self.record.is_rain
        )
        return borrowed if self.supplied is None else np.where(self.supplied, mean, borrowed)

    def _spatial(self, station: int, count: int | None, nu: float | None) -> Prediction:
        weight = self.nu[station] if nu is None else np.full(12, nu)
        return self.network.predict(station, count or self.neighbours, weight[:, None])

    def _climate(self, station: int) -> tuple[np.ndarray, np.ndarray]:
        """Mean and SD, on time."""
        years = len(self.record.months) // 12
        return np.tile(self.climatology.mean[station], years), np.tile(self.climatology.sd[station], years)


def _size(ratios: np.ndarray) -> np.ndarray:
    """On time: the calendar month's mean of squared errors over their variances, shrunk to the year's and to 1."""
    seen, month = np.isfinite(ratios), np.arange(len(ratios)) % 12
    counts, sums = np.bincount(month, seen), np.bincount(month, np.where(seen, np.minimum(ratios, 16), 0))
    overall = (sums.sum() + _MONTHS_TO_TRUST_SIZE) / (counts.sum() + _MONTHS_TO_TRUST_SIZE)
    return ((sums + _MONTHS_TO_TRUST_SIZE * overall) / (counts + _MONTHS_TO_TRUST_SIZE))[month]
