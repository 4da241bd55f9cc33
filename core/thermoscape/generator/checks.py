"""A new fit is tried against its own record, and says in plain sentences where it falls short."""

from collections.abc import Iterable

import numpy as np

from thermoscape.generator.gev import FEWEST_YEARS
from thermoscape.generator.record import VARIABLE_NAMES, Record
from thermoscape.generator.record_statistics import COMPLETE_SHARE, Years
from thermoscape.generator.scores import Score, compare_records
from thermoscape.generator.simulation import Simulator
from thermoscape.io.streaming import Block
from thermoscape.runtime.progress import Progress, portion, silent

# More of either would slow the fit, and stations share so much of their weather that more would add little.
_MOST_STATIONS = 20
_DECADES = 3
_LEAST_FULLNESS = 0.7
"""Decades further apart are preferred while they hold this share of the data that the fullest ones do."""
_MOST_EXAMPLES = 2

TOO_SHORT = (
    f"The record is too short to check the simulated extremes, spells and year-to-year variation: no station has "
    f"{FEWEST_YEARS} years with {COMPLETE_SHARE:.0%} of their days."
)
# For the scores whose names hold the key: what is wrong, and what not to trust.
_CONSEQUENCES = {
    "hottest day": ("The hottest days are", "simulated heat records and their return levels"),
    "coldest night": ("The coldest nights are", "simulated cold records and their return levels"),
    "skew": ("The balance of warm and cold days is", "simulated counts of days beyond a high or low threshold"),
    "spells": ("The length of spells is", "the simulated duration of heat waves and cold snaps"),
    "SD of": ("Variation from year to year is", "the simulated chance of an unusual year or summer"),
}


def shortcomings(simulator: Simulator, record: Record, progress: Progress = silent) -> list[str]:
    """A sentence for each kind of target that a simulation of a sample of the record clearly misses."""
    southern = bool(record.stations.lat.mean() < 0)
    years = Years.of(record.dates, from_july=southern)
    is_complete = years.complete(np.isfinite(record.values).all(axis=0).T)
    chosen = _sampled_years(is_complete)
    long = np.flatnonzero(is_complete[chosen].sum(axis=0) >= FEWEST_YEARS)
    if not len(long):
        return [TOO_SHORT]
    stations = long[np.linspace(0, len(long) - 1, min(len(long), _MOST_STATIONS)).round().astype(int)]
    sites = record.stations[stations]
    runs = np.split(chosen, np.flatnonzero(np.diff(chosen) > 1) + 1)
    dates, observed, simulated = [], [], []
    for index, run in enumerate(runs):
        rows = slice(*np.searchsorted(years.months, [12 * run[0], 12 * (run[-1] + 1)]))
        given = record.dates[rows]
        # The paper preset's record lacks its leap days.
        dates.append(np.arange(given[0], given[-1] + 1))
        observed.append(on_every_day(record.values.swapaxes(1, 2)[:, stations, rows], given))
        blocks = simulator.blocks(sites, dates[-1], 1, 0, portion(progress, index / len(runs), (index + 1) / len(runs)))
        simulated.append(with_gaps(observed[-1], blocks, np.arange(len(sites)), members=1))
    seen, made, days = (np.concatenate(parts, axis=-1) for parts in (observed, simulated, dates))
    failed = [score for score in compare_records(seen, made, days, southern=southern) if score.fails]
    periods = ", ".join("–".join(map(str, part[[0, -1]].astype("datetime64[Y]"))) for part in dates)
    return warnings_of(failed, f"{len(stations)} station{'s' * (len(stations) > 1)}, {periods}")


def on_every_day(values: np.ndarray, days: np.ndarray) -> np.ndarray:
    """With NaN on the days that the last axis skips."""
    offsets = (days - days[0]).astype(int)
    filled = np.full((*values.shape[:-1], offsets[-1] + 1), np.nan, dtype=np.float32)
    filled[..., offsets] = values
    return filled


def warnings_of(failed: list[Score], sample: str) -> list[str]:
    """One sentence for each kind of failure, with its worst figures. `sample` says where they were measured."""
    sentences = []
    for word, (subject, distrusted) in _CONSEQUENCES.items():
        of_kind = [score for score in failed if word in score.name]
        of_kind.sort(key=lambda score: -abs(score.miss) / score.target.tolerance)
        if of_kind:
            figures = "; ".join(_figures(score) for score in of_kind[:_MOST_EXAMPLES])
            sentences.append(
                f"{subject} not reproduced ({sample}). {figures[0].upper()}{figures[1:]}. Distrust {distrusted}."
            )
    return sentences


def with_gaps(observed: np.ndarray, blocks: Iterable[Block], stations: np.ndarray, members: int) -> np.ndarray:
    """A simulation's values at the `stations` (indices), on (member, variable, station, date), NaN as `observed` is."""
    simulated = np.empty((members, *observed.shape), dtype=np.float32)
    for block in blocks:
        for variable, name in enumerate(VARIABLE_NAMES):
            values = block.values[name]
            columns = stations - block.sites.start
            rows = np.flatnonzero((columns >= 0) & (columns < values.shape[2]))
            simulated[block.members, variable][:, rows, block.times] = values[:, :, columns[rows]].swapaxes(1, 2)
    simulated[:, np.isnan(observed)] = np.nan
    return simulated


def _sampled_years(is_complete: np.ndarray) -> np.ndarray:
    """Evenly spaced decades of (year, station), as far apart as the data allows.

    One stretch of 30 years may be warmer or cooler than the trend, which would be mistaken for a fault of the model.
    """
    count = len(is_complete)
    if count <= 10 * _DECADES:
        return np.arange(count)
    candidates = [
        (first + step * np.arange(_DECADES)[:, None] + np.arange(10)).ravel()
        for step in range(10, (count - 10) // (_DECADES - 1) + 1)
        for first in range(count - 10 - step * (_DECADES - 1) + 1)
    ]
    complete_years = np.array([is_complete[years].sum(axis=0) for years in candidates])
    fullness = complete_years.sum(axis=1, where=complete_years >= FEWEST_YEARS)
    if not fullness.any():
        return np.arange(count)
    return candidates[np.flatnonzero(fullness >= _LEAST_FULLNESS * fullness.max())[-1]]


def _figures(score: Score) -> str:
    decimals = 1 if abs(score.simulated - score.observed) >= 0.5 else 2
    units = f" {score.target.units}".rstrip()
    return f"{score.name}: {score.simulated:z.{decimals}f}{units} simulated, {score.observed:z.{decimals}f} observed"
