"""Reading what is known of the stations' changes."""

import os
import re
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from thermoscape.homogenisation.record import HOMOGENISED
from thermoscape.io.files import InputFile, unpack
from thermoscape.io.options import Ambiguous, NotStationData
from thermoscape.io.recognition import naming
from thermoscape.io.tables import cells, records
from thermoscape.io.tables.dates import parse_stamps
from thermoscape.io.tables.header import find_table
from thermoscape.io.tables.names import folded, meaning, month_number
from thermoscape.io.tables.sheet import Column
from thermoscape.runtime.errors import InputError
from thermoscape.runtime.netcdf import NETCDF_LOCK
from thermoscape.runtime.notes import Notes, listing

History: TypeAlias = str | os.PathLike[str] | pd.DataFrame | xr.Dataset

DOCUMENTED_PROBABILITY = 0.9
"""That a documented change left a break. Some leave none, so the data may overrule it."""
_HOUR_CHANGE_MONTHS = 1
"""A change of the reading hour that was inferred from the readings is dated to about this."""
_MONTHS_AROUND_MIDYEAR = 6
_DAYS_IN_MONTH = 365.25 / 12
_LONGEST_WINDOW_MONTHS = 12_000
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
_SHARED_ROLES = ("station", "name", "time", "year", "month", "day")


def read_history(source: History, *, notes: Notes | None = None) -> pd.DataFrame:
    """Known dates of change, as a table of ``station``, ``date``, ``probability``, ``months`` and ``variable``.

    Parameters
    ----------
    source
        A table, or its file, with the columns ``station`` (an id or a name) and ``date``, the first day after the
        change. A year alone stands for any time in it. The output of ``observation-hour`` and a table of breaks
        will also do. These columns are optional:

        ``probability``
            Of a break, 0.9 by default. 1 puts one at the date, and 0 forbids any within the window.
        ``months``
            How far the window reaches to each side of the date, 0 by default.
        ``variable``
            The only one that the row is about.
    notes
        Gets what was guessed.

    Examples
    --------
    >>> read_history(pd.DataFrame({"station": ["A"], "date": ["15 June 1975"]})).iloc[0].tolist()
    ['A', Timestamp('1975-06-15 00:00:00'), np.float64(0.9), np.int64(0), '']
    """
    notes = Notes() if notes is None else notes
    if isinstance(source, xr.Dataset):
        source = _periods(source)
    if isinstance(source, pd.DataFrame):
        with naming("The history"):
            return _from_frame(source, notes)
    path = Path(source).expanduser()
    with naming(path.name):
        tables = [_from_file(file, notes) for file in unpack(InputFile(path.name, path, notes))]
        if not tables:
            raise InputError("it is empty.")
    notes.finished()
    return pd.concat(tables, ignore_index=True)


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


def _periods(posterior: xr.Dataset) -> pd.DataFrame:
    headings = {"period_station": "station", "start": "start", "best_hour": "hour"}
    if not set(headings) <= set(posterior.variables):
        raise InputError("it is neither a table of station,date nor the output of observation-hour.")
    return pd.DataFrame({heading: posterior[name].to_numpy() for name, heading in headings.items()})


