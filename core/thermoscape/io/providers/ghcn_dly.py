"""GHCN-Daily ``.dly``: a line for each station, month and element, with 31 slots of a value and three flags."""

import re

import numpy as np
import xarray as xr

from thermoscape.io.assembly import Readings, drop_rejected, on_calendar, report_multiday
from thermoscape.io.datetimes import as_months
from thermoscape.io.files import InputFile
from thermoscape.io.options import NotStationData, Options
from thermoscape.io.providers.ghcn import (
    ELEMENTS,
    FLAG_COUNT,
    ID,
    MISSING,
    MULTIDAY_ELEMENTS,
    FixedLines,
    report_presumed,
)
from thermoscape.io.zones import report_zone_unused
from thermoscape.runtime.errors import InputError

_YEAR = slice(11, 15)
_MONTH = slice(15, 17)
_ELEMENT = slice(17, 21)
_DAYS = 31
_DIGITS = 5
_SLOT_WIDTH = _DIGITS + FLAG_COUNT
_MEASUREMENT_FLAG = _DIGITS
_QUALITY_FLAG = _DIGITS + 1


def matches(head: str) -> bool:
    return bool(re.match(ID + r"\d{6}[A-Z][A-Z0-9*]{3}(?:[ \d-]{5}.{3}){3}", head))


def read(file: InputFile, options: Options) -> xr.Dataset:
    wanted = ELEMENTS | MULTIDAY_ELEMENTS
    lines = FixedLines(file.text, _ELEMENT.stop + _DAYS * _SLOT_WIDTH)
    lines.keep(np.isin(lines.text(_ELEMENT), [element.encode() for element in wanted]))
    elements = lines.text(_ELEMENT)
    if not np.isin(elements, [element.encode() for element in ELEMENTS]).any():
        raise NotStationData("it has no temperature or precipitation.")
    ids, station = lines.stations()
    months = _months(lines)[:, None]

    # These are on (line, day).
    dates = months.astype("datetime64[D]") + np.arange(_DAYS)
    exists = dates < (months + 1).astype("datetime64[D]")
    slots = lines.bytes[:, _ELEMENT.stop :].reshape(-1, _DAYS, _SLOT_WIDTH)
    numbers = lines.integers(slots[..., :_DIGITS])

    readings = {}
    for element, name in wanted.items():
        own = exists & (elements == element.encode())[:, None]
        # All but the count of days are in tenths.
        values = np.where(numbers[own] == MISSING, np.nan, numbers[own] / (1 if element == "DAPR" else 10))
        drop_rejected(values, slots[..., _QUALITY_FLAG][own] != ord(" "), name, file.notes)
        if name == "prcp":
            report_presumed(int(np.sum(slots[..., _MEASUREMENT_FLAG][own] == ord("P"))), file.notes)
        readings[name] = Readings(np.repeat(station, own.sum(axis=1)), dates[own], values)
    totals = readings["multiday_prcp"]
    report_multiday(totals.values, file.notes)
    if not len(readings["prcp"].times):
        # Totals are kept only beside prcp.
        readings["prcp"] = totals._replace(values=np.full(len(totals.times), np.nan))
    report_zone_unused(options.time_zone, file.notes)
    return on_calendar(ids, readings, file.notes)


def _months(lines: FixedLines) -> np.ndarray:
    year = lines.integers(lines.bytes[:, _YEAR])
    month = lines.integers(lines.bytes[:, _MONTH])
    wrong = (month < 1) | (month > 12)
    if wrong.any():
        raise InputError(f"line {lines.numbers[wrong][0]}: there is no month {month[wrong][0]}.")
    return as_months(year, month)
