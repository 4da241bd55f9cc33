"""GHCN-Monthly (versions 3 and 4) and USHCN 2.5: a line for each station and year, with twelve slots."""

import re
from dataclasses import dataclass

import numpy as np
import xarray as xr

from thermoscape.io.assembly import Readings, drop_rejected, on_calendar
from thermoscape.io.datetimes import as_months
from thermoscape.io.files import InputFile
from thermoscape.io.options import Ambiguous, NotStationData, Options
from thermoscape.io.providers.ghcn import ELEMENTS, FLAG_COUNT, ID, MISSING, FixedLines
from thermoscape.io.tables.names import variable_named_in
from thermoscape.io.zones import report_zone_unused


@dataclass(frozen=True)
class _Format:
    start: re.Pattern[str]
    year: slice
    element: slice | None
    """None where the file's name says what it holds."""
    first_slot: int
    digits: int


_GHCN = _Format(
    re.compile(ID + r"\d{4}[A-Z]{4}(?:[ \d-]{5}.{3}){3}"),
    year=slice(11, 15),
    element=slice(15, 19),
    first_slot=19,
    digits=5,
)
_USHCN = _Format(
    re.compile(ID + r"[ \d]\d{4}(?:[ \d-]{5}\d.{3}){11}"), year=slice(12, 16), element=None, first_slot=16, digits=6
)


def matches(head: str) -> bool:
    return bool(_GHCN.start.match(head) or _USHCN.start.match(head))


def read(file: InputFile, options: Options) -> xr.Dataset:
    report_zone_unused(options.time_zone, file.notes)
    form = _GHCN if _GHCN.start.match(file.head) else _USHCN
    slot_width = form.digits + FLAG_COUNT
    lines = FixedLines(file.text, form.first_slot + 12 * slot_width)
    lines_of = _lines_by_variable(lines, form, variable_named_in(file.name) or options.variable)
    ids, station = lines.stations()

    # These are on (line, month).
    months = as_months(lines.integers(lines.bytes[:, form.year])[:, None], np.arange(1, 13))
    slots = lines.bytes[:, form.first_slot :].reshape(-1, 12, slot_width)
    numbers = lines.integers(slots[..., : form.digits])
    is_estimate = slots[..., form.digits] == ord("E")
    # In adjusted files, A marks a value that was adjusted in another way, which is no failure.
    has_failed = ~np.isin(slots[..., form.digits + 1], list(b" A"))

    readings = {}
    for name, own in lines_of.items():
        # Rain is in tenths, and temperature in hundredths.
        values = np.where(numbers[own] == MISSING, np.nan, numbers[own] / (10 if name == "prcp" else 100))
        drop_rejected(values, has_failed[own], name, file.notes)
        drop_rejected(values, is_estimate[own], name, file.notes, "are estimates from other stations")
        readings[name] = Readings(np.repeat(station[own], 12), months[own].ravel(), values.ravel())
    return on_calendar(ids, readings, file.notes)


def _lines_by_variable(lines: FixedLines, form: _Format, named: str | None) -> dict[str, np.ndarray]:
    if form.element is None:
        if named is None:
            raise Ambiguous("a USHCN file's name says what it holds, and this one's does not. Say so with --variable.")
        return {named: np.ones(len(lines.numbers), bool)}
    elements = lines.text(form.element)
    found = {name: elements == element.encode() for element, name in ELEMENTS.items()}
    if not np.any(list(found.values())):
        raise NotStationData("it has no temperature or precipitation.")
    return found
