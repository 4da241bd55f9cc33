"""Days of the year, and the time step of a record."""

import re
from collections.abc import Collection
from typing import Any, Literal

import numpy as np
import pandas as pd
import xarray as xr
from scipy import sparse

from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import Notes
from thermoscape.stations.units import SECONDS_PER_DAY

DAYS_IN_YEAR = 365
_LEAP_DAY = 60
"""The number of 29 February in a leap year."""
_MOST_REPEATED_DATES = 0.1
"""The share of readings that may share a station and date with another, in data that is still daily."""
_LEAST_REPEATED_HOURS = 0.5
"""The share of a daily gauge's readings that are at an hour that it has used before."""
_MOST_DATES_IN_MONTH = 4
"""Stations may differ in whether they date a month by its first, middle or last day."""
_SHORTEST_MONTH_DAYS = 28
_LONGEST_MONTH_DAYS = 31


def day_of_year(dates: Any) -> np.ndarray:
    """Number dates within their year, so that a date has the same number in every year.

    Parameters
    ----------
    dates
        One date or many, as ISO text or as date objects.

    Returns
    -------
    numpy.ndarray
        1 to 365 for each. 29 February shares 28 February's number, so 1 March is always 60.

    Examples
    --------
    >>> from thermoscape.stations import day_of_year
    >>> day_of_year(["2020-02-28", "2020-02-29", "2020-03-01", "2021-03-01"]).tolist()
    [59, 59, 60, 60]
    """
    index = pd.DatetimeIndex(np.atleast_1d(dates))
    day = index.day_of_year.to_numpy()
    return day - (index.is_leap_year & (day >= _LEAP_DAY))


def days_apart(first: Any, second: Any) -> np.ndarray:
    """Distance between days of the year, the short way round."""
    gap = np.abs(np.subtract(first, second))
    return np.minimum(gap, DAYS_IN_YEAR - gap)


def sum_by_day_of_year(values: np.ndarray, days: np.ndarray) -> np.ndarray:
    """Totals of `values`, on (time, series), for each of the 365 days of the year."""
    membership = sparse.csr_array(
        (np.ones(len(days), values.dtype), (days - 1, np.arange(len(days)))), (DAYS_IN_YEAR, len(days))
    )
    return (membership @ values).astype(float)


def as_day(value: Any, name: str = "date") -> np.datetime64:
    """A date given as ISO text or as any date object."""
    try:
        stamp = pd.to_datetime(value, format="ISO8601") if isinstance(value, str) else pd.Timestamp(value)
    except (ValueError, TypeError):
        stamp = pd.NaT
    if pd.isna(stamp) or isinstance(value, int | float):
        raise InputError(f"The {name} {value!r} is not a date. Write it as YYYY-MM-DD.")
    return np.datetime64(stamp.date(), "D")


def as_last_day(value: Any, name: str = "end") -> np.datetime64:
    """The day on which a period ends. A bare year or month, such as "2019" or "2019-02", is meant whole."""
    day = as_day(value, name)
    period = _bare_year_or_month(value)
    return day if period is None else (period + 1).astype("datetime64[D]") - 1


def as_last_time(value: Any) -> np.datetime64:
    """The time at which a period ends. A bare year or month is meant whole, and ends in its last second."""
    period = _bare_year_or_month(value)
    return np.datetime64(value) if period is None else (period + 1).astype("datetime64[s]") - 1


def _bare_year_or_month(value: Any) -> np.datetime64 | None:
    """The year or the month that `value` names, in that unit; None if it names a day or a time."""
    if isinstance(value, np.datetime64):
        unit, _ = np.datetime_data(value.dtype)
        return value if unit in ("Y", "M") else None
    if isinstance(value, str) and re.fullmatch(r"\s*\d{4}", value):
        return as_day(value).astype("datetime64[Y]")
    if isinstance(value, str) and re.fullmatch(r"\s*\d{4}\D\d\d?", value):
        return as_day(value).astype("datetime64[M]")
    return None


