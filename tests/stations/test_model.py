import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from thermoscape import InputError
from thermoscape.stations import EXAMPLES, day_of_year, is_synthetic, load_example, resolution, validate


def small():
    return xr.Dataset(
        {"tmax": (("time", "station"), [[50.0, 68.0], [32.0, np.nan]], {"units": "degrees Fahrenheit"})},
        {
            "station": [b"007", b"A"],
            "time": pd.to_datetime(["2000-01-02", "2000-01-01"]),
            "lon": ("station", [255.0, 10.0]),
            "lat": ("station", [40.0, -5.0]),
            "elevation": ("station", [1000.0, -9999.0], {"units": "ft"}),
        },
    )


def test_validate_standardises_and_leaves_its_argument_alone():
    given = small()
    result = validate(given)
    assert result["station"].to_numpy().tolist() == ["007", "A"]
    np.testing.assert_allclose(result["tmax"], [[0, 10], [np.nan, 20]], atol=1e-12)
    np.testing.assert_allclose(result["lon"], [-105, 10])
    np.testing.assert_allclose(result["elevation"], [304.8, np.nan])
    assert "elevations" in result.attrs["notes"]
    xr.testing.assert_identical(given, small())
    xr.testing.assert_identical(validate(result), result)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda d: d.rename(station="site"), "got time, site"),
        (lambda d: d.rename(tmax="wind"), "got wind"),
        (lambda d: d.assign_coords(station=["A", "A"]), "repeat: A"),
        (lambda d: d.assign_coords(lat=("station", [40.0, -105.0])), "Station A has latitude -105"),
        (lambda d: d.assign_coords(time=[1, 2]), "must hold dates"),
        (lambda d: d.assign_coords(time=pd.to_datetime(["2000-01-01"] * 2)), "Times must differ"),
        (lambda d: d.assign(tmax=d["tmax"].assign_attrs(units="furlongs")), "furlongs"),
        (lambda d: d.isel(time=[]), "empty"),
    ],
)
def test_errors_say_what_was_received(spoil, message):
    with pytest.raises(InputError, match=message):
        validate(spoil(small()))


def test_a_few_impossible_values_are_dropped_but_undeclared_units_are_refused(network):
    spoilt = network.copy(deep=True)
    spoilt["tmax"][3, 5:7] = [-9999, np.inf]
    result = validate(spoilt)
    assert result["tmax"][3, 5:7].isnull().all()
    assert "0003 (2)" in result.attrs["notes"]
    with pytest.raises(InputError, match="units are probably not degC"):
        validate(network * 1.8 + 32)


@given(st.dates(pd.Timestamp("1700-01-01").date(), pd.Timestamp("2200-01-01").date()))
def test_a_date_has_the_same_day_number_in_every_year(date):
    common = pd.Timestamp(2001, date.month, min(date.day, 28) if date.month == 2 else date.day)
    assert day_of_year(date) == common.day_of_year


@pytest.mark.parametrize(("step", "expected"), [("MS", "monthly"), ("D", "daily"), ("h", "sub-daily")])
def test_resolution(step, expected):
    assert resolution(small().assign_coords(time=pd.date_range("2000", periods=2, freq=step))) == expected


@pytest.mark.parametrize("name", EXAMPLES)
def test_examples_say_whether_they_are_synthetic(name):
    assert is_synthetic(load_example(name)) == ("Synthetic" in EXAMPLES[name])


def test_the_daily_example_has_real_stations_and_normals():
    example = load_example("colorado-daily")
    assert dict(example.sizes) == {"station": 145, "time": 10958}
    assert 0.05 < example["tmax"].isnull().mean() < 0.25
    assert example["tmax"].sel(station="050848").mean() == pytest.approx(17.7, abs=0.7)
