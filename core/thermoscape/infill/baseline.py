"""Inverse-distance weighting of anomalies: the method to beat, and a quick rough estimate."""

import numpy as np

from thermoscape.infill.neighbours import CANDIDATES
from thermoscape.infill.record import Record, monthly_counts, monthly_mean, through_years
from thermoscape.runtime.parallel import thread_map

_NEIGHBOURS = 8
_USUALLY_ENOUGH = 48
"""Most times find their neighbours among this many nearest stations, so the rest are looked at only for the others."""
_RAIN_POWER = 0.75
"""Of the mean, by which rain's anomalies are divided. Between differences (0) and ratios (1), it beats both."""
_LEAST_MEAN_MM = 1.0
_CLOSEST_KM = 1
"""Keeps the weight of a station at the same place finite."""


def inverse_distance(record: Record) -> np.ndarray:
    """On (station, time), in mm or °C: the eight nearest reporting stations' anomalies, weighted by 1 / distance²."""
    readings = record.readings
    of_all_months = np.nanmean(readings, axis=1, keepdims=True)
    normals = np.where(monthly_counts(readings), monthly_mean(readings), of_all_months)
    mean = through_years(normals, readings.shape[1])
    scale = np.maximum(mean, _LEAST_MEAN_MM) ** _RAIN_POWER if record.is_rain else 1.0
    anomalies = (readings - mean) / scale

    def from_neighbours(station: int) -> np.ndarray:
        km = record.stations[station].distances_to(record.stations)[0]
        others = np.argsort(km)[:CANDIDATES]
        others = others[others != station]
        first_few = others[:_USUALLY_ENOUGH]
        result = _weighted_mean(anomalies[first_few], km[first_few])
        falls_short = np.isfinite(anomalies[first_few]).sum(axis=0) < _NEIGHBOURS
        result[falls_short] = _weighted_mean(anomalies[np.ix_(others, falls_short)], km[others])
        return result

    return mean + scale * np.array(list(thread_map(from_neighbours, range(len(mean)))))


def _weighted_mean(anomalies: np.ndarray, km: np.ndarray) -> np.ndarray:
    """The `anomalies` are on (station, time), the nearest station first. With no report the mean is zero."""
    present = np.isfinite(anomalies)
    is_used = present & (present.cumsum(axis=0) <= _NEIGHBOURS)
    weights = is_used / np.maximum(km[:, None], _CLOSEST_KM) ** 2
    return np.nansum(weights * anomalies, axis=0) / np.maximum(weights.sum(axis=0), 1e-30)
