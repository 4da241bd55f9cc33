"""A table in no provider's format: its columns by role, with what the text above it and its spare columns add."""

import re
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from thermoscape.io.files import InputFile
from thermoscape.io.options import Options
from thermoscape.io.tables.cells import filled_rows
from thermoscape.io.tables.conventions import with_rain_conventions
from thermoscape.io.tables.header import find_table
from thermoscape.io.tables.names import meaning
from thermoscape.io.tables.preamble import Preamble, is_zone_label
from thermoscape.io.tables.roles import Claim, best_columns, claims_of, holds_clocks, sample
from thermoscape.io.tables.sheet import Column
from thermoscape.io.tables.table import Table
from thermoscape.io.zones import parse_zone
from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import Notes, listing

_LEAST_SHARE_REPEATED = 0.25
"""Of the rows, whose time an earlier row has too. Two stations give a half; a few repeated rows are only slips."""
_MOST_SHARE_STILL_REPEATED = 0.01
"""The same, once a column tells the stations apart."""


def read_table(file: InputFile, options: Options) -> Table:
    given = options.roles_by_heading()
    found = find_table(file.text, lambda heading: given.get(heading.lower(), meaning(heading).role), file.notes)
    preamble = Preamble.of(found.preamble, found.separator)
    title = f"{file.name} {found.preamble}"

    claims = claims_of(found.columns, given, preamble, title, file.notes)
    # The claims are noted first, since a user who meets a tie between two of them needs them most.
    options.headings_seen.update({claim.column.heading: claim.role for claim in claims if claim.column.heading})
    columns = best_columns(claims)
    unknown = _unused_columns(claims, columns)
    options.headings_seen.update({column.heading: None for column in unknown if column.heading})
    options.headings_seen.update(
        {column.heading: role for role, column in columns.items() if column.heading and role != "clock"}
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
    table = _without_empty_hours(table)
    table = _with_zone_column(table)
    table = _with_listed_stations(table, preamble)
    table = with_rain_conventions(table, file.notes)
    return _with_stations_found(table, file.notes)


def _unused_columns(claims: list[Claim], chosen: dict[str, Column]) -> list[Column]:
    """Not those that the user said to ignore, nor those with neither a heading nor content."""
    used = {id(column) for column in chosen.values()}
    unused = [claim.column for claim in claims if claim.role != "ignore" and id(claim.column) not in used]
    return [column for column in unused if column.heading or sample(column)]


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
    if clock is None or not table.variables:
        return table
    has_two_hours = len(clock.texts) == 2 and holds_clocks(clock)
    if not has_two_hours:
        return table
    filled = np.any([filled_rows(table.columns[name]) for name in table.variables], axis=0)
    return table.take(np.isin(clock.codes, clock.codes[filled])) if filled.any() else table


def _with_zone_column(table: Table) -> Table:
    """With the zone that a column gives, if it is the same in every row."""
    for column in table.unknown:
        if is_zone_label(column.heading) and len(column.texts) == 1:
            with suppress(InputError):
                return replace(table.without_unknown(column), zone=parse_zone(column.texts[0]))
    return table


def _with_listed_stations(table: Table, preamble: Preamble) -> Table:
    """With the positions, and offsets from UTC, that a list above the table gives for each of its stations."""
    ids = table.columns.get("station")
    if ids is None or len(preamble.stations) < 2:
        return table
    listed = pd.DataFrame(preamble.stations).fillna("")
    key = next((label for label in listed if listed[label].is_unique and ids.texts.isin(listed[label]).all()), None)
    if key is None or meaning(key).role not in ("station", "name"):
        return table
    # In the order of the ids' texts, so that the ids' codes serve for these columns too.
    listed = listed.set_index(key).loc[ids.texts].reset_index(drop=True)
    described = {}
    for label in listed:
        said = meaning(label)
        if said.role in ("lon", "lat", "elevation", "name"):
            described[said.role] = Column(label, listed[label], ids.codes, ids.lines, said.units)
    offsets = listed.get("utc_offset_seconds")
    if offsets is not None and offsets.str.fullmatch(r"-?\d+").all():
        table = replace(table, zone=offsets.to_numpy(dtype=int).astype("timedelta64[s]")[ids.codes])
    return replace(table, columns=described | table.columns)


def _with_stations_found(table: Table, notes: Notes) -> Table:
    """Where times repeat and exactly one column of words tells the repeats apart, that names the stations."""
    keys = [table.columns[role] for role in ("time", "clock", "year", "month", "day", "hour") if role in table.columns]
    repeats_are_explained = table.station_column is not None or "element" in table.columns
    if not keys or not table.variables or repeats_are_explained:
        return table
    candidates = [column for column in table.unknown if _may_name_stations(column)]
    if not candidates:
        return table
    times = pd.DataFrame({place: key.codes for place, key in enumerate(keys)})
    telling = [
        column
        for column in candidates
        if times.assign(station=column.codes).duplicated().mean() < _MOST_SHARE_STILL_REPEATED
    ]
    if len(telling) != 1 or times.duplicated().mean() < _LEAST_SHARE_REPEATED:
        return table
    notes.add(f"The column {telling[0].heading!r} was taken for the station (--column changes that).")
    return table.without_unknown(telling[0]).with_columns({"station": telling[0]})


def _may_name_stations(column: Column) -> bool:
    has_texts_that_repeat = 1 < len(column.texts) <= column.row_count / 2
    if not has_texts_that_repeat or meaning(column.heading).is_flag:
        return False
    return bool(column.texts.str.match(r"[^\W\d_]\w").all())


def _stated(preamble: Preamble, file: InputFile) -> dict[str, str | float]:
    """By role, what the text above the table says of its station."""
    identity = preamble.identity()
    stated: dict[str, str | float] = {**identity}
    try:
        stated |= preamble.position()
    except InputError as error:
        file.notes.add(f"The position above the table in {file.name} was not used: {error}")
    elevation = preamble.elevation()
    if elevation is not None:
        stated["elevation"] = elevation
    title = preamble.title()
    if title:
        stated.setdefault("name", title)
    is_about_one_station = bool(title) or "lat" in stated
    if is_about_one_station and not identity and not file.sheet:
        # A file that is named after its position has decimal points in its name.
        stated["station"] = re.split(r"\.(?!\d)|(?<!\d)\.", file.name)[0]
    return stated


def with_stated(table: Table, notes: Notes) -> Table:
    """With what the text above it says of its station, if it is about only one."""
    ids = table.station_column
    stated = {role: value for role, value in table.stated.items() if role not in table.columns}
    if ids is not None:
        stated.pop("station", None)
    has_several_stations = ids is not None and len(ids.texts) > 1
    if not stated or not table.variables or has_several_stations:
        return table
    if described := [role for role in stated if role != "station"]:
        notes.aside(f"These were taken from the text above the table: {listing(described)}.")
    return table.with_constants(**stated)
