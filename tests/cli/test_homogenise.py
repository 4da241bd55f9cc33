from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests.cf import cf_findings
from tests.networks import daily_network, monthly_network
from thermoscape.homogenisation import Homogeniser, read_history
from thermoscape.io import read, write


@pytest.fixture
def data(run):
    _, data = monthly_network(stations=10, years=20, missing=0.02)
    data["tmax"][0, :120] += 3
    write(data, "data.nc")
    return read("data.nc")


def test_the_command_gives_the_librarys_result_and_its_breaks_serve_as_history(run, data):
    printed = run("homogenise data.nc --variable TMAX --members 2 --level 0.8 --seed 4 -o out.nc --breaks breaks.csv")
    assert "undetectable" in printed
    assert "Copied without being homogenised" in printed
    expected = Homogeniser("tmax", seed=4).fit(data).predict(members=2, level=0.8)
    written = xr.load_dataset("out.nc")
    for name in expected:
        np.testing.assert_allclose(written[name], expected[name], rtol=1e-6)
    breaks = pd.read_csv("breaks.csv")
    assert list(breaks)[:7] == ["station", "name", "date", "date_lower", "date_upper", "size", "size_sd"]
    assert breaks["size"][0] == pytest.approx(-3, abs=0.5)
    run("homogenise data.nc --variable tmax --history breaks.csv -o again.nc --breaks again.csv")
    assert pd.read_csv("again.csv")["documented"][0]


@pytest.mark.parametrize("options", ["-o out.nc --members 2", "-o out.csv", "-o out.parquet"])
def test_the_output_is_station_data(run, data, options):
    run(f"homogenise data.nc --variable tmax {options}")
    again = read(options.split()[1])
    assert (data["tmax"] - again["tmax"])[0, :100].mean() == pytest.approx(3, abs=0.5)
    np.testing.assert_allclose(again["prcp"], data["prcp"])
    if "out.nc" in options:
        assert again.attrs["homogenised"] == "tmax"
        run("homogenise out.nc --variable prcp -o both.nc")
        assert read("both.nc").attrs["homogenised"] == "tmax prcp"
        run("infill both.nc --variable tmax -o filled.nc")


def test_a_daily_result_can_be_fitted_and_a_network_without_breaks_lists_none(run):
    write(daily_network(stations=6, years=5), "days.nc")
    assert "Found 0 breaks" in run("homogenise days.nc --variable tmax -o out.nc --breaks none.csv")
    assert read_history("none.csv").empty
    run("fit out.nc -o model.nc")


@pytest.mark.parametrize("suffix", ["nc", "csv", "parquet"])
def test_reading_hours_are_a_history(outputs, suffix):
    assert read_history(outputs / f"hour.{suffix}").empty


def test_nothing_is_overwritten(run, data):
    Path("history.csv").write_text("station,date\n")
    start = "homogenise data.nc --variable tmax --history history.csv"
    assert "also an input" in run(f"{start} -o data.nc", fails=True)
    assert "also an input" in run(f"{start} -o out.nc --breaks history.csv", fails=True)
    assert "different names" in run(f"{start} -o out.csv --breaks out.csv", fails=True)
    assert "absent.csv" in run("homogenise data.nc --variable tmax --history absent.csv -o out.nc", fails=True)


def test_multiday_totals_are_written_scaled_beside_other_variables(run):
    data, rng, dims = daily_network(stations=6, years=10), np.random.default_rng(0), ("station", "time")
    shape = data["tmax"].shape
    rain = rng.gamma(0.7, 8, shape[1]) * rng.lognormal(0, 0.3, shape)
    rain[0, :1800] /= 2
    totals, days = np.full((2, *shape), np.nan)
    totals[0, 10], days[0, 10], rain[0, 8:11] = 12, 3, np.nan
    data = data.assign(prcp=(dims, rain)).assign_coords(multiday_prcp=(dims, totals), multiday_days=(dims, days))
    write(data, "days.nc")
    run("homogenise days.nc --variable prcp -o out.nc")
    assert read("out.nc")["multiday_prcp"][0, 10] == pytest.approx(24, rel=0.15)
    assert cf_findings("out.nc") == []
