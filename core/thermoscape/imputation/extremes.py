"""Daily extremes under any hour of observation, from observed or imputed temperatures."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from thermoscape.imputation.clock import DAY, HOUR, HOURS_IN_DAY, as_minutes, as_times
from thermoscape.imputation.readings import check_hour, check_offset, reading_times
from thermoscape.imputation.record import Series
from thermoscape.io.provenance import as_result
from thermoscape.runtime.errors import InputError
from thermoscape.stations.estimates import check_level, summarise
from thermoscape.stations.model import inherited_attrs, require
from thermoscape.stations.units import VARIABLES

_NAMES = ("tmin", "tmax", "tavg")
_LONGEST_GAP_MINUTES = 3 * HOUR
"""A longer gap could hide an extreme, while three-hourly reports still serve."""
_EDGE_GAP_MINUTES = HOUR + 10
"""A day's first and last report may be this far from its ends, or as far as the reports usually are apart."""


@dataclass(frozen=True)
class Days:
    dates: np.ndarray
    values: dict[str, np.ndarray]
    """``tmin``, ``tmax`` and ``tavg``, in °C on (…, station, date)."""

    def coords(self, source: xr.Dataset) -> dict:
        return {**source["station"].coords, "time": self.dates.astype("datetime64[s]")}


def daily_extremes(hourly: xr.Dataset, hour: float, utc_offset: float) -> xr.Dataset:
    """What an observer who reads a max-min thermometer once a day would have recorded (eq. 5).

    The record dated d covers the 24 hours up to `hour` on d. A day with over three hours between reports is missing.

    Parameters
    ----------
    hourly
        Sub-daily ``temperature`` in °C, at UTC times.
    hour
        Of the reading, in local standard time; 24 gives the calendar day.
    utc_offset
        Hours by which local standard time is ahead of UTC.

    Returns
    -------
    xarray.Dataset
        ``tmin``, ``tmax`` and the mean of the same 24 hours, ``tavg``, in °C on (station, time).

    Examples
    --------
    An afternoon reading counts some warm days twice.

    >>> from thermoscape.imputation import daily_extremes
    >>> from thermoscape.io import read
    >>> newark = read("example:new-york-hourly").sel(station=["EWR"])
    >>> afternoon = daily_extremes(newark, hour=16, utc_offset=-5)
    >>> midnight = daily_extremes(newark, hour=24, utc_offset=-5)
    >>> round(float((afternoon - midnight)["tmax"].mean()), 1)
    0.6
    """
    hourly = require(hourly, ("temperature",), "sub-daily", "Taking daily extremes")
    minutes = as_minutes(hourly["time"])
    dates = _dates_covering(minutes, check_hour(hour), check_offset(utc_offset))
    ends = reading_times(dates, hour, utc_offset)
    reports = [Series.of_known(minutes, values) for values in hourly["temperature"].to_numpy()]
    days = _stacked(dates, [_by_day(one.minutes, one.values, ends) for one in reports])
    variables = {name: (("station", "time"), values, VARIABLES[name].attrs) for name, values in days.values.items()}
    return as_result(xr.Dataset(variables, days.coords(hourly)), inherited_attrs(hourly.attrs))


def corrected_record(imputed: xr.Dataset, hour: float = 24, *, level: float = 0.9) -> xr.Dataset:
    """The daily record as it would be had it been read at another hour.

    A day without a reading stays missing, as does one that lies mostly within a missing reading's 24 hours.

    Parameters
    ----------
    imputed
        What `HourlyImputer.impute` gave, with 200 or so members.
    hour
        To correct to, in local standard time; 24 gives the calendar day.
    level
        The probability that an interval holds the truth.

    Returns
    -------
    xarray.Dataset
        ``tmin``, ``tmax`` and the true daily mean ``tavg``, each with ``_sd``, ``_lower`` and ``_upper``, in °C on
        (station, time).

    Examples
    --------
    >>> from thermoscape.imputation import HourlyImputer, corrected_record, daily_extremes
    >>> from thermoscape.io import read
    >>> airports = read("example:new-york-hourly").sel(time=slice("2013-04-05", "2013-04-15"))
    >>> readings = daily_extremes(airports.sel(station=["EWR"]), hour=16, utc_offset=-5)
    >>> imputer = HourlyImputer(optimise=False).fit(airports.drop_sel(station="EWR"))
    >>> imputed = imputer.impute(readings, 16, utc_offset=-5, members=64, draws=64)
    >>> too_warm = readings["tmax"] - corrected_record(imputed, hour=24)["tmax"]
    >>> bool(too_warm.mean() > 1)
    True
    """
    check_level(level)
    days = member_days(imputed, check_hour(hour))
    estimates = []
    for name, values in days.values.items():
        members = xr.DataArray(values, days.coords(imputed), ("member", "station", "time"), attrs=VARIABLES[name].attrs)
        estimates.append(summarise(name, members, level))
    record = xr.merge(estimates, compat="override")
    known = record["time"][record["tavg"].notnull().any("station")].to_numpy()
    record = record.sel(time=slice(known[0], known[-1]) if len(known) else [])
    title = f"Daily record corrected to a reading at hour {hour:g}"
    return as_result(record, imputed.attrs | {"title": title, "level": level})


