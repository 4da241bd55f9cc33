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
    return np.array([_from_literal(text) for text in column.texts.str.normalize("NFC")], dtype=str)


def _from_literal(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA_START.match(text) else text


def are_blank(texts: pd.Series) -> pd.Series:
    return texts.str.lower().isin(_BLANKS)


def filled_rows(column: Column) -> np.ndarray:
    return ~are_blank(column.texts).to_numpy(dtype=bool)[column.codes]


def numbers(column: Column, decimal_comma: bool) -> np.ndarray:
    """Each row's number, NaN where blank."""
    return distinct_numbers(column, decimal_comma)[column.codes]


def distinct_numbers(column: Column, decimal_comma: bool) -> np.ndarray:
    """The number of each of the column's texts, NaN where blank."""
    # Most columns are plain numbers, which need none of what follows.
    plain = None if decimal_comma else _plain_numbers(column.texts)
    if plain is not None:
        return plain
    texts = _in_plain_signs(column.texts)
    texts = _from_decimal_commas(texts) if decimal_comma else _without_thousands_commas(texts, column)
    blank = are_blank(texts)
    values = pd.to_numeric(texts.mask(blank), errors="coerce").to_numpy(dtype=float)
    wrong = np.isnan(values) & ~blank
    if wrong.any():
        raise column.fault(wrong, "is not a number. Correct it, or leave the cell empty.")
    # pandas' fast parser can be off in the last digit, and what we write must read back unchanged.
    return texts.mask(blank, "nan").to_numpy(dtype=object).astype(float)


def _plain_numbers(texts: pd.Series) -> np.ndarray | None:
    spelled = texts.replace("", "nan").to_numpy(dtype=object)
    # Python would read 1_0 as ten.
    if "_" not in "".join(spelled):
        with suppress(ValueError):
            return spelled.astype(float)
    return None


def _in_plain_signs(texts: pd.Series) -> pd.Series:
    """``−1``, ``1'000``, ``1 000`` and an accountant's ``(1.5)``, as Python writes them."""
    texts = texts.str.normalize("NFKC").str.replace("−", "-")
    texts = texts.str.replace(r"(?<=\d)[\s'’](?=\d{3})", "", regex=True)
    return texts.str.replace(r"^\((\d[\d.,]*)\)$", r"-\1", regex=True)


def _from_decimal_commas(texts: pd.Series) -> pd.Series:
    has_comma = texts.str.contains(",")
    has_thousands_points = texts.str.fullmatch(r"[+-]?[1-9]\d{0,2}(\.\d{3})+")
    # Other values with a point mean that this column keeps decimal points after all.
    has_decimal_point = texts.str.contains(".", regex=False) & ~has_comma & ~has_thousands_points
    rewritten = has_comma if has_decimal_point.any() else has_comma | has_thousands_points
    return texts.mask(rewritten, texts.str.replace(".", "").str.replace(",", "."))


def _without_thousands_commas(texts: pd.Series, column: Column) -> pd.Series:
    has_comma = texts.str.contains(",")
    # Beside 1.5 or 950, the comma in 1,200 marks thousands.
    if has_comma.any() and not texts.str.contains(r"\.|^-?\d{3}$").any():
        problem = "may have a decimal comma or a thousands separator. Write it with a decimal point or none."
        raise column.fault(has_comma, problem)
    return texts.mask(texts.str.fullmatch(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"), texts.str.replace(",", ""))
