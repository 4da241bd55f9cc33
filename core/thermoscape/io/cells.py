"""From the text in a table's cells to numbers, dates and labels, and back."""

import re

import numpy as np
import pandas as pd

from thermoscape.errors import InputError
from thermoscape.io.table import Column
from thermoscape.notes import Notes

_BLANKS = ["", "na", "n/a", "#n/a", "nan", "null", "none", "m", "missing", "-", "--", "–", "—", ".", "?", "*"]
_FORMULA_START = re.compile(r"'*\s*[=+\-@]|'*[\t\r]")
_ZONE = r"(?P<zone>Z|UTC|GMT|[+-]\d\d(?::?\d\d)?)"
_CLOCK = r"(?:[T\s,]+(?P<clock>\d{1,2}(?::?\d\d){0,2}(?:\.\d+)?\s*(?:[AaPp][Mm])?)\s*" + _ZONE + "?)?"
_YEAR_FIRST = r"(?P<year>\d{4})(?:[-/.](?P<month>\d\d?)(?:[-/.](?P<day>\d\d?))?)"
_COMPACT = r"(?P<year>[12]\d{3})(?P<month>\d\d)(?P<day>\d\d)"
_YEAR_LAST = r"(?P<first>\d\d?)(?P<mark>[-/.])\s?(?P<second>\d\d?)[-/.]\s?(?P<year>\d{4})"
_WORDED = r"(?P<date>(?=.*[A-Za-z]{3})(?:[\w\s,./-]*?\d{4}|\d{4}[-/ ][A-Za-z]+[-/ ]\d\d?))"


def as_literal(text: str) -> str:
    """Text that a spreadsheet will not run as a formula. `labels` reverses this."""
    return f"'{text}" if _FORMULA_START.match(text) else text


def labels(column: Column) -> np.ndarray:
    """Each distinct text as an id or a name."""
    texts = column.texts.str.normalize("NFC")
    return np.array([t[1:] if t[:1] == "'" and _FORMULA_START.match(t) else t for t in texts], dtype=str)


def numbers(column: Column, decimal_comma: bool) -> np.ndarray:
    """Each row's number, NaN where blank."""
    texts = (
        column.texts.str.normalize("NFKC").str.replace("−", "-").str.replace(r"(?<=\d)[\s'’](?=\d{3})", "", regex=True)
    )
    texts = texts.str.replace(r"^\((\d[\d.,]*)\)$", r"-\1", regex=True)
    texts = _with_decimal_points(texts, column, decimal_comma)
    blank = texts.str.lower().isin(_BLANKS)
    values = pd.to_numeric(texts.mask(blank), errors="coerce").to_numpy(dtype=float)
    if (wrong := np.isnan(values) & ~blank).any():
        raise column.fault(wrong, "is not a number. Correct it, or leave the cell empty.")
    # pandas' fast parser can be off in the last digit, and what we write must read back unchanged.
    return texts.mask(blank, "nan").to_numpy(dtype=object).astype(float)[column.codes]


