import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests.networks import hourly_network
from thermoscape.imputation import HourlyImputer, daily_extremes
from thermoscape.io import read, write

FILES = "--hourly hourly.csv --daily daily.csv --kernel diurnal"


@pytest.fixture
def files(run):
    hourly = hourly_network(days=24)
    write(hourly.drop_isel(station=[0, 1]), "hourly.csv")
    write(daily_extremes(hourly.isel(station=[0, 1]), 17, -7), "daily.csv")


@pytest.mark.usefixtures("files")
def test_impute_and_the_corrected_record(run):
    run(f"impute {FILES} --hour 17 --utc-offset -7 --level 0.8 --seed 2 --members 3 --corrected midnight.csv -o out.nc")
    written = xr.load_dataset("out.nc")
    expected = (
        HourlyImputer(kernel="diurnal")
        .fit(read("hourly.csv"))
        .impute(read("daily.csv"), 17, utc_offset=-7, level=0.8, seed=2, members=3)
    )
    for name in ("temperature", "temperature_sd", "temperature_lower", "temperature_upper", "temperature_members"):
        np.testing.assert_allclose(written[name], expected[name], atol=1e-4)
    assert (written.attrs["input"], written.attrs["seed"]) == ("hourly.csv, daily.csv", 2)
    np.testing.assert_array_equal(read("out.nc")["temperature"], written["temperature"])
    assert {"tmin", "tmax_upper", "tavg_sd"} <= set(pd.read_csv("midnight.csv"))
    assert "read at hour 17" in run(f"impute {FILES} --hour auto --start 2015-01-10 --end 2015-01-11 -o out.csv")
    assert len(pd.read_csv("out.csv")) == 2 * 48


@pytest.mark.usefixtures("files")
def test_observation_hour(run):
    run(f"observation-hour {FILES} --utc-offset -7 -o hours.csv")
    table = pd.read_csv("hours.csv", dtype={"station": str})
    assert list(table)[:5] == ["station", "start", "end", "hour", "probability"]
    assert table[["station", "start", "hour"]].to_numpy().tolist() == [
        ["0000", "2015-01-01", 17],
        ["0001", "2015-01-01", 17],
    ]


@pytest.mark.usefixtures("files")
@pytest.mark.parametrize(
    ("line", "message"),
    [
        (f"impute {FILES} --hour noon -o out.nc", "noon"),
        ("impute --hourly example:new-york-hourly --daily daily.csv --hour 7 -o out.nc", "do not overlap"),
        ("observation-hour --hourly daily.csv --daily hourly.csv -o out.csv", "needs sub-daily temperature"),
    ],
)
def test_bad_input(run, line, message):
    assert message in run(line, fails=True)
