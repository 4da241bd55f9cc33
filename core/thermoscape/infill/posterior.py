"""The inverse-Wishart posterior of eq. 1 and 2, for one station at all times.

At each time, Q = ν·K + S is built for that time's p neighbours and, last, the station. Only lower triangles are used.
With the station last, the last row of Q's Cholesky factor gives both the mode and Q₀₀ − Q₀₁Q₁₁⁻¹Q₁₀.
"""

from typing import NamedTuple

import numpy as np

from thermoscape.infill.prior import TABLE_STEPS_PER_ROOT
from thermoscape.runtime.compiled import compiled

_LEAST_PIVOT = 1e-6
"""Times ν. It keeps the factor real where rounding leaves Q not quite positive definite."""


class PriorTables(NamedTuple):
    """K for each group of calendar months."""

    points: np.ndarray
    """On (group, station, axis), in units of the range."""
    correlations: np.ndarray
    """On (group, step): see `Correlation.table`."""


class PooledSums(NamedTuple):
    """S for each season. If it is empty, S is the paper's: see `_sum_over_shared_years`."""

    products: np.ndarray
    """On (season, station, station)."""
    counts: np.ndarray
    """Of the months in them."""


class SpatialEstimate(NamedTuple):
    """A Student-t on (time, ν). At an observed time it is the cross-validated prediction, made without that time."""

    mode: np.ndarray
    squared_scale: np.ndarray
    freedom: np.ndarray
    roughness: np.ndarray
    """How much the neighbours disagree; on average, as much as their number."""
    neighbours: np.ndarray
    weights: np.ndarray
    """These two are on (time, rank), with −1 and 0 where there are too few neighbours. The weights are the last ν's."""


@compiled
def solve_posterior(
    z: np.ndarray, chosen: np.ndarray, wanted: np.ndarray, nu: np.ndarray, tables: PriorTables, pooled: PooledSums
) -> SpatialEstimate:
    """At the `wanted` times, for each `nu` on (month, ν). The time itself is always left out of S.

    `z` has the anomalies on (station, time). Its last row is the station, and `chosen` indexes the others.
    """
    mode = np.full((len(chosen), nu.shape[1]), np.nan)
    squared_scale = mode.copy()
    freedom = mode.copy()
    roughness = mode.copy()
    weights = np.zeros(chosen.shape)

    # Work space, made once. At each time only the first p + 1 rows are used.
    most = chosen.shape[1] + 1
    rows = np.empty(most, np.int64)
    now = np.empty(most)
    work = np.empty(most)
    prior = np.empty((most, most))
    sample = np.empty((most, most))
    factor = np.empty((most, most))
    known_priors = np.full((len(tables.correlations), len(z), len(z)), np.nan, np.float32)

    for t in wanted:
        month = t % 12
        p = 0
        while p < most - 1 and chosen[t, p] >= 0:
            rows[p] = chosen[t, p]
            p += 1
        rows[p] = len(z) - 1
        for a in range(p + 1):
            now[a] = z[rows[a], t]

        used = rows[: p + 1]
        _fill_prior(prior, used, tables, month % len(known_priors), known_priors)
        if len(pooled.counts):
            samples = _sum_from_pool(sample, used, pooled, month, now)
        else:
            samples = _sum_over_shared_years(sample, used, z, t, work)

        for v in range(nu.shape[1]):
            prior_weight = nu[month, v]
            _factorise(factor, p, prior_weight, prior, sample)
            # `work` becomes L⁻¹z for the neighbours, so its squared length is zᵀQ₁₁⁻¹z.
            centre = 0.0
            squared_length = 0.0
            for a in range(p):
                total = now[a]
                for c in range(a):
                    total -= factor[a, c] * work[c]
                work[a] = total / factor[a, a]
                centre += factor[p, a] * work[a]
                squared_length += work[a] ** 2
            degrees = prior_weight + samples + p + 2
            mode[t, v] = centre
            squared_scale[t, v] = (1 + squared_length) / degrees * factor[p, p] ** 2
            freedom[t, v] = degrees
            roughness[t, v] = squared_length * (prior_weight + samples)

        # Q₁₁⁻¹Q₁₀, by back substitution.
        for a in range(p - 1, -1, -1):
            total = factor[p, a]
            for c in range(a + 1, p):
                total -= factor[c, a] * weights[t, c]
            weights[t, a] = total / factor[a, a]
    return SpatialEstimate(mode, squared_scale, freedom, roughness, chosen, weights)


@compiled
def _fill_prior(prior: np.ndarray, rows: np.ndarray, tables: PriorTables, group: int, known: np.ndarray) -> None:
    """K among the `rows`. The same pairs recur from month to month, so each is kept in `known`."""
    points = tables.points
    table = tables.correlations
    for a in range(len(rows)):
        prior[a, a] = 1.0
        for b in range(a):
            value = known[group, rows[a], rows[b]]
            if np.isnan(value):
                squared_distance = 0.0
                for axis in range(points.shape[2]):
                    squared_distance += (points[group, rows[a], axis] - points[group, rows[b], axis]) ** 2
                # Just short of the last step, so that there is always one to interpolate towards.
                place = min(np.sqrt(np.sqrt(squared_distance)) * TABLE_STEPS_PER_ROOT, table.shape[1] - 1.001)
                step = int(place)
                value = table[group, step] + (place - step) * (table[group, step + 1] - table[group, step])
                known[group, rows[a], rows[b]] = value
            prior[a, b] = value


@compiled
def _sum_from_pool(sample: np.ndarray, rows: np.ndarray, pooled: PooledSums, month: int, now: np.ndarray) -> float:
    """The default's S: the season's sums, less this time's own products. Returns the number of months in it."""
    season = (month + 1) % 12 // 3
    products = pooled.products
    is_in_sums = not np.isnan(now[len(rows) - 1])
    for a in range(len(rows)):
        for b in range(a + 1):
            sample[a, b] = products[season, rows[a], rows[b]] - (now[a] * now[b] if is_in_sums else 0.0)
    return pooled.counts[season] - is_in_sums


@compiled
def _sum_over_shared_years(sample: np.ndarray, rows: np.ndarray, z: np.ndarray, t: int, work: np.ndarray) -> float:
    """The paper's S: over the other years in which all the `rows` report this month. Returns their number."""
    years = 0.0
    sample.fill(0.0)
    for other in range(t % 12, z.shape[1], 12):
        # From the station itself, which is the likeliest to lack the year.
        a = len(rows) - 1
        while a >= 0 and not np.isnan(z[rows[a], other]):
            work[a] = z[rows[a], other]
            a -= 1
        all_report = a < 0
        if all_report and other != t:
            years += 1
            for a in range(len(rows)):
                for b in range(a + 1):
                    sample[a, b] += work[a] * work[b]
    return years


@compiled
def _factorise(factor: np.ndarray, p: int, nu: float, prior: np.ndarray, sample: np.ndarray) -> None:
    """Cholesky's factor L of ν·K + S."""
    for a in range(p + 1):
        for b in range(a + 1):
            total = nu * prior[a, b] + sample[a, b]
            for c in range(b):
                total -= factor[a, c] * factor[b, c]
            factor[a, b] = total / factor[b, b] if b < a else np.sqrt(max(total, _LEAST_PIVOT * nu))
