"""Maps of 40,000 cells: ``python -m benchmarks.fine_grids``."""

import time
from collections.abc import Callable
from functools import partial

import numpy as np
import xarray as xr

from benchmarks.measure import real_data, report, report_machine
from thermoscape.areal import ArealKriging
from thermoscape.generator import DailyGenerator
from thermoscape.generator.kriging.fields import MANY_SITES
from thermoscape.interpolation import MinuteInterpolator
from thermoscape.io import read
from thermoscape.spatial import Box, Grid

CELLS = 40_000


def measure(label: str, compute: Callable[..., object]) -> None:
    """Wall and processor time, and the longest wait for a chance to cancel."""
    moments = [time.perf_counter()]
    start = time.process_time()
    compute(progress=lambda fraction, step: moments.append(time.perf_counter()))
    moments.append(time.perf_counter())
    processor = time.process_time() - start
    longest_ms = 1000 * np.diff(moments).max()
    report(label, f"{moments[-1] - moments[0]:.2f} s ({processor:.2f} s of one core), stops within {longest_ms:.0f} ms")


def generator_maps(name: str, data: xr.Dataset) -> None:
    model = DailyGenerator().fit(data)
    box = Box.around(model.stations_)
    maps: dict[str, Callable[..., object]] = {
        "correlation": partial(model.correlation, model.stations_[3], date="2000-07-15", tail=0.03),
        "nugget": partial(model.nugget, date="2000-07-15"),
        "day_field": partial(model.day_field, date="2000-07-15"),
    }
    warm_up, grid = (Grid.with_cells(box, cells) for cells in (MANY_SITES + 200, CELLS))
    for call, compute in maps.items():
        compute(warm_up)
        for turn in ("first", "again"):
            measure(f"{name}: {call}, {turn}", partial(compute, grid))
    model.coefficient("intercept", warm_up)
    measure(f"{name}: coefficient", partial(model.coefficient, "intercept", Grid.with_cells(box, CELLS)))


def areal_maps() -> None:
    model = ArealKriging("tmax").fit(read("example:colorado-monthly"))
    grid = Grid.with_cells(Box.around(model.stations_), CELLS)
    for year in (1950, 1990):
        model.field(year, model.stations_)
    for nodes in (8, 4):
        measure(f"Areal, {nodes} nodes: long-term field", partial(model.long_term, grid, nodes))
        for year in (1950, 1990):
            measure(f"Areal, {nodes} nodes: {year}", partial(model.field, year, grid, nodes=nodes))
    change = abs(model.field(1990, grid, nodes=4) - model.field(1990, grid, nodes=8))
    report("Areal: largest change from 8 nodes to 4, °C", {name: part.max().item() for name, part in change.items()})


def minute_maps(*, paper: bool) -> None:
    model = MinuteInterpolator(paper=paper).fit(read("example:plains-minute"))
    field = model.field(Grid.with_cells(Box.around(model.stations_), CELLS))
    arrival = model.fronts_["arrival"].to_numpy()[0, 0]
    times = {"calm": arrival - np.timedelta64(2, "D"), "front, first": arrival, "front, again": arrival}
    for label, moment in times.items():
        measure(f"Minutes, {'paper' if paper else 'default'}: {label}", partial(field.at, moment))


if __name__ == "__main__":
    report_machine()
    generator_maps("Example", read("example:colorado-daily"))
    generator_maps("Rockies", read(real_data("daily/rockies_ushcn.nc")))
    areal_maps()
    minute_maps(paper=False)
    minute_maps(paper=True)
