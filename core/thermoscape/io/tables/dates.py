"""From the text in a table's cells to dates and times of day."""

import datetime as dt
import re
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from thermoscape.io.datetimes import at_midnight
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
# One pattern cannot name a group twice, so the names go.
_ANY_DATE = re.sub(r"\?P<\w+>", "?:", f"{_YEAR_FIRST}|{_COMPACT}|{_YEAR_LAST}")
_IN_FIGURES = re.compile(f"(?:{_ANY_DATE}){_CLOCK}")


_SERIAL_DAY = r"[1-7]\d{4}([.,]\d+)?"
"""A spreadsheet's count of days, for the years 1927 to 2118."""
_SERIAL_ORIGIN = np.datetime64("1899-12-30")
_CLOCK_PARTS = r"^(?P<hour>\d\d??)(?::?(?P<minute>[0-5]\d)(?::?(?P<second>[0-5]\d)(?:\.\d+)?)?)?\s*(?P<half>[ap]m)?$"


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
    is_number = re.fullmatch(r"[\d.,]+(?<!\.\d{4})|\d+\.\d+", text)
    return not is_number and bool(_IN_FIGURES.fullmatch(in_figures(text)))


def parse_times(column: Column, notes: Notes, day_first: bool | None = None) -> np.ndarray:
    """Each row's time. Offsets from UTC are applied, unless all times are a date's midnight."""
    stamps = parse_stamps(column, notes, day_first)
    if at_midnight(stamps.local).all():
        return stamps.local
    return np.where(np.isnat(stamps.ahead), stamps.local, stamps.local - stamps.ahead)


def parse_stamps(column: Column, notes: Notes, day_first: bool | None = None) -> Stamps:
    """Each distinct text is parsed once, and then given to its rows."""
    texts = column.texts
    if (texts == "").any():
        raise column.fault(texts == "", "is empty, but every row needs a date.")
    plain = _plain_iso(texts)
    if plain is not None:
        return Stamps.plain(plain[column.codes], in_utc=texts[0].endswith("Z"))
    if texts.str.fullmatch(_SERIAL_DAY).all():
        notes.add(f"Dates such as {texts[0]} were read as a spreadsheet's count of days from 1900.")
        return Stamps.plain(_from_serial_days(texts)[column.codes])

    parts = _date_parts(column, notes, day_first)
    clock = clock_times(parts["clock"].fillna("0"))
    local = pd.to_datetime(parts["date"], format="%Y-%m-%d", errors="coerce") + clock
    if local.isna().any():
        raise column.fault(local.isna(), "is not a date. Write it as YYYY-MM-DD, with a four-digit year.")
    return Stamps(
        local=local.to_numpy(dtype="datetime64[s]")[column.codes],
        ahead=_offsets(parts["zone"])[column.codes],
        ends_day=(clock == pd.Timedelta(days=1)).to_numpy()[column.codes],
    )


def clock_times(texts: pd.Series) -> pd.Series:
    """Time since midnight of texts such as ``7:30``, ``0730``, ``7:30 PM`` or ``7h30``; NaT for others."""
    codes, distinct = pd.factorize(texts.fillna(""))
    parts = pd.Series([clock_in_figures(text) for text in distinct], dtype=object).str.extract(_CLOCK_PARTS)
    hour = parts["hour"].astype(float).where(lambda value: value <= 24)
    hour = hour.where(parts["half"].isna(), hour % 12 + 12 * (parts["half"] == "pm"))
    minute = parts["minute"].astype(float).fillna(0)
    second = parts["second"].astype(float).fillna(0)
    since_midnight = pd.to_timedelta(hour * 3600 + minute * 60 + second, unit="s")
    return pd.Series(since_midnight.to_numpy()[codes], texts.index)


def _plain_iso(texts: pd.Series) -> np.ndarray | None:
    """A quick way for the usual spelling. None unless every text is spelled as the first is, digit for digit."""
    first = texts[0]
    if not _ISO.fullmatch(first):
        return None
    with suppress(ValueError):
        # One byte more shows a text that is longer.
        spelled = texts.to_numpy(dtype=object).astype(f"S{len(first) + 1}")
        characters = spelled.view(np.uint8).reshape(len(texts), -1)
        is_digit = characters - np.uint8(ord("0")) < 10
        if ((characters == characters[0]) | (is_digit & is_digit[0])).all():
            return spelled.astype(f"S{len(first.removesuffix('Z'))}").astype("datetime64[s]")
    return None


