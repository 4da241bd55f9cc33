"""A new fit is tried against a sample of its own record, and says in plain sentences where it falls short."""

from dataclasses import dataclass

import numpy as np

from thermoscape.generator import remarks
from thermoscape.generator.checks.gaps import on_every_day, with_gaps
from thermoscape.generator.checks.gev import FEWEST_YEARS
from thermoscape.generator.checks.years import Years
from thermoscape.generator.record import Record
from thermoscape.generator.scores import compare_records
from thermoscape.generator.simulation import Request, Simulator
from thermoscape.runtime.progress import Progress, portion, silent

# More of either would slow the fit, and stations share so much of their weather that more would add little.
_MOST_STATIONS = 20
_DECADES = 3
_YEARS_IN_DECADE = 10
_LEAST_FULLNESS = 0.7
"""Decades further apart are preferred while they hold this share of the data that the fullest ones do."""


@dataclass(frozen=True)
class _Stretch:
    """Consecutive days of the sampled stations, in °C."""

    dates: np.ndarray
    observed: np.ndarray
    """On (variable, station, date)."""
    simulated: np.ndarray
    """On (one member, variable, station, date)."""

    @property
    def label(self) -> str:
        first, last = self.dates[[0, -1]].astype("datetime64[Y]")
        return f"{first}–{last}"


def shortcomings(simulator: Simulator, record: Record, progress: Progress = silent) -> list[str]:
    """A sentence for each kind of target that a simulation of a sample of the record clearly misses."""
    southern = bool(record.stations.lat.mean() < 0)
    years = Years.of(record.dates, from_july=southern)
    is_complete = years.complete(np.isfinite(record.values).all(axis=0).T)
    chosen_years = _sampled_years(is_complete)
    stations = _sampled_stations(is_complete[chosen_years])
    if not len(stations):
        return [remarks.TOO_SHORT]

    sites = record.stations[stations]
    runs_of_years = np.split(chosen_years, np.flatnonzero(np.diff(chosen_years) > 1) + 1)
    stretches = []
    for index, run in enumerate(runs_of_years):
        rows = slice(*np.searchsorted(years.months, [12 * run[0], 12 * (run[-1] + 1)]))
        given = record.dates[rows]
        # The paper preset's record lacks its leap days.
        dates = np.arange(given[0], given[-1] + 1)
        observed = on_every_day(record.values.swapaxes(1, 2)[:, stations, rows], given)
        report = portion(progress, index / len(runs_of_years), (index + 1) / len(runs_of_years))
        blocks = simulator.blocks(Request(sites, dates, members=1, seed=0), report)
        stretches.append(_Stretch(dates, observed, with_gaps(observed, blocks, np.arange(len(sites)), members=1)))

    scores = compare_records(
        np.concatenate([stretch.observed for stretch in stretches], axis=-1),
        np.concatenate([stretch.simulated for stretch in stretches], axis=-1),
        np.concatenate([stretch.dates for stretch in stretches]),
        southern=southern,
    )
    counted = "1 station" if len(stations) == 1 else f"{len(stations)} stations"
    return remarks.failures(scores, ", ".join([counted, *(stretch.label for stretch in stretches)]))


def _sampled_stations(is_complete: np.ndarray) -> np.ndarray:
    """Of (year, station), some of those that have enough years, evenly spaced in the record's order."""
    long = np.flatnonzero(is_complete.sum(axis=0) >= FEWEST_YEARS)
    return long[np.linspace(0, len(long) - 1, min(len(long), _MOST_STATIONS)).round().astype(int)]


def _sampled_years(is_complete: np.ndarray) -> np.ndarray:
    """Evenly spaced decades of (year, station), as far apart as the data allows.

    One stretch of 30 years may be warmer or cooler than the trend, which would be mistaken for a fault of the model.
    """
    count = len(is_complete)
    if count <= _YEARS_IN_DECADE * _DECADES:
        return np.arange(count)
    latest_start = count - _YEARS_IN_DECADE
    candidates = []  # The most widely spaced come last.
    for step in range(_YEARS_IN_DECADE, latest_start // (_DECADES - 1) + 1):
        for first in range(latest_start - step * (_DECADES - 1) + 1):
            starts = first + step * np.arange(_DECADES)
            candidates.append((starts[:, None] + np.arange(_YEARS_IN_DECADE)).ravel())
    complete_years = np.array([is_complete[years].sum(axis=0) for years in candidates])
    fullness = complete_years.sum(axis=1, where=complete_years >= FEWEST_YEARS)
    if not fullness.any():
        return np.arange(count)
    full_enough = np.flatnonzero(fullness >= _LEAST_FULLNESS * fullness.max())
    return candidates[full_enough[-1]]
