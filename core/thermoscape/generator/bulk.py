"""Many fields kriged to many sites in one pass over the pairs of site and station."""

import numpy as np

from thermoscape.runtime.compiled import compiled

_STEP = 1 / 24
"""In log distance. Cubic interpolation of a Matérn then moves a kriged field by about 10⁻⁵ of its size at most."""
_NEAREST_KM, _FARTHEST_KM = 1e-13, 14_000.0
NODES_KM = np.append(np.exp(np.arange(np.log(_NEAREST_KM) - 2 * _STEP, np.log(_FARTHEST_KM), _STEP)), 0.0)
"""The chords at which covariances are tabulated: evenly in their logarithm, and last at zero."""


def weighted_covariances(chords_km: np.ndarray, tables: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Σ weight · covariance over the stations, on (site, column).

    `chords_km` is on (site, station), `tables` on (`NODES_KM`, column) and `weights` on (station, column).
    """
    positions = np.log(np.maximum(chords_km, _NEAREST_KM) / NODES_KM[0]) / _STEP
    sums = np.zeros((len(chords_km), weights.shape[1]))
    _accumulate(chords_km, positions, tables, weights, sums)
    return sums


@compiled
def _accumulate(
    chords_km: np.ndarray, positions: np.ndarray, tables: np.ndarray, weights: np.ndarray, sums: np.ndarray
) -> None:
    for site in range(positions.shape[0]):
        for station in range(positions.shape[1]):
            if chords_km[site, station] == 0:
                for column in range(weights.shape[1]):
                    sums[site, column] += weights[station, column] * tables[-1, column]
                continue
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
