"""Each station's mean θ and SD σ in each calendar month (section 2)."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree
from scipy.special import stdtrit

from thermoscape.infill.record import Record, monthly_mean, through_years
from thermoscape.spatial.distance import cartesian_km

_NEAREST = 48
_LEAST_SD = 0.02
_T_TEST_LEVEL = 0.95


@dataclass(frozen=True)
class Climatology:
    """On (station, month), in the record's own scale."""

    mean: np.ndarray
    sd: np.ndarray
    bandwidth: np.ndarray
    """km, of the kernel that smoothed C or the variance in each month."""

    def anomalies(self, values: np.ndarray) -> np.ndarray:
        times = values.shape[1]
        return ((values - through_years(self.mean, times)) / through_years(self.sd, times)).astype(np.float32)


class Smoother:
    """Gaussian kernel averages over the nearest stations."""

    def __init__(self, record: Record) -> None:
        points = cartesian_km(record.stations.lon, record.stations.lat)
        self._km, self._nearest = KDTree(points).query(points, min(_NEAREST, len(points)))
        self._own = self._nearest == np.arange(len(points))[:, None]

    def average(
        self,
        values: np.ndarray,
        weights: np.ndarray,
        km: float,
        rows: np.ndarray | slice = slice(None),
        *,
        others: bool = False,
    ) -> np.ndarray:
        """Where no near station has any weight, the whole network's average."""
        near = self._nearest[rows]
        kernel = (
            np.exp(-np.minimum(0.5 * (self._km[rows] / km) ** 2, 300)) * weights[near] * ~(self._own[rows] & others)
        )
        overall = values @ weights / max(weights.sum(), 1e-12)
        return (np.sum(kernel * values[near], axis=1) + 1e-140 * overall) / (kernel.sum(axis=1) + 1e-140)

    def cross_validated(self, values: np.ndarray, weights: np.ndarray, subset: np.ndarray) -> tuple[np.ndarray, float]:
        candidates = max(float(np.median(self._km[:, -1])), 1.0) * np.geomspace(0.05, 2, 14)
        errors = [
            weights[subset] @ (self.average(values, weights, km, subset, others=True) - values[subset]) ** 2
            for km in candidates
        ]
        km = float(candidates[np.argmin(errors)])
        return self.average(values, weights, km), km


def estimate_climatology(
    record: Record, subset: np.ndarray, normals: np.ndarray | None, *, borrowed_years: float = 0.0
) -> tuple[Climatology, int]:
    """The climatology, and how many of the `normals` (mm or °C; NaN where not given) had to be adjusted.

    The neighbours' annual cycle counts in each mean as so many `borrowed_years`. The paper borrows none.
    """
    smoother, original = Smoother(record), record.values**2 if record.is_rain else record.values
    own, counts = monthly_mean(original)
    variance = _variance(record.values)
    adjusted = 0
    mean = _with_borrowed(own, counts, smoother, record.is_rain, borrowed_years)
    if normals is not None:
        kept, adjusted = _tested_normals(own, counts, _variance(original), normals)
        mean = np.where(np.isnan(normals), mean, kept)
    # For rain, C = σ² / (θ² + σ²) varies far less from place to place than σ does.
    spread = np.minimum(variance / np.maximum(own, 1e-9), 1) if record.is_rain else variance
    weights = np.maximum(counts - 1.0, 0) * ((own > 0) if record.is_rain else 1)
    smoothed, bandwidths = zip(
        *(smoother.cross_validated(spread[:, m], weights[:, m], subset) for m in range(12)), strict=True
    )
    spread = np.where(weights.any(axis=0), np.transpose(smoothed), 0.15 if record.is_rain else 4.0)
    theta, sigma = (np.sqrt(mean * (1 - spread)), np.sqrt(mean * spread)) if record.is_rain else (mean, np.sqrt(spread))
    return Climatology(theta, np.maximum(sigma, _LEAST_SD), np.array(bandwidths)), adjusted


def _variance(values: np.ndarray) -> np.ndarray:
    mean, counts = monthly_mean(values)
    return (
        monthly_mean((values - through_years(mean, values.shape[1]).astype(np.float32)) ** 2)[0]
        * counts
        / np.maximum(counts - 1, 1)
    )


def _with_borrowed(mean: np.ndarray, counts: np.ndarray, smoother: Smoother, is_rain: bool, years: float) -> np.ndarray:
    """Blend in the neighbours' means, shifted (or for rain scaled) to the station. A month never reported is theirs."""
    seen = counts > 0
    if seen.all() and not years:
        return mean
    around = np.column_stack([smoother.average(mean[:, m], counts[:, m] * 1.0, 50.0, others=True) for m in range(12)])
    own, theirs = (
        np.sum(part * counts, axis=1, keepdims=True) / counts.sum(axis=1, keepdims=True) for part in (mean, around)
    )
    borrowed = around * (own + 5) / (theirs + 5) if is_rain else around + own - theirs
    share = np.where(seen, years / np.maximum(counts + years, 1), 1)
    return mean + share * (borrowed - mean)


def _tested_normals(
    mean: np.ndarray, counts: np.ndarray, variance: np.ndarray, normals: np.ndarray
) -> tuple[np.ndarray, int]:
    """A normal that fails the t-test against the station's own mean moves towards it until it passes."""
    allowed = stdtrit(np.maximum(counts - 1, 1), (1 + _T_TEST_LEVEL) / 2) * np.sqrt(variance / np.maximum(counts, 1))
    kept = np.where(counts > 2, np.clip(normals, mean - allowed, mean + allowed), normals)
    return kept, int(np.sum(np.abs(kept - normals) > 1e-9))
