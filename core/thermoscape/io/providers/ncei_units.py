"""The units of NCEI's summaries, which state none. Each export has one of the `SYSTEMS` throughout.

Tenths are whole numbers, metric values have one decimal, and inches have two beside whole °F.
"""

import re

import numpy as np
import pandas as pd

from thermoscape.io.files import InputFile
from thermoscape.io.options import Ambiguous, Options, of_system
from thermoscape.io.tables import cells
from thermoscape.io.tables.dates import parse_stamps
from thermoscape.io.tables.missing import has_decimals
from thermoscape.io.tables.scales import TENTHS, Temperatures
from thermoscape.io.tables.table import Table
from thermoscape.runtime.notes import Notes
from thermoscape.stations.units import conversion

OLD_MONTHLY = {"MMXT": "tmax", "MMNT": "tmin", "MNTM": "tavg", "TPCP": "prcp"}
"""The elements of the old monthly export, whose whole numbers are tenths."""

_IN_WORDS = {"metric": "°C and mm", "standard": "°F and inches", "tenths": "tenths of °C and of mm"}
_ACCESS = r'(?m)," +-?\d+"|^"?STATION"?,"?DATE"?,"?LATITUDE"?,"?LONGITUDE"?,"?ELEVATION"?,"?NAME'
"""The access CSV, which is always in tenths, pads its numbers and has its own order of columns."""
_FEWEST_WHOLE = 8
"""So many distinct values that all end in .0 were not measured to a tenth."""
_HOTTEST_CELSIUS = 55
"""A temperature above this is far more likely to be in °F."""
_MISSING = 9999
"""With either sign."""


def system_of(table: Table, file: InputFile, options: Options) -> str:
    given = options.units_by_variable()
    # Its temperature's unit settles its rain's.
    for system in _IN_WORDS:
        if any(_are_same(units, of_system(system).get(name)) for name, units in given.items()):
            return system
    if re.search(_ACCESS, file.head) and not _has_decimal_marks(table):
        return "tenths"
    if set(table.variables) <= set(given):
        return "metric"  # It does not matter, since the user's units overrule it.
    system = _system_by_numbers(table) or _system_of_whole_temperatures(table, file, options)
    if not given:
        file.notes.add(f"The export states no units; its numbers look like {_IN_WORDS[system]} (--units changes that).")
    return system


def _are_same(units: str, other: str | None) -> bool:
    if other is None:
        return False
    return any(conversion(units, to) and conversion(units, to) == conversion(other, to) for to in ("degC", "mm"))


def _has_decimal_marks(table: Table) -> bool:
    return any(table.columns[name].texts.str.contains(r"\d[.,]\d").any() for name in table.variables)


def _system_by_numbers(table: Table) -> str | None:
    """None if there are only whole temperatures to go by."""
    distinct = {name: cells.distinct_numbers(table.columns[name], table.decimal_comma) for name in table.variables}
    distinct = {name: values[np.abs(values) < _MISSING] for name, values in distinct.items()}
    rain = distinct.pop("prcp", np.empty(0))
    temperatures = np.concatenate([np.empty(0), *distinct.values()])
    if _has_decimal_marks(table):
        has_hundredths = "prcp" in table.columns and table.columns["prcp"].texts.str.contains(r"[.,]\d\d+$").any()
        if has_hundredths or temperatures.max(initial=0) > _HOTTEST_CELSIUS:
            return "standard"
        # A spreadsheet writes 0.50 as 0.5, and the service writes 50 as 50.0.
        telling = temperatures if len(temperatures) else rain
        are_really_whole = len(telling) >= _FEWEST_WHOLE and not has_decimals(telling)
        if not are_really_whole:
            return "metric"
    if rain.max(initial=0) > 0:
        return "standard" if has_decimals(rain) else "tenths"
    is_old_monthly = any(column.heading.upper() in OLD_MONTHLY for column in table.columns.values())
    return "tenths" if is_old_monthly or not len(temperatures) else None


def _system_of_whole_temperatures(table: Table, file: InputFile, options: Options) -> str:
    names = [name for name in table.variables if name != "prcp"]
    dates = parse_stamps(table.columns["time"], Notes(quiet=True), options.day_first).local
    rows = pd.DataFrame({name: cells.numbers(table.columns[name], table.decimal_comma) for name in names})
    rows = rows.where(rows.abs() < _MISSING).dropna(how="all")
    # The stations follow one another, each in the order of its dates.
    days = rows.groupby([table.columns["station"].codes[rows.index], dates[rows.index]]).first()
    record = Temperatures({name: days[name].to_numpy() for name in names}, days.index.get_level_values(1).to_numpy())
    if scale := record.tenths_or_fahrenheit():
        return "tenths" if scale == TENTHS else "standard"
    # Today's export, which alone has this header, offers no tenths.
    if re.match(r'\W*STATION"?,"?NAME', file.head, re.IGNORECASE):
        return "standard"
    low, high = record.extremes
    raise Ambiguous(
        f"its temperatures are whole numbers from {low:.0f} to {high:.0f}, which may be °F or tenths of °C. Say which "
        "with --units standard or --units tenths."
    )
