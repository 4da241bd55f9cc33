"""CF time coordinates: their units, zones, bounds and calendars."""

import datetime as dt
import re
from dataclasses import dataclass

import cftime
import numpy as np
import xarray as xr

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
_DAY_HOURS, _MONTH_DAYS = (22, 26), (27, 32)
"""How long a cell may be. Some bounds end on the last day or second, and not after it."""


def with_plain_time_units(raw: xr.Dataset) -> xr.Dataset:
    """Ready to decode: months are recounted in days, and the zone is set aside, since dates must not be shifted."""
    raw = raw.copy()
    for key, variable in list(raw.variables.items()):
        units, bounds = str(variable.attrs.get("units", "")).strip(), variable.attrs.get("bounds")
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
    counts = variable.to_numpy().astype(float) * (12 if origin["unit"].lower() == "year" else 1)
    known = np.isfinite(counts)
    # A twelfth in a float can fall just short.
    months = np.floor(counts[known] + 0.01).astype(int) + 12 * int(origin["year"]) + int(origin["month"] or 1) - 1
    distinct, index = np.unique(months, return_inverse=True)
    is_annual = len(distinct) > 1 and np.diff(distinct).min() >= 12 and origin["unit"].lower() == "year"
    if is_annual or len(distinct) < len(np.unique(counts[known])):
        raise InputError(
            f"its times are in {variable.attrs['units']!r} but are not one to a month. Only monthly records can be "
            "read in such units."
        )
    units, days = "days since 1970-01-01", np.full(counts.shape, np.nan)
    firsts = [cftime.datetime(month // 12, month % 12 + 1, 1, calendar=calendar) for month in distinct.tolist()]
    days[known] = cftime.date2num(firsts, units, calendar)[index]
    attrs = {key: value for key, value in variable.attrs.items() if key != "bounds"}
    return xr.Variable(variable.dims, days, attrs | {"units": units, "calendar": calendar})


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


def read_times(
    time: xr.DataArray,
    bounds: xr.DataArray | None,
    names: list[str],
    station: np.ndarray,
    time_zone: str | None,
    notes: Notes,
    *,
    is_utc: bool,
) -> Times:
    """Dates if the record is daily or monthly, and UTC if not. `station` says whose each time is."""
    stamps, seconds = time.to_numpy().ravel(), None
    if stamps.dtype.kind != "M" and not (len(stamps) and hasattr(stamps[0], "calendar")):
        raise InputError("its times have no units such as 'days since 1900-01-01'.")
    step = None
    if bounds is not None and bounds.size == 2 * time.size and bounds.dtype.kind == stamps.dtype.kind:
        edges = np.sort(bounds.transpose(*time.dims, ...).to_numpy().reshape(-1, 2), axis=1)
        seconds = (edges[:, 1] - edges[:, 0]).astype("timedelta64[s]") / np.timedelta64(1, "s")
        step = _step_of_cells(seconds)
        stamps = _within_cells(stamps, edges, step)
    values, months, month_days = _on_standard_calendar(stamps, step)
    real = ~np.isnat(values)
    if step == "daily":
        values = values.astype("datetime64[D]").astype(values.dtype)
    elif step != "monthly":
        is_dated = step is None or bool((values == values.astype("datetime64[D]"))[real].all())
        values[real] = dates_of_readings(values[real], names, notes, station[real]) if is_dated else values[real]
    if (values == values.astype("datetime64[D]"))[real].all():
        report_zone_unused(time_zone, notes)
    else:
        stated = time.attrs.get(_ZONE_ATTRIBUTE, "UTC" if is_utc else None)
        values[real] = _in_utc(values[real], station[real], stated, time_zone, notes)
    calendar = None if stamps.dtype.kind == "M" else stamps[0].calendar
    return Times(values, months, month_days, seconds if step == "sub-daily" else None, step == "monthly", calendar)


def _step_of_cells(seconds: np.ndarray) -> str | None:
    """None where the bounds say nothing, as those of instants do."""
    if not (lengths := seconds[seconds > 0]).size:
        return None
    hours = np.median(lengths) / 3600
    if hours <= _DAY_HOURS[1]:
        return "sub-daily" if hours < _DAY_HOURS[0] else "daily"
    if _MONTH_DAYS[0] <= hours / 24 <= _MONTH_DAYS[1]:
        return "monthly"
    raise InputError(
        f"by its time bounds each value covers {hours / 24:,.0f} days. Only sub-daily, daily and monthly records can "
        "be read."
    )


def _within_cells(stamps: np.ndarray, edges: np.ndarray, step: str | None) -> np.ndarray:
    """Stamps that lie in the day or month that their bounds describe."""
    middles = edges[:, 0] + (edges[:, 1] - edges[:, 0]) / 2
    if step == "daily":
        starts = _on_standard_calendar(edges[:, 0], None)[0]
        # A day from 9 to 9 has no date of its own, so it keeps the one that the provider gave it.
        return np.where((starts == starts.astype("datetime64[D]")) | np.isnat(starts), middles, stamps)
    return middles if step == "monthly" else stamps


def _on_standard_calendar(stamps: np.ndarray, step: str | None) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The times with the same year, month and day, or NaT; their months; and those months' lengths."""
    if stamps.dtype.kind == "M":
        values, months = stamps.copy(), stamps.astype("datetime64[M]")
        month_days = days_in_month(months)
    else:
        months = np.array([12 * (one.year - 1970) + one.month - 1 for one in stamps]).astype("datetime64[M]")
        seconds = [(one.day - 1) * SECONDS_PER_DAY + one.hour * 3600 + one.minute * 60 + one.second for one in stamps]
        values, month_days = months + np.array(seconds, "timedelta64[s]"), np.array([one.daysinmonth for one in stamps])
        # A monthly value may be stamped 30 February.
        step = "monthly" if 2 < len(np.unique(months)) == len(set(stamps)) else step
        values[values.astype("datetime64[M]") != months] = np.datetime64("NaT")
    return months.astype("datetime64[s]") if step == "monthly" else values, months, month_days


def _in_utc(local: np.ndarray, station: np.ndarray, stated: str | None, option: str | None, notes: Notes) -> np.ndarray:
    """By CF, times that name no zone are UTC. Many files hold local times all the same, so the user may say so."""
    if stated:
        ahead = np.timedelta64(parse_zone(stated).utcoffset(None) or dt.timedelta(), "s")
        require_agreement(option, local, ahead)
        return local - ahead
    if option and parse_zone(option).utcoffset(None) != dt.timedelta():
        return to_utc(local, station, parse_zone(option), notes)
    return local
