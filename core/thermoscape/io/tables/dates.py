"""From the text in a table's cells to dates and times of day."""

import datetime as dt
import re
from contextlib import suppress

import numpy as np
import pandas as pd

from thermoscape.io.options import Ambiguous
from thermoscape.io.tables.sheet import Column
from thermoscape.notes import Notes

_ZONE = r"(?P<zone>Z|UTC|GMT|[+-]\d\d(?::?\d\d)?)"
_CLOCK = r"(?:[T\s,]+(?P<clock>\d{1,2}(?::?\d\d){0,2}(?:\.\d+)?\s*(?:[AaPp][Mm])?)\s*" + _ZONE + "?)?"
_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d)?Z?)?")
_YEAR_FIRST = r"(?P<year>\d{4})(?:[-/.](?P<month>\d\d?)(?:[-/.](?P<day>\d\d?))?)"
_COMPACT = r"(?P<year>[12]\d{3})(?P<month>\d\d)(?P<day>\d\d)?"
_YEAR_LAST = r"(?P<first>\d\d?)(?P<mark>[-/.])\s?(?P<second>\d\d?)[-/.]\s?(?P<year>\d{4}|\d\d)"
_WORDED = r"(?P<date>(?=.*[A-Za-z]{3})(?:[\w\s,./-]*?\d{4}|\d{4}[-/ ][A-Za-z]+[-/ ]\d\d?))"


def parse_times(column: Column, notes: Notes, day_first: bool | None = None) -> tuple[np.ndarray, np.ndarray]:
    """Each row's time, and whether it names its zone. Offsets are applied, unless all times are a date's midnight."""
    texts = column.texts
    if (texts == "").any():
        raise column.fault(texts == "", "is empty, but every row needs a date.")
    if (plain := _plain_iso(texts)) is not None:
        return plain[0][column.codes], plain[1][column.codes]
    if texts.str.fullmatch(r"[1-7]\d{4}([.,]\d+)?").all():
        notes.add(f"Dates such as {texts[0]} were read as a spreadsheet's count of days from 1900.")
        seconds = np.round(texts.str.replace(",", ".").astype(float).to_numpy() * 1440) * 60
        return (np.datetime64("1899-12-30") + seconds.astype("timedelta64[s]"))[column.codes], np.zeros(
            len(column.codes), bool
        )
    parts = _date_parts(column, notes, day_first)
    dates = pd.to_datetime(parts["date"], format="%Y-%m-%d", errors="coerce")
    local = dates + clock_times(parts["clock"].fillna("0"))
    if local.isna().any():
        raise column.fault(local.isna(), "is not a date. Write it as YYYY-MM-DD, with a four-digit year.")
    if (local != dates).any():
        zone = parts["zone"].str.extract(r"([+-])(\d\d):?(\d\d)?")
        minutes = zone[1].astype(float).fillna(0) * 60 + zone[2].astype(float).fillna(0)
        local -= pd.to_timedelta(minutes.mask(zone[0] == "-", -minutes), unit="min")
    return local.to_numpy(dtype="datetime64[s]")[column.codes], parts["zone"].notna().to_numpy()[column.codes]


def _plain_iso(texts: pd.Series) -> tuple[np.ndarray, np.ndarray] | None:
    """A quick way for the usual spelling, or None."""
    if not _ISO.fullmatch(first := texts[0]):
        return None
    with suppress(ValueError):
        spelled = texts.to_numpy(dtype=object).astype(f"S{len(first) + 1}")
        grid, zoned = spelled.view(np.uint8).reshape(len(texts), -1), first.endswith("Z")
        if ((grid == grid[0]) | ((grid - np.uint8(48) < 10) & (grid[0] - np.uint8(48) < 10))).all():
            return spelled.astype(f"S{len(first) - zoned}").astype("datetime64[s]"), np.full(len(texts), zoned)
    return None


def clock_times(texts: pd.Series) -> pd.Series:
    """Time since midnight of texts such as ``7:30``, ``0730`` or ``7:30 PM``; NaT for others."""
    parts = texts.str.lower().str.extract(r"^(\d\d??)(?::?([0-5]\d)(?::?([0-5]\d)(?:\.\d+)?)?)?\s*([ap]m)?$")
    hour = parts[0].astype(float).where(lambda value: value <= 24)
    hour = hour.where(parts[3].isna(), hour % 12 + 12 * (parts[3] == "pm"))
    seconds = hour * 3600 + parts[1].astype(float).fillna(0) * 60 + parts[2].astype(float).fillna(0)
    return pd.to_timedelta(seconds, unit="s")


def _date_parts(column: Column, notes: Notes, day_first: bool | None) -> pd.DataFrame:
    """Columns date (ISO), clock and zone; NaN for a text that is no date."""
    # A program that took 20010102 for a number may have given it decimals.
    texts = column.texts.str.replace(r"^(\d{8})[.,]0+$", r"\1", regex=True)
    texts = texts.str.replace(r"^(\d{8})(\d\d(?::?\d\d){0,2})$", r"\1 \2", regex=True)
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
            day_first = _day_comes_first(parts, column, notes) if day_first is None else day_first
            order = ("first", "second") if day_first else ("second", "first")
            parts["day"], parts["month"] = parts[order[0]], parts[order[1]]
        if len(parts):
            found.append(parts.assign(date=parts["year"] + "-" + parts["month"] + "-" + parts["day"].fillna("1")))
    worded = texts.str.extract(f"^{_WORDED}{_CLOCK}$")
    worded = worded.drop(index=[label for parts in found for label in parts.index]).dropna(subset="date")
    worded["date"] = pd.to_datetime(worded["date"], format="mixed", errors="coerce").dt.strftime("%Y-%m-%d")
    return pd.concat([*found, worded])[["date", "clock", "zone"]].astype(str).reindex(texts.index)


def _day_comes_first(parts: pd.DataFrame, column: Column, notes: Notes) -> bool:
    first, second = parts["first"].astype(int), parts["second"].astype(int)
    if (first > 12).any() or (second > 12).any() or (first == second).all():
        day_first = bool((first > 12).sum() >= (second > 12).sum())
        if (first != second).any():
            telling = column.texts[(first if day_first else second).idxmax()]
            notes.add(f"Dates were read with the {'day' if day_first else 'month'} first, as {telling} shows.")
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
