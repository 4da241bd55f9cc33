"""``thermoscape reconstruct`` from file to file, on a synthetic network whose hidden values are known."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests.cf import cf_findings
from tests.networks import daily_network, monthly_network
from tests.terrains import geotiff
from thermoscape.io import read, write
from thermoscape.reconstruction import FLAGS, DailyReconstructor
from thermoscape.spatial import Box, Sites

NEW_YEAR = "--start 2001-12-28 --end 2002-01-03"


@pytest.fixture(scope="module")
def truth():
    return daily_network(years=4, missing=0)


@pytest.fixture
def data(truth, run):
    """Written as data.nc: one station lacks two months, and all lack a day."""
    gappy = truth.copy(deep=True)
    for name in ("tmin", "tmax"):
        gappy[name].loc["0002", "2001-12-01":"2002-01-31"] = np.nan
        gappy[name].loc[:, "2002-07-04"] = np.nan
    write(gappy, "data.nc")
    return read("data.nc")


def test_it_completes_the_stations_and_counts_what_it_did(run, data, truth):
    printed, result = run("reconstruct data.nc -o out.nc"), xr.load_dataset("out.nc")
    assert "member" not in result.coords
    for name in ("tmin", "tmax"):
        is_observed = data[name].notnull().to_numpy()
        np.testing.assert_array_equal(result[f"{name}_flag"] == FLAGS["observed"], is_observed)
        np.testing.assert_allclose(result[name].where(is_observed), data[name], rtol=1e-6)
        assert (result[f"{name}_flag"].sel(time="2002-07-04") == FLAGS["climatology"]).all()
        gap = {"station": "0002", "time": slice("2001-12-01", "2002-01-31")}
        assert (result[name].sel(gap) - truth[name].sel(gap)).std() < truth[name].sel(gap).std()
    assert (result["tmax"] > result["tmin"]).all()
    assert "tmin and tmax on 1,461 days at 14 points" in printed
    assert f"{data['tmin'].count().item() + data['tmax'].count().item():,} observed" in printed
    assert "28 from the climate alone" in printed
    assert cf_findings("out.nc") == []


def test_a_record_too_large_to_hold_is_streamed(run, data, monkeypatch):
    line = f"reconstruct data.nc {NEW_YEAR} --members 2 -o out.nc"
    printed, held = run(line), xr.load_dataset("out.nc")
    monkeypatch.setattr("thermoscape.cli.reconstruction._MOST_HELD_BYTES", 0)
    assert run(line) == printed
    xr.testing.assert_allclose(xr.load_dataset("out.nc"), held)


def test_the_options_reach_the_library(run, data):
    Path("sites.csv").write_text("station,lon,lat,elevation\nfield,-105,39,1800\n")
    run(f"reconstruct data.nc --at sites.csv {NEW_YEAR} --members 3 --level 0.5 --seed 7 --clock morning -o out.nc")
    expected = (
        DailyReconstructor(clock="morning")
        .fit(data)
        .predict(
            Sites(-105, 39, 1800, ids=["field"]), start="2001-12-28", end="2002-01-03", members=3, level=0.5, seed=7
        )
    )
    result = xr.load_dataset("out.nc")
    assert set(result.data_vars) == set(expected.data_vars)
    for name, array in expected.data_vars.items():
        np.testing.assert_array_equal(result[name], array.to_numpy(), strict=True)
    assert (result.attrs["seed"], json.loads(result.attrs["settings"])["clock"]) == (7, "morning")
    np.testing.assert_array_equal(result.attrs["network_lon"], data["lon"])


def test_a_grid_follows_the_users_terrain(run, data):
    geotiff("dem.tif", Box(-115, 30, -90, 48), height=lambda lon, lat: 1000 + 1000 * (lon > -105))
    run(f"reconstruct data.nc --grid 40 --terrain dem.tif {NEW_YEAR} -o out.nc")
    result = xr.load_dataset("out.nc")
    assert (result["tmax"].dims, result.attrs["terrain"]) == (("time", "lat", "lon"), "dem.tif")
    low, high = (result["tmax"].where(abs(result["elevation"] - height) < 1).mean() for height in (1000, 2000))
    assert low - high == pytest.approx(6, abs=2)


def test_notes_on_a_place_beyond_the_stations_are_printed_and_kept(run, data):
    Path("sites.csv").write_text("station,lon,lat,elevation\nnear,-105,39,1800\nfaraway,-90,39,200\n")
    printed = run(f"reconstruct data.nc --at sites.csv {NEW_YEAR} -o out.nc")
    result = xr.load_dataset("out.nc")
    notes = result.attrs["notes"].splitlines()
    assert any("faraway" in note for note in notes)
    assert [printed.count(f"Note: {note}\n") for note in notes] == [1] * len(notes)
    assert (result["tmax_sd"].sel(station="faraway") > result["tmax_sd"].sel(station="near")).all()


def test_a_table_of_one_variable_with_a_station_list(run, data):
    write(data[["tmin"]].reset_coords(drop=True), "nights.csv")
    data["station"].reset_coords().to_dataframe().to_csv("list.csv")
    assert "Wrote tmin on 7 days" in run(f"reconstruct nights.csv --stations list.csv {NEW_YEAR} -o out.csv")
    table = pd.read_csv("out.csv")
    assert [name for name in table if name.startswith("tm")] == [
        "tmin",
        "tmin_sd",
        "tmin_lower",
        "tmin_upper",
        "tmin_flag",
    ]
    assert (len(table), table["tmin"].count(), table["tmin_flag"].sum()) == (7 * 14, 7 * 14, 7)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("absent.nc --start 1.2.2001 -o out.nc", "is not a date"),
        ("absent.nc -o out.tif", "Give --grid"),
        ("absent.nc --clock noon -o out.nc", "'noon' is not one of"),
        ("data.nc -o data.nc", "is also an input"),
        ("data.nc --at sites.csv --grid 50 -o out.nc", "not both"),
        ("data.nc --start 2002-02-01 --end 2002-01-01 -o out.nc", "before the start"),
        ("data.nc --start 2030-01-01 --end 2030-01-02 -o out.nc", "2003-12-31"),
        ("months.nc -o out.nc", "daily"),
    ],
)
def test_bad_input_is_named_and_nothing_is_written(run, data, line, message):
    write(monthly_network(stations=4, years=2)[0], "months.nc")
    assert message in run(f"reconstruct {line}", fails=True)
    assert sorted(path.name for path in Path().iterdir()) == ["data.nc", "months.nc"]
