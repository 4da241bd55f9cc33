"""How far a sound report may depart from what is expected of it.

Real departures are large when something else vouches for them: a front is passing, a neighbour departs the same way,
or the station did so the day before. So a residual follows Student's t, whose squared scale on either side of zero is
a weighted sum of such witnesses. The weights are fitted to the network itself, nearly all of whose reports are sound.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import stats

from thermoscape.quality.contradictions.reports import Cells, Reports, days_later

DEGREES_OF_FREEDOM = 7.0
"""Of a residual, given its witnesses. It is not fitted, as a network's errors would then excuse themselves."""
_LOUDEST_WITNESS_SD = 3.0
"""A witness may itself be wrong, so it counts for no more than this."""
_SD_DAYS = (-3, -2, -1, 1, 2, 3)
"""A report's SD is the median of these days'. Its own day's is not used, since a wrong report widens it."""
_RECENT_DAYS = [*range(-10, 0), *range(1, 11)]
_SEASON_DAYS = [*range(-30, -10, 2), *range(12, 31, 2)]
"""Days from a report on which the station's own residuals are heard: the ten to each side, and the month beyond."""
_SAMPLE_SIZE = 40_000
"""The most reports of a variable that its dozen weights are fitted to."""
_FITTING_ROUNDS = 60
_COLD = -1
_WARM = 1
"""The sides of zero."""
_LEAST_SCALE_CELSIUS = 0.5
"""Readings in whole degrees are this far out, however well the neighbours agree."""


@dataclass(frozen=True)
class Departures:
    """The distribution of some reports' residuals if they are sound: half of it on each side of zero."""

    cold_scale: np.ndarray
    warm_scale: np.ndarray

    def log_density(self, residuals: np.ndarray) -> np.ndarray:
        return stats.t.logpdf(residuals, DEGREES_OF_FREEDOM, scale=self._scale(residuals))

    def below(self, residuals: np.ndarray) -> np.ndarray:
        """The probability of a lower residual."""
        return stats.t.cdf(residuals, DEGREES_OF_FREEDOM, scale=self._scale(residuals))

    def _scale(self, residuals: np.ndarray) -> np.ndarray:
        return np.where(residuals > 0, self.warm_scale, self.cold_scale)


@dataclass(frozen=True)
class DepartureModel:
    """How much each witness counts in this network."""

    reports: Reports
    weights: np.ndarray
    """On (variable, witness)."""

    @classmethod
    def fit(cls, reports: Reports) -> Self:
        weights = []
        for variable, residuals in enumerate(reports.residuals):
            known = np.flatnonzero(np.isfinite(residuals))
            sample = np.random.default_rng(0).choice(known, min(len(known), _SAMPLE_SIZE), replace=False)
            day, station = np.unravel_index(np.sort(sample), residuals.shape)
            cells = Cells(np.full_like(day, variable), day, station)
            own = reports.residuals[cells]
            sides = np.where(own > 0, _WARM, _COLD)
            weights.append(_likeliest_weights(_witnesses(reports, cells, sides), own))
        return cls(reports, np.array(weights))

    def at(self, cells: Cells) -> Departures:
        def scale(side: int) -> np.ndarray:
            witnesses = _witnesses(self.reports, cells, np.full(len(cells.day), side))
            squared = np.sum(witnesses * self.weights[cells.variable], axis=1)
            return np.maximum(np.sqrt(squared), _LEAST_SCALE_CELSIUS)

        return Departures(cold_scale=scale(_COLD), warm_scale=scale(_WARM))


def _witnesses(reports: Reports, cells: Cells, side: np.ndarray) -> np.ndarray:
    """On (cell, witness), in °C²: all that speaks for a departure to this side, +1 or -1, but the report itself."""
    sd = np.nanmedian([days_later(reports.sd, cells, days) for days in _SD_DAYS], axis=0)
    expected = reports.expected[cells]
    anomaly = expected - reports.normals[cells]
    loudest = _LOUDEST_WITNESS_SD * sd

    def towards(difference: np.ndarray, most: np.ndarray | float = np.inf) -> np.ndarray:
        """The square of a difference that lies on this side, up to `most`; 0 for one on the other."""
        return np.clip(side * difference, 0, most) ** 2

    def own_residual(days: int) -> np.ndarray:
        return days_later(reports.residuals, cells, days)

    # The same day at the neighbours, on (rank, cell).
    around = Cells(cells.variable, cells.day, reports.neighbours[cells.station].T)
    around_anomalies = reports.values[around] - reports.normals[around]
    recent = np.array([own_residual(days) for days in _RECENT_DAYS])
    season = np.array([own_residual(days) for days in _SEASON_DAYS])
    witnesses = [
        sd**2,
        # The station has been hard to predict, or has leant to that side.
        _mean(np.minimum(np.abs(recent), loudest) ** 2, otherwise=sd**2),
        _mean(np.minimum(np.abs(season), loudest) ** 2, otherwise=sd**2),
        _mean(towards(recent, loudest), otherwise=sd**2 / 2),
        # Neighbours lie on that side of it, or of their own expectations. A wrong report pushes them to the other.
        _mean(towards(around_anomalies - anomaly, 2 * loudest), otherwise=sd**2),
        _mean(towards(reports.residuals[around], loudest), otherwise=sd**2 / 2),
        # The weather changes, and may have come here a little late or early.
        towards(days_later(reports.expected, cells, -1) - expected),
        towards(days_later(reports.expected, cells, 1) - expected),
        # The station shares the departure on the days beside it, or in its other variable.
        towards(own_residual(-1), loudest),
        towards(own_residual(1), loudest),
    ]
    if reports.has_both:
        other = cells._replace(variable=1 - cells.variable)
        witnesses.append(towards(reports.residuals[other], loudest))
    return np.nan_to_num(np.stack(witnesses, axis=1, dtype=float))


def _mean(rows: np.ndarray, otherwise: np.ndarray | float) -> np.ndarray:
    """Over the rows that are known. `otherwise` counts as one more row."""
    return (np.nansum(rows, axis=0) + otherwise) / (np.isfinite(rows).sum(axis=0) + 1)


def _likeliest_weights(witnesses: np.ndarray, residuals: np.ndarray) -> np.ndarray:
    """Each round multiplies a weight by the ratio of the two terms of the likelihood's slope, so none is negative."""
    weights = np.full(witnesses.shape[1], 1 / witnesses.shape[1])
    for _ in range(_FITTING_ROUNDS):
        variance = np.maximum(witnesses @ weights, _LEAST_SCALE_CELSIUS**2)
        squares = residuals**2 / variance
        # Student's t caps what one large residual can ask for.
        tempered = (DEGREES_OF_FREEDOM + 1) * squares / (DEGREES_OF_FREEDOM + squares)
        for_more = (tempered / variance) @ witnesses
        for_less = (1 / variance) @ witnesses
        weights *= for_more / np.maximum(for_less, np.finfo(float).tiny)
    return weights