def _from_frame(frame: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    if frame.empty:
        return no_history()
    frame = frame.reset_index(drop=frame.index.names == [None] or frame.index.name in frame)
    columns = []
    for heading, values in frame.convert_dtypes().items():
        codes, texts = pd.factorize(values.astype(object).map(lambda cell: "" if pd.isna(cell) else str(cell).strip()))
        columns.append(Column(str(heading), pd.Series(texts), codes, np.arange(len(frame)) + 1))
    return _from_columns(columns, notes)


def _from_file(file: InputFile, notes: Notes) -> pd.DataFrame:
    if file.is_netcdf:
        source = file.content if isinstance(file.content, Path) else memoryview(file.content)
        try:
            with NETCDF_LOCK, xr.open_dataset(source, engine="netcdf4", decode_timedelta=False) as posterior:
                return _from_frame(_periods(posterior), notes)
        except (OSError, RuntimeError) as error:
            raise InputError(f"it cannot be read as NetCDF; it may be damaged or cut short ({error}).") from None
    if file.start(4) == records.PARQUET_MARK:
        with file.open() as stream:
            file = replace(file, content=records.parquet_as_csv(stream))
    elif records.is_json(file.head):
        file = replace(file, content=records.json_as_csv(file.text))
    lines = file.head.strip().splitlines()
    if len(lines) == 1 and {"station", "time"} <= set(map(_role, re.split(r"[,;\t|]", lines[0]))):
        return no_history()
    try:
        found = find_table(file.text, _role, notes)
    except NotStationData:
        start = f"it starts with {lines[0][:80]!r}" if lines else "it is empty"
        raise InputError(f"expected a table with the headings station,date; {start}.") from None
    return _from_columns(found.columns, notes)


def _role(heading: str) -> str | None:
    own = _OWN_HEADINGS.get(re.sub(r"[\W_]", "", folded(heading)))
    shared = meaning(heading).role
    return own or (shared if shared in _SHARED_ROLES else None)


def _from_columns(found: list[Column], notes: Notes) -> pd.DataFrame:
    columns: dict[str, Column] = {}
    for column in sorted(found, key=lambda column: meaning(column.heading).rank):
        if role := _role(column.heading):
            columns.setdefault(role, column)
    named = columns.get("station") or columns.get("name")
    is_of_hours = {"start", "hour"} <= set(columns)
    if named is None or not (is_of_hours or {"time", "year"} & set(columns)):
        raise InputError(f"expected the columns station,date; found {listing((one.heading for one in found), 12)}.")
    if (named.texts == "").any():
        raise named.fault(named.texts == "", "is empty, but every row needs a station.")
    stations = cells.labels(named)[named.codes]
    if is_of_hours:
        return _changes_of_hour(stations, _dates(columns["start"], notes), _numbers(columns["hour"], 24))
    dated = columns.get("time") or _joined_date(columns)
    dates = _dates(dated.rewritten(r"^(\d{4})$", r"\1-07-01"), notes)
    months = np.where(dated.matches(r"\d{4}"), _MONTHS_AROUND_MIDYEAR, 0)
    if {"date_lower", "date_upper"} <= set(columns):
        months = _half_range(columns["date_lower"], columns["date_upper"], notes)
    if "months" in columns:
        given = _numbers(columns["months"], _LONGEST_WINDOW_MONTHS)
        months = np.where(np.isnan(given), months, np.ceil(given))
    probability = _probabilities(columns["probability"]) if "probability" in columns else DOCUMENTED_PROBABILITY
    return _table(stations, dates, probability, months, _variables(columns.get("variable")))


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
        if (part := columns.get(role)) is None:
            break
        texts = [str(month_number(text) or text) if role == "month" else text for text in part.texts]
        dates = dates + np.array([f"-{text}" if text else "" for text in texts], dtype=object)[part.codes]
    codes, distinct = pd.factorize(dates)
    return Column(year.heading, pd.Series(distinct), codes, year.lines)


def _half_range(lower: Column, upper: Column, notes: Notes) -> np.ndarray:
    """In months. A row that was added to a table of breaks may have no range."""
    months, has_range = np.zeros(len(lower.codes)), ~lower.among("") & ~upper.among("")
    if has_range.any():
        days = _dates(upper.take(has_range), notes) - _dates(lower.take(has_range), notes)
        months[has_range] = np.round(np.abs(days.astype(int)) / _DAYS_IN_MONTH / 2)
    return months


def _numbers(column: Column, largest: float) -> np.ndarray:
    # None of these numbers is large enough to have a thousands separator.
    values = cells.distinct_numbers(column.rewritten(",", "."), decimal_comma=False)
    if (wrong := (values < 0) | (values > largest)).any():
        raise column.fault(wrong, f"must lie between 0 and {largest:,g}.")
    return values[column.codes]


def _probabilities(column: Column) -> np.ndarray:
    is_percent = column.matches(r".*%") | ("%" in column.heading)
    values = _numbers(column.rewritten(r"\s*%$"), 100 if is_percent.any() else 1) / np.where(is_percent, 100, 1)
    if (values > 1).any():
        raise column.fault(np.isin(np.arange(len(column.texts)), column.codes[values > 1]), "must lie between 0 and 1.")
    return np.where(np.isnan(values), DOCUMENTED_PROBABILITY, values)


def _variables(column: Column | None) -> np.ndarray | str:
    if column is None:
        return ""
    names = np.array(["" if text.lower() in ("", "all") else meaning(text).role or text for text in column.texts])
    if (wrong := ~np.isin(names, ["", *HOMOGENISED])).any():
        raise column.fault(wrong, f"is none of {', '.join(HOMOGENISED)}. Leave it empty for all of them.")
    return names[column.codes]


def _changes_of_hour(stations: np.ndarray, starts: np.ndarray, hours: np.ndarray) -> pd.DataFrame:
    """The start of each period whose hour is not that of the period before."""
    order = np.lexsort((starts, stations))
    later, earlier = order[1:], order[:-1]
    changes = later[(stations[later] == stations[earlier]) & (hours[later] != hours[earlier])]
    return _table(stations[changes], starts[changes], DOCUMENTED_PROBABILITY, _HOUR_CHANGE_MONTHS, "")
