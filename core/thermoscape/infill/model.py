"""A fitted infilling of one variable, from which any station's record is completed."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from thermoscape.infill.climatology import Climatology
from thermoscape.infill.dryness import Dryness
from thermoscape.infill.estimate import Errors, Estimate
from thermoscape.infill.network import Network
from thermoscape.infill.normals import Agreement, Misfit
from thermoscape.infill.persistence import Persistence
from thermoscape.infill.posterior import SpatialEstimate
from thermoscape.infill.record import Record, calendar_months, monthly_counts, through_years
from thermoscape.infill.seasons import borrowed_normals, seasonal_offsets

STATIONS_IN_TASK = 100
"""On a cluster. One station is too quick to be worth a task."""
_ROUGHNESS_PRIOR = 15.0
"""In neighbours. A month's own roughness is averaged with the usual one, as if that had been seen at so many."""
_WETNESS_POWER = 0.6
"""The variance of a root's error grows as this power of the month's wetness."""
_MOST_USUAL_VARIANCES = 2
"""What a spatial variance has beyond this multiple of the station's median is put down to a want of neighbours."""
_MONTHS_TO_TRUST_SIZE = 25.0
"""With so many errors of its own, a station's measured size counts as much as the model's."""
_LARGEST_SQUARED_ERROR = 16
"""In variances, so that one gross error does not widen all of a station's intervals."""
_HIDDEN_DRIFT = 1.5
"""The fitted weights absorb part of a station's drift, so its residuals understate what happens outside them."""


@dataclass(frozen=True)
class FirstGuess:
    """From the neighbours and the station's annual cycle, before its drift is followed. On time."""

    centre: np.ndarray
    variance: np.ndarray
    seasonal_share: np.ndarray
    """The variance of the annual cycle's error, as a multiple of that of one month's."""
    spatial: SpatialEstimate


