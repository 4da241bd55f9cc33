"""Australia's Bureau of Meteorology: Climate Data Online, Daily Weather Observations, and ACORN-SAT.

The Bureau has already moved each maximum to the day on which it most likely fell.
"""

from dataclasses import replace

from thermoscape.io.files import InputFile
from thermoscape.io.options import NotStationData, Options
from thermoscape.io.providers.layout import Layout, first_matching, stated
from thermoscape.io.providers.mending import MONTH_ROLES, months_as_rows, padded, row_numbers, without
from thermoscape.io.tables.sheet import Column
from thermoscape.io.tables.table import Table

ID_DIGITS = 6
_STATION = "(?:Bureau of Meteorology )?station number"
_MEASURED = {
    "tmax": r"(?:Mean )?maximum temperature \(.*C\)",
    "tmin": r"(?:Mean )?minimum temperature \(.*C\)",
    "prcp": r"(?:Rainfall(?: amount)?|Monthly Precipitation Total) \((?:mm|millimetres)\)",
}
_ONLINE = Layout(
    signature=(_STATION, "Year", "Product code|Bureau of Meteorology station number"),
    roles={"product": "Product code", "station": _STATION, "year": "Year", "month": "Month", "day": "Day"}
    | {"days": "Period over which rainfall was measured.*|Days of accumulation.*"}
    | _MEASURED
    | MONTH_ROLES,
)
_MONTHLY_PRODUCTS = {"IDCJAC0001": "prcp", "IDCJAC0002": "tmax", "IDCJAC0004": "tmin"}
"""The others hold a month's extremes or its sunshine."""
_OBSERVATIONS = Layout(("Date", _MEASURED["tmin"], r"9am Temperature \(.*C\)"), {"time": "Date"} | _MEASURED)
_ACORN = Layout(
    signature=("date", r"m..imum temperature \(degC\)", "site number", "site name"),
    roles={"time": "date", "station": "site number", "name": "site name"} | _MEASURED,
)
_LAYOUTS = (_ONLINE, _OBSERVATIONS, _ACORN)


def matches(head: str) -> bool:
    layout = first_matching(_LAYOUTS, head)
    return layout is not None and (layout is not _OBSERVATIONS or "{station " in head)


def read(file: InputFile, options: Options) -> Table:
    layout = first_matching(_LAYOUTS, file.head) or _ONLINE
    sheet = layout.sheet(file.text)
    columns = layout.columns(sheet, options)
    if layout is _OBSERVATIONS:
        return _observations(layout.table(file, columns), sheet.preamble)
    columns["station"] = padded(columns["station"], ID_DIGITS)
    if layout is _ACORN:
        return _acorn(file, columns)
    if "Jan" in columns:
        columns = months_as_rows(columns, _monthly_variable(columns["product"]))
    if "days" not in columns:
        return layout.table(file, columns)
    days = row_numbers(columns["days"])
    for name in (name for name in ("tmax", "tmin") if name in columns):
        reason = f"values of {name} are the extreme of several days, and were dropped."
        columns[name] = without(columns[name], days > 1, reason, file.notes)
    return replace(layout.table(file, columns), days_of_rain=days if "prcp" in columns else None)


def _monthly_variable(product: Column) -> str:
    codes = product.texts.tolist()
    if len(codes) > 1 or codes[0] not in _MONTHLY_PRODUCTS:
        raise NotStationData(f"it holds {', '.join(codes)}, not one of the products {', '.join(_MONTHLY_PRODUCTS)}.")
    return _MONTHLY_PRODUCTS[codes[0]]


def _observations(table: Table, preamble: str) -> Table:
    """A city's page can draw on several stations. It is named after the one that gives the temperatures."""
    sources = [line for line in preamble.split("\n") if "{station " in line]
    source = next((line for line in sources if "temperature" in line.lower()), sources[0])
    return table.with_constants(
        station=stated(source, r"\{station (\d+)\}"), name=stated(source, r"from ([^{]*)\{station")
    )


def _acorn(file: InputFile, columns: dict[str, Column]) -> Table:
    """A first row without a date names the site."""
    site = {role: max(columns.pop(role).texts, key=len) or None for role in ("station", "name")}
    return _ACORN.table(file, columns).take(~columns["time"].among("")).with_constants(**site)
