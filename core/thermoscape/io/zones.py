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

_OFFSET = re.compile(
    r"(?:UTC|GMT|Z)?\s*(?:(?P<sign>[+-]?)(?P<hours>\d\d?)(?::?(?P<minutes>[0-5]\d)|(?P<decimals>\.\d+))?)?",
    re.IGNORECASE,
)
_LEAST_HOURS_AHEAD = -12
_MOST_HOURS_AHEAD = 14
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
_STATIONS_SAMPLED = 20
_MOST_LOPSIDED = 0.15
"""A day counts if its readings' mean direction, as hands of a 24-hour clock, is no longer than this."""
_FEWEST_DAYS = 5
_LEAST_WAVE_CELSIUS = 0.5
"""Half the amplitude of a daily cycle that is strong enough to tell the time by."""
_LEAST_STANDARD_ERRORS = 4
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
        name = word.upper()
        is_only_a_word = name in _ALSO_WORDS and f"({name})" not in text
        if name in ABBREVIATIONS and not is_only_a_word:
            return _fixed_zone(ABBREVIATIONS[name])
    return dt.UTC if "utc" in text.lower() else None


def shared_abbreviation_in(text: str) -> str | None:
    return next((word for word in _words(text.upper()) if word in _SHARED_ABBREVIATIONS), None)


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", text)


def _fixed_zone(hours_ahead: float) -> dt.tzinfo:
    return dt.timezone(dt.timedelta(hours=hours_ahead))


def parse_zone(text: str) -> dt.tzinfo:
    """``Europe/Berlin``, ``UTC-5``, ``+05:30``, ``5.5`` or ``JST``."""
    name = text.strip()
    if name.upper() in ABBREVIATIONS and name.upper() not in _IN_DATABASE:
        return _fixed_zone(ABBREVIATIONS[name.upper()])
    offset = _OFFSET.fullmatch(name.replace("−", "-"))
    if name and offset:
        hours = int(offset["hours"] or 0) + int(offset["minutes"] or 0) / 60 + float(offset["decimals"] or 0)
        if hours <= _MOST_HOURS_AHEAD:
            return _fixed_zone(-hours if offset["sign"] == "-" else hours)
    try:
        return ZoneInfo(name)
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
    if known:
        return (on_land or known)[0]
    hours_ahead = round(((lon + 180) % 360 - 180) / 15)
    # The names of nautical zones have the opposite sign to their offsets.
    return f"Etc/GMT{-hours_ahead:+d}"


_known_zones = cache(available_timezones)


def standard_hours(zone_name: str, year: int) -> float:
    """Hours by which a zone's standard time was ahead of UTC, to the quarter hour."""
    hours = standard_offset(zone_name, year) / np.timedelta64(1, "h")
    # Adding zero turns −0 into 0.
    return float(np.clip(np.round(4 * hours) / 4, _LEAST_HOURS_AHEAD, _MOST_HOURS_AHEAD)) + 0.0


def standard_offset(zone_name: str, year: int = 2020) -> np.timedelta64:
    """Of a zone's standard time from UTC, for records that keep no summer time."""
    zone = parse_zone(zone_name)
    winter_and_summer = [dt.datetime(year, month, 1, tzinfo=zone).utcoffset() or dt.timedelta() for month in (1, 7)]
    return np.timedelta64(min(winter_and_summer), "s")


def require_agreement(option: str | None, local: np.ndarray, ahead: np.ndarray | np.timedelta64) -> None:
    """Refuse a ``--time-zone`` unless it, or its standard time, is as far `ahead` of UTC as the file says."""
    if not option:
        return
    utc = pd.DatetimeIndex(local - ahead).tz_localize("UTC")
    clocks = utc.tz_convert(parse_zone(option)).tz_localize(None).to_numpy()
    if (clocks == local).all() or np.all(ahead == standard_offset(option)):
        return
    stated = listing(f"UTC{hours:+g}".removesuffix("+0") for hours in np.unique(ahead / np.timedelta64(1, "h")))
    raise InputError(
        f"it says itself that its times are {stated}, which --time-zone {option} contradicts. Read it without that "
        "option."
    )


