"""Which column of a general table plays which role.

Each column makes a claim, from its heading and any legend above the table. Some claims are then revised by the
column's content or its neighbours. Last, the best claim to each role is chosen.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from thermoscape.io.options import Ambiguous
from thermoscape.io.tables.cells import are_blank
from thermoscape.io.tables.dates import looks_like_date
from thermoscape.io.tables.names import LAST_RESORT, USUAL, VAGUE, Meaning, meaning, variable_named_in
from thermoscape.io.tables.preamble import Preamble
from thermoscape.io.tables.sheet import Column
from thermoscape.io.tables.steps import LONG_PERIOD
from thermoscape.io.tables.table import is_date
from thermoscape.runtime.notes import Notes
from thermoscape.stations.units import VARIABLES, conversion

_GIVEN = -9
"""The rank of a role that the user gave, which beats any that was recognised."""
_CLOCK = r"(?i)(?:\d\d?:\d\d(?::[\d.]+)?|\d{1,4}(?:\.0)?)\s*(?:[ap]m?|utc|z)?"
_SAMPLED_TEXTS = 50
_NEARLY_AS_MANY = 0.9
"""As a share. Local times repeat when the clocks go back, so they tell a few rows less apart than UTC does."""
_BARE_STATISTICS = {"max": "tmax", "min": "tmin", "mean": "tavg"}
_SHORT_HEADINGS_AFTER = {
    "year": dict.fromkeys(("mm", "m"), "month"),
    "month": {"d": "day"},
    "hour": dict.fromkeys(("mm", "mi", "min", "mn"), "minute"),
}
"""Headings that have a role only in the column after a certain other."""


@dataclass(frozen=True)
class Claim:
    column: Column
    role: str | None
    rank: int


class _Faults(NamedTuple):
    """What speaks against a claim, the weightiest first, so that the best claim sorts first."""

    is_not_given: bool
    is_empty: bool
    rank: int
    needs_converting: bool


def claims_of(
    columns: list[Column], given: Mapping[str, str], preamble: Preamble, title: str, notes: Notes
) -> list[Claim]:
    """One for each column. `given` has the user's roles, by heading in lower case."""
    claims = [_claim(column, given, preamble) for column in columns]
    claims = _with_bare_statistics(claims, title)
    claims = [replace(claim, role="time") if _is_whole_date(claim) else claim for claim in claims]
    claims = _with_short_headings(claims)
    claims = _with_date_found(claims, notes)
    return [replace(claim, role=None) if _numbers_the_rows(claim, claims) else claim for claim in claims]


def best_columns(claims: list[Claim]) -> dict[str, Column]:
    """One column for each role that is claimed."""
    columns = _date_and_clock([claim for claim in claims if claim.role == "time"])
    for role in dict.fromkeys(claim.role for claim in claims):
        if role is None or role in ("time", "ignore"):
            continue
        best, *rivals = sorted((claim for claim in claims if claim.role == role), key=_faults)
        for rival in rivals:
            _refuse_tie(best, rival)
        columns[role] = best.column
        # Beside a station's id, "station" is its name.
        if role == "station" and rivals and rivals[0].rank == VAGUE:
            columns.setdefault("name", rivals[0].column)
    return columns


def sample(column: Column) -> list[str]:
    """Its first distinct texts that are not blank."""
    texts = column.texts[: 2 * _SAMPLED_TEXTS]
    return texts[~are_blank(texts)].tolist()[:_SAMPLED_TEXTS]


def holds_clocks(column: Column) -> bool:
    texts = sample(column)
    return bool(texts) and all(re.fullmatch(_CLOCK, text) for text in texts)


def _holds_dates(column: Column) -> bool:
    texts = sample(column)
    return sum(is_date(text) or looks_like_date(text) for text in texts) > len(texts) / 2


def _claim(column: Column, given: Mapping[str, str], preamble: Preamble) -> Claim:
    said = meaning(column.heading)
    if said.role is None or said.role in VARIABLES:
        said = _with_legend(said, preamble.legend(column.heading))
    if column.heading.lower() in given:
        said = replace(said, role=given[column.heading.lower()], rank=_GIVEN)
    elif said.role == "prcp" and LONG_PERIOD.search(column.heading):
        # "Daily rain" may be a running total, so plain "rain" beside it is better.
        said = replace(said, rank=said.rank + 1)

    units = column.units or said.units
    if said.role in VARIABLES:
        units = units or preamble.units(VARIABLES[said.role].units)
    is_other_radiation = said.role == "radiation" and said.rank != _GIVEN and not _is_irradiance(column, units)
    if said.role is None or is_other_radiation:
        return Claim(column, None, said.rank)
    return Claim(column.measured_in(units), said.role, said.rank)


def _with_legend(said: Meaning, legend: Meaning) -> Meaning:
    """A legend names an unknown heading, says which temperature a bare one is, or shows that it is not the air's."""
    said = replace(said, units=said.units or legend.units)
    if legend.role in VARIABLES:
        role = legend.role if said.role in (None, "temperature") else said.role
        return replace(said, role=role, rank=legend.rank)
    if legend.is_quantity and "elsewhere" in legend.kinds:
        return replace(said, role=None)
    return said


