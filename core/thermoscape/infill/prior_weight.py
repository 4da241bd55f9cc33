"""ν for each station: cross-validation curves on a subset, smoothed in ν and in space (section 4)."""

import numpy as np

from thermoscape.infill.network import Network
from thermoscape.runtime.cluster import task_map
from thermoscape.spatial.sites import Sites
from thermoscape.spatial.thin_plate import thin_plate_smooth

_SINGULAR_VECTORS = 3


def error_curve(network: Network, station: int, count: int, grid: np.ndarray) -> np.ndarray:
    """Cross-validated mean squared error of the anomalies on (month, ν); NaN for a month with no report."""
    observed = np.flatnonzero(network.present[station])
    mode = network.predict(station, count, np.tile(grid, (12, 1)), observed).mode[observed]
    in_month = observed % 12 == np.arange(12)[:, None]
    counts = in_month.sum(axis=1, keepdims=True)
    return in_month @ (mode - network.anomalies[station, observed, None]) ** 2 / np.where(counts, counts, np.nan)


def cross_validated_nu(
    network: Network, stations: Sites, subset: np.ndarray, count: int, grid: np.ndarray
) -> np.ndarray:
    """On (station, month): the value of `grid` at which the smoothed error curve is lowest."""
    curves = np.array(
        list(task_map(lambda station: error_curve(network, station, count, grid), subset.tolist(), batch=25))
    )
    # Relative to each curve's mean, so that a few hard stations do not make the singular vectors.
    curves /= np.maximum(curves.mean(axis=2, keepdims=True), 1e-9)
    scores, vectors = [], []
    for month in np.moveaxis(curves, 1, 0):
        known = month[:, 0] > 0
        # With nothing to go by, the middle of the grid.
        typical = np.median(month[known], axis=0) if known.any() else 1 + np.linspace(-1, 1, len(grid)) ** 2
        rows = np.vstack([np.where(known[:, None], month, typical), np.zeros((_SINGULAR_VECTORS, len(grid)))])
        vectors.append(np.linalg.svd(rows, full_matrices=False)[2][:_SINGULAR_VECTORS])
        scores.append(rows[: len(subset)] @ vectors[-1].T)
    everywhere = thin_plate_smooth(stations[subset], np.hstack(scores), stations).reshape(len(stations), 12, -1)
    smoothed = np.einsum("smk,mkv->smv", everywhere, np.array(vectors)).astype(np.float32)
    return grid[smoothed.argmin(axis=2)]
