"""Tables with a column for each station, month, day or date, or with one column of values, made long."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from thermoscape.io.options import Options, UnnamedVariable
from thermoscape.io.tables.cells import are_blank
from thermoscape.io.tables.names import meaning, month_number, recognise, variable_named_in
from thermoscape.io.tables.sheet import Column
from thermoscape.io.tables.table import LOOKS_LIKE_DATE, Table
from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import Notes, listing
from thermoscape.stations.units import VARIABLES, conversion, is_unit

_DESCRIPTORS = ("lon", "lat", "elevation", "name")
_MARKED_NUMBER = re.compile(r"[-+−<]?[.,]?\d[\d.,]*(?:[Ee][-+]?\d+)?\D{0,12}")
_MOST_OTHER_COLUMNS = 0.2
"""As a share. A table with more columns of other quantities is one station's, with headings that are not known."""


def lengthened(table: Table, options: Options, notes: Notes) -> Table:
    """With a row for each station and time, and a column for each variable."""
    if table.provider or set(table.columns) & set(VARIABLES):
        return table
    if "value" not in table.columns:
        table = _melted(table, options)
    if "value" not in table.columns:
        return table
    columns = dict(table.columns)
    value, element = columns.pop("value"), columns.pop("element", None)
    if element is None:
        unit_column = _unit_column(table)
        if unit_column and not value.units:
            if len(spellings := set(unit_column.texts) - {""}) > 1:
                raise InputError(f"it gives its values in more than one unit: {listing(sorted(spellings))}. Split it.")
            value = value.measured_in(min(spellings, default=None))
            table = replace(table, unknown=[one for one in table.unknown if one is not unit_column])
        name = options.variable or variable_named_in(table.title)
        if name is None:
            raise UnnamedVariable(
                f"nothing says what its numbers ({value.heading}) measure. Say so with --variable, or --column "
                "HEADING=tmax."
            )
        if not options.variable:
            notes.add(
                f"The numbers in {table.stem} were taken for {name}, from its name or title (--variable changes that)."
            )
        stated = next(
            (
                text
                for text in re.findall(r"[(\[]([^)\]]+)[)\]]|(°\s?[CF])\b", table.title)
                for text in text
                if is_unit(text)
            ),
            None,
        )
        return replace(table, columns=columns | {name: value.measured_in(value.units or stated)})
    return _by_element(replace(table, columns=columns), element, value, notes)


def _unit_column(table: Table) -> Column | None:
    return next((one for one in table.unknown if one.heading.lower() in ("unit", "units")), None)


def _by_element(table: Table, element: Column, value: Column, notes: Notes) -> Table:
    """A column for each variable that `element` names."""
    meanings, columns, used = [meaning(text) for text in element.texts], dict(table.columns), set()
    unit_column = _unit_column(table)
    for name in VARIABLES:
        best = min((one.rank for one in meanings if one.role == name), default=None)
        own = [place for place, one in enumerate(meanings) if one.role == name and one.rank == best]
        if not own:
            continue
        rows = np.isin(element.codes, own)
        units = {meanings[place].units for place in own}
        if units == {None} and unit_column:
            units = set(unit_column.take(rows).texts) - {""} or units
        if len(units) > 1:
            raise InputError(f"it gives {name} in more than one unit. Split it by unit.")
        columns[name] = value.only(rows).measured_in(units.pop() or value.units)
        used.update(own)
    if others := [text for place, text in enumerate(element.texts) if place not in used]:
        notes.aside(f"These elements were not used: {listing(others)}.")
    return replace(table, columns=columns, unknown=[one for one in table.unknown if one is not unit_column])


def _melted(table: Table, options: Options) -> Table:
    roles = set(table.columns)
    keyed = {
        "time": {
            k: one.heading
            for k, one in enumerate(table.unknown)
            if re.fullmatch(rf"{LOOKS_LIKE_DATE}|\d{{8}}", one.heading)
        },
        "month": {
            k: str(month) for k, one in enumerate(table.unknown) if (month := month_number(one.heading, numbers=True))
        },
        "day": {
            k: found[1]
            for k, one in enumerate(table.unknown)
            if (found := re.fullmatch(r"(?i)(?:d|day|tag|value|v|x)?[ _]?(\d\d?)", one.heading))
        },
    }
    for role, fits, fewest in (
        ("time", not roles & {"time", "year"}, 2),
        ("day", {"year", "month"} <= roles, 28),
        ("month", "year" in roles, 12),
    ):
        if fits and role not in roles and len(keyed[role]) >= fewest:
            return _melt(table, list(keyed[role]), {role: list(keyed[role].values())})
    if roles & {"station", "name", "lon"} or not ("time" in roles or {"year", "month"} <= roles):
        return table
    return _by_station(table, options)


