"""The prior correlation: an anisotropic Matérn fitted to the correlogram (section 4).

Stations are placed in space with the polar axis scaled by itself, which gives separate east-west and
north-south ranges and is valid on the whole sphere. The default adds elevation as a fourth axis.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy
from scipy.spatial import KDTree

from thermoscape.spatial.distance import cartesian_km
from thermoscape.spatial.matern import matern_correlation
from thermoscape.spatial.sites import Sites

TABLE_STEPS_PER_ROOT = 150.0
"""The table is even in the square root of the distance, since a rough correlation falls fastest near zero."""
_TABLE_DISTANCES = (np.arange(500) / TABLE_STEPS_PER_ROOT) ** 2
"""In ranges. They reach 11, where no correlation is left."""
LEAST_NUGGET = 0.005
"""Keeps two stations at one position from being the same station."""

_RANKS = (1, 2, 3, 5, 8, 13, 21, 34, 55, 89, 144, 233)
_FEWEST_SHARED = 8
"""Reports. A pair of stations with fewer has no sample correlation."""
_LEAST_SPREAD = 1e-6
"""Nor has a pair of which one never varies."""
_LARGEST_CORRELATION = 0.995
"""Keeps Fisher's transform finite."""
_MOST_COUNTED = 60
"""Reports. A pair with more gets no more weight in the fit."""
_LIMITS = {"smoothness": (0.2, 2.5), "nugget": (LEAST_NUGGET, 0.9)}
_RANGE_LIMITS = (5.0, 1e6)
"""In km, or for the height in m."""


@dataclass(frozen=True)
class Correlation:
    """The defaults are where a fit starts."""

    east_km: float = 600.0
    polar_km: float = 600.0
    smoothness: float = 0.6
    nugget: float = 0.05
    height_m: float = np.inf

    def embed(self, places: np.ndarray) -> np.ndarray:
        """`places` from `places_of`, in units of the range."""
        return places / [self.east_km, self.east_km, self.polar_km, self.height_m]

    def north_km(self, lat: float) -> float:
        """The range along a meridian, which runs partly along the polar axis and partly across it."""
        angle = np.radians(lat)
        return float(1 / np.hypot(np.sin(angle) / self.east_km, np.cos(angle) / self.polar_km))

    @cached_property
    def table(self) -> np.ndarray:
        """The correlation of two different stations, at even steps in the square root of their distance."""
        return (1 - self.nugget) * matern_correlation(_TABLE_DISTANCES, 1.0, self.smoothness)

    def of_offsets(self, offsets: np.ndarray) -> np.ndarray:
        """Of stations whose `places_of` differ by these."""
        roots = np.sqrt(np.linalg.norm(self.embed(offsets), axis=-1))
        return np.interp(roots * TABLE_STEPS_PER_ROOT, np.arange(len(self.table)), self.table)


class Sample(NamedTuple):
    """Of pairs of stations."""

    correlations: np.ndarray
    counts: np.ndarray
    """Of the times that both report. It is 0, and the correlation NaN, where that would mean nothing."""


def places_of(stations: Sites) -> np.ndarray:
    """On (station, 4): Earth-centred x, y and z in km, and the elevation in m."""
    return np.column_stack([cartesian_km(stations.lon, stations.lat), stations.elevation])


def sample_pairs(places: np.ndarray, subset: np.ndarray) -> np.ndarray:
    """Each station of the subset with its 1st, 2nd, 3rd, 5th, 8th… nearest, so that all distances are present."""
    # The tree counts the station itself as its own first.
    ranks = [rank + 1 for rank in _RANKS if rank < len(places)]
    _, others = KDTree(places[:, :3]).query(places[subset, :3], ranks)
    pairs = np.column_stack([np.repeat(subset, len(ranks)), others.ravel()])
    return pairs[pairs[:, 0] != pairs[:, 1]]


def pair_correlations(first: np.ndarray, second: np.ndarray) -> Sample:
    """Row by row, on the times that both have."""
    shared = np.isfinite(first + second)
    counts = shared.sum(axis=-1)

    def centred(values: np.ndarray) -> np.ndarray:
        kept = np.where(shared, values, 0)
        return shared * (kept - kept.sum(axis=-1, keepdims=True) / np.maximum(counts, 1)[..., None])

    a = centred(first)
    b = centred(second)
    spread = np.sqrt(np.sum(a * a, axis=-1) * np.sum(b * b, axis=-1))
    is_usable = (counts >= _FEWEST_SHARED) & (spread > _LEAST_SPREAD)
    return Sample(np.sum(a * b, axis=-1) / np.where(is_usable, spread, np.nan), counts * is_usable)


def fit_correlation(
    offsets: np.ndarray, correlations: np.ndarray, counts: np.ndarray, start: Correlation, free: tuple[str, ...]
) -> Correlation:
    """Weighted least squares on Fisher's scale, where a correlation's variance depends on its count alone.

    The `free` parameters are fitted as logarithms. A weak pull towards `start` settles whatever the pairs cannot.
    """
    used = counts > 0
    offsets = offsets[used]
    observed = np.arctanh(np.clip(correlations[used], -_LARGEST_CORRELATION, _LARGEST_CORRELATION))
    weights = np.sqrt(np.minimum(counts[used], _MOST_COUNTED))
    start_logs = np.log([getattr(start, name) for name in free])

    def model(logs: np.ndarray) -> Correlation:
        return replace(start, **dict(zip(free, np.exp(logs).tolist(), strict=True)))

    def misfit(logs: np.ndarray) -> np.ndarray:
        of_pairs = weights * (np.arctanh(model(logs).of_offsets(offsets)) - observed)
        return np.concatenate([of_pairs, logs - start_logs])

    bounds = np.log([_LIMITS.get(name, _RANGE_LIMITS) for name in free]).T
    found = scipy.optimize.least_squares(
        misfit, np.clip(start_logs, *bounds), bounds=bounds, ftol=1e-4, diff_step=1e-4, max_nfev=30
    )
    return model(found.x)
