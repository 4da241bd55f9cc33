"""Errors in one report, or in one day's pair: which account of it has the best odds against its being sound?"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp

from thermoscape.quality.contradictions.departures import DepartureModel, Departures
from thermoscape.quality.contradictions.reports import HABIT_DAYS, TMAX, TMIN, Cause, Cells, Reports, days_later

_LEAST_DEPARTURE_SD = 2.0
_LEAST_DEPARTURE_CELSIUS = 6.5
"""A report nearer than either to what is expected is not contradicted, whatever slip could explain it."""
_UNEXPLAINED_RATE = 3e-3
"""The rates are prior odds, times how much worse it is to keep a gross error than to lose a sound report."""
_UNEXPLAINED_CELSIUS = (8.0, 33.0)
"""An unexplained error is equally likely to have any size in this range. Smaller ones pass for weather."""
_SWAP_RATE = 1e-4
_ZERO_FAHRENHEIT = -160 / 9
"""In °C."""
_FAHRENHEIT_PER_CELSIUS = 1.8
_TENTHS_ROUNDING_CELSIUS = 0.06
"""A whole °F that was stored in tenths of °C is off by less than this."""
_FAHRENHEIT_SAMPLE_DAYS = 2000
"""About so many days, spread over the record, are looked at to tell a station's scale."""


@dataclass(frozen=True)
class _Slip:
    """One way in which a report goes wrong."""

    cause: Cause
    rate: float
    undo: Callable[[np.ndarray], np.ndarray] = lambda value: value
    """From the value that was written to the one that was meant."""
    stretch: float = 1.0
    """The size of the slope of `undo`, by which it scales a density."""
    needs_fahrenheit: bool = False
    days: int = 0
    """From the report's date to the one that was meant."""


_SLIPS = (
    _Slip(Cause.SIGN, 2e-3, lambda value: -value),
    _Slip(Cause.SIGN, 2e-3, lambda value: 2 * _ZERO_FAHRENHEIT - value, needs_fahrenheit=True),
    _Slip(Cause.DECIMAL, 2e-3, lambda value: value / 10, stretch=0.1),
    _Slip(Cause.DECIMAL, 2e-3, lambda value: value * 10, stretch=10.0),
    _Slip(Cause.SHIFT, 5e-4, days=-1),
    _Slip(Cause.SHIFT, 5e-4, days=1),
)
_CAUSES = (*(slip.cause for slip in _SLIPS), Cause.UNEXPLAINED)
"""Of each *account* of a wrong report."""


def slips(reports: Reports) -> Iterator[tuple[Cause, Cells]]:
    """The reports whose odds of being wrong are too high, by cause. A later cause overrules an earlier one."""
    model = DepartureModel.fit(reports)
    least = np.maximum(_LEAST_DEPARTURE_SD * reports.sd, _LEAST_DEPARTURE_CELSIUS)
    cells = Cells.where(np.abs(reports.residuals) > least)
    log_odds = _log_odds(model, cells)
    is_wrong = logsumexp(log_odds, axis=0) > 0
    likeliest = log_odds.argmax(axis=0)
    for index, cause in enumerate(_CAUSES):
        yield cause, cells.take(is_wrong & (likeliest == index))
    if reports.has_both:
        yield from _inverted_days(model)


def _log_odds(model: DepartureModel, cells: Cells) -> np.ndarray:
    """On (account, cell): each of the slips, and last an unexplained error, against a sound report."""
    reports = model.reports
    departures = model.at(cells)
    values = reports.values[cells]
    residuals = reports.residuals[cells]
    in_fahrenheit = _reads_fahrenheit(reports.values)[cells.station]
    accounts = []
    for slip in _SLIPS:
        undone = slip.undo(values) - days_later(reports.expected, cells, slip.days)
        suits_scale = in_fahrenheit | (not slip.needs_fahrenheit)
        log_density = departures.log_density(undone) + np.log(slip.rate * slip.stretch)
        accounts.append(np.where(np.isfinite(undone) & suits_scale, log_density, -np.inf))
    accounts.append(_log_unexplained(departures, residuals))

    # Where the observer is steadily a day out, a report that fits that day is sound too.
    sound = departures.log_density(residuals)
    for days in (-1, 1):
        lagged = departures.log_density(values - days_later(reports.expected, cells, days))
        sound = np.where(_lags_steadily(reports, cells, days), np.fmax(sound, lagged), sound)
    return np.array(accounts) - sound


