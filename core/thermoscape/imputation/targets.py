"""The daily stations, screened and matched in time with the hourly network."""

import statistics
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from thermoscape.imputation.clock import DAY, as_times
from thermoscape.imputation.readings import Readings, check_offset, rounding_of
from thermoscape.imputation.record import Network
from thermoscape.io.zones import standard_hours, zone_at
from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import Notes, listing
from thermoscape.spatial.reach import reach_notes
from thermoscape.spatial.sites import Sites
from thermoscape.stations.calendar import resolution
from thermoscape.stations.model import require, station_labels
from thermoscape.stations.quality import drop_inverted_days
from thermoscape.stations.screening import usable_stations

_FAR_KM = 300.0
"""The weather's correlation has a range of about 150 to 400 km, so a station further off tells little of its timing."""
PADDING_DAYS = 2
"""Dates without readings at each end, so that every station's days cover the same times whatever its hour and zone."""


@dataclass(frozen=True)
class Target:
    """A daily station whose reading hour is not yet settled."""

    site: Sites
    utc_offset: float
    dates: np.ndarray
    """Consecutive, padded, and the same for all targets."""
    extremes: np.ndarray
    """In °C, on (date, extreme)."""
    rounding: float
    recorded_hours: np.ndarray | None = None
    """For each date, the observation hour that the data gives nearest to it."""

    @property
    def id(self) -> str:
        return self.site.ids[0]

    @property
    def reported(self) -> np.ndarray:
        """The rows of the dates that have a reading."""
        return np.flatnonzero(np.isfinite(self.extremes).any(axis=1))

    def read_at(self, hour: float | np.ndarray) -> Readings:
        """At one `hour`, or at one for each date."""
        hours = np.full(len(self.dates), hour, float)
        return Readings(self.dates, hours, self.utc_offset, self.extremes, self.rounding)


def check_overlap(hourly: xr.Dataset, daily: xr.Dataset) -> None:
    """Fail before a fit rather than after it."""
    hourly = require(hourly, ("temperature",), "sub-daily", "The hourly record")
    if resolution(daily) == "daily":
        _shared_dates(daily["time"].to_numpy(), hourly["time"].to_numpy()[[0, -1]])


def targets_of(daily: xr.Dataset, network: Network, utc_offset: float | None, notes: Notes) -> list[Target]:
    daily = require(_with_both_extremes(daily, notes), ("tmin", "tmax"), "daily", "The daily record")
    daily = drop_inverted_days(daily, notes)
    first, last = _dates_to_use(daily, network, notes)[[0, -1]]
    dates = np.arange(first - PADDING_DAYS, last + PADDING_DAYS + 1)
    padded = daily[["tmin", "tmax"]].sel(time=slice(str(first), str(last))).reindex(time=pd.DatetimeIndex(dates))
    extremes = padded.to_dataarray("extreme").transpose("station", "time", "extreme").to_numpy()

    flaws = np.where(np.isfinite(extremes).any(axis=(1, 2)), "", "no reading during the hourly record")
    usable = usable_stations(
        daily, flaws, notes, fewest=1, too_few="No daily station can be used.", verdict="Daily stations left out"
    )
    sites = Sites.of(daily.isel(station=usable))
    _note_far_sites(sites, np.array(station_labels(daily))[usable], network, notes)
    offsets = zone_offsets(sites, first, last, notes) if utc_offset is None else [check_offset(utc_offset)] * len(sites)
    return [
        Target(
            site=sites[number],
            utc_offset=float(offsets[number]),
            dates=dates,
            extremes=extremes[row],
            rounding=rounding_of(extremes[row]),
            recorded_hours=_recorded_hours(daily, row, dates),
        )
        for number, row in enumerate(usable)
    ]


def zone_offsets(sites: Sites, first: np.datetime64, last: np.datetime64, notes: Notes) -> list[float]:
    """Hours by which each site's standard time was ahead of UTC, for most of the years from `first` to `last`."""
    years = range(pd.Timestamp(first).year, pd.Timestamp(last).year + 1)
    zones = [zone_at(lon, lat) for lon, lat in zip(sites.lon, sites.lat, strict=True)]
    yearly = {zone: [standard_hours(zone, year) for year in years] for zone in zones}
    usual = {zone: statistics.mode(offsets) for zone, offsets in yearly.items()}
    taken = listing(f"UTC{offset:+g} ({zone})" for zone, offset in usual.items())
    notes.add(f"Local standard time was taken from the position as {taken}. Set --utc-offset if that is wrong.")
    for zone, offsets in yearly.items():
        odd_years = [str(year) for year, offset in zip(years, offsets, strict=True) if offset != usual[zone]]
        if odd_years:
            notes.add(f"{zone} kept another standard time in {listing(odd_years)}. Run those years on their own.")
    return [usual[zone] for zone in zones]


def has_neighbours(network: Network, target: Target) -> np.ndarray:
    """Whether any hourly station reports on each of the target's dates."""
    days = np.unique(np.concatenate([one.minutes // DAY for one in network.series]))
    return np.isin(target.dates.astype(np.int64), days)


def _with_both_extremes(daily: xr.Dataset, notes: Notes) -> xr.Dataset:
    has_only_one = isinstance(daily, xr.Dataset) and ("tmin" in daily) != ("tmax" in daily)
    if not has_only_one:
        return daily
    present = "tmin" if "tmin" in daily else "tmax"
    absent = "tmax" if "tmin" in daily else "tmin"
    notes.add(f"The daily record has no {absent}, so only {present} constrains the temperatures.")
    return daily.assign({absent: xr.full_like(daily[present], np.nan)})


def _dates_to_use(daily: xr.Dataset, network: Network, notes: Notes) -> np.ndarray:
    is_reported = (daily["tmin"].notnull() | daily["tmax"].notnull()).any("station")
    reported = daily["time"][is_reported].to_numpy()
    shared = _shared_dates(reported, as_times([network.first_minute, network.last_minute]))
    if len(shared) < len(reported):
        notes.add(
            f"Only {shared[0]} to {shared[-1]} of the daily record is used, since the hourly record covers no more."
        )
    return shared


def _shared_dates(dates: np.ndarray, hourly_ends: np.ndarray) -> np.ndarray:
    dates = dates.astype("datetime64[D]")
    first, last = hourly_ends.astype("datetime64[D]")
    shared = dates[(dates >= first) & (dates <= last)]
    if not len(shared):
        held = f"runs from {dates[0]} to {dates[-1]}" if len(dates) else "is empty"
        raise InputError(
            f"The records do not overlap in time: the daily one {held}, and the hourly one runs from {first} to {last}."
        )
    return shared


def _note_far_sites(sites: Sites, labels: np.ndarray, network: Network, notes: Notes) -> None:
    is_far = sites.distances_to(network.stations).min(axis=1) > _FAR_KM
    if is_far.any():
        far = listing(labels[is_far])
        notes.add(f"No hourly station is within {_FAR_KM:.0f} km of {far}, so the timing there is poorly known.")
    for note in reach_notes(network.stations, sites):
        notes.add(note)


def _recorded_hours(daily: xr.Dataset, row: int, dates: np.ndarray) -> np.ndarray | None:
    if "observation_hour" not in daily:
        return None
    hours = daily["observation_hour"][row].dropna("time")
    if not hours.size:
        return None
    return hours.sel(time=dates.astype(hours["time"].dtype), method="nearest").to_numpy()
