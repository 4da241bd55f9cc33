"""The local climate at each station, by least squares."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from thermoscape.generator.covariates import lag_names
from thermoscape.generator.fields import FieldFactory
from thermoscape.generator.margins import fit_slopes
from thermoscape.generator.memory import fit_persistence, monthly_means
from thermoscape.generator.normals import Normals, fit_normals
from thermoscape.generator.record import Record
from thermoscape.generator.regional import regional_series, regional_terms
from thermoscape.generator.smoother import DAY_DISTANCES, Reports, smooth_over_year
from thermoscape.generator.spells import fit_tail_correlations
from thermoscape.runtime.parallel import thread_map
from thermoscape.runtime.progress import Progress, portion
from thermoscape.spatial.climate.seasons import Seasons
from thermoscape.stations.calendar import DAYS_IN_YEAR, day_of_year, sum_by_day_of_year

Pair = np.ndarray | Sequence[np.ndarray]
"""Tmin's and Tmax's series, each on (date, station)."""

PAPER_HARMONICS = 1
_LEAST_SD = 0.05
_REGIONAL_RIDGE_DAYS = 5.0
_REGIONAL_RIDGE_SHARE = 1e-3


@dataclass(frozen=True)
class StationClimate:
    normals: Normals
    lags: dict[str, np.ndarray]
    """Each on (variable, station)."""
    anomaly_sd: np.ndarray
    """°C on (variable, station, day of year); all ones where temperatures are not standardised."""
    residuals: np.ndarray
    """The weather W on (variable, date, station), in units of `anomaly_sd`."""
    character: "Character | None" = None


@dataclass(frozen=True)
class Character:
    """What the default learns from the standardised anomalies besides their lags."""

    slopes: dict[str, np.ndarray]
    persistence: np.ndarray
    monthly_means: np.ndarray
    tail_correlations: np.ndarray


def fit_paper_climate(record: Record, factory: FieldFactory, progress: Progress) -> StationClimate:
    """Eq. 3: temperature on one harmonic, drift and both of yesterday's temperatures."""
    seasons = Seasons(PAPER_HARMONICS, record.dates[0], record.dates[-1])
    fitted, residuals = _autoregress(seasons.design(record.dates), [record.values], progress)
    ones = np.ones((2, len(record.stations), DAYS_IN_YEAR), dtype=np.float32)
    forcing, lags = np.split(fitted, [len(seasons.names)])
    normals = Normals.of_coefficients(factory, seasons, dict(zip(seasons.names, forcing, strict=True)))
    return StationClimate(normals, dict(zip(lag_names(("lag",)), lags, strict=True)), ones, residuals)


def fit_anomaly_climate(record: Record, factory: FieldFactory, progress: Progress) -> StationClimate:
    """A seasonal mean and SD, then an autoregression of the standardised anomalies on local and regional ones."""
    normals, anomalies = fit_normals(record, factory, portion(progress, 0, 0.3))
    days = day_of_year(record.dates)
    anomaly_sd = np.stack(list(thread_map(partial(_seasonal_sd, days=days), anomalies)))
    anomalies /= anomaly_sd.take(days - 1, axis=2).swapaxes(1, 2)
    progress(0.3, "Averaging regional anomalies")
    terms = regional_terms(record.stations)
    lags, residuals = _autoregress(
        np.empty((len(days), 0), np.float32), _with_regional(record, anomalies), portion(progress, 0.6, 1)
    )
    names = lag_names(("lag", *terms))
    character = Character(
        fit_slopes(record.stations, record.dates, anomalies),
        fit_persistence(record.stations, record.dates, anomalies, residuals),
        monthly_means(record.dates, anomalies),
        fit_tail_correlations(record.stations, record.dates, anomalies),
    )
    return StationClimate(normals, dict(zip(names, lags, strict=True)), anomaly_sd, residuals, character)


def _with_regional(record: Record, anomalies: np.ndarray) -> list[Pair]:
    """The anomalies and each regional term, laid out as `_autoregress` wants them, so that it need not copy them."""

    def of_variable(values: np.ndarray) -> list[np.ndarray]:
        return [np.asfortranarray(term) for term in regional_series(record.stations, values)]

    return [anomalies, *zip(*thread_map(of_variable, anomalies), strict=True)]


def regression_rows(
    design: np.ndarray, yesterday: Sequence[Pair], variable: int, station: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The usable dates of one series, its covariates there and its values there. `yesterday` starts with the series."""
    lagged = np.stack([source[which][:-1, station] for source in yesterday for which in (variable, 1 - variable)])
    series = yesterday[0][variable][:, station]
    rows = 1 + np.flatnonzero(np.isfinite(series[1:] + lagged[0] + lagged[1]))
    return (
        rows,
        np.vstack([design.T.take(rows, axis=1), lagged.take(rows - 1, axis=1)]).T,
        series[rows].astype(design.dtype),
    )


def _autoregress(design: np.ndarray, yesterday: Sequence[Pair], progress: Progress) -> tuple[np.ndarray, np.ndarray]:
    """Coefficients on (covariate, variable, station), and residuals on (variable, date, station)."""
    (dates, count), width = yesterday[0][0].shape, design.shape[1] + 2 * len(yesterday)
    # Station by station, each series should be contiguous.
    yesterday = [list(thread_map(np.asfortranarray, pair)) for pair in yesterday]
    coefficients = np.empty((width, 2, count))
    residuals = np.full((2, count, dates), np.nan, dtype=np.float32).swapaxes(1, 2)
    # Regional terms are nearly collinear in a small network; the paper's own terms are not penalised.
    penalised = np.diag(np.arange(width) >= design.shape[1] + 2)

    def fit_station(station: int) -> None:
        for variable in range(2):
            rows, covariates, target = regression_rows(design, yesterday, variable, station)
            ridge = penalised * (_REGIONAL_RIDGE_DAYS + _REGIONAL_RIDGE_SHARE * len(rows))
            solution = np.linalg.lstsq(covariates.T @ covariates + ridge, covariates.T @ target)[0]
            coefficients[:, variable, station] = solution
            residuals[variable, rows, station] = target - covariates @ solution

    for done, _ in enumerate(thread_map(fit_station, range(count))):
        progress(done / count, "Fitting each station's climate")
    return coefficients, np.ascontiguousarray(residuals)


def _seasonal_sd(anomalies: np.ndarray, days: np.ndarray) -> np.ndarray:
    """On (station, day of year), by a Gaussian kernel that narrows as the record lengthens."""
    reports = Reports.of(anomalies**2)
    totals, counts = sum_by_day_of_year(reports.totals, days), sum_by_day_of_year(reports.counts, days)
    width = 25.0 * np.median(counts.mean(axis=0)) ** -0.2
    scaled_distances = 0.5 * (DAY_DISTANCES / width) ** 2
    variance = np.maximum(smooth_over_year(totals, counts, scaled_distances), _LEAST_SD**2)
    # Smoothing fills in the calm of midsummer, just when the records are set. A second pass takes that back.
    variance *= smooth_over_year(totals / variance.T, counts, scaled_distances)
    return np.maximum(np.sqrt(variance), _LEAST_SD)
