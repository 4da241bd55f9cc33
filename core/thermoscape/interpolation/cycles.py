"""A site's own daily cycle: the part of its weather that returns every day, and so never averages out."""

from dataclasses import dataclass, replace

import numpy as np

from thermoscape.interpolation.bands import Band
from thermoscape.interpolation.fronts import temporal_mean
from thermoscape.interpolation.record import Record
from thermoscape.interpolation.shore import Shore

_HARMONICS, _DAYS_FOR_HARMONICS = 4, 2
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
    def of(cls, record: Record, residuals: np.ndarray, turn: np.ndarray, bands: list[Band]) -> "Cycles":
        """From what `fit` found."""
        basis = _basis(record)
        return cls((basis @ turn).T.astype(np.float32), residuals @ basis @ turn, bands, turn)

    @classmethod
    def fit(cls, record: Record, residuals: np.ndarray) -> "Cycles":
        basis = _basis(record)
        coefficients = residuals @ basis
        shared = Band.fit(record.stations, coefficients, np.arange(basis.shape[1]), frequency=1)
        between = shared.among_columns(record.stations, coefficients)
        prior_share = _PRIOR_STATIONS / (len(record.stations) - 1 + _PRIOR_STATIONS)
        variances, turn = np.linalg.eigh((1 - prior_share) * between + prior_share * np.diag(np.diag(between)))
        bands = [
            replace(shared, columns=np.array([column]), variance=max(variance, 1e-20))
            for column, variance in enumerate(variances)
        ]
        coefficients = coefficients @ turn
        if shore := Shore.around(record.stations):
            bands = [band.beside(shore, record.stations, coefficients) for band in bands]
        return cls((basis @ turn).T.astype(np.float32), coefficients, bands, turn)


def _basis(record: Record) -> np.ndarray:
    """Orthonormal columns that have no mean."""
    days = record.minutes / 1440
    phase = 2 * np.pi * np.outer(days, np.arange(1, 1 + _HARMONICS * (round(days[-1], 1) >= _DAYS_FOR_HARMONICS)))
    columns = [np.ones(len(days)), np.cos(phase), np.sin(phase), temporal_mean(record.values, record.step)]
    return np.linalg.qr(np.column_stack(columns))[0][:, 1:]
