"""What the GHCN formats share."""

from dataclasses import replace

import numpy as np

from thermoscape.io.tables.sheet import Column
from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import Notes

ELEMENTS = {"TMAX": "tmax", "TMIN": "tmin", "TAVG": "tavg", "PRCP": "prcp"}
MULTIDAY_ELEMENTS = {"MDPR": "multiday_prcp", "DAPR": "multiday_days"}
"""A total of several days, in PRCP's units, and their number. Both are given on the last of those days."""
ID = r"[A-Z0-9][\w-]{10}"
ID_WIDTH = 11
MISSING = -9999
LOWEST_METRES = -900
HIGHEST_METRES = 9000
"""In NOAA's lists, an elevation beyond these is a code for none."""
FLAG_COUNT = 3
"""After each value of a fixed-width line: for its measurement, its quality and its source."""


def with_rain(columns: dict[str, Column]) -> dict[str, Column]:
    """With an empty ``prcp`` if all the rain is in multi-day totals, which are kept only beside it."""
    if "prcp" in columns or (totals := columns.get("multiday_prcp")) is None:
        return columns
    return columns | {"prcp": totals.only(np.zeros(len(totals.codes), bool))}


def report_presumed(count: int, notes: Notes) -> None:
    if count:
        notes.tally("values of prcp are zeros that the provider presumed, not measured. They were kept.", count)


def observation_hours(column: Column) -> Column:
    """From HHMM, where midnight is 24 and anything else is unknown."""
    clocks = column.texts.str.zfill(4).where(column.texts != "")
    parts = clocks.str.extract(r"^(?P<hour>[01]\d|2[0-4])(?P<minute>[0-5]\d)$").astype(float)
    hours = (parts["hour"] + parts["minute"] / 60).replace(0, 24)
    return replace(column, texts=hours.map(str).astype(str).fillna("nan"))


class FixedLines:
    """Lines of one width, of which the blank flags at the end may have been trimmed.

    `bytes` is on (line, place), and `numbers` has each line's number in the file.
    """

    def __init__(self, text: bytes, width: int) -> None:
        lines = text.split(b"\n")
        lengths = np.fromiter(map(len, map(bytes.rstrip, lines)), int, len(lines))
        is_filled = lengths > 0
        wrong = is_filled & ((lengths < width - FLAG_COUNT) | (lengths > width))
        if wrong.any():
            raise InputError(
                f"line {np.argmax(wrong) + 1} has {lengths[wrong][0]} characters instead of {width}; the file may be "
                "cut short."
            )
        self.numbers = np.flatnonzero(is_filled) + 1
        padded_with_zeros = np.array(lines, f"S{width}").view(np.uint8).reshape(-1, width)[is_filled]
        self.bytes = np.maximum(padded_with_zeros, ord(" "))

    def keep(self, rows: np.ndarray) -> None:
        self.numbers = self.numbers[rows]
        self.bytes = self.bytes[rows]

    def text(self, field: slice) -> np.ndarray:
        characters = np.ascontiguousarray(self.bytes[:, field])
        return characters.view(f"S{characters.shape[1]}")[:, 0]

    def stations(self) -> tuple[np.ndarray, np.ndarray]:
        """The ids, and each line's index into them."""
        ids, index = np.unique(self.text(slice(ID_WIDTH)), return_inverse=True)
        return np.strings.decode(ids, errors="replace"), index

    def integers(self, fields: np.ndarray) -> np.ndarray:
        """Of right-aligned fields along the last axis of some of `bytes`."""
        digits = fields - np.uint8(ord("0"))
        is_digit = digits < 10
        is_minus = fields == ord("-")
        is_number = (is_digit | is_minus | (fields == ord(" "))).all(axis=-1) & is_digit[..., -1]
        if not is_number.all():
            place = tuple(np.argwhere(~is_number)[0])
            text = fields[place].tobytes().decode(errors="replace")
            raise InputError(f"line {self.numbers[place[0]]}: {text!r} is not a number.")
        place_values = 10 ** np.arange(fields.shape[-1])[::-1]
        return np.where(is_minus.any(axis=-1), -1, 1) * ((digits * is_digit) @ place_values)
