"""Cholesky factors and triangular solves, for matrices that are usually too small for LAPACK to repay the call."""

import numpy as np
from scipy.linalg import lapack

from thermoscape.runtime.compiled import compiled

_LARGE_MATRIX = 250
"""Rows. From here on LAPACK's inverse is used: it is quicker, but lets no other thread run meanwhile."""


def whitener_of(covariance: np.ndarray) -> np.ndarray:
    """The inverse of the lower Cholesky factor."""
    factor = np.linalg.cholesky(covariance)
    return _lower_inverse(factor) if len(factor) < _LARGE_MATRIX else lapack.dtrtri(factor, lower=True)[0]


@compiled
def _lower_inverse(factor: np.ndarray) -> np.ndarray:
    inverse = np.eye(len(factor))
    for row in range(len(factor)):
        own = inverse[row]
        for earlier in range(row):
            other = inverse[earlier]
            share = factor[row, earlier]
            for column in range(earlier + 1):
                own[column] -= share * other[column]
        own /= factor[row, row]
    return inverse


@compiled
def factor_of_part(matrix: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """The lower Cholesky factor of these rows and columns of a positive definite matrix."""
    count = len(rows)
    factor = np.zeros((count, count))
    for row in range(count):
        for column in range(row + 1):
            rest = matrix[rows[row], rows[column]]
            for earlier in range(column):
                rest -= factor[row, earlier] * factor[column, earlier]
            factor[row, column] = np.sqrt(rest) if row == column else rest / factor[column, column]
    return factor


@compiled
def solved(factor: np.ndarray, vector: np.ndarray) -> np.ndarray:
    """(factor · factorᵀ)⁻¹ · vector, in place."""
    for row in range(len(vector)):
        rest = vector[row]
        for earlier in range(row):
            rest -= factor[row, earlier] * vector[earlier]
        vector[row] = rest / factor[row, row]
    for row in range(len(vector) - 1, -1, -1):
        vector[row] /= factor[row, row]
        for earlier in range(row):
            vector[earlier] -= factor[row, earlier] * vector[row]
    return vector


@compiled
def solve_small(matrix: np.ndarray, rows: np.ndarray, vector: np.ndarray) -> np.ndarray:
    """With these rows and columns of a positive definite matrix, in place."""
    return solved(factor_of_part(matrix, rows), vector)


@compiled
def whitened_rows(factor: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """factor⁻¹ · rows, in place and in the precision of the rows."""
    for row in range(len(factor)):
        own = rows[row]
        for earlier in range(row):
            other = rows[earlier]
            share = rows.dtype.type(factor[row, earlier])
            for column in range(len(own)):
                own[column] -= share * other[column]
        own *= rows.dtype.type(1 / factor[row, row])
    return rows
