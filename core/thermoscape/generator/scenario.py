"""A what-if: the fitted climate, with each month's mean Tmin and Tmax moved by a chosen amount.

Nothing else changes: not the spread, nor the spells, nor the pattern in space. It is a scenario, which says nothing
of what will happen, or when.
"""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from thermoscape.generator.expectation import expected_temperatures, members_expectations
from thermoscape.generator.model import Model
from thermoscape.generator.record import TMAX, TMIN, VARIABLE_NAMES
from thermoscape.generator.simulation import Request
from thermoscape.io.files import InputFile
from thermoscape.io.streaming import Block
from thermoscape.io.tables.changes import read_monthly_changes
from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import Notes
from thermoscape.spatial.sites import Sites
from thermoscape.stations.calendar import DAYS_IN_YEAR
from thermoscape.stations.cycles import month_of

Warming: TypeAlias = float | str | os.PathLike[str] | Sequence[float] | Mapping[str, Any] | pd.DataFrame
"""°C: a number, twelve for the months, either for each of ``tmin`` and ``tmax``, or a table or its file."""

_MOST_DEGREES = 20.0
"""Beyond any climate's change. Larger numbers are likely to be temperatures, given by mistake."""
_LEAST_MEAN_RANGE = 0.1
"""°C between mean Tmax and mean Tmin that a scenario must leave."""


@dataclass(frozen=True)
class Scenario:
    """A checked `Warming`. It is false if it changes nothing."""

    changes: np.ndarray
    """°C on (month, variable)."""
    notes: Sequence[str] = ()
    """From reading its table."""

    @classmethod
    def of(cls, warming: Warming) -> "Scenario":
        notes = Notes()
        changes = _monthly_changes(warming, notes)
        if not (np.abs(changes) <= _MOST_DEGREES).all():
            worst = changes.flat[np.argmax(np.abs(changes))]
            raise InputError(f"A warming is a change of at most {_MOST_DEGREES:g} °C either way; got {worst:g}.")
        return cls(changes, notes)

    @classmethod
    def for_model(cls, warming: Warming, model: Model) -> "Scenario":
        """As `of`, but refused if it would lift a station's mean Tmin to its mean Tmax."""
        scenario = cls.of(warming)
        if scenario.narrows:
            scenario._require_room(model)
        return scenario

    def __bool__(self) -> bool:
        return bool(self.changes.any())

    @property
    def narrows(self) -> bool:
        """Whether nights warm more than days in some month, so that plain addition could put Tmin above Tmax."""
        return bool((self.changes[:, TMIN] > self.changes[:, TMAX]).any())

    @property
    def is_uniform(self) -> bool:
        return bool(np.ptp(self.changes) == 0)

    @property
    def label(self) -> str:
        if self.is_uniform:
            return f"{self.changes[0, 0]:+g} °C"
        return f"{self.changes.min():+.3g} to {self.changes.max():+.3g} °C by month and variable"

    @property
    def settings(self) -> dict[str, Any]:
        """As ``warming=`` takes it."""
        if not self:
            return {}
        by_variable = dict(zip(VARIABLE_NAMES, self.changes.T.tolist(), strict=True))
        return {"warming": float(self.changes[0, 0]) if self.is_uniform else by_variable}

    def recorded_in(self, attrs: Mapping[str, Any]) -> dict[str, Any]:
        """A result's attributes, with the scenario in its title, its notes and attributes of its own."""
        if not self:
            return dict(attrs)
        notes = Notes([*Notes.of(attrs), *self.notes])
        notes.add(
            f"This is a what-if scenario: mean temperatures are shifted by {self.label} from the fitted climate, and "
            "the weather about them is unchanged. It does not say what will happen, or when."
        )
        if self.is_uniform:
            amounts: dict[str, Any] = {"warming": float(self.changes[0, 0])}
        else:
            amounts = {f"warming_{name}": own for name, own in zip(VARIABLE_NAMES, self.changes.T, strict=True)}
        title = f"{attrs['title']}, in a scenario of {self.label}"
        return {**attrs, "title": title, "scenario": self.label, **amounts, **notes.as_attrs()}

    def _require_room(self, model: Model) -> None:
        year = model.seasons.last - np.arange(DAYS_IN_YEAR)
        means = expected_temperatures(model, model.stations, year)
        ranges = means[:, TMAX] - means[:, TMIN]
        widening = np.diff(self.changes)[month_of(year)]
        left = np.where(widening < 0, ranges + widening, np.inf)
        if left.min() < _LEAST_MEAN_RANGE:
            day, station = np.unravel_index(np.argmin(left), left.shape)
            raise InputError(
                f"In month {month_of(year)[day] + 1} the scenario warms tmin by {-widening[day, 0]:g} °C more than "
                f"tmax, but at {model.stations.ids[station]} they are only {ranges[day, station]:.1f} °C apart."
            )

    def shifted(self, values: np.ndarray, dates: np.ndarray, expected: np.ndarray | None) -> np.ndarray:
        """`values`, on (date, run, variable, site), in the scenario. `expected` is their mean, needed if it `narrows`.

        A narrowing of the daily range is shared out in proportion to each day's range. The mean then moves by the
        amount asked, and no day's range reaches zero.
        """
        changes = self.changes[month_of(dates)].astype(np.float32)[:, None, :, None]
        if not self.narrows:
            return values + changes
        assert expected is not None
        # A difference along the variable axis is Tmax less Tmin.
        widening = np.diff(changes, axis=2)
        mean_range = np.maximum(np.diff(expected, axis=2), _LEAST_MEAN_RANGE)
        factor = np.maximum(mean_range + widening, _LEAST_MEAN_RANGE) / mean_range
        ranges = np.diff(values, axis=2)
        half_range = np.where(widening < 0, ranges * factor, ranges + widening) / 2
        middle = values.mean(axis=2, keepdims=True) + changes.mean(axis=2, keepdims=True)
        return np.concatenate([middle - half_range, middle + half_range], axis=2)

    def shifted_day(self, values: np.ndarray, model: Model, sites: Sites, day: np.datetime64, seed: int) -> np.ndarray:
        """Of the first member, on (variable, site)."""
        dates = np.array([day])
        expected = members_expectations(model, sites, dates, seed, range(1)) if self.narrows else None
        return self.shifted(values[None, None], dates, expected)[0, 0]

    def shifted_blocks(self, blocks: Iterator[Block], model: Model, request: Request) -> Iterator[Block]:
        """The `blocks` of a request, in the scenario."""
        if not self:
            yield from blocks
            return
        sites = request.sites or model.stations
        for block in blocks:
            days = request.dates[block.times]
            expected = None
            if self.narrows:
                members = range(block.members.start, block.members.stop)
                expected = members_expectations(model, sites[block.sites], days, request.seed, members)
            values = np.stack([block.values[name].swapaxes(0, 1) for name in VARIABLE_NAMES], axis=2)
            by_variable = self.shifted(values, days, expected).transpose(2, 1, 0, 3)
            yield replace(block, values=dict(zip(VARIABLE_NAMES, by_variable, strict=True)))


