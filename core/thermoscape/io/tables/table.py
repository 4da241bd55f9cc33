"""A sheet's columns by what they mean."""

import datetime as dt
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from thermoscape.io.files import InputFile
from thermoscape.io.tables.sheet import Column
from thermoscape.runtime.errors import InputError
from thermoscape.stations.units import VARIABLES

LOOKS_LIKE_DATE = r"(?:\d{4}[-/.]\d\d?(?:[-/.]\d\d?)?|\d\d?[-/.]\s?\w{1,3}[-/.]\s?\d\d(?:\d\d)?)(?:[T ].*)?"
_TOTAL = r"(?i)(grand )?(totals?|sum|summe|gesamt|mean|average|avg|count)\b\W*"
_TEXT_ROLES = ("station", "name", "time", "clock", "element")


@dataclass(frozen=True)
class Table:
    """Columns of text with their roles, and all else that is known of how to read them."""

    columns: dict[str, Column]
    """By role in the data model."""
    stem: str
    """The station's id, if no column gives one."""
    separator: str = ","
    unknown: list[Column] = field(default_factory=list)
    """The columns without a role."""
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
    stated: dict[str, str | float] = field(default_factory=dict)
    """By role, what the text above a general table says of its station."""

    @property
    def station_column(self) -> Column | None:
        """The ids, or else the names."""
        return self.columns.get("station") or self.columns.get("name")

    @property
    def variables(self) -> list[str]:
        """Those of the data model that it has a column for."""
        return [name for name in VARIABLES if name in self.columns]

    @property
    def has_positions(self) -> bool:
        return "lon" in self.columns and "lat" in self.columns

    @property
    def decimal_comma(self) -> bool:
        numeric = [column.texts for role, column in self.columns.items() if role not in _TEXT_ROLES]
        # Before exactly three digits, a comma may mark thousands.
        if any(texts.str.fullmatch(r"[-+−]?[\d.]+,(\d\d?|\d{4,})").any() for texts in numeric):
            return True
        return self.separator == ";" and not any(texts.str.contains(".", regex=False).any() for texts in numeric)

    @property
    def is_station_list(self) -> bool:
        """Whether it has positions and no measurements, and about one row for each station."""
        stations = self.station_column
        if stations is None or not self.has_positions or self.variables:
            return False
        most_rows_each = 1 if "time" in self.columns else 2
        return stations.row_count <= most_rows_each * len(stations.texts)

    def with_columns(self, columns: Mapping[str, Column]) -> "Table":
        """With these, by role, beside or instead of its own."""
        return replace(self, columns={**self.columns, **columns})

    def without_unknown(self, *columns: Column | None) -> "Table":
        """For when those have found a use."""
        return replace(self, unknown=[one for one in self.unknown if not any(one is column for column in columns)])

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


def is_date(text: str) -> bool:
    return bool(re.fullmatch(LOOKS_LIKE_DATE, text)) and not re.fullmatch(r"\d+\.\d+", text)


def without_totals(table: Table, file: InputFile) -> Table:
    """A last row that sums up the others is no record."""
    keys = [table.columns[role] for role in ("station", "name", "time", "year") if role in table.columns]
    if not any(re.fullmatch(_TOTAL, column.text_at(-1)) for column in keys):
        return table
    totals = np.any([column.matches(_TOTAL) for column in keys], axis=0)
    # A station may really be called so; its rows then have dates.
    if dated := table.columns.get("time") or table.columns.get("year"):
        totals &= ~dated.matches(r"\d.*")
    if totals.any():
        file.notes.add(f"Line {keys[0].lines[totals][0]} sums up the others, and was skipped.")
    return table.take(~totals)
