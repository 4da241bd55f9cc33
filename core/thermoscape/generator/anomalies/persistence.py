"""How the autoregression changes with the season: one factor on all of a series' lags, for each month."""

import numpy as np

from thermoscape.generator.anomalies.months import MONTHS_TO_DAYS, pooled
from thermoscape.runtime.parallel import thread_map
from thermoscape.spatial.sites import Sites
from thermoscape.stations.calendar import day_of_year
from thermoscape.stations.cycles import month_of

# No month may all but lose its lags, or more than double them.
LEAST_PERSISTENCE = 0.3
_MOST_PERSISTENCE = 2
_PRIOR_DAYS = 500
"""From n days the factor is known to about 1.1/√n, and it differs between months and places by about 0.05."""


def fit_persistence(stations: Sites, dates: np.ndarray, anomalies: np.ndarray, residuals: np.ndarray) -> np.ndarray:
    """On (variable, station, month): the regression of each month's anomalies on what the year-round lags predict.

    The `anomalies` and the `residuals` of those lags are on (variable, date, station).
    """
    months = month_of(dates)

    def factor_and_count(month: int) -> np.ndarray:
        in_month = months == month
        unexplained = residuals[:, in_month]
        is_known = np.isfinite(unexplained)
        predicted = np.where(is_known, anomalies[:, in_month] - unexplained, 0)
        unexplained = np.where(is_known, unexplained, 0)
        squares = np.einsum("vts,vts->vs", predicted, predicted)
        products = np.einsum("vts,vts->vs", predicted, unexplained)
        return np.array([1 + products / np.maximum(squares, 1e-6), is_known.sum(axis=1)])

    factors, counts = np.stack(list(thread_map(factor_and_count, range(12))), axis=-1)
    steadied = pooled(np.clip(factors, 0, _MOST_PERSISTENCE), counts, stations, _PRIOR_DAYS)
    return np.clip(steadied, LEAST_PERSISTENCE, _MOST_PERSISTENCE)


def correct_residuals(residuals: np.ndarray, persistence: np.ndarray, dates: np.ndarray, anomalies: np.ndarray) -> None:
    """Change the residuals of the year-round lags, in place, to those of the lags with this `persistence`."""
    columns = day_of_year(dates) - 1
    for factors, unexplained, observed in zip(persistence, residuals, anomalies, strict=True):
        extra = ((factors - 1) @ MONTHS_TO_DAYS).T.astype(np.float32, order="C")  # On (day of year, station).
        unexplained -= (observed - unexplained) * extra[columns]
