"""Real faults, each in a process of its own."""

import os
import signal
import subprocess
import sys
from textwrap import dedent

import pytest
import xarray as xr

from thermoscape.io import write

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX limits and signals")

ADDED = ["time_bnds", "crs"]
OPENING = """
import os, resource, signal
from pathlib import Path
from thermoscape import ThermoscapeError
from thermoscape.generator import DailyGenerator
from thermoscape.io import write
from thermoscape.io.storage.cached_results import cached_dataset
from thermoscape.spatial import Box, Grid
model = DailyGenerator.load("model.nc")
"""


def run(code, folder, model):
    model.save(folder / "model.nc")
    for name in ("out.nc", "out.csv"):
        (folder / name).write_text("earlier")
    done = subprocess.run(
        [sys.executable, "-c", OPENING + dedent(code)],
        cwd=folder,
        env=os.environ | {"THERMOSCAPE_CACHE": str(folder / "cache")},
        capture_output=True,
        text=True,
    )
    assert [(folder / name).read_text() for name in ("out.nc", "out.csv")] == ["earlier", "earlier"]
    return done


def test_a_full_disk_costs_neither_the_earlier_file_nor_the_fit(tmp_path, default):
    # The system refuses writes beyond the limit part-way through a file, as a full disk does.
    code = """
        result = model.simulate()
        resource.setrlimit(resource.RLIMIT_FSIZE, (40_000, resource.RLIM_INFINITY))
        for content in (result, model.stream()):
            for name in ("out.nc", "out.csv"):
                try:
                    write(content, name)
                except ThermoscapeError as error:
                    print(error)
        resource.setrlimit(resource.RLIMIT_FSIZE, (4_000, resource.RLIM_INFINITY))
        grid = model.stream(Grid(Box(-107, 37, -103, 41), 40), start="2030-01-01", end="2030-01-10")
        for name in ("out.tif", "out.parquet"):
            try:
                write(grid, name)
            except ThermoscapeError as error:
                print(error)
        assert cached_dataset(result, {}, lambda: result) is result
        resource.setrlimit(resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
        write(result, "later.nc")
    """
    done = run(code, tmp_path, default)
    assert done.returncode == 0, done.stderr
    assert done.stdout.count("Is the disk full?") == 6
    assert not list(tmp_path.rglob("*.part"))
    assert not list((tmp_path / "cache").iterdir())
    xr.testing.assert_equal(xr.load_dataset(tmp_path / "later.nc", drop_variables=ADDED), default.simulate())


def test_a_kill_leaves_the_earlier_file_and_a_later_write_tidies_up(tmp_path, default):
    code = """
        def kill(fraction, step):
            if fraction > 0.5:
                os.kill(os.getpid(), signal.SIGKILL)
        write(model.stream(members=40, progress=kill), "out.nc")
    """
    assert run(code, tmp_path, default).returncode == -signal.SIGKILL
    (left,) = tmp_path.glob(".out.nc.*.part")
    result = default.simulate()
    write(result, tmp_path / "out.nc")
    assert left.exists(), "so fresh a file may be another writer's"
    os.utime(left, (0, 0))
    write(result, tmp_path / "out.nc")
    assert not left.exists()
    xr.testing.assert_equal(xr.load_dataset(tmp_path / "out.nc", drop_variables=ADDED), result)
