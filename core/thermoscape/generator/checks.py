"""A new fit is tried against its own record, and says in plain sentences where it falls short."""

from collections.abc import Iterable

import numpy as np

from thermoscape.generator.gev import FEWEST_YEARS
from thermoscape.generator.record import VARIABLE_NAMES, Record
from thermoscape.generator.record_statistics import COMPLETE_SHARE, Years
from thermoscape.generator.scores import Score, compare_records
from thermoscape.generator.simulation import Simulator
from thermoscape.io.streaming import Block
from thermoscape.progress import Progress, silent

# More of either would slow the fit, and stations share so much of their weather that more would add little.
_MOST_STATIONS = 20
_MOST_YEARS = 30
_MOST_EXAMPLES = 2

TOO_SHORT = (
    f"The record is too short to check the simulated extremes, spells and year-to-year variation: no station has "
    f"{FEWEST_YEARS} years with {COMPLETE_SHARE:.0%} of their days."
)
# For the scores whose names hold the key: what is wrong, and what not to trust.
_CONSEQUENCES = {
    "hottest day": ("The hottest days are", "heat records and their return levels"),
    "coldest night": ("The coldest nights are", "cold records and their return levels"),
    "skew": ("The balance of warm and cold days is", "counts of days beyond a high or low threshold"),
    "spells": ("The length of spells is", "the duration of heat waves and cold snaps"),
    "SD of": ("Variation from year to year is", "the chance of an unusual year or summer"),
}


def shortcomings(simulator: Simulator, record: Record, progress: Progress = silent) -> list[str]:
    """A sentence for each kind of target that a simulation of the fullest part of the record clearly misses."""
    southern = bool(record.stations.lat.mean() < 0)
    days, stations = _fullest_part(record, southern=southern)
    if not len(stations):
        return [TOO_SHORT]
    # The paper preset's record lacks its leap days.
    given = record.dates[days]
    dates = np.arange(given[0], given[-1] + 1)
    observed = np.full((2, len(stations), len(dates)), np.nan, dtype=np.float32)
    observed[:, :, (given - given[0]).astype(int)] = record.values.swapaxes(1, 2)[:, stations, days]
    simulated = with_gaps(observed, simulator.blocks(None, dates, 1, 0, progress), stations, members=1)
    failed = [score for score in compare_records(observed, simulated, dates, southern=southern) if score.fails]
    first, last = dates[[0, -1]].astype("datetime64[Y]")
    return warnings_of(failed, f"{len(stations)} station{'s' * (len(stations) > 1)}, {first}–{last}")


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


def _fullest_part(record: Record, *, southern: bool) -> tuple[slice, np.ndarray]:
    """The run of days with the most complete station-years, and some stations that have enough of them in it."""
    years = Years.of(record.dates, from_july=southern)
    is_complete = years.complete(np.isfinite(record.values).all(axis=0).T)
    span = min(len(years), _MOST_YEARS)
    counts = np.lib.stride_tricks.sliding_window_view(is_complete, span, axis=0).sum(axis=-1)
    counts[counts < FEWEST_YEARS] = 0
    first = int(np.argmax(counts.sum(axis=1)))
    days = slice(*np.searchsorted(years.months, [12 * first, 12 * (first + span)]))
    long = np.flatnonzero(counts[first])
    evenly = np.linspace(0, len(long) - 1, min(len(long), _MOST_STATIONS)).round().astype(int)
    return days, long[evenly]


def _figures(score: Score) -> str:
    decimals = 1 if abs(score.simulated - score.observed) >= 0.5 else 2
    units = f" {score.target.units}".rstrip()
    return f"{score.name}: {score.simulated:z.{decimals}f}{units} simulated, {score.observed:z.{decimals}f} observed"
