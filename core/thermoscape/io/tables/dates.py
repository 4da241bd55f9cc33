"""From the text in a table's cells to dates and times of day."""

import datetime as dt
import re
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from thermoscape.io.options import Ambiguous
from thermoscape.io.tables.sheet import Column
from thermoscape.io.tables.worded_dates import NAMED_MONTH, clock_in_figures, in_figures
from thermoscape.io.zones import ABBREVIATIONS, zone_named_in
from thermoscape.runtime.notes import Notes

_ZONE = rf"(?P<zone>(?:UTC|GMT)?[+-]\d\d?(?::?\d\d)?|{'|'.join(ABBREVIATIONS)})"
_CLOCK = r"(?:[T\s,_]+(?P<clock>\d{1,2}(?::?\d\d){0,2}(?:\.\d+)?\s*(?:[AaPp][Mm])?)\s*" + _ZONE + "?)?"
_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d)?Z?)?")
_YEAR_FIRST = r"(?P<year>\d{4})(?:[-/.](?P<month>\d\d?)(?:[-/.](?P<day>\d\d?))?)"
_COMPACT = r"(?P<year>[12]\d{3})(?P<month>\d\d)(?P<day>\d\d)?"
_YEAR_LAST = rf"(?P<first>\d\d?)(?P<mark>[-/.{NAMED_MONTH}])\s?(?P<second>\d\d?)[-/.]\s?(?P<year>\d{{4}}|\d\d)"
_IN_FIGURES = re.compile(
    "(?:" + re.sub(r"\?P<\w+>", "?:", "|".join([_YEAR_FIRST, _COMPACT, _YEAR_LAST])) + ")" + _CLOCK
)


@dataclass(frozen=True)
class Stamps:
    """Each row's time as it is written."""

    local: np.ndarray
    ahead: np.ndarray
    """Its offset from UTC; NaT where it names none."""
    ends_day: np.ndarray
    """Whether it is written 24:00, which `local` has as the next date's midnight."""

    @classmethod
    def plain(cls, local: np.ndarray, *, in_utc: bool = False) -> "Stamps":
        ahead = np.full(len(local), np.timedelta64(0 if in_utc else "NaT", "s"))
        return cls(local, ahead, np.zeros(len(local), bool))


def looks_like_date(text: str) -> bool:
    """Whether it is written as a date, in figures or in words. Bare numbers do not count."""
    return not re.fullmatch(r"[\d.,]+(?<!\.\d{4})|\d+\.\d+", text) and bool(_IN_FIGURES.fullmatch(in_figures(text)))


def parse_times(column: Column, notes: Notes, day_first: bool | None = None) -> tuple[np.ndarray, np.ndarray]:
    """Each row's time, and whether it names its zone. Offsets are applied, unless all times are a date's midnight."""
    stamps = parse_stamps(column, notes, day_first)
    zoned = ~np.isnat(stamps.ahead)
    if (stamps.local == stamps.local.astype("datetime64[D]")).all():
        return stamps.local, zoned
    return np.where(zoned, stamps.local - stamps.ahead, stamps.local), zoned


def parse_stamps(column: Column, notes: Notes, day_first: bool | None = None) -> Stamps:
    texts = column.texts
    if (texts == "").any():
        raise column.fault(texts == "", "is empty, but every row needs a date.")
    if (plain := _plain_iso(texts)) is not None:
        return Stamps.plain(plain[column.codes], in_utc=texts[0].endswith("Z"))
    if texts.str.fullmatch(r"[1-7]\d{4}([.,]\d+)?").all():
        notes.add(f"Dates such as {texts[0]} were read as a spreadsheet's count of days from 1900.")
        seconds = np.round(texts.str.replace(",", ".").astype(float).to_numpy() * 1440) * 60
        return Stamps.plain((np.datetime64("1899-12-30") + seconds.astype("timedelta64[s]"))[column.codes])
    parts = _date_parts(column, notes, day_first)
    clock = clock_times(parts["clock"].fillna("0"))
    local = pd.to_datetime(parts["date"], format="%Y-%m-%d", errors="coerce") + clock
    if local.isna().any():
        raise column.fault(local.isna(), "is not a date. Write it as YYYY-MM-DD, with a four-digit year.")
    ahead = np.full(len(texts), np.timedelta64("NaT", "s"))
    for zone in parts["zone"].dropna().unique():
        if (named := zone_named_in(f"(UTC{zone})" if zone[0] in "+-" else f"({zone})")) is not None:
            ahead[(parts["zone"] == zone).to_numpy()] = named.utcoffset(None)
    ends_day = (clock == pd.Timedelta(days=1)).to_numpy()
    return Stamps(local.to_numpy(dtype="datetime64[s]")[column.codes], ahead[column.codes], ends_day[column.codes])


