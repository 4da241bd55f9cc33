"""Tables with a column for each station, month, day or date, or with one column of values, made long."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from thermoscape.errors import InputError
from thermoscape.io.options import Options, UnnamedVariable
from thermoscape.io.tables.cells import are_blank
from thermoscape.io.tables.names import month_number, recognise, variable_named_in
from thermoscape.io.tables.sheet import Column
from thermoscape.io.tables.table import LOOKS_LIKE_DATE, Table
from thermoscape.notes import Notes, listing
from thermoscape.stations.units import VARIABLES, is_unit

_DESCRIPTORS = ("lon", "lat", "elevation", "name")


def lengthened(table: Table, options: Options, notes: Notes) -> Table:
    """With a row for each station and time, and a column for each variable."""
    if set(table.columns) & set(VARIABLES):
        return table
    if "value" not in table.columns:
        table = _melted(table)
    if "value" not in table.columns:
        return table
    columns = dict(table.columns)
    value, element = columns.pop("value"), columns.pop("element", None)
    if element is None:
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
    meanings = [recognise(text) for text in element.texts]
    for name in VARIABLES:
        if any(own := [role == name for role, _ in meanings]):
            units = {meaning[1] for meaning, mine in zip(meanings, own, strict=True) if mine}
            if len(units) > 1:
                raise InputError(f"it gives {name} in more than one unit. Split it by unit.")
            columns[name] = value.only(np.array(own)[element.codes]).measured_in(units.pop() or value.units)
    if others := [text for text, (role, _) in zip(element.texts, meanings, strict=True) if role not in VARIABLES]:
        notes.add(f"These elements were not used: {listing(others)}.")
    return replace(table, columns=columns)


def _melted(table: Table) -> Table:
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
    return _by_station(table)


def _by_station(table: Table) -> Table:
    """Headings are stations, perhaps with a variable (``Bern_tmax``); rows such as ``lat`` may describe them."""
    dates, described = table.columns.get("time") or table.columns["year"], {}
    for row, code in enumerate(dates.codes[: len(_DESCRIPTORS)]):
        if (role := recognise(dates.texts[code])[0]) in _DESCRIPTORS:
            described[role] = row
    extra = {role: [one.texts[one.codes[row]] for one in table.unknown] for role, row in described.items()}
    if described:
        table = table.take(~np.isin(np.arange(len(dates.codes)), list(described.values())))
    places = [
        k
        for k, one in enumerate(table.unknown)
        if one.heading and (one.texts[:20].str.match(r"[-+−]?[.,]?\d").any() or are_blank(one.texts).all())
    ]
    if not places:
        return table
    stations, elements = zip(*(_station_and_element(table.unknown[k].heading) for k in places), strict=True)
    keys = {role: [texts[k] for k in places] for role, texts in extra.items()}
    if all(elements):
        return _melt(table, places, keys | {"station": stations, "element": elements})
    split = [re.fullmatch(r"(.+?)\s*[(\[](.+)[)\]]", table.unknown[k].heading) for k in places]
    if (
        all(found and is_unit(found[2]) for found in split)
        and len(units := {found[2] for found in split if found}) == 1
    ):
        table = _melt(table, places, keys | {"station": [found[1] for found in split if found]})
        return replace(table, columns=table.columns | {"value": table.columns["value"].measured_in(units.pop())})
    return _melt(table, places, keys | {"station": [table.unknown[k].heading for k in places]})


def _station_and_element(heading: str) -> tuple[str, str]:
    for cut in re.finditer(r"[\s_.:/-]+", heading):
        for station, element in (
            (heading[: cut.start()], heading[cut.end() :]),
            (heading[cut.end() :], heading[: cut.start()]),
        ):
            if station and recognise(element)[0] in VARIABLES:
                return station, element
    return heading, ""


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
