"""Delimited text cut into columns, with any common separator, with or without a title."""

import csv
import io
import re
import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from thermoscape.io.options import NotStationData
from thermoscape.runtime.errors import InputError

MOST_LINES_ABOVE = 400
MOST_BYTES_ABOVE = 2_000_000
"""The header is looked for within both of these."""
LONGEST_LINE = 120_000
"""In characters, of a line that is tried as a header. Python's ``csv`` refuses a field of over 131,072."""
_MOST_COLUMNS = 50_000
_SURPLUS = -1
"""The key of one more column than the header has, which shows the rows that are too long."""
_LARGE_BYTES = 4_000_000
"""A smaller table is read so quickly that sampling its columns would not pay."""
_MANY_COLUMNS = 300
"""From here on, making each column a category costs more than it saves."""
_RULE = r"[-–—=+_: ]*"
_TEXT = pd.StringDtype("python", np.nan)
"""Python's strings, not Arrow's, whose regular expressions know only ASCII letters and digits."""

HeaderTest = Callable[[list[str], list[str], str], bool]
"""Given a line's fields, those of the next line that has any, and the separator."""


@dataclass(frozen=True)
class Column:
    """A column as its distinct texts and each row's index into them, so each text is parsed once."""

    heading: str
    texts: pd.Series
    codes: np.ndarray
    """Each row's index into `texts`."""
    lines: np.ndarray
    """Each row's line in the file, for messages."""
    units: str | None = None

    def __post_init__(self) -> None:
        if self.texts.dtype != _TEXT:
            object.__setattr__(self, "texts", self.texts.astype(_TEXT))

    @property
    def row_count(self) -> int:
        return len(self.codes)

    def text_at(self, row: int) -> str:
        return str(self.texts[self.codes[row]])

    def row_texts(self) -> np.ndarray:
        return self.texts.to_numpy(dtype=object)[self.codes]

    def fault(self, wrong: np.ndarray, problem: str, kind: type[InputError] = InputError) -> InputError:
        """An error about the first row whose text is flagged in `wrong`, which has an entry for each of `texts`."""
        row = int(np.argmax(np.asarray(wrong)[self.codes]))
        return kind(f"line {self.lines[row]}, column {self.heading!r}: {self.text_at(row)!r} {problem}")

    def among(self, *texts: str) -> np.ndarray:
        """For each row, whether its text is one of these."""
        return self.texts.isin(texts).to_numpy()[self.codes]

    def matches(self, pattern: str) -> np.ndarray:
        """For each row, whether its whole text does."""
        return self.texts.str.fullmatch(pattern).to_numpy(dtype=bool)[self.codes]

    def rewritten(self, pattern: str, replacement: str = "") -> "Column":
        return replace(self, texts=self.texts.str.replace(pattern, replacement, regex=True))

    def measured_in(self, units: str | None) -> "Column":
        return replace(self, units=units)

    def take(self, rows: np.ndarray) -> "Column":
        """These rows, by mask or by index, without the texts that they do not use."""
        if rows.dtype == bool and rows.all():
            return self
        codes = self.codes[rows]
        used = np.bincount(codes, minlength=len(self.texts)) > 0
        return replace(
            self,
            texts=self.texts[used].reset_index(drop=True),
            codes=(np.cumsum(used) - 1)[codes],
            lines=self.lines[rows],
        )

    def only(self, rows: np.ndarray) -> "Column":
        """Blank outside these rows."""
        blanked = replace(
            self,
            texts=pd.concat([self.texts, pd.Series([""])], ignore_index=True),
            codes=np.where(rows, self.codes, len(self.texts)),
        )
        return blanked.take(np.arange(len(rows)))


class Named(dict[str, Column]):
    """Columns by heading, of which an absent one is the file's fault."""

    def __missing__(self, heading: str) -> Column:
        raise InputError(f"it has no column {heading}.")


