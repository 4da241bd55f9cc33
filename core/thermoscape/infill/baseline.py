"""Inverse-distance weighting of anomalies: the method to beat, and a quick rough estimate."""

import numpy as np

from thermoscape.infill.network import CANDIDATES
from thermoscape.infill.record import Record, monthly_mean, through_years
from thermoscape.runtime.parallel import thread_map

_NEIGHBOURS = 8
_USUALLY_ENOUGH = 48


def inverse_distance(record: Record) -> np.ndarray:
    """On (station, time): the eight nearest reporting stations' anomalies, weighted by 1 / distance²."""
    original = record.values**2 if record.is_rain else record.values
    mean, counts = monthly_mean(original)
    mean = through_years(np.where(counts, mean, np.nanmean(original, axis=1, keepdims=True)), original.shape[1])
    # For rain, between differences and ratios, which makes a stronger baseline than either.
    scale = np.maximum(mean, 1.0) ** 0.75 if record.is_rain else 1.0
    anomalies = (original - mean) / scale

    def weighted(station: int) -> np.ndarray:
        km = record.stations[station].distances_to(record.stations)[0]
        order = np.argsort(km)[:CANDIDATES]
        order = order[order != station]
        # Most times are served by the first few, so the rest are looked at only where those fall short.
        result = _average(anomalies[order[:_USUALLY_ENOUGH]], km[order[:_USUALLY_ENOUGH]])
        sparse = np.isfinite(anomalies[order[:_USUALLY_ENOUGH]]).sum(axis=0) < _NEIGHBOURS
        result[sparse] = _average(anomalies[np.ix_(order, sparse)], km[order])
        return result

    return mean + scale * np.array(list(thread_map(weighted, range(len(mean)))))


def _average(near: np.ndarray, km: np.ndarray) -> np.ndarray:
    present = np.isfinite(near)
    weights = (present & (present.cumsum(axis=0) <= _NEIGHBOURS)) / np.maximum(km[:, None], 1) ** 2
    return np.nansum(weights * near, axis=0) / np.maximum(weights.sum(axis=0), 1e-30)
