"""From local clocks to UTC."""

import datetime as dt
import re
from functools import cache
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

import numpy as np
import pandas as pd
import tzfpy
import xarray as xr

from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import Notes, listing

_OFFSET = re.compile(r"(?:UTC|GMT|Z)?\s*(?:([+-]?)(\d\d?)(?::?([0-5]\d)|(\.\d+))?)?", re.IGNORECASE)
_HOURS_AHEAD = {
    0: "UTC GMT UT TU Z WET WEZ",
    1: "CET MEZ MET HNEC SNT WEST",
    2: "CEST MESZ MEST HAEC EET OEZ SAST",
    3: "EEST MSK EAT",
    8: "AWST HKT SGT BJT 北京时 北京时间",
    9: "JST KST 日本時間 日本標準時",
    9.5: "ACST",
    10: "AEST",
    10.5: "ACDT",
    11: "AEDT",
    12: "NZST",
    13: "NZDT",
    -3: "BRT ADT",
    -4: "EDT",
    -5: "EST CDT",
    -6: "MDT",
    -7: "MST PDT",
    -8: "PST AKDT",
    -9: "AKST",
    -10: "HST",
}
ABBREVIATIONS = {name: hours for hours, names in _HOURS_AHEAD.items() for name in names.split()}
"""Hours ahead of UTC."""
_IN_DATABASE = ("CET", "EET", "MET", "WET")
"""As names of the zone database, these keep summer time. In a heading they do not."""
_SHARED_ABBREVIATIONS = ("CST", "IST", "BST", "AST")
"""Each stands for zones on two continents."""
_WITH_SUMMER_TIME = {
    "Europe/Berlin": "CET/CEST|MEZ/MESZ",
    "Europe/London": "GMT/BST",
    "America/New_York": "EST/EDT",
    "America/Chicago": "CST/CDT",
    "America/Denver": "MST/MDT",
    "America/Los_Angeles": "PST/PDT",
}
_IN_TEXT = re.compile(
    r"(?<![a-z])(?:(?:UTC|GMT)\s*[+−-]\s*\d\d?(?::?[0-5]\d|\.\d+)?|(?<=[(\[])[+−-]\d\d:?\d\d"
    r"|(?-i:(?:Africa|America|Antarctica|Asia|Atlantic|Australia|Europe|Indian|Pacific|US)(?:/[A-Z][\w-]+)+))",
    re.IGNORECASE,
)
# These count only in capitals and in brackets.
_ALSO_WORDS = ("UT", "TU", "Z", "WET", "MET", "WEST", "EAT")
_OFFSHORE_DEGREES = (0.0, 0.25, 0.5, 1.0)
"""How far from a place at sea land is looked for: a lighthouse, or a rounded position, keeps the time of its coast."""


def zone_named_in(text: str) -> dt.tzinfo | None:
    """The zone in a heading such as ``Date Time, GMT-04:00``, ``Zeit (MEZ)`` or ``time_utc``."""
    if found := _IN_TEXT.search(text):
        return parse_zone(found[0].replace(" ", ""))
    for name, pairs in _WITH_SUMMER_TIME.items():
        if re.search(pairs, text.upper().replace(" ", "")):
            return ZoneInfo(name)
    for word in _words(text):
        if word.upper() in ABBREVIATIONS and (word.upper() not in _ALSO_WORDS or f"({word.upper()})" in text):
            return dt.timezone(dt.timedelta(hours=ABBREVIATIONS[word.upper()]))
    return dt.UTC if "utc" in text.lower() else None


def shared_abbreviation_in(text: str) -> str | None:
    return next((word for word in _words(text.upper()) if word in _SHARED_ABBREVIATIONS), None)


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", text)


def parse_zone(text: str) -> dt.tzinfo:
    """``Europe/Berlin``, ``UTC-5``, ``+05:30``, ``5.5`` or ``JST``."""
    if (name := text.strip().upper()) in ABBREVIATIONS and name not in _IN_DATABASE:
        return dt.timezone(dt.timedelta(hours=ABBREVIATIONS[name]))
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


def zone_at(lon: float, lat: float) -> str:
    """The name of a place's time zone; on the high seas, of the nautical one."""
    bearings = np.radians(np.arange(0, 360, 45))
    names = []
    for degrees in _OFFSHORE_DEGREES:
        lons = (lon + degrees * np.sin(bearings) + 180) % 360 - 180
        lats = np.clip(lat + degrees * np.cos(bearings), -90, 90)
        names += [tzfpy.get_tz(float(x), float(y)) for x, y in zip(lons, lats, strict=True)]
    known = [name for name in names if name in _known_zones()]
    on_land = [name for name in known if not name.startswith("Etc/")]
    # The names of nautical zones have the opposite sign to their offsets.
    return (on_land or known or [f"Etc/GMT{-round(((lon + 180) % 360 - 180) / 15):+d}"])[0]


_known_zones = cache(available_timezones)


def standard_hours(zone_name: str, year: int) -> float:
    """Hours by which a zone's standard time was ahead of UTC, to the quarter hour."""
    hours = standard_offset(zone_name, year) / np.timedelta64(1, "h")
    return float(np.clip(np.round(4 * hours) / 4, -12, 14)) + 0.0


def standard_offset(zone_name: str, year: int = 2020) -> np.timedelta64:
    """Of a zone's standard time from UTC, for records that keep no summer time."""
    zone = parse_zone(zone_name)
    winter_and_summer = [dt.datetime(year, month, 1, tzinfo=zone).utcoffset() or dt.timedelta() for month in (1, 7)]
    return np.timedelta64(min(winter_and_summer), "s")


def require_agreement(option: str | None, local: np.ndarray, ahead: np.ndarray | np.timedelta64) -> None:
    """Refuse a ``--time-zone`` unless it, or its standard time, is as far `ahead` of UTC as the file says."""
    if not option:
        return
    zone, utc = parse_zone(option), pd.DatetimeIndex(local - ahead)
    clock = utc.tz_localize("UTC").tz_convert(zone).tz_localize(None)
    if (clock.to_numpy() != local).any() and np.any(ahead != standard_offset(option)):
        hours = np.unique(ahead / np.timedelta64(1, "h"))
        raise InputError(
            f"it says itself that its times are {listing(f'UTC{one:+g}'.removesuffix('+0') for one in hours)}, which "
            f"--time-zone {option} contradicts. Read it without that option."
        )


def report_zone_unused(option: str | None, notes: Notes) -> None:
    if option:
        notes.add(f"--time-zone {option} does not apply to daily or monthly records, whose dates were kept.")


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