@dataclass(frozen=True)
class Sheet:
    """A table's rows, still as text, and its headings."""

    body: bytes
    separator: str
    headings: list[str]
    header_line: int = 0
    """The number of lines above the body."""
    preamble: str = ""

    @classmethod
    def find(cls, text: bytes, is_header: HeaderTest) -> "Sheet":
        """The table under the first line that `is_header` accepts, with any separator."""
        raw_lines = text[:MOST_BYTES_ABOVE].split(b"\n", MOST_LINES_ABOVE)[:MOST_LINES_ABOVE]
        lines = [line[:LONGEST_LINE].decode(errors="replace") for line in raw_lines]
        start = 0
        for number, (raw, line) in enumerate(zip(raw_lines, lines, strict=True), start=1):
            end = start + len(raw) + 1
            following = next((one for one in lines[number:] if one.strip(" ,;\t|-–—")), "")
            for separator in ",;\t| ":
                headings = split_fields(line.lstrip("# "), separator)
                has_columns = 1 < len(headings) <= _MOST_COLUMNS
                if has_columns and is_header(headings, split_fields(following, separator), separator):
                    return cls(text[end:], separator, headings, number, text[:start].decode(errors="replace"))
            start = end
        first = next((line for line in lines if line.strip()), "")
        if not first:
            raise NotStationData("it is empty.")
        raise NotStationData(
            "no header was found. Expected columns such as station,date,tmin,tmax or station,lon,lat; "
            f"the file starts with {first[:80]!r}."
        )

    @classmethod
    def headed(cls, text: bytes, *headings: str) -> "Sheet":
        """The table whose header has any of these headings, in any case."""
        return cls.find(text, lambda fields, *_: not set(headings).isdisjoint(map(str.upper, fields)))

    @classmethod
    def headless(cls, text: bytes, headings: Sequence[str]) -> "Sheet":
        """Of a format without a header. Its separator is the one that gives the first line four fields or more."""
        first = text[:1000].decode(errors="replace").strip().partition("\n")[0]
        separator = next((mark for mark in ";\t," if mark in first and len(split_fields(first, mark)) > 3), " ")
        return cls(text, separator, list(headings))

    def named(self, headings: Iterable[str]) -> dict[str, Column]:
        """Those of these columns that it has, by upper-case heading. Of two with one heading, the first."""
        own = [heading.upper() for heading in self.headings]
        places = {heading: own.index(heading) for heading in headings if heading in own}
        return Named(zip(places, self.columns(list(places.values())), strict=True))

    def columns(self, places: Sequence[int] | None = None) -> list[Column]:
        """All, or those at `places`; without empty rows, rows of dashes, comments and repeats of the header."""
        width = len(self.headings)
        # The first two columns tell which rows are data.
        frame = _parse(self, places and sorted({0, 1, *places}))
        lines = self.header_line + 1 + np.arange(len(frame))
        found = {key: Column(self.headings[key], *_distinct(frame[key], width), lines) for key in frame}
        if _SURPLUS in found:
            is_too_long = ~found[_SURPLUS].among("")
            if is_too_long.any():
                raise _too_many_fields(int(lines[is_too_long][0]), width)
        repeats_header = found[0].among(self.headings[0]) & found[1].among(self.headings[1])
        is_data = ~(_ruled_rows(list(found.values())) | _comment_rows(found[0], found[1]) | repeats_header)
        if not is_data.any():
            raise InputError("it has a header but no rows.")
        return [found[key].take(is_data) for key in (range(width) if places is None else places)]


def _comment_rows(first: Column, second: Column) -> np.ndarray:
    """A station's id may start with the sign of a comment too, but its row has a second field."""
    is_comment = ~first.among("") & second.among("")
    if is_comment.any():
        is_comment[is_comment] = first.take(is_comment).matches("#.*")
    return is_comment


def _ruled_rows(columns: list[Column]) -> np.ndarray:
    """Those that are empty or a line. The column with the fewest texts rules out most rows, and at least cost."""
    ruled = np.ones(len(columns[0].codes), dtype=bool)
    for column in sorted(columns, key=lambda column: len(column.texts)):
        if ruled.any():
            ruled[ruled] = column.take(ruled).matches(_RULE)
    return ruled


def _distinct(cells: pd.Series, width: int) -> tuple[pd.Series, np.ndarray]:
    """The texts in use, stripped, and each row's index into them."""
    if width >= _MANY_COLUMNS:
        codes, texts = pd.factorize(cells.to_numpy())
        codes = codes.astype(np.int32)
    elif cells.dtype == object:
        texts = cells.to_numpy()
        codes = np.arange(len(cells))
    else:
        categories = cells.cat.categories.to_numpy(dtype=object)
        codes = cells.cat.codes.to_numpy()
        used = np.bincount(codes, minlength=len(categories)) > 0
        texts = categories[used]
        codes = (np.cumsum(used) - 1)[codes]
    return pd.Series(list(map(str.strip, texts)), dtype=_TEXT), codes


def _dtypes(sheet: Sheet) -> dict[int, Any]:
    """Categories save work where texts repeat. They cost much where none does, as in one station's times."""
    keys = [*range(len(sheet.headings)), _SURPLUS]
    if len(sheet.headings) >= _MANY_COLUMNS:
        return dict.fromkeys(keys, object)
    if len(sheet.body) <= _LARGE_BYTES:
        return dict.fromkeys(keys, "category")
    whole_lines = sheet.body[:400_000].decode(errors="replace").split("\n")[:-1]
    sampled_rows = [split_fields(line, sheet.separator) for line in whole_lines[:2000] if line]
    sampled_columns = zip(*sampled_rows, strict=False)
    distinct_times = {
        key for key, texts in enumerate(sampled_columns) if len(set(texts)) == len(texts) and ":" in texts[0]
    }
    return {key: object if key in distinct_times else "category" for key in keys}


def split_fields(line: str, separator: str) -> list[str]:
    reader = csv.reader([line.strip(" ")], delimiter=separator, skipinitialspace=True)
    return [field.strip() for field in next(reader, [])]


def _parse(sheet: Sheet, places: Sequence[int] | None) -> pd.DataFrame:
    """The cells as text, with columns keyed by their places."""
    width = len(sheet.headings)
    # A first row of our own fixes the width, so that one field too many lands in the surplus column.
    first_row = sheet.separator.join(['""'] * (width + 1)).encode() + b"\n"
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pd.errors.ParserWarning)
            return pd.read_csv(
                io.BytesIO(first_row + sheet.body),
                sep=r"\s+" if sheet.separator == " " else sheet.separator,
                names=[*range(width), _SURPLUS],
                index_col=False,
                usecols=places,
                dtype=_dtypes(sheet),
                na_filter=False,
                skip_blank_lines=False,
                skipinitialspace=True,
                low_memory=False,
            ).iloc[1:]
    except pd.errors.ParserError as error:
        if found := re.search(r"fields in line (\d+)", str(error)):
            raise _too_many_fields(sheet.header_line + int(found[1]) - 1, width) from None
        raise InputError(f"the table cannot be split into fields; is a quotation mark left open? ({error})") from None


def _too_many_fields(line: int, width: int) -> InputError:
    return InputError(
        f"line {line} has more fields than the header's {width}. "
        "Put quotation marks around any value that contains the separator."
    )
