"""A fitted infilling of one variable, from which any station's record is completed."""

from dataclasses import dataclass

import numpy as np

from thermoscape.infill.climatology import Climatology
from thermoscape.infill.network import Network, Prediction
from thermoscape.infill.persistence import Persistence
from thermoscape.infill.record import Record

STATIONS_IN_TASK = 100
_ROUGHNESS_PRIOR = 15.0
_YEARS_TO_TRUST_OFFSET = 6.0
_MONTHS_TO_TRUST_SIZE = 25.0
_WETNESS_POWER = 0.6
_HIDDEN_DRIFT = 1.5
"""The fitted weights absorb part of a station's drift, so its residuals understate what happens outside them."""


@dataclass(frozen=True)
class Estimate:
    """One station's Student-t distribution at each time, in the record's scale, made without that time's value."""

    centre: np.ndarray
    scale: np.ndarray
    freedom: np.ndarray
    lasting: np.ndarray
    """The share of the variance that persists from month to month."""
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
    """None for the paper's model, which takes eq. 1 as it stands."""

    @property
    def is_paper(self) -> bool:
        return self.persistence is None

    def estimate(self, station: int, count: int | None = None, nu: float | None = None) -> Estimate:
        weight = self.nu[station] if nu is None else np.full(12, nu)
        spatial = self.network.predict(station, count or self.neighbours, weight[:, None])
        years = len(spatial.mode) // 12
        mean, sd = np.tile(self.climatology.mean[station], years), np.tile(self.climatology.sd[station], years)
        centre, variance, freedom = (
            mean + sd * spatial.mode[:, 0],
            sd**2 * spatial.squared_scale[:, 0],
            spatial.freedom[:, 0],
        )
        if self.persistence is None:
            return Estimate(centre, np.sqrt(variance), freedom, np.zeros(len(centre)), spatial)
        # Where the neighbours disagree among themselves, as in a month of showers, the station will too.
        variance = (
            variance
            * (_ROUGHNESS_PRIOR + spatial.roughness[:, 0])
            / (_ROUGHNESS_PRIOR + np.sum(spatial.neighbours >= 0, axis=1))
        )
        if self.record.is_rain:
            # Even after the square root, a wet month's error is the larger.
            variance = variance * ((np.maximum(centre, 0) + sd) / (np.maximum(mean, 0) + sd)) ** _WETNESS_POWER
        centre, variance, lasting = _refine(self.record.values[station], centre, variance, self.persistence)
        return Estimate(centre, np.sqrt(variance), freedom, lasting, spatial)


def _refine(
    values: np.ndarray, centre: np.ndarray, variance: np.ndarray, persistence: Persistence
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Correct the spatial prediction by the station's own cross-validated errors: their level, season and size."""
    residual = values - centre
    seen, month = np.isfinite(residual), np.arange(len(values)) % 12
    counts, typical = np.bincount(month, seen), np.median(variance[seen])

    def monthly_sum(terms: np.ndarray) -> np.ndarray:
        return np.bincount(month, np.where(seen, terms, 0))

    # Each calendar month's own offset, leaving each time out of its own.
    departure = np.where(seen, residual - residual[seen].mean(), 0)
    others = counts[month] - seen + _YEARS_TO_TRUST_OFFSET
    seasonal = (monthly_sum(departure)[month] - departure) / others
    # The persistent errors scale with the spatial ones, except where those are large for want of neighbours.
    unit = np.sqrt(np.minimum(variance, 2 * typical))
    sparse = np.maximum(variance - unit**2, 0)
    noise = persistence.noise + sparse / unit**2
    shift, doubt = persistence.smooth((residual - seasonal) / unit, noise)
    centre, doubt = centre + seasonal + unit * shift, unit**2 * doubt
    noise = unit**2 * persistence.noise * (1 + 1 / others)
    ratio = np.minimum((values - centre) ** 2 / (doubt + noise + sparse), 16)
    overall = (np.nansum(ratio) + _MONTHS_TO_TRUST_SIZE) / (counts.sum() + _MONTHS_TO_TRUST_SIZE)
    size = ((monthly_sum(ratio) + _MONTHS_TO_TRUST_SIZE * overall) / (counts + _MONTHS_TO_TRUST_SIZE))[month]
    # Far from its record, a station that has been steady is as likely as any to have been moved.
    unseen = np.maximum(doubt - np.median(doubt[seen]), 0) * _HIDDEN_DRIFT
    expected = (np.minimum(doubt, np.median(doubt[seen])) + noise) * size + unseen * np.maximum(size, 1) + sparse
    return centre, expected, np.clip(1 - (noise * size + sparse) / expected, 0, 1)
