"""Matérn correlations between two sets of points, at a few nanoseconds a pair.

The correlation is a piecewise cubic in (distance / range)². That number's own exponent and leading bits
choose the piece, so no logarithm, root or Bessel function is taken for a pair. The error is below 1e-8.
"""

from functools import lru_cache

import numpy as np

from thermoscape.runtime.compiled import compiled
from thermoscape.spatial.matern import matern_correlation
from thermoscape.spatial.sites import Sites

_PIECE_BITS, _LOWEST_OCTAVE, _HIGHEST_OCTAVE = 6, -64, 14
_SHIFT = 52 - _PIECE_BITS
_FIRST_PIECE = (1023 + _LOWEST_OCTAVE) << _PIECE_BITS


def correlations(rows: Sites, columns: Sites, range_km: float, smoothness: float) -> np.ndarray:
    result = np.empty((len(rows), len(columns)))
    first, second = (np.ascontiguousarray(sites.xyz.T / range_km) for sites in (rows, columns))
    _look_up(first, second, _cubics(float(smoothness)), result, result.view(np.int64))
    return result


@lru_cache(32)
def _cubics(smoothness: float) -> np.ndarray:
    """Coefficients in the fraction of each piece, between a row for zero distance and one for great ones."""
    pieces = _FIRST_PIECE + np.arange((_HIGHEST_OCTAVE - _LOWEST_OCTAVE << _PIECE_BITS) + 1)
    edges = (pieces << _SHIFT).view(float)
    fractions = (1 - np.cos(np.pi * (np.arange(4) + 0.5) / 4)) / 2
    values = matern_correlation(np.sqrt(edges[:-1] + np.outer(fractions, np.diff(edges))), 1.0, smoothness)
    # Far tails would otherwise be subnormal, which slows every product that they enter.
    values[:, values[0] < 1e-30] = 0
    return np.vstack([[1, 0, 0, 0], np.linalg.solve(np.vander(fractions, increasing=True), values).T, np.zeros(4)])


@compiled
def _look_up(rows: np.ndarray, columns: np.ndarray, cubics: np.ndarray, result: np.ndarray, bits: np.ndarray) -> None:
    for i in range(rows.shape[1]):
        x, y, z = rows[0, i], rows[1, i], rows[2, i]
        for j in range(columns.shape[1]):
            result[i, j] = (x - columns[0, j]) ** 2 + (y - columns[1, j]) ** 2 + (z - columns[2, j]) ** 2
        for j in range(columns.shape[1]):
            piece = np.uint64(min(max((bits[i, j] >> _SHIFT) - _FIRST_PIECE + 1, 0), len(cubics) - 1))
            t = (bits[i, j] & ((1 << _SHIFT) - 1)) * 0.5**_SHIFT
            result[i, j] = cubics[piece, 0] + t * (cubics[piece, 1] + t * (cubics[piece, 2] + t * cubics[piece, 3]))