def _is_irradiance(column: Column, units: str | None) -> bool:
    """Radiation is as often a sum of energy, so without units only the names that mean W m⁻² count."""
    if units:
        return conversion(units, VARIABLES["radiation"].units) is not None
    return meaning(column.heading).rank <= USUAL


def _with_bare_statistics(claims: list[Claim], title: str) -> list[Claim]:
    """Columns headed only "Max" and "Min" are temperatures where the title says so."""
    roles = [_role_as_statistic(claim) for claim in claims]
    has_both = "tmax" in roles and "tmin" in roles
    if not has_both or variable_named_in(title) in (None, "prcp", "radiation"):
        return claims
    return [replace(claim, role=role or claim.role) for claim, role in zip(claims, roles, strict=True)]


def _role_as_statistic(claim: Claim) -> str | None:
    if claim.role is not None:
        return None
    kinds = meaning(claim.column.heading).kinds
    return next((role for kind, role in _BARE_STATISTICS.items() if kinds == {kind}), None)


def _is_whole_date(claim: Claim) -> bool:
    """A column headed "Day" or "Month" may hold dates, and not just that part of them."""
    return claim.role in ("year", "month", "day", "hour", "observation_hour") and _holds_dates(claim.column)


def _with_short_headings(claims: list[Claim]) -> list[Claim]:
    revised = claims[:1]
    for claim in claims[1:]:
        short_headings = _SHORT_HEADINGS_AFTER.get(revised[-1].role or "", {})
        revised.append(replace(claim, role=claim.role or short_headings.get(claim.column.heading.lower())))
    return revised


def _with_date_found(claims: list[Claim], notes: Notes) -> list[Claim]:
    """Where no heading says so, the first unknown column that holds dates is the date."""
    roles = {claim.role for claim in claims}
    is_station_list = {"lon", "lat"} <= roles and roles.isdisjoint([*VARIABLES, "value"])
    if is_station_list or roles & {"time", "year"}:
        return claims
    date = next((claim for claim in claims if claim.role is None and _holds_dates(claim.column)), None)
    if date:
        notes.aside(f"The column {date.column.heading!r} was taken for the date.")
    return [replace(claim, role="time") if claim is date else claim for claim in claims]


def _numbers_the_rows(claim: Claim, claims: list[Claim]) -> bool:
    """An "id" that counts the rows of one station's record, as a database exports it."""
    column = claim.column
    is_bare_id = claim.role == "station" and claim.rank >= LAST_RESORT
    never_repeats = len(column.texts) >= max(column.row_count, 3)
    if not (is_bare_id and never_repeats):
        return False
    has_many_times = any(one.role == "time" and len(one.column.texts) > column.row_count / 2 for one in claims)
    return has_many_times and bool(column.texts.str.isdigit().all())


def _faults(claim: Claim) -> _Faults:
    units = claim.column.units
    needs_converting = claim.role in VARIABLES and units and conversion(units, VARIABLES[claim.role].units) != (1, 0)
    return _Faults(claim.rank != _GIVEN, not sample(claim.column), claim.rank, bool(needs_converting))


def _refuse_tie(best: Claim, rival: Claim) -> None:
    """Unless the choice makes no difference."""
    faults = _faults(best)
    if _faults(rival) != faults or faults.is_empty:
        return
    if not np.array_equal(best.column.row_texts(), rival.column.row_texts()):
        raise Ambiguous(
            f"the columns {best.column.heading!r} and {rival.column.heading!r} both mean {best.role}. Say which "
            f"with --column '{rival.column.heading}={best.role}'."
        )


def _date_and_clock(timed: list[Claim]) -> dict[str, Column]:
    """The columns ``time`` and ``clock``, of all that claim to be the time."""
    if len(timed) < 2:
        return {"time": timed[0].column} if timed else {}
    clocks = [claim.column for claim in timed if holds_clocks(claim.column)]
    dates = [claim for claim in timed if not holds_clocks(claim.column)]
    if not dates:
        return {"time": clocks[0]}
    given = [claim for claim in dates if claim.rank == _GIVEN]
    date = _best_date([claim.column for claim in given or dates])
    if not clocks:
        return {"time": date}
    in_same_zone = [clock for clock in clocks if _is_utc(clock) == _is_utc(date)]
    return {"time": date, "clock": (in_same_zone or clocks)[0]}


def _best_date(dates: list[Column]) -> Column:
    """The one that tells most rows apart, and in UTC if there is a choice."""
    most_distinct = max(len(column.texts) for column in dates)

    def merits(column: Column) -> tuple[bool, bool, bool]:
        has_digits = any(map(str.isdigit, "".join(sample(column))))
        is_fine_enough = len(column.texts) >= _NEARLY_AS_MANY * most_distinct
        return has_digits, is_fine_enough, _is_utc(column)

    return max(dates, key=merits)


def _is_utc(column: Column) -> bool:
    return "utc" in f"{column.heading} {column.units}".lower()
