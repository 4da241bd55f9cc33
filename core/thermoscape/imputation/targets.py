"""The daily stations, screened and matched in time with the hourly network."""

import statistics
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from thermoscape.imputation.readings import check_offset, rounding_of
from thermoscape.imputation.reports import DAY, Network, as_times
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
PADDING_DAYS = 2


@dataclass(frozen=True)
class Target:
    site: Sites
    utc_offset: float
    dates: np.ndarray
    """Consecutive, and the same for all targets; the first and last two are padding without readings."""
    extremes: np.ndarray
    rounding: float
    recorded_hours: np.ndarray | None = None
    """For each date, the observation hour that the data gives nearest to it."""

    @property
    def reported(self) -> np.ndarray:
        return np.flatnonzero(np.isfinite(self.extremes).any(axis=1))


def check_overlap(hourly: xr.Dataset, daily: xr.Dataset) -> None:
    """Fail before a fit rather than after it."""
    span = require(hourly, ("temperature",), "sub-daily", "The hourly record")["time"].to_numpy()[[0, -1]]
    if resolution(daily) == "daily":
        _shared_dates(daily["time"].to_numpy(), span)


def _shared_dates(dates: np.ndarray, span: np.ndarray) -> np.ndarray:
    dates, (first, last) = dates.astype("datetime64[D]"), span.astype("datetime64[D]")
    shared = dates[(dates >= first) & (dates <= last)]
    if not len(shared):
        held = f"runs from {dates[0]} to {dates[-1]}" if len(dates) else "is empty"
        raise InputError(
            f"The records do not overlap in time: the daily one {held}, and the hourly one runs from {first} to {last}."
        )
    return shared


def targets_of(daily: xr.Dataset, network: Network, utc_offset: float | None, notes: Notes) -> list[Target]:
    if isinstance(daily, xr.Dataset) and ("tmin" in daily) != ("tmax" in daily):
        present, absent = ("tmin", "tmax") if "tmin" in daily else ("tmax", "tmin")
        notes.add(f"The daily record has no {absent}, so only {present} constrains the temperatures.")
        daily = daily.assign({absent: xr.full_like(daily[present], np.nan)})
    daily = drop_inverted_days(require(daily, ("tmin", "tmax"), "daily", "The daily record"), notes)
    reported = daily["time"][(daily["tmin"].notnull() | daily["tmax"].notnull()).any("station")].to_numpy()
    shared = _shared_dates(reported, as_times(network.span))
    if len(shared) < len(reported):
        notes.add(
            f"Only {shared[0]} to {shared[-1]} of the daily record is used, since the hourly record covers no more."
        )
    dates = np.arange(shared[0] - PADDING_DAYS, shared[-1] + PADDING_DAYS + 1)
    inside = daily[["tmin", "tmax"]].sel(time=slice(str(shared[0]), str(shared[-1])))
    extremes = (
        inside.reindex(time=pd.DatetimeIndex(dates)).to_dataarray().transpose("station", "time", "variable").to_numpy()
    )
    flaws = np.where(np.isfinite(extremes).any(axis=(1, 2)), "", "no reading during the hourly record")
    usable = usable_stations(
        daily, flaws, notes, fewest=1, too_few="No daily station can be used.", verdict="Daily stations left out"
    )
    sites = Sites.of(daily.isel(station=usable))
    if (far := sites.distances_to(network.stations).min(axis=1) > _FAR_KM).any():
        notes.add(
            f"No hourly station is within {_FAR_KM:.0f} km of "
            f"{listing(np.array(station_labels(daily))[usable][far])}, so the timing there is "
            "poorly known."
        )
    for note in reach_notes(network.stations, sites):
        notes.add(note)
    if utc_offset is None:
        offsets = zone_offsets(sites, shared[0], shared[-1], notes)
    else:
        offsets = [check_offset(utc_offset)] * len(sites)
    return [
        Target(
            sites[k],
            float(offsets[k]),
            dates,
            extremes[row],
            rounding_of(extremes[row]),
            recorded_hours(daily, row, dates),
        )
        for k, row in enumerate(usable)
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
        if other := [str(year) for year, offset in zip(years, offsets, strict=True) if offset != usual[zone]]:
            notes.add(f"{zone} kept another standard time in {listing(other)}. Run those years on their own.")
    return [usual[zone] for zone in zones]


def recorded_hours(daily: xr.Dataset, row: int, dates: np.ndarray) -> np.ndarray | None:
    if "observation_hour" not in daily or not (hours := daily["observation_hour"][row].dropna("time")).size:
        return None
    return hours.sel(time=dates.astype(hours["time"].dtype), method="nearest").to_numpy()


def nearby_days(network: Network, target: Target) -> np.ndarray:
    """Whether any hourly station reports on each of the target's dates."""
    days = np.unique(np.concatenate([one.minutes // DAY for one in network.series]))
    return np.isin(target.dates.astype(np.int64), days)
