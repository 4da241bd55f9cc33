"""A visitor's corrections to the breaks: as text for the URL, and as a station history for the sampler."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from urllib.parse import quote, unquote

import numpy as np
import pandas as pd

Month = np.datetime64
_MONTH = re.compile(r"\d{4}-\d\d")
_MONTHS_OF_ACTION = {"add": 1, "reject": 2, "move": 3}
"""How many months an edit's text has: the two ends of any cleared stretch, and then any added break."""


def month_of(date: object) -> Month:
    return np.datetime64(pd.Timestamp(date), "M")


def parse_month(text: str) -> Month:
    if not _MONTH.fullmatch(text):
        raise ValueError(text)
    return np.datetime64(text, "M")


def month_at(year: float) -> Month:
    """The month whose first day is nearest, so 1975.5 is July 1975."""
    return np.datetime64(round(12 * (year - 1970)), "M")


def year_at(dates: object) -> np.ndarray:
    """The reverse of `month_at`, for any number of dates."""
    return 1970 + np.asarray(dates).astype("datetime64[M]").astype(int) / 12


@dataclass(frozen=True)
class Edit:
    """Adding a break sets `added`, rejecting one sets `cleared`, and moving one sets both."""

    variable: str
    station: str
    cleared: tuple[Month, Month] | None = None
    """The first and last month of a stretch that has no break."""
    added: Month | None = None
    """The first month with a new level."""

    @classmethod
    def parse(cls, text: str) -> "Edit":
        """From such as ``tmax:050848:add:1975-03``. Raises ValueError."""
        variable, station, action, *texts = text.split(":")
        months = [parse_month(one) for one in texts]
        if len(months) != _MONTHS_OF_ACTION.get(action):
            raise ValueError(text)
        cleared = None if action == "add" else (months[0], months[1])
        if cleared and cleared[0] > cleared[1]:
            raise ValueError(text)
        added = None if action == "reject" else months[-1]
        return cls(variable, unquote(station), cleared, added)

    def __str__(self) -> str:
        return ":".join([self.variable, quote(self.station, safe=""), self.action, *map(str, self.months)])

    @property
    def action(self) -> str:
        if self.cleared is None:
            return "add"
        return "reject" if self.added is None else "move"

    def clears(self, other: "Edit") -> bool:
        if self.cleared is None or other.added is None:
            return False
        first, last = self.cleared
        is_same_record = self.variable == other.variable and self.station == other.station
        return is_same_record and bool(first <= other.added <= last)

    @property
    def months(self) -> list[Month]:
        return [*(self.cleared or ()), *([] if self.added is None else [self.added])]


def parse_edits(text: str | None) -> list[Edit]:
    return [Edit.parse(part) for part in text.split(",")] if text else []


def edits_text(edits: Sequence[Edit]) -> str | None:
    return ",".join(map(str, edits)) or None


def standing_additions(edits: Sequence[Edit]) -> list[Edit]:
    """The added breaks, less those that a later edit has cleared away."""
    standing: dict[Edit, None] = {}
    for edit in edits:
        standing = {earlier: None for earlier in standing if not edit.clears(earlier)}
        if edit.added is not None:
            standing[replace(edit, cleared=None)] = None
    return list(standing)


def history(edits: Sequence[Edit]) -> pd.DataFrame:
    """The edits as ``homogenise --history`` reads them. A certain break overrules a cleared stretch."""
    rows = []
    for edit in edits:
        if edit.cleared:
            first, last = edit.cleared
            reach = int((last - first).astype(int)) // 2
            # A row reaches equally far each way, so an even number of months takes two.
            middles = sorted({first + reach, last - reach})
            rows += [(edit.station, f"{middle}-01", 0, reach, edit.variable) for middle in middles]
    rows += [(edit.station, f"{edit.added}-01", 1, 0, edit.variable) for edit in standing_additions(edits)]
    return pd.DataFrame(rows, columns=["station", "date", "probability", "months", "variable"])


def stretch_around(breaks: pd.DataFrame, row: int, record: tuple[Month, Month]) -> tuple[Month, Month]:
    """The months between the neighbours of one of a station's listed breaks, or the `record`'s ends.

    To reject a break, all of these are cleared. If only its own dates were, it would turn up beside them.
    """
    dates = breaks["date"].to_numpy().astype("datetime64[M]")
    earliest = breaks["date_lower"].to_numpy().astype("datetime64[M]")
    latest = breaks["date_upper"].to_numpy().astype("datetime64[M]")
    first, last = record
    # A neighbour keeps its range of dates unless that overlaps this break's, and always keeps its own date.
    if row > 0:
        first = max(min(latest[row - 1] + 1, earliest[row]), dates[row - 1] + 1)
    if row + 1 < len(breaks):
        last = min(max(earliest[row + 1] - 1, latest[row]), dates[row + 1] - 1)
    return min(first, dates[row]), max(last, dates[row])
