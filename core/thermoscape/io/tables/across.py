"""Tables with a column for each date, day, month or station, melted into one column of values.

Those columns are among the table's unknown ones, and are named here by their places in that list.
"""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from thermoscape.io.options import Options, UnnamedVariable
from thermoscape.io.tables.cells import are_blank
from thermoscape.io.tables.names import meaning, month_number
from thermoscape.io.tables.sheet import Column
from thermoscape.io.tables.table import LOOKS_LIKE_DATE, Table
from thermoscape.runtime.notes import listing
from thermoscape.stations.units import VARIABLES, conversion, is_unit

_Labels = Mapping[int, str]
"""What the column at each place stands for: its month, say, or its station."""

_DESCRIPTORS = ("lon", "lat", "elevation", "name")
_MARKED_NUMBER = re.compile(r"[-+−<]?[.,]?\d[\d.,]*(?:[Ee][-+]?\d+)?\D{0,12}")
_NAME_AND_UNITS = re.compile(r"(?P<name>.+?)\s*[(\[](?P<units>.+)[)\]]")
_MOST_OTHER_COLUMNS = 0.2
"""As a share. A table with more columns of other quantities is one station's, with headings that are not known."""


class _Series(NamedTuple):
    """What a heading such as ``Bern_tmax`` names."""

    station: str
    element: str


def melted(table: Table, options: Options) -> Table:
    """With a column ``value`` and columns for what ran across. A table that is not of this kind stays as it is."""
    roles = set(table.columns)
    has_months = {"year", "month"} <= roles
    if roles.isdisjoint({"time", "year"}):
        dates = _labels(table, _date_in)
        if len(dates) >= 2:
            return _melt(table, list(dates), {"time": dates})
    if has_months and "day" not in roles:
        days = _labels(table, _day_in)
        if len(days) >= 28:
            return _melt(table, list(days), {"day": days})
    if "year" in roles and "month" not in roles:
        months = _labels(table, _month_in)
        if len(months) >= 12:
            return _melt(table, list(months), {"month": months})
    lacks_stations = roles.isdisjoint({"station", "name", "lon"})
    if lacks_stations and ("time" in roles or has_months):
        return _by_station(table, options)
    return table


def _labels(table: Table, label_in: Callable[[str], str | None]) -> _Labels:
    labels = {place: label_in(column.heading) for place, column in enumerate(table.unknown)}
    return {place: label for place, label in labels.items() if label}


def _date_in(heading: str) -> str | None:
    return heading if re.fullmatch(rf"{LOOKS_LIKE_DATE}|\d{{8}}", heading) else None


def _day_in(heading: str) -> str | None:
    found = re.fullmatch(r"(?i)(?:d|day|tag|value|v|x)?[ _]?(\d\d?)", heading)
    return found[1] if found else None


def _month_in(heading: str) -> str | None:
    month = month_number(heading, numbers=True)
    return str(month) if month else None


def _by_station(table: Table, options: Options) -> Table:
    """Headings are stations, perhaps with a variable (``Bern_tmax``); rows such as ``lat`` may describe them."""
    table, described = _without_describing_rows(table)
    places = [place for place, column in enumerate(table.unknown) if _may_hold_values(column)]

    series = {place: one for place in places if (one := _series_in(table.unknown[place].heading))}
    if _are_the_records(series, len(places)):
        stations = {place: one.station for place, one in series.items()}
        elements = {place: one.element for place, one in series.items()}
        return _melt(table, list(series), {**described, "station": stations, "element": elements})

    if not described:
        places = _stations_among(table, places, options)
    if not places:
        return table
    if len(places) == 1 and _is_quantity(table.unknown[places[0]]):
        return _melt(table, places, {})
    names, units = _without_common_units({place: table.unknown[place].heading for place in places})
    return _melt(table, places, {**described, "station": names}, units)


def _without_describing_rows(table: Table) -> tuple[Table, dict[str, _Labels]]:
    """The other rows, and by role what those first ones say of each column's station."""
    dates = table.columns.get("time") or table.columns["year"]
    first_rows = range(min(dates.row_count, len(_DESCRIPTORS)))
    rows = {role: row for row in first_rows if (role := meaning(dates.text_at(row)).role) in _DESCRIPTORS}
    if not rows:
        return table, {}
    described: dict[str, _Labels] = {
        role: {place: column.text_at(row) for place, column in enumerate(table.unknown)} for role, row in rows.items()
    }
    return table.take(~np.isin(np.arange(dates.row_count), list(rows.values()))), described


def _may_hold_values(column: Column) -> bool:
    is_flag = meaning(column.heading).is_flag or re.fullmatch(r"(?i)q|q_.*|.*_q|qn.?\d*", column.heading)
    if is_flag or not column.heading:
        return False
    has_numbers = any(map(_MARKED_NUMBER.fullmatch, column.texts.tolist()[:20]))
    return has_numbers or bool(are_blank(column.texts).all())


