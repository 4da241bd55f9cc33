"""The Station Exchange Format of rescued records: twelve lines about one station and variable, then times in UTC."""

import datetime as dt
import re
from dataclasses import replace

import numpy as np
import pandas as pd

from thermoscape.io.datetimes import as_months
from thermoscape.io.files import InputFile
from thermoscape.io.options import NotStationData, Options
from thermoscape.io.providers.layout import Layout, stated_after
from thermoscape.io.providers.mending import column_of, row_numbers
from thermoscape.io.tables.sheet import Column
from thermoscape.io.tables.table import Table

_LAYOUT = Layout(
    signature=("Year", "Month", "Day", "Hour", "Value"),
    roles={part: part for part in ("year", "month", "day", "hour", "minute", "period")}
    | {"values": "Value", "remarks": "Meta"},
    zone=dt.UTC,
)
_ABOVE = {"station": "ID", "name": "Name", "lat": "Lat", "lon": "Lon", "elevation": "Alt"}
_VARIABLES = {"tx": "tmax", "tn": "tmin", "rr": "prcp", "ta": "temperature"}
_STATISTICS = {"mean": "tavg", "maximum": "tmax", "minimum": "tmin"}
_TIME_OF_DAY = ("hour", "minute")
_MOST_DATES_REPEATED = 0.1
"""As a share of the rows, in a record that is read once a day."""


def matches(head: str) -> bool:
    return bool(re.match(r'"?SEF"?[\t,;]"?\d', head))


def read(file: InputFile, options: Options) -> Table:
    sheet = _LAYOUT.sheet(file.text)
    above = _stated_above(sheet.preamble)
    columns = _LAYOUT.columns(sheet)
    name = _variable(above.get("Vbl", ""), above.get("Stat", "").lower(), columns)
    columns[name] = columns["values"].rewritten(",", ".").measured_in(above.get("Units"))
    untimed = np.isnan(row_numbers(columns["hour"]))
    columns |= {role: columns[role].rewritten("^NA$") for role in _TIME_OF_DAY if role in columns}
    if _is_monthly(columns):
        columns = {role: column for role, column in columns.items() if role not in ("day", *_TIME_OF_DAY)}
    elif name != "temperature" and _once_a_day(columns):
        columns = _by_local_date(columns, float(pd.to_numeric(above.get("Lon", ""), errors="coerce")))
    # The format's own checking tools write the name of a failed test as qc=….
    failed = {name: columns["remarks"].matches(r"(?:.*\W)?qc=\w.*")} if "remarks" in columns else {}
    table = replace(_LAYOUT.table(file, columns), rejected=failed)
    table = table.with_constants(**{role: above.get(key) for role, key in _ABOVE.items()})
    if "hour" in columns and untimed.any():
        file.notes.tally(f"rows of {name} have no hour, and were dropped.", int(untimed.sum()))
        return table.take(~untimed)
    return table


def _stated_above(preamble: str) -> dict[str, str]:
    """The values of the header's lines that have one."""
    found = {}
    for key in (*_ABOVE.values(), "Vbl", "Stat", "Units"):
        value = stated_after(preamble, key)
        if value and value != "NA":
            found[key] = value.replace(",", ".") if key in ("Lat", "Lon", "Alt") else value
    return found


def _variable(code: str, statistic: str, columns: dict[str, Column]) -> str:
    name = _VARIABLES.get(code.lower())
    if name is None:
        raise NotStationData(f"it holds {code or 'no named variable'}, not air temperature or precipitation.")
    if name == "temperature" and statistic in _STATISTICS and (_is_monthly(columns) or _once_a_day(columns)):
        name = _STATISTICS[statistic]
    if name in ("tmax", "tmin") and _is_monthly(columns) and statistic != "mean":
        raise NotStationData("it holds each month's extreme, not the mean of its daily extremes.")
    return name


def _is_monthly(columns: dict[str, Column]) -> bool:
    by_period = "period" in columns and columns["period"].matches("(?i)p?1?month").all()
    return bool(by_period or np.isnan(row_numbers(columns["day"])).all())


def _dates(columns: dict[str, Column]) -> pd.Series:
    parts = pd.DataFrame({part: row_numbers(columns[part]) for part in ("year", "month", "day")})
    months = as_months(parts["year"].to_numpy(), parts["month"].to_numpy())
    dates = months.astype("datetime64[D]") + (parts["day"] - 1).to_numpy().astype("timedelta64[D]")
    return pd.Series(np.where(dates.astype("datetime64[M]") == months, dates, np.datetime64("NaT")))


def _once_a_day(columns: dict[str, Column]) -> bool:
    return bool(_dates(columns).duplicated().mean() < _MOST_DATES_REPEATED)


def _by_local_date(columns: dict[str, Column], lon: float) -> dict[str, Column]:
    """A morning reading in the far east has the day before's date in UTC. Hour 0 or 24 stands for a whole day."""
    minutes = np.nan_to_num(row_numbers(columns["minute"])) if "minute" in columns else 0
    utc = row_numbers(columns["hour"]) + minutes / 60
    sun_ahead = ((lon + 180) % 360 - 180) / 15
    solar = np.where(utc % 24 == 0, np.nan, utc + sun_ahead)
    days_later = np.nan_to_num(np.ceil(solar / 24) - 1)
    lines = columns["year"].lines
    kept = {role: column for role, column in columns.items() if role not in _TIME_OF_DAY}
    kept["observation_hour"] = column_of("Hour", np.round(solar - 24 * days_later, 2), lines)
    dates = _dates(columns) + pd.to_timedelta(days_later, unit="D").as_unit("s")
    for part in ("year", "month", "day"):
        # What is no date stays as it is, to be reported with its line.
        moved = np.where(dates.isna(), row_numbers(columns[part]), getattr(dates.dt, part))
        kept[part] = column_of(columns[part].heading, moved, lines)
    return kept