def report_zone_unused(option: str | None, notes: Notes) -> None:
    if option:
        notes.add(f"--time-zone {option} does not apply to daily or monthly records, whose dates were kept.")


def to_utc(local: np.ndarray, station: np.ndarray, zone: dt.tzinfo, notes: Notes) -> np.ndarray:
    """NaT for a time that the clocks skipped, or that they showed twice where the rows' order does not say which."""
    utc = _in_utc(local, zone, summer_time=True)
    second_time = _in_utc(local, zone, summer_time=False)
    shown_twice = np.flatnonzero((utc != second_time) & ~np.isnat(utc))
    is_newest_first = np.sum(local[1:] < local[:-1]) > np.sum(local[1:] > local[:-1])
    # Each group is one station's rows in one of the hours that were repeated.
    for _, group in pd.Series(shown_twice).groupby([station[shown_twice], local[shown_twice].astype("datetime64[M]")]):
        rows = group.to_numpy()[::-1] if is_newest_first else group.to_numpy()
        steps_back = np.flatnonzero(local[rows][1:] <= local[rows][:-1])
        if len(steps_back) == 1:
            after_the_change = rows[steps_back[0] + 1 :]
            utc[after_the_change] = second_time[after_the_change]
        else:
            utc[rows] = np.datetime64("NaT")
    notes.add(f"Local times of {zone} were converted to UTC.")
    if lost := int(np.isnat(utc).sum()):
        notes.add(
            f"{lost} rows were dropped: clocks skipped their time, or showed it twice and the order does not say which."
        )
    return utc


def _in_utc(local: np.ndarray, zone: dt.tzinfo, *, summer_time: bool) -> np.ndarray:
    """`summer_time` decides for the times that the clocks showed twice."""
    moments = pd.DatetimeIndex(local).tz_localize(zone, ambiguous=np.full(len(local), summer_time), nonexistent="NaT")
    return moments.tz_convert(None).to_numpy(copy=True)


def warmest_solar_hour(dataset: xr.Dataset) -> float | None:
    """When the mean daily cycle peaks if the times are UTC; None where the record is too short or flat to tell."""
    placed = dataset["temperature"][np.isfinite(dataset["lon"].to_numpy())][:_STATIONS_SAMPLED]
    days = (dataset["time"].to_numpy() - np.datetime64("2000-01-01")) / np.timedelta64(1, "D")
    waves = []
    for series, lon in zip(placed.to_numpy(), placed["lon"].to_numpy(), strict=True):
        waves += _daily_waves(series, days, lon)
    if len(waves) < _FEWEST_DAYS:
        return None
    mean_wave = np.mean(waves)
    standard_error = np.std(waves) / np.sqrt(len(waves))
    if abs(mean_wave) < max(_LEAST_WAVE_CELSIUS, _LEAST_STANDARD_ERRORS * standard_error):
        return None
    return float(np.angle(mean_wave) * 12 / np.pi % 24)


def _daily_waves(series: np.ndarray, days: np.ndarray, lon: float) -> list[complex]:
    """The first Fourier coefficient of each day with readings all round the clock. Its angle is the warmest hour."""
    solar_hand = np.exp(2j * np.pi * (days + lon / 360))
    readings = pd.DataFrame({"value": series, "hand": solar_hand, "date": np.floor(days)}).dropna()
    by_date = readings.groupby("date")
    is_all_round = by_date["hand"].transform("mean").abs() < _MOST_LOPSIDED
    products = (readings["value"] - by_date["value"].transform("mean")) * readings["hand"]
    return list(products[is_all_round].groupby(readings["date"][is_all_round]).mean())
