"""The slow change of the mean, in °C per century: the region's, and each station's own departure from it."""

from dataclasses import dataclass

import numpy as np

from thermoscape.spatial.climate.pentads import DAYS_PER_INDEPENDENT_VALUE, LEAST_VARIANCE, Pentads
from thermoscape.stations.calendar import DAYS_IN_YEAR

_DAYS_PER_INDEPENDENT_DRIFT_VALUE = 30.0
"""Generous, because a trend is confused with swings that last for years."""
_DRIFT_PRIOR_SD = 3.0
"""°C per century. The network's drift is shrunk towards zero unless it is known better than this."""
_LEAST_DRIFT_SPREAD = 0.5
"""°C per century by which even the longest records are expected to differ."""
_SHORTNESS_POWER = 6
"""So steep that many short records cannot outvote a few long ones."""
_ENOUGH_YEARS = 10.0
"""From this length on, the fitted period's own mean is taken for the climate."""


@dataclass(frozen=True)
class RawDrift:
    """Each station's least-squares drift in one variable. Arrays are on (station,)."""

    value: np.ndarray
    error_variance: np.ndarray
    shortness: np.ndarray
    """The longest record's span over the station's."""
    daily_variance: np.ndarray
    """Of the anomalies, in °C²."""

    @classmethod
    def of(cls, record: Pentads) -> "RawDrift":
        inverse_grams = np.linalg.pinv(record.grams, hermitian=True)
        moments = record.totals @ record.design
        coefficients = np.einsum("sij,sj->si", inverse_grams, moments)
        residual_squares = record.squares - np.sum(coefficients * moments, axis=1)
        daily_variance = np.maximum(residual_squares / record.days, LEAST_VARIANCE)
        error_variance = daily_variance * _DAYS_PER_INDEPENDENT_DRIFT_VALUE * inverse_grams[:, -1, -1]
        span = np.ptp(record.spans(), axis=0)
        return cls(coefficients[:, -1], error_variance, span.max() / span, daily_variance)

    @property
    def doubt(self) -> np.ndarray:
        """The variance of its error as the drift of the whole period.

        Stations of one age often share a change of sensor, which no averaging removes. So this grows with `shortness`.
        """
        return self.error_variance + _LEAST_DRIFT_SPREAD**2 * (self.shortness**_SHORTNESS_POWER - 1)

    @property
    def of_network(self) -> float:
        centre = np.average(self.value, weights=1 / (self.doubt + _LEAST_DRIFT_SPREAD**2))
        # Stations share their weather, so together they know the drift little better than the longest one.
        return float(centre * _DRIFT_PRIOR_SD**2 / (_DRIFT_PRIOR_SD**2 + self.error_variance.min()))

    def own(self, regional: np.ndarray, spread_variance: np.ndarray) -> np.ndarray:
        """The believable part of each departure from the `regional` drift."""
        return (self.value - regional) * spread_variance / (spread_variance + self.error_variance)

    def shared_variance(self, record: Pentads) -> np.ndarray:
        """Of the error in the intercept and each harmonic that all stations share, if the whole period is short."""
        years = record.counts.max(axis=0).sum() / DAYS_IN_YEAR
        of_one_year = np.median(self.daily_variance) * DAYS_PER_INDEPENDENT_VALUE / DAYS_IN_YEAR
        return of_one_year * max(1 / years - 1 / _ENOUGH_YEARS, 0) / record.mean_squares


class OwnDrift:
    """Each station's departure from the region's drift: a ramp over its record, level before and after.

    The ramp's least-squares line over the fitted period (`level` and `slope`, on (variable, station)) is part of the
    station's coefficients, and `bend` is the rest.
    """

    def __init__(self, rate: np.ndarray, spans: np.ndarray, period: np.ndarray) -> None:
        """`rate` is on (variable, station), and `spans` on (end, variable, station).

        `spans` and the evenly spaced times of the `period` are in centuries from its middle.
        """
        self._rate = rate[:, :, None].astype(np.float32)
        self._spans = spans[:, :, :, None].astype(np.float32)
        ramp = self._ramp(period, slice(None))
        self.level = ramp.mean(axis=2)
        self.slope = ramp @ period / (period @ period or 1.0)

    def bend(self, centuries: np.ndarray, stations: np.ndarray | slice) -> np.ndarray:
        """°C on (variable, station, date)."""
        bend = self._ramp(centuries, stations)
        bend -= self.level[:, stations, None].astype(np.float32)
        bend -= self.slope[:, stations, None].astype(np.float32) * centuries
        return bend

    def _ramp(self, centuries: np.ndarray, stations: np.ndarray | slice) -> np.ndarray:
        first, last = self._spans[:, :, stations]
        ramp = np.minimum(np.maximum(centuries, first), last)
        ramp -= (first + last) / 2
        ramp *= self._rate[:, stations]
        return ramp
