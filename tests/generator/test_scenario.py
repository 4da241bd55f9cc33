"""What-if warming: its tables, its effect, and how it is recorded."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from tests.networks import daily_network
from thermoscape import InputError
from thermoscape.generator import DailyGenerator
from thermoscape.generator.scenario import Scenario
from thermoscape.spatial import Box, Grid, Sites

MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split()  # noqa: SIM905
TABLE = pd.DataFrame({"month": range(1, 13), "tmin": np.arange(12) / 2 - 1, "tmax": 2.5})
CHANGES = TABLE[["tmin", "tmax"]].to_numpy()
NAMED = TABLE.assign(month=MONTHS)
YEARS = {"start": "2030-01-01", "end": "2049-12-31"}


def csv(table, **options):
    return table.to_csv(index=False, **options)


@pytest.mark.parametrize(
    "text",
    [
        csv(TABLE),
        csv(TABLE[["tmax", "month", "tmin"]][::-1], sep="\t"),
        csv(TABLE, sep=" "),
        "Changes by month, for a what-if\n\n" + csv(NAMED),
        csv(TABLE.set_axis(["Monat", "Tmin", "Tmax"], axis=1), sep=";", decimal=","),
        csv(TABLE.set_axis(["month", "delta_tasmin", "dTmax"], axis=1)),
        csv((TABLE * [1, 1.8, 1.8]).set_axis(["month", "ΔTmin (°F)", "tmax_F"], axis=1)),
        csv(TABLE.set_axis(["month", "tmin (K)", "tmax (K)"], axis=1)),
        csv(TABLE.melt("month")),
        csv(NAMED.melt("month", value_name="warming")[["variable", "month", "warming"]]),
        NAMED.set_index("month").T.rename_axis("variable").to_csv(),
        TABLE.set_index("month").T.to_csv(),
        NAMED.set_index("month").rename_axis(None).to_csv(),
    ],
    ids=range(13),
)
def test_tables_in_any_layout(tmp_path, text):
    (path := tmp_path / "changes.csv").write_text(text, encoding="utf-8")
    scenario = Scenario.of(path)
    np.testing.assert_allclose(scenario.changes, CHANGES, atol=1e-9)
    assert not scenario.notes


def test_other_ways_to_give_it(tmp_path):
    TABLE.to_excel(tmp_path / "changes.xlsx", index=False)
    by_variable = {"tmin": TABLE["tmin"], "tmax": 2.5}
    for warming in (tmp_path / "changes.xlsx", TABLE, NAMED.set_index("month"), TABLE.melt("month"), by_variable):
        np.testing.assert_allclose(Scenario.of(warming).changes, CHANGES)
    for warming in (list(CHANGES[:, 0]), TABLE[["month", "tmin"]].rename(columns={"tmin": "change"})):
        np.testing.assert_allclose(Scenario.of(warming).changes, CHANGES[:, [0, 0]])
    assert "not used: 'prcp'" in Scenario.of(TABLE.assign(prcp=9)).notes[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "not a table of changes"),
        ("station,lon,lat\na,1,2\n", "not a table of changes"),
        (csv(TABLE[:10]), "no change of tmin for month 11, 12"),
        (csv(TABLE[["month", "tmax"]]), "no change of tmin for any month"),
        (csv(TABLE) + "3,1,1\n", "line 14 gives tmin in month 3 a second time"),
        (csv(TABLE) + "13,1,1\n", "'13' is not a month"),
        (csv(TABLE).replace("4.5", "much"), "line 13, column 'tmin': 'much' is not a number"),
        (csv(TABLE.set_axis(["month", "low_case", "high_case"], axis=1)), "no column is clearly"),
        (csv(TABLE.assign(tmax=31)), "at most 20 °C"),
    ],
    ids=range(9),
)
def test_a_bad_table_is_named(tmp_path, text, message):
    (path := tmp_path / "changes.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        Scenario.of(path)


@pytest.mark.parametrize(
    ("warming", "message"),
    [
        (np.nan, "got nan"),
        ("warmer", "neither a number"),
        ([1, 2], "or twelve"),
        ({"tmax": 1}, "needs tmin and tmax"),
        ({"tmin": 18, "tmax": 0}, "they are only 1"),
    ],
)
def test_a_bad_warming_is_refused_before_the_work(default, warming, message):
    with pytest.raises(InputError, match=message):
        default.stream(warming=warming)


def test_a_number_shifts_every_day_and_is_recorded_as_a_scenario(generator):
    days = {"start": "2030-06-01", "end": "2030-06-09", "members": 2}
    plain, warmer = generator.simulate(**days), generator.simulate(**days, warming=2)
    xr.testing.assert_allclose(warmer, plain + 2, atol=1e-5)
    assert (warmer.attrs["warming"], json.loads(warmer.attrs["settings"])["warming"]) == (2, 2)
    assert "scenario of +2 °C" in warmer.attrs["title"]
    assert "what-if scenario" in warmer.attrs["notes"]
    assert "projection" not in str(warmer.attrs)
    assert "scenario" not in str(plain.attrs)


@pytest.mark.parametrize("sites", [None, Sites([-105.3, -104.6], [39.2, 38.7], [1800, 2200])])
def test_each_months_mean_moves_as_asked(generator, sites):
    plain, warmer = (generator.simulate(sites, **YEARS, members=2, warming=warming) for warming in (0, TABLE))
    moved = (warmer - plain).groupby("time.month").mean().to_array().transpose(..., "month", "variable")
    np.testing.assert_allclose(moved, np.broadcast_to(CHANGES, moved.shape), atol=0.05)
    np.testing.assert_array_equal(warmer.attrs["warming_tmin"], CHANGES[:, 0])


def test_tmax_stays_above_tmin_where_the_range_is_small():
    generator = DailyGenerator().fit(daily_network(stations=5, years=6, daily_range=5))
    plain, warmer = (generator.simulate(**YEARS, warming=warming) for warming in (0, {"tmin": 4, "tmax": 1}))
    assert (plain["tmax"] - plain["tmin"] < 3).mean() > 0.1
    assert (warmer["tmax"] > warmer["tmin"]).all()
    np.testing.assert_allclose((warmer - plain).mean().to_array(), [4, 1], atol=0.05)


@given(arrays(float, (12, 2), elements=st.floats(-5, 5)), st.floats(0.01, 30))
def test_any_scenario_keeps_the_order_and_moves_the_mean(changes, daily_range):
    dates = np.arange("2001-01", "2002-01", dtype="datetime64[M]").astype("datetime64[D]")
    mean, day = (np.broadcast_to([[0], [high]], (12, 1, 2, 1)) for high in (11.0, daily_range))
    scenario = Scenario(changes)
    assert (np.diff(scenario.shifted(day, dates, mean), axis=2) > 0).all()
    np.testing.assert_allclose((scenario.shifted(mean, dates, mean) - mean)[:, 0, :, 0], changes, atol=1e-5)


def test_a_days_map_is_shifted_too(default):
    grid = Grid(Box(-106, 38, -104, 40), 60)
    plain, warmer = (default.day_field(grid, "2030-03-05", warming=warming) for warming in (0, TABLE))
    np.testing.assert_allclose(warmer["tmin"], plain["tmin"], atol=1e-4)
    np.testing.assert_allclose(warmer["tmax"], plain["tmax"] + 2.5, atol=1e-4)
    assert "scenario" in warmer.attrs["title"]
