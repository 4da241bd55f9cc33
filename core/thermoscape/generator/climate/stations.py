"""The local climate at each station: the paper's, and the default's."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from thermoscape.generator.anomalies.margins import fit_slopes
from thermoscape.generator.anomalies.period_means import monthly_means
from thermoscape.generator.anomalies.persistence import correct_residuals, fit_persistence
from thermoscape.generator.anomalies.regional import regional_series, regional_terms
from thermoscape.generator.anomalies.spells import fit_tail_correlations
from thermoscape.generator.climate.normals import Normals, fit_normals
from thermoscape.generator.climate.regression import Pair, autoregress
from thermoscape.generator.covariates import lag_names
from thermoscape.generator.kriging.fields import FieldFactory
from thermoscape.generator.record import Record
from thermoscape.generator.smoother import DAY_DISTANCES, Reports, smooth_over_year
from thermoscape.runtime.parallel import thread_map
from thermoscape.runtime.progress import Progress, portion
from thermoscape.spatial.climate.seasons import Seasons
from thermoscape.stations.calendar import DAYS_IN_YEAR, day_of_year, sum_by_day_of_year

_PAPER_HARMONICS = 1
_LEAST_SD = 0.05
"""°C. Anomalies are divided by their SD."""
_ONE_YEAR_WIDTH_DAYS = 25.0
"""Of the kernel that smooths the SD through the year, for one year of record."""
_WIDTH_EXPONENT = -0.2
"""A kernel smoother's best width goes as this power of the amount of data."""


@dataclass(frozen=True)
class AnomalyStatistics:
    """What the default learns from the standardised anomalies besides their lags."""

    slopes: dict[str, np.ndarray]
    persistence: np.ndarray
    monthly_means: np.ndarray
    tail_correlations: np.ndarray


@dataclass(frozen=True)
class StationClimate:
    normals: Normals
    lags: dict[str, np.ndarray]
    """Each on (variable, station)."""
    anomaly_sd: np.ndarray
    """°C on (variable, station, day of year); all ones where temperatures are not standardised."""
    residuals: np.ndarray
    """The weather W on (variable, date, station), in units of `anomaly_sd`."""
    statistics: AnomalyStatistics | None = None


def paper_seasons(record: Record) -> Seasons:
    """Eq. 3's intercept, harmonic and drift."""
    return Seasons(_PAPER_HARMONICS, record.dates[0], record.dates[-1])


def fit_paper_climate(record: Record, factory: FieldFactory, progress: Progress) -> StationClimate:
    """Eq. 3: temperature on one harmonic, drift and both of yesterday's temperatures."""
    seasons = paper_seasons(record)
    regression = autoregress(seasons.design(record.dates), [record.values], progress)
    forcing, lags = np.split(regression.coefficients, [len(seasons.names)])
    return StationClimate(
        normals=Normals.of_coefficients(factory, seasons, dict(zip(seasons.names, forcing, strict=True))),
        lags=dict(zip(lag_names(("lag",)), lags, strict=True)),
        anomaly_sd=np.ones((2, len(record.stations), DAYS_IN_YEAR), dtype=np.float32),
        residuals=regression.residuals,
    )


def fit_anomaly_climate(record: Record, factory: FieldFactory, progress: Progress) -> StationClimate:
    """A seasonal mean and SD, then an autoregression of the standardised anomalies on local and regional ones."""
    stations = record.stations
    dates = record.dates
    days = day_of_year(dates)
    normals, anomalies = fit_normals(record, factory, portion(progress, 0, 0.3))
    anomaly_sd = np.stack(list(thread_map(partial(_seasonal_sd, days=days), anomalies)))
    anomalies /= anomaly_sd.take(days - 1, axis=2).swapaxes(1, 2)

    progress(0.3, "Averaging regional anomalies")
    no_design = np.empty((len(dates), 0), np.float32)
    regression = autoregress(no_design, _with_regional(record, anomalies), portion(progress, 0.6, 1))
    lags = dict(zip(lag_names(("lag", *regional_terms(stations))), regression.coefficients, strict=True))
    persistence = fit_persistence(stations, dates, anomalies, regression.residuals)
    correct_residuals(regression.residuals, persistence, dates, anomalies)

    statistics = AnomalyStatistics(
        slopes=fit_slopes(stations, dates, anomalies),
        persistence=persistence,
        monthly_means=monthly_means(dates, anomalies),
        tail_correlations=fit_tail_correlations(stations, dates, anomalies),
    )
    return StationClimate(normals, lags, anomaly_sd, regression.residuals, statistics)


def _with_regional(record: Record, anomalies: np.ndarray) -> list[Pair]:
    """The anomalies and each regional term, laid out as `autoregress` wants them, so that it need not copy them."""

    def terms_of(one_variable: np.ndarray) -> list[np.ndarray]:
        return [np.asfortranarray(term) for term in regional_series(record.stations, one_variable)]

    of_tmin, of_tmax = thread_map(terms_of, anomalies)
    return [anomalies, *zip(of_tmin, of_tmax, strict=True)]


def _seasonal_sd(anomalies: np.ndarray, days: np.ndarray) -> np.ndarray:
    """From (date, station) to (station, day of year), by a Gaussian kernel that narrows as the record lengthens."""
    squares = Reports.of(anomalies**2)
    totals = sum_by_day_of_year(squares.totals, days)
    counts = sum_by_day_of_year(squares.counts, days)
    typical_years = np.median(counts.mean(axis=0))
    width_days = _ONE_YEAR_WIDTH_DAYS * typical_years**_WIDTH_EXPONENT
    scaled_distances = 0.5 * (DAY_DISTANCES / width_days) ** 2
    variance = np.maximum(smooth_over_year(totals, counts, scaled_distances), _LEAST_SD**2)
    # Smoothing fills in the calm of midsummer, just when the records are set. A second pass takes that back.
    variance *= smooth_over_year(totals / variance.T, counts, scaled_distances)
    return np.maximum(np.sqrt(variance), _LEAST_SD)
