"""How a station follows its neighbours, beyond what kriging knows from their positions.

What kriging misses is regressed on the kriged value and on each neighbour's departure from it: in both variables, and
on the day before, the day itself and the day after. A neighbour that is absent departs by nothing. So no predictor
depends on the station's own reports, and ridge shrinks towards kriging. Stations and observers change, so each era of a
dozen years has its own regression, for each season.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from thermoscape.runtime.compiled import compiled
from thermoscape.spatial.weather.conditioning import whitener_of
from thermoscape.spatial.weather.habits import FOLLOWED_NEIGHBOURS, habit_correction
from thermoscape.spatial.weather.record import SEASONS, Calendar
from thermoscape.spatial.weather.spread import LARGEST_SQUARE

NEIGHBOURS = 14
_CANDIDATES = 40
_ERA_DAYS = 12 * 365
_MARGIN_DAYS = 365
"""The days on either side of an era from which it also learns."""
_FEWEST_DAYS = 30
_OTHER_SEASONS_WEIGHT = 0.3
_WEIGHT_SD = 0.07
"""How far a neighbour's weight is expected to lie from kriging's."""
_DAYS_PER_INDEPENDENT_DAY = 1.5
_PRIOR_DAYS = 30.0
_LEAST_SHARED = 0.8
_GREATEST_LEVERAGE = 0.5
_LAGS = 3


@dataclass(frozen=True)
class Series:
    """One station's estimate, on (date, variable)."""

    mean: np.ndarray
    variance: np.ndarray


@dataclass(frozen=True)
class Neighbourhoods:
    calendar: Calendar
    anomalies: np.ndarray
    """On (station, date, variable)."""
    semivariance: np.ndarray
    """Between each pair of stations."""

    def improve(self, station: int, kriged: Series) -> Series:
        """On the days that the station reported, the result is about as if it had not."""
        improved = Series(kriged.mean.copy(), kriged.variance.copy())
        length = len(kriged.mean)
        edges = np.linspace(0, length, max(round(length / _ERA_DAYS), 1) + 1).astype(int)
        for start, stop in pairwise(edges):
            window = slice(max(start - _MARGIN_DAYS, 0), min(stop + _MARGIN_DAYS, length))
            if np.count_nonzero(np.isfinite(self.anomalies[station, window])) >= _FEWEST_DAYS:
                own = self._regressed(station, window, Series(kriged.mean[window], kriged.variance[window]))
                era = slice(start - window.start, stop - window.start)
                improved.mean[start:stop], improved.variance[start:stop] = own.mean[era], own.variance[era]
        misses = self.anomalies[station] - improved.mean
        nearest = self.anomalies[self._most_alike(station)[:FOLLOWED_NEIGHBOURS]]
        for variable in np.flatnonzero(np.isfinite(misses.T.copy()).sum(axis=1) >= _FEWEST_DAYS).tolist():
            improved.mean[:, variable] += habit_correction(misses, improved.mean, kriged.mean, nearest, variable)
        return improved

    def _most_alike(self, station: int) -> np.ndarray:
        order = np.argsort(self.semivariance[station], kind="stable")
        return order[order != station]

    def _regressed(self, station: int, window: slice, kriged: Series) -> Series:
        misses = self.anomalies[station, window] - kriged.mean
        predictors = _predictors(kriged.mean, self.anomalies[self._neighbours(station, window), window])
        result = Series(kriged.mean.copy(), kriged.variance.copy())
        by_season = [np.flatnonzero(self.calendar.seasons[window] == season) for season in range(SEASONS)]
        for variables in _reported_together(misses):
            own_misses, variance = misses[:, variables], kriged.variance[:, variables]
            is_known = np.isfinite(own_misses.T.copy()).all(axis=0)
            if is_known.sum() < _FEWEST_DAYS:
                continue
            reported = [days[is_known[days]] for days in by_season]
            samples = [_Sample(predictors[days], own_misses.take(days, axis=0)) for days in reported]
            for season, (days, known, sample) in enumerate(zip(by_season, reported, samples, strict=True)):
                weights, leverage = _ridge(samples, season)
                # A day that was fitted is missed by less than one that was not.
                residuals = (sample.misses - sample.predictors @ weights) / (1 - leverage)
                squares = np.minimum(residuals**2 / variance.take(known, axis=0), LARGEST_SQUARE)
                gaps = days[~is_known[days]]
                result.mean[gaps, variables] += predictors[gaps] @ weights
                result.mean[known, variables] += sample.misses - residuals
                result.variance[days, variables] *= (squares.sum(axis=0) + _PRIOR_DAYS) / (len(known) + _PRIOR_DAYS)
        return result

    def _neighbours(self, station: int, window: slice) -> np.ndarray:
        """The most alike of those that reported with the station."""
        candidates = self._most_alike(station)[:_CANDIDATES]
        monthly = slice(window.start, window.stop, 29)
        is_own = np.isfinite(self.anomalies[station, monthly])
        overlap = np.count_nonzero(np.isfinite(self.anomalies[candidates, monthly]) & is_own, axis=(1, 2))
        merit = (overlap + 1) / self.semivariance[station, candidates]
        return candidates[np.argsort(-merit, kind="stable")[:NEIGHBOURS]]


