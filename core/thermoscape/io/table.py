"""Delimited text as people save it: any common encoding and separator, with or without a title."""

import codecs
import csv
import gzip
import io
import re
import warnings
import zlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from thermoscape.errors import InputError
from thermoscape.io.names import recognise
from thermoscape.notes import Notes
from thermoscape.stations.units import is_unit

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_LINES_BEFORE_HEADER = 100
_MOST_UNPACKED_BYTES = 4 * 2**30
_SURPLUS = -1


class NotStationData(InputError):
    """The file is of no kind that holds station records."""


@dataclass(frozen=True)
class Column:
    """A column as its distinct texts and each row's index into them, so each text is parsed once."""

    heading: str
    units: str | None
    texts: pd.Series
    codes: np.ndarray
    lines: np.ndarray

    def fault(self, wrong: np.ndarray, problem: str) -> InputError:
        """An error about the first row whose text is flagged in `wrong`."""
        row = int(np.argmax(np.asarray(wrong)[self.codes]))
        return InputError(f"line {self.lines[row]}, column {self.heading!r}: {self.texts[self.codes[row]]!r} {problem}")


@dataclass(frozen=True)
class Table:
    columns: dict[str, Column]
    """By role in the data model."""
    unknown_headings: list[str]
    decimal_comma: bool
    stem: str


def read_table(path: Path, notes: Notes) -> Table:
    content = _as_utf8(_unpacked(path), path.name, notes)
    header_line, offset, separator, headings = _find_header(content)
    frame = _parse(content[offset:], separator, len(headings), header_line)
    texts = {key: pd.Series(frame[key].cat.categories, dtype=str).str.strip() for key in frame}
    codes = {key: frame[key].cat.codes.to_numpy() for key in frame}
    filled = {key: (texts[key] != "").to_numpy()[codes[key]] for key in frame}
    lines = header_line + 1 + np.arange(len(frame))
    if filled[_SURPLUS].any():
        raise _too_many_fields(int(lines[filled[_SURPLUS]][0]), len(headings))
    keep = np.logical_or.reduce(list(filled.values()))
    keep &= ~texts[0].str.startswith("#").to_numpy()[codes[0]] | filled[1]
    # Files joined end to end repeat their header.
    keep &= ~np.logical_and.reduce([(texts[k] == headings[k]).to_numpy()[codes[k]] for k in (0, 1)])
    first = {key: texts[key][codes[key][0]] for key in range(len(headings))} if len(frame) else {}
    # A row of units under the header, as data loggers and ERDDAP write it.
    if any(map(is_unit, first.values())) and not any(re.match(r"[+-]?\.?\d", text) for text in first.values()):
        keep[0] = False
        headings = [f"{name} ({first[key]})" if is_unit(first[key]) else name for key, name in enumerate(headings)]
    if not keep.any():
        raise InputError("it has a header but no rows.")
    columns: dict[str, Column] = {}
    unknown = []
    for key, heading in enumerate(headings):
        role, units = recognise(heading)
        if role == "time" and role in columns:
            role = "clock"
        if role is None:
            unknown += [heading] if heading else []
        elif role in columns:
            raise InputError(f"the columns {columns[role].heading!r} and {heading!r} both mean {role}. Rename one.")
        else:
            renumbered, used = pd.factorize(codes[key][keep])
            columns[role] = Column(heading, units, texts[key][used].reset_index(drop=True), renumbered, lines[keep])
    numeric = [column.texts for role, column in columns.items() if role not in ("station", "name", "time", "clock")]
    decimal_comma = any(part.str.fullmatch(r"[-+−]?[\d.]+,(\d\d?|\d{4,})").any() for part in numeric) or (
        separator == ";" and not any(part.str.contains(".", regex=False).any() for part in numeric)
    )
    return Table(columns, unknown, decimal_comma, path.name.split(".")[0])


def _unpacked(path: Path) -> bytes:
    with path.open("rb") as file:
        if file.read(2) != b"\x1f\x8b":
            return path.read_bytes()
    try:
        with gzip.open(path) as packed:
            pieces: list[bytes] = []
            while piece := packed.read(2**26):
                pieces.append(piece)
                if len(pieces) * 2**26 > _MOST_UNPACKED_BYTES:
                    raise InputError(f"it unpacks to more than {_MOST_UNPACKED_BYTES >> 30} GB. Split it.")
            return b"".join(pieces)
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(f"the gzip file is damaged or cut short ({error}).") from None


def _as_utf8(raw: bytes, name: str, notes: Notes) -> bytes:
    encoding = next((encoding for mark, encoding in _MARKS if raw.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and raw[:200].count(0) > 0.4 * len(raw[:200]):
        encoding = "utf-16-le" if raw[0] else "utf-16-be"
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError:
        text = raw.decode(encoding, errors="replace")
        damaged = text.count("\ufffd")
        if len(re.findall(r"[^\x00-\x7f]", text)) - damaged > 2 * damaged:
            notes.add(f"{name} has {damaged} bytes that are not text; they were replaced by �.")
        elif "\0" not in (text := raw.decode("cp1252", errors="replace")):
            notes.add(f"{name} is not UTF-8 and was read as Windows-1252. If names look wrong, save it as UTF-8.")
    if "\0" in text:
        raise NotStationData("it is neither NetCDF nor a text table. Save it as CSV.")
    return text.rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n").encode()


def _find_header(content: bytes) -> tuple[int, int, str, list[str]]:
    """The header's line number, the offset of the rows after it, its separator and its headings."""
    offset, lines = 0, content[:200_000].split(b"\n")[:_LINES_BEFORE_HEADER]
    for number, line in enumerate(lines, start=1):
        offset += len(line) + 1
        text = line.decode(errors="replace")[:100_000]
        for separator in ",;\t| ":
            fields = next(csv.reader([text.lstrip("# ")], delimiter=separator, skipinitialspace=True), [])
            headings = [field.strip() for field in fields]
            roles = {recognise(heading)[0] for heading in headings} - {None}
            # A title can mention a column or two; a header is mostly columns, or has a date or a position.
            enough = (
                len(roles) > len(headings) * 0.6 if separator == " " else bool(roles & {"time", "year", "month", "lat"})
            )
            if len(roles) >= 2 and enough:
                return number, offset, separator, headings
    first = next((line for line in lines if line.strip()), b"").decode(errors="replace")
    if not first:
        raise NotStationData("it is empty.")
    raise NotStationData(
        "no header was found. Expected columns such as station,date,tmin,tmax or station,lon,lat; "
        f"the file starts with {first[:80]!r}."
    )


def _parse(rows: bytes, separator: str, width: int, header_line: int) -> pd.DataFrame:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pd.errors.ParserWarning)
            return pd.read_csv(
                # The first row fixes the width, so that one field too many lands in the surplus column.
                io.BytesIO(separator.join(['""'] * (width + 1)).encode() + b"\n" + rows),
                sep=r"\s+" if separator == " " else separator,
                names=[*range(width), _SURPLUS],
                index_col=False,
                dtype="category",
                na_filter=False,
                skip_blank_lines=False,
                skipinitialspace=True,
                low_memory=False,
            ).iloc[1:]
    except pd.errors.ParserError as error:
        if found := re.search(r"fields in line (\d+)", str(error)):
            raise _too_many_fields(header_line + int(found[1]) - 1, width) from None
        raise InputError(f"the table cannot be split into fields; is a quotation mark left open? ({error})") from None


def _too_many_fields(line: int, width: int) -> InputError:
    return InputError(
        f"line {line} has more fields than the header's {width}. "
        "Put quotation marks around any value that contains the separator."
    )
