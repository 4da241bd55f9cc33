"""Every command's output, opened by the tools that climatologists use."""

import netCDF4
import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr
from pyarrow import parquet

from tests.cf import cf_findings
from tests.networks import daily_network, monthly_network
from thermoscape import InputError
from thermoscape.io import read, write
from tools.synthetic_minute import TrueFront, synthetic_minute

RESULTS = [
    *("model", "converted", "simulated", "members", "simulated_grid", "infilled", "kriged_sites", "kriged_grid"),
    *("imputed", "corrected", "hour", "interpolated", "indices", "indices_grid", "homogenised"),
    *("reconstructed", "reconstructed_grid"),
]


@pytest.mark.parametrize("name", RESULTS)
def test_the_checker_finds_no_cf_error(outputs, name):
    assert cf_findings(outputs / f"{name}.nc") == []
    with netCDF4.Dataset(outputs / f"{name}.nc") as file:
        assert not any(variable.dtype == np.int64 for variable in file.variables.values())
        assert not any("_FillValue" in file[key].ncattrs() for key in ("lon", "lat"))
        assert file.history.startswith("Thermoscape")


def test_fronts_and_stations_without_a_position_are_cf_too(run):
    write(synthetic_minute(6, 3, (TrueFront(1.3),)), "data.nc")
    assert "Front 1" in run("interpolate data.nc --grid 150 --members 1 -o fronts.nc")
    write(daily_network(stations=3, years=1).drop_vars(["lon", "lat"]), "data.csv")
    run("convert data.csv -o unplaced.nc")
    assert cf_findings("fronts.nc") == cf_findings("unplaced.nc") == []


@pytest.mark.parametrize(
    ("name", "variable", "methods", "first_cell"),
    [
        ("simulated", "tmin", "time: minimum", ["2030-06-01", "2030-06-02"]),
        ("infilled", "tmax_members", "time: maximum within days time: mean over days", ["1950-01-01", "1950-02-01"]),
        ("converted", "prcp", "time: sum", ["1950-01-01", "1950-02-01"]),
        (
            "areal",
            "areal_mean",
            "area: mean time: maximum within days time: mean over days",
            ["1950-07-01", "1950-08-01"],
        ),
        ("imputed", "temperature", "time: point", None),
    ],
)
def test_each_value_says_what_time_it_stands_for(outputs, name, variable, methods, first_cell):
    result = xr.load_dataset(outputs / f"{name}.nc")
    assert result[variable].attrs["cell_methods"] == methods
    bounds = result["time"].attrs.get("bounds")
    assert (bounds and np.datetime_as_string(result[bounds][0], "D").tolist()) == first_cell


def test_seasonal_means_are_not_taken_for_a_stations_record(run, outputs):
    run(f"krige {outputs}/months.nc --variable prcp --season MAM --years 1951:1953 -o springs.nc")
    with pytest.raises(InputError, match="covers 92 days"):
        read("springs.nc")


@pytest.mark.parametrize(
    ("name", "variable", "step", "band", "label"),
    [
        ("simulated_grid", "tmax", {"member": 1, "time": 2}, 8, "tmax member 1 2030-06-03"),
        ("reconstructed_grid", "tmin", {"time": 13}, 14, "tmin 2002-01-02"),
        ("kriged_grid", "tmax_sd", {"year": 3}, 4, "tmax_sd 1953"),
        ("interpolated", "temperature", {"time": 61}, 62, "temperature 2020-10-04T01:01:00Z"),
    ],
)
def test_gdal_reads_each_cell_at_its_place(outputs, name, variable, step, band, label):
    field = xr.load_dataset(outputs / f"{name}.nc")[variable].isel(step)
    lon, lat = (axis.ravel() for axis in np.meshgrid(field["lon"], field["lat"]))
    with rasterio.open(outputs / f"{name}.tif") as file:
        number = file.descriptions.index(label) + 1
        assert (file.crs.to_epsg(), file.units[number - 1]) == (4326, "degC")
        found = [value for (value,) in file.sample(zip(lon, lat, strict=True), number)]
    np.testing.assert_allclose(found, field.to_numpy().ravel(), rtol=1e-6)
    with rasterio.open(f"netcdf:{outputs / name}.nc:{variable}") as file:
        assert file.crs.to_epsg() == 4326
        found = [value for (value,) in file.sample(zip(lon, lat, strict=True), band)]
    np.testing.assert_allclose(found, field.to_numpy().ravel(), rtol=1e-6)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("convert absent.csv", "at stations. Write .nc"),
        ("infill absent.csv --variable prcp", "at stations. Write .nc"),
        ("krige absent.csv --variable prcp", "Give --grid"),
        ("simulate absent.nc --at absent.csv", "Give --grid"),
        ("interpolate example:plains-minute --grid 100 --members 50", "up to 65,535 bands"),
    ],
)
def test_a_geotiff_that_cannot_be_is_refused_before_the_work(run, line, message):
    assert message in run(f"{line} -o out.tif", fails=True)


