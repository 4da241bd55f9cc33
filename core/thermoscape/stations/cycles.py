"""Annual and daily cycles, in the two forms that the methods use: sums of harmonics, and means by calendar month."""

import numpy as np

MONTHS_IN_YEAR = 12


def waves(angles: np.ndarray, *, axis: int = -1) -> np.ndarray:
    """The cosines of `angles` (radians) and then their sines, joined along `axis`, which so doubles in length."""
    return np.concatenate([np.cos(angles), np.sin(angles)], axis=axis)


def harmonics(phase: np.ndarray, count: int) -> np.ndarray:
    """Columns for fitting a smooth cycle, on (time, wave): cos φ, cos 2φ, … cos nφ, and then sin φ, … sin nφ.

    The `phase` φ is in radians, so it grows by 2π in each year or day, and n is `count`.
    """
    orders = np.arange(1, count + 1)
    return waves(np.outer(phase, orders))


def month_of(dates: np.ndarray) -> np.ndarray:
    """Each date's calendar month, from 0 for January."""
    return dates.astype("datetime64[M]").astype(int) % MONTHS_IN_YEAR


def season_of(months: np.ndarray) -> np.ndarray:
    """0 for December to February, 1 for March to May, and so on. `months` count from 0 in any January."""
    return (months + 1) % MONTHS_IN_YEAR // 3


def by_month(values: np.ndarray) -> np.ndarray:
    """From (..., month of whole years) to (..., year, calendar month)."""
    return values.reshape(*values.shape[:-1], -1, MONTHS_IN_YEAR)