def resolution(dataset: xr.Dataset) -> Literal["monthly", "daily", "sub-daily"]:
    """The kind of time step of a dataset, which decides the methods that can use it.

    Parameters
    ----------
    dataset
        Station data, as from `validate`.

    Returns
    -------
    str
        "sub-daily" if any time is not midnight, "monthly" if there are several and all are the first of a month, and
        otherwise "daily".

    Examples
    --------
    >>> from thermoscape.stations import load_example, resolution
    >>> resolution(load_example("new-york-hourly"))
    'sub-daily'
    """
    times = dataset["time"].to_numpy()
    if (times != times.astype("datetime64[D]")).any():
        return "sub-daily"
    if len(times) > 1 and (times == times.astype("datetime64[M]")).all():
        return "monthly"
    return "daily"


def days_in_month(times: np.ndarray) -> np.ndarray:
    months = times.astype("datetime64[M]")
    return ((months + 1).astype("datetime64[D]") - months.astype("datetime64[D]")).astype(int)


def rain_seconds(dataset: xr.Dataset) -> np.ndarray:
    """How long each time's ``prcp`` took to fall: its month, a day, or the usual time between readings."""
    times = dataset["time"].to_numpy()
    step = resolution(dataset)
    if step == "monthly":
        return days_in_month(times) * float(SECONDS_PER_DAY)
    seconds = SECONDS_PER_DAY if step == "daily" else 60 * typical_minutes(dataset["prcp"])
    return np.full(len(times), float(seconds))


def dates_of_readings(
    times: np.ndarray, variables: Collection[str], notes: Notes, station: np.ndarray | int = 0
) -> np.ndarray:
    """Drop the time of day from daily or monthly summaries, which the data model keeps by date."""
    are_summaries = bool(set(variables) & {"tmin", "tmax", "tavg"}) and "temperature" not in variables
    dates = times.astype("datetime64[D]")
    if _are_monthly(dates, station, are_summaries):
        months = dates.astype("datetime64[M]").astype(times.dtype)
        if (months != times).any():
            notes.add("There is one value a month, so each was dated the first of its month.")
        return months
    is_rain = "prcp" in variables and "temperature" not in variables
    if not (are_summaries or is_rain) or (times == dates).all():
        return times
    readings = pd.DataFrame({"station": station, "time": times, "date": dates}).drop_duplicates()
    has_several_a_day = readings.duplicated(["station", "date"]).mean() > _MOST_REPEATED_DATES
    if has_several_a_day or (not are_summaries and _are_showers(readings)):
        return times
    notes.add("There is one reading a day, so its time of day was dropped and its date kept.")
    return dates.astype(times.dtype)


def _are_showers(readings: pd.DataFrame) -> bool:
    """A gauge that is emptied daily keeps its hour. A list of showers does not."""
    hours = readings.assign(time=readings["time"] - readings["date"])
    return bool(hours.duplicated(["station", "time"]).mean() < _LEAST_REPEATED_HOURS)


def _are_monthly(dates: np.ndarray, station: np.ndarray | int, may_skip_months: bool) -> bool:
    """Whether each station's dates are a month apart, on whichever day of it."""
    distinct = pd.unique(dates.view(np.int64)).view(dates.dtype)
    months = np.unique(distinct.astype("datetime64[M]"))
    if not 2 < len(distinct) <= _MOST_DATES_IN_MONTH * len(months):
        return False
    rows = pd.DataFrame({"station": station, "day": dates.view(np.int64), "month": dates.astype("datetime64[M]")})
    rows = rows.drop_duplicates().sort_values("day")
    steps = rows.groupby("station")["day"].diff().dropna()
    if len(steps) < 2:
        return False
    is_too_frequent = steps.min() < _SHORTEST_MONTH_DAYS or rows.duplicated(["station", "month"]).any()
    is_too_sparse = not may_skip_months and steps.median() > _LONGEST_MONTH_DAYS
    return not (is_too_frequent or is_too_sparse)


def typical_minutes(array: xr.DataArray) -> float:
    """The usual time between a station's readings: the median of the stations' medians, or NaN."""
    times = array["time"].to_numpy()
    steps = [
        np.diff(times[known]) / np.timedelta64(1, "m")
        for known in np.isfinite(array.transpose("station", "time").to_numpy())
    ]
    medians = [np.median(own) for own in steps if len(own)]
    # The lower of the middle two, so that it is a step that some station has.
    return float(np.quantile(medians, 0.5, method="lower")) if medians else np.nan
