"""One station kriged from some others, month by month, from those that report.

The weights sum to one, so whatever the whole network shares, such as its warming, drops out of the difference. They
come from the variogram of changes from one month to the next, which a break hardly touches.
"""

from dataclasses import dataclass

import numpy as np

from thermoscape.homogenisation.anomalies import TINY
from thermoscape.runtime.compiled import compiled

NEIGHBOURS = 10
"""The most that one month is kriged from."""
FEWEST_SHARED_MONTHS = 24
"""For a pair's semivariance and correlation to be worth measuring."""
LEAST_CORRELATION = 0.3
"""Of two stations' changes from month to month. A neighbour with less does not share the station's climate."""
_VARIOGRAM_PRIOR_MONTHS = 60
"""A pair's own semivariance is shrunk towards what distance suggests, as if that were so many more months."""
_RIDGE = 0.03
"""The share that is added to each difference's variance, since semivariances measured pair by pair need not agree."""
_LEAST_PIVOT = 0.05
"""A neighbour with a smaller share of its variance unexplained by the others adds nothing but instability."""
_MOST_GAIN = 4.0
"""In precision, over the best neighbour alone. More is an accident of pairs that were measured in different months."""
_COPY_SHARE = 1e-3
"""A neighbour that differs by less than this share of the station's variance is a copy, with the same breaks."""


@dataclass(frozen=True)
class Candidates:
    """The neighbours that a station may be kriged from, the best first."""

    index: np.ndarray
    """Into the group of stations that was searched."""
    errors: np.ndarray
    """The covariance of the station's differences from them, on (candidate, candidate)."""


def find_candidates(changes: np.ndarray, distance: np.ndarray) -> Candidates:
    """For the first of a group of stations, from their changes on (station, month) and their distances in km."""
    known = np.isfinite(changes).astype(np.float32)
    values = np.nan_to_num(changes)
    # Sums over the months that each pair shares, on (station, station).
    shared = (known @ known.T).astype(float)
    products = (values @ values.T).astype(float)
    squares = (values**2 @ known.T).astype(float)
    # A semivariance is half a mean square, and a change between two months has twice a month's variance.
    measured = (squares + squares.T - 2 * products) / (4 * np.maximum(shared, 1))

    correlation = products[0] / np.sqrt(np.maximum(squares[0] * squares[:, 0], TINY**2))
    shares_enough = shared[0] >= FEWEST_SHARED_MONTHS
    # The station itself is one of its copies.
    is_copy = measured[0] < _COPY_SHARE * squares[0] / (2 * np.maximum(shared[0], 1))
    useful = np.flatnonzero(shares_enough & (correlation >= LEAST_CORRELATION) & ~is_copy)
    if not len(useful):
        return Candidates(useful, np.empty((0, 0)))

    group = np.append(0, useful)
    pairs = np.ix_(group, group)
    semivariance = _shrunk(measured[pairs], shared[pairs], distance[pairs])
    best_first = np.argsort(semivariance[0, 1:], kind="stable")
    own = semivariance[0, 1:][best_first]
    between = semivariance[1:, 1:][np.ix_(best_first, best_first)]
    # Cov(z₀ − zᵢ, z₀ − zⱼ) = γ₀ᵢ + γ₀ⱼ − γᵢⱼ.
    errors = own[:, None] + own - between + np.diag(2 * _RIDGE * own)
    return Candidates(useful[best_first], errors)


def _shrunk(measured: np.ndarray, shared: np.ndarray, distance: np.ndarray) -> np.ndarray:
    """Towards a nugget for each of the two stations plus a term in distance, which is fitted to all the pairs."""
    weights = shared * ~np.eye(len(shared), dtype=bool)
    centred = distance - np.average(distance, weights=weights)
    fitted_slope = np.sum(weights * centred * measured) / max(np.sum(weights * centred**2), TINY)
    slope = max(fitted_slope, 0)
    left = measured - slope * distance
    nuggets = np.sum(weights * left, axis=1) / weights.sum(axis=1) - np.average(left, weights=weights) / 2
    expected = np.maximum(nuggets[:, None] + nuggets + slope * distance, measured[weights > 0].min())
    shrunk = (weights * measured + _VARIOGRAM_PRIOR_MONTHS * expected) / (weights + _VARIOGRAM_PRIOR_MONTHS)
    np.fill_diagonal(shrunk, 0)
    return shrunk


@compiled
def krige_months(errors: np.ndarray, reports: np.ndarray, is_wanted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each month, the weights that sum to one and minimise wᵀ·errors·w, and the reciprocal of that minimum.

    `reports` is on (month, candidate), and the weights on (candidate, month). With errors = L·Lᵀ among the chosen
    candidates, the precision is |L⁻¹·1|², and the weights are errors⁻¹·1 divided by that.
    """
    weights = np.zeros((len(errors), len(reports)), np.float32)
    precision = np.zeros(len(reports), np.float32)
    chosen = np.zeros(NEIGHBOURS, np.int64)
    factor = np.zeros((NEIGHBOURS, NEIGHBOURS))  # L
    whitened = np.zeros(NEIGHBOURS)  # L⁻¹·1
    solved = np.zeros(NEIGHBOURS)  # errors⁻¹·1
    for month in np.flatnonzero(is_wanted):
        # Cholesky's factor grows by a row for each candidate that reports and adds something.
        size = 0
        for candidate in range(len(errors)):
            if size == NEIGHBOURS:
                break
            if not reports[month, candidate]:
                continue
            # What the chosen ones leave unexplained of its variance, and of its entry in the vector of ones.
            pivot = errors[candidate, candidate]
            right = 1.0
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
                whitened[size] = right / factor[size, size]
                chosen[size] = candidate
                precision[month] += whitened[size] ** 2
                size += 1
        # Back-substitution through Lᵀ.
        for row in range(size - 1, -1, -1):
            solved[row] = whitened[row]
            for k in range(row + 1, size):
                solved[row] -= factor[k, row] * solved[k]
            solved[row] /= factor[row, row]
            weights[chosen[row], month] = solved[row] / precision[month]
    return weights, precision
