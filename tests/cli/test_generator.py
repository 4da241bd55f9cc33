import json
import socket
from pathlib import Path

import pytest
import xarray as xr

from thermoscape import __version__
from thermoscape.generator import DailyGenerator
from thermoscape.io import read, write
from thermoscape.spatial import Sites


def test_from_a_csv_to_simulated_sites_and_a_grid(run, network):
    write(network.drop_vars(["lon", "lat"]), "data.csv")
    write(network[["lon", "lat"]].reset_coords(), "where.csv")
    assert "Kept without a position" in run("convert data.csv -o unplaced.nc")
    assert "no position (give one with --stations)" in run("fit unplaced.nc -o model.nc", fails=True)
    assert "14 stations with bandwidths of 40.0 km and 9.0 days" in run(
        "fit data.csv --stations where.csv -o model.nc --paper --bandwidth 40 --time-bandwidth 9"
    )
    Path("sites.csv").write_text("station,lon,lat\n001,-105,39\n")
    period = "--start 2024-02-01 --end 2024-03-01"
    assert "terrain" in run(f"simulate model.nc -o sites.nc --at sites.csv {period} --members 3 --seed 7")
    written = xr.load_dataset("sites.nc")
    expected = DailyGenerator(paper=True, bandwidth=40, time_bandwidth=9).fit(network)
    xr.testing.assert_allclose(
        written.drop_vars(["time_bnds", "crs"]),
        expected.simulate(Sites(-105, 39, ids=["001"]), start="2024-02-01", end="2024-03-01", members=3, seed=7),
        atol=1e-3,
    )
    assert (written.attrs["input"], written.attrs["seed"], written.attrs["thermoscape_version"]) == (
        "data.csv",
        7,
        __version__,
    )
    assert json.loads(written.attrs["settings"])["bandwidth"] == 40
    run(f"simulate model.nc -o grid.nc --grid 50 {period}")
    assert xr.load_dataset("grid.nc")["tmin"].dims == ("member", "time", "lat", "lon")
    run(f"simulate model.nc -o stations.csv {period}")
    assert read("stations.csv")["tmax"].count() == 14 * 30


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("fit absent.nc -o out.nc", "absent.nc: No such file"),
        ("fit example:mars -o out.nc", "colorado-daily"),
        ("fit data.nc -o out.csv", "must end in .nc"),
        ("fit data.nc -o data.nc", "also an input"),
        ("fit data.nc -o out.nc --bandwidth nan", "positive number"),
        ("fit data.nc -o out.nc --bandwidth wide", "neither"),
        ("fit model.nc -o out.nc", "a fitted model, not station data"),
        ("simulate data.nc -o out.nc", "not a fitted daily generator"),
        ("simulate model.nc -o out.nc --grid 0", "positive number"),
        ("simulate model.nc -o out.nc --grid 5 --at x.csv", "not both"),
        ("simulate model.nc -o out.nc --paper", "Fit it again"),
        ("simulate model.nc -o out.nc --grid 0.3 --members 9999", "GB are free"),
        ("serve absent.nc", "No such file"),
    ],
)
def test_bad_input_gets_a_message_and_writes_nothing(run, network, default, line, message):
    write(network, "data.nc")
    default.save("model.nc")
    assert message in run(line, fails=True)
    assert sorted(path.name for path in Path().iterdir()) == ["data.nc", "model.nc"]


def test_a_port_in_use(run):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "another --port" in run(f"serve --port {taken.getsockname()[1]}", fails=True)
