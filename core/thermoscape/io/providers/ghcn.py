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
    parts = column.texts.str.zfill(4).where(column.texts != "").str.extract(r"^([01]\d|2[0-4])([0-5]\d)$").astype(float)
    return replace(column, texts=(parts[0] + parts[1] / 60).replace(0, 24).map(str).astype(str).fillna("nan"))


class FixedLines:
    """Lines of one width, as a matrix of bytes."""

    def __init__(self, text: bytes, width: int, shortest: int) -> None:
        lines = text.split(b"\n")
        lengths = np.fromiter(map(len, map(bytes.rstrip, lines)), int, len(lines))
        if (wrong := (lengths > 0) & ((lengths < shortest) | (lengths > width))).any():
            raise InputError(
                f"line {np.argmax(wrong) + 1} has {lengths[wrong][0]} characters instead of {width}; the file may be "
                "cut short."
            )
        self.numbers = np.flatnonzero(lengths) + 1
        self.bytes = np.maximum(np.array(lines, f"S{width}").view(np.uint8).reshape(-1, width)[lengths > 0], ord(" "))

    def keep(self, rows: np.ndarray) -> None:
        self.numbers, self.bytes = self.numbers[rows], self.bytes[rows]

    def text(self, start: int, stop: int) -> np.ndarray:
        return np.ascontiguousarray(self.bytes[:, start:stop]).view(f"S{stop - start}")[:, 0]

    def stations(self) -> tuple[np.ndarray, np.ndarray]:
        ids, index = np.unique(self.text(0, 11), return_inverse=True)
        return np.strings.decode(ids, errors="replace"), index

    def integers(self, fields: np.ndarray) -> np.ndarray:
        """Of right-aligned fields along the last axis of some of `bytes`."""
        digits, minus = fields - np.uint8(ord("0")), fields == ord("-")
        is_digit = digits < 10
        if (wrong := ~(is_digit | minus | (fields == ord(" "))).all(axis=-1) | ~is_digit[..., -1]).any():
            place = tuple(np.argwhere(wrong)[0])
            raise InputError(
                f"line {self.numbers[place[0]]}: {fields[place].tobytes().decode(errors='replace')!r} is not a number."
            )
        return np.where(minus.any(axis=-1), -1, 1) * ((digits * is_digit) @ 10 ** np.arange(fields.shape[-1])[::-1])
