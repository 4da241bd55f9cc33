"""NASA POWER, for a point or a region: by hour, day or month. Each place becomes a station, named by its position."""

import datetime as dt
import re
from dataclasses import replace

import numpy as np
import pandas as pd

from thermoscape.io.files import InputFile
from thermoscape.io.options import NotStationData, Options
from thermoscape.io.providers.layout import Layout, stated
from thermoscape.io.providers.mending import MONTH_ROLES, column_of, months_as_rows, row_numbers
from thermoscape.io.tables.sheet import Column
from thermoscape.io.tables.table import Table
from thermoscape.runtime.errors import InputError

_RAIN = ("PRECTOTCORR", "PRECTOT", "IMERG_PRECTOT")
_LAYOUT = Layout(
    signature=("YEAR", "MO|DOY|JAN"),
    roles={"year": "YEAR", "month": "MO", "day": "DY", "doy": "DOY", "hour": "HR", "lat": "LAT", "lon": "LON"}
    | {"tavg": "T2M", "tmax": "T2M_MAX", "tmin": "T2M_MIN", "prcp": _RAIN, "sunlight": "ALLSKY_SFC_SW_DWN"}
    | {"parameter": "PARAMETER"}
    | MONTH_ROLES,
    header_within=100,
)
_MISSING_CODES = (-999, -99)
_NUMBER = r"(-?\d+(?:\.\d+)?)"


def matches(head: str) -> bool:
    return bool(re.search(r"(?is)BEGIN.HEADER.*NASA/POWER", head[:400]))


def read(file: InputFile, options: Options) -> Table:
    if not _LAYOUT.matches(file.head):
        raise NotStationData("it holds long-term means, not a record by hour, day or month.")
    sheet = _LAYOUT.sheet(file.text)
    columns = _LAYOUT.columns(sheet, options)
    columns |= _places(columns, sheet.preamble)
    zone: dt.tzinfo | np.ndarray | None = None
    if "parameter" in columns:
        columns = _monthly(columns, file)
    elif "hour" in columns:
        columns = _hourly(columns, sheet.preamble)
        # Its local solar time is that of the nearest meridian at a multiple of 15°.
        hours_ahead = np.round(row_numbers(columns["lon"]) / 15)
        zone = dt.UTC if stated(sheet.preamble, r"^Dates.* in (UTC)") else (3600 * hours_ahead).astype("timedelta64[s]")
    file.notes.add("NASA POWER's values come from a reanalysis and from satellites, not from a station.")
    table = replace(_LAYOUT.table(file, columns), zone=zone, missing_codes=_MISSING_CODES)
    return table.with_constants(elevation=stated(sheet.preamble, rf"region = *{_NUMBER} meters"))


def _places(columns: dict[str, Column], preamble: str) -> dict[str, Column]:
    """Each row's lat and lon, from its columns or from above the table, and the station that is named after them."""
    lines = columns["year"].lines
    degrees = {}
    for role, word in (("lat", "Latitude"), ("lon", "Longitude")):
        if role in columns:
            degrees[role] = row_numbers(columns[role])
        elif given := stated(preamble, rf"{word}\s+{_NUMBER}"):
            degrees[role] = np.full(len(lines), float(given))
        else:
            raise InputError(f"its header gives no {word.lower()}.")
    index, places = pd.factorize(degrees["lat"] + 1j * degrees["lon"], use_na_sentinel=False)
    ids = [_station_id(lat=place.real, lon=place.imag) for place in places]
    return {role: column_of(role, own, lines) for role, own in (degrees | {"station": np.array(ids)[index]}).items()}


def _station_id(lat: float, lon: float) -> str:
    return f"{abs(lat):g}{'S' if lat < 0 else 'N'}_{abs(lon):g}{'W' if lon < 0 else 'E'}"


def _hourly(columns: dict[str, Column], preamble: str) -> dict[str, Column]:
    def units(role: str) -> str | None:
        return stated(preamble, rf"^{columns[role].heading} .*\(([^()]*)\)") if role in columns else None

    if units("prcp") == "mm/day":
        rate = row_numbers(columns["prcp"])
        amount = np.where(np.isin(rate, _MISSING_CODES), np.nan, rate / 24)
        columns["prcp"] = column_of(columns["prcp"].heading, amount, columns["prcp"].lines)
    renamed = {"tavg": "temperature"}
    # An hour's energy in Wh is its mean power in W.
    if units("sunlight") in ("Wh/m^2", "W/m^2"):
        renamed["sunlight"] = "radiation"
    return {renamed.get(role, role): column for role, column in columns.items()}


def _monthly(columns: dict[str, Column], file: InputFile) -> dict[str, Column]:
    """Each parameter has rows of its own. Rain is a mean for a day, except as a ``_SUM``."""
    held = set(columns["parameter"].texts)
    if held & {"T2M_MAX", "T2M_MIN"}:
        file.notes.add("POWER's monthly T2M_MAX and T2M_MIN are extremes, not means of daily ones, and were not read.")
    rain = next((one for one in ("PRECTOTCORR_SUM", "PRECTOT_SUM", *_RAIN) if one in held), "")
    wanted = {name: one for name, one in {"tavg": "T2M", "prcp": rain}.items() if one in held}
    if not wanted:
        raise NotStationData("it has no monthly mean temperature (T2M) or precipitation.")
    rows = columns["parameter"].among(*wanted.values())
    columns = months_as_rows({role: column.take(rows) for role, column in columns.items()}, "values")
    columns |= {name: columns["values"].only(columns["parameter"].among(one)) for name, one in wanted.items()}
    if rain in _RAIN:
        columns["prcp"] = columns["prcp"].measured_in("mm/day")
    return columns
