"""CF time coordinates: their units, zones, bounds and calendars."""

import datetime as dt
import re
from dataclasses import dataclass

import cftime
import numpy as np
import xarray as xr

from thermoscape.io.datetimes import are_dates, as_months, at_midnight
from thermoscape.io.zones import parse_zone, report_zone_unused, require_agreement, to_utc
from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import Notes
from thermoscape.stations.calendar import dates_of_readings, days_in_month
from thermoscape.stations.units import SECONDS_PER_DAY

_ZONE_ATTRIBUTE = "zone_of_units"
_ZONED = re.compile(
    r"(?P<local>\w+ since \d+-\d+-\d+(?:[T ]\d\d?(?::\d\d?){0,2}(?:\.\d+)?)?)\s*"
    r"(?P<zone>Z|(?:UTC|GMT)?\s*[+-]\d\d?(?::?\d\d)?|UTC|GMT)"
)
_IN_MONTHS = re.compile(r"(?i)\s*(?P<unit>month|year)s? since (?P<year>\d{1,4})(?:-(?P<month>\d\d?))?")
# How long a cell may be. Some bounds end on the last day or second, and not after it.
_SHORTEST_DAY_HOURS = 22
_LONGEST_DAY_HOURS = 26
_SHORTEST_MONTH_DAYS = 27
_LONGEST_MONTH_DAYS = 32


def with_plain_time_units(raw: xr.Dataset) -> xr.Dataset:
    """Ready to decode: months are recounted in days, and the zone is set aside, since dates must not be shifted."""
    raw = raw.copy()
    for key, variable in list(raw.variables.items()):
        units = str(variable.attrs.get("units", "")).strip()
        bounds = variable.attrs.get("bounds")
        if origin := _IN_MONTHS.match(units):
            # IRI's calendar "360" only says that its months are whole.
            calendar = str(variable.attrs.get("calendar", "standard"))
            calendar = "standard" if calendar == "360" else calendar
            if bounds in raw.variables:
                starts = np.round(raw[bounds].to_numpy().min(axis=-1))
                variable = variable.copy(data=starts)
                raw = raw.drop_vars(str(bounds))
            raw[key] = _months_in_days(variable, origin, calendar)
        elif zoned := _ZONED.fullmatch(units):
            variable.attrs = variable.attrs | {"units": zoned["local"], _ZONE_ATTRIBUTE: zoned["zone"].replace(" ", "")}
    return raw