@pytest.mark.parametrize("name", ["converted", "infilled", "kriged_grid", "imputed", "hour", "members"])
def test_parquet_holds_the_csvs_table(outputs, name):
    typed, text = pd.read_parquet(outputs / f"{name}.parquet"), pd.read_csv(outputs / f"{name}.csv")
    assert list(typed) == list(text)
    numbers = list(typed.select_dtypes("number"))
    np.testing.assert_allclose(typed[numbers].astype(float), text[numbers].astype(float), rtol=1e-6)


def test_parquet_keeps_ids_zones_units_and_provenance(outputs):
    members = pd.read_parquet(outputs / "members.parquet")
    assert list(members["station"].unique()) == ["NA", "=007"]
    assert (members.attrs["seed"], members["time"].iloc[0]) == (0, pd.Timestamp("2030-06-01"))
    schema = parquet.read_schema(outputs / "imputed.parquet")
    assert (schema.field("time").type.tz, schema.field("temperature_sd").metadata[b"units"]) == ("UTC", b"degC")


@pytest.mark.parametrize("suffix", ["nc", "parquet"])
@pytest.mark.parametrize(("name", "variable"), [("converted", "prcp"), ("simulated", "tmin"), ("corrected", "tavg")])
def test_records_are_read_back(outputs, name, variable, suffix):
    written = xr.load_dataset(outputs / f"{name}.nc")[variable].isel(member=0, missing_dims="ignore")
    record = read(outputs / f"{name}.{suffix}")
    np.testing.assert_array_equal(record["time"], written["time"])
    np.testing.assert_allclose(record[variable], written, rtol=1e-6)
    assert not {"crs", "time_bnds"} & set(record.variables)


@pytest.mark.filterwarnings("ignore:Variable has a non-conforming standard_name")  # It prefers a flux of mass.
@pytest.mark.filterwarnings("ignore:The 'name' property")
def test_xclim_computes_indices_from_the_files_as_they_are(run, default):
    import xclim

    days = daily_network(stations=3, years=2, missing=0)
    rain = np.random.default_rng(0).gamma(0.3, 8, days["tmax"].shape).round(1)
    write(days.assign(prcp=(days["tmax"].dims, rain, {"units": "mm"})), "days.nc")
    run("convert days.nc -o record.nc")
    default.save("model.nc")
    run("simulate model.nc --grid 150 --start 2030-01-01 --end 2031-12-31 -o grid.nc")
    for name in ("record.nc", "grid.nc"):
        data = xr.load_dataset(name)
        with xclim.set_options(cf_compliance="raise"):
            frost = xclim.atmos.frost_days(data["tmin"])
            hottest = xclim.atmos.tx_max(data["tmax"])
        np.testing.assert_array_equal(frost, (data["tmin"] < 0).resample(time="YS").sum())
        in_celsius = xclim.units.convert_units_to(hottest, "degC")
        np.testing.assert_allclose(in_celsius, data["tmax"].resample(time="YS").max(), atol=1e-3)
    prcp = xr.load_dataset("record.nc")["prcp"]
    yearly = prcp.resample(time="YS")
    np.testing.assert_allclose(xclim.atmos.precip_accumulation(prcp), yearly.sum(), rtol=1e-6)
    np.testing.assert_allclose(xclim.atmos.max_1day_precipitation_amount(prcp), yearly.max(), rtol=1e-6)
    wet_days = xclim.atmos.wetdays(prcp, thresh="1.05 mm/day")
    np.testing.assert_array_equal(wet_days, (prcp > 1.05).resample(time="YS").sum())


def test_a_script_for_the_released_files_still_runs(run):
    write(monthly_network(stations=4, years=2)[0], "data.nc")
    data = xr.load_dataset("data.nc")
    assert set(data.data_vars) == {"tmin", "tmax", "prcp"}
    assert (data * 1.8 + 32).sel(station="0001").resample(time="YS").mean()["tmax"].shape == (2,)
    assert len(data["tmax"].to_dataframe()) == 4 * 24
    data.isel(station=[0]).to_netcdf("part.nc")
    write(data, "again.csv")
    assert len(pd.read_csv("again.csv")) == 4 * 24
    write(data, "again.nc")
    xr.testing.assert_identical(xr.load_dataset("again.nc"), data)
    with netCDF4.Dataset("data.nc") as file:
        assert list(file["station"][:]) == ["0000", "0001", "0002", "0003"]
