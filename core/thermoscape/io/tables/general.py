"""A table in no provider's format: each column's role, from its heading, its content and the text above it."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd

from thermoscape.io.files import InputFile
from thermoscape.io.options import Ambiguous, Options
from thermoscape.io.tables.cells import are_blank
from thermoscape.io.tables.conventions import with_rain_conventions
from thermoscape.io.tables.dates import looks_like_date
from thermoscape.io.tables.header import find_table
from thermoscape.io.tables.names import meaning, variable_named_in
from thermoscape.io.tables.preamble import Preamble, is_zone_label
from thermoscape.io.tables.sheet import Column
from thermoscape.io.tables.steps import LONG_PERIOD
from thermoscape.io.tables.table import Table, is_date
from thermoscape.io.zones import parse_zone
from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import Notes, listing
from thermoscape.stations.units import VARIABLES, conversion

_GIVEN = -9
"""The rank of a role that the user gave, which beats any that was recognised."""
_CLOCK = r"(?i)(?:\d\d?:\d\d(?::[\d.]+)?|\d{1,4}(?:\.0)?)\s*(?:[ap]m?|utc|z)?"
_SAMPLE = 50
_STATISTICS = {"max": "tmax", "min": "tmin", "mean": "tavg"}


@dataclass(frozen=True)
class _Claim:
    column: Column
    role: str | None
    rank: int


def read_table(file: InputFile, options: Options) -> Table:
    given = {heading.strip().lower(): role for heading, role in options.columns.items()}
    found = find_table(file.text, lambda heading: given.get(heading.lower(), meaning(heading).role), file.notes)
    preamble = Preamble.of(found.preamble, found.separator)
    title = f"{file.name} {found.preamble}"
    claims = [_claim(column, given, preamble) for column in found.columns]
    claims = _in_context(_with_bare_statistics(claims, title), file.notes)
    options.headings_seen.update({claim.column.heading: claim.role for claim in claims if claim.column.heading})
    columns = _chosen(claims)
    ignored = [claim.column for claim in claims if claim.role == "ignore"]
    used = {id(column) for column in (*columns.values(), *ignored)}
    unknown = [
        claim.column
        for claim in claims
        if id(claim.column) not in used and (claim.column.heading or _sample(claim.column))
    ]
    options.headings_seen.update({column.heading: None for column in unknown if column.heading})
    options.headings_seen.update(
        {one.heading: role for role, one in columns.items() if one.heading and role != "clock"}
    )
    table = Table(
        {role: _respelled(column, role) for role, column in columns.items()},
        file.stem,
        found.separator,
        unknown,
        title=title,
        zone=preamble.zone(),
        missing_codes=preamble.missing_codes(),
        stated=_stated(preamble, file),
    )
    table = _with_listed_stations(_with_zone_column(_without_empty_hours(table)), preamble)
    return _with_stations_found(with_rain_conventions(table, file.notes), file.notes)


def _claim(column: Column, given: dict[str, str], preamble: Preamble) -> _Claim:
    said = meaning(column.heading)
    legend = preamble.legend(column.heading) if said.role in (None, *VARIABLES) else said
    role, rank = (
        (legend.role, legend.rank) if legend.role in VARIABLES and said.role is None else (said.role, said.rank)
    )
    if said.role in VARIABLES and legend.role in VARIABLES:
        role, rank = legend.role if said.role == "temperature" else role, legend.rank
    elif said.role in VARIABLES and legend.is_quantity and "elsewhere" in legend.kinds:
        role = None
    if column.heading.lower() in given:
        role, rank = given[column.heading.lower()], _GIVEN
    elif role == "prcp" and LONG_PERIOD.search(column.heading):
        rank += 1
    units = column.units or said.units or legend.units
    if role in VARIABLES:
        units = units or preamble.units(VARIABLES[role].units)
    if role == "radiation" and rank != _GIVEN and not _is_irradiance(column, units):
        role = None
    return _Claim(column.measured_in(units if role else column.units), role, rank)


def _with_bare_statistics(claims: list[_Claim], title: str) -> list[_Claim]:
    """ "Max" and "Min" are temperatures where the title says so."""
    roles: dict[frozenset, str | None] = {frozenset([kind]): role for kind, role in _STATISTICS.items()}
    kinds = [meaning(claim.column.heading).kinds if claim.role is None else frozenset() for claim in claims]
    has_both = {frozenset(["max"]), frozenset(["min"])} <= set(kinds)
    if not has_both or variable_named_in(title) in (None, "prcp", "radiation"):
        return claims
    return [replace(claim, role=roles.get(own, claim.role)) for claim, own in zip(claims, kinds, strict=True)]


def _is_irradiance(column: Column, units: str | None) -> bool:
    """Radiation is as often a sum of energy, so without units only the names that mean W m⁻² count."""
    if units:
        return conversion(units, VARIABLES["radiation"].units) is not None
    return meaning(column.heading).rank <= 0


def _sample(column: Column) -> list[str]:
    texts = column.texts[: 2 * _SAMPLE]
    return texts[~are_blank(texts)].tolist()[:_SAMPLE]


def _holds_dates(column: Column) -> bool:
    sample = _sample(column)
    return sum(is_date(text) or looks_like_date(text) for text in sample) > len(sample) / 2


def _holds_clocks(column: Column) -> bool:
    return bool(sample := _sample(column)) and all(re.fullmatch(_CLOCK, text) for text in sample)


def _in_context(claims: list[_Claim], notes: Notes) -> list[_Claim]:
    """With the roles that a heading has only beside certain others, or only for certain content."""
    claims = [
        replace(claim, role="time")
        if claim.role in ("year", "month", "day", "hour", "observation_hour") and _holds_dates(claim.column)
        else claim
        for claim in claims
    ]
    for role, headings in (("month", ("mm", "m")), ("day", ("d",)), ("minute", ("mm", "mi", "min", "mn"))):
        for place, (before, claim) in enumerate(pairwise(claims), 1):
            follows = before.role == {"month": "year", "day": "month", "minute": "hour"}[role]
            if follows and claim.role is None and claim.column.heading.lower() in headings:
                claims[place] = replace(claim, role=role)
    roles = {claim.role for claim in claims}
    is_list = {"lon", "lat"} <= roles and roles.isdisjoint([*VARIABLES, "value"])
    if roles.isdisjoint(["time", "year"]) and not is_list:
        for place, claim in enumerate(claims):
            if claim.role is None and _holds_dates(claim.column):
                notes.aside(f"The column {claim.column.heading!r} was taken for the date.")
                claims[place] = replace(claim, role="time")
                break
    return [replace(claim, role=None) if _numbers_the_rows(claim, claims) else claim for claim in claims]


def _numbers_the_rows(claim: _Claim, claims: list[_Claim]) -> bool:
    """An "id" that counts the rows of one station's record, as a database exports it."""
    column = claim.column
    if claim.role != "station" or claim.rank < 2 or len(column.texts) < max(len(column.codes), 3):
        return False
    has_many_times = any(one.role == "time" and len(one.column.texts) > len(column.codes) / 2 for one in claims)
    return has_many_times and bool(column.texts.str.isdigit().all())