@dataclass(frozen=True)
class Model:
    """A station is given by its row in the record. All estimates are in the record's scale."""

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
        """A `count` of neighbours and a `nu` replace the fitted ones."""
        if self.is_paper:
            return self.unstandardised(station, self._spatial(station, count, nu))
        estimate = self.refine(station, self.first_guess(station, count, nu))
        if self.agreement:
            misfit = self.misfit(station, estimate)
            if misfit:
                estimate = self.agreement.hold(estimate, misfit, np.isnan(self.record.values[station]))
        if self.dryness:
            estimate = self.dryness.censor(estimate, self.wetness(station, estimate.centre))
        return estimate

    def unstandardised(self, station: int, spatial: SpatialEstimate) -> Estimate:
        """The paper's estimate: the spatial step's anomaly, with the station's mean and SD put back."""
        mean = self._on_time(self.climatology.mean[station])
        sd = self._on_time(self.climatology.sd[station])
        scale = sd * np.sqrt(spatial.squared_scale[:, 0])
        return Estimate(mean + sd * spatial.mode[:, 0], scale, spatial.freedom[:, 0], spatial)

    def first_guess(self, station: int, count: int | None = None, nu: float | None = None) -> FirstGuess:
        spatial = self._spatial(station, count, nu)
        sd = self._on_time(self.climatology.sd[station])
        from_neighbours = self._on_time(self._starting_normals[station]) + sd * spatial.mode[:, 0]
        own_cycle = seasonal_offsets((self.record.values[station] - from_neighbours) / sd)
        centre = from_neighbours + sd * own_cycle.mean

        # Where the neighbours disagree among themselves, as in a month of showers, the station will too.
        used = np.sum(spatial.neighbours >= 0, axis=1)
        roughness = (_ROUGHNESS_PRIOR + spatial.roughness[:, 0]) / (_ROUGHNESS_PRIOR + used)
        variance = sd**2 * spatial.squared_scale[:, 0] * roughness
        if self.record.is_rain:
            # Even after the square root, a wet month's error is the larger.
            variance = variance * self.wetness(station, centre) ** _WETNESS_POWER
        return FirstGuess(centre, variance, own_cycle.variance, spatial)

    def refine(self, station: int, guess: FirstGuess) -> Estimate:
        """Correct the `guess` by the station's own cross-validated errors: their drift and their size."""
        persistence = self.persistence
        assert persistence
        residual = self.record.values[station] - guess.centre
        seen = np.isfinite(residual)

        # The persistent errors scale with the spatial ones, except where those are large for want of neighbours.
        unit_variance = np.minimum(guess.variance, _MOST_USUAL_VARIANCES * np.median(guess.variance[seen]))
        sparse_variance = guess.variance - unit_variance
        noise = np.where(seen, persistence.noise + sparse_variance / unit_variance, np.nan)
        smoothed = persistence.smooth(residual / np.sqrt(unit_variance), noise)
        drift = np.sqrt(unit_variance) * smoothed.mean
        drift_variance = unit_variance * smoothed.variance

        # The fitted noise holds the annual cycle's error at the observed times, which had one year fewer to go by.
        passing_variance = unit_variance * persistence.noise / (1 + np.mean(guess.seasonal_share[seen]))
        seasonal_variance = passing_variance * guess.seasonal_share
        expected_variance = drift_variance + passing_variance + seasonal_variance + sparse_variance
        size = _relative_size((residual - drift) ** 2 / expected_variance)

        # Far from its record, a station that has been steady is as likely as any to have been moved.
        as_near_record = np.minimum(drift_variance, np.median(drift_variance[seen]))
        from_distance = drift_variance - as_near_record
        lasting_variance = as_near_record * size + from_distance * _HIDDEN_DRIFT * np.maximum(size, 1)
        errors = Errors(
            passing=np.sqrt(passing_variance * size + sparse_variance),
            seasonal=np.sqrt(seasonal_variance * size),
            lasting=np.sqrt(lasting_variance),
            persistence=persistence,
            noise=noise,
            doubt=smoothed.variance,
        )
        # The size is itself estimated, from few months if the record is short.
        freedom = np.minimum(guess.spatial.freedom[:, 0], seen.sum() + _MONTHS_TO_TRUST_SIZE)
        return Estimate(guess.centre + drift, np.sqrt(errors.variance), freedom, guess.spatial, errors)

    def misfit(self, station: int, estimate: Estimate) -> Misfit | None:
        """Of the station's supplied normals, if it has any."""
        if self.supplied is None:
            return None
        is_given = self.supplied[station] & self.network.months_seen
        if not is_given.any():
            return None
        normal = self._on_time(np.where(is_given, self.climatology.mean[station], np.nan))
        sd = self._on_time(self.climatology.sd[station])
        return Misfit.of(self.record.values[station], estimate, normal, sd, is_rain=self.record.is_rain)

    def wetness(self, station: int, centre: np.ndarray) -> np.ndarray:
        """A month's root of rain against the usual one; 1 is normal."""
        # The station's own mean would give away the value that a short record's estimate is checked against.
        usual = self._on_time(self._starting_normals[station])
        sd = self._on_time(self.climatology.sd[station])
        return (np.maximum(centre, 0) + sd) / (np.maximum(usual, 0) + sd)

    @cached_property
    def _starting_normals(self) -> np.ndarray:
        """On (station, month): normals whose annual cycle owes nothing to the station's own values."""
        mean = self.climatology.mean
        points = self.network.priors[0].embed(self.network.places)
        borrowed = borrowed_normals(mean, points, monthly_counts(self.network.anomalies), is_rain=self.record.is_rain)
        return borrowed if self.supplied is None else np.where(self.supplied, mean, borrowed)

    def _spatial(self, station: int, count: int | None, nu: float | None) -> SpatialEstimate:
        weight = self.nu[station] if nu is None else np.full(12, nu)
        return self.network.predict(station, count or self.neighbours, weight[:, None])

    def _on_time(self, monthly: np.ndarray) -> np.ndarray:
        return through_years(monthly, len(self.record.months))


def _relative_size(ratios: np.ndarray) -> np.ndarray:
    """On time: the calendar month's mean of squared errors over their variances, shrunk to the year's and to 1."""
    seen = np.isfinite(ratios)
    month = calendar_months(len(ratios))
    counts = np.bincount(month, seen)
    sums = np.bincount(month, np.where(seen, np.minimum(ratios, _LARGEST_SQUARED_ERROR), 0))
    of_year = (sums.sum() + _MONTHS_TO_TRUST_SIZE) / (counts.sum() + _MONTHS_TO_TRUST_SIZE)
    of_month = (sums + _MONTHS_TO_TRUST_SIZE * of_year) / (counts + _MONTHS_TO_TRUST_SIZE)
    return of_month[month]
