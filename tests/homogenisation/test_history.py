import pandas as pd
import pytest

from thermoscape import InputError
from thermoscape.homogenisation import read_history


def rows(tmp_path, text, encoding="utf-8"):
    (tmp_path / "history.csv").write_text(text, encoding)
    table = read_history(tmp_path / "history.csv")
    return [(one.station, f"{one.date:%Y-%m-%d}", one.probability, one.months) for one in table.itertuples()]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("station,date\n007,1975-06-20\n", [("007", "1975-06-20", 0.9, 0)]),
        ("station,date\n", []),
        ("Moves\n\nStation;Datum;Probability\nA;20.06.1975;0,5\n", [("A", "1975-06-20", 0.5, 0)]),
        (
            "id,date,note\nNA,1975-06,moved\nB,1980,screen\n",
            [("NA", "1975-06-01", 0.9, 0), ("B", "1980-07-01", 0.9, 6)],
        ),
        ("station,year,month\nA,1975,Jun\n", [("A", "1975-06-01", 0.9, 0)]),
        ("station,date,probability,months\n'=A,1975-06-20,0,24\n", [("=A", "1975-06-20", 0, 24)]),
        ("station,date,probability\nA,1975-06-20,80%\n", [("A", "1975-06-20", 0.8, 0)]),
        (
            "station,name,date,date_lower,date_upper,size,probability\nA,Ay,1975-06-01,1975-03-01,1975-09-01,-1,0.7\n",
            [("A", "1975-06-01", 0.7, 3)],
        ),
        (
            "station,start,end,hour,probability\nA,1970-01-01,1975-06-19,17,0.4\nA,1975-06-20,1990-01-01,7,0.3\n"
            "B,1970-01-01,1990-01-01,7,1\n",
            [("A", "1975-06-20", 0.9, 1)],
        ),
    ],
)
def test_tables(tmp_path, text, expected):
    assert rows(tmp_path, text) == expected


def test_a_table_that_was_read_can_be_read_again():
    table = read_history(pd.DataFrame({"station": [7, 8], "date": [1975, 1980], "variable": ["Tmax", None]}))
    assert table[["station", "months", "variable"]].to_numpy().tolist() == [["7", 6, "tmax"], ["8", 6, ""]]
    pd.testing.assert_frame_equal(read_history(table), table)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("station,lon,lat\nA,1,2\n", "station,date"),
        ("station,date\nA,1975-06-20\nB,soon\n", "line 3.*'soon' is not a date"),
        ("station,date\nA,01/02/1975\n", "day or the month first.*YYYY-MM-DD"),
        ("station,date,probability\nA,1975-06-20,80\n", "line 2.*between 0 and 1"),
        ("station,date,months\nA,1975-06-20,-1\n", "between 0 and"),
        ("station,date,variable\nA,1975-06-20,wind\n", "none of"),
    ],
)
def test_faults_are_named(tmp_path, text, message):
    with pytest.raises(InputError, match=f"history.csv: .*{message}"):
        rows(tmp_path, text)
