"""An index's long-run value at a patch of sites, and how far the true one may lie from it.

Three errors are taken to be independent:

- The mean climate. Each member draws its own, and their spread over the index's months gives an error in °C. An index
  only rises, or only falls, as every day warms, so the ends of its interval are the index under the ends of that error.
- The size of the weather about the mean, which decides the extremes and the counts of rare days.
- Chance: the model saw a finite record, and the value comes from a finite simulation.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from thermoscape.generator.indices.definitions import Index
from thermoscape.generator.indices.patches import COMMON_YEAR, Patch
from thermoscape.generator.scenario import Scenario

_MISFIT_DEGREES = 0.15
"""Of a season's mean even at a station, since a few harmonics do not follow the annual cycle exactly."""
# Relative SDs of the error in the size of anomalies: about what SD ratios show on unseen years and hidden stations.
_SPREAD_ERROR_AT_STATIONS = 0.04
_SPREAD_ERROR_ELSEWHERE = 0.09


@dataclass(frozen=True)
class Question:
    """One index, as it was asked for."""

    name: str
    index: Index
    threshold: float | None
    """°C."""
    scenario: Scenario
    level: float
    """Of the interval."""


def long_run_estimate(patch: Patch, question: Question, record_years: float) -> np.ndarray:
    """The value, its SD, and the lower and the upper end of its interval, on (4, site)."""
    index = question.index
    temperatures, mean_temperatures = patch.in_scenario(question.scenario)
    days = np.ascontiguousarray(index.series(temperatures))  # On (day, year, site).
    mean = np.ascontiguousarray(index.series(mean_temperatures))
    simulated_years = days.shape[1]
    midsummer = patch.hemisphere.days_before_midsummer(COMMON_YEAR)
    by_year = index.of_year(days, question.threshold, midsummer)
    value = index.long_run(by_year, simulated_years)

    def change_with(added_degrees: np.ndarray) -> np.ndarray:
        other = index.long_run(index.of_year(days + added_degrees, question.threshold, midsummer), simulated_years)
        # Where frost has become too rare to date, its last day has retreated to the year's start.
        return np.where(np.isnan(other), index.bounds[0], other) - value

    # Each error is taken at the interval's end, which is so many SDs out.
    reach = float(ndtri((1 + question.level) / 2))
    climate_reach = reach * _climate_sd(patch, index)
    by_climate = np.stack([change_with(-climate_reach), change_with(climate_reach)])
    spread_error = np.where(patch.is_gauged, _SPREAD_ERROR_AT_STATIONS, _SPREAD_ERROR_ELSEWHERE).astype(np.float32)
    by_spread = change_with((days - mean) * (reach * spread_error))
    by_chance = reach * index.noise(by_year) * np.sqrt(1 / record_years + 1 / simulated_years)

    either_way = np.hypot(by_spread, by_chance)
    below = np.hypot(np.minimum(by_climate.min(axis=0), 0), either_way)
    above = np.hypot(np.maximum(by_climate.max(axis=0), 0), either_way)
    sd = np.sqrt((below**2 + above**2) / 2) / reach
    lower, upper = np.clip([value - below, value + above], *index.bounds)
    # So far a date has counted from the start of its own year, which in the south is July.
    start = patch.hemisphere.days_after_new_year(COMMON_YEAR) if index.is_date else 0
    return np.stack([start + value, sd, start + lower, start + upper])


def _climate_sd(patch: Patch, index: Index) -> np.ndarray:
    """Of the mean of the index's variable over its months, in °C on site."""
    in_its_months = patch.climate_errors[list(index.months)].astype(np.float32)
    of_members = index.series(in_its_months).mean(axis=0)
    return np.sqrt(np.mean(of_members**2, axis=0) + _MISFIT_DEGREES**2)