def _predictors(kriged: np.ndarray, neighbours: np.ndarray) -> np.ndarray:
    """On (date, predictor): a view in which each row runs through three days."""
    padded = _by_day(kriged, neighbours)
    return sliding_window_view(padded.ravel(), _LAGS * padded[0].size)[:: padded[0].size]


@compiled
def _by_day(kriged: np.ndarray, neighbours: np.ndarray) -> np.ndarray:
    """A constant, the kriged value and each neighbour's departure from it, with an empty day at either end."""
    days, variables = kriged.shape
    padded = np.zeros((days + 2, len(neighbours) + 2, variables), np.float32)
    for day in range(days):
        for variable in range(variables):
            padded[day + 1, 0, variable] = 1
            padded[day + 1, 1, variable] = kriged[day, variable]
            for index in range(len(neighbours)):
                departure = neighbours[index, day, variable] - kriged[day, variable]
                padded[day + 1, index + 2, variable] = 0 if np.isnan(departure) else departure
    return padded


def _reported_together(misses: np.ndarray) -> list[slice]:
    """Variables that are reported on nearly the same days share the work."""
    is_known = np.isfinite(misses.T.copy())
    is_shared = is_known.all(axis=0).sum() >= _LEAST_SHARED * is_known.sum(axis=1).max()
    return [slice(None)] if is_shared else [slice(variable, variable + 1) for variable in range(len(is_known))]


class _Sample:
    """The reported days of one season."""

    def __init__(self, predictors: np.ndarray, misses: np.ndarray) -> None:
        self.predictors, self.misses = predictors, misses
        self.gram = predictors.T @ predictors
        self.moments = predictors.T @ misses
        self.squares = float(np.vdot(misses, misses)) / misses.shape[1]


def _ridge(samples: list[_Sample], season: int) -> tuple[np.ndarray, float]:
    """The weights on (predictor, variable), and the share of its own miss that a day of the season gives its fit."""
    own, others = samples[season], samples[:season] + samples[season + 1 :]
    gram = (own.gram + _OTHER_SEASONS_WEIGHT * np.sum([other.gram for other in others], axis=0)).astype(float)
    moments = own.moments + _OTHER_SEASONS_WEIGHT * np.sum([other.moments for other in others], axis=0)
    variance = sum(sample.squares for sample in samples) / sum(len(sample.misses) for sample in samples)
    # The small factor outweighs the rounding of single precision.
    np.fill_diagonal(gram, np.diag(gram) * (1 + 1e-5) + max(variance, 1e-4) / _WEIGHT_SD**2)
    whitener = whitener_of(gram)
    inverse = whitener.T @ whitener
    leverage = _DAYS_PER_INDEPENDENT_DAY * np.vdot(inverse, own.gram) / max(len(own.misses), 1)
    return (inverse @ moments).astype(np.float32), min(float(leverage), _GREATEST_LEVERAGE)
