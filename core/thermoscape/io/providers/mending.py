"""What providers' columns need before they make a long table."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from thermoscape.io.tables import cells
from thermoscape.io.tables.sheet import Column
from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import Notes

MONTH_HEADINGS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
MONTH_ROLES = {month: month for month in MONTH_HEADINGS}
"""For the `Layout` of a table with a column for each month."""


def row_numbers(column: Column) -> np.ndarray:
    """For a format with no thousands separators, in which a comma can only be a spreadsheet's decimal mark."""
    return cells.numbers(column.rewritten(",", "."), decimal_comma=False)


def column_of(heading: str, values: np.ndarray, lines: np.ndarray) -> Column:
    """From each row's text, number or time. NaN is a blank."""
    codes, distinct = pd.factorize(values, use_na_sentinel=False)
    texts = ["" if pd.isna(value) else str(value) for value in distinct]
    return Column(heading, pd.Series(texts, dtype=str), codes, lines)


def padded(ids: Column, digits: int) -> Column:
    """With the leading zeros that a spreadsheet drops, and that a provider's products do not all write."""
    texts = ids.texts.str.replace(r"^(\d+)\.0$", r"\1", regex=True)
    return replace(ids, texts=texts.mask(texts.str.isdigit(), texts.str.zfill(digits)))


def without(column: Column, rows: np.ndarray, reason: str, notes: Notes) -> Column:
    """Blank in these rows. The count of what was there is reported, followed by `reason`."""
    if count := int(np.sum(rows & cells.filled_rows(column))):
        notes.tally(reason, count)
    return column.only(~rows)


def stacked(columns: Sequence[Column]) -> Column:
    """One under the other."""
    stack = np.concatenate([column.row_texts() for column in columns])
    return column_of(columns[0].heading, stack, np.concatenate([column.lines for column in columns]))


def months_as_rows(columns: Mapping[str, Column], name: str) -> dict[str, Column]:
    """From a row for each year, with the `MONTH_ROLES`, to a row for each month, with its value under `name`."""
    if absent := [month for month in MONTH_HEADINGS if month not in columns]:
        raise InputError(f"it has no column {absent[0]}.")
    values = stacked([columns[month] for month in MONTH_HEADINGS])
    months = np.repeat(np.arange(1, 13), columns["Jan"].row_count)
    repeated = {role: stacked([column] * 12) for role, column in columns.items() if role not in MONTH_ROLES}
    return repeated | {"month": column_of("month", months, values.lines), name: replace(values, heading=name)}
