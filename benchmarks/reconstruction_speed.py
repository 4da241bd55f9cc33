"""Speed and memory of the daily reconstruction: ``python -m benchmarks.reconstruction_speed``."""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

from benchmarks.generator import NETWORKS
from benchmarks.measure import command, real_data, report, report_machine
from thermoscape.generator import DailyGenerator
from thermoscape.io import read
from thermoscape.reconstruction import DailyReconstructor

YEAR_ON_GRID = ("--grid", 12.9, "--start", "2001-01-01", "--end", "2001-12-31")
"""The spacing gives 10,100 cells over the Rockies."""


def seconds(work: Callable[[], object]) -> tuple[float, float]:
    """On the clock, and of the processor."""
    clock, processor = time.perf_counter(), time.process_time()
    work()
    return time.perf_counter() - clock, time.process_time() - processor


def beside_the_generator(repeats: int = 3) -> None:
    """The quickest of several runs, taken in turns, so that neither pays for compiling or for a busy moment."""
    data = read(real_data(NETWORKS["Rockies"]))
    tasks = (lambda: DailyGenerator().fit(data), lambda: DailyReconstructor().fit(data).predict())
    fitting, completing = np.min([[seconds(task) for task in tasks] for _ in range(repeats)], axis=0)
    for kind, fit, complete in zip(("clock", "processor"), fitting, completing, strict=True):
        comparison = f"{complete:.1f} s, the generator's fit {fit:.1f} s: {complete / fit:.1f} times (target: 4)"
        report(f"Rockies: fit and complete, {kind} time", comparison)


def whole_commands(repeats: int = 3) -> None:
    """Each reads and fits all 126 years, and streams its result to NetCDF."""
    runs = {
        "complete 126 years": (),
        "a year on 10,100 cells (target: 15 s, 2 GB)": YEAR_ON_GRID,
        "the same with 10 members": (*YEAR_ON_GRID, "--members", 10),
    }
    with tempfile.TemporaryDirectory() as folder:
        line = ("reconstruct", real_data(NETWORKS["Rockies"]), "-o", Path(folder, "out.nc"))
        for label, options in runs.items():
            report(f"Rockies: {label}", command(*line, *options, repeats=repeats))


if __name__ == "__main__":
    report_machine()
    beside_the_generator()
    whole_commands()