def members_of(imputed: xr.Dataset) -> np.ndarray:
    """On (member, station, time)."""
    if "temperature_members" not in imputed:
        raise InputError("This is computed member by member. Impute with members=200 or so first.")
    return imputed["temperature_members"].to_numpy()


def member_days(imputed: xr.Dataset, hour: float) -> Days:
    """Each member's record if read at `hour`, on (member, station, date)."""
    members = members_of(imputed)
    minutes = as_minutes(imputed["time"])
    offsets = imputed["utc_offset"].to_numpy()
    dates = np.unique(np.concatenate([_dates_covering(minutes, hour, offset) for offset in offsets]))
    each = [_by_day(minutes, members[:, row], reading_times(dates, hour, offset)) for row, offset in enumerate(offsets)]
    days = _stacked(dates, each)
    if "tmin_read" in imputed:
        has_tmin = _is_read(imputed, "tmin", dates, hour)
        has_tmax = _is_read(imputed, "tmax", dates, hour)
        days.values["tmin"][:, ~has_tmin] = np.nan
        days.values["tmax"][:, ~has_tmax] = np.nan
        days.values["tavg"][:, ~(has_tmin | has_tmax)] = np.nan
    return days


def _stacked(dates: np.ndarray, stations: Sequence[dict[str, np.ndarray]]) -> Days:
    return Days(dates, {name: np.stack([own[name] for own in stations], axis=-2) for name in _NAMES})


def _dates_covering(minutes: np.ndarray, hour: float, utc_offset: float) -> np.ndarray:
    # On this clock, each reading's 24 hours fall on its own date.
    shifted = minutes[[0, -1]] + round((utc_offset - hour) * HOUR) + DAY - 1
    first, last = as_times(shifted).astype("datetime64[D]")
    return np.arange(first, last + 1)


def _is_read(imputed: xr.Dataset, name: str, dates: np.ndarray, hour: float) -> np.ndarray:
    """On (station, date): whether there is a reading of that date, and one that covers the middle of its day."""
    was_read = imputed[f"{name}_read"].astype(bool)
    of_date = was_read.reindex(date=dates.astype(was_read["date"].dtype), fill_value=True).to_numpy()
    ends = as_minutes(imputed["reading_time"])
    at_middle = np.empty_like(of_date)
    for row, offset in enumerate(imputed["utc_offset"].to_numpy()):
        middles = reading_times(dates, hour - HOURS_IN_DAY // 2, offset)
        covering = np.searchsorted(ends[row], middles).clip(max=ends.shape[1] - 1)
        at_middle[row] = was_read.to_numpy()[row, covering]
    return of_date & at_middle


def _by_day(minutes: np.ndarray, values: np.ndarray, ends: np.ndarray) -> dict[str, np.ndarray]:
    """From `values` (…, time) to (…, day), for the 24 hours up to each of the consecutive `ends`."""
    result = {name: np.full((*values.shape[:-1], len(ends)), np.nan, values.dtype) for name in _NAMES}
    if len(minutes) < 2:
        return result
    starts = np.searchsorted(minutes, ends - DAY, side="right")
    stops = np.searchsorted(minutes, ends, side="right")
    days = np.flatnonzero(stops > starts)
    starts = starts[days]
    is_whole = _is_whole(minutes, starts, stops[days] - 1, ends[days])

    # The mean weights each report by the time that is nearest to it.
    weights = np.minimum(np.gradient(minutes), _LONGEST_GAP_MINUTES).astype(values.dtype)
    found = {
        "tmin": np.minimum.reduceat(values, starts, axis=-1),
        "tmax": np.maximum.reduceat(values, starts, axis=-1),
        "tavg": np.add.reduceat(values * weights, starts, axis=-1) / np.add.reduceat(weights, starts),
    }
    for name in _NAMES:
        result[name][..., days[is_whole]] = found[name][..., is_whole]
    return result


def _is_whole(minutes: np.ndarray, firsts: np.ndarray, lasts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """Whether each day's reports, from those at `firsts` to those at `lasts`, cover it well enough."""
    steps = np.diff(minutes)
    long_gaps_before = np.concatenate([[0], np.cumsum(steps > _LONGEST_GAP_MINUTES)])
    has_no_long_gap = long_gaps_before[lasts] == long_gaps_before[firsts]
    edge_gap = np.maximum(minutes[firsts] - (ends - DAY), ends - minutes[lasts] + 1)
    usual_step = min(np.median(steps), _LONGEST_GAP_MINUTES)
    reaches_its_edges = edge_gap <= max(_EDGE_GAP_MINUTES, usual_step)
    return has_no_long_gap & reaches_its_edges
