"""Putting morning observers' maxima on the day on which they happened, and back."""

import numpy as np
import pandas as pd

from thermoscape.spatial.weather.lag import FEWEST_DAYS, late_days
from thermoscape.spatial.weather.record import DailyRecord


def find_late(record: DailyRecord) -> np.ndarray:
    """On (date, station): the Tmax of this date happened the day before.

    In a year that a station missed, it keeps the habit that it last had, or the one it began with.
    """
    if "tmax" not in record.names:
        return np.zeros(record.values.shape[1:], bool)
    maxima = record.values[record.names.index("tmax")]
    is_late = late_days(record.stations.label(maxima.T, time=record.dates.astype("datetime64[s]"))).T
    years = record.calendar.spans("Y")
    known_changes = np.array([np.isfinite(np.diff(maxima[year], axis=0)).sum(axis=0) for year in years])
    verdicts = is_late[[year.start for year in years]]
    habits = pd.DataFrame(np.where(known_changes >= FEWEST_DAYS, verdicts, np.nan))
    by_year = habits.ffill().bfill().fillna(0).to_numpy(bool)
    return np.repeat(by_year, [year.stop - year.start for year in years], axis=0)


def on_calendar_days(values: np.ndarray, is_late: np.ndarray) -> np.ndarray:
    """From the dates on which they were written down. Arrays are on (date, station)."""
    moved = np.where(is_late, np.float32("nan"), values)
    np.copyto(moved[:-1], values[1:], where=is_late[1:])
    return moved


def on_written_dates(values: np.ndarray, is_late: np.ndarray) -> np.ndarray:
    """The reverse. The very first date has no day before it, and keeps its own."""
    moved = values.copy()
    np.copyto(moved[1:], values[:-1], where=is_late[1:])
    return moved
