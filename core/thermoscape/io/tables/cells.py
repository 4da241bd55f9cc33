"""From the text in a table's cells to numbers and labels, and back."""

import re
from contextlib import suppress

import numpy as np
import pandas as pd

from thermoscape.io.tables.sheet import Column

_WORDS_FOR_NONE = (
    "na n/a n.a. #n/a nan null none m missing unknown #div/0! nd n/d n.d. s/d k.a. mq nodata nulo 欠測 缺测 x ×"
)
_BLANKS = ["", ".", "?", *_WORDS_FOR_NONE.split(), *(mark * count for mark in "-–—*/" for count in range(1, 9))]
_FORMULA_START = re.compile(r"'*\s*[=+\-@]|'*[\t\r]")


def as_literal(text: str) -> str:
    """Text that a spreadsheet will not run as a formula. `labels` reverses this."""
    return f"'{text}" if _FORMULA_START.match(text) else text


def labels(column: Column) -> np.ndarray:
    """Each distinct text as an id or a name."""
    texts = column.texts.str.normalize("NFC")
    return np.array([t[1:] if t[:1] == "'" and _FORMULA_START.match(t) else t for t in texts], dtype=str)


def are_blank(texts: pd.Series) -> pd.Series:
    return texts.str.lower().isin(_BLANKS)


def numbers(column: Column, decimal_comma: bool) -> np.ndarray:
    """Each row's number, NaN where blank."""
    return distinct_numbers(column, decimal_comma)[column.codes]


def distinct_numbers(column: Column, decimal_comma: bool) -> np.ndarray:
    # Most columns are plain numbers, which need none of what follows.
    with suppress(ValueError):
        if not decimal_comma and "_" not in "".join(plain := column.texts.replace("", "nan").to_numpy(dtype=object)):
            return plain.astype(float)
    texts = (
        column.texts.str.normalize("NFKC").str.replace("−", "-").str.replace(r"(?<=\d)[\s'’](?=\d{3})", "", regex=True)
    )
    texts = texts.str.replace(r"^\((\d[\d.,]*)\)$", r"-\1", regex=True)
    texts = _with_decimal_points(texts, column, decimal_comma)
    blank = are_blank(texts)
    values = pd.to_numeric(texts.mask(blank), errors="coerce").to_numpy(dtype=float)
    if (wrong := np.isnan(values) & ~blank).any():
        raise column.fault(wrong, "is not a number. Correct it, or leave the cell empty.")
    # pandas' fast parser can be off in the last digit, and what we write must read back unchanged.
    return texts.mask(blank, "nan").to_numpy(dtype=object).astype(float)


def _with_decimal_points(texts: pd.Series, column: Column, decimal_comma: bool) -> pd.Series:
    with_comma = texts.str.contains(",")
    if decimal_comma:
        grouped = texts.str.fullmatch(r"[+-]?[1-9]\d{0,2}(\.\d{3})+")
        # Other values with a point mean that this column keeps decimal points after all.
        if (texts.str.contains(".", regex=False) & ~with_comma & ~grouped).any():
            grouped &= False
        return texts.mask(with_comma | grouped, texts.str.replace(".", "").str.replace(",", "."))
    if with_comma.any() and not texts.str.contains(r"\.|^-?\d{3}$").any():
        problem = "may have a decimal comma or a thousands separator. Write it with a decimal point or none."
        raise column.fault(with_comma, problem)
    return texts.mask(texts.str.fullmatch(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"), texts.str.replace(",", ""))
