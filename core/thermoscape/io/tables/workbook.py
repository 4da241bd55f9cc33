"""Excel workbooks, turned into text so that one parser reads every table."""

import csv
import datetime as dt
import io
import re
import zipfile
from typing import IO

from python_calamine import CalamineError, CalamineWorkbook

from thermoscape.runtime.errors import InputError

OLD_MARK = b"\xd0\xcf\x11\xe0"
"""The first bytes of an ``.xls`` file. An ``.xlsx`` file is a zip."""
MOST_CELLS = 30_000_000


def check_extent(archive: zipfile.ZipFile) -> None:
    """A sheet is held as a full rectangle, so one stray cell far away could exhaust memory."""
    for name in (name for name in archive.namelist() if name.endswith((".xml", ".bin")) or "sheet" in name):
        content = archive.read(name)
        # Rows and cells name themselves, as in r="12" and r="AB12".
        rows = max(map(int, re.findall(rb"""\sr=["'][A-Za-z]*(\d+)""", content)), default=0)
        letters = set(re.findall(rb"""\sr=["']([A-Za-z]+)\d""", content))
        columns = max(map(_column_number, letters), default=0)
        if rows * columns > MOST_CELLS:
            raise InputError(
                f"a sheet spans {rows:,} rows × {columns:,} columns; the limit is {MOST_CELLS:,} cells. Save it as CSV."
            )


def _column_number(letters: bytes) -> int:
    """A is 1, Z is 26 and AA is 27."""
    number = 0
    for letter in letters.upper():
        number = 26 * number + letter - ord("A") + 1
    return number


def as_csv(stream: IO[bytes]) -> dict[str, bytes]:
    """Each sheet that is not empty, by its title. Rows keep their numbers."""
    try:
        book = CalamineWorkbook.from_filelike(stream)
        sheets = {title: book.get_sheet_by_name(title).to_python(skip_empty_area=False) for title in book.sheet_names}
    except CalamineError as error:
        raise InputError(f"it cannot be read as a workbook ({error}). Save it as CSV.") from None
    return {title: _text(rows) for title, rows in sheets.items() if rows}


def _text(rows: list[list]) -> bytes:
    def cell(value: object) -> object:
        if isinstance(value, float) and value.is_integer():
            return int(value)
        if isinstance(value, dt.datetime):
            # Times are stored as fractions of a day, and come back a little short.
            return (value + dt.timedelta(seconds=0.5)).replace(microsecond=0)
        return value.replace("\n", " ") if isinstance(value, str) else value

    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(cell, row) for row in rows)
    return text.getvalue().encode()
