"""What all benchmarks share: the real data, timing whole processes, and printing results."""

import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np


def real_data(name: str) -> Path:
    folder = os.environ.get("THERMOSCAPE_TEST_DATA")
    if not folder or not (Path(folder) / name).exists():
        raise SystemExit(f"Set THERMOSCAPE_TEST_DATA to the folder that holds {name}; see docs/development.md.")
    return Path(folder).resolve() / name


# A process's peak memory starts at its parent's, so a small parent stands between.
_LAUNCHER = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run([sys.executable, "-m", "thermoscape", *sys.argv[1:]], stdout=subprocess.DEVNULL, check=True)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def command(*arguments: object, repeats: int = 3) -> str:
    """Median wall time and peak memory of a whole ``thermoscape`` process."""
    line = [sys.executable, "-c", _LAUNCHER, *map(str, arguments)]
    seconds, peaks = np.array([subprocess.check_output(line).split() for _ in range(repeats)], dtype=float).T
    return f"{np.median(seconds):.1f} s, {peaks.max() * (1 if sys.platform == 'darwin' else 1024) / 1e9:.2f} GB"


def report(label: str, value: object) -> None:
    if isinstance(value, dict):
        value = ", ".join(f"{key} {number:.3f}" for key, number in value.items())
    print(f"{label:<56} {value}", flush=True)


@contextmanager
def timed(label: str) -> Iterator[None]:
    start = time.perf_counter()
    yield
    report(label, f"{time.perf_counter() - start:.1f} s")


def report_machine() -> None:
    """Shared machines vary in speed from hour to hour, so each run states a yardstick."""
    matrix = np.ones((2000, 2000), dtype=np.float32)
    matrix @ matrix
    start = time.perf_counter()
    matrix @ matrix
    report(
        "Machine",
        f"{os.cpu_count()} cores, {16 / (time.perf_counter() - start):.0f} GFLOP/s in single precision",
    )
