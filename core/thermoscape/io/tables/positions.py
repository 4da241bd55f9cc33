"""Positions as decimal degrees, from degrees and minutes or from projected coordinates."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from thermoscape.io.options import Ambiguous
from thermoscape.io.tables import cells
from thermoscape.io.tables.missing import MISSING_CODES
from thermoscape.io.tables.names import folded
from thermoscape.io.tables.preamble import degrees
from thermoscape.io.tables.sheet import Column
from thermoscape.io.tables.table import Table
from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import Notes

_LARGEST_DEGREES = 360
_AXES = {
    "lon": r"(?:utm|coord\w*?)?[ _]?(?:x|easting|rechtswert)(?:[ _]?(?:utm|coord\w*))?",
    "lat": r"(?:utm|coord\w*?)?[ _]?(?:y|northing|hochwert)(?:[ _]?(?:utm|coord\w*))?",
}
_HOW = "Say which system with convert --crs, as in EPSG:32613."


def in_degrees(table: Table, crs: str | None, notes: Notes) -> Table:
    """With lon and lat in decimal degrees."""
    if not {"lon", "lat"} <= set(table.columns):
        return _from_axes(table, crs, notes)
    table = replace(table, columns=table.columns | {role: _decimal(table.columns[role]) for role in _AXES})
    x, y = (cells.distinct_numbers(table.columns[role], table.decimal_comma) for role in _AXES)
    sizes = np.abs([value for value in (*x, *y) if np.isfinite(value) and value not in MISSING_CODES])
    # A single large value is a typing error, and is refused as that.
    if not sizes.size or np.mean(sizes > _LARGEST_DEGREES) <= 0.5:
        return table
    if crs is None:
        raise Ambiguous(
            f"its positions, such as {np.nanmax(x):.0f}, {np.nanmax(y):.0f}, are projected coordinates and not "
            f"degrees. {_HOW}"
        )
    return _converted(table, crs, notes)


def _from_axes(table: Table, crs: str | None, notes: Notes) -> Table:
    """Columns such as easting and northing are positions once their system is known."""
    axes = {
        role: column
        for role, pattern in _AXES.items()
        for column in table.unknown
        if re.fullmatch(rf"{pattern}\W*(?:m\W*)?", folded(column.heading))
    }
    if len(axes) < 2:
        return table
    rest = [column for column in table.unknown if not any(column is axis for axis in axes.values())]
    if crs is not None:
        return _converted(replace(table, columns=table.columns | axes, unknown=rest), crs, notes)
    problem = f"{axes['lon'].heading} and {axes['lat'].heading} look like projected coordinates"
    if {"time", "year"}.isdisjoint(table.columns):
        raise Ambiguous(f"{problem}. {_HOW}")
    notes.add(f"The columns {problem}, and were not used. {_HOW}")
    return replace(table, unknown=rest)


def _converted(table: Table, crs: str, notes: Notes) -> Table:
    from pyproj import Transformer

    x, y = (cells.numbers(table.columns[role], table.decimal_comma) for role in _AXES)
    unknown = np.isin(x, MISSING_CODES) | np.isin(y, MISSING_CODES) | np.isnan(x + y)
    codes, points = pd.factorize(np.where(unknown, np.nan, x + 1j * y), use_na_sentinel=False)
    transformer = Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    lon, lat = np.where(np.isnan(points), np.nan, transformer.transform(points.real, points.imag))
    if (outside := ~np.isnan(points) & ~(np.isfinite(lon) & (np.abs(lat) <= 90))).any():
        point = points[outside][0]
        raise InputError(f"the position {point.real:.0f}, {point.imag:.0f} does not exist in {crs}. Check --crs.")
    notes.aside(f"Positions were converted from {crs} to degrees.")
    converted = {
        role: replace(table.columns[role], texts=pd.Series([f"{one:.7f}" for one in own]), codes=codes, units=None)
        for role, own in (("lon", lon), ("lat", lat))
    }
    return replace(table, columns=table.columns | converted)


def _decimal(column: Column) -> Column:
    worded = column.texts.str.contains(r"(?i)[°º:]|\d\s*[NSEWO]$|^[NSEW]\s*\d|\d \d\d? \d")
    if not worded.any():
        return column
    angles = [degrees(text) if is_worded else None for text, is_worded in zip(column.texts, worded, strict=True)]
    texts = [text if angle is None else f"{angle:.7f}" for text, angle in zip(column.texts, angles, strict=True)]
    return replace(column, texts=pd.Series(texts))
