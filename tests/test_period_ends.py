"""A bare year or month as the end of a period stands for all of it, in every method and command."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from click.testing import CliRunner

from tests.networks import daily_network, hourly_network
from thermoscape import InputError
from thermoscape.cli import main
from thermoscape.generator import DailyGenerator
from thermoscape.imputation import HourlyImputer
from thermoscape.interpolation import MinuteInterpolator
from thermoscape.io import read, write
from thermoscape.reconstruction import DailyReconstructor
from thermoscape.spatial import Sites
from thermoscape.stations.calendar import as_last_day
from tools.synthetic_minute import synthetic_minute


@pytest.fixture(scope="module")
def daily():
    return daily_network(stations=8, years=3)


@pytest.fixture(scope="module")
def minutes():
    """From 30 January to 1 February."""
    data = synthetic_minute(6, 3, ())
    shift = np.datetime64("2019-01-30") - data["time"].to_numpy()[0].astype("datetime64[D]")
    return data.assign_coords(time=data["time"] + shift)


def last_day(result):
    return str(result["time"].to_numpy()[-1].astype("datetime64[D]"))


@pytest.mark.parametrize(
    ("end", "expected"),
    [
        ("2019", "2019-12-31"),
        ("2019-02", "2019-02-28"),
        ("2020/2", "2020-02-29"),
        ("1895-12", "1895-12-31"),
        (np.datetime64("2019"), "2019-12-31"),
        (np.datetime64("2019-04"), "2019-04-30"),
        ("2019-01-01", "2019-01-01"),
        ("20190201", "2019-02-01"),
        (np.datetime64("2019-01-01T00:00"), "2019-01-01"),
        (dt.date(2019, 1, 1), "2019-01-01"),
        (pd.Timestamp("2019"), "2019-01-01"),
    ],
)
def test_the_last_day(end, expected):
    assert str(as_last_day(end)) == expected


@pytest.mark.parametrize("end", ["2019-13", 2019, "soon"])
def test_what_is_no_date_is_refused(end):
    with pytest.raises(InputError, match=r"The end .* is not a date"):
        as_last_day(end)


def test_the_reconstruction(daily):
    fitted = DailyReconstructor().fit(daily)
    assert fitted.predict(start="2001", end="2001").sizes["time"] == 365
    assert last_day(fitted.predict(end="2000-02")) == "2000-02-29"
    xr.testing.assert_equal(*(fitted.day_field(Sites(-105, 39), date) for date in ("2001", "2001-01-01")))


def test_a_record_may_stop_within_the_last_year(daily):
    fitted = DailyReconstructor().fit(daily.sel(time=slice(None, "2002-06-10")))
    assert last_day(fitted.predict(start="2002", end="2002")) == "2002-06-10"
    for beyond in ("2002-06-11", "2002-07", "2003"):
        with pytest.raises(InputError, match="outside the record"):
            fitted.predict(end=beyond)


def test_the_generator(daily):
    assert DailyGenerator().fit(daily).simulate(start="2031", end="2031").sizes["time"] == 365


def test_the_imputation():
    hourly = hourly_network(days=70)
    month = str(hourly["time"].to_numpy()[0].astype("datetime64[M]") + 1)
    result = HourlyImputer().fit(hourly).predict(Sites.of(hourly)[0], start=month, end=month)
    assert result.sizes["time"] == 24 * pd.Period(month).days_in_month


def test_the_variogram_of_minutes(minutes):
    fitted = MinuteInterpolator().fit(minutes)
    xr.testing.assert_equal(fitted.variogram(end="2019-01"), fitted.variogram(end="2019-01-31T23:59"))


@pytest.mark.parametrize(
    ("command", "data", "end", "expected"),
    [("reconstruct", "daily", "2000", "2000-12-31"), ("interpolate", "minutes", "2019-01", "2019-01-31")],
)
def test_the_commands_that_read_the_date_themselves(request, tmp_path, monkeypatch, command, data, end, expected):
    monkeypatch.chdir(tmp_path)
    dataset = request.getfixturevalue(data)
    write(dataset, "data.nc")
    (tmp_path / "at.csv").write_text(f"station,lon,lat\nx,{dataset['lon'].mean():f},{dataset['lat'].mean():f}\n")
    outcome = CliRunner().invoke(main, [command, "data.nc", "--at", "at.csv", "--end", end, "-o", "out.nc"])
    assert outcome.exit_code == 0, outcome.output
    assert last_day(read("out.nc")) == expected
