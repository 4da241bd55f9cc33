"""From local clocks to UTC."""

import datetime as dt
import re
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np
import pandas as pd
import xarray as xr

from thermoscape.errors import InputError
from thermoscape.notes import Notes

_OFFSET = re.compile(r"(?:UTC|GMT|Z)?\s*(?:([+-]?)(\d\d?)(?::?([0-5]\d)|(\.\d+))?)?", re.IGNORECASE)


def parse_zone(text: str) -> dt.tzinfo:
    """``Europe/Berlin``, ``UTC-5``, ``+05:30`` or ``5.5``."""
    if text.strip() and (found := _OFFSET.fullmatch(text.strip().replace("−", "-"))):
        hours = int(found[2] or 0) + int(found[3] or 0) / 60 + float(found[4] or 0)
        if hours <= 14:
            return dt.timezone(dt.timedelta(hours=-hours if found[1] == "-" else hours))
    try:
        return ZoneInfo(text.strip())
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(
            f"{text!r} is not a time zone. Give a name such as America/Denver, or an offset such as UTC-7."
        ) from None


def to_utc(local: np.ndarray, station: np.ndarray, zone: dt.tzinfo, notes: Notes) -> np.ndarray:
    """NaT for a time that the clocks skipped, or that they showed twice where the rows' order does not say which."""
    clock = pd.DatetimeIndex(local)
    earlier, later = (
        clock.tz_localize(zone, ambiguous=np.full(len(clock), summer), nonexistent="NaT")
        .tz_convert(None)
        .to_numpy(copy=True)
        for summer in (True, False)
    )
    twice = np.flatnonzero((earlier != later) & ~np.isnat(earlier))
    newest_first = np.sum(local[1:] < local[:-1]) > np.sum(local[1:] > local[:-1])
    for _, group in pd.Series(twice).groupby([station[twice], local[twice].astype("datetime64[M]")]):
        rows = group.to_numpy()[:: -1 if newest_first else 1]
        went_back = np.flatnonzero(local[rows][1:] <= local[rows][:-1])
        if len(went_back) == 1:
            earlier[rows[went_back[0] + 1 :]] = later[rows[went_back[0] + 1 :]]
        else:
            earlier[rows] = np.datetime64("NaT")
    notes.add(f"Local times of {zone} were converted to UTC.")
    if lost := int(np.isnat(earlier).sum()):
        notes.add(
            f"{lost} rows were dropped: clocks skipped their time, or showed it twice and the order does not say which."
        )
    return earlier


def warmest_solar_hour(dataset: xr.Dataset) -> float | None:
    """When the mean daily cycle peaks if the times are UTC; None where the record is too short or flat to tell."""
    placed = dataset["temperature"][np.isfinite(dataset["lon"].to_numpy())][:20]
    days = (dataset["time"].to_numpy() - np.datetime64("2000-01-01")) / np.timedelta64(1, "D")
    waves = []
    for series, lon in zip(placed.to_numpy(), placed["lon"].to_numpy(), strict=True):
        table = pd.DataFrame({"value": series, "turn": np.exp(2j * np.pi * (days + lon / 360))}).dropna()
        by_day = table.groupby(np.floor(days[table.index]))
        whole = (by_day["turn"].transform("mean").abs() < 0.15).to_numpy()
        products = (table["value"] - by_day["value"].transform("mean")) * table["turn"]
        waves += list(products[whole].groupby(np.floor(days[table.index])[whole]).mean())
    if len(waves) < 5 or abs(np.mean(waves)) < max(0.5, 4 * np.std(waves) / np.sqrt(len(waves))):
        return None
    return float(np.angle(np.mean(waves)) * 12 / np.pi % 24)