def _with_decimal_points(texts: pd.Series, column: Column, decimal_comma: bool) -> pd.Series:
    with_comma = texts.str.contains(",")
    if decimal_comma:
        grouped = texts.str.fullmatch(r"[+-]?[1-9]\d{0,2}(\.\d{3})+")
        # Other values with a point mean that this column keeps decimal points after all.
        if (texts.str.contains(".", regex=False) & ~with_comma & ~grouped).any():
            grouped &= False
        return texts.mask(with_comma | grouped, texts.str.replace(".", "").str.replace(",", "."))
    if with_comma.any() and not texts.str.contains(r"\.|^-?\d{3}$").any():
        problem = "may have a decimal comma or a thousands separator. Write it with a decimal point or none."
        raise column.fault(with_comma, problem)
    return texts.mask(texts.str.fullmatch(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"), texts.str.replace(",", ""))


def times(column: Column, notes: Notes) -> np.ndarray:
    """Each row's time. Offsets from UTC are applied, unless all the times are a date's midnight."""
    texts = column.texts
    if (texts == "").any():
        raise column.fault(texts == "", "is empty, but every row needs a date.")
    if texts.str.fullmatch(r"\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d)?Z?)?").all():
        parsed = pd.to_datetime(texts.str.removesuffix("Z"), format="ISO8601", errors="coerce")
        if not parsed.isna().any():
            return parsed.to_numpy(dtype="datetime64[s]")[column.codes]
    parts = _date_parts(column, notes)
    dates = pd.to_datetime(parts["date"], format="%Y-%m-%d", errors="coerce")
    local = dates + clock_times(parts["clock"].fillna("0"))
    if local.isna().any():
        raise column.fault(local.isna(), "is not a date. Write it as YYYY-MM-DD, with a four-digit year.")
    if (local != dates).any():
        zone = parts["zone"].str.extract(r"([+-])(\d\d):?(\d\d)?")
        minutes = zone[1].astype(float).fillna(0) * 60 + zone[2].astype(float).fillna(0)
        local -= pd.to_timedelta(minutes.mask(zone[0] == "-", -minutes), unit="min")
    return local.to_numpy(dtype="datetime64[s]")[column.codes]


def states_zone(column: Column) -> bool:
    return "utc" in column.heading.lower() or bool(re.search(r"(Z|UTC|GMT|:\d\d\s?[+-]\d\d:?\d*)$", column.texts[0]))


def clock_times(texts: pd.Series) -> pd.Series:
    """Time since midnight of texts such as ``7:30``, ``0730`` or ``7:30 PM``; NaT for others."""
    parts = texts.str.lower().str.extract(r"^(\d\d??)(?::?([0-5]\d)(?::?([0-5]\d)(?:\.\d+)?)?)?\s*([ap]m)?$")
    hour = parts[0].astype(float).where(lambda value: value <= 24)
    hour = hour.where(parts[3].isna(), hour % 12 + 12 * (parts[3] == "pm"))
    seconds = hour * 3600 + parts[1].astype(float).fillna(0) * 60 + parts[2].astype(float).fillna(0)
    return pd.to_timedelta(seconds, unit="s")


def _date_parts(column: Column, notes: Notes) -> pd.DataFrame:
    """Columns date (ISO), clock and zone; NaN for a text that is no date."""
    texts = column.texts
    found = []
    for pattern in (_YEAR_FIRST, _COMPACT, _YEAR_LAST):
        parts = texts.str.extract(f"^{pattern}{_CLOCK}$").dropna(subset="year")
        if pattern == _YEAR_LAST and len(parts):
            order = ("first", "second") if _day_comes_first(parts, column, notes) else ("second", "first")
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
        return bool((first > 12).sum() >= (second > 12).sum())
    # Over several years, a field that is always 1 is the first of each month, not January.
    monthly = parts["year"].nunique() > 1 and ((first == 1).all() or (second == 1).all())
    if monthly or (parts["mark"] == ".").all():
        day_first = not (monthly and (second == 1).all())
        notes.add(
            f"Dates such as {column.texts[parts.index[-1]]} were read with the {'day' if day_first else 'month'} first."
        )
        return day_first
    unclear = column.texts.index.isin(parts.index[first != second])
    raise column.fault(
        unclear, "may have the day or the month first, and no other date tells. Write dates as YYYY-MM-DD."
    )


def times_from_parts(columns: dict[str, Column], decimal_comma: bool) -> np.ndarray:
    """Each row's time from separate year, month and, optionally, day, hour and minute columns."""
    parts = {
        role: numbers(columns[role], decimal_comma)
        for role in ("year", "month", "day", "hour", "minute")
        if role in columns
    }
    parsed = pd.to_datetime(pd.DataFrame({"day": 1, **parts}), errors="coerce")
    if parsed.isna().any():
        row = int(np.argmax(parsed.isna()))
        given = ", ".join(f"{role} {values[row]:g}" for role, values in parts.items())
        raise InputError(f"line {columns['year'].lines[row]}: {given} is not a date.")
    return parsed.to_numpy(dtype="datetime64[s]")
