"""From draws of breaks, which never agree to the month, to a list that a person can read."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from thermoscape.homogenisation.draws import Draws

LEAST_PROBABILITY = 0.5
"""Less likely breaks are not listed, though the adjustments allow for them."""
_PEAK_WEIGHTS = np.exp(-((np.arange(-6, 7) / 2) ** 2) / 2)
"""By month, to smooth the drawn dates before their peak is sought."""
_REACH_MONTHS = 30
"""Breaks in one direction that are drawn this near the peak, in different draws, are the same break."""
_WINDOW_MONTHS = 2 * _REACH_MONTHS + 1


@dataclass(frozen=True)
class Break:
    """Months are indices into the record, and the size is in the anomalies' units."""

    station: int
    month: int
    """The most probable first month with the new level."""
    earliest: int
    latest: int
    size: float
    """The new level less the old, if there is a break."""
    size_sd: float
    probability: float


def list_breaks(draws: Draws, level: float = 0.9, least_probability: float = LEAST_PROBABILITY) -> list[Break]:
    """By station and date. The range of dates holds `level` of the draws that have the break."""
    found = []
    order = np.argsort(draws.station, kind="stable")
    stations, starts = np.unique(draws.station[order], return_index=True)
    for station, rows in zip(stations.tolist(), np.split(order, starts[1:]), strict=False):
        found += _of_station(draws, station, rows, level, least_probability)
    return sorted(found, key=lambda one: (one.station, one.month))


def _of_station(draws: Draws, station: int, rows: np.ndarray, level: float, least_probability: float) -> list[Break]:
    """Again and again, the most often drawn date takes the nearest break of each draw."""
    found = []
    while len(rows) >= max(least_probability * len(draws), 1):
        months, rises = draws.month[rows], draws.size[rows] > 0
        counts = np.bincount(months + draws.shape[2] * rises, minlength=2 * draws.shape[2]).reshape(2, -1)
        within_reach = ndimage.uniform_filter1d(counts.astype(float), _WINDOW_MONTHS, mode="constant") * _WINDOW_MONTHS
        # Elsewhere too few are drawn to add up to a listed break.
        is_candidate = (counts > 0) & (within_reach + counts[::-1] + 0.5 >= least_probability * len(draws))
        if not is_candidate.any():
            break
        density = ndimage.correlate1d(counts.astype(float), _PEAK_WEIGHTS, mode="constant") * is_candidate
        is_rise, peak = np.unravel_index(np.argmax(density), density.shape)
        # A date that nearly all draws agree on, such as a documented one, is one break whichever way they step.
        is_agreed = counts[:, peak].sum() >= max(LEAST_PROBABILITY * len(draws), 2)
        is_same = ((rises == is_rise) & (np.abs(months - peak) <= _REACH_MONTHS)) | (is_agreed & (months == peak))
        near = np.flatnonzero(is_same)
        near = near[np.argsort(np.abs(months[near] - peak), kind="stable")]
        taken = near[np.unique(draws.draw[rows[near]], return_index=True)[1]]
        if (probability := len(taken) / len(draws)) >= least_probability:
            dates, sizes = months[taken], draws.size[rows[taken]]
            likeliest = int(np.bincount(dates).argmax())
            earliest, latest = np.quantile(dates, [(1 - level) / 2, (1 + level) / 2], method="inverted_cdf").tolist()
            span = min(earliest, likeliest), max(latest, likeliest)
            found.append(Break(station, likeliest, *span, float(sizes.mean()), float(sizes.std()), probability))
        rows = np.delete(rows, taken)
    return found