def _series_in(heading: str) -> _Series | None:
    for gap in re.finditer(r"[\s_.:/-]+", heading):
        before = heading[: gap.start()]
        after = heading[gap.end() :]
        for series in (_Series(before, after), _Series(after, before)):
            is_variable = meaning(series.element).role in VARIABLES and not series.element.startswith("(")
            if series.station and is_variable and not _is_qualifier(series.station):
                return series
    return None


def _is_qualifier(text: str) -> bool:
    """Such as the "soil 10 cm" of a temperature, which is no station."""
    words = re.sub(r"(?i)\d+\s?(?:cm|in|m)?", " ", text)
    return meaning(words).is_quantity or bool(re.fullmatch(r"(?i)in|p|\d+\s?c?m", text))


def _are_the_records(series: Mapping[int, _Series], column_count: int) -> bool:
    """One such heading among others may be a place's name, as "Rain River" is, unless its station has a number."""
    if len(series) != 1:
        return len(series) > 1
    (only,) = series.values()
    return column_count == 1 or bool(re.search(r"\d", only.station))


def _is_quantity(column: Column) -> bool:
    """Whether its heading says what was measured, and so is no station's."""
    said = meaning(column.heading)
    units = column.units or said.units or ""
    has_other_units = bool(re.search(r"%|/|pa$|^mb", units)) and not is_unit(units)
    is_other_temperature = {"temperature", "elsewhere"} <= said.kinds
    return said.is_quantity or has_other_units or is_other_temperature


def _stations_among(table: Table, places: list[int], options: Options) -> list[int]:
    """Columns are stations only if nothing in their headings speaks against it.

    The user, the file's name or its title must then still say what they all measure.
    """
    columns = [table.unknown[place] for place in places]
    stations = [place for place in places if not _is_quantity(table.unknown[place])]
    quantity_count = len(places) - len(stations)
    # Among many stations, a column such as "Mean" is left out.
    are_mostly_stations = quantity_count == 0 or quantity_count < _MOST_OTHER_COLUMNS * len(places)
    if are_mostly_stations and _have_one_unit(columns):
        return stations
    if options.variable and len(stations) > 1:
        return stations
    if len(places) == 1:
        names_no_quantity = meaning(columns[0].heading).kinds <= {"plain", "mean", "total"}
        if options.variable or names_no_quantity:
            return places
    raise UnnamedVariable(
        f"none of its columns is known as air temperature, precipitation or radiation: "
        f"{listing(column.heading for column in columns)}. If one is, say so with --column HEADING=tmax."
    )


def _have_one_unit(columns: list[Column]) -> bool:
    """Or none, however it is spelled."""
    spellings = {column.units or meaning(column.heading).units for column in columns}
    return len({(conversion(one, "degC"), conversion(one, "mm")) for one in spellings if one and is_unit(one)}) < 2


def _without_common_units(headings: _Labels) -> tuple[_Labels, str | None]:
    """The stations' names and their units, if all headings end in the same ones, as in ``Bern (°C)``."""
    parts = {place: found for place, heading in headings.items() if (found := _NAME_AND_UNITS.fullmatch(heading))}
    units = {found["units"] for found in parts.values()}
    if len(parts) == len(headings) and len(units) == 1 and all(map(is_unit, units)):
        return {place: found["name"] for place, found in parts.items()}, units.pop()
    return headings, None


def _melt(table: Table, places: list[int], keys: Mapping[str, _Labels], units: str | None = None) -> Table:
    """The unknown columns at `places` one beneath another, with a new column for each role in `keys`."""
    parts = [table.unknown[place] for place in places]
    lines = np.tile(parts[0].lines, len(parts))

    def repeated(column: Column) -> Column:
        return replace(column, codes=np.tile(column.codes, len(parts)), lines=lines)

    # Each part's codes are renumbered to index the texts of all parts together.
    new_codes, texts = pd.factorize(pd.concat([part.texts for part in parts]))
    by_part = np.split(new_codes, np.cumsum([len(part.texts) for part in parts[:-1]], dtype=int))
    codes = np.concatenate([new[part.codes] for new, part in zip(by_part, parts, strict=True)])
    heading = listing([part.heading for part in parts], 3)

    columns = {role: repeated(column) for role, column in table.columns.items()}
    columns["value"] = Column(heading, pd.Series(texts), codes, lines, units or parts[0].units)
    part_of_row = np.repeat(np.arange(len(parts)), parts[0].row_count)
    for role, labels in keys.items():
        columns[role] = Column(role, pd.Series([labels[place] for place in places], dtype=str), part_of_row, lines)
    rest = [repeated(column) for place, column in enumerate(table.unknown) if place not in places]
    return replace(table, columns=columns, unknown=rest)
