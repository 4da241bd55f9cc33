"""Errors that last for days. No day need be far out by itself, so the evidence of a run's days is added up."""

from collections.abc import Iterator

import numpy as np

from thermoscape.quality.contradictions.reports import HABIT_DAYS, Cells, Reports
from thermoscape.stations.quality import runs_of

_DEGREES_OF_FREEDOM = 4.0
"""Of a residual over its SD, with no witness heard: in a run, the days beside it are under suspicion too."""
_SCALE_SD = np.sqrt(1 - 2 / _DEGREES_OF_FREEDOM)
"""The scale that gives that t distribution an SD of 1."""

_FEWEST_REPEATS = 2
_REPEAT_EVIDENCE = 1.0
"""Log odds for a stuck sensor from a repeat as such. It is low, since calm weather read in whole degrees repeats."""
_STUCK_EVIDENCE = 12.0
"""Log odds that a run of repeats must reach."""
_STUCK_MISFIT_SD = 2.5
"""The neighbours must contradict a stuck sensor by this much on some day."""

_SHIFT_EVIDENCE = 8.0
"""Log odds that a shifted run must reach, as there are many runs to choose from."""
_EACH_VARIABLE_EVIDENCE = 2.0
"""If only Tmax lags, the observer has changed the hour of reading, and the dates are right."""
_SHIFT_COST_A_DAY = 0.4
"""Keeps a run from growing through gaps, and through days that say nothing either way."""
_LONGEST_SHIFT_DAYS = 62
"""A sheet or two of a month each. A longer lag is the observer's habit, which the check ``late`` reports."""
_ON_TIME_EVIDENCE_A_DAY = 0.2
"""The weeks around a shifted run must speak for their own dates by this much. Otherwise it is part of a habit."""
_SHIFT_MISFIT_CELSIUS = 6.0
"""The neighbours must contradict a shifted run by this much on some day."""
_HARMFUL_SHIFT_CELSIUS = 7.5
"""Most days of a shifted run are nearly right. Those are listed that it puts this far out."""


def stuck(reports: Reports) -> Cells:
    """Repeats of one value while the neighbours move on."""
    flags = np.zeros(reports.values.shape, bool)
    variables, _, stations = reports.values.shape
    for variable, station in np.ndindex(variables, stations):
        series = np.s_[variable, :, station]
        days = np.flatnonzero(np.isfinite(reports.values[series]))
        sizes = np.abs(reports.residuals[series] / reports.sd[series])[days]
        flags[variable, days, station] = _is_stuck(reports.values[series][days], sizes)
    return Cells.where(flags)


def _is_stuck(values: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """For each of a station's reports, given the `sizes` of their residuals in SDs."""
    # A run is the repeats alone, from `start` until `stop`, without the reading that they repeat.
    starts, stops = runs_of(np.diff(values) == 0).T + 1
    evidence_so_far = np.cumsum(np.nan_to_num(_misfit(sizes)) + _REPEAT_EVIDENCE, dtype=float)
    is_long = stops - starts >= _FEWEST_REPEATS
    is_strong = evidence_so_far[stops - 1] - evidence_so_far[starts - 1] > _STUCK_EVIDENCE
    is_suspect = is_long & is_strong

    is_stuck = np.zeros(len(values), bool)
    for start, stop in zip(starts[is_suspect], stops[is_suspect], strict=True):
        is_stuck[start:stop] = sizes[start:stop].max() > _STUCK_MISFIT_SD
        # The first of the equal readings is real, if it fits.
        is_stuck[start - 1] |= sizes[start - 1] > _STUCK_MISFIT_SD
    return is_stuck


def shifted(reports: Reports) -> Cells:
    """Reports in runs that fit the day before, or the day after, far better than their own."""
    flags = np.zeros(reports.values.shape, bool)
    for station in range(len(reports.neighbours)):
        # On (variable, date). Copies are contiguous, and so quicker to work on.
        values = reports.values[..., station].copy()
        expected = reports.expected[..., station].copy()
        sd = reports.sd[..., station].copy()
        departure = np.abs(values - expected)
        misfit = _misfit(departure / sd)
        for days in (-1, 1):
            evidence = np.nan_to_num(misfit - _misfit((values - _moved(expected, days)) / sd))
            # If the run is shifted, each day's true value stands on the next line or the last.
            harm = np.fmax(np.abs(values - _moved(values, -days)), departure)
            for run in _strong_runs(evidence.sum(axis=0) - _SHIFT_COST_A_DAY):
                is_contradicted = (departure[:, run] > _SHIFT_MISFIT_CELSIUS).any()
                if is_contradicted and not _is_habit(evidence, run):
                    flags[:, run, station] |= harm[:, run] > _HARMFUL_SHIFT_CELSIUS
    return Cells.where(flags)


def _moved(series: np.ndarray, days: int) -> np.ndarray:
    """On (variable, date): the value of the day after (+1) or before (-1)."""
    padded = np.pad(series, ((0, 0), (1, 1)), constant_values=np.nan)
    return padded[:, 1 + days :][:, : series.shape[1]]


def _is_habit(evidence: np.ndarray, run: slice) -> bool:
    """Whether a lag is the way that the station is read. `evidence` for it is on (variable, date), and 0 in gaps."""
    before = evidence[:, max(run.start - HABIT_DAYS, 0) : run.start]
    after = evidence[:, run.stop : run.stop + HABIT_DAYS]
    around = np.hstack([before, after])
    goes_on = (around.sum(axis=1) > -_ON_TIME_EVIDENCE_A_DAY * np.count_nonzero(around, axis=1)).any()
    spares_a_variable = (evidence[:, run].sum(axis=1) < _EACH_VARIABLE_EVIDENCE).any()
    is_too_long = run.stop - run.start > _LONGEST_SHIFT_DAYS
    return bool(goes_on or spares_a_variable or is_too_long)


def _misfit(sizes: np.ndarray) -> np.ndarray:
    """How far the log density of residuals of so many SDs is below that of a perfect fit."""
    return (_DEGREES_OF_FREEDOM + 1) / 2 * np.log1p(sizes**2 / float(_SCALE_SD**2 * _DEGREES_OF_FREEDOM))


def _strong_runs(evidence: np.ndarray, offset: int = 0) -> Iterator[slice]:
    """The stretches whose evidence adds up to enough, each cut to where its sum is greatest (Page's CUSUM)."""
    total = np.cumsum(evidence)
    # The sum since it was last at its lowest.
    excess = total - np.minimum(np.minimum.accumulate(total), 0)
    climbs = runs_of(excess > 0)
    if not len(climbs):
        return
    peaks = np.maximum.reduceat(excess, climbs[:, 0])
    for start, stop in climbs[peaks > _SHIFT_EVIDENCE]:
        end = start + excess[start:stop].argmax() + 1
        yield slice(offset + start, offset + end)
        # The way down from the peak may hold a lesser run.
        yield from _strong_runs(evidence[end:stop], offset + end)
