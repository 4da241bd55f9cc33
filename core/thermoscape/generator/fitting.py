"""From a record to a fitted model."""

from dataclasses import dataclass, replace

import numpy as np

from thermoscape.generator import remarks
from thermoscape.generator.anomalies.dynamics import LARGEST_RADIUS, local_radius, network_matrix, spectral_radius
from thermoscape.generator.anomalies.long_run import Autoregression
from thermoscape.generator.anomalies.memory import fit_memory
from thermoscape.generator.anomalies.neighbourhoods import Neighbourhoods
from thermoscape.generator.anomalies.period_means import FEWEST_YEARS, years_of_record
from thermoscape.generator.anomalies.regional import CONTRASTS
from thermoscape.generator.climate.stations import StationClimate, fit_anomaly_climate, fit_paper_climate
from thermoscape.generator.kriging.field_set import Covariances, FieldSet
from thermoscape.generator.kriging.fields import FieldFactory
from thermoscape.generator.model import Character, Model
from thermoscape.generator.record import Record
from thermoscape.generator.settings import Settings
from thermoscape.generator.smoother import DAY_DISTANCES, smooth_over_year
from thermoscape.generator.weather.bandwidths import cross_validated_days, cross_validated_km, five_percent_rule
from thermoscape.generator.weather.covariance import Weather
from thermoscape.generator.weather.residuals import Residuals
from thermoscape.runtime.errors import InputError
from thermoscape.runtime.parallel import thread_map
from thermoscape.runtime.progress import Progress, portion
from thermoscape.stations.calendar import day_of_year, sum_by_day_of_year

_SLIGHTEST_DAMPING = 0.999
"""Lags that need a factor nearer 1 than this are left alone. Otherwise rounding could keep the damping going."""
_NETWORK_MEAN_BANDWIDTH_DAYS = 1.0
"""Just enough to fill the days of the year on which nobody ever reported."""


@dataclass(frozen=True)
class _StableLags:
    coefficients: dict[str, np.ndarray]
    """Each on (variable, station)."""
    neighbourhoods: Neighbourhoods
    transitions: list[np.ndarray]
    """Of each neighbourhood."""
    radius: float
    """The largest of their spectral radii."""

    def with_persistence(self, persistence: np.ndarray) -> Autoregression:
        """The monthly factors are held to what keeps the network stable."""
        return Autoregression(
            self.neighbourhoods, self.transitions, np.minimum(persistence, LARGEST_RADIUS / self.radius)
        )


def fit_model(record: Record, settings: Settings, progress: Progress) -> Model:
    """What the user should know is added to the record's notes."""
    factory = FieldFactory(record.stations, paper=settings.paper)
    fit_climate = fit_paper_climate if settings.paper else fit_anomaly_climate
    climate = fit_climate(record, factory, portion(progress, 0.05, 0.45))

    progress(0.45, "Choosing bandwidths")
    weather = _weather(record, climate, settings)

    progress(0.55, "Kriging the coefficients")
    lags = _stable_lags(climate.lags, record)
    model = Model(
        factory=factory,
        normals=climate.normals,
        lags=FieldSet(factory, lags.coefficients, _lag_covariances(factory, lags.coefficients)),
        spread=FieldSet(factory, {"anomaly_sd": climate.anomaly_sd}, {}),
        network_mean=_network_mean(record),
        weather=weather,
    )
    # Asking for covariances fits them: now, side by side, rather than one by one at the first map.
    model.coefficients.covariances()

    statistics = climate.statistics
    if statistics is not None:
        progress(0.75, "Comparing seasons and years")
        autoregression = lags.with_persistence(statistics.persistence)
        memory = fit_memory(autoregression, weather.residuals, statistics.monthly_means, climate.anomaly_sd)
        model = replace(model, character=Character(statistics.slopes, memory, statistics.tail_correlations))
        if years_of_record(statistics.monthly_means).max() < FEWEST_YEARS:
            record.notes.add(remarks.YEARS_UNKNOWN)

    progress(0.85, "Estimating nuggets")
    model.spread.covariances()
    model.noise.covariances()
    progress(1.0, "Fitted")
    return model


def _weather(record: Record, climate: StationClimate, settings: Settings) -> Weather:
    residuals = Residuals(record.stations, record.dates, climate.residuals)
    if not len(residuals.dates):
        raise InputError("There is no day on which both Tmin and Tmax were reported.")
    days = settings.time_bandwidth or cross_validated_days(residuals, climate.anomaly_sd)
    if settings.bandwidth == "cv":
        km = cross_validated_km(residuals, climate.anomaly_sd)
    else:
        km = settings.bandwidth or five_percent_rule(record.stations)
    return Weather(residuals, float(km), float(days))


def _stable_lags(coefficients: dict[str, np.ndarray], record: Record) -> _StableLags:
    """All lags are scaled down together, if the network as a whole needs it."""
    # A single station that is unstable is damped wherever its lags are used.
    is_unstable = local_radius(coefficients["lag_own"], coefficients["lag_other"]) > LARGEST_RADIUS
    if is_unstable.any():
        record.notes.add(remarks.damped_stations(record.stations.ids[is_unstable]))
    neighbourhoods = Neighbourhoods(record.stations)
    while True:
        transitions = neighbourhoods.transitions(network_matrix(coefficients, record.stations))
        radius = max(*thread_map(spectral_radius, transitions), 1e-6)
        if LARGEST_RADIUS / radius >= _SLIGHTEST_DAMPING:
            return _StableLags(coefficients, neighbourhoods, transitions, radius)
        record.notes.add(remarks.DAMPED_NETWORK)
        coefficients = {name: values * LARGEST_RADIUS / radius for name, values in coefficients.items()}


def _lag_covariances(factory: FieldFactory, lags: dict[str, np.ndarray]) -> Covariances:
    """The contrasts' coefficients are noisy, so they take the regional lags' Matérn, at their own variance."""
    contrasts = [name for name in lags if name.startswith(tuple(CONTRASTS))]
    fitted = FieldSet(factory, {name: lags[name] for name in lags if name not in contrasts}, {}).covariances()
    for name in contrasts:
        lender = "regional_own" if name.endswith("_own") else "regional_other"
        ratios = (lags[name].var(axis=1) + 1e-12) / (lags[lender].var(axis=1) + 1e-12)
        fitted[name] = [
            replace(matern, variance=matern.variance * ratio, nugget=matern.nugget * ratio)
            for matern, ratio in zip(fitted[lender], ratios.tolist(), strict=True)
        ]
    return fitted


def _network_mean(record: Record) -> np.ndarray:
    """°C on (variable, day of year)."""
    present = np.isfinite(record.values)
    days = day_of_year(record.dates)
    totals = sum_by_day_of_year(record.values.sum(axis=2, where=present).T, days)
    counts = sum_by_day_of_year(present.sum(axis=2).T, days)
    return smooth_over_year(totals, counts, DAY_DISTANCES / _NETWORK_MEAN_BANDWIDTH_DAYS)
