"""Many fields kriged to many sites in one pass over the pairs of site and station."""

import numpy as np

from thermoscape.generator.kriging.fields import LOG_DISTANCE_STEP
from thermoscape.runtime.compiled import compiled

# The table spans every chord of the Earth. Two nodes lie below the nearest, since a cubic needs some on both sides.
_NEAREST_KM = 1e-13
_FARTHEST_KM = 14_000.0
_LOG_NODES = np.arange(np.log(_NEAREST_KM) - 2 * LOG_DISTANCE_STEP, np.log(_FARTHEST_KM), LOG_DISTANCE_STEP)
NODES_KM = np.append(np.exp(_LOG_NODES), 0.0)
"""The chords at which covariances are tabulated: evenly in their logarithm, and last at zero."""


def weighted_covariances(chords_km: np.ndarray, tables: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Σ weight · covariance over the stations, on (site, column).

    `chords_km` is on (site, station), `tables` on (`NODES_KM`, column) and `weights` on (station, column).
    """
    positions = np.log(np.maximum(chords_km, _NEAREST_KM) / NODES_KM[0]) / LOG_DISTANCE_STEP
    sums = np.zeros((len(chords_km), weights.shape[1]))
    _accumulate(chords_km, positions, tables, weights, sums)
    return sums


@compiled
def _accumulate(
    chords_km: np.ndarray, positions: np.ndarray, tables: np.ndarray, weights: np.ndarray, sums: np.ndarray
) -> None:
    """Add to `sums`. The `positions` say where each chord falls among the nodes: 3.5 is halfway from node 3 to 4."""
    for site in range(positions.shape[0]):
        for station in range(positions.shape[1]):
            if chords_km[site, station] == 0:
                for column in range(weights.shape[1]):
                    sums[site, column] += weights[station, column] * tables[-1, column]
                continue
            # Unsigned, so that Numba need not check each index for being negative.
            node = np.uint64(int(positions[site, station]) - 1)
            t = positions[site, station] - int(positions[site, station])
            # Lagrange's weights of the four nodes about the position.
            first = t * (t - 1) * (2 - t) * (1 / 6)
            second = (t + 1) * (t - 2) * (t - 1) * 0.5
            third = (t + 1) * (t - 2) * t * -0.5
            fourth = t * (t - 1) * (t + 1) * (1 / 6)
            for column in range(weights.shape[1]):
                sums[site, column] += weights[station, column] * (
                    first * tables[node, column]
                    + second * tables[node + np.uint64(1), column]
                    + third * tables[node + np.uint64(2), column]
                    + fourth * tables[node + np.uint64(3), column]
                )
