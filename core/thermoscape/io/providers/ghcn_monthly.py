"""GHCN-Monthly (versions 3 and 4) and USHCN 2.5: a line for each station and year, with twelve slots."""

import re

import numpy as np
import xarray as xr

from thermoscape.io.assembly import drop_rejected, on_calendar
from thermoscape.io.files import InputFile
from thermoscape.io.options import Ambiguous, NotStationData, Options
from thermoscape.io.providers.ghcn import ELEMENTS, ID, FixedLines
from thermoscape.io.tables.names import variable_named_in
from thermoscape.io.zones import report_zone_unused

_GHCN = re.compile(ID + r"\d{4}[A-Z]{4}(?:[ \d-]{5}.{3}){3}")
_USHCN = re.compile(ID + r"[ \d]\d{4}(?:[ \d-]{5}\d.{3}){11}")


def matches(head: str) -> bool:
    return bool(_GHCN.match(head) or _USHCN.match(head))


def read(file: InputFile, options: Options) -> xr.Dataset:
    report_zone_unused(options.time_zone, file.notes)
    is_ghcn = bool(_GHCN.match(file.head))
    year_at, slots_at, digits = (11, 19, 5) if is_ghcn else (12, 16, 6)
    width = slots_at + 12 * (digits + 3)
    lines = FixedLines(file.text, width, width - 3)
    if is_ghcn:
        rows = {name: lines.text(15, 19) == element.encode() for element, name in ELEMENTS.items()}
    elif name := variable_named_in(file.name) or options.variable:
        rows = {name: np.ones(len(lines.numbers), bool)}
    else:
        raise Ambiguous("a USHCN file's name says what it holds, and this one's does not. Say so with --variable.")
    if not np.any(list(rows.values())):
        raise NotStationData("it has no temperature or precipitation.")
    (ids, station), slots = lines.stations(), lines.bytes[:, slots_at:].reshape(-1, 12, digits + 3)
    years, readings = lines.integers(lines.bytes[:, year_at : year_at + 4]), {}
    numbers, months = (
        lines.integers(slots[..., :digits]),
        ((years[:, None] - 1970) * 12 + np.arange(12)).astype("datetime64[M]"),
    )
    for name, own in rows.items():
        values = np.where(numbers[own] == -9999, np.nan, numbers[own] / (10 if name == "prcp" else 100))
        # In adjusted files, A marks a value that was adjusted in another way, which is no failure.
        drop_rejected(values, ~np.isin(slots[own, :, digits + 1], list(b" A")), name, file.notes)
        drop_rejected(values, slots[own, :, digits] == ord("E"), name, file.notes, "are estimates from other stations")
        readings[name] = (np.repeat(station[own], 12), months[own].ravel(), values.ravel())
    return on_calendar(ids, readings, file.notes)