def _from_serial_days(texts: pd.Series) -> np.ndarray:
    """To the nearest minute, since a fraction of a day is rounded."""
    days = texts.str.replace(",", ".").astype(float).to_numpy()
    minutes = np.round(days * 1440)
    return _SERIAL_ORIGIN + (minutes * 60).astype("timedelta64[s]")


def _offsets(zones: pd.Series) -> np.ndarray:
    """From UTC; NaT where no zone is named."""
    ahead = np.full(len(zones), np.timedelta64("NaT", "s"))
    for text in zones.dropna().unique():
        zone = zone_named_in(f"(UTC{text})" if text[0] in "+-" else f"({text})")
        if zone is not None:
            ahead[(zones == text).to_numpy()] = zone.utcoffset(None)
    return ahead


def _date_parts(column: Column, notes: Notes, day_first: bool | None) -> pd.DataFrame:
    """Columns date (ISO), clock and zone, with a row for each text; NaN for a text that is no date."""
    texts = _all_in_figures(column.texts)
    found = []
    for pattern in (_YEAR_FIRST, _COMPACT, _YEAR_LAST):
        parts = texts.str.extract(f"^{pattern}{_CLOCK}$").dropna(subset="year")
        if parts.empty:
            continue
        if pattern == _YEAR_LAST:
            parts = _with_centuries(parts, texts, notes)
            parts = _with_day_and_month(parts, column, notes, day_first)
        found.append(parts.assign(date=parts["year"] + "-" + parts["month"] + "-" + parts["day"].fillna("1")))
    wanted = ["date", "clock", "zone"]
    dates = pd.concat(found)[wanted] if found else pd.DataFrame(columns=wanted)
    return dates.astype(object).reindex(texts.index)


def _all_in_figures(texts: pd.Series) -> pd.Series:
    # A program that took 20010102 for a number may have given it decimals.
    texts = texts.str.replace(r"^(\d{8})[.,]0+$", r"\1", regex=True)
    texts = texts.str.replace(r"^(\d{8})(\d\d(?::?\d\d){0,2})$", r"\1 \2", regex=True)
    figures = [text if _IN_FIGURES.fullmatch(text) else in_figures(text) for text in texts.tolist()]
    return pd.Series(figures, dtype=object)


def _with_centuries(parts: pd.DataFrame, texts: pd.Series, notes: Notes) -> pd.DataFrame:
    """A year of two digits is the latest such that has begun."""
    is_short = parts["year"].str.len() == 2
    if not is_short.any():
        return parts
    this_year = dt.date.today().year
    years_ago = (this_year - parts["year"][is_short].astype(int)) % 100
    notes.add(
        f"Two-digit years, as in {texts[is_short.idxmax()]}, were taken to come last and to lie in "
        f"{this_year - 99}–{this_year}."
    )
    return parts.assign(year=parts["year"].mask(is_short, (this_year - years_ago).astype(str)))


def _with_day_and_month(parts: pd.DataFrame, column: Column, notes: Notes, day_first: bool | None) -> pd.DataFrame:
    """From the ``first`` and ``second`` number of dates that end in their year."""
    has_named_month = parts["mark"] == NAMED_MONTH
    if day_first is None and not has_named_month.all():
        day_first = _day_comes_first(parts[~has_named_month], column, notes)
    day_leads = has_named_month | bool(day_first)
    return parts.assign(
        day=parts["first"].where(day_leads, parts["second"]), month=parts["second"].where(day_leads, parts["first"])
    )


def _day_comes_first(parts: pd.DataFrame, column: Column, notes: Notes) -> bool:
    """As a number over 12 shows, or else as custom suggests. Raises `Ambiguous` if neither does."""
    first = parts["first"].astype(int)
    second = parts["second"].astype(int)
    if (first == second).all():
        return True
    if (first > 12).any() or (second > 12).any():
        day_first = bool((first > 12).sum() >= (second > 12).sum())
        telling = column.texts[(first if day_first else second).idxmax()]
        notes.aside(f"Dates were read with the {'day' if day_first else 'month'} first, as {telling} shows.")
        return day_first

    # Over several years, a field that is always 1 is the first of each month, not January.
    spans_years = parts["year"].nunique() > 1
    if spans_years and (second == 1).all():
        day_first = False
    elif (spans_years and (first == 1).all()) or (parts["mark"] == ".").all():
        day_first = True
    else:
        unclear = column.texts.index.isin(parts.index[first != second])
        problem = "may have the day or the month first, and no other date tells."
        raise column.fault(unclear, f"{problem} Say which with --day-first or --month-first.", Ambiguous)
    notes.add(
        f"Dates such as {column.texts[parts.index[-1]]} were read with the {'day' if day_first else 'month'} "
        "first (--day-first and --month-first decide)."
    )
    return day_first
