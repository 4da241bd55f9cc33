"""One variable's record in sums of five days, which lose nothing that four harmonics can show."""

from dataclasses import dataclass

import numpy as np

from thermoscape.spatial.climate.seasons import Seasons
from thermoscape.stations.calendar import DAYS_IN_YEAR, day_of_year

PENTAD_DAYS = 5
PENTADS_IN_YEAR = DAYS_IN_YEAR // PENTAD_DAYS
DAYS_PER_INDEPENDENT_VALUE = 10.0
"""Weather persists, so a spell of this many days counts as one value."""
LEAST_VARIANCE = 0.05**2
"""°C². It keeps a nearly constant record from being infinitely sure."""


@dataclass(frozen=True)
class Pentads:
    """A record in steps of five days, padded to whole years."""

    design: np.ndarray
    """X, the mean of each covariate of `Seasons`, on (pentad, covariate). The drift is last."""
    totals: np.ndarray
    """The sums of the reports, in °C on (station, pentad) and in single precision."""
    counts: np.ndarray
    """How many reports are in each of the `totals`."""
    grams: np.ndarray
    """XᵀX of each station's days, on (station, covariate, covariate)."""
    squares: np.ndarray
    """The sum of the squares of each station's reports."""

    @classmethod
    def of(cls, values: np.ndarray, dates: np.ndarray, seasons: Seasons) -> "Pentads":
        """`values` are on (date, station), and the dates are consecutive."""
        years = dates.astype("datetime64[Y]").astype(int)
        pentad = (years - years[0]) * PENTADS_IN_YEAR + (day_of_year(dates) - 1) // PENTAD_DAYS
        starts = np.flatnonzero(np.diff(pentad, prepend=-1))
        padded_length = (years[-1] - years[0] + 1) * PENTADS_IN_YEAR

        def sums(daily: np.ndarray) -> np.ndarray:
            padded = np.zeros((len(daily), padded_length), dtype=np.float32)
            padded[:, pentad[0] : pentad[-1] + 1] = np.add.reduceat(daily, starts, axis=1, dtype=daily.dtype)
            return padded

        design = sums(seasons.design(dates).T).T.astype(float)
        # The intercept's covariate is 1, so its sum is the pentad's number of days.
        design /= np.maximum(design[:, :1], 1)

        present = np.isfinite(values.T)
        filled = np.where(present, values.T, np.float32(0))
        counts = sums(present.view(np.uint8))
        products = (design[:, :, None] * design[:, None, :]).reshape(len(design), -1)
        grams = (counts @ products).reshape(len(counts), design.shape[1], -1)
        squares = np.einsum("ij,ij->i", filled, filled).astype(float)
        return cls(design, sums(filled), counts, grams, squares)

    @property
    def days(self) -> np.ndarray:
        """Each station's number of reports."""
        return self.grams[:, 0, 0]

    @property
    def centuries(self) -> np.ndarray:
        """Each pentad's time from the middle of the period."""
        return self.design[:, -1]

    @property
    def cycle_design(self) -> np.ndarray:
        """The `design` without the drift."""
        return self.design[:, :-1]

    @property
    def mean_squares(self) -> np.ndarray:
        """Over a year, of each covariate of the `cycle_design`: 1 for the intercept, and ½ for a cosine or sine."""
        return np.append(1.0, np.full(self.cycle_design.shape[1] - 1, 0.5))

    def spans(self) -> np.ndarray:
        """Each station's first and last report, in centuries from mid-period, on (end, station)."""
        seen = self.counts > 0
        first = seen.argmax(axis=1)
        last = seen.shape[1] - 1 - seen[:, ::-1].argmax(axis=1)
        return self.centuries[np.stack([first, last])]


def by_year(values: np.ndarray) -> np.ndarray:
    """From (station, pentad) to (station, year, pentad of the year)."""
    return values.reshape(len(values), -1, PENTADS_IN_YEAR)
