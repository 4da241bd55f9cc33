"""Streams of an estimate, its flag and perhaps its members, in every format. The values are synthetic."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.cf import cf_findings
from thermoscape.io import Stream, write
from thermoscape.io.outputs.geotiff import read_geotiff
from thermoscape.io.outputs.netcdf import _rectangles
from thermoscape.io.streaming import Block
from thermoscape.spatial import Box, Grid, Sites
from thermoscape.stations.estimates import estimate_attrs
from thermoscape.stations.units import VARIABLES

DAYS = np.arange("2000-12-28", "2001-01-04", dtype="datetime64[D]")
FLAG = {"long_name": "origin", "flag_values": np.int8([0, 1]), "flag_meanings": "observed estimated"}


@pytest.fixture(params=["stations", "grid"])
def sites(request):
    if request.param == "grid":
        return Grid(Box(west=-106, south=39, east=-105, north=40), 20)
    return Sites(
        np.linspace(-106, -105, 20), np.linspace(39, 40, 20), 1500 + np.arange(20), ids=list("abcdefghijklmnopqrst")
    )


def streamed(sites, members, cuts=(0, 3, 17, None)):
    """A stream in blocks of a year at some of the sites, and the arrays that it is cut from."""
    random, shape = np.random.default_rng(0), (len(DAYS), len(sites))
    variables = estimate_attrs("tmax", VARIABLES["tmax"].attrs, 0.9)
    arrays = {name: random.normal(size=shape).astype(np.float32) for name in variables}
    arrays["tmax_flag"], variables["tmax_flag"] = random.integers(2, size=shape, dtype=np.int8), FLAG
    single = {name: array.dtype for name, array in arrays.items()}
    if members:
        arrays["tmax_members"] = random.normal(size=(members, *shape)).astype(np.float32)
        variables["tmax_members"] = variables["tmax"]

    def blocks():
        for year in (slice(0, 4), slice(4, 7)):
            for cut in pairwise(cuts):
                part = slice(*cut)
                yield Block(slice(0, members), year, part, {name: a[..., year, part] for name, a in arrays.items()})

    return Stream(sites, DAYS, members, variables, {"title": "Synthetic"}, blocks, single), arrays


def flat(array):
    """On (…, time, site)."""
    values = array.transpose("member", "time", ..., missing_dims="ignore").to_numpy()
    return values if "station" in array.dims else values.reshape(*values.shape[:-2], -1)


@pytest.mark.parametrize("members", [0, 2])
def test_a_loaded_stream_has_each_variable_in_its_own_shape_and_type(sites, members):
    stream, arrays = streamed(sites, members)
    loaded, outline = stream.load(), stream.outline()
    assert ("member" in loaded.coords) == bool(members)
    assert stream.nbytes == sum(array.nbytes for array in arrays.values())
    assert loaded["tmax"].dims == (("time", "lat", "lon") if isinstance(sites, Grid) else ("station", "time"))
    for name, array in arrays.items():
        np.testing.assert_array_equal(flat(loaded[name]), array, strict=True)
        assert (outline[name].sizes, outline[name].dtype) == (loaded[name].sizes, array.dtype)


@pytest.mark.parametrize(("members", "cuts"), [(0, (0, None)), (2, (0, 3, 17, None))])
def test_netcdf_of_a_stream_is_that_of_the_loaded_result(sites, members, cuts, tmp_path):
    stream, _ = streamed(sites, members, cuts)
    write(stream, tmp_path / "streamed.nc")
    write(stream.load(), tmp_path / "loaded.nc")
    written = xr.load_dataset(tmp_path / "streamed.nc")
    xr.testing.assert_identical(written, xr.load_dataset(tmp_path / "loaded.nc"))
    assert written["tmax_flag"].dtype == np.int8
    assert cf_findings(tmp_path / "streamed.nc") == []


@pytest.mark.parametrize("members", [0, 2])
@pytest.mark.parametrize("suffix", [".csv", ".parquet"])
def test_a_table_has_one_row_for_each_member_site_and_day(sites, members, suffix, tmp_path):
    stream, arrays = streamed(sites, members)
    write(stream, path := tmp_path / f"out{suffix}")
    table = pd.read_csv(path, dtype={"station": str}) if suffix == ".csv" else pd.read_parquet(path)
    assert len(table) == max(members, 1) * len(DAYS) * len(sites)
    assert ("member" in table) == bool(members)
    assert table["tmax_flag"].dtype.kind == "i"
    day = pd.Index(DAYS).get_indexer(pd.to_datetime(table["time"]))
    site = pd.Index(sites.ids).get_indexer(table["station"])
    for name, array in arrays.items():
        expected = array[day, site] if name in stream.single else array[table["member"], day, site]
        np.testing.assert_array_equal(table[name].astype(array.dtype), expected)


@pytest.mark.parametrize("members", [0, 2])
def test_a_geotiff_has_bands_of_members_only_where_there_are_members(members, tmp_path):
    stream, arrays = streamed(Grid(Box(west=-106, south=39, east=-105, north=40), 20), members)
    write(stream, tmp_path / "out.tif")
    written = read_geotiff(tmp_path / "out.tif")
    for name, array in arrays.items():
        np.testing.assert_array_equal(flat(written[name]), array)
    assert written["tmax_flag"].attrs["flag_meanings"] == "observed estimated"
    assert written["tmax_flag"].attrs["flag_values"].tolist() == [0, 1]


@settings(derandomize=True)
@given(start=st.integers(0, 50), count=st.integers(1, 50), width=st.integers(1, 12))
def test_a_run_of_cells_is_at_most_three_rectangles(start, count, width):
    cells = np.arange(100 * width).reshape(-1, width)
    parts = [cells[rectangle].ravel() for rectangle in _rectangles(start, start + count, width)]
    assert len(parts) <= 3
    assert np.concatenate(parts).tolist() == list(range(start, start + count))
