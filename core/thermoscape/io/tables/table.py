"""A sheet's columns by what they mean."""

import datetime as dt
import re
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from thermoscape.errors import InputError
from thermoscape.io.files import InputFile
from thermoscape.io.options import Options
from thermoscape.io.tables.names import month_number, recognise
from thermoscape.io.tables.sheet import Column, Sheet
from thermoscape.stations.units import VARIABLES, is_unit

LOOKS_LIKE_DATE = r"(?:\d{4}[-/.]\d\d?(?:[-/.]\d\d?)?|\d\d?[-/.]\s?\w{1,3}[-/.]\s?\d\d(?:\d\d)?)(?:[T ].*)?"
_TOTAL = r"(?i)(grand )?(totals?|sum|summe|gesamt|mean|average|avg|count)\b\W*"
_TEXT_ROLES = ("station", "name", "time", "clock", "element")


@dataclass(frozen=True)
class Table:
    columns: dict[str, Column]
    """By role in the data model."""
    stem: str
    separator: str = ","
    unknown: list[Column] = field(default_factory=list)
    title: str = ""
    """Whatever else may say what it holds: the file's name, and the lines above its header."""
    provider: bool = False
    """A provider's daily or monthly record gets an unbroken calendar, and of its rival reports the first counts."""
    units_are_fixed: bool = False
    """Whether the format leaves no room for the user's ``units``."""
    zone: dt.tzinfo | np.ndarray | None = None
    """Of the times, where the format says: a zone, or each row's offset."""
    rejected: dict[str, np.ndarray] = field(default_factory=dict)
    """For each variable, the rows that failed the provider's checks."""
    missing_codes: tuple[float, ...] = ()
    """Those that the file or its format declares, beyond the usual ones."""
    stamped_at_end: bool = False
    """Whether a day's row carries the midnight that ends the day, as a logger writes it."""
    days_of_rain: np.ndarray | None = None
    """For each row, the number of days, ending with its own, over which its rain was collected. NaN is one."""

    @property
    def decimal_comma(self) -> bool:
        numeric = [column.texts for role, column in self.columns.items() if role not in _TEXT_ROLES]
        return any(part.str.fullmatch(r"[-+−]?[\d.]+,(\d\d?|\d{4,})").any() for part in numeric) or (
            self.separator == ";" and not any(part.str.contains(".", regex=False).any() for part in numeric)
        )

    @property
    def is_station_list(self) -> bool:
        """Whether it has positions and no measurements, and about one row for each station."""
        key = self.columns.get("station") or self.columns.get("name")
        placed = {"lon", "lat"} <= set(self.columns) and set(self.columns).isdisjoint(VARIABLES)
        return placed and key is not None and (1 if "time" in self.columns else 2) * len(key.texts) >= len(key.codes)

    def take(self, rows: np.ndarray) -> "Table":
        if not rows.any():
            raise InputError("it has a header but no rows of data.")
        return replace(
            self,
            columns={role: column.take(rows) for role, column in self.columns.items()},
            unknown=[column.take(rows) for column in self.unknown],
            zone=self.zone[rows] if isinstance(self.zone, np.ndarray) else self.zone,
            rejected={name: flags[rows] for name, flags in self.rejected.items()},
            days_of_rain=None if self.days_of_rain is None else self.days_of_rain[rows],
        )

    def with_constants(self, **by_role: str | float | None) -> "Table":
        """With what the file says once for all rows, such as ``station="Oxford", lat=51.76``. Its own columns win."""
        lines = next(iter([*self.columns.values(), *self.unknown])).lines
        constants = {
            role: Column(role, pd.Series([str(value)]), np.zeros(len(lines), dtype=int), lines)
            for role, value in by_role.items()
            if value is not None
        }
        return replace(self, columns=constants | self.columns)


def by_role(columns: dict[str, Column], roles: dict[str, str]) -> dict[str, Column]:
    """A provider's columns under their roles. Where two headings have one role, the earlier in `roles` wins."""
    return {role: columns[heading] for heading, role in reversed(roles.items()) if heading in columns}


