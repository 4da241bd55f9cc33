"""Positions as decimal degrees, from degrees and minutes or from projected coordinates."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from thermoscape.io.options import Ambiguous
from thermoscape.io.tables import cells
from thermoscape.io.tables.angles import degrees
from thermoscape.io.tables.missing import MISSING_CODES
from thermoscape.io.tables.names import folded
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
    if not table.has_positions:
        return _from_axes(table, crs, notes)
    table = table.with_columns({role: _decimal(table.columns[role]) for role in _AXES})
    x, y = (cells.distinct_numbers(table.columns[role], table.decimal_comma) for role in _AXES)
    sizes = np.abs([value for value in (*x, *y) if np.isfinite(value) and value not in MISSING_CODES])
    # A single large value is a typing error, and is refused as that.
    are_projected = sizes.size > 0 and np.mean(sizes > _LARGEST_DEGREES) > 0.5
    if not are_projected:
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
    table = table.without_unknown(*axes.values())
    if crs is not None:
        return _converted(table.with_columns(axes), crs, notes)
    problem = f"{axes['lon'].heading} and {axes['lat'].heading} look like projected coordinates"
    is_station_list = {"time", "year"}.isdisjoint(table.columns)
    if is_station_list:
        raise Ambiguous(f"{problem}. {_HOW}")
    notes.add(f"The columns {problem}, and were not used. {_HOW}")
    return table


def _converted(table: Table, crs: str, notes: Notes) -> Table:
    from pyproj import Transformer

    x, y = (cells.numbers(table.columns[role], table.decimal_comma) for role in _AXES)
    is_unknown = np.isin(x, MISSING_CODES) | np.isin(y, MISSING_CODES) | np.isnan(x + y)
    # As complex numbers the pairs can be factorized, so that each distinct one is transformed once.
    codes, points = pd.factorize(np.where(is_unknown, np.nan, x + 1j * y), use_na_sentinel=False)
    transformer = Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    lon, lat = np.where(np.isnan(points), np.nan, transformer.transform(points.real, points.imag))
    is_on_earth = np.isfinite(lon) & (np.abs(lat) <= 90)
    if len(outside := points[~np.isnan(points) & ~is_on_earth]):
        point = outside[0]
        raise InputError(f"the position {point.real:.0f}, {point.imag:.0f} does not exist in {crs}. Check --crs.")
    notes.aside(f"Positions were converted from {crs} to degrees.")

    def column(role: str, angles: np.ndarray) -> Column:
        texts = pd.Series([f"{angle:.7f}" for angle in angles])
        return replace(table.columns[role], texts=texts, codes=codes, units=None)

    return table.with_columns({"lon": column("lon", lon), "lat": column("lat", lat)})


def _decimal(column: Column) -> Column:
    """From angles such as ``47° 22' N``. Any other text is left for the parser of numbers to take or refuse."""
    is_angle = column.texts.str.contains(r"(?i)[°º:]|\d\s*[NSEWO]$|^[NSEW]\s*\d|\d \d\d? \d")
    if not is_angle.any():
        return column

    def decimal(text: str) -> str:
        angle = degrees(text)
        return text if angle is None else f"{angle:.7f}"

    return replace(column, texts=column.texts.mask(is_angle, column.texts[is_angle].map(decimal)))
