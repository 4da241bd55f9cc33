"""Determinants and quadratic forms of s·I + (1 − s)·R for many s, from one reduction of R.

A nugget only shifts the eigenvalues, so one decomposition serves them all. It can stop at the tridiagonal form,
for a third of the work. SciPy's wrapper of that reduction holds the interpreter's lock, so years could not run
side by side.
"""

import numpy as np

from thermoscape.runtime.compiled import compiled


@compiled
def shifted_forms(matrix: np.ndarray, columns: np.ndarray, shares: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each share, log |K| and the matrix of cᵢᵀK⁻¹cⱼ over the rows c of `columns`. Overwrites `matrix`."""
    turned, width = columns.copy(), len(columns)
    _reduce(matrix, turned)
    log_determinant, products = np.zeros(len(shares)), np.zeros((len(shares), width, width))
    for k, share in enumerate(shares):
        pivot, running, solved = 1.0, 1.0, np.zeros(width)
        for i in range(len(matrix)):
            beside = (1 - share) * matrix[i, i - 1] if i else 0.0
            multiplier = beside / pivot
            pivot = share + (1 - share) * matrix[i, i] - multiplier * beside
            running *= pivot
            if i % 16 == 15 or i == len(matrix) - 1:
                log_determinant[k] += np.log(running)
                running = 1.0
            for a in range(width):
                solved[a] = turned[a, i] - multiplier * solved[a]
                scaled = solved[a] / pivot
                for b in range(a + 1):
                    products[k, a, b] += scaled * solved[b]
        for a in range(width):
            for b in range(a):
                products[k, b, a] = products[k, a, b]
    return log_determinant, products


@compiled
def _reduce(matrix: np.ndarray, columns: np.ndarray) -> None:
    """Householder's reduction of the lower triangle, from the last row up. The columns are reflected with it."""
    v, w = np.empty(len(matrix)), np.empty(len(matrix))
    for k in range(len(matrix) - 1, 1, -1):
        length = np.sqrt(_dot(matrix[k], matrix[k], k))
        if length < 1e-20:
            continue
        length = np.copysign(length, matrix[k, k - 1])
        scale = 1 / np.sqrt(length * (length + matrix[k, k - 1]))
        for j in range(k):
            v[j] = scale * matrix[k, j]
        v[k - 1] += scale * length
        matrix[k, k - 1] = -length
        for i in range(k):
            row, own, total = matrix[i], v[i], 0.0
            for j in range(i):
                total += row[j] * v[j]
                w[j] += row[j] * own
            w[i] = total + row[i] * own
        half = _dot(v, w, k) / 2
        for j in range(k):
            w[j] -= half * v[j]
        for i in range(k):
            row, first, second = matrix[i], v[i], w[i]
            for j in range(i + 1):
                row[j] -= first * w[j] + second * v[j]
        for column in columns:
            along = _dot(column, v, k)
            for j in range(k):
                column[j] -= along * v[j]


@compiled
def _dot(first: np.ndarray, second: np.ndarray, count: int) -> float:
    total = 0.0
    for j in range(count):
        total += first[j] * second[j]
    return total
