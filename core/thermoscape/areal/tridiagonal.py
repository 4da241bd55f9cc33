"""Determinants and quadratic forms of K = s·I + (1 − s)·R for many s, from one reduction of R.

A nugget only shifts the eigenvalues, so one decomposition serves them all. It can stop at the tridiagonal form,
for a third of the work. SciPy's wrapper of that reduction holds the interpreter's lock, so years could not run
side by side.
"""

import numpy as np

from thermoscape.runtime.compiled import compiled

_PIVOTS_PER_LOG = 16
"""A logarithm is slow, so pivots are first multiplied: as many as cannot underflow at the smallest nugget."""
_NEGLIGIBLE_LENGTH = 1e-20
"""A row of correlations that is shorter than this is already reduced."""


@compiled
def shifted_forms(matrix: np.ndarray, columns: np.ndarray, shares: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each share, log |K| and the matrix of cᵢᵀK⁻¹cⱼ over the rows c of `columns`. Overwrites `matrix`.

    The tridiagonal K is factored as L·D·Lᵀ, one row at a time. The pivots are D, and `solved` is a row of L⁻¹c.
    """
    reflected = columns.copy()
    _reduce(matrix, reflected)
    width = len(columns)
    log_determinant = np.zeros(len(shares))
    products = np.zeros((len(shares), width, width))
    for k, share in enumerate(shares):
        pivot = 1.0
        product_of_pivots = 1.0
        solved = np.zeros(width)
        for i in range(len(matrix)):
            off_diagonal = (1 - share) * matrix[i, i - 1] if i else 0.0
            multiplier = off_diagonal / pivot
            pivot = share + (1 - share) * matrix[i, i] - multiplier * off_diagonal
            product_of_pivots *= pivot
            if i % _PIVOTS_PER_LOG == _PIVOTS_PER_LOG - 1 or i == len(matrix) - 1:
                log_determinant[k] += np.log(product_of_pivots)
                product_of_pivots = 1.0
            for a in range(width):
                solved[a] = reflected[a, i] - multiplier * solved[a]
                scaled = solved[a] / pivot
                for b in range(a + 1):
                    products[k, a, b] += scaled * solved[b]
        for a in range(width):
            for b in range(a):
                products[k, b, a] = products[k, a, b]
    return log_determinant, products


@compiled
def _reduce(matrix: np.ndarray, columns: np.ndarray) -> None:
    """Householder's reduction of the lower triangle A, from the last row up. The columns are reflected with it.

    Each reflection is I − vvᵀ, and turns A into A − vwᵀ − wvᵀ with w = Av − ½(vᵀAv)v.
    """
    v = np.empty(len(matrix))
    w = np.empty(len(matrix))
    for k in range(len(matrix) - 1, 1, -1):
        # v, which clears row k up to the element beside the diagonal.
        length = np.sqrt(_dot(matrix[k], matrix[k], k))
        if length < _NEGLIGIBLE_LENGTH:
            continue
        length = np.copysign(length, matrix[k, k - 1])
        scale = 1 / np.sqrt(length * (length + matrix[k, k - 1]))
        for j in range(k):
            v[j] = scale * matrix[k, j]
        v[k - 1] += scale * length
        matrix[k, k - 1] = -length

        # w. Each row of the lower triangle also serves as a column of the upper.
        for i in range(k):
            row = matrix[i]
            v_i = v[i]
            total = 0.0
            for j in range(i):
                total += row[j] * v[j]
                w[j] += row[j] * v_i
            w[i] = total + row[i] * v_i
        half = _dot(v, w, k) / 2
        for j in range(k):
            w[j] -= half * v[j]

        for i in range(k):
            row = matrix[i]
            v_i = v[i]
            w_i = w[i]
            for j in range(i + 1):
                row[j] -= v_i * w[j] + w_i * v[j]
        for column in columns:
            along = _dot(column, v, k)
            for j in range(k):
                column[j] -= along * v[j]


@compiled
def _dot(first: np.ndarray, second: np.ndarray, count: int) -> float:
    """Of the first `count` elements."""
    total = 0.0
    for j in range(count):
        total += first[j] * second[j]
    return total
