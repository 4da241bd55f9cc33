import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr
from compliance_checker.base import BaseCheck

from tests.cf import cf_findings
from thermoscape import InputError
from thermoscape.io import read, to_csv, write
from thermoscape.io.outputs import netcdf
from thermoscape.io.outputs.geotiff import read_geotiff
from thermoscape.spatial import Box, Grid
from thermoscape.stations import validate
from thermoscape.stations.aggregation import to_monthly
from thermoscape.stations.estimates import summarise
from thermoscape.stations.units import VARIABLES

DAYS = pd.date_range("2020-02-28", periods=3)


def known(lon, lat, day):
    return lon % 360 / 10 + lat + 5 * day


def estimate_on(grid):
    """As a method gives it: on (lat, lon, time), with only the labels of the data model."""
    values = known(grid.lon[:, None], grid.lat[:, None], np.arange(len(DAYS)))
    field = grid.label(values, VARIABLES["tmax"].attrs, time=DAYS)
    members = xr.concat([field - 1, field + 1], "member").assign_attrs(field.attrs)
    flag_labels = {"long_name": "origin", "flag_values": np.int8([0, 1]), "flag_meanings": "observed filled"}
    flags = (field.dims, np.ones(field.shape, np.int8), flag_labels)
    return summarise("tmax", members, 0.9).assign(tmax_members=members, tmax_flag=flags)


@pytest.mark.parametrize("source", ["out.tif", "netcdf:out.nc:tmax"])
@pytest.mark.parametrize("box", [Box(-107, 37, -103, 40), Box(177, -20, -176, -15)], ids=["plain", "across 180"])
def test_gdal_finds_known_values_at_their_places(tmp_path, monkeypatch, source, box):
    monkeypatch.chdir(tmp_path)
    grid = Grid(box, 60)
    for name in ("out.tif", "out.nc"):
        write(estimate_on(grid), name)
    with rasterio.open(source) as file:
        assert file.bounds == pytest.approx((box.west, box.south, box.east, box.north))
        for lon, lat in ((grid.lon_axis[0], grid.lat_axis[1]), (grid.lon_axis[-1], grid.lat_axis[-1])):
            assert file.read(3)[file.index(lon, lat)] == pytest.approx(known(lon, lat, 2), abs=1e-4)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["out.nc", "out.tif"]


def test_a_geotiff_of_one_cell_covers_its_box_and_is_read_back(tmp_path):
    result = estimate_on(Grid(Box(10, 50, 11, 50.5), 500))
    write(result, tmp_path / "out.tif")
    with rasterio.open(tmp_path / "out.tif") as file:
        assert file.bounds == pytest.approx((10, 50, 11, 50.5))
    members = read_geotiff(tmp_path / "out.tif")["tmax_members"]
    np.testing.assert_allclose(members, result["tmax_members"].transpose(*members.dims), rtol=1e-6)


def test_what_a_geotiff_cannot_hold(tmp_path, network):
    with pytest.raises(InputError, match="holds a grid"):
        write(network, tmp_path / "out.tif")
    with pytest.raises(InputError, match="evenly spaced"):
        write(estimate_on(Grid(Box(0, 0, 4, 4), 60)).isel(lon=[0, 1, 4]), tmp_path / "out.tif")
    assert not list(tmp_path.iterdir())


def test_any_estimate_is_finished_and_is_itself_unchanged(tmp_path):
    result = estimate_on(Grid(Box(0, 0, 4, 3), 60))
    before = result.copy(deep=True)
    write(result, tmp_path / "out.nc")
    xr.testing.assert_identical(result, before)
    assert cf_findings(tmp_path / "out.nc", BaseCheck.LOW) == []
    written = xr.load_dataset(tmp_path / "out.nc")
    assert written["tmax_members"].dims == ("member", "time", "lat", "lon")
    assert written["tmax"].attrs["ancillary_variables"] == "tmax_sd tmax_lower tmax_upper tmax_flag"
    assert written["tmax_sd"].attrs["standard_name"] == "air_temperature standard_error"
    assert written["tmax_upper"].attrs["cell_methods"] == "time: maximum"
    write(written[["tmax"]], tmp_path / "part.nc")
    assert cf_findings(tmp_path / "part.nc", BaseCheck.LOW) == []


def test_a_large_grid_is_turned_piece_by_piece(tmp_path, monkeypatch):
    result = estimate_on(Grid(Box(0, 0, 4, 3), 60))
    write(result, tmp_path / "whole.nc")
    monkeypatch.setattr(netcdf, "SLAB_BYTES", 400)
    write(result, tmp_path / "pieces.nc")
    xr.testing.assert_identical(xr.load_dataset(tmp_path / "pieces.nc"), xr.load_dataset(tmp_path / "whole.nc"))


