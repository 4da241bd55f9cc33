"""A history as the sampler needs it: the prior chance of a break in each of a station's months."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from thermoscape.homogenisation.record import Network, Record
from thermoscape.runtime.notes import Notes, listing

_MIDDLE_OF_MONTH = np.timedelta64(15, "D")
"""A change up to the 16th leaves most of its month at the new level, and a later one most at the old."""


@dataclass(frozen=True)
class Change:
    """A documented date at which there may be a break. Months are indices into the record."""

    day: np.datetime64
    first_month: int
    last_month: int
    """The window in which it can show. A change during a gap shows in the first month after it."""
    is_exact: bool


@dataclass(frozen=True)
class Documented:
    chance: np.ndarray
    """On the network's (station, month); NaN where the history says nothing."""
    changes: dict[int, list[Change]]
    """By the record's station, in order of date."""

    @classmethod
    def of(cls, history: pd.DataFrame, record: Record, network: Network, notes: Notes) -> "Documented":
        """From a table that `read_history` gave. Rows that cannot be used are reported."""
        history = history[history["variable"].isin(["", record.variable])].sort_values("date", kind="stable")
        rows = _rows(history["station"], record, notes)
        days = history["date"].to_numpy().astype("datetime64[D]")
        own_months = days.astype("datetime64[M]")
        months = (own_months - record.months[0]).astype(int) + (days - own_months > _MIDDLE_OF_MONTH)
        chance = np.full(record.values.shape, np.nan, dtype=np.float32)
        changes: dict[int, list[Change]] = {}
        unusable = []
        entries = zip(rows.tolist(), days, months.tolist(), history["probability"], history["months"], strict=True)
        for row, day, month, probability, reach in (entry for entry in entries if entry[0] >= 0):
            compared = np.flatnonzero(network.is_compared[row])
            # A certain break is at its date: the sampler cannot be told that there is one somewhere in a window.
            reach = 0 if probability == 1 else reach
            if not len(compared) or month + reach <= compared[0] or month - reach > compared[-1]:
                unusable.append(f"{record.ids[row]} {day}")
                continue
            first, last = max(month - reach, compared[0] + 1), min(month + reach, compared[-1])
            window = chance[row, first : last + 1]
            window[:] = np.fmax(window, probability / (2 * reach + 1))
            if probability > 0 and reach == 0 and day != day.astype("datetime64[M]"):
                # The month of the change lies between the two levels, and must not become a segment of its own.
                other_end = month + 1 if day > record.months[month] else month - 1
                chance[row, other_end : other_end + 1] = np.nan_to_num(chance[row, other_end : other_end + 1])
            if probability > 0:
                shown = compared[np.searchsorted(compared, [first, last])].tolist()
                changes.setdefault(row, []).append(Change(day, shown[0], shown[1], reach == 0))
        if unusable:
            notes.add(
                f"These dates of the history were not used, as they lie outside the {record.variable} that can be "
                f"compared with neighbours: {listing(unusable, 12)}."
            )
        return cls(chance[network.rows], changes)

    def change_at(self, row: int, month: int) -> Change | None:
        """The one that accounts for a break in that month, if any does."""
        found = [one for one in self.changes.get(row, []) if one.first_month <= month <= one.last_month]
        return min(found, key=lambda one: not one.is_exact, default=None)

    def exact_days(self, row: int) -> dict[int, np.datetime64]:
        """For each month in which a break would have a known day."""
        return {one.first_month: one.day for one in reversed(self.changes.get(row, [])) if one.is_exact}


def _rows(stations: pd.Series, record: Record, notes: Notes) -> np.ndarray:
    """By id or, failing that, by a name or a number that only one station has; -1 for unknown stations."""

    def loosely(labels: pd.Series) -> pd.Series:
        # Spreadsheets drop an id's leading zeros.
        return labels.map(lambda label: re.sub(r"^0+(?=\d+$)", "", " ".join(label.casefold().split())))

    rows = pd.Index(record.ids).get_indexer(pd.Index(stations))
    if (rows >= 0).all():
        return rows
    for labels in (record.ids, record.names):
        known = loosely(pd.Series(labels, dtype=str)).drop_duplicates(keep=False)
        matched = loosely(stations).map(dict(zip(known, known.index, strict=True)))
        rows = np.where(rows < 0, matched.fillna(-1).to_numpy(dtype=int), rows)
    if (rows < 0).any():
        notes.add(f"The history names stations that the data lacks: {listing(stations[rows < 0].unique(), 30)}.")
    return rows
