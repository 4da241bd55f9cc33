"""ν for each station: cross-validation curves on a subset, smoothed in ν and in space (section 4)."""

import numpy as np

from thermoscape.infill.network import Network
from thermoscape.runtime.cluster import task_map
from thermoscape.spatial.sites import Sites
from thermoscape.spatial.thin_plate import thin_plate_smooth

_SINGULAR_VECTORS = 3
"""As in the paper, each curve is reduced to this many numbers before it is smoothed in space."""
_CURVES_IN_TASK = 25
"""On a cluster."""


def error_curve(network: Network, station: int, count: int, grid: np.ndarray) -> np.ndarray:
    """Cross-validated mean squared error of the anomalies on (month, ν); NaN for a month with no report."""
    observed = np.flatnonzero(network.present[station])
    predicted = network.predict(station, count, np.tile(grid, (12, 1)), observed).mode[observed]
    squared_errors = (predicted - network.anomalies[station, observed, None]) ** 2
    is_in_month = observed % 12 == np.arange(12)[:, None]
    counts = is_in_month.sum(axis=1, keepdims=True)
    return is_in_month @ squared_errors / np.where(counts, counts, np.nan)


def cross_validated_nu(
    network: Network, stations: Sites, subset: np.ndarray, count: int, grid: np.ndarray
) -> np.ndarray:
    """On (station, month): the value of `grid` at which the smoothed error curve is lowest."""

    def curve_of(station: int) -> np.ndarray:
        return error_curve(network, station, count, grid)

    # On (station of the subset, month, ν).
    curves = np.array(list(task_map(curve_of, subset.tolist(), batch=_CURVES_IN_TASK)))
    # Relative to each curve's mean, so that a few hard stations do not make the singular vectors.
    curves /= np.maximum(curves.mean(axis=2, keepdims=True), 1e-9)
    vectors = []
    scores = []
    for month in range(12):
        complete = _with_typical_curve(curves[:, month])
        vectors.append(_leading_vectors(complete))
        scores.append(complete @ vectors[-1].T)
    everywhere = thin_plate_smooth(stations[subset], np.hstack(scores), stations).reshape(len(stations), 12, -1)
    smoothed = np.einsum("smk,mkv->smv", everywhere, np.array(vectors)).astype(np.float32)
    return grid[smoothed.argmin(axis=2)]


def _with_typical_curve(curves: np.ndarray) -> np.ndarray:
    """On (station, ν). A station without a curve gets the median one or, failing that, one that is lowest mid-grid."""
    is_known = curves[:, 0] > 0
    typical = np.median(curves[is_known], axis=0) if is_known.any() else 1 + np.linspace(-1, 1, curves.shape[1]) ** 2
    return np.where(is_known[:, None], curves, typical)


def _leading_vectors(curves: np.ndarray) -> np.ndarray:
    """On (vector, ν). Rows of zeros change nothing, and let even two stations have three vectors."""
    padded = np.vstack([curves, np.zeros((_SINGULAR_VECTORS, curves.shape[1]))])
    return np.linalg.svd(padded, full_matrices=False).Vh[:_SINGULAR_VECTORS]
