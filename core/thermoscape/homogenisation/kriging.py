"""One station kriged from some others, month by month, from those that report.

The weights sum to one, so whatever the whole network shares, such as its warming, drops out of the difference. They
come from the variogram of changes from one month to the next, which a break hardly touches.
"""

import numpy as np

from thermoscape.runtime.compiled import compiled

NEIGHBOURS = 10
FEWEST_SHARED_MONTHS = 24
LEAST_CORRELATION = 0.3
"""Of two stations' changes from month to month. A neighbour with less does not share the station's climate."""
_VARIOGRAM_PRIOR_MONTHS = 60
"""A pair's own semivariance is shrunk towards what distance suggests, as if that were so many more months."""
_RIDGE = 0.03
_LEAST_PIVOT = 0.05
"""A neighbour with a smaller share of its variance unexplained by the others adds nothing but instability."""
_MOST_GAIN = 4.0
"""In precision, over the best neighbour alone. More is an accident of pairs that were measured in different months."""
_COPY_SHARE = 1e-3
"""A neighbour that differs by less than this share of the station's variance is a copy, with the same breaks."""


def error_covariance(changes: np.ndarray, distance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The useful neighbours of the first station, best first, and the covariance of its differences from them."""
    known, values = np.isfinite(changes).astype(np.float32), np.nan_to_num(changes)
    shared, products, squares = (
        part.astype(float) for part in (known @ known.T, values @ values.T, values**2 @ known.T)
    )
    # A change between two months has twice a month's variance.
    measured = (squares + squares.T - 2 * products) / (4 * np.maximum(shared, 1))
    correlation = products[0] / np.sqrt(np.maximum(squares[0] * squares[:, 0], 1e-24))
    is_copy = measured[0] < _COPY_SHARE * squares[0] / (2 * np.maximum(shared[0], 1))
    useful = np.flatnonzero((shared[0] >= FEWEST_SHARED_MONTHS) & (correlation >= LEAST_CORRELATION) & ~is_copy)
    if not len(useful):
        return useful, np.empty((0, 0))
    pairs = np.ix_(*[np.append(0, useful)] * 2)
    semivariance = _shrunk(measured[pairs], shared[pairs], distance[pairs])
    order = np.argsort(semivariance[0, 1:], kind="stable")
    own, between = semivariance[0, 1:][order], semivariance[1:, 1:][np.ix_(order, order)]
    return useful[order] - 1, own[:, None] + own - between + np.diag(2 * _RIDGE * own)


def _shrunk(measured: np.ndarray, shared: np.ndarray, distance: np.ndarray) -> np.ndarray:
    """Towards a nugget for each of the two stations plus a term in distance, which is fitted to all the pairs."""
    weights = shared * ~np.eye(len(shared), dtype=bool)
    centred = distance - np.average(distance, weights=weights)
    slope = max(np.sum(weights * centred * measured) / max(np.sum(weights * centred**2), 1e-12), 0)
    left = measured - slope * distance
    nuggets = np.sum(weights * left, axis=1) / weights.sum(axis=1) - np.average(left, weights=weights) / 2
    expected = np.maximum(nuggets[:, None] + nuggets + slope * distance, measured[weights > 0].min())
    shrunk = (weights * measured + _VARIOGRAM_PRIOR_MONTHS * expected) / (weights + _VARIOGRAM_PRIOR_MONTHS)
    np.fill_diagonal(shrunk, 0)
    return shrunk


@compiled
def krige_months(errors: np.ndarray, reports: np.ndarray, is_wanted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each month, the weights that sum to one and minimise wᵀ·errors·w, and the reciprocal of that minimum.

    `reports` is on (month, candidate), and the weights on (candidate, month). They are errors⁻¹·1, scaled.
    """
    weights, precision = np.zeros((len(errors), len(reports)), np.float32), np.zeros(len(reports), np.float32)
    factor = np.zeros((NEIGHBOURS, NEIGHBOURS))
    chosen, whitened, solved = np.zeros(NEIGHBOURS, np.int64), np.zeros(NEIGHBOURS), np.zeros(NEIGHBOURS)
    for month in np.flatnonzero(is_wanted):
        # Cholesky's factor grows by a row for each candidate that reports.
        size = 0
        for candidate in range(len(errors)):
            if size == NEIGHBOURS:
                break
            if not reports[month, candidate]:
                continue
            pivot, right = errors[candidate, candidate], 1.0
            for column in range(size):
                entry = errors[candidate, chosen[column]]
                for k in range(column):
                    entry -= factor[size, k] * factor[column, k]
                factor[size, column] = entry / factor[column, column]
                pivot -= factor[size, column] ** 2
                right -= factor[size, column] * whitened[column]
            is_distinct = pivot > _LEAST_PIVOT * errors[candidate, candidate]
            is_credible = size == 0 or precision[month] + right**2 / pivot < _MOST_GAIN * whitened[0] ** 2
            if is_distinct and is_credible:
                factor[size, size] = np.sqrt(pivot)
                whitened[size], chosen[size] = right / factor[size, size], candidate
                precision[month] += whitened[size] ** 2
                size += 1
        for row in range(size - 1, -1, -1):
            solved[row] = whitened[row]
            for k in range(row + 1, size):
                solved[row] -= factor[k, row] * solved[k]
            solved[row] /= factor[row, row]
            weights[chosen[row], month] = solved[row] / precision[month]
    return weights, precision
