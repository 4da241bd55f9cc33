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
from thermoscape.spatial.weather.habits import FOLLOWED_NEIGHBOURS, habit_correction
from thermoscape.spatial.weather.matrices import whitener_of
from thermoscape.spatial.weather.record import SEASONS, Calendar
from thermoscape.spatial.weather.spread import LARGEST_SQUARE

NEIGHBOURS = 14
_CANDIDATES = 40
"""The most alike stations, among which an era's neighbours are chosen."""
_OVERLAP_STEP_DAYS = 29
"""About a day a month is enough to show whether a candidate reported with the station."""
_ERA_DAYS = 12 * 365
_MARGIN_DAYS = 365
"""The days on either side of an era from which it also learns."""
_FEWEST_DAYS = 30
"""With fewer reports, kriging is left as it is."""
_OTHER_SEASONS_WEIGHT = 0.3
"""Of a day of another season, beside one of the season that is fitted."""
_WEIGHT_SD = 0.07
"""How far a neighbour's weight is expected to lie from kriging's."""
_DAYS_PER_INDEPENDENT_DAY = 1.5
"""Misses persist, so the days beside a day also help to fit it. Its leverage is raised by this factor."""
_GREATEST_LEVERAGE = 0.5
"""So the correction for having fitted a day at most doubles its residual."""
_PRIOR_DAYS = 30.0
"""A season's own residuals count for half in its variance when it has this many days, and kriging's for the rest."""
_LEAST_SHARED = 0.8
"""Of the fuller variable's days. If both are reported on this share, they are fitted together on those days."""
_LEAST_VARIANCE = 1e-4
"""°C². It keeps the ridge's penalty above zero."""
_ROUNDING = 1e-5
"""Added to the diagonal as a share of it, this outweighs the rounding of single precision."""
_LAGS = 3
"""The day before, the day itself and the day after."""


@dataclass(frozen=True)
class Series:
    """One station's estimate, on (date, variable)."""

    mean: np.ndarray
    variance: np.ndarray

    def copy(self) -> "Series":
        return Series(self.mean.copy(), self.variance.copy())


@dataclass(frozen=True)
class Neighbourhoods:
    """A network's anomalies, from which any one station can be regressed on its neighbours."""

    calendar: Calendar
    anomalies: np.ndarray
    """On (station, date, variable)."""
    semivariance: np.ndarray
    """Between each pair of stations."""

    def improve(self, station: int, kriged: Series) -> Series:
        """On the days that the station reported, the result is about as if it had not."""
        improved = kriged.copy()
        length = len(kriged.mean)
        eras = max(round(length / _ERA_DAYS), 1)
        for start, stop in pairwise(np.linspace(0, length, eras + 1).astype(int)):
            window = slice(max(start - _MARGIN_DAYS, 0), min(stop + _MARGIN_DAYS, length))
            if np.count_nonzero(np.isfinite(self.anomalies[station, window])) >= _FEWEST_DAYS:
                own = self._regressed(station, window, Series(kriged.mean[window], kriged.variance[window]))
                era = slice(start - window.start, stop - window.start)
                improved.mean[start:stop] = own.mean[era]
                improved.variance[start:stop] = own.variance[era]
        misses = self.anomalies[station] - improved.mean
        nearest = self.anomalies[self._most_alike(station)[:FOLLOWED_NEIGHBOURS]]
        for variable in np.flatnonzero(_is_known(misses).sum(axis=1) >= _FEWEST_DAYS).tolist():
            improved.mean[:, variable] += habit_correction(misses, improved.mean, kriged.mean, nearest, variable)
        return improved

    def _most_alike(self, station: int) -> np.ndarray:
        order = np.argsort(self.semivariance[station], kind="stable")
        return order[order != station]

    def _regressed(self, station: int, window: slice, kriged: Series) -> Series:
        misses = self.anomalies[station, window] - kriged.mean
        predictors = _predictors(kriged.mean, self.anomalies[self._neighbours(station, window), window])
        result = kriged.copy()
        by_season = [np.flatnonzero(self.calendar.seasons[window] == season) for season in range(SEASONS)]
        for variables in _reported_together(misses):
            own_misses = misses[:, variables]
            variance = kriged.variance[:, variables]
            is_known = np.logical_and.reduce(_is_known(own_misses))
            if is_known.sum() < _FEWEST_DAYS:
                continue
            reported = [days[is_known[days]] for days in by_season]
            samples = [_Sample(predictors[days], own_misses.take(days, axis=0)) for days in reported]
            for season, (days, known, sample) in enumerate(zip(by_season, reported, samples, strict=True)):
                fit = _ridge(samples, season)
                # A day that was fitted is missed by less than one that was not.
                residuals = (sample.misses - sample.predictors @ fit.weights) / (1 - fit.leverage)
                gaps = days[~is_known[days]]
                result.mean[gaps, variables] += predictors[gaps] @ fit.weights
                result.mean[known, variables] += sample.misses - residuals
                result.variance[days, variables] *= _variance_ratio(residuals, variance.take(known, axis=0))
        return result

    def _neighbours(self, station: int, window: slice) -> np.ndarray:
        """The most alike of those that reported with the station."""
        candidates = self._most_alike(station)[:_CANDIDATES]
        monthly = slice(window.start, window.stop, _OVERLAP_STEP_DAYS)
        is_own = np.isfinite(self.anomalies[station, monthly])
        overlap = np.count_nonzero(np.isfinite(self.anomalies[candidates, monthly]) & is_own, axis=(1, 2))
        merit = (overlap + 1) / self.semivariance[station, candidates]
        return candidates[np.argsort(-merit, kind="stable")[:NEIGHBOURS]]