def _plain_iso(texts: pd.Series) -> np.ndarray | None:
    """A quick way for the usual spelling, or None."""
    if not _ISO.fullmatch(first := texts[0]):
        return None
    with suppress(ValueError):
        spelled = texts.to_numpy(dtype=object).astype(f"S{len(first) + 1}")
        grid, zoned = spelled.view(np.uint8).reshape(len(texts), -1), first.endswith("Z")
        if ((grid == grid[0]) | ((grid - np.uint8(48) < 10) & (grid[0] - np.uint8(48) < 10))).all():
            return spelled.astype(f"S{len(first) - zoned}").astype("datetime64[s]")
    return None


def clock_times(texts: pd.Series) -> pd.Series:
    """Time since midnight of texts such as ``7:30``, ``0730``, ``7:30 PM`` or ``7h30``; NaT for others."""
    codes, distinct = pd.factorize(texts.fillna(""))
    figures = pd.Series([clock_in_figures(text) for text in distinct], dtype=object)
    parts = figures.str.extract(r"^(\d\d??)(?::?([0-5]\d)(?::?([0-5]\d)(?:\.\d+)?)?)?\s*([ap]m)?$")
    hour = parts[0].astype(float).where(lambda value: value <= 24)
    hour = hour.where(parts[3].isna(), hour % 12 + 12 * (parts[3] == "pm"))
    seconds = hour * 3600 + parts[1].astype(float).fillna(0) * 60 + parts[2].astype(float).fillna(0)
    return pd.Series(pd.to_timedelta(seconds, unit="s").to_numpy()[codes], texts.index)


def _date_parts(column: Column, notes: Notes, day_first: bool | None) -> pd.DataFrame:
    """Columns date (ISO), clock and zone; NaN for a text that is no date."""
    # A program that took 20010102 for a number may have given it decimals.
    texts = column.texts.str.replace(r"^(\d{8})[.,]0+$", r"\1", regex=True)
    texts = texts.str.replace(r"^(\d{8})(\d\d(?::?\d\d){0,2})$", r"\1 \2", regex=True)
    texts = pd.Series(
        [text if _IN_FIGURES.fullmatch(text) else in_figures(text) for text in texts.tolist()], dtype=object
    )
    found = []
    for pattern in (_YEAR_FIRST, _COMPACT, _YEAR_LAST):
        parts = texts.str.extract(f"^{pattern}{_CLOCK}$").dropna(subset="year")
        if pattern == _YEAR_LAST and len(parts):
            if (short := parts["year"].str.len() == 2).any():
                latest = dt.date.today().year
                parts.loc[short, "year"] = (latest - (latest - parts["year"][short].astype(int)) % 100).astype(str)
                notes.add(
                    f"Two-digit years, as in {texts[short.idxmax()]}, were taken to come last and to lie in "
                    f"{latest - 99}–{latest}."
                )
            named = parts["mark"] == NAMED_MONTH
            if day_first is None and not named.all():
                day_first = _day_comes_first(parts[~named], column, notes)
            leads = named | bool(day_first)
            parts["day"] = parts["first"].where(leads, parts["second"])
            parts["month"] = parts["second"].where(leads, parts["first"])
        if len(parts):
            found.append(parts.assign(date=parts["year"] + "-" + parts["month"] + "-" + parts["day"].fillna("1")))
    wanted = ["date", "clock", "zone"]
    return (pd.concat(found)[wanted] if found else pd.DataFrame(columns=wanted)).astype(object).reindex(texts.index)


def _day_comes_first(parts: pd.DataFrame, column: Column, notes: Notes) -> bool:
    first, second = parts["first"].astype(int), parts["second"].astype(int)
    if (first > 12).any() or (second > 12).any() or (first == second).all():
        day_first = bool((first > 12).sum() >= (second > 12).sum())
        if (first != second).any():
            telling = column.texts[(first if day_first else second).idxmax()]
            notes.aside(f"Dates were read with the {'day' if day_first else 'month'} first, as {telling} shows.")
        return day_first
    # Over several years, a field that is always 1 is the first of each month, not January.
    monthly = parts["year"].nunique() > 1 and ((first == 1).all() or (second == 1).all())
    if monthly or (parts["mark"] == ".").all():
        day_first = not (monthly and (second == 1).all())
        notes.add(
            f"Dates such as {column.texts[parts.index[-1]]} were read with the {'day' if day_first else 'month'} "
            "first (--day-first and --month-first decide)."
        )
        return day_first
    unclear = column.texts.index.isin(parts.index[first != second])
    problem = (
        "may have the day or the month first, and no other date tells. Say which with --day-first or --month-first."
    )
    raise column.fault(unclear, problem, Ambiguous)
