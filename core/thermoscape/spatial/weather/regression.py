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
from scipy.linalg import lapack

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
            if np.isfinite(self.anomalies[station, window]).sum(axis=0).max() >= _FEWEST_DAYS:
                own = self._regressed(station, window, Series(kriged.mean[window], kriged.variance[window]))
                era = slice(start - window.start, stop - window.start)
                improved.mean[start:stop], improved.variance[start:stop] = own.mean[era], own.variance[era]
        misses = self.anomalies[station] - improved.mean
        nearest = self.anomalies[self._most_alike(station)[:FOLLOWED_NEIGHBOURS]]
        for variable in np.flatnonzero(np.isfinite(misses).sum(axis=0) >= _FEWEST_DAYS):
            improved.mean[:, variable] += habit_correction(misses, improved.mean, kriged.mean, nearest, variable)
        return improved

    def _most_alike(self, station: int) -> np.ndarray:
        order = np.argsort(self.semivariance[station], kind="stable")
        return order[order != station]

    def _regressed(self, station: int, window: slice, kriged: Series) -> Series:
        misses = self.anomalies[station, window] - kriged.mean
        departures = self.anomalies[self._neighbours(station, window), window] - kriged.mean
        predictors = _predictors(kriged.mean, departures)
        result = Series(kriged.mean.copy(), kriged.variance.copy())
        by_season = [np.flatnonzero(self.calendar.seasons[window] == season) for season in range(SEASONS)]
        rows = [predictors[days] for days in by_season]
        for variables in _reported_together(misses):
            is_known = np.isfinite(misses[:, variables]).all(axis=1)
            if is_known.sum() < _FEWEST_DAYS:
                continue
            sums = [_Sums.of(own, misses[days][:, variables]) for own, days in zip(rows, by_season, strict=True)]
            for season, days in enumerate(by_season):
                weights, leverage = _ridge(sums, season)
                cells, known = np.ix_(days, variables), is_known[days]
                correction = rows[season] @ weights
                # A day that was fitted is missed by less than one that was not.
                residuals = (misses[cells][known] - correction[known]) / (1 - leverage)
                correction[known] = misses[cells][known] - residuals
                squares = np.minimum(residuals**2 / kriged.variance[cells][known], LARGEST_SQUARE)
                result.mean[cells] += correction
                result.variance[cells] *= (squares.sum(axis=0) + _PRIOR_DAYS) / (len(squares) + _PRIOR_DAYS)
        return result

    def _neighbours(self, station: int, window: slice) -> np.ndarray:
        """The most alike of those that reported with the station."""
        candidates = self._most_alike(station)[:_CANDIDATES]
        monthly = slice(window.start, window.stop, 29)
        is_own = np.isfinite(self.anomalies[station, monthly])
        overlap = np.count_nonzero(np.isfinite(self.anomalies[candidates, monthly]) & is_own, axis=(1, 2))
        merit = (overlap + 1) / self.semivariance[station, candidates]
        return candidates[np.argsort(-merit, kind="stable")[:NEIGHBOURS]]


def _predictors(kriged: np.ndarray, departures: np.ndarray) -> np.ndarray:
    """On (date, predictor): a view in which each row runs through three days."""
    days, variables = kriged.shape
    padded = np.zeros((days + _LAGS - 1, len(departures) + 2, variables), np.float32)
    padded[1:-1, 0] = 1
    padded[1:-1, 1] = kriged
    padded[1:-1, 2:] = np.where(np.isnan(departures), np.float32(0), departures).swapaxes(0, 1)
    return sliding_window_view(padded.ravel(), _LAGS * padded[0].size)[:: padded[0].size]


def _reported_together(misses: np.ndarray) -> list[list[int]]:
    """Variables that are reported on nearly the same days share the work."""
    is_known, variables = np.isfinite(misses), list(range(misses.shape[1]))
    is_shared = is_known.all(axis=1).sum() >= 0.8 * is_known.sum(axis=0).max()
    return [variables] if is_shared else [[variable] for variable in variables]


@dataclass(frozen=True)
class _Sums:
    """Over the reported days of one season."""

    days: int
    gram: np.ndarray
    moments: np.ndarray
    squares: float

    @classmethod
    def of(cls, predictors: np.ndarray, misses: np.ndarray) -> "_Sums":
        is_known = np.isfinite(misses).all(axis=1)
        predictors, misses = predictors[is_known], misses[is_known]
        return cls(
            len(misses), predictors.T @ predictors, predictors.T @ misses, float(np.sum(misses**2)) / misses.shape[1]
        )


def _ridge(sums: list[_Sums], season: int) -> tuple[np.ndarray, float]:
    """The weights on (predictor, variable), and the share of its own miss that a day of the season gives its fit."""
    shares = np.where(np.arange(SEASONS) == season, 1.0, _OTHER_SEASONS_WEIGHT)
    gram = np.tensordot(shares, [own.gram for own in sums], 1)
    moments = np.tensordot(shares, [own.moments for own in sums], 1)
    variance = max(sum(own.squares for own in sums) / sum(own.days for own in sums), 1e-4)
    gram[np.diag_indices_from(gram)] += variance / _WEIGHT_SD**2 + 1e-5 * np.diag(gram)
    whitener = lapack.dtrtri(lapack.dpotrf(gram, lower=True)[0], lower=True)[0]
    inverse = whitener.T @ whitener
    leverage = _DAYS_PER_INDEPENDENT_DAY * np.vdot(inverse, sums[season].gram) / max(sums[season].days, 1)
    return (inverse @ moments).astype(np.float32), min(float(leverage), 0.5)
