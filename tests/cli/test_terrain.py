from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from tests.networks import monthly_network
from tests.terrains import geotiff, gridded
from thermoscape.areal import ArealKriging
from thermoscape.io import read, write
from thermoscape.spatial import Box, Region, Sites, terrain_elevation

WEST = Box(-115, 30, -90, 48)


def ramp(lon, lat):
    return 1500 + 30 * (lon + 105) + 20 * (lat - 39)


def test_krige_takes_stations_cells_and_region_from_the_terrain(run):
    data = monthly_network(stations=16, years=12)[0]
    write(data, "data.nc")
    geotiff("high.tif", WEST, height=lambda *at: terrain_elevation(*at) + 500, size=600)
    line = "krige data.nc --variable tmax --years 1951:1953 --grid 80 -o out.nc --terrain"
    run(f"{line} high.tif")
    result = xr.load_dataset("out.nc")
    model = ArealKriging("tmax", "annual").fit(data, years=(1951, 1953))
    expected = model.areal_mean(Region.of_network(model.stations_).on("high.tif"))
    np.testing.assert_allclose(result["areal_mean"], expected["areal_mean"])
    assert (result["areal_mean"] < model.areal_mean()["areal_mean"] - 1).all()
    np.testing.assert_array_equal(result.attrs["network_lon"], data["lon"])
    assert result.attrs["network_names"].split("\n") == Sites.of(data).names.tolist()
    assert result.attrs["terrain"] == "high.tif"

    geotiff("part.tif", Box(-115, 30, float(data["lon"].mean()), 48), height=ramp)
    printed, notes = run(f"{line} part.tif"), xr.load_dataset("out.nc").attrs["notes"]
    for gap in ("cells on land", "of the stations' box, so the bundled terrain was used"):
        assert printed.count(gap) == notes.count(gap) == 1


def test_fit_and_simulate(run, network):
    write(network.drop_vars("elevation"), "data.nc")
    gridded(WEST, height=ramp).to_netcdf("dem.nc")
    assert "dem.nc's was used" in run("fit data.nc -o model.nc --bandwidth 40 --time-bandwidth 9 --terrain dem.nc")
    line = "simulate model.nc --start 2024-02-01 --end 2024-02-03 -o out.nc --terrain dem.nc"
    for where in ("", "--grid 50"):
        assert ("no effect" in run(f"{line} {where}")) == (not where)
        result = xr.load_dataset("out.nc")
        assert abs(result["elevation"] - ramp(result["lon"], result["lat"])).max() < 0.1
    np.testing.assert_array_equal(result.attrs["network_lat"], network["lat"])
    Path("sites.csv").write_text("station,lon,lat\nin,-105,39\nout,-80,39\n")
    assert "does not cover 1 of 2 sites" in run(f"{line} --at sites.csv")
    assert "does not cover 1 of 2 sites" in xr.load_dataset("out.nc").attrs["notes"]


def test_interpolate(run):
    data = read("example:plains-minute").isel(time=slice(1440))
    write(data, "data.nc")
    geotiff("dem.tif", WEST, height=ramp)
    run("interpolate data.nc --grid 100 --no-fronts --terrain dem.tif -o out.nc")
    result = xr.load_dataset("out.nc")
    np.testing.assert_allclose(result["elevation"].T, ramp(result["lon"], result["lat"]), atol=0.1)
    np.testing.assert_array_equal(result.attrs["network_lon"], data["lon"])


def test_convert_checks_and_mends_elevations_by_the_terrain(run, network):
    write(network.assign_coords(elevation=network["elevation"] * 0 + 5000), "data.nc")
    geotiff("dem.tif", WEST, height=ramp)
    run("convert data.nc --fix elevation --terrain dem.tif -o out.nc")
    result = xr.load_dataset("out.nc")
    np.testing.assert_allclose(result["elevation"], ramp(result["lon"], result["lat"]), atol=0.6)


@pytest.mark.parametrize(
    "line",
    [
        "convert data.nc",
        "reconstruct data.nc",
        "fit data.nc",
        "simulate data.nc",
        "krige data.nc --variable tmax",
        "infill data.nc --variable tmax",
        "interpolate data.nc --grid 10",
        "impute --hourly data.nc --daily data.nc --hour 7",
        "observation-hour --hourly data.nc --daily data.nc",
    ],
)
def test_the_terrain_is_checked_first_and_never_overwritten(run, line):
    Path("dem.nc").write_text("heights")
    assert "is also an input" in run(f"{line} --terrain dem.nc -o dem.nc", fails=True)
    assert "neither GeoTIFF nor NetCDF" in run(f"{line} --terrain dem.nc -o out.nc", fails=True)