def _predictors(kriged: np.ndarray, neighbours: np.ndarray) -> np.ndarray:
    """On (date, predictor): a view in which each row runs through three days."""
    padded = _by_day(kriged, neighbours)
    per_day = padded[0].size
    return sliding_window_view(padded.ravel(), _LAGS * per_day)[::per_day]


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


def _is_known(misses: np.ndarray) -> np.ndarray:
    """From (date, variable) to (variable, date), where NumPy sums far faster."""
    return np.isfinite(misses.T.copy())


def _variance_ratio(residuals: np.ndarray, kriging_variance: np.ndarray) -> np.ndarray:
    """For each variable, the residuals' variance over kriging's. Both arguments are on (day, variable)."""
    squares = np.minimum(residuals**2 / kriging_variance, LARGEST_SQUARE)
    return (squares.sum(axis=0) + _PRIOR_DAYS) / (len(squares) + _PRIOR_DAYS)


def _reported_together(misses: np.ndarray) -> list[slice]:
    """Variables that are reported on nearly the same days share the work."""
    is_known = _is_known(misses)
    is_shared = is_known.all(axis=0).sum() >= _LEAST_SHARED * is_known.sum(axis=1).max()
    return [slice(None)] if is_shared else [slice(variable, variable + 1) for variable in range(len(is_known))]


class _Sample:
    """The reported days of one season."""

    def __init__(self, predictors: np.ndarray, misses: np.ndarray) -> None:
        self.predictors = predictors
        self.misses = misses
        self.gram = predictors.T @ predictors
        self.moments = predictors.T @ misses
        self.squares = float(np.vdot(misses, misses)) / misses.shape[1]


@dataclass(frozen=True)
class _Ridge:
    weights: np.ndarray
    """On (predictor, variable)."""
    leverage: float
    """The share of its own miss that a day of the season gives its fit."""


def _ridge(samples: list[_Sample], season: int) -> _Ridge:
    """For one season, from a sample of each."""
    own = samples[season]
    others = samples[:season] + samples[season + 1 :]
    gram = (own.gram + _OTHER_SEASONS_WEIGHT * np.sum([other.gram for other in others], axis=0)).astype(float)
    moments = own.moments + _OTHER_SEASONS_WEIGHT * np.sum([other.moments for other in others], axis=0)
    variance = sum(sample.squares for sample in samples) / sum(len(sample.misses) for sample in samples)
    penalty = max(variance, _LEAST_VARIANCE) / _WEIGHT_SD**2
    np.fill_diagonal(gram, np.diag(gram) * (1 + _ROUNDING) + penalty)
    whitener = whitener_of(gram)
    inverse = whitener.T @ whitener
    leverage = _DAYS_PER_INDEPENDENT_DAY * np.vdot(inverse, own.gram) / max(len(own.misses), 1)
    return _Ridge((inverse @ moments).astype(np.float32), min(float(leverage), _GREATEST_LEVERAGE))
