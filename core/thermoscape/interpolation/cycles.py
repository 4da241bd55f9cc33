"""A site's own daily cycle: the part of its weather that returns every day, and so never averages out."""

from dataclasses import dataclass, replace

import numpy as np

from thermoscape.interpolation.bands import Band
from thermoscape.interpolation.clock import MINUTES_PER_DAY
from thermoscape.interpolation.record import Record
from thermoscape.interpolation.shore import Shore
from thermoscape.interpolation.smoothing import temporal_mean
from thermoscape.stations.cycles import waves

_HARMONICS = 4
_DAYS_FOR_HARMONICS = 2
"""A single day cannot show what returns."""
_PRIOR_STATIONS = 2
"""A few stations cannot show every shape of cycle, so this many imagined ones have unrelated coefficients."""


@dataclass(frozen=True)
class Cycles:
    """The stations' residuals as multiples of a few shapes in time.

    The shapes mix the harmonics of the day with the network's own temperature, which a coast damps and a clearing
    amplifies. They are turned so that their coefficients are uncorrelated, and each can be kriged alone.
    """

    shapes: np.ndarray
    """Orthonormal, on (shape, time)."""
    coefficients: np.ndarray
    """On (station, shape)."""
    bands: list[Band]
    """One for each shape. They differ only in variance, and in how much of it the sea explains."""
    turn: np.ndarray
    """From the terms of the basis to the shapes."""

    @classmethod
    def fit(cls, record: Record, residuals: np.ndarray) -> "Cycles":
        stations = record.stations
        basis = _basis(record)
        of_terms = residuals @ basis
        shared = Band.fit(stations, of_terms, np.arange(basis.shape[1]), frequency=1)
        observed = shared.among_columns(stations, of_terms)
        prior_share = _PRIOR_STATIONS / _degrees_of_freedom(len(stations))
        covariance = (1 - prior_share) * observed + prior_share * np.diag(np.diag(observed))
        variances, turn = np.linalg.eigh(covariance)

        of_shapes = of_terms @ turn
        bands = [
            replace(shared, columns=np.array([column]), variance=max(variance, 1e-20))
            for column, variance in enumerate(variances)
        ]
        shore = Shore.around(stations)
        if shore:
            bands = [band.beside(shore, stations, of_shapes) for band in bands]
        return cls((basis @ turn).T.astype(np.float32), of_shapes, bands, turn)

    @classmethod
    def of(cls, record: Record, residuals: np.ndarray, turn: np.ndarray, bands: list[Band]) -> "Cycles":
        """From what `fit` found."""
        basis = _basis(record)
        return cls((basis @ turn).T.astype(np.float32), residuals @ basis @ turn, bands, turn)

    def draw(self, errors: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """On (member, time), from normal `errors` of the coefficients on (member, shape).

        Each station has one cycle, so their variance is known no better than that of so few numbers: hence a t.
        """
        freedom = _degrees_of_freedom(len(self.coefficients))
        to_t = np.sqrt(freedom / rng.chisquare(freedom, (len(errors), 1))).astype(np.float32)
        return (to_t * errors) @ self.shapes


def _degrees_of_freedom(stations: int) -> int:
    return stations - 1 + _PRIOR_STATIONS


def _basis(record: Record) -> np.ndarray:
    """On (time, term): orthonormal columns that have no mean."""
    days = record.minutes / MINUTES_PER_DAY
    harmonics = _HARMONICS if round(days[-1], 1) >= _DAYS_FOR_HARMONICS else 0
    phase = 2 * np.pi * np.outer(days, np.arange(1, 1 + harmonics))
    terms = np.column_stack([np.ones(len(days)), waves(phase), temporal_mean(record.values, record.step)])
    return np.linalg.qr(terms).Q[:, 1:]
