"""What the columns of a history mean: from headings and cells of text to a table of changes."""

import re

import numpy as np
import pandas as pd

from thermoscape.homogenisation.settings import HOMOGENISED
from thermoscape.io.options import Ambiguous
from thermoscape.io.tables import cells
from thermoscape.io.tables.dates import parse_stamps
from thermoscape.io.tables.names import folded, meaning, month_number
from thermoscape.io.tables.sheet import Column
from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import Notes, listing

DOCUMENTED_PROBABILITY = 0.9
"""That a documented change left a break. Some leave none, so the data may overrule it."""
_HOUR_CHANGE_MONTHS = 1
"""A change of the reading hour that was inferred from the readings is dated to about this."""
_MONTHS_AROUND_MIDYEAR = 6
"""A year alone is read as its 1 July, with this reach."""
_DAYS_IN_MONTH = 365.25 / 12
_LONGEST_WINDOW_MONTHS = 12_000
"""A thousand years, which is longer than any record."""
_OWN_HEADINGS = {
    **{name: name for name in ("probability", "months", "variable", "start", "hour")},
    "prob": "probability",
    "p": "probability",
    "chance": "probability",
    "windowmonths": "months",
    "datelower": "date_lower",
    "dateupper": "date_upper",
    **dict.fromkeys(("changedate", "dateofchange", "breakdate", "break", "changed"), "time"),
}
"""The roles of headings that only a history has, in lower case and without punctuation."""
_SHARED_ROLES = ("station", "name", "time", "year", "month", "day")
"""These are recognised as in any table of station data."""


def no_history() -> pd.DataFrame:
    return _table(np.array([], str), np.array([], "datetime64[s]"), DOCUMENTED_PROBABILITY, 0, "")


def _table(
    station: np.ndarray,
    date: np.ndarray,
    probability: np.ndarray | float,
    months: np.ndarray | int,
    variable: np.ndarray | str,
) -> pd.DataFrame:
    columns = {"station": station, "date": date, "probability": probability, "months": months, "variable": variable}
    return pd.DataFrame(columns).astype({"station": str, "date": "datetime64[s]", "months": int, "variable": str})


def role_of(heading: str) -> str | None:
    """What a column with this heading holds; None if it is nothing that a history needs."""
    own = _OWN_HEADINGS.get(re.sub(r"[\W_]", "", folded(heading)))
    shared = meaning(heading).role
    return own or (shared if shared in _SHARED_ROLES else None)


def from_columns(found: list[Column], notes: Notes) -> pd.DataFrame:
    """The table that `read_history` gives."""
    columns = _by_role(found)
    named = columns.get("station") or columns.get("name")
    is_of_hours = "start" in columns and "hour" in columns
    is_dated = is_of_hours or "time" in columns or "year" in columns
    if named is None or not is_dated:
        raise InputError(f"expected the columns station,date; found {listing((one.heading for one in found), 12)}.")
    if (named.texts == "").any():
        raise named.fault(named.texts == "", "is empty, but every row needs a station.")
    stations = cells.labels(named)[named.codes]
    if is_of_hours:
        return _changes_of_hour(stations, _dates(columns["start"], notes), _numbers(columns["hour"], largest=24))

    dated = columns.get("time") or _joined_date(columns)
    dates = _dates(dated.rewritten(r"^(\d{4})$", r"\1-07-01"), notes)
    months = _reaches(columns, dated, notes)
    probability = _probabilities(columns["probability"]) if "probability" in columns else DOCUMENTED_PROBABILITY
    return _table(stations, dates, probability, months, _variables(columns.get("variable")))


def _by_role(found: list[Column]) -> dict[str, Column]:
    """Of several columns with one role, that with the best-ranked heading is taken."""
    columns: dict[str, Column] = {}
    for column in sorted(found, key=lambda column: meaning(column.heading).rank):
        if role := role_of(column.heading):
            columns.setdefault(role, column)
    return columns


