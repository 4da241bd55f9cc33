"""The Station Exchange Format of rescued records: twelve lines about one station and variable, then times in UTC."""

import datetime as dt
import re
from dataclasses import replace

import numpy as np
import pandas as pd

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


def matches(head: str) -> bool:
    return bool(re.match(r'"?SEF"?[\t,;]"?\d', head))


def read(file: InputFile, options: Options) -> Table:
    sheet = _LAYOUT.sheet(file.text)
    above = {key: stated_after(sheet.preamble, key) for key in (*_ABOVE.values(), "Vbl", "Stat", "Units")}
    above = {key: value for key, value in above.items() if value != "NA"}
    above |= {key: value.replace(",", ".") for key in ("Lat", "Lon", "Alt") if (value := above.get(key))}
    columns = _LAYOUT.columns(sheet)
    name = _variable(above.get("Vbl") or "", (above.get("Stat") or "").lower(), columns)
    columns[name] = columns["values"].rewritten(",", ".").measured_in(above.get("Units"))
    untimed = np.isnan(row_numbers(columns["hour"]))
    columns |= {role: columns[role].rewritten("^NA$") for role in _TIME_OF_DAY if role in columns}
    if _is_monthly(columns):
        columns = {role: column for role, column in columns.items() if role not in ("day", *_TIME_OF_DAY)}
    elif name != "temperature" and _once_a_day(columns):
        columns = _by_local_date(columns, float(pd.to_numeric(above.get("Lon") or "", errors="coerce")))
    # The format's own checking tools write the name of a failed test as qc=….
    failed = {name: columns["remarks"].matches(r"(?:.*\W)?qc=\w.*")} if "remarks" in columns else {}
    table = replace(_LAYOUT.table(file, columns), rejected=failed)
    table = table.with_constants(**{role: above.get(key) for role, key in _ABOVE.items()})
    if "hour" in columns and untimed.any():
        file.notes.tally(f"rows of {name} have no hour, and were dropped.", int(untimed.sum()))
        return table.take(~untimed)
    return table


def _variable(code: str, statistic: str, columns: dict[str, Column]) -> str:
    if (name := _VARIABLES.get(code.lower())) is None:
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
    months = (12 * (parts["year"] - 1970) + parts["month"] - 1).to_numpy().astype("datetime64[M]")
    dates = months.astype("datetime64[D]") + (parts["day"] - 1).to_numpy().astype("timedelta64[D]")
    return pd.Series(np.where(dates.astype("datetime64[M]") == months, dates, np.datetime64("NaT")))


def _once_a_day(columns: dict[str, Column]) -> bool:
    return bool(_dates(columns).duplicated().mean() < 0.1)


def _by_local_date(columns: dict[str, Column], lon: float) -> dict[str, Column]:
    """A morning reading in the far east has the day before's date in UTC. Hour 0 or 24 stands for a whole day."""
    minutes = np.nan_to_num(row_numbers(columns["minute"])) if "minute" in columns else 0
    utc = row_numbers(columns["hour"]) + minutes / 60
    solar = np.where(utc % 24 == 0, np.nan, utc + ((lon + 180) % 360 - 180) / 15)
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