def _by_station(table: Table, options: Options) -> Table:
    """Headings are stations, perhaps with a variable (``Bern_tmax``); rows such as ``lat`` may describe them."""
    dates, described = table.columns.get("time") or table.columns["year"], {}
    for row, code in enumerate(dates.codes[: len(_DESCRIPTORS)]):
        if (role := recognise(dates.texts[code])[0]) in _DESCRIPTORS:
            described[role] = row
    extra = {role: [one.texts[one.codes[row]] for one in table.unknown] for role, row in described.items()}
    if described:
        table = table.take(~np.isin(np.arange(len(dates.codes)), list(described.values())))
    places = [k for k, one in enumerate(table.unknown) if _may_hold_values(one)]
    parts = {k: _station_and_element(table.unknown[k].heading) for k in places}
    named = [k for k in places if parts[k][1]]
    if named and (len(named) > 1 or len(places) == 1 or re.search(r"\d", parts[named[0]][0])):
        stations, elements = zip(*(parts[k] for k in named), strict=True)
        keys = {role: [texts[k] for k in named] for role, texts in extra.items()}
        return _melt(table, named, keys | {"station": stations, "element": elements})
    places = _stations_among(table, places, options, is_described=bool(described))
    if not places:
        return table
    keys = {role: [texts[k] for k in places] for role, texts in extra.items()}
    if len(places) == 1 and _is_quantity(table.unknown[places[0]]):
        return _melt(table, places, {})
    split = [re.fullmatch(r"(.+?)\s*[(\[](.+)[)\]]", table.unknown[k].heading) for k in places]
    if (
        all(found and is_unit(found[2]) for found in split)
        and len(units := {found[2] for found in split if found}) == 1
    ):
        table = _melt(table, places, keys | {"station": [found[1] for found in split if found]})
        return replace(table, columns=table.columns | {"value": table.columns["value"].measured_in(units.pop())})
    return _melt(table, places, keys | {"station": [table.unknown[k].heading for k in places]})


def _may_hold_values(column: Column) -> bool:
    is_numeric = any(map(_MARKED_NUMBER.fullmatch, column.texts.tolist()[:20]))
    is_flag = meaning(column.heading).is_flag or re.fullmatch(r"(?i)q|q_.*|.*_q|qn.?\d*", column.heading)
    return bool(column.heading) and not is_flag and bool(is_numeric or are_blank(column.texts).all())


def _is_quantity(column: Column) -> bool:
    """Whether its heading says what was measured, and so is no station's."""
    said = meaning(column.heading)
    units = column.units or said.units or ""
    has_other_units = bool(re.search(r"%|/|pa$|^mb", units)) and not is_unit(units)
    is_other_temperature = {"temperature", "elsewhere"} <= said.kinds
    return said.is_quantity or has_other_units or is_other_temperature


def _stations_among(table: Table, places: list[int], options: Options, *, is_described: bool) -> list[int]:
    """Columns are stations only if nothing in their headings speaks against it. `lengthened` then needs the user, the
    file's name or its title to say what they all measure."""
    quantities = [k for k in places if _is_quantity(table.unknown[k])]
    units = {table.unknown[k].units or meaning(table.unknown[k].heading).units for k in places}
    are_alike = len({(conversion(one, "degC"), conversion(one, "mm")) for one in units if one and is_unit(one)}) < 2
    if is_described or (not quantities and are_alike):
        return places
    # Among many stations, a column such as "Mean" is left out.
    if are_alike and len(quantities) < _MOST_OTHER_COLUMNS * len(places):
        return [k for k in places if k not in quantities]
    if options.variable and (len(places) == 1 or len(places) - len(quantities) > 1):
        return places if len(places) == 1 else [k for k in places if k not in quantities]
    if len(places) == 1 and meaning(table.unknown[places[0]].heading).kinds <= {"plain", "mean", "total"}:
        return places
    raise UnnamedVariable(
        f"none of its columns is known as air temperature, precipitation or radiation: "
        f"{listing(table.unknown[k].heading for k in places)}. If one is, say so with --column HEADING=tmax."
    )


def _station_and_element(heading: str) -> tuple[str, str]:
    for cut in re.finditer(r"[\s_.:/-]+", heading):
        for station, element in (
            (heading[: cut.start()], heading[cut.end() :]),
            (heading[cut.end() :], heading[: cut.start()]),
        ):
            is_variable = recognise(element)[0] in VARIABLES and not element.startswith("(")
            if station and is_variable and not _is_qualifier(station):
                return station, element
    return heading, ""


def _is_qualifier(text: str) -> bool:
    """Such as the "soil 10 cm" of a temperature, which is no station."""
    words = re.sub(r"(?i)\d+\s?(?:cm|in|m)?", " ", text)
    return meaning(words).is_quantity or bool(re.fullmatch(r"(?i)in|p|\d+\s?c?m", text))


def _melt(table: Table, places: list[int], keys: dict[str, Sequence[str]]) -> Table:
    """The unknown columns at `places` one beneath another, with a new column for each of `keys`."""
    parts = [table.unknown[k] for k in places]
    count, lines = len(parts[0].codes), np.tile(parts[0].lines, len(parts))
    renumbered, texts = pd.factorize(pd.concat([part.texts for part in parts]))
    starts = np.cumsum([0, *(len(part.texts) for part in parts[:-1])])
    codes = np.concatenate(
        [renumbered[start + part.codes.astype(int)] for start, part in zip(starts, parts, strict=True)]
    )
    columns = {
        role: replace(one, codes=np.tile(one.codes, len(parts)), lines=lines) for role, one in table.columns.items()
    }
    columns["value"] = Column(
        listing([part.heading for part in parts], 3), pd.Series(texts), codes, lines, parts[0].units
    )
    for role, labels in keys.items():
        columns[role] = Column(role, pd.Series(labels, dtype=str), np.repeat(np.arange(len(parts)), count), lines)
    rest = [
        replace(one, codes=np.tile(one.codes, len(parts)), lines=lines)
        for k, one in enumerate(table.unknown)
        if k not in places
    ]
    return replace(table, columns=columns, unknown=rest)