def _chosen(claims: list[_Claim]) -> dict[str, Column]:
    """One column for each role."""
    columns = _date_and_clock([claim for claim in claims if claim.role == "time"])
    for role in dict.fromkeys(claim.role for claim in claims):
        if role is None or role in ("time", "ignore"):
            continue
        best, *rivals = sorted((claim for claim in claims if claim.role == role), key=_preference)
        for rival in rivals:
            if _preference(rival) == _preference(best) and _sample(best.column) and _differ(best.column, rival.column):
                raise Ambiguous(
                    f"the columns {best.column.heading!r} and {rival.column.heading!r} both mean {role}. Say which "
                    f"with --column '{rival.column.heading}={role}'."
                )
        columns[role] = best.column
        # Beside a station's id, "station" is its name.
        if role == "station" and rivals and rivals[0].rank == 1:
            columns.setdefault("name", rivals[0].column)
    return columns


def _preference(claim: _Claim) -> tuple[bool, bool, int, bool]:
    units = claim.column.units
    is_converted = claim.role in VARIABLES and units and conversion(units, VARIABLES[claim.role].units) != (1, 0)
    return claim.rank != _GIVEN, not _sample(claim.column), claim.rank, bool(is_converted)


def _differ(one: Column, other: Column) -> bool:
    return not np.array_equal(one.texts.to_numpy()[one.codes], other.texts.to_numpy()[other.codes])


def _date_and_clock(timed: list[_Claim]) -> dict[str, Column]:
    """Of several dates, the one that tells most rows apart, and in UTC if there is a choice."""
    if len(timed) < 2:
        return {"time": timed[0].column} if timed else {}
    clocks = [claim.column for claim in timed if _holds_clocks(claim.column)]
    dates = [claim for claim in timed if not _holds_clocks(claim.column)]
    dates = [claim for claim in dates if claim.rank == _GIVEN] or dates
    if not dates:
        return {"time": clocks[0]}
    most = max(len(claim.column.texts) for claim in dates)
    # Local times repeat when the clocks go back, so the counts need only be near.
    date = min(
        (claim.column for claim in dates),
        key=lambda one: (
            not any(map(str.isdigit, "".join(_sample(one)))),
            len(one.texts) < 0.9 * most,
            not _is_utc(one),
        ),
    )
    clocks = [clock for clock in clocks if _is_utc(clock) == _is_utc(date)] or clocks
    return {"time": date} | ({"clock": clocks[0]} if clocks else {})


def _is_utc(column: Column) -> bool:
    return "utc" in f"{column.heading} {column.units}".lower()