def _reaches(columns: dict[str, Column], dated: Column, notes: Notes) -> np.ndarray:
    """Months to each side of each date: as given, or else from a range of dates, or else from how it is written."""
    if "date_lower" in columns and "date_upper" in columns:
        months = _half_range(columns["date_lower"], columns["date_upper"], notes)
    else:
        is_bare_year = dated.matches(r"\d{4}")
        months = np.where(is_bare_year, _MONTHS_AROUND_MIDYEAR, 0)
    if "months" not in columns:
        return months
    given = _numbers(columns["months"], _LONGEST_WINDOW_MONTHS)
    return np.where(np.isnan(given), months, np.ceil(given))


def _dates(column: Column, notes: Notes) -> np.ndarray:
    try:
        return parse_stamps(column, notes).local.astype("datetime64[D]")
    except Ambiguous as error:
        # The options that it recommends are for the data.
        raise InputError(f"{str(error).partition(' Say which')[0]} Write dates as YYYY-MM-DD.") from None


def _joined_date(columns: dict[str, Column]) -> Column:
    """From a column of years, and any of months and days."""
    year = columns["year"]
    dates = year.texts.to_numpy(dtype=object)[year.codes]
    for role in ("month", "day"):
        if role not in columns:
            break
        part = columns[role]
        texts = [str(month_number(text) or text) if role == "month" else text for text in part.texts]
        dates = dates + np.array([f"-{text}" if text else "" for text in texts], dtype=object)[part.codes]
    codes, distinct = pd.factorize(dates)
    return Column(year.heading, pd.Series(distinct), codes, year.lines)


def _half_range(lower: Column, upper: Column, notes: Notes) -> np.ndarray:
    """In months. A row that was added to a table of breaks may have no range."""
    months = np.zeros(len(lower.codes))
    has_range = ~lower.among("") & ~upper.among("")
    if has_range.any():
        days = _dates(upper.take(has_range), notes) - _dates(lower.take(has_range), notes)
        months[has_range] = np.round(np.abs(days.astype(int)) / _DAYS_IN_MONTH / 2)
    return months


def _numbers(column: Column, largest: float) -> np.ndarray:
    # None of these numbers is large enough to have a thousands separator.
    values = cells.distinct_numbers(column.rewritten(",", "."), decimal_comma=False)
    is_wrong = (values < 0) | (values > largest)
    if is_wrong.any():
        raise column.fault(is_wrong, f"must lie between 0 and {largest:,g}.")
    return values[column.codes]


def _probabilities(column: Column) -> np.ndarray:
    is_percent = column.matches(r".*%") | ("%" in column.heading)
    numbers = _numbers(column.rewritten(r"\s*%$"), largest=100 if is_percent.any() else 1)
    values = numbers / np.where(is_percent, 100, 1)
    if (values > 1).any():
        is_wrong_text = np.isin(np.arange(len(column.texts)), column.codes[values > 1])
        raise column.fault(is_wrong_text, "must lie between 0 and 1.")
    return np.where(np.isnan(values), DOCUMENTED_PROBABILITY, values)


def _variables(column: Column | None) -> np.ndarray | str:
    if column is None:
        return ""
    names = np.array(["" if text.lower() in ("", "all") else meaning(text).role or text for text in column.texts])
    is_wrong = ~np.isin(names, ["", *HOMOGENISED])
    if is_wrong.any():
        raise column.fault(is_wrong, f"is none of {', '.join(HOMOGENISED)}. Leave it empty for all of them.")
    return names[column.codes]


def _changes_of_hour(stations: np.ndarray, starts: np.ndarray, hours: np.ndarray) -> pd.DataFrame:
    """The start of each period whose hour is not that of the period before."""
    order = np.lexsort((starts, stations))
    earlier = order[:-1]
    later = order[1:]
    is_same_station = stations[later] == stations[earlier]
    changes = later[is_same_station & (hours[later] != hours[earlier])]
    return _table(stations[changes], starts[changes], DOCUMENTED_PROBABILITY, _HOUR_CHANGE_MONTHS, "")
