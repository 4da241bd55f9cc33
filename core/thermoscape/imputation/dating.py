"""Whether a daily record's dates mean what they are taken to mean, judged against the hourly neighbours.

An error of a whole day is so plain that the neighbours' mean curve shows it, without any Gaussian process.
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from thermoscape.imputation.hours import daily_log_likelihoods, is_decisive, period_edges
from thermoscape.imputation.practices import LAST_MORNING_HOUR, with_max_day_before
from thermoscape.imputation.prediction import Predictor
from thermoscape.imputation.readings import reading_times
from thermoscape.imputation.reports import DAY, HOUR
from thermoscape.imputation.targets import Target
from thermoscape.runtime.notes import Notes

_TRIED_HOURS = (1, 4, 7, 10, 13, 17, 20, 24)
"""Where the hour is unknown, one of these is near enough to it."""
_DAY_SHIFTS = (0, -1, 1)
_NEIGHBOURS = 4
_LONGEST_GAP = 6 * HOUR
"""A neighbour is interpolated across gaps up to this long, so that six-hourly reports still serve."""


def with_checked_dates(
    predictor: Predictor, target: Target, hour: float | None, notes: Notes, *, offset_given: bool
) -> Target:
    """Warn if the readings fit the day before or after. Near the date line, a guessed offset is corrected instead."""
    hours = np.array(_TRIED_HOURS if hour is None else [hour])
    ends = reading_times(target.dates[:, None], hours, target.utc_offset)
    shifted = _rough_extremes(predictor, target, ends[:, None] + DAY * np.array(_DAY_SHIFTS)[:, None])
    expected = np.concatenate([shifted, with_max_day_before(shifted[:, :, hours <= LAST_MORNING_HOUR])], axis=2)
    scores = _scores(target, expected.reshape(len(ends), -1, 2))
    by_shift = scores.sum(axis=0).reshape(len(_DAY_SHIFTS), -1).max(axis=1)
    if not is_decisive(by_shift.max() - by_shift[0], scores):
        return target
    shift = _DAY_SHIFTS[by_shift.argmax()]
    finding = (
        f"At UTC{target.utc_offset:+g}, the readings of {target.site.ids[0]} fit the neighbours' weather of the day "
        f"{'before' if shift < 0 else 'after'} far better than that of their own dates"
    )
    across_date_line = target.utc_offset - 24 * shift
    if not offset_given and -12 <= across_date_line <= 14:
        notes.add(f"{finding}, so UTC{across_date_line:+g} was used for it instead.")
        return replace(target, utc_offset=across_date_line)
    notes.add(f"{finding}. Check the dates, --hour and --utc-offset: if one is wrong, so is the result.")
    return target


def days_with_max_day_before(predictor: Predictor, target: Target, hours: np.ndarray) -> np.ndarray:
    """Whether each date holds the maximum that was read on the next morning, where the reading `hours` are known."""
    found, is_morning = np.zeros(len(hours), dtype=bool), (hours > 0) & (hours <= LAST_MORNING_HOUR)
    if not is_morning.any():
        return found
    as_read = _rough_extremes(predictor, target, reading_times(target.dates, hours, target.utc_offset))
    scores = _scores(target, np.stack([as_read, with_max_day_before(as_read)], axis=1)) * is_morning[:, None]
    for first, stop in pairwise(period_edges(scores)):
        plain, day_before = scores[first:stop].sum(axis=0)
        found[first:stop] = is_decisive(day_before - plain, scores[first:stop])
    return found & is_morning


def with_maxima_as_read(target: Target, is_day_before: np.ndarray, notes: Notes) -> Target:
    """Move the maxima of these dates to the next, on whose morning they were read."""
    moved = np.flatnonzero(is_day_before[:-1] & np.isfinite(target.extremes[:-1, 1]))
    if not len(moved):
        return target
    extremes = target.extremes.copy()
    extremes[moved, 1] = np.nan
    # Where the habit ends, the next date has a maximum of its own. After the last, there is no reading to join.
    vacant = moved[np.isnan(extremes[moved + 1, 1]) & (moved < target.reported[-1])]
    extremes[vacant + 1, 1] = target.extremes[vacant, 1]
    inverted = extremes[:, 1] < extremes[:, 0]
    extremes[inverted] = np.nan
    notes.add(
        f"{target.site.ids[0]}, {target.dates[moved[0]]} to {target.dates[moved[-1]]}: {len(moved):,} maxima fit the "
        "neighbours only as read on the next morning and written against the day before, so they were moved a day on. "
        "If these are calendar days, use --hour 24."
    )
    if inverted.any():
        notes.add(f"{target.site.ids[0]}: {inverted.sum():,} days whose Tmax then lay below Tmin were left out.")
    return replace(target, extremes=extremes)


def _scores(target: Target, expected: np.ndarray) -> np.ndarray:
    return daily_log_likelihoods(target.extremes, expected, np.ones_like(expected))


def _rough_extremes(predictor: Predictor, target: Target, ends: np.ndarray) -> np.ndarray:
    """The minimum and maximum, on a new last axis, of the neighbours' mean curve in the day up to each of `ends`."""
    minutes = np.arange(ends.min() // HOUR - 23, ends.max() // HOUR + 1) * HOUR
    network = predictor.network
    total, count = np.zeros((2, len(minutes)))
    for index in np.argsort(target.site.chords_to(network.stations)[0]):
        series = network.series[index]
        after = np.clip(np.searchsorted(series.minutes, minutes), 1, len(series.minutes) - 1)
        earlier, later = series.minutes[after - 1], series.minutes[after]
        used = (earlier <= minutes) & (minutes <= later) & (later - earlier <= _LONGEST_GAP) & (count < _NEIGHBOURS)
        total[used] += np.interp(minutes[used], series.minutes, series.values)
        count += used
    level, cycle = predictor.climatology.at(target.site, minutes)
    days = sliding_window_view(level + cycle + total / np.where(count, count, np.nan), DAY // HOUR)
    extremes = np.column_stack([days.min(axis=1), days.max(axis=1)])
    return extremes[ends // HOUR - ends.min() // HOUR]
