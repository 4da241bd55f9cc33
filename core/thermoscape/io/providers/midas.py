"""The UK Met Office's MIDAS Open, in BADC-CSV: daily temperature and rain, hourly weather and rain, and its stations.

A row is stamped with the end of its period, in UTC. The Met Office's own summaries throw a morning's maximum and rain
back to the day before. The data model has the date of the reading, so this reader does not.
"""

import datetime as dt
import re
from dataclasses import replace

import numpy as np
import pandas as pd

from thermoscape.io.assembly import drop_rejected
from thermoscape.io.files import InputFile
from thermoscape.io.options import NotStationData, Options
from thermoscape.io.providers.layout import Layout, stated
from thermoscape.io.providers.mending import column_of, padded, row_numbers
from thermoscape.io.tables.dates import parse_times
from thermoscape.io.tables.sheet import Column, split_fields
from thermoscape.io.tables.stations import describe_stations
from thermoscape.io.tables.table import Table
from thermoscape.runtime.notes import Notes

_MEASURED = {"tmax": "max_air_temp", "tmin": "min_air_temp", "temperature": "air_temperature", "prcp": "prcp_amt"}
_LAYOUT = Layout(
    signature=("src_id", "ob_end_time|ob_time|ob_date|station_latitude"),
    roles={"station": "src_id", "time": "ob_end_time|ob_time|ob_date", "version": "version_num"}
    | {"hours": "ob_hour_count", "days": "ob_day_cnt"}
    | {"name": "station_name", "lat": "station_latitude", "lon": "station_longitude", "elevation": "station_elevation"}
    | _MEASURED
    | {f"{name}_flag": f"{heading}_q" for name, heading in _MEASURED.items()},
    failed=r"\d*1\d\d(?:\.0)?",  # The third digit from the right is the status, and 1 is suspect.
    zone=dt.UTC,
    header_within=400,
)
_HALF_DAY = pd.Timedelta(hours=12)
_DAY = pd.Timedelta(days=1)


def matches(head: str) -> bool:
    return "src_id" in head and _LAYOUT.matches(head)


def read(file: InputFile, options: Options) -> Table | pd.DataFrame:
    sheet = _LAYOUT.sheet(re.sub(rb'(?m)^"?end data\W*$', b"", file.text))
    columns = _LAYOUT.columns(sheet, options)
    columns["station"] = padded(columns["station"], 5)
    if "time" not in columns:
        return describe_stations(Table(columns, file.stem, provider=True), file.notes)
    # Version 1 is the checked message and version 0 the original, which gives way to it.
    if "version" in columns and (checked := row_numbers(columns["version"]) == 1).any():
        columns = {role: column.take(checked) for role, column in columns.items()}
    table = _LAYOUT.table(file, columns)
    if "days" in columns:
        table = _daily_rain(table, columns, options, file.notes)
    elif {"tmax", "tmin"} & set(columns):
        table = _LAYOUT.table(file, _daily_extremes(table, columns, options, file.notes))
    elif "hours" in columns:
        hourly = row_numbers(columns["hours"]) == 1
        if not hourly.any():
            raise NotStationData("it has no rain for single hours.")
        table = table.take(hourly)
    return table.with_constants(**_station(sheet.preamble, sheet.separator))


def _station(preamble: str, separator: str) -> dict[str, str | None]:
    def values(key: str) -> list[str | None]:
        """Of a line ``key,G,…``, with None for those that it lacks."""
        return [*split_fields(stated(preamble, rf'^("?{key}\W+G\W.*)') or "", separator)[2:], None, None]

    lat, lon = values("location")[:2]
    return {"name": values("observation_station")[0], "lat": lat, "lon": lon, "elevation": values("height")[0]}


def _dated(dates: pd.Series, lines: np.ndarray) -> Column:
    return column_of("date", dates.dt.strftime("%Y-%m-%d").to_numpy(dtype=object), lines)


def _daily_rain(table: Table, columns: dict[str, Column], options: Options, notes: Notes) -> Table:
    read_on = pd.Series(parse_times(columns["time"], notes, options.day_first)).dt.floor("D")
    notes.add("Rain has the date of its reading. What was read in the morning mostly fell on the day before.")
    time = _dated(read_on, columns["time"].lines)
    table = replace(table, columns=table.columns | {"time": time}, days_of_rain=row_numbers(columns["days"]))
    # A site can have several gauges, and one day can come in several messages.
    usable = np.isfinite(row_numbers(columns["prcp"])) & ~table.rejected.get("prcp", np.zeros(len(read_on), bool))
    days = pd.DataFrame({"station": columns["station"].row_texts(), "date": time.row_texts()})
    usable_first = days.iloc[np.argsort(~usable, kind="stable")]
    repeated = usable_first.duplicated().sort_index().to_numpy()
    if count := int(np.sum(repeated & usable)):
        notes.tally("days have a second report of prcp, as from another gauge; the first was kept.", count)
    return table.take(~repeated)


def _daily_extremes(table: Table, columns: dict[str, Column], options: Options, notes: Notes) -> dict[str, Column]:
    """Over the 24 hours to each morning: from a row for all of them, or else from the rows of a day and a night."""
    ends = pd.Series(parse_times(columns["time"], notes, options.day_first))
    hours = row_numbers(columns["hours"])
    dates = ends.dt.floor("D")
    # The 12 hours to an evening are the first half of the day that closes next morning.
    is_first_half = (hours == 12) & (ends - dates > _HALF_DAY).to_numpy()
    closing_date = dates.mask(is_first_half, dates + _DAY)
    rows = pd.DataFrame({"station": columns["station"].row_texts(), "end": ends, "hours": hours})
    extremes = {}
    for name, extreme in (("tmax", "max"), ("tmin", "min")):
        if name not in columns:
            continue
        values = row_numbers(columns[name]).copy()
        if name in table.rejected:
            drop_rejected(values, table.rejected[name], name, notes)
        own = rows.assign(date=closing_date, value=values).dropna()
        own = own.drop_duplicates(["station", "end", "hours"])
        whole = own[own["hours"] == 24].groupby(["station", "date"])["value"].first()
        halves = own[own["hours"] == 12].groupby(["station", "date"])["value"]
        extremes[name] = whole.combine_first(halves.agg(extreme)[halves.size() == 2])
        if lacking := len(own.groupby(["station", "date"])) - len(extremes[name]):
            notes.tally(f"days have {name} for a period other than 24 hours, and were left missing.", lacking)
    days = pd.DataFrame(extremes).reset_index()
    if days.empty:
        raise NotStationData("it has no day whose 24 hours are covered.")
    notes.add("Extremes have the date of their reading. A maximum read in the morning is mostly the day before's.")
    lines = np.full(len(days), columns["time"].lines[0])
    found = {role: column_of(role, days[role].to_numpy(), lines) for role in ("station", *extremes)}
    return found | {"time": _dated(days["date"], lines)}
