"""From a record to a fitted model."""

from dataclasses import replace
from typing import Literal

import numpy as np

from thermoscape.generator.bandwidths import cross_validated_days, cross_validated_km, five_percent_rule
from thermoscape.generator.climate import StationClimate, fit_anomaly_climate, fit_paper_climate
from thermoscape.generator.dynamics import LARGEST_RADIUS, local_radius, network_matrix, spectral_radius
from thermoscape.generator.field_set import Covariances, FieldSet
from thermoscape.generator.fields import FieldFactory
from thermoscape.generator.memory import FEWEST_YEARS, Memory, fit_memory
from thermoscape.generator.model import Model
from thermoscape.generator.neighbourhoods import Neighbourhoods
from thermoscape.generator.record import Record
from thermoscape.generator.regional import CONTRASTS
from thermoscape.generator.smoother import DAY_DISTANCES, smooth_over_year
from thermoscape.generator.weather import Residuals, Weather
from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import listing
from thermoscape.runtime.parallel import thread_map
from thermoscape.runtime.progress import Progress, portion
from thermoscape.stations.calendar import day_of_year, sum_by_day_of_year


def fit_model(
    record: Record, paper: bool, km: float | Literal["cv"] | None, days: float | None, progress: Progress
) -> Model:
    factory = FieldFactory(record.stations, paper=paper)
    climate = (fit_paper_climate if paper else fit_anomaly_climate)(record, factory, portion(progress, 0.05, 0.45))
    progress(0.45, "Choosing bandwidths")
    residuals = Residuals(record.stations, record.dates, climate.residuals)
    if not len(residuals.dates):
        raise InputError("There is no day on which both Tmin and Tmax were reported.")
    days = days or cross_validated_days(residuals, climate.anomaly_sd)
    if km == "cv":
        km = cross_validated_km(residuals, climate.anomaly_sd)
    progress(0.55, "Kriging the coefficients")
    neighbourhoods = Neighbourhoods(record.stations)
    lags, transitions, radius = _stable_lags(climate, record, neighbourhoods)
    model = Model(
        factory,
        climate.normals,
        FieldSet(factory, lags, _lag_covariances(factory, lags)),
        FieldSet(factory, {"anomaly_sd": climate.anomaly_sd}, {}),
        _network_mean(record),
        Weather(residuals, float(km or five_percent_rule(record.stations)), float(days)),
    )
    model.coefficients.covariances()
    if character := climate.character:
        progress(0.75, "Comparing seasons and years")
        persistence = np.minimum(character.persistence, LARGEST_RADIUS / radius)
        slow = fit_memory(
            residuals, character.monthly_means, climate.anomaly_sd, neighbourhoods, transitions, persistence
        )
        memory = Memory(*slow, character.tail_correlations)
        model = replace(model, slopes=character.slopes, memory=memory)
        if round(np.isfinite(character.monthly_means).sum(axis=-1).max() / 12) < FEWEST_YEARS:
            record.notes.add(
                f"No station has {FEWEST_YEARS} years of record, so simulated years will differ less than real ones, "
                "and the extremes are poorly known."
            )
    progress(0.85, "Estimating nuggets")
    model.spread.covariances()
    model.noise.covariances()
    progress(1.0, "Fitted")
    return model


def _stable_lags(
    climate: StationClimate, record: Record, neighbourhoods: Neighbourhoods
) -> tuple[dict[str, np.ndarray], list[np.ndarray], float]:
    """The lags, each neighbourhood's transition matrix, and the largest of their spectral radii."""
    coefficients = climate.lags
    unstable = local_radius(coefficients["lag_own"], coefficients["lag_other"]) > LARGEST_RADIUS
    if unstable.any():
        record.notes.add(
            f"The autoregression was damped to keep it stable at: {listing(record.stations.ids[unstable])}. Check "
            "them for stuck sensors."
        )
    while True:
        transitions = neighbourhoods.transitions(network_matrix(coefficients, record.stations))
        radius = max(*thread_map(spectral_radius, transitions), 1e-6)
        if LARGEST_RADIUS / radius >= 0.999:
            return coefficients, transitions, radius
        record.notes.add("All lag coefficients were damped to keep the network's autoregression stable.")
        coefficients = {name: values * LARGEST_RADIUS / radius for name, values in coefficients.items()}


def _lag_covariances(factory: FieldFactory, lags: dict[str, np.ndarray]) -> Covariances:
    """The contrasts' coefficients are noisy, so they take the regional lags' Matérn, at their own variance."""
    contrasts = [name for name in lags if name.startswith(tuple(CONTRASTS))]
    fitted = FieldSet(factory, {name: lags[name] for name in lags if name not in contrasts}, {}).covariances()
    for name in contrasts:
        lender = f"regional_{name.rpartition('_')[2]}"
        ratios = (lags[name].var(axis=1) + 1e-12) / (lags[lender].var(axis=1) + 1e-12)
        fitted[name] = [
            replace(matern, variance=matern.variance * ratio, nugget=matern.nugget * ratio)
            for matern, ratio in zip(fitted[lender], ratios.tolist(), strict=True)
        ]
    return fitted


def _network_mean(record: Record) -> np.ndarray:
    present, days = np.isfinite(record.values), day_of_year(record.dates)
    totals = sum_by_day_of_year(record.values.sum(axis=2, where=present).T, days)
    counts = sum_by_day_of_year(present.sum(axis=2).T, days)
    return smooth_over_year(totals, counts, DAY_DISTANCES / 1.0)
