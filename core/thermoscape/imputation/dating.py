"""Whether a daily record's dates mean what they are taken to mean, judged against the hourly neighbours.

An error of a whole day is so plain that the neighbours' mean curve shows it, without any Gaussian process.
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from thermoscape.imputation.clock import DAY, HOUR, HOURS_IN_DAY
from thermoscape.imputation.hours import Expected, daily_log_likelihoods
from thermoscape.imputation.periods import is_decisive, period_edges
from thermoscape.imputation.practices import LAST_MORNING_HOUR, with_max_day_before
from thermoscape.imputation.prior import Predictor
from thermoscape.imputation.readings import MAXIMUM, MINIMUM, is_utc_offset, reading_times
from thermoscape.imputation.record import Network, Series
from thermoscape.imputation.targets import Target
from thermoscape.runtime.notes import Notes
from thermoscape.spatial.sites import Sites

_TRIED_HOURS = (1, 4, 7, 10, 13, 17, 20, 24)
"""Where the hour is unknown, one of these is near enough to it."""
_DAY_SHIFTS = (0, -1, 1)
_NEIGHBOURS = 4
_LONGEST_GAP_MINUTES = 6 * HOUR
"""A neighbour is interpolated across gaps up to this long, so that six-hourly reports still serve."""


def with_checked_dates(
    predictor: Predictor, target: Target, hour: float | None, notes: Notes, *, offset_given: bool
) -> Target:
    """Warn if the readings fit the day before or after. Near the date line, a guessed offset is corrected instead."""
    shift = _day_shift(predictor, target, np.array(_TRIED_HOURS if hour is None else [hour]))
    if shift == 0:
        return target
    finding = (
        f"At UTC{target.utc_offset:+g}, the readings of {target.id} fit the neighbours' weather of the day "
        f"{'before' if shift < 0 else 'after'} far better than that of their own dates"
    )
    across_date_line = target.utc_offset - HOURS_IN_DAY * shift
    if not offset_given and is_utc_offset(across_date_line):
        notes.add(f"{finding}, so UTC{across_date_line:+g} was used for it instead.")
        return replace(target, utc_offset=across_date_line)
    notes.add(f"{finding}. Check the dates, --hour and --utc-offset: if one is wrong, so is the result.")
    return target


def days_with_max_day_before(predictor: Predictor, target: Target, hours: np.ndarray) -> np.ndarray:
    """Whether each date holds the maximum that was read on the next morning, where the reading `hours` are known."""
    has_habit = np.zeros(len(hours), dtype=bool)
    is_morning = (hours > 0) & (hours <= LAST_MORNING_HOUR)
    if not is_morning.any():
        return has_habit
    as_read = _rough_extremes(predictor, target.site, reading_times(target.dates, hours, target.utc_offset))
    scores = _scores(target, np.stack([as_read, with_max_day_before(as_read)], axis=1)) * is_morning[:, None]
    for first, stop in pairwise(period_edges(scores)):
        without_habit, with_habit = scores[first:stop].sum(axis=0)
        has_habit[first:stop] = is_decisive(with_habit - without_habit, scores[first:stop])
    return has_habit & is_morning


def with_maxima_as_read(target: Target, is_day_before: np.ndarray, notes: Notes) -> Target:
    """Move the maxima of these dates to the next, on whose morning they were read."""
    moved = np.flatnonzero(is_day_before[:-1] & np.isfinite(target.extremes[:-1, MAXIMUM]))
    if not len(moved):
        return target
    extremes = target.extremes.copy()
    extremes[moved, MAXIMUM] = np.nan
    # Where the habit ends, the next date has a maximum of its own. After the last, there is no reading to join.
    is_next_vacant = np.isnan(extremes[moved + 1, MAXIMUM])
    placed = moved[is_next_vacant & (moved < target.reported[-1])]
    extremes[placed + 1, MAXIMUM] = target.extremes[placed, MAXIMUM]
    is_inverted = extremes[:, MAXIMUM] < extremes[:, MINIMUM]
    extremes[is_inverted] = np.nan
    notes.add(
        f"{target.id}, {target.dates[moved[0]]} to {target.dates[moved[-1]]}: {len(moved):,} maxima fit the "
        "neighbours only as read on the next morning and written against the day before, so they were moved a day on. "
        "If these are calendar days, use --hour 24."
    )
    if is_inverted.any():
        notes.add(f"{target.id}: {is_inverted.sum():,} days whose Tmax then lay below Tmin were left out.")
    return replace(target, extremes=extremes)


def _day_shift(predictor: Predictor, target: Target, hours: np.ndarray) -> int:
    """The days to add to each date for the best fit under any of these `hours`; 0 unless that fit is far better."""
    ends = reading_times(target.dates[:, None], hours, target.utc_offset)
    shifted_ends = ends[:, None] + DAY * np.array(_DAY_SHIFTS)[:, None]  # (date, shift, hour)
    as_read = _rough_extremes(predictor, target.site, shifted_ends)
    with_habit = with_max_day_before(as_read[:, :, hours <= LAST_MORNING_HOUR])
    expected = np.concatenate([as_read, with_habit], axis=2)  # (date, shift, practice, extreme)
    scores = _scores(target, expected.reshape(len(ends), -1, 2))
    best_by_shift = scores.sum(axis=0).reshape(len(_DAY_SHIFTS), -1).max(axis=1)
    gain = best_by_shift.max() - best_by_shift[_DAY_SHIFTS.index(0)]
    return _DAY_SHIFTS[best_by_shift.argmax()] if is_decisive(gain, scores) else 0


def _scores(target: Target, expected: np.ndarray) -> np.ndarray:
    return daily_log_likelihoods(target.extremes, Expected(expected, variance=np.ones_like(expected)))


def _rough_extremes(predictor: Predictor, site: Sites, ends: np.ndarray) -> np.ndarray:
    """On (…, extreme): those of the neighbours' mean curve in the day up to each of `ends` (…)."""
    end_hours = ends // HOUR
    first_hour = end_hours.min() - (HOURS_IN_DAY - 1)
    minutes = np.arange(first_hour, end_hours.max() + 1) * HOUR
    usual = predictor.climatology.at(site, minutes)
    curve = usual.level + usual.cycle + _mean_anomaly(predictor.anomalies, site, minutes)
    days = sliding_window_view(curve, HOURS_IN_DAY)
    extremes = np.column_stack([days.min(axis=1), days.max(axis=1)])
    return extremes[end_hours - end_hours.min()]


def _mean_anomaly(anomalies: Network, site: Sites, minutes: np.ndarray) -> np.ndarray:
    """At each minute, of the nearest few stations that report around it; NaN if none does."""
    total = np.zeros(len(minutes))
    count = np.zeros(len(minutes))
    for row in anomalies.nearest_first(site):
        series = anomalies.series[row]
        is_used = _is_between_close_reports(series, minutes) & (count < _NEIGHBOURS)
        total[is_used] += np.interp(minutes[is_used], series.minutes, series.values)
        count += is_used
    return total / np.where(count, count, np.nan)


def _is_between_close_reports(series: Series, minutes: np.ndarray) -> np.ndarray:
    following = np.clip(np.searchsorted(series.minutes, minutes), 1, len(series.minutes) - 1)
    earlier = series.minutes[following - 1]
    later = series.minutes[following]
    is_between = (earlier <= minutes) & (minutes <= later)
    return is_between & (later - earlier <= _LONGEST_GAP_MINUTES)