def _log_unexplained(departures: Departures, residuals: np.ndarray) -> np.ndarray:
    """The rate of unexplained errors times the density of a sound residual plus such an error, of either sign."""
    least, most = _UNEXPLAINED_CELSIUS
    too_warm = departures.below(residuals - least) - departures.below(residuals - most)
    too_cold = departures.below(residuals + most) - departures.below(residuals + least)
    within_reach = np.maximum(too_warm + too_cold, np.finfo(float).tiny)
    return np.log(_UNEXPLAINED_RATE / (2 * (most - least)) * within_reach)


def _lags_steadily(reports: Reports, cells: Cells, days: int) -> np.ndarray:
    """Whether the weeks around each report fit this other day better. The model knows only whole years of lateness."""
    advantage = np.zeros(len(cells.day))
    for offset in (*range(-HABIT_DAYS, 0), *range(1, HABIT_DAYS + 1)):
        lagged = days_later(reports.values, cells, offset) - days_later(reports.expected, cells, offset + days)
        advantage += np.nan_to_num(np.abs(days_later(reports.residuals, cells, offset)) - np.abs(lagged))
    return advantage > 0


def _inverted_days(model: DepartureModel) -> Iterator[tuple[Cause, Cells]]:
    """Where Tmin is above Tmax, they cannot both be sound: they are swapped, or the more doubtful one is wrong."""
    reports = model.reports
    day, station = np.nonzero(reports.values[TMIN] > reports.values[TMAX])
    pair = [Cells(np.full_like(day, variable), day, station) for variable in (TMIN, TMAX)]
    # The log odds of a swap, against both being sound.
    swap = np.full(len(day), np.log(_SWAP_RATE))
    for cells, other in zip(pair, pair[::-1], strict=True):
        departures = model.at(cells)
        swap += departures.log_density(reports.values[other] - reports.expected[cells])
        swap -= departures.log_density(reports.residuals[cells])
    # On (variable, account, day), and then summed over the accounts.
    log_odds = np.array([_log_odds(model, cells) for cells in pair])
    alone = logsumexp(log_odds, axis=1)
    one_is_wrong = alone.max(axis=0)
    both_are_wrong = alone.sum(axis=0)
    is_swapped = swap > np.maximum(one_is_wrong, both_are_wrong)
    for variable, cells in enumerate(pair):
        is_wrong = ~is_swapped & (alone.argmax(axis=0) == variable)
        for index, cause in enumerate(_CAUSES):
            yield cause, cells.take(is_wrong & (log_odds[variable].argmax(axis=0) == index))
        yield Cause.SWAP, cells.take(is_swapped)


def _reads_fahrenheit(values: np.ndarray) -> np.ndarray:
    """For each station: whether most of its values were whole °F. Its observer's signs are then those of °F."""
    sample = values[0, :: max(values.shape[1] // _FAHRENHEIT_SAMPLE_DAYS, 1)]
    fahrenheit = (sample - _ZERO_FAHRENHEIT) * _FAHRENHEIT_PER_CELSIUS
    is_whole = np.abs(fahrenheit - fahrenheit.round()) < _FAHRENHEIT_PER_CELSIUS * _TENTHS_ROUNDING_CELSIUS
    return 2 * is_whole.sum(axis=0) > np.isfinite(sample).sum(axis=0)
