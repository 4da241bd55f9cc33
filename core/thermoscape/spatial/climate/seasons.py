"""The annual cycle and the drift, as covariates."""

from dataclasses import dataclass

import numpy as np

from thermoscape.stations.calendar import DAYS_IN_YEAR, day_of_year
from thermoscape.stations.cycles import harmonics

HARMONICS = 4
"""Those of `SeasonalClimate`. The names below are positions among its coefficients."""
INTERCEPT = 0
DRIFT = -1
GROUPS = (slice(0, 1), slice(1, 3), slice(3, 5), slice(5, 9), slice(9, 10))
"""Coefficients that share their SDs: the intercept, the first harmonic, the second, the others, and the drift."""
COEFFICIENTS = GROUPS[-1].stop
_DAYS_IN_CENTURY = 36524.25


@dataclass(frozen=True)
class Seasons:
    """The covariates that depend on the date alone, for a record from the `first` date to the `last`."""

    harmonics: int
    first: np.datetime64
    last: np.datetime64

    @property
    def names(self) -> list[str]:
        waves = [f"{wave}{order}" for order in range(1, self.harmonics + 1) for wave in ("cos", "sin")]
        return ["intercept", *waves, "drift"]

    def design(self, dates: np.ndarray) -> np.ndarray:
        """(date, covariate). The drift is in centuries from mid-record, and stops at the record's ends."""
        phase = 2 * np.pi * day_of_year(dates) / DAYS_IN_YEAR
        waves = harmonics(phase, self.harmonics).T
        # Each harmonic's cosine stands beside its sine, as in `names`.
        paired = [wave for order in range(self.harmonics) for wave in waves[order :: self.harmonics]]
        span = (self.last - self.first).astype(float)
        centuries = (np.clip((dates - self.first).astype(float), 0, span) - span / 2) / _DAYS_IN_CENTURY
        return np.column_stack([np.ones(len(dates)), *paired, centuries])
