"""Which stations a month is filled from: the nearest that report then, and that overlap enough with the station."""

import numpy as np

from thermoscape.runtime.compiled import compiled

CANDIDATES = 400
"""The nearest stations, among which neighbours are sought."""
OVERLAP_YEARS = 10
"""The paper's demand: a neighbour shares this many years of the calendar month with the station."""
NONE = -1
"""The index of no station."""


def overlap_demanded(years: np.ndarray) -> np.ndarray:
    """Of a station with so many `years` of each calendar month: the paper's ten, or half of a shorter record."""
    return np.minimum(OVERLAP_YEARS, (years + 1) // 2)


@compiled
def choose_neighbours(
    present: np.ndarray, station: int, order: np.ndarray, overlap: np.ndarray, count: int
) -> np.ndarray:
    """On (time, count), padded with `NONE`. `present` says on (station, time) where there is a report.

    `order` holds the candidates for each calendar month, nearest first, and `overlap` the years in common
    that each month demands. If no reporting station has that many, the demand is dropped.
    """
    times = present.shape[1]
    chosen = np.full((times, count), NONE, np.int64)
    # On (month, rank). It is counted only for the candidates that are reached, and is negative until then.
    shared_years = np.full(order.shape, -1, np.int64)
    for t in range(times):
        month = t % 12
        found = 0
        for demand in (overlap[month], 0):
            for rank in range(order.shape[1]):
                other = order[month, rank]
                if not present[other, t]:
                    continue
                if demand and shared_years[month, rank] < 0:
                    shared_years[month, rank] = 0
                    for s in range(month, times, 12):
                        shared_years[month, rank] += present[other, s] & present[station, s]
                if demand == 0 or shared_years[month, rank] >= demand:
                    chosen[t, found] = other
                    found += 1
                    if found == count:
                        break
            if found or demand == 0:
                break
    return chosen
