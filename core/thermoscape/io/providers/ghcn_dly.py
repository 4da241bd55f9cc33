"""GHCN-Daily ``.dly``: a line for each station, month and element, with 31 slots of a value and three flags."""

import re

import numpy as np
import xarray as xr

from thermoscape.io.assembly import drop_rejected, on_calendar, report_multiday
from thermoscape.io.files import InputFile
from thermoscape.io.options import NotStationData, Options
from thermoscape.io.providers.ghcn import ELEMENTS, ID, MULTIDAY_ELEMENTS, FixedLines, report_presumed
from thermoscape.io.zones import report_zone_unused
from thermoscape.runtime.errors import InputError


def matches(head: str) -> bool:
    return bool(re.match(ID + r"\d{6}[A-Z][A-Z0-9*]{3}(?:[ \d-]{5}.{3}){3}", head))


def read(file: InputFile, options: Options) -> xr.Dataset:
    lines = FixedLines(file.text, 269, 266)
    lines.keep(np.isin(lines.text(17, 21), [element.encode() for element in ELEMENTS | MULTIDAY_ELEMENTS]))
    if not np.isin(lines.text(17, 21), [element.encode() for element in ELEMENTS]).any():
        raise NotStationData("it has no temperature or precipitation.")
    (ids, station), elements = lines.stations(), lines.text(17, 21)
    year, month = lines.integers(lines.bytes[:, 11:15]), lines.integers(lines.bytes[:, 15:17])
    if (wrong := (month < 1) | (month > 12)).any():
        raise InputError(f"line {lines.numbers[wrong][0]}: there is no month {month[wrong][0]}.")
    first = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")[:, None]
    dates, slots = first.astype("datetime64[D]") + np.arange(31), lines.bytes[:, 21:].reshape(-1, 31, 8)
    tenths, exists, readings = lines.integers(slots[..., :5]), dates < (first + 1).astype("datetime64[D]"), {}
    for element, name in (ELEMENTS | MULTIDAY_ELEMENTS).items():
        own = exists & (elements == element.encode())[:, None]
        values = np.where(tenths[own] == -9999, np.nan, tenths[own] / (1 if element == "DAPR" else 10))
        drop_rejected(values, slots[..., 6][own] != ord(" "), name, file.notes)
        if name == "prcp":
            report_presumed(int(np.sum(slots[..., 5][own] == ord("P"))), file.notes)
        readings[name] = (np.repeat(station, own.sum(axis=1)), dates[own], values)
    gauge, days, totals = readings["multiday_prcp"]
    report_multiday(totals, file.notes)
    if not len(readings["prcp"][1]):
        readings["prcp"] = (gauge, days, np.full(len(days), np.nan))
    report_zone_unused(options.time_zone, file.notes)
    return on_calendar(ids, readings, file.notes)
