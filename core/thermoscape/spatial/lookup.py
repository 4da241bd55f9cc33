"""Matérn correlations between two sets of points, at a few nanoseconds a pair.

The correlation is a piecewise cubic in (distance / range)². That number's own exponent and leading bits
choose the piece, so no logarithm, root or Bessel function is taken for a pair. The error is below 1e-8.
"""

from functools import lru_cache

import numpy as np

from thermoscape.runtime.compiled import compiled
from thermoscape.spatial.matern import matern_correlation
from thermoscape.spatial.sites import Sites

_PIECE_BITS = 6
"""Each doubling of the squared distance, an octave, is cut into 2⁶ pieces."""
_LOWEST_OCTAVE = -64
_HIGHEST_OCTAVE = 14
"""Below 2⁻³² ranges the correlation is taken to be 1, and beyond 2⁷ ranges 0."""
_MANTISSA_BITS = 52
_EXPONENT_BIAS = 1023
"""Both are those of a double in IEEE 754."""
_SHIFT = _MANTISSA_BITS - _PIECE_BITS
"""So many low bits give the position within a piece. The rest are the piece's number."""
_FIRST_PIECE = (_EXPONENT_BIAS + _LOWEST_OCTAVE) << _PIECE_BITS
_PIECES = (_HIGHEST_OCTAVE - _LOWEST_OCTAVE) << _PIECE_BITS
_CHEBYSHEV_NODES = (1 - np.cos(np.pi * (np.arange(4) + 0.5) / 4)) / 2
"""The fractions of a piece at which its cubic is exact."""
_NEGLIGIBLE = 1e-30
"""Far tails would otherwise be subnormal, which slows every product that they enter."""


def correlations(rows: Sites, columns: Sites, range_km: float, smoothness: float) -> np.ndarray:
    """On (row, column)."""
    result = np.empty((len(rows), len(columns)))
    first = np.ascontiguousarray(rows.xyz.T / range_km)
    second = np.ascontiguousarray(columns.xyz.T / range_km)
    _look_up(first, second, _cubics(float(smoothness)), result, result.view(np.int64))
    return result


@lru_cache(32)
def _cubics(smoothness: float) -> np.ndarray:
    """Coefficients in the fraction of each piece, between a row for zero distance and one for great ones."""
    pieces = _FIRST_PIECE + np.arange(_PIECES + 1)
    edges = (pieces << _SHIFT).view(float)
    squares = edges[:-1] + np.outer(_CHEBYSHEV_NODES, np.diff(edges))
    values = matern_correlation(np.sqrt(squares), 1.0, smoothness)
    values[:, values[0] < _NEGLIGIBLE] = 0
    cubics = np.linalg.solve(np.vander(_CHEBYSHEV_NODES, increasing=True), values).T
    return np.vstack([[1, 0, 0, 0], cubics, np.zeros(4)])


@compiled
def _look_up(rows: np.ndarray, columns: np.ndarray, cubics: np.ndarray, result: np.ndarray, bits: np.ndarray) -> None:
    """Points are on (3, point), in ranges. `bits` is `result` seen as integers; it first holds squared distances."""
    for i in range(rows.shape[1]):
        x, y, z = rows[:, i]
        for j in range(columns.shape[1]):
            result[i, j] = (x - columns[0, j]) ** 2 + (y - columns[1, j]) ** 2 + (z - columns[2, j]) ** 2
        for j in range(columns.shape[1]):
            piece = np.uint64(min(max((bits[i, j] >> _SHIFT) - _FIRST_PIECE + 1, 0), len(cubics) - 1))
            t = (bits[i, j] & ((1 << _SHIFT) - 1)) * 0.5**_SHIFT
            result[i, j] = cubics[piece, 0] + t * (cubics[piece, 1] + t * (cubics[piece, 2] + t * cubics[piece, 3]))
