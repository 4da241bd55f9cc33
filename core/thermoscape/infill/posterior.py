"""Choosing neighbours, and the inverse-Wishart posterior of eq. 1 and 2, for one station at all times."""

import numpy as np

from thermoscape.infill.prior import TABLE_STEPS_PER_ROOT
from thermoscape.runtime.compiled import compiled


@compiled
def choose_neighbours(
    present: np.ndarray, station: int, order: np.ndarray, overlap: np.ndarray, count: int
) -> np.ndarray:
    """On (time, count), padded with −1: the nearest stations that report then and overlap enough.

    `order` holds the candidates for each calendar month, nearest first, and `overlap` the years in common
    that each month demands. If no reporting station has that many, the demand is dropped.
    """
    times = present.shape[1]
    chosen = np.full((times, count), -1, np.int64)
    shared = np.full(order.shape, -1, np.int64)
    for t in range(times):
        month, found = t % 12, 0
        for demand in (overlap[month], 0):
            for rank in range(order.shape[1]):
                other = order[month, rank]
                if not present[other, t]:
                    continue
                if demand and shared[month, rank] < 0:
                    shared[month, rank] = 0
                    for s in range(month, times, 12):
                        shared[month, rank] += present[other, s] & present[station, s]
                if demand == 0 or shared[month, rank] >= demand:
                    chosen[t, found] = other
                    found += 1
                    if found == count:
                        break
            if found or demand == 0:
                break
    return chosen


@compiled
def solve_posterior(
    z: np.ndarray,
    chosen: np.ndarray,
    wanted: np.ndarray,
    points: np.ndarray,
    tables: np.ndarray,
    nu: np.ndarray,
    pooled: np.ndarray,
    pooled_count: np.ndarray,
    out: np.ndarray,
    weights: np.ndarray,
) -> None:
    """With Q = ν·K + S, fills `out` (4, time, ν) with the mode, squared scale, degrees of freedom and the neighbours'
    squared Mahalanobis length.

    The last row of `z` is the station, and `chosen` indexes the others. `points` and `tables` give K for each
    calendar month or for all. S is `pooled`, on (season, row, row), or if that is empty the sum over the years
    in which the station and all its neighbours report this month. The time itself is always left out of S.
    `weights` gets the neighbours' weights under the last ν.
    """
    target, most = len(z) - 1, chosen.shape[1] + 1
    known = np.full((len(tables), len(z), len(z)), np.nan, np.float32)
    prior, sample, factor = np.empty((most, most)), np.empty((most, most)), np.empty((most, most))
    rows, now, work = np.empty(most, np.int64), np.empty(most), np.empty(most)
    for t in wanted:
        month, p = t % 12, 0
        group = month % len(tables)
        while p < most - 1 and chosen[t, p] >= 0:
            rows[p] = chosen[t, p]
            p += 1
        rows[p] = target
        for a in range(p + 1):
            now[a], prior[a, a] = z[rows[a], t], 1.0
            for b in range(a):
                value = known[group, rows[a], rows[b]]
                if np.isnan(value):
                    squared = 0.0
                    for axis in range(points.shape[2]):
                        squared += (points[group, rows[a], axis] - points[group, rows[b], axis]) ** 2
                    place = min(np.sqrt(np.sqrt(squared)) * TABLE_STEPS_PER_ROOT, tables.shape[1] - 1.001)
                    cell = int(place)
                    value = tables[group, cell] + (place - cell) * (tables[group, cell + 1] - tables[group, cell])
                    known[group, rows[a], rows[b]] = value
                prior[a, b] = value
        if len(pooled):
            season, inside = (month + 1) % 12 // 3, not np.isnan(now[p])
            years = pooled_count[season] - inside
            for a in range(p + 1):
                for b in range(a + 1):
                    sample[a, b] = pooled[season, rows[a], rows[b]] - (now[a] * now[b] if inside else 0.0)
        else:
            years = 0.0
            sample.fill(0.0)
            for s in range(month, z.shape[1], 12):
                a = p
                while a >= 0 and not np.isnan(z[rows[a], s]):
                    work[a] = z[rows[a], s]
                    a -= 1
                if a < 0 and s != t:
                    years += 1
                    for a in range(p + 1):
                        for b in range(a + 1):
                            sample[a, b] += work[a] * work[b]
        for v in range(nu.shape[1]):
            # With the station last, the Cholesky factor's last row gives the mode and Q₀₀ − Q₀₁Q₁₁⁻¹Q₁₀.
            weight, mode, surprise = nu[month, v], 0.0, 0.0
            for a in range(p + 1):
                for b in range(a + 1):
                    total = weight * prior[a, b] + sample[a, b]
                    for c in range(b):
                        total -= factor[a, c] * factor[b, c]
                    factor[a, b] = total / factor[b, b] if b < a else np.sqrt(max(total, 1e-6 * weight))
            for a in range(p):
                total = now[a]
                for c in range(a):
                    total -= factor[a, c] * work[c]
                work[a] = total / factor[a, a]
                mode += factor[p, a] * work[a]
                surprise += work[a] ** 2
            freedom = weight + years + p + 2
            out[0, t, v], out[1, t, v], out[2, t, v] = mode, (1 + surprise) / freedom * factor[p, p] ** 2, freedom
            out[3, t, v] = surprise * (weight + years)
        for a in range(p - 1, -1, -1):
            total = factor[p, a]
            for c in range(a + 1, p):
                total -= factor[c, a] * weights[t, c]
            weights[t, a] = total / factor[a, a]
