"""How large the errors really are, by place, month and day, as the stations left out show."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from thermoscape.spatial.weather.conditioning import Estimate
from thermoscape.spatial.weather.record import Calendar
from thermoscape.stations.cycles import MONTHS_IN_YEAR

LARGEST_SQUARE = 25.0
"""Of a standardised error. Larger ones are more often slips than weather."""
_PRIOR_DAYS = 60.0
"""A station's own month counts for half when it has this many days."""
_PRIOR_STATIONS = 15.0
"""A day's own errors count for half when this many stations report."""
_LEAST_MEAN = 1e-4
"""Of the squares. It keeps a constant record's variances above zero."""


@dataclass(frozen=True)
class Spread:
    """The first two multiply the kriging variance."""

    of_station: np.ndarray
    """On (month of the year, station)."""
    of_day: np.ndarray
    """Large when a front or an inversion lies over the network."""
    climatological: np.ndarray
    """The variance of the anomalies, in °C² on (month of the year, station)."""

    @classmethod
    def of(cls, calendar: Calendar, anomalies: np.ndarray, left_out: Estimate) -> Self:
        squares = np.minimum((anomalies - left_out.mean) ** 2 / left_out.variance, LARGEST_SQUARE)
        of_station = _monthly_means(calendar, squares)
        squares /= of_station[calendar.months]
        of_day = (np.nansum(squares, axis=1) + _PRIOR_STATIONS) / (np.isfinite(squares).sum(axis=1) + _PRIOR_STATIONS)
        return cls(of_station, of_day.astype(np.float32), _monthly_means(calendar, anomalies**2))

    def calibrated(self, calendar: Calendar, kriged: Estimate) -> Estimate:
        """At the stations."""
        return Estimate(kriged.mean, kriged.variance * self.of_day[:, None] * self.of_station[calendar.months])


def _monthly_means(calendar: Calendar, values: np.ndarray) -> np.ndarray:
    """On (month of the year, station), drawn towards the adjacent months' and the network's."""
    months_on = (calendar.months - np.arange(MONTHS_IN_YEAR)[:, None]) % MONTHS_IN_YEAR
    is_adjacent = np.isin(months_on, (1, MONTHS_IN_YEAR - 1))
    day_weights = ((months_on == 0) + is_adjacent / 2).astype(np.float32)
    totals = day_weights @ np.nan_to_num(values)
    counts = day_weights @ np.isfinite(values).astype(np.float32)
    overall = max(totals.sum() / counts.sum(), _LEAST_MEAN)
    of_network = (totals.sum(axis=1) + overall) / (counts.sum(axis=1) + 1)
    return (totals + _PRIOR_DAYS * of_network[:, None]) / (counts + _PRIOR_DAYS)
