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

_LINES_BEFORE_HEADER, _MOST_COLUMNS = 400, 50_000
_SURPLUS = -1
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
    lines: np.ndarray
    units: str | None = None

    def __post_init__(self) -> None:
        if self.texts.dtype != _TEXT:
            object.__setattr__(self, "texts", self.texts.astype(_TEXT))

    def fault(self, wrong: np.ndarray, problem: str, kind: type[InputError] = InputError) -> InputError:
        """An error about the first row whose text is flagged in `wrong`."""
        row = int(np.argmax(np.asarray(wrong)[self.codes]))
        return kind(f"line {self.lines[row]}, column {self.heading!r}: {self.texts[self.codes[row]]!r} {problem}")

    def among(self, *texts: str) -> np.ndarray:
        return self.texts.isin(texts).to_numpy()[self.codes]

    def matches(self, pattern: str) -> np.ndarray:
        """For each row, whether its whole text does."""
        return self.texts.str.fullmatch(pattern).to_numpy(dtype=bool)[self.codes]

    def rewritten(self, pattern: str, replacement: str = "") -> "Column":
        return replace(self, texts=self.texts.str.replace(pattern, replacement, regex=True))

    def measured_in(self, units: str | None) -> "Column":
        return replace(self, units=units)

    def take(self, rows: np.ndarray) -> "Column":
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
    body: bytes
    separator: str
    headings: list[str]
    header_line: int = 0
    preamble: str = ""

    @classmethod
    def find(cls, text: bytes, is_header: HeaderTest) -> "Sheet":
        offset, lines = 0, text[:2_000_000].split(b"\n", _LINES_BEFORE_HEADER)[:_LINES_BEFORE_HEADER]
        texts = [line[:120_000].decode(errors="replace") for line in lines]
        for number, line in enumerate(lines, start=1):
            start, offset = offset, offset + len(line) + 1
            following = next((one for one in texts[number:] if one.strip(" ,;\t|-–—")), "")
            for separator in ",;\t| ":
                headings = split_fields(texts[number - 1].lstrip("# "), separator)
                if 1 < len(headings) <= _MOST_COLUMNS and is_header(
                    headings, split_fields(following, separator), separator
                ):
                    return cls(text[offset:], separator, headings, number, text[:start].decode(errors="replace"))
        if not (first := next((one for one in texts if one.strip()), "")):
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
        first = text[:1000].decode(errors="replace").strip().partition("\n")[0]
        return cls(
            text,
            next((mark for mark in ";\t," if mark in first and len(split_fields(first, mark)) > 3), " "),
            list(headings),
        )

    def named(self, headings: Iterable[str]) -> dict[str, Column]:
        """Those of these columns that it has, by upper-case heading. Of two with one heading, the first."""
        own = [heading.upper() for heading in self.headings]
        places = {heading: own.index(heading) for heading in headings if heading in own}
        return Named(zip(places, self.columns(list(places.values())), strict=True))

    def columns(self, places: Sequence[int] | None = None) -> list[Column]:
        """Without empty rows, rows of dashes, comments and repeats of the header."""
        frame = _parse(
            self.body, self.separator, len(self.headings), self.header_line, places and sorted({0, 1, *places})
        )
        lines = self.header_line + 1 + np.arange(len(frame))
        found = {key: Column(self.headings[key], *_distinct(frame[key], len(self.headings)), lines) for key in frame}
        if _SURPLUS in found and (overlong := ~found[_SURPLUS].among("")).any():
            raise _too_many_fields(int(lines[overlong][0]), len(self.headings))
        keep = ~_ruled_rows(list(found.values()))
        # A station's id may start with the sign of a comment.
        if (alone := np.flatnonzero(~found[0].among("") & found[1].among(""))).size:
            keep[alone] &= ~found[0].take(alone).matches("#.*")
        keep &= ~np.logical_and.reduce([found[k].among(self.headings[k]) for k in (0, 1)])
        if not keep.any():
            raise InputError("it has a header but no rows.")
        return [found[key].take(keep) for key in (range(len(self.headings)) if places is None else places)]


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
        texts, codes = cells.to_numpy(), np.arange(len(cells))
    else:
        codes, categories = cells.cat.codes.to_numpy(), cells.cat.categories.to_numpy(dtype=object)
        used = np.bincount(codes, minlength=len(categories)) > 0
        texts, codes = categories[used], (np.cumsum(used) - 1)[codes]
    return pd.Series(list(map(str.strip, texts)), dtype=_TEXT), codes


def _kinds(rows: bytes, separator: str, width: int) -> dict[int, Any]:
    """Categories save work where texts repeat. They cost much where none does, as in one station's times."""
    if width >= _MANY_COLUMNS:
        return dict.fromkeys([*range(width), _SURPLUS], object)
    lines = rows[:400_000].decode(errors="replace").split("\n")[:-1] if len(rows) > 4_000_000 else []
    sample = zip(*(split_fields(line, separator) for line in lines[:2000] if line), strict=False)
    timed = {key for key, texts in enumerate(sample) if len(set(texts)) == len(texts) and ":" in texts[0]}
    return {key: object if key in timed else "category" for key in [*range(width), _SURPLUS]}


def split_fields(line: str, separator: str) -> list[str]:
    return [
        field.strip() for field in next(csv.reader([line.strip(" ")], delimiter=separator, skipinitialspace=True), [])
    ]


def _parse(rows: bytes, separator: str, width: int, header_line: int, places: Sequence[int] | None) -> pd.DataFrame:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pd.errors.ParserWarning)
            return pd.read_csv(
                # The first row fixes the width, so that one field too many lands in the surplus column.
                io.BytesIO(separator.join(['""'] * (width + 1)).encode() + b"\n" + rows),
                sep=r"\s+" if separator == " " else separator,
                names=[*range(width), _SURPLUS],
                index_col=False,
                usecols=places,
                dtype=_kinds(rows, separator, width),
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