def test_a_winter_begins_in_the_year_before(tmp_path):
    write(xr.Dataset({"frost": ("year", [3, 4])}, {"year": [1900, 2000]}, {"season": "DJF"}), tmp_path / "out.nc")
    bounds = np.datetime_as_string(xr.load_dataset(tmp_path / "out.nc")["time_bnds"], "D")
    assert bounds.tolist() == [["1899-12-01", "1900-03-01"], ["1999-12-01", "2000-03-01"]]


def test_an_index_keeps_its_own_bounds_and_methods(tmp_path):
    years = pd.date_range("2000", periods=3, freq="YS")
    bounds = np.stack([years[:-1], years[1:]], axis=1)
    labels = {"long_name": "frost days", "units": "1", "cell_methods": "time: sum"}
    coords = {"time": ("time", years[:-1], {"bounds": "span"}), "span": (("time", "ends"), bounds)}
    write(xr.Dataset({"frost": ("time", [3, 2**40], labels)}, coords), tmp_path / "out.nc")
    written = xr.load_dataset(tmp_path / "out.nc")
    np.testing.assert_array_equal(written["span"], bounds)
    assert (written["frost"].attrs, written["frost"][1]) == (labels, 2**40)
    assert cf_findings(tmp_path / "out.nc") == []


def test_labels_from_another_file_give_way_to_what_the_values_now_are(tmp_path, network):
    stale = {"units": "mm", "standard_name": "precipitation_flux", "cell_methods": "time: mean", "grid_mapping": "gone"}
    months = to_monthly(network)
    record = months.assign(prcp=abs(months["tmax"]).drop_attrs(deep=False).assign_attrs(stale))
    write(record.assign_attrs(history="Measured."), tmp_path / "out.nc")
    written = xr.load_dataset(tmp_path / "out.nc")
    assert written["prcp"].attrs["standard_name"] == "lwe_thickness_of_precipitation_amount"
    assert written["prcp"].attrs["cell_methods"] == "time: sum"
    assert written.attrs["history"].startswith("Measured.\nThermoscape")
    assert cf_findings(tmp_path / "out.nc") == []


def test_daily_rain_is_a_rate_in_the_file_and_totals_when_read(tmp_path, network):
    record = validate(xr.Dataset({"prcp": (network["tmax"].dims, np.full(network["tmax"].shape, 2.0))}, network.coords))
    write(record.assign(prcp_sd=record["prcp"].drop_attrs(deep=False).assign_attrs(units="mm")), tmp_path / "days.nc")
    assert cf_findings(tmp_path / "days.nc") == []
    written = xr.load_dataset(tmp_path / "days.nc")
    assert written["prcp"].attrs["units"] == written["prcp_sd"].attrs["units"] == "mm day-1"
    xr.testing.assert_identical(read(tmp_path / "days.nc")["prcp"].drop_attrs(), record["prcp"].drop_attrs())
    sums = written["prcp"].resample(time="MS").sum(keep_attrs=True).to_dataset()
    sums.to_netcdf(tmp_path / "sums.nc")
    assert validate(sums)["prcp"][0, 0] == read(tmp_path / "sums.nc")["prcp"][0, 0] == 62


def test_totals_of_several_days_are_kept(tmp_path):
    rain, totals, days = [[1, np.nan, np.nan]], [[np.nan, np.nan, 7]], [[np.nan, np.nan, 2]]
    dims = ("station", "time")
    variables = {"prcp": (dims, rain), "multiday_prcp": (dims, totals), "multiday_days": (dims, days)}
    record = validate(xr.Dataset(variables, {"station": ["a"], "time": DAYS}))
    write(record, tmp_path / "out.nc")
    assert cf_findings(tmp_path / "out.nc") == []
    xr.testing.assert_equal(read(tmp_path / "out.nc"), record)


@pytest.mark.parametrize("suffix", [".csv", ".parquet"])
@pytest.mark.parametrize(("main", "side"), [("time", "month"), ("time", "date"), ("year", "other_year")])
def test_a_side_table_does_not_repeat_the_rows_of_a_series(tmp_path, caplog, suffix, main, side):
    result = xr.Dataset(
        {"prcp": (main, [1.0, 2.0]), "normal": (side, [5.0, 6.0, 7.0])}, {main: [1, 2], side: [1, 2, 3]}
    )
    load = pd.read_csv if suffix == ".csv" else pd.read_parquet

    write(result, tmp_path / f"both{suffix}")
    assert load(tmp_path / f"both{suffix}")["prcp"].tolist() == [1, 2]
    assert f"leaves out what is on {side}: normal" in caplog.text
    assert to_csv(result) == f"{main},prcp\n1,1.0\n2,2.0\n"

    write(result[["normal"]], tmp_path / f"side{suffix}")
    assert load(tmp_path / f"side{suffix}")["normal"].tolist() == [5, 6, 7]
