import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from thermoscape.io.outputs.csv_text import csv_rows

DATES = "%Y-%m-%dT%H:%M:%SZ"


def by_pandas(frame):
    return frame.to_csv(index=False, header=False, date_format=DATES, lineterminator="\n").encode()


@settings(derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.floats(), st.floats(width=32), st.none() | st.text("aé ,\"'\n=")), max_size=8))
def test_any_numbers_and_names_are_written_as_pandas_writes_them(rows):
    frame = pd.DataFrame(rows, columns=["double", "single", "name"]).astype({"double": "f8", "single": "f4"})
    assert csv_rows(frame, DATES) == by_pandas(frame)


@pytest.mark.parametrize("dtype", ["f4", "f8"])
def test_numbers_of_every_size_are_too(dtype):
    random = np.random.default_rng(0)
    values = random.normal(size=20_000) * 10.0 ** random.integers(-8, 18, 20_000)
    frame = pd.DataFrame({"full": values, "tenths": values.round(1), "whole": values.round()}, dtype=dtype)
    assert csv_rows(frame, DATES) == by_pandas(frame)


def test_other_kinds_of_column_are_too():
    frame = pd.DataFrame(
        {
            "time": np.array(["2001-01-01T06:30", "NaT", "1850-03-01"], "datetime64[s]"),
            "flag": np.int8([0, 3, 0]),
            "odd": [True, False, True],
            "lag": pd.to_timedelta([90, None, 86_400], unit="s"),
            "nothing": [None] * 3,
        }
    )
    assert csv_rows(frame, DATES) == by_pandas(frame)
    assert csv_rows(frame[["nothing"]], DATES) == by_pandas(frame[["nothing"]])
