"""Parameters that are estimated for each station and month, and so must borrow from their neighbours in both."""

import numpy as np

from thermoscape.generator.anomalies.regional import REGION_KM
from thermoscape.generator.smoother import ALL_DAYS, kernel_weights
from thermoscape.spatial.sites import Sites
from thermoscape.stations.calendar import DAYS_IN_YEAR

MID_MONTHS = np.linspace(15, 350, 12).round().astype(int)
"""Days of the year, from 1."""
MONTHS_TO_DAYS = np.array(
    [np.interp(ALL_DAYS, MID_MONTHS, unit, period=DAYS_IN_YEAR) for unit in np.eye(12)], dtype=np.float32
)
"""On (month, day of year): linear interpolation between the middles of the months."""

_INDEPENDENT_STATIONS = 3
"""Neighbours share their weather, so a whole region knows about as much as this many stations."""


def with_adjacent(monthly: np.ndarray, weight: float = 0.5) -> np.ndarray:
    """Each month, on the last axis, plus `weight` times those on either side."""
    return monthly + weight * (np.roll(monthly, 1, axis=-1) + np.roll(monthly, -1, axis=-1))


def pooled(estimates: np.ndarray, counts: np.ndarray, stations: Sites, prior_count: float) -> np.ndarray:
    """Positive factors on (..., station, month), each shrunk by how few values (`counts`) stand behind it.

    There are three steps, and in each the broader estimate counts as `prior_count` values: the region's season leans
    on 1, the region's month on its season, and the station on the region's month.
    """
    kernel = kernel_weights(stations.distances_to(stations) / REGION_KM)
    kernel *= np.minimum(_INDEPENDENT_STATIONS / kernel.sum(axis=1, keepdims=True), 1)
    totals = np.where(counts > 0, estimates * counts, 0)
    regional_totals = kernel @ totals
    regional_counts = kernel @ counts

    def shrunk(total: np.ndarray, count: np.ndarray, prior: np.ndarray | float) -> np.ndarray:
        return (total + prior_count * prior) / (count + prior_count)

    season = shrunk(with_adjacent(regional_totals, 1), with_adjacent(regional_counts, 1), 1.0)
    month = shrunk(regional_totals, regional_counts, season)
    station_over_region = shrunk(with_adjacent(totals / month), with_adjacent(counts), 1.0)
    return month * station_over_region
