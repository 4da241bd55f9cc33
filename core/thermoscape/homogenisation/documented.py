"""A history as the sampler needs it: the prior chance of a break in each of a station's months."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from thermoscape.homogenisation.record import Network, Record
from thermoscape.runtime.notes import Notes, listing

_MIDDLE_OF_MONTH = np.timedelta64(15, "D")
"""A change up to the 16th leaves most of its month at the new level, and a later one most at the old."""
_UNKNOWN_ROW = -1


@dataclass(frozen=True)
class Change:
    """A documented date at which there may be a break. Months are indices into the record."""

    day: np.datetime64
    first_month: int
    last_month: int
    """The window in which it can show. A change during a gap shows in the first month after it."""
    is_exact: bool
    """Whether the window is the day alone."""


@dataclass(frozen=True)
class _Entry:
    """One line of a history, placed in the record."""

    row: int
    day: np.datetime64
    month: int
    """The first that is mostly at the new level."""
    probability: float
    reach: int
    """Months to each side."""

    def window(self, compared: np.ndarray) -> range | None:
        """The months in which the break may be. None unless some of the `compared` months lie on each side of it."""
        if not len(compared):
            return None
        is_too_early = self.month + self.reach <= compared[0]
        is_too_late = self.month - self.reach > compared[-1]
        if is_too_early or is_too_late:
            return None
        first = max(self.month - self.reach, compared[0] + 1)
        last = min(self.month + self.reach, compared[-1])
        return range(first, last + 1)

    @property
    def splits_a_month(self) -> bool:
        """Whether the month of the change has days at both levels."""
        is_dated_break = self.probability > 0 and self.reach == 0
        return is_dated_break and self.day != self.day.astype("datetime64[M]")


@dataclass(frozen=True)
class Documented:
    chance: np.ndarray
    """On the network's (station, month); NaN where the history says nothing."""
    changes: dict[int, list[Change]]
    """By the record's row, in order of date."""

    @classmethod
    def of(cls, history: pd.DataFrame, record: Record, network: Network, notes: Notes) -> "Documented":
        """From a table that `read_history` gave. Lines that cannot be used are reported."""
        chance = np.full(record.values.shape, np.nan, dtype=np.float32)
        changes: dict[int, list[Change]] = {}
        unusable = []
        for entry in _entries(history, record, notes):
            compared = np.flatnonzero(network.is_compared[entry.row])
            window = entry.window(compared)
            if window is None:
                unusable.append(f"{record.ids[entry.row]} {entry.day}")
                continue
            _mark_chances(chance[entry.row], entry, window, record)
            if entry.probability > 0:
                first, last = compared[np.searchsorted(compared, [window.start, window.stop - 1])].tolist()
                changes.setdefault(entry.row, []).append(Change(entry.day, first, last, is_exact=entry.reach == 0))
        if unusable:
            notes.add(
                f"These dates of the history were not used, as they lie outside the {record.variable} that can be "
                f"compared with neighbours: {listing(unusable, 12)}."
            )
        return cls(chance[network.rows], changes)

    def differs_from(self, other: "Documented") -> np.ndarray:
        """For each of the network's stations, whether the two histories say different things of it."""
        both_silent = np.isnan(self.chance) & np.isnan(other.chance)
        return np.any((self.chance != other.chance) & ~both_silent, axis=1)

    def change_at(self, row: int, month: int) -> Change | None:
        """The one that accounts for a break in that month, if any does. An exact one goes first."""
        found = [one for one in self.changes.get(row, []) if one.first_month <= month <= one.last_month]
        return min(found, key=lambda one: not one.is_exact, default=None)

    def exact_days(self, row: int) -> dict[int, np.datetime64]:
        """For each month in which a break would have a known day, the earliest such day."""
        return {one.first_month: one.day for one in reversed(self.changes.get(row, [])) if one.is_exact}


def _entries(history: pd.DataFrame, record: Record, notes: Notes) -> list[_Entry]:
    """The lines about the record's variable and stations, in order of date."""
    history = history[history["variable"].isin(["", record.variable])].sort_values("date", kind="stable")
    rows = _rows(history["station"], record, notes)
    days = history["date"].to_numpy().astype("datetime64[D]")
    own_months = days.astype("datetime64[M]")
    is_late_in_month = days - own_months > _MIDDLE_OF_MONTH
    months = (own_months - record.months[0]).astype(int) + is_late_in_month
    # A certain break is at its date: the sampler cannot be told that there is one somewhere in a window.
    reaches = history["months"].where(history["probability"] != 1, 0)
    lines = zip(rows.tolist(), days, months.tolist(), history["probability"], reaches, strict=True)
    entries = [_Entry(*line) for line in lines]
    return [entry for entry in entries if entry.row != _UNKNOWN_ROW]


def _mark_chances(chance: np.ndarray, entry: _Entry, window: range, record: Record) -> None:
    """In place, in one station's months. Where windows overlap, the larger chance holds."""
    inside = slice(window.start, window.stop)
    chance[inside] = np.fmax(chance[inside], entry.probability / (2 * entry.reach + 1))
    if entry.splits_a_month:
        # That month lies between the two levels, and must not become a segment of its own: no break at its other end.
        other_end = entry.month + 1 if entry.day > record.months[entry.month] else entry.month - 1
        if other_end < len(chance) and np.isnan(chance[other_end]):
            chance[other_end] = 0


def _rows(stations: pd.Series, record: Record, notes: Notes) -> np.ndarray:
    """By id or, failing that, by a name or a number that only one station has."""
    rows = pd.Index(record.ids).get_indexer(pd.Index(stations))
    if (rows != _UNKNOWN_ROW).all():
        return rows
    for labels in (record.ids, record.names):
        unique = pd.Series(labels, dtype=str).map(_loosely).drop_duplicates(keep=False)
        row_of_label = dict(zip(unique, unique.index, strict=True))
        matched = stations.map(_loosely).map(row_of_label).fillna(_UNKNOWN_ROW).to_numpy(dtype=int)
        rows = np.where(rows == _UNKNOWN_ROW, matched, rows)
    unknown = stations[rows == _UNKNOWN_ROW].unique()
    if len(unknown):
        notes.add(f"The history names stations that the data lacks: {listing(unknown, 30)}.")
    return rows


def _loosely(label: str) -> str:
    """Without case, spare spaces, and a number's leading zeros, which spreadsheets drop."""
    plain = " ".join(label.casefold().split())
    return re.sub(r"^0+(?=\d+$)", "", plain)
