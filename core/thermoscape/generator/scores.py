"""Simulated against observed statistics: by how much they miss, what is allowed, and what chance explains."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy import stats

from thermoscape.generator.checks.statistics import record_statistics
from thermoscape.generator.checks.years import Years
from thermoscape.generator.record import TMAX, TMIN

_FALSE_ALARM_CHANCE = 0.001
"""For each score. There are two dozen, so a faultless model is blamed on a few networks in a hundred at most."""


_YEARS_PER_DEGREE_OF_FREEDOM = 2
"""Tails rest on a few of the years, so the noise is itself less certain than the number of years suggests."""


@dataclass(frozen=True)
class Target:
    """What is asked of the statistics whose names contain `key`."""

    key: str
    tolerance: float
    is_relative: bool
    """Whether the miss is a share of the observed value, rather than a difference."""
    units: str


TARGETS = (
    Target("mean hottest day", 0.4, is_relative=False, units="°C"),
    Target("mean coldest night", 0.6, is_relative=False, units="°C"),
    Target("20-year", 1.0, is_relative=False, units="°C"),
    Target("skew", 0.2, is_relative=False, units=""),
    Target("spells", 0.1, is_relative=True, units="days"),
    Target("SD of", 0.1, is_relative=True, units="°C"),
)


@dataclass(frozen=True)
class Score:
    """One statistic, averaged over the stations."""

    name: str
    target: Target
    observed: float
    simulated: float
    noise: float
    """The standard error of `miss`."""
    years: int
    """That are complete at some station."""

    @property
    def miss(self) -> float:
        """Simulated less observed, as a share of the observed if the target is relative."""
        return self.simulated / self.observed - 1 if self.target.is_relative else self.simulated - self.observed

    @property
    def is_met(self) -> bool:
        return abs(self.miss) <= self.target.tolerance

    @property
    def fails(self) -> bool:
        """Whether it is over a standard error outside its target, and too far from no miss at all to be chance."""
        is_clearly_outside = abs(self.miss) > self.target.tolerance + self.noise
        by_chance = stats.t.isf(_FALSE_ALARM_CHANCE / 2, self.years / _YEARS_PER_DEGREE_OF_FREEDOM) * self.noise
        # A ratio's noise shrinks with the ratio, so it is judged by its logarithm.
        size = abs(np.log1p(self.miss)) * (1 + self.miss) if self.target.is_relative else abs(self.miss)
        return bool(is_clearly_outside and size > by_chance)


def compare_records(
    observed: np.ndarray, others: Iterable[np.ndarray], dates: np.ndarray, *, southern: bool
) -> list[Score]:
    """Score the mean statistics of `others`. Each record is °C on (Tmin and Tmax, station, date).

    A statistic for which no station has ten complete years is left out.
    """
    years = Years.of(dates, from_july=southern)
    seen = record_statistics(observed[TMIN], observed[TMAX], years)
    members = [record_statistics(other[TMIN], other[TMAX], years) for other in others]
    year_count = int(years.complete(np.isfinite(observed[TMAX])).any(axis=1).sum())
    scores = []
    for target in TARGETS:
        for name in (name for name in seen if target.key in name):
            made = np.mean([member[name] for member in members], axis=0)
            in_both = np.isfinite(seen[name] + made).all(axis=0)
            if in_both.any():
                mean_seen = seen[name][:, in_both].mean(axis=1)
                mean_made = made[:, in_both].mean(axis=1)
                scores.append(_score(name, target, mean_seen, mean_made, year_count))
    return scores


def _score(name: str, target: Target, observed: np.ndarray, simulated: np.ndarray, year_count: int) -> Score:
    """From values for the whole record, and then without each year."""
    misses = simulated / np.maximum(observed, 1e-9) if target.is_relative else simulated - observed
    without_a_year = misses[1:]
    noise = np.sqrt((len(without_a_year) - 1) * without_a_year.var())  # The jackknife's standard error.
    return Score(name, target, float(observed[0]), float(simulated[0]), float(noise), year_count)
