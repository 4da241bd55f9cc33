"""What its neighbours say that a station should have read: ordinary kriging, month by month, from those that report.

The weights sum to one, so whatever the whole network shares, such as its warming, drops out of the difference. They
come from the variogram of changes from one month to the next, which a break hardly touches. None is negative, since
stations that are adjusted against each other in turns could then drive each other ever further apart.
"""

from dataclasses import dataclass

import numpy as np

from thermoscape.compiled import compiled
from thermoscape.parallel import thread_map
from thermoscape.progress import Progress
from thermoscape.spatial.sites import Sites

NEIGHBOURS = 12
FEWEST_SHARED_MONTHS = 24
LEAST_CORRELATION = 0.3
"""Of two stations' changes from month to month. A neighbour with less does not share the station's climate."""
_NEAREST_IN_ERA = 24
_ERA_MONTHS = 120
_VARIOGRAM_PRIOR_MONTHS = 60
"""A pair's own semivariance is shrunk towards what distance suggests, as if that were so many more months."""
_RIDGE = 0.03
_LEAST_PIVOT = 0.02
"""A neighbour with a smaller share of its variance unexplained by the others adds nothing but instability."""
_COPY_SHARE = 1e-3
"""A neighbour that differs by less than this share of the station's variance is a copy, with the same breaks."""


@dataclass(frozen=True)
class Reference:
    """Arrays are on (station, month[, neighbour])."""

    neighbours: np.ndarray
    weights: np.ndarray
    """Zero where there are fewer than `NEIGHBOURS`."""
    variance: np.ndarray
    """Of the station's difference from the weighted mean; NaN where it has no value or no neighbour."""

    def differences(self, values: np.ndarray) -> np.ndarray:
        """Each station less its reference."""
        filled = np.nan_to_num(values).astype(np.float32)
        return np.where(np.isfinite(self.variance), values - _weighted(self.neighbours, self.weights, filled), np.nan)

    def mean_weights(self, station: int) -> np.ndarray:
        """Of every station in this one's reference, over the months of its record."""
        totals = np.bincount(self.neighbours[station].ravel(), self.weights[station].ravel(), len(self.weights))
        return totals / max(np.isfinite(self.variance[station]).sum(), 1)


@compiled
def _weighted(neighbours: np.ndarray, weights: np.ndarray, values: np.ndarray) -> np.ndarray:
    result = np.zeros(weights.shape[:2])
    for station in range(weights.shape[0]):
        for month in range(weights.shape[1]):
            for k in range(weights.shape[2]):
                result[station, month] += weights[station, month, k] * values[neighbours[station, month, k], month]
    return result


def find_reference(stations: Sites, anomalies: np.ndarray, progress: Progress) -> Reference:
    count, months = anomalies.shape
    reported, changes = np.isfinite(anomalies), np.diff(anomalies).astype(np.float32)
    in_era = np.add.reduceat(reported, np.arange(0, months, _ERA_MONTHS), axis=1, dtype=int) > 0
    reference = Reference(
        np.zeros((count, months, NEIGHBOURS), dtype=np.uint16),
        np.zeros((count, months, NEIGHBOURS), dtype=np.float32),
        np.full((count, months), np.nan),
    )

    def fill(station: int) -> None:
        distance = stations[station].chords_to(stations)[0]
        nearby = _nearby(station, distance, in_era)
        group = np.append(station, nearby)
        useful, errors = _error_covariance(changes[group], stations[group].chords_to(stations[group]))
        candidates = nearby[useful]
        outputs = reference.neighbours[station], reference.weights[station], reference.variance[station]
        _krige_months(errors, candidates, np.ascontiguousarray(reported[candidates].T), reported[station], *outputs)

    for done, _ in enumerate(thread_map(fill, range(count))):
        progress(done / count, "Finding each station's neighbours")
    return reference


def _nearby(station: int, distance: np.ndarray, in_era: np.ndarray) -> np.ndarray:
    """The nearest in each of the station's decades, since those of its first years may lie further off."""
    order = np.argsort(distance, kind="stable")
    order = order[order != station]
    active = in_era[order][:, in_era[station]]
    return order[(active & (np.cumsum(active, axis=0) <= _NEAREST_IN_ERA)).any(axis=1)]


def _error_covariance(changes: np.ndarray, distance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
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
def _krige_months(
    errors: np.ndarray,
    candidates: np.ndarray,
    reports: np.ndarray,
    is_wanted: np.ndarray,
    neighbours: np.ndarray,
    weights: np.ndarray,
    variance: np.ndarray,
) -> None:
    """For each month, the weights that sum to one and minimise wᵀ·errors·w: errors⁻¹·1, scaled."""
    factor = np.zeros((NEIGHBOURS, NEIGHBOURS))
    chosen, whitened, solved = np.zeros(NEIGHBOURS, np.int64), np.zeros(NEIGHBOURS), np.zeros(NEIGHBOURS)
    last = -1
    for month in np.flatnonzero(is_wanted):
        if last >= 0 and (reports[month] == reports[last]).all():
            neighbours[month], weights[month], variance[month] = neighbours[last], weights[last], variance[last]
            continue
        last = month
        # Cholesky's factor grows by a row for each candidate that reports and would get a positive weight.
        size = 0
        for candidate in range(len(candidates)):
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
            if pivot > _LEAST_PIVOT * errors[candidate, candidate] and right > 0:
                factor[size, size] = np.sqrt(pivot)
                whitened[size], chosen[size] = right / factor[size, size], candidate
                size += 1
        if size == 0:
            continue
        for row in range(size - 1, -1, -1):
            solved[row] = whitened[row]
            for k in range(row + 1, size):
                solved[row] -= factor[k, row] * solved[k]
            solved[row] /= factor[row, row]
        positive = np.maximum(solved[:size], 0)
        positive /= positive.sum()
        variance[month] = 0
        for row in range(size):
            neighbours[month, row], weights[month, row] = candidates[chosen[row]], positive[row]
            for column in range(size):
                variance[month] += positive[row] * positive[column] * errors[chosen[row], chosen[column]]
