"""Each station's mean θ and SD σ in each calendar month (section 2)."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from thermoscape.infill.record import Record, monthly_counts, monthly_mean, through_years
from thermoscape.spatial.distance import cartesian_km
from thermoscape.spatial.neighbours import nearest

_NEAREST = 48
"""Stations in a kernel average."""
_BANDWIDTH_FACTORS = np.geomspace(0.05, 2, 14)
"""The bandwidths that are tried, as multiples of the usual distance to the last of those stations."""
_LEAST_REACH_KM = 1.0
"""Stands for that distance where most stations share a position."""
_LARGEST_EXPONENT = 300
"""Keeps the kernel of a remote station above zero, at about 10⁻¹³⁰."""
_NETWORK_WEIGHT = 1e-140
"""Less than that of any station, so the whole network's average counts only where no near one has a weight."""

_LENDING_KM = 50.0
"""The bandwidth with which neighbours lend their annual cycle."""
_TRACE_MM = 5
"""Keeps a ratio of mean totals moderate where it hardly rains."""
_FALLBACK_RAIN_SHARE = 0.15
_FALLBACK_VARIANCE = 4.0
"""These two are C, and °C², for a month in which no station has two reports."""
_LEAST_SD = 0.02
"""In °C or √mm. It lets a month that never varies be standardised."""
_T_TEST_LEVEL = 0.95
_FEWEST_FOR_T_TEST = 3
"""Reports of a calendar month."""


@dataclass(frozen=True)
class Climatology:
    """On (station, month), in the record's own scale."""

    mean: np.ndarray
    sd: np.ndarray
    bandwidth: np.ndarray
    """km, of the kernel that smoothed C or the variance in each month."""

    def anomalies(self, values: np.ndarray) -> np.ndarray:
        """Of `values` on (station, time), in SDs."""
        times = values.shape[1]
        return ((values - through_years(self.mean, times)) / through_years(self.sd, times)).astype(np.float32)


class Smoother:
    """Gaussian kernel averages over the nearest stations, of one value and one weight for each station."""

    def __init__(self, record: Record) -> None:
        points = cartesian_km(record.stations.lon, record.stations.lat)
        self._near = nearest(points, points, _NEAREST)
        self._is_itself = self._near.index == np.arange(len(points))[:, None]

    def average(
        self,
        values: np.ndarray,
        weights: np.ndarray,
        km: float,
        rows: np.ndarray | slice = slice(None),
        *,
        others: bool = False,
    ) -> np.ndarray:
        """At the stations in these `rows`, with a bandwidth of `km`. With `others`, each leaves itself out."""
        near = self._near.index[rows]
        exponent = np.minimum(0.5 * (self._near.distance[rows] / km) ** 2, _LARGEST_EXPONENT)
        is_left_out = self._is_itself[rows] & others
        kernel = np.exp(-exponent) * weights[near] * ~is_left_out
        of_network = values @ weights / max(weights.sum(), 1e-12)
        total = np.sum(kernel * values[near], axis=1) + _NETWORK_WEIGHT * of_network
        return total / (kernel.sum(axis=1) + _NETWORK_WEIGHT)

    def best_bandwidth(self, values: np.ndarray, weights: np.ndarray, subset: np.ndarray) -> float:
        """In km: that with which the `subset` of stations is best predicted from the others."""
        reach_km = max(float(np.median(self._near.distance[:, -1])), _LEAST_REACH_KM)
        candidates = reach_km * _BANDWIDTH_FACTORS
        errors = [
            weights[subset] @ (self.average(values, weights, km, subset, others=True) - values[subset]) ** 2
            for km in candidates
        ]
        return float(candidates[np.argmin(errors)])


def estimate_climatology(
    record: Record, subset: np.ndarray, normals: np.ndarray | None, *, borrowed_years: float = 0.0
) -> Climatology:
    """`normals` (mm or °C; NaN where not given) replace the stations' own means.

    The neighbours' annual cycle counts in each mean as so many `borrowed_years`. The paper borrows none.
    """
    smoother = Smoother(record)
    counts = monthly_counts(record.values)
    own_mean = monthly_mean(record.readings)
    mean = _with_borrowed(own_mean, counts, smoother, record.is_rain, borrowed_years)
    if normals is not None:
        mean = np.where(np.isnan(normals), mean, normals)

    spread = _monthly_variance(record.values)
    weights = np.maximum(counts - 1.0, 0)
    if record.is_rain:
        # C = σ² / (θ² + σ²) varies far less from place to place than σ does. Its divisor is the mean total.
        spread = np.minimum(spread / np.maximum(own_mean, 1e-9), 1)
        weights = weights * (own_mean > 0)
    bandwidths = [smoother.best_bandwidth(spread[:, month], weights[:, month], subset) for month in range(12)]
    smoothed = [smoother.average(spread[:, month], weights[:, month], km) for month, km in enumerate(bandwidths)]
    fallback = _FALLBACK_RAIN_SHARE if record.is_rain else _FALLBACK_VARIANCE
    spread = np.where(weights.any(axis=0), np.transpose(smoothed), fallback)

    theta = np.sqrt(mean * (1 - spread)) if record.is_rain else mean
    sigma = np.sqrt(mean * spread) if record.is_rain else np.sqrt(spread)
    return Climatology(theta, np.maximum(sigma, _LEAST_SD), np.array(bandwidths))


def tested_normals(record: Record, normals: np.ndarray) -> np.ndarray:
    """A normal that fails the t-test against the station's own mean moves towards it until it passes."""
    readings = record.readings
    counts = monthly_counts(readings)
    mean = monthly_mean(readings)
    standard_error = np.sqrt(_monthly_variance(readings) / np.maximum(counts, 1))
    allowed = stdtrit(np.maximum(counts - 1, 1), (1 + _T_TEST_LEVEL) / 2) * standard_error
    return np.where(counts >= _FEWEST_FOR_T_TEST, np.clip(normals, mean - allowed, mean + allowed), normals)


def _monthly_variance(values: np.ndarray) -> np.ndarray:
    """Unbiased, on (station, month)."""
    counts = monthly_counts(values)
    departures = values - through_years(monthly_mean(values), values.shape[1]).astype(np.float32)
    return monthly_mean(departures**2) * counts / np.maximum(counts - 1, 1)


def _with_borrowed(mean: np.ndarray, counts: np.ndarray, smoother: Smoother, is_rain: bool, years: float) -> np.ndarray:
    """Blend in the neighbours' means, shifted (or for rain scaled) to the station. A month never reported is theirs."""
    seen = counts > 0
    if seen.all() and not years:
        return mean
    weights = counts.astype(float)
    around = np.column_stack(
        [smoother.average(mean[:, month], weights[:, month], _LENDING_KM, others=True) for month in range(12)]
    )
    # Both levels are over the months that the station reports.
    reports = counts.sum(axis=1, keepdims=True)
    own_level = np.sum(mean * counts, axis=1, keepdims=True) / reports
    their_level = np.sum(around * counts, axis=1, keepdims=True) / reports
    if is_rain:
        borrowed = around * (own_level + _TRACE_MM) / (their_level + _TRACE_MM)
    else:
        borrowed = around + own_level - their_level
    borrowed_share = np.where(seen, years / np.maximum(counts + years, 1), 1)
    return mean + borrowed_share * (borrowed - mean)
