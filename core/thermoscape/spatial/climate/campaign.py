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
_AMPLITUDE_DOUBT = 0.45
"""The SD of the first harmonic along the usual cycle, as a share of its amplitude."""
_PHASE_DOUBT = 0.15
"""The same, a quarter of a year from the usual cycle."""
_HARMONIC_SD = (1.5, 0.8, 0.3, 0.2)
"""°C for each harmonic at any latitude. Monsoons give the tropics cycles of about this size."""
_LEVEL_SD = 30.0
"""°C: so wide that the data alone set the level."""
_FIRST_HARMONIC = slice(1, 3)
_PASSES = 2
"""The second knows the weather's variance without the error of the usual cycle."""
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
        has_values = present.any(axis=1)
        is_reported = present.any(axis=0)
        anomalies[has_values] -= Levels.of(anomalies, stations, has_values).level[:, None]
        network_anomaly = np.nanmean(anomalies[:, is_reported], axis=0, dtype=float)

        # A Bayesian regression on steps from the usual curve, each of which is a standard normal beforehand.
        step_design = design[is_reported] @ usual.factor
        spells = independent_spells(is_reported)
        weather = network_anomaly
        for _ in range(_PASSES):
            weather_variance = np.mean(weather**2) + _TYPICAL_WEATHER_SD**2 / spells
            day_weight = spells / (len(network_anomaly) * weather_variance)
            precision = np.eye(design.shape[1]) + day_weight * step_design.T @ step_design
            steps = np.linalg.solve(precision, day_weight * step_design.T @ network_anomaly)
            weather = network_anomaly - step_design @ steps
        coefficients = usual.coefficients + usual.factor @ steps
        coefficients[0] = 0
        return cls(coefficients, usual.factor @ np.linalg.inv(np.linalg.cholesky(precision)).T)

    @classmethod
    def usual_at(cls, latitude: float) -> "SharedCurve":
        """The guess before any day is seen."""
        amplitude = _AMPLITUDE_PER_DEGREE * latitude
        peak = 2 * np.pi * _WARMEST_DAY / DAYS_IN_YEAR
        along = np.array([np.cos(peak), np.sin(peak)])
        across = np.array([-np.sin(peak), np.cos(peak)])
        covariance = np.diag(np.append(_LEVEL_SD, np.repeat(_HARMONIC_SD, 2)) ** 2)
        covariance[_FIRST_HARMONIC, _FIRST_HARMONIC] += (_AMPLITUDE_DOUBT * amplitude) ** 2 * np.outer(along, along)
        covariance[_FIRST_HARMONIC, _FIRST_HARMONIC] += (_PHASE_DOUBT * amplitude) ** 2 * np.outer(across, across)
        coefficients = np.zeros(len(covariance))
        coefficients[_FIRST_HARMONIC] = amplitude * along
        return cls(coefficients, np.linalg.cholesky(covariance))