def _months_in_days(variable: xr.Variable, origin: re.Match[str], calendar: str) -> xr.Variable:
    """Whoever writes these means calendar months, not the twelfth of a year that UDUNITS defines."""
    is_in_years = origin["unit"].lower() == "year"
    counts = variable.to_numpy().astype(float) * (12 if is_in_years else 1)
    known = np.isfinite(counts)
    # Months are counted from January of the year 0. A twelfth in a float can fall just short.
    first_month = 12 * int(origin["year"]) + int(origin["month"] or 1) - 1
    months = first_month + np.floor(counts[known] + 0.01).astype(int)
    distinct, index = np.unique(months, return_inverse=True)
    is_annual = is_in_years and len(distinct) > 1 and np.diff(distinct).min() >= 12
    has_several_to_a_month = len(distinct) < len(np.unique(counts[known]))
    if is_annual or has_several_to_a_month:
        raise InputError(
            f"its times are in {variable.attrs['units']!r} but are not one to a month. Only monthly records can be "
            "read in such units."
        )
    units = "days since 1970-01-01"
    firsts = [cftime.datetime(month // 12, month % 12 + 1, 1, calendar=calendar) for month in distinct.tolist()]
    days = np.full(counts.shape, np.nan)
    days[known] = cftime.date2num(firsts, units, calendar)[index]
    attrs = {key: value for key, value in variable.attrs.items() if key != "bounds"}
    return xr.Variable(variable.dims, days, attrs | {"units": units, "calendar": calendar})


@dataclass(frozen=True)
class TimeAxis:
    """A file's times, as it has them."""

    time: xr.DataArray
    bounds: xr.DataArray | None
    owner: np.ndarray
    """The station of each time, when they are flattened."""
    is_utc: bool
    """Whether times that name no zone are known to be UTC."""

    def edges(self) -> np.ndarray | None:
        """The start and end of each time's cell, on (time, 2), if the bounds fit the times."""
        bounds = self.bounds
        if bounds is None or bounds.size != 2 * self.time.size or bounds.dtype.kind != self.time.dtype.kind:
            return None
        return np.sort(bounds.transpose(*self.time.dims, ...).to_numpy().reshape(-1, 2), axis=1)


@dataclass(frozen=True)
class Times:
    """A file's times, flattened, on the standard calendar."""

    values: np.ndarray
    """NaT for one that is missing, or that has no standard date."""
    months: np.ndarray
    month_days: np.ndarray
    """The length of each one's month in the file's calendar."""
    cell_seconds: np.ndarray | None
    """From the bounds, for sub-daily times."""
    are_months: bool
    """Whether the bounds say so, which a single time cannot show."""
    calendar: str | None
    """None if it is the standard one."""

    @property
    def real(self) -> np.ndarray:
        return ~np.isnat(self.values)


def read_times(axis: TimeAxis, names: list[str], time_zone: str | None, notes: Notes) -> Times:
    """Dates if the record of the variables `names` is daily or monthly, and UTC if not."""
    stamps = axis.time.to_numpy().ravel()
    is_standard = stamps.dtype.kind == "M"
    if not is_standard and not (len(stamps) and hasattr(stamps[0], "calendar")):
        raise InputError("its times have no units such as 'days since 1900-01-01'.")
    step = None
    cell_seconds = None
    edges = axis.edges()
    if edges is not None:
        cell_seconds = (edges[:, 1] - edges[:, 0]).astype("timedelta64[s]") / np.timedelta64(1, "s")
        step = _step_of_cells(cell_seconds)
        stamps = _within_cells(stamps, edges, step)

    months = _months(stamps)
    values = months.astype("datetime64[s]") if step == "monthly" else _on_standard_calendar(stamps)
    real = ~np.isnat(values)
    if step == "daily":
        values = values.astype("datetime64[D]").astype(values.dtype)
    elif step is None or (step == "sub-daily" and are_dates(values)):
        values[real] = dates_of_readings(values[real], names, notes, axis.owner[real])
    if are_dates(values):
        report_zone_unused(time_zone, notes)
    else:
        stated = axis.time.attrs.get(_ZONE_ATTRIBUTE, "UTC" if axis.is_utc else None)
        values[real] = _in_utc(values[real], axis.owner[real], stated, time_zone, notes)
    return Times(
        values,
        months,
        month_days=days_in_month(months) if is_standard else np.array([stamp.daysinmonth for stamp in stamps]),
        cell_seconds=cell_seconds if step == "sub-daily" else None,
        are_months=step == "monthly",
        calendar=None if is_standard else stamps[0].calendar,
    )


def _step_of_cells(seconds: np.ndarray) -> str | None:
    """None where the bounds say nothing, as those of instants do."""
    lengths = seconds[seconds > 0]
    if not lengths.size:
        return None
    hours = np.median(lengths) / 3600
    if hours < _SHORTEST_DAY_HOURS:
        return "sub-daily"
    if hours <= _LONGEST_DAY_HOURS:
        return "daily"
    if _SHORTEST_MONTH_DAYS <= hours / 24 <= _LONGEST_MONTH_DAYS:
        return "monthly"
    raise InputError(
        f"by its time bounds each value covers {hours / 24:,.0f} days. Only sub-daily, daily and monthly records can "
        "be read."
    )


def _within_cells(stamps: np.ndarray, edges: np.ndarray, step: str | None) -> np.ndarray:
    """Stamps that lie in the day or month that their bounds describe."""
    middles = edges[:, 0] + (edges[:, 1] - edges[:, 0]) / 2
    if step == "daily":
        starts = _on_standard_calendar(edges[:, 0])
        # A day from 9 to 9 has no date of its own, so it keeps the one that the provider gave it.
        return np.where(at_midnight(starts) | np.isnat(starts), middles, stamps)
    return middles if step == "monthly" else stamps


def _months(stamps: np.ndarray) -> np.ndarray:
    """Of NumPy's times or cftime's."""
    if stamps.dtype.kind == "M":
        return stamps.astype("datetime64[M]")
    return as_months(np.array([stamp.year for stamp in stamps]), np.array([stamp.month for stamp in stamps]))


def _on_standard_calendar(stamps: np.ndarray) -> np.ndarray:
    """The times with the same year, month and day; NaT where there is none."""
    if stamps.dtype.kind == "M":
        return stamps.copy()
    months = _months(stamps)
    # A monthly value may be stamped 30 February.
    month_count = len(np.unique(months))
    if month_count > 2 and month_count == len(set(stamps)):
        return months.astype("datetime64[s]")
    seconds = [(one.day - 1) * SECONDS_PER_DAY + one.hour * 3600 + one.minute * 60 + one.second for one in stamps]
    times = months + np.array(seconds, "timedelta64[s]")
    times[times.astype("datetime64[M]") != months] = np.datetime64("NaT")
    return times


def _in_utc(local: np.ndarray, station: np.ndarray, stated: str | None, option: str | None, notes: Notes) -> np.ndarray:
    """By CF, times that name no zone are UTC. Many files hold local times all the same, so the user may say so."""
    if stated:
        ahead = np.timedelta64(parse_zone(stated).utcoffset(None) or dt.timedelta(), "s")
        require_agreement(option, local, ahead)
        return local - ahead
    if option and parse_zone(option).utcoffset(None) != dt.timedelta():
        return to_utc(local, station, parse_zone(option), notes)
    return local
