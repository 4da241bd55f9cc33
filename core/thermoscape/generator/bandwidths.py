"""Choosing the two bandwidths."""

import numpy as np

from thermoscape.generator.smoother import DAY_DISTANCES, Reports, kernel_average, smooth_over_year
from thermoscape.generator.weather import Residuals
from thermoscape.spatial.climate.matching import SAME_PLACE_KM
from thermoscape.spatial.sites import Sites


def five_percent_rule(stations: Sites) -> float:
    """The bandwidth at which the kernel falls to 5% at the 5% quantile of the distances between stations."""
    distances = stations.distances_to(stations)[np.triu_indices(len(stations), 1)]
    return float(np.quantile(distances[distances > SAME_PLACE_KM], 0.05) / np.log(20))


def cross_validated_days(residuals: Residuals, anomaly_sd: np.ndarray) -> float:
    """The time bandwidth that best predicts each day's empirical variance from the other days'."""
    squares, counts = np.hstack(list(_squares(residuals, anomaly_sd))), np.hstack(list(residuals.counts))
    others = np.where(DAY_DISTANCES > 0, DAY_DISTANCES, np.inf)
    variance = squares / np.maximum(counts, 1)
    candidates = np.geomspace(2, 40, 41)
    errors = [
        np.sum(counts * (smooth_over_year(squares, counts, others / days).T - variance) ** 2) for days in candidates
    ]
    return round(float(candidates[np.argmin(errors)]), 1)


def cross_validated_km(residuals: Residuals, anomaly_sd: np.ndarray) -> float:
    """The space bandwidth that best predicts each station's empirical variances from the other stations'."""
    stations, counts = residuals.stations, residuals.counts
    variance = np.vstack(list(_squares(residuals, anomaly_sd) / np.where(counts > 0, counts, np.nan)))
    distances = stations.distances_to(stations)
    others = np.where(distances > SAME_PLACE_KM, distances, np.inf)
    reports = Reports.of(variance)
    candidates = np.geomspace(others.min(axis=1).mean() / 8, distances.max(), 61)
    errors = [np.nansum((kernel_average(reports, others / km) - variance) ** 2) for km in candidates]
    return float(candidates[np.argmin(errors)])


def _squares(residuals: Residuals, anomaly_sd: np.ndarray) -> np.ndarray:
    """In °C² for both presets: standardised residuals have little change in variance to go by."""
    return residuals.squares * anomaly_sd.swapaxes(1, 2) ** 2
