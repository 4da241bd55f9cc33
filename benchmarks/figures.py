"""Time and size of exported maps, and the ground of a page's map: ``python -m benchmarks figures``."""

import os
import tempfile
import time
from pathlib import Path

import numpy as np
import shapely

from benchmarks.measure import command, real_data, report, report_machine
from thermoscape.cli import main as thermoscape
from thermoscape.io import read
from thermoscape.plot import Basemap
from thermoscape.spatial import Sites

REPEATS = 3


def children_cpu_seconds() -> float:
    times = os.times()
    return times.children_user + times.children_system


def exports(folder: Path) -> None:
    grid = folder / "grid.nc"
    line = "krige example:colorado-monthly --variable tmax --season July --years 1990 --grid 4 -o"
    thermoscape([*line.split(), str(grid)], standalone_mode=False)
    for suffix in ("svg", "pdf", "png", "html"):
        figure = folder / f"map.{suffix}"
        before = children_cpu_seconds()
        cost = command("plot", grid, "-o", figure, repeats=REPEATS)
        cpu, megabytes = (children_cpu_seconds() - before) / REPEATS, figure.stat().st_size / 1e6
        report(f"plot, Colorado at 4 km, {suffix}", f"{cpu:.1f} s of CPU; {cost}; file of {megabytes:.1f} MB")
    report("The SVG names Denver as text", ">Denver<" in (folder / "map.svg").read_text("utf-8"))


def ground(name: str, stations: Sites) -> None:
    seconds = []
    for _ in range(5):
        start = time.process_time()
        scenery = Basemap(stations).scenery()
        seconds.append(time.process_time() - start)
    corners = shapely.get_num_coordinates(scenery.water) + sum(len(line["x"]) for line in scenery.lines.values())
    report(
        f"Basemap for a window, {name}", f"{seconds[0]:.2f} s, then {np.median(seconds):.2f} s; {corners:,} vertices"
    )


def main() -> None:
    report_machine()
    ground("Colorado", Sites.of(read("example:colorado-monthly")))
    ground("contiguous US", Sites.of(read(real_data("monthly/conus_ushcn_monthly.nc"))))
    with tempfile.TemporaryDirectory() as folder:
        exports(Path(folder))


if __name__ == "__main__":
    main()
