"""One year's index from its days, as ETCCDI and xclim define it.

Each rule takes temperatures with the year's days on the first axis, a threshold in °C, and the number of days before
midsummer: 1 July, or 1 January in a southern year, which starts in July.
"""

import numpy as np

SEASON_RUN_DAYS = 6
"""This many warm days in a row open the growing season, and as many cold ones close it."""


def days_below(days: np.ndarray, threshold: float, midsummer: int) -> np.ndarray:
    return _count(days < threshold)


def days_above(days: np.ndarray, threshold: float, midsummer: int) -> np.ndarray:
    return _count(days > threshold)


def degrees_above(days: np.ndarray, threshold: float, midsummer: int) -> np.ndarray:
    return np.maximum(days - threshold, 0).sum(axis=0)


def degrees_below(days: np.ndarray, threshold: float, midsummer: int) -> np.ndarray:
    return np.maximum(threshold - days, 0).sum(axis=0)


def highest(days: np.ndarray, threshold: float, midsummer: int) -> np.ndarray:
    return days.max(axis=0)


def lowest(days: np.ndarray, threshold: float, midsummer: int) -> np.ndarray:
    return days.min(axis=0)


def last_day_below(days: np.ndarray, threshold: float, midsummer: int) -> np.ndarray:
    """Up to midsummer's day itself, counting the year's first day as 1. NaN if there is none."""
    last = _number_of_last(days[: midsummer + 1] < threshold)
    return np.where(last > 0, last, np.nan)


def longest_run_above(days: np.ndarray, threshold: float, midsummer: int) -> np.ndarray:
    run = np.zeros(days.shape[1:], dtype=np.int16)
    longest = run.copy()
    for is_above in days > threshold:
        run += 1
        run *= is_above
        np.maximum(longest, run, out=longest)
    return longest


def season_length(days: np.ndarray, threshold: float, midsummer: int) -> np.ndarray:
    """From the first warm run that starts before midsummer, to the first cold run from midsummer on.

    It is 0 without such a warm run, and lasts to the year's end without such a cold one.
    """
    is_warm = days >= threshold
    start = _days_before_first(_starts_a_run(is_warm[: midsummer + SEASON_RUN_DAYS - 1]))
    closes = _starts_a_run(~is_warm[midsummer:])
    end = np.where(closes.any(axis=0), midsummer + _days_before_first(closes), len(days))
    return np.where(start < midsummer, end - start, 0)


def _count(condition: np.ndarray) -> np.ndarray:
    """Short integers are added several times as fast."""
    return np.asarray(condition.sum(axis=0, dtype=np.int16))


def _starts_a_run(condition: np.ndarray) -> np.ndarray:
    count = len(condition) - SEASON_RUN_DAYS + 1
    starts = condition[:count].copy()
    for later in range(1, SEASON_RUN_DAYS):
        starts &= condition[later : later + count]
    return starts


def _number_of_last(condition: np.ndarray) -> np.ndarray:
    """From 1; 0 if it never holds. Along the first axis this is much quicker than ``argmax``."""
    numbers = np.arange(1, len(condition) + 1, dtype=np.int16)
    return (condition * numbers.reshape(-1, *[1] * (condition.ndim - 1))).max(axis=0)


def _days_before_first(condition: np.ndarray) -> np.ndarray:
    """All of them, if it never holds."""
    return len(condition) - _number_of_last(condition[::-1])
