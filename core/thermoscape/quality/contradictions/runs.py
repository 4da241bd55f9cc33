"""Errors that last for days. No day need be far out by itself, so the evidence of a run's days is added up."""

from collections.abc import Iterator

import numpy as np

from thermoscape.quality.contradictions.reports import Cells, Reports
from thermoscape.stations.quality import runs_of

_DEGREES_OF_FREEDOM = 4.0
"""Of a residual over its SD, with no witness heard: in a run, the days beside it are under suspicion too."""
_SCALE_SD = np.sqrt(1 - 2 / _DEGREES_OF_FREEDOM)

_FEWEST_REPEATS = 2
_REPEAT_EVIDENCE = 1.0
"""Log odds for a stuck sensor from a repeat as such. It is low, since calm weather read in whole degrees repeats."""
_STUCK_EVIDENCE = 12.0
_STUCK_MISFIT_SD = 2.5
"""The neighbours must contradict a stuck sensor by this much on some day."""

_SHIFT_EVIDENCE = 12.0
"""Log odds that a shifted run must reach, as there are many runs to choose from."""
_SHIFT_COST_A_DAY = 0.25
"""Keeps a run from growing through gaps, and through days that say nothing either way."""
_LONGEST_SHIFT_DAYS = 62
"""A sheet or two of a month each. A longer lag is the observer's habit, which the check ``late`` reports."""
_SHIFT_MISFIT_SD = 2.0


def stuck(reports: Reports) -> Cells:
    """Repeats of one value while the neighbours move on. The first of the equal readings is taken to be real."""
    flags = np.zeros(reports.values.shape, bool)
    for variable, station in np.ndindex(len(flags), flags.shape[2]):
        series = np.s_[variable, :, station]
        values = reports.values[series]
        days = np.flatnonzero(np.isfinite(values))
        repeats = runs_of(np.diff(values[days]) == 0) + 1
        repeats = repeats[repeats[:, 1] - repeats[:, 0] >= _FEWEST_REPEATS]
        sizes = np.abs(reports.residuals[series] / reports.sd[series])[days]
        evidence = np.cumsum(np.nan_to_num(_misfit(sizes)) + _REPEAT_EVIDENCE, dtype=float)
        is_strong = evidence[repeats[:, 1] - 1] - evidence[repeats[:, 0] - 1] > _STUCK_EVIDENCE
        for start, stop in repeats[is_strong]:
            flags[variable, days[start:stop], station] = sizes[start:stop].max() > _STUCK_MISFIT_SD
    return Cells.where(flags)


def shifted(reports: Reports) -> Cells:
    """Reports in runs that fit the day before, or the day after, far better than their own."""
    flags = np.zeros(reports.values.shape, bool)
    for station in range(flags.shape[2]):
        values, expected, sd = (array[..., station].copy() for array in (reports.values, reports.expected, reports.sd))
        sizes = np.abs(values - expected) / sd
        misfit = _misfit(sizes)
        for dated, meant in ((np.s_[:, 1:], np.s_[:, :-1]), (np.s_[:, :-1], np.s_[:, 1:])):
            gain = np.zeros(values.shape)
            gain[dated] = np.nan_to_num(misfit[dated] - _misfit((values[dated] - expected[meant]) / sd[dated]))
            for run in _strong_runs(gain.sum(axis=0) - _SHIFT_COST_A_DAY):
                # If only Tmax lags, the observer has changed the hour of reading, and the dates are right.
                is_shared = (gain[:, run].sum(axis=1) > 0).all()
                if is_shared and run.stop - run.start <= _LONGEST_SHIFT_DAYS:
                    flags[:, run, station] |= sizes[:, run] > _SHIFT_MISFIT_SD
    return Cells.where(flags)


def _misfit(sizes: np.ndarray) -> np.ndarray:
    """How far the log density of residuals of so many SDs is below that of a perfect fit."""
    return (_DEGREES_OF_FREEDOM + 1) / 2 * np.log1p(sizes**2 / float(_SCALE_SD**2 * _DEGREES_OF_FREEDOM))


def _strong_runs(evidence: np.ndarray, offset: int = 0) -> Iterator[slice]:
    """The stretches whose evidence adds up to enough, each cut to where its sum is greatest (Page's CUSUM)."""
    total = np.cumsum(evidence)
    excess = total - np.minimum(np.minimum.accumulate(total), 0)
    climbs = runs_of(excess > 0)
    if not len(climbs):
        return
    for start, stop in climbs[np.maximum.reduceat(excess, climbs[:, 0]) > _SHIFT_EVIDENCE]:
        end = start + excess[start:stop].argmax() + 1
        yield slice(offset + start, offset + end)
        yield from _strong_runs(evidence[end:stop], offset + end)