def read_table(file: InputFile, options: Options) -> Table:
    """A table that is in no provider's format."""
    given = {heading.strip().lower(): role for heading, role in options.columns.items()}

    def role_of(heading: str) -> tuple[str | None, str | None]:
        role, units = recognise(heading)
        return given.get(heading.lower(), role), units

    def is_header(headings: list[str], below: list[str], separator: str) -> bool:
        roles = {role_of(heading)[0] for heading in headings} - {None}
        # A title can mention a column or two; a header is mostly columns, or has a date or a position.
        enough = (
            len(roles) > len(headings) * 0.6 if separator == " " else bool(roles & {"time", "year", "month", "lat"})
        )
        if len(roles) >= 2 and enough:
            return True
        named, dates = [heading for heading in headings if heading], [_is_date(text) for text in headings]
        if len(below) != len(headings) or len(named) < max(0.6 * len(headings), 2 - (len(headings) == 2)):
            return False
        months = sum(bool(month_number(heading)) for heading in headings)
        wide = (
            separator != " "
            and not any(dates)
            and (any(map(_is_date, below)) or recognise(below[0])[0] in ("lat", "lon", "name"))
        )
        return (
            months >= 12
            or wide
            or (sum(dates) >= 2 and not dates[0])
            or (role_of(headings[0])[0] == "time" and below[0][:1].isdigit())
        )

    sheet = Sheet.find(file.text, is_header)
    found = _with_units_row(sheet.columns())
    table = Table({}, file.stem, sheet.separator, title=f"{file.name} {sheet.preamble}")
    options.headings_seen.update({column.heading: role_of(column.heading)[0] for column in found if column.heading})
    for column in found:
        role, units = role_of(column.heading)
        taken = role in given.values() and column.heading.lower() not in given
        role = "clock" if role == "time" and role in table.columns else role
        if role is None or (taken and role != "clock"):
            table.unknown.extend([column] * bool((column.texts != "").any() or column.heading))
        elif role in table.columns:
            raise InputError(
                f"the columns {table.columns[role].heading!r} and {column.heading!r} both mean {role}. Say which with "
                f"--column '{column.heading}={role}'."
            )
        elif role != "ignore":
            table.columns[role] = column.measured_in(column.units or units)
    return _with_dates_found(table, file)


def _is_date(text: str) -> bool:
    return bool(re.fullmatch(LOOKS_LIKE_DATE, text)) and not re.fullmatch(r"\d+\.\d+", text)


def _with_units_row(columns: list[Column]) -> list[Column]:
    """A row of units under the header, as data loggers and ERDDAP write it."""
    first = [column.texts[column.codes[0]] for column in columns]
    if not any(map(is_unit, first)) or any(re.match(r"[+-]?\.?\d", text) for text in first):
        return columns
    rest = np.arange(len(columns[0].codes)) > 0
    if not rest.any():
        raise InputError("it has a header but no rows.")
    return [
        column.take(rest).measured_in(text if is_unit(text) or text == "UTC" else None)
        for column, text in zip(columns, first, strict=True)
    ]


def _with_dates_found(table: Table, file: InputFile) -> Table:
    if {"time", "year"} & set(table.columns) or table.is_station_list:
        return table
    for column in table.unknown:
        if np.mean([_is_date(text) for text in column.texts[:50]]) > 0.5:
            file.notes.add(f"The column {column.heading!r} was taken for the date.")
            return replace(
                table,
                columns=table.columns | {"time": column},
                unknown=[one for one in table.unknown if one is not column],
            )
    return table


def without_totals(table: Table, file: InputFile) -> Table:
    """A last row that sums up the others is no record."""
    keys = [table.columns[role] for role in ("station", "name", "time", "year") if role in table.columns]
    last = [column.texts[column.codes[-1]] for column in keys]
    if not any(re.fullmatch(_TOTAL, text) for text in last):
        return table
    totals = np.any([column.matches(_TOTAL) for column in keys], axis=0)
    # A station may really be called so; its rows then have dates.
    if dated := table.columns.get("time") or table.columns.get("year"):
        totals &= ~dated.matches(r"\d.*")
    if totals.any():
        file.notes.add(f"Line {keys[0].lines[totals][0]} sums up the others, and was skipped.")
    return table.take(~totals)