def _monthly_changes(warming: Warming, notes: Notes) -> np.ndarray:
    """°C on (month, variable), from any form of `Warming`."""
    if isinstance(warming, pd.DataFrame):
        return read_monthly_changes(InputFile("the warming table", _as_csv(warming).encode(), notes))
    if isinstance(warming, str | os.PathLike):
        return _from_number_or_file(warming, notes)
    if not isinstance(warming, Mapping):
        return np.column_stack([_by_month(warming)] * 2)
    if set(warming) != set(VARIABLE_NAMES):
        raise InputError(f"A warming by variable needs tmin and tmax, and nothing else; got {list(warming)}.")
    return np.column_stack([_by_month(warming[name]) for name in VARIABLE_NAMES])


def _as_csv(table: pd.DataFrame) -> str:
    """So that one reader serves files and DataFrames. An index without a name holds what the columns do not."""
    is_plain_numbering = table.index.name is None and table.index.equals(pd.RangeIndex(len(table)))
    rows_are_months = set(VARIABLE_NAMES) <= set(table) and "month" not in table
    index_label = table.index.name or ("month" if rows_are_months else "variable")
    return table.to_csv(index=not is_plain_numbering, index_label=index_label)


def _from_number_or_file(text: str | os.PathLike[str], notes: Notes) -> np.ndarray:
    """As the command line gives it."""
    try:
        return _monthly_changes(float(str(text)), notes)
    except ValueError:
        path = Path(text).expanduser()
    if not path.is_file():
        raise InputError(f"The warming {str(text)!r} is neither a number of °C, such as 1.5, nor a file.")
    return read_monthly_changes(InputFile(path.name, path, notes))


def _by_month(degrees: Any) -> np.ndarray:
    try:
        return np.broadcast_to(np.asarray(degrees, dtype=float), 12)
    except (TypeError, ValueError):
        raise InputError(f"A warming is one number of °C, or twelve from January on; got {degrees!r}.") from None
