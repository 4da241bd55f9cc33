"""Against a real scheduler and workers on loopback, started as a user would start them."""

import socket
import subprocess
import sys

import pytest
import xarray as xr
from click.testing import CliRunner

from tests.networks import daily_network, hourly_network, monthly_network
from thermoscape import ThermoscapeError, on_cluster
from thermoscape.cli import main
from thermoscape.generator import simulation
from thermoscape.homogenisation import Homogeniser
from thermoscape.imputation import daily_extremes
from thermoscape.interpolation import MinuteInterpolator
from thermoscape.io import write
from thermoscape.io.storage import scratch
from thermoscape.runtime import cluster
from thermoscape.spatial import Box, Grid, Sites
from tools.synthetic_minute import TrueFront, synthetic_minute


def free_address():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return f"tcp://127.0.0.1:{probe.getsockname()[1]}"


@pytest.fixture(scope="module")
def dask(tmp_path_factory):
    """The scheduler's address, and the two workers' processes."""
    from distributed import Client

    address, folder = free_address(), tmp_path_factory.mktemp("dask")
    quiet = ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    lines = [["scheduler", "--host", address, *quiet]]
    lines += 2 * [["worker", address, "--host", "127.0.0.1", "--nthreads", "1", "--no-nanny", *quiet]]
    processes = [
        subprocess.Popen([sys.executable, "-m", "dask", *line], cwd=folder, stderr=subprocess.DEVNULL) for line in lines
    ]
    try:
        with Client(address, timeout=90, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=90)
        yield address, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.fixture(scope="module")
def folder(tmp_path_factory, default):
    folder, hourly = tmp_path_factory.mktemp("inputs"), hourly_network(days=20)
    write(daily_network(years=3), folder / "days.nc")
    default.save(folder / "model.nc")
    write(hourly.isel(station=[2, 3]), folder / "hourly.nc")
    write(daily_extremes(hourly.isel(station=[0, 1]), 7, -7), folder / "daily.nc")
    write(monthly_network(12, 6)[1], folder / "monthly.nc")
    return folder


@pytest.mark.parametrize(
    "line",
    [
        "simulate model.nc --members 13 --seed 4",
        "reconstruct days.nc --members 2 --seed 4",
        "impute --hourly hourly.nc --daily daily.nc --hour auto --members 3 --seed 4",
        "observation-hour --hourly hourly.nc --daily daily.nc",
        "homogenise monthly.nc --variable tmax --variable prcp --members 2 --seed 4",
        "infill monthly.nc --variable prcp --members 2 --seed 4",
        "krige monthly.nc --variable tmax --season July --grid 150 --members 2 --seed 4",
    ],
    ids=lambda line: line.split()[0],
)
def test_a_seed_gives_the_same_result_with_a_cluster_and_with_results_on_disk(dask, folder, line, monkeypatch):
    monkeypatch.chdir(folder)
    sent, pack = [], cluster._pack
    monkeypatch.setattr(cluster, "_pack", lambda function: sent.append(function) or pack(function))
    here = CliRunner().invoke(main, f"{line} -o here.nc", catch_exceptions=False)
    assert not sent
    monkeypatch.setattr(scratch, "MOST_IN_MEMORY", 2000)
    there = CliRunner().invoke(main, f"{line} -o there.nc --scheduler {dask[0]}", catch_exceptions=False)
    assert (here.exit_code, there.exit_code) == (0, 0), there.output
    assert sent
    xr.testing.assert_identical(xr.load_dataset("here.nc"), xr.load_dataset("there.nc"))


def test_a_reconstructed_grid_is_split_by_years(dask, folder, monkeypatch):
    monkeypatch.chdir(folder)
    tasks, remote_map = [], cluster._remote_map

    def counting(client, function, items, batch):
        tasks.append(len(items) // batch)
        return remote_map(client, function, items, batch)

    monkeypatch.setattr(cluster, "_remote_map", counting)
    line = "reconstruct days.nc --grid 100 --start 2000-12-20 --end 2002-01-10 --members 2"
    for ending in ("-o here.nc", f"-o there.nc --scheduler {dask[0]}"):
        assert CliRunner().invoke(main, f"{line} {ending}", catch_exceptions=False).exit_code == 0
    assert tasks == [3]
    xr.testing.assert_identical(xr.load_dataset("here.nc"), xr.load_dataset("there.nc"))


def test_each_run_of_the_homogenisation_is_a_task(dask, monkeypatch):
    tasks, remote_map = [], cluster._remote_map
    monkeypatch.setattr(cluster, "_remote_map", lambda *job: tasks.append(len(job[2])) or remote_map(*job))

    def adjusted():
        return Homogeniser("tmax", quick=True).fit(daily_network(5, 5, missing=0.01)).predict(members=70)

    with on_cluster(dask[0]):
        there = adjusted()
    # Tmax and Tmin, and then two further runs for the members beyond the first 30.
    assert tasks[:2] == [2, 2]
    xr.testing.assert_identical(there, adjusted())


def test_interpolation_gives_the_same_result_within_a_cluster(dask):
    def interpolated():
        fitted = MinuteInterpolator().fit(synthetic_minute(6, 3, (TrueFront(1.3),)))
        return fitted.predict(Sites(-97.2, 36.5), members=2, seed=4)

    with on_cluster(dask[0]):
        there = interpolated()
    xr.testing.assert_identical(there, interpolated())


def test_a_worker_is_killed_on_the_way(dask, default, tmp_path, monkeypatch):
    monkeypatch.setattr(simulation, "_BLOCKS_IN_TASK", 1)
    options = {
        "sites": Grid.with_cells(Box.around(default.stations_), 2400),
        "start": "2001-01-01",
        "end": "2001-01-20",
        "members": 2,
    }
    killed_at = []

    def kill_one(fraction, step):
        if fraction > 0 and not killed_at:
            dask[1][0].kill()
            killed_at.append(fraction)

    with on_cluster(dask[0]):
        write(default.stream(**options, progress=kill_one), tmp_path / "out.nc")
    assert killed_at[0] < 0.2
    written = xr.load_dataset(tmp_path / "out.nc", drop_variables=["time_bnds", "crs"])
    xr.testing.assert_equal(written, default.simulate(**options))


def test_no_scheduler(monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with pytest.raises(ThermoscapeError, match="No Dask scheduler answers"), on_cluster(free_address()):
        pass
