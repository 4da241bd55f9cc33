"""One gentle curve for a network in which no station shows an annual cycle, such as a field campaign.

The curve starts as the cycle that is usual at that latitude, and the network's days bend it as far as they can. Where
there are none it keeps the doubt of that guess, which is several degrees.
"""

from dataclasses import dataclass

import numpy as np

from thermoscape.spatial.climate.partial import Levels, independent_spells
from thermoscape.spatial.sites import Sites
from thermoscape.stations.calendar import DAYS_IN_YEAR

_AMPLITUDE_PER_DEGREE = 0.24
"""°C of the first harmonic for each degree of latitude: between a coast's and a continent's."""
_WARMEST_DAY = 203
"""In the north, a month after the solstice. In the south it is the coldest."""
_AMPLITUDE_DOUBT, _PHASE_DOUBT = 0.45, 0.15
"""SDs as shares of the amplitude, along the usual cycle and a quarter of a year from it."""
_HARMONIC_SD = (1.5, 0.8, 0.3, 0.2)
"""°C for each harmonic at any latitude. Monsoons give the tropics cycles of about this size."""
_LEVEL_SD = 30.0
_TYPICAL_WEATHER_SD = 3.0
"""°C. It counts as one more spell, since a few days show no variance."""


@dataclass(frozen=True)
class SharedCurve:
    coefficients: np.ndarray
    """The harmonics, after an intercept of zero: the stations have their own."""
    factor: np.ndarray
    """F, where FFᵀ is the covariance of the errors that the curve gives to the intercept and harmonics everywhere."""

    @classmethod
    def fit(cls, values: np.ndarray, design: np.ndarray, stations: Sites) -> "SharedCurve":
        """`values` are one variable's on (station, date), and `design` is on (date, intercept and harmonics)."""
        usual = cls.usual_at(float(stations.lat.mean()))
        anomalies = values - (design @ usual.coefficients).astype(np.float32)
        present = np.isfinite(values)
        has_values, is_reported = present.any(axis=1), present.any(axis=0)
        anomalies[has_values] -= Levels.of(anomalies, stations, has_values).level[:, None]
        weather = np.nanmean(anomalies[:, is_reported], axis=0, dtype=float)
        scaled = design[is_reported] @ usual.factor
        spells = independent_spells(is_reported)
        misfit = weather
        # The second pass knows the weather's variance without the error of the usual cycle.
        for _ in range(2):
            variance = np.mean(misfit**2) + _TYPICAL_WEATHER_SD**2 / spells
            weight = spells / (len(weather) * variance)
            precision = np.eye(design.shape[1]) + weight * scaled.T @ scaled
            steps = np.linalg.solve(precision, weight * scaled.T @ weather)
            misfit = weather - scaled @ steps
        coefficients = usual.coefficients + usual.factor @ steps
        coefficients[0] = 0
        return cls(coefficients, usual.factor @ np.linalg.inv(np.linalg.cholesky(precision)).T)

    @classmethod
    def usual_at(cls, latitude: float) -> "SharedCurve":
        amplitude, angle = _AMPLITUDE_PER_DEGREE * latitude, 2 * np.pi * _WARMEST_DAY / DAYS_IN_YEAR
        along, across = np.array([np.cos(angle), np.sin(angle)]), np.array([-np.sin(angle), np.cos(angle)])
        covariance = np.diag(np.append(_LEVEL_SD, np.repeat(_HARMONIC_SD, 2)) ** 2)
        covariance[1:3, 1:3] += (_AMPLITUDE_DOUBT * amplitude) ** 2 * np.outer(along, along)
        covariance[1:3, 1:3] += (_PHASE_DOUBT * amplitude) ** 2 * np.outer(across, across)
        coefficients = np.zeros(len(covariance))
        coefficients[1:3] = amplitude * along
        return cls(coefficients, np.linalg.cholesky(covariance))
