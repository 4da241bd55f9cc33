"""Choosing the two bandwidths."""

import numpy as np

from thermoscape.generator.smoother import DAY_DISTANCES, Reports, kernel_average, smooth_over_year
from thermoscape.generator.weather.residuals import Residuals
from thermoscape.spatial.climate.matching import SAME_PLACE_KM
from thermoscape.spatial.sites import Sites

_CANDIDATE_DAYS = np.geomspace(2, 40, 41)
"""The time bandwidths that are tried, each 8% wider than the last."""
_SPACE_CANDIDATES = 61
_NARROWEST_IN_SPACING = 8
"""The narrowest space bandwidth goes so many times into the stations' spacing: only the nearest station then counts."""


def five_percent_rule(stations: Sites) -> float:
    """The bandwidth at which the kernel falls to 5% at the 5% quantile of the distances between stations."""
    distances = stations.distances_to(stations)[np.triu_indices(len(stations), 1)]
    short_distance = np.quantile(distances[distances > SAME_PLACE_KM], 0.05)
    # exp(−distance / bandwidth) = 1/20.
    return float(short_distance / np.log(20))


def cross_validated_days(residuals: Residuals, anomaly_sd: np.ndarray) -> float:
    """The time bandwidth that best predicts each day's empirical variance from the other days'."""
    # All three on (day of year, series).
    squares = np.hstack(list(_squares(residuals, anomaly_sd)))
    counts = np.hstack(list(residuals.counts))
    variance = squares / np.maximum(counts, 1)
    to_other_days = np.where(DAY_DISTANCES > 0, DAY_DISTANCES, np.inf)

    def error(days: float) -> float:
        predicted = smooth_over_year(squares, counts, to_other_days / days).T
        return np.sum(counts * (predicted - variance) ** 2)

    return round(float(min(_CANDIDATE_DAYS, key=error)), 1)


def cross_validated_km(residuals: Residuals, anomaly_sd: np.ndarray) -> float:
    """The space bandwidth that best predicts each station's empirical variances from the other stations'."""
    counts = np.where(residuals.counts > 0, residuals.counts, np.nan)
    variance = np.vstack(list(_squares(residuals, anomaly_sd) / counts))  # On (variable and day of year, station).
    reports = Reports.of(variance)
    distances = residuals.stations.distances_to(residuals.stations)
    to_other_places = np.where(distances > SAME_PLACE_KM, distances, np.inf)
    spacing = to_other_places.min(axis=1).mean()
    candidates = np.geomspace(spacing / _NARROWEST_IN_SPACING, distances.max(), _SPACE_CANDIDATES)

    def error(km: float) -> float:
        return np.nansum((kernel_average(reports, to_other_places / km) - variance) ** 2)

    return float(min(candidates, key=error))


def _squares(residuals: Residuals, anomaly_sd: np.ndarray) -> np.ndarray:
    """In °C² for both presets: standardised residuals have little change in variance to go by."""
    return residuals.squares * anomaly_sd.swapaxes(1, 2) ** 2