def _respelled(column: Column, role: str) -> Column:
    """``0300 UTC``, ``3:00 p`` and ``20010201:0900`` in the usual spelling."""
    if role == "time" and re.fullmatch(r"\d{8}:\d{4}", column.texts[0]):
        return column.rewritten(":", " ")
    if role not in ("clock", "hour"):
        return column
    if column.texts.str.contains(r"(?i)\d\s*(?:utc|z)$").any():
        column = column.rewritten(r"(?i)\s*(?:utc|z)$").measured_in("UTC")
    return column.rewritten(r"(?i)(?<=\d)\s*([ap])$", r" \1m")


def _without_empty_hours(table: Table) -> Table:
    """A daily table may have a second row each day, at another hour, for something that is not ours."""
    clock = table.columns.get("clock") or table.columns.get("time")
    measured = [column for role, column in table.columns.items() if role in VARIABLES]
    if not (clock and measured and len(clock.texts) == 2 and _holds_clocks(clock)):
        return table
    filled = np.any([~are_blank(column.texts).to_numpy()[column.codes] for column in measured], axis=0)
    return table.take(np.isin(clock.codes, clock.codes[filled])) if filled.any() else table


def _with_listed_stations(table: Table, preamble: Preamble) -> Table:
    """With the positions, and offsets from UTC, that a list above the table gives for each of its stations."""
    ids = table.columns.get("station")
    if ids is None or len(preamble.stations) < 2:
        return table
    listed = pd.DataFrame(preamble.stations).fillna("")
    key = next((label for label in listed if listed[label].is_unique and ids.texts.isin(listed[label]).all()), None)
    if key is None or meaning(key).role not in ("station", "name"):
        return table
    listed = listed.set_index(key).loc[ids.texts].reset_index(drop=True)
    described = {
        role: Column(label, listed[label], ids.codes, ids.lines, meaning(label).units)
        for label in listed
        if (role := meaning(label).role) in ("lon", "lat", "elevation", "name")
    }
    if "utc_offset_seconds" in listed and (offsets := listed["utc_offset_seconds"]).str.fullmatch(r"-?\d+").all():
        table = replace(table, zone=offsets.to_numpy(dtype=int).astype("timedelta64[s]")[ids.codes])
    return replace(table, columns=described | table.columns)


def _with_zone_column(table: Table) -> Table:
    for column in table.unknown:
        if is_zone_label(column.heading) and len(column.texts) == 1:
            with suppress(InputError):
                rest = [one for one in table.unknown if one is not column]
                return replace(table, zone=parse_zone(column.texts[0]), unknown=rest)
    return table


def _with_stations_found(table: Table, notes: Notes) -> Table:
    """Where times repeat and exactly one column of words tells the repeats apart, that names the stations."""
    keys = [table.columns[role] for role in ("time", "clock", "year", "month", "day", "hour") if role in table.columns]
    if not keys or {"station", "name", "element"} & set(table.columns) or set(VARIABLES).isdisjoint(table.columns):
        return table
    worded = [
        column
        for column in table.unknown
        if 1 < len(column.texts) <= len(column.codes) / 2
        and not meaning(column.heading).is_flag
        and column.texts.str.match(r"[^\W\d_]\w").all()
    ]
    if not worded:
        return table
    times = pd.DataFrame({place: key.codes for place, key in enumerate(keys)})
    telling = [column for column in worded if times.assign(own=column.codes).duplicated().mean() < 0.01]
    if len(telling) != 1 or times.duplicated().mean() < 0.25:
        return table
    notes.add(f"The column {telling[0].heading!r} was taken for the station (--column changes that).")
    rest = [column for column in table.unknown if column is not telling[0]]
    return replace(table, columns=table.columns | {"station": telling[0]}, unknown=rest)


def _stated(preamble: Preamble, file: InputFile) -> dict[str, str | float]:
    stated: dict[str, str | float] = {**preamble.identity()}
    try:
        stated |= preamble.position()
    except InputError as error:
        file.notes.add(f"The position above the table in {file.name} was not used: {error}")
    if (elevation := preamble.elevation()) is not None:
        stated["elevation"] = elevation
    if title := preamble.title():
        stated.setdefault("name", title)
    if (title or "lat" in stated) and not preamble.identity() and not file.sheet:
        # A file that is named after its position has decimal points in its name.
        stated["station"] = re.split(r"\.(?!\d)|(?<!\d)\.", file.name)[0]
    return stated


def with_stated(table: Table, notes: Notes) -> Table:
    """With what the text above it says of its station, if it is about only one."""
    ids = table.columns.get("station") or table.columns.get("name")
    stated = {role: value for role, value in table.stated.items() if role not in table.columns}
    if ids is not None:
        stated.pop("station", None)
    if not stated or set(VARIABLES).isdisjoint(table.columns) or (ids is not None and len(ids.texts) > 1):
        return table
    if described := [role for role in stated if role != "station"]:
        notes.aside(f"These were taken from the text above the table: {listing(described)}.")
    return table.with_constants(**stated)
