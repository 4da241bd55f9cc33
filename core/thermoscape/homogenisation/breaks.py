"""From draws of breaks, which never agree to the month, to a list that a person can read."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from thermoscape.homogenisation.draws import Draws

LEAST_PROBABILITY = 0.5
"""Less likely breaks are not listed, though the adjustments allow for them."""
LISTED_LEVEL = 0.9
"""Of the ranges of dates, unless another is asked for."""
_PEAK_SD_MONTHS = 2
_PEAK_WEIGHTS = np.exp(-((np.arange(-3 * _PEAK_SD_MONTHS, 3 * _PEAK_SD_MONTHS + 1) / _PEAK_SD_MONTHS) ** 2) / 2)
"""A Gaussian kernel, to smooth the drawn dates before their peak is sought."""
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


@dataclass(frozen=True)
class _Peak:
    """The date and direction that are drawn most often."""

    month: int
    is_rise: bool
    is_agreed: bool
    """Whether most draws have this very month, as with a documented one. It is one break whichever way they step."""


def list_breaks(draws: Draws, level: float = LISTED_LEVEL) -> list[Break]:
    """By station and date. The range of dates holds `level` of the draws that have the break."""
    by_station = np.argsort(draws.station, kind="stable")
    _, starts = np.unique(draws.station[by_station], return_index=True)
    found = []
    for entries in np.split(by_station, starts[1:]):
        found += _of_station(draws.take(entries), level)
    return in_order(found)


def in_order(breaks: list[Break]) -> list[Break]:
    return sorted(breaks, key=lambda one: (one.station, one.month))


def _of_station(left: Draws, level: float) -> list[Break]:
    """Again and again, the most often drawn date takes the nearest break of each draw, until too few are `left`."""
    found = []
    fewest = LEAST_PROBABILITY * len(left)
    while len(left.month) >= max(fewest, 1):
        peak = _highest_peak(left, fewest)
        if peak is None:
            break
        taken = _nearest_of_each_draw(left, peak)
        if len(taken) >= fewest:
            found.append(_summarised(left.take(taken), level))
        left = left.take(np.delete(np.arange(len(left.month)), taken))
    return found


def _highest_peak(draws: Draws, fewest: float) -> _Peak | None:
    """None if nowhere are there the `fewest` entries that add up to a listed break."""
    months = draws.shape[2]
    # On (direction, month): the falls, and then the rises.
    counts = np.bincount(draws.month + months * (draws.size > 0), minlength=2 * months).reshape(2, months)
    within_reach = ndimage.uniform_filter1d(counts.astype(float), _WINDOW_MONTHS, mode="constant") * _WINDOW_MONTHS
    in_other_direction = counts[::-1]
    # The half allows for the filter's rounding.
    is_candidate = (counts > 0) & (within_reach + in_other_direction + 0.5 >= fewest)
    if not is_candidate.any():
        return None
    density = ndimage.correlate1d(counts.astype(float), _PEAK_WEIGHTS, mode="constant") * is_candidate
    direction, month = np.unravel_index(np.argmax(density), density.shape)
    return _Peak(int(month), is_rise=bool(direction), is_agreed=counts[:, month].sum() >= max(fewest, 2))


def _nearest_of_each_draw(draws: Draws, peak: _Peak) -> np.ndarray:
    """The entries that are the `peak`'s break: at most one of each draw."""
    distance = np.abs(draws.month - peak.month)
    has_direction = (draws.size > 0) == peak.is_rise
    is_near = has_direction & (distance <= _REACH_MONTHS)
    is_on_agreed_date = peak.is_agreed & (distance == 0)
    near = np.flatnonzero(is_near | is_on_agreed_date)
    nearest_first = near[np.argsort(distance[near], kind="stable")]
    _, first_of_draw = np.unique(draws.draw[nearest_first], return_index=True)
    return nearest_first[first_of_draw]


def _summarised(same: Draws, level: float) -> Break:
    """From the entries that are one break."""
    likeliest = int(np.bincount(same.month).argmax())
    earliest, latest = np.quantile(same.month, [(1 - level) / 2, (1 + level) / 2], method="inverted_cdf").tolist()
    return Break(
        station=int(same.station[0]),
        month=likeliest,
        earliest=min(earliest, likeliest),
        latest=max(latest, likeliest),
        size=float(same.size.mean()),
        size_sd=float(same.size.std()),
        probability=len(same.month) / len(same),
    )
