"""The annual cycle and the drift, as covariates."""

from dataclasses import dataclass

import numpy as np

from thermoscape.stations.calendar import DAYS_IN_YEAR, day_of_year

_DAYS_IN_CENTURY = 36524.25


@dataclass(frozen=True)
class Seasons:
    """The covariates that depend on the date alone: intercept, harmonics and drift."""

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
        waves = [wave(order * phase) for order in range(1, self.harmonics + 1) for wave in (np.cos, np.sin)]
        span = (self.last - self.first).astype(float)
        centuries = (np.clip((dates - self.first).astype(float), 0, span) - span / 2) / _DAYS_IN_CENTURY
        return np.column_stack([np.ones(len(dates)), *waves, centuries])
