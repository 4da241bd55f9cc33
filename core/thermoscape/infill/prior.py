"""The prior correlation: an anisotropic Matérn fitted to the correlogram (section 4).

Stations are placed in space with the polar axis scaled by itself, which gives separate east-west and
north-south ranges and is valid on the whole sphere. The default adds elevation as a fourth axis.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy
from scipy.spatial import KDTree

from thermoscape.spatial.distance import cartesian_km
from thermoscape.spatial.matern import matern_correlation
from thermoscape.spatial.sites import Sites

TABLE_STEPS_PER_ROOT = 150.0
LEAST_NUGGET = 0.005
"""Keeps two stations at one position from being the same station."""
_TABLE_DISTANCES = (np.arange(500) / TABLE_STEPS_PER_ROOT) ** 2
_FEWEST_SHARED = 8
_RANKS = (1, 2, 3, 5, 8, 13, 21, 34, 55, 89, 144, 233)


@dataclass(frozen=True)
class Correlation:
    east_km: float = 600.0
    polar_km: float = 600.0
    smoothness: float = 0.6
    nugget: float = 0.05
    height_m: float = np.inf

    def embed(self, places: np.ndarray) -> np.ndarray:
        """`places` from `places_of`, in units of the range."""
        return places / [self.east_km, self.east_km, self.polar_km, self.height_m]

    def north_km(self, lat: float) -> float:
        angle = np.radians(lat)
        return float(1 / np.hypot(np.sin(angle) / self.east_km, np.cos(angle) / self.polar_km))

    @cached_property
    def table(self) -> np.ndarray:
        """The correlation of two different stations, at even steps in the square root of their distance."""
        return (1 - self.nugget) * matern_correlation(_TABLE_DISTANCES, 1.0, self.smoothness)

    def of_offsets(self, offsets: np.ndarray) -> np.ndarray:
        roots = np.sqrt(np.linalg.norm(self.embed(offsets), axis=-1))
        return np.interp(roots * TABLE_STEPS_PER_ROOT, np.arange(len(self.table)), self.table)


def places_of(stations: Sites) -> np.ndarray:
    return np.column_stack([cartesian_km(stations.lon, stations.lat), stations.elevation])


def sample_pairs(places: np.ndarray, subset: np.ndarray) -> np.ndarray:
    """Each station of the subset with its 1st, 2nd, 3rd, 5th, 8th… nearest, so that all distances are present."""
    ranks = [rank + 1 for rank in _RANKS if rank < len(places)]
    others = KDTree(places[:, :3]).query(places[subset, :3], ranks)[1]
    pairs = np.column_stack([np.repeat(subset, len(ranks)), others.ravel()])
    return pairs[pairs[:, 0] != pairs[:, 1]]


def pair_correlations(first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Row by row, on the times that both have; and how many those are (0 where the result means nothing)."""
    shared = np.isfinite(first + second)
    counts = shared.sum(axis=-1)
    a, b = (np.where(shared, part, 0) for part in (first, second))
    a, b = (shared * (part - part.sum(axis=-1, keepdims=True) / np.maximum(counts, 1)[..., None]) for part in (a, b))
    scale = np.sqrt(np.sum(a * a, axis=-1) * np.sum(b * b, axis=-1))
    usable = (counts >= _FEWEST_SHARED) & (scale > 1e-6)
    return np.sum(a * b, axis=-1) / np.where(usable, scale, np.nan), counts * usable


def fit_correlation(
    offsets: np.ndarray, correlations: np.ndarray, counts: np.ndarray, start: Correlation, free: tuple[str, ...]
) -> Correlation:
    """Weighted least squares on Fisher's scale, where a correlation's variance depends on its count alone.

    A weak pull towards `start` settles whatever the pairs cannot.
    """
    used = counts > 0
    offsets, centre = offsets[used], np.log([getattr(start, name) for name in free])
    observed, weights = np.arctanh(np.clip(correlations[used], -0.995, 0.995)), np.sqrt(np.minimum(counts[used], 60))
    limits = {"smoothness": (0.2, 2.5), "nugget": (LEAST_NUGGET, 0.9)}

    def model(logs: np.ndarray) -> Correlation:
        return replace(start, **dict(zip(free, np.exp(logs).tolist(), strict=True)))

    def misfit(logs: np.ndarray) -> np.ndarray:
        return np.concatenate([weights * (np.arctanh(model(logs).of_offsets(offsets)) - observed), logs - centre])

    bounds = np.log([limits.get(name, (5.0, 1e6)) for name in free]).T
    return model(
        scipy.optimize.least_squares(
            misfit, np.clip(centre, *bounds), bounds=bounds, ftol=1e-4, diff_step=1e-4, max_nfev=30
        ).x
    )
