"""Accuracy, coverage and speed of the climate indices: ``python -m benchmarks.generator_indices``."""

import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from benchmarks.generator import NETWORKS
from benchmarks.measure import command, real_data, report, report_machine
from thermoscape.generator import INDICES, DailyGenerator, observed_index
from thermoscape.io import read
from thermoscape.spatial import Box, Grid, Sites

FOLDS = 5
LEAST_DAYS = 1.0
"""A count that is below this both observed and estimated is trivially right, and is not scored."""


def with_ties_split(data: xr.Dataset, name: str) -> xr.DataArray:
    """The observed value, with half of the rounded readings that equal the threshold on each side of it."""
    if (threshold := INDICES[name].threshold) is None:
        return observed_index(data, name)
    below, above = (observed_index(data, name, threshold=threshold + nudge) for nudge in (-0.01, 0.01))
    return (below + above) / 2


def compared(estimates: xr.Dataset, data: xr.Dataset) -> pd.DataFrame:
    """For each index, against the stations' observed values."""
    rows = {}
    for name, index in INDICES.items():
        observed = with_ties_split(data, name).sel(station=estimates["station"])
        error = estimates[name] - observed
        is_scored = error.notnull() & (bool(index.tail) | (np.maximum(observed, estimates[name]) >= LEAST_DAYS))
        is_held = (estimates[f"{name}_lower"] <= observed) & (observed <= estimates[f"{name}_upper"])
        rows[name] = {
            "stations": int(is_scored.sum()),
            "bias": float(error[is_scored].mean()),
            "RMSE": float(np.sqrt((error[is_scored] ** 2).mean())),
            "SD": float(np.sqrt((estimates[f"{name}_sd"][is_scored] ** 2).mean())),
            "90% hold": float(is_held[is_scored].mean()),
        }
    return pd.DataFrame(rows).T.round(2)


def at_hidden_stations(data: xr.Dataset) -> xr.Dataset:
    """Each station from a fit to four fifths of the network, without it."""
    folds = []
    for fold in range(FOLDS):
        hidden = data.isel(station=slice(fold, None, FOLDS))
        generator = DailyGenerator().fit(data.drop_sel(station=hidden["station"]))
        folds.append(generator.index(list(INDICES), Sites.of(hidden)))
    return xr.concat(folds, "station")


def accuracy() -> None:
    for network, name in NETWORKS.items():
        data = read(real_data(name)).sel(time=slice("1959", "2018"))
        trials = {"fitted": DailyGenerator().fit(data).index(list(INDICES)), "hidden": at_hidden_stations(data)}
        table = pd.concat({trial: compared(estimates, data) for trial, estimates in trials.items()}, axis=1)
        print(f"\n{network}, {trials['fitted'].attrs['period']}\n{table.to_string()}", flush=True)


def speed() -> None:
    generator = DailyGenerator().fit(read("example:colorado-daily"))
    for cells, years in ((600, 12), (3000, 40)):
        grid = Grid.with_cells(Box.around(generator.stations_), cells)
        start = time.process_time()
        sample = generator.index_sample(grid, years=years)
        sampled = time.process_time()
        for name in INDICES:
            sample.index(name, warming=2)
        each = (time.process_time() - sampled) / len(INDICES)
        figures = f"{sampled - start:.1f} s of CPU, {sample.nbytes / 1e6:.0f} MB; then {each:.2f} s an index"
        report(f"Example: a sample of {years} years on {cells:,} cells", figures)
    with tempfile.TemporaryDirectory() as folder:
        generator.save(model := Path(folder, "model.nc"))
        line = ("indices", model, "-o", Path(folder, "out.nc"), "--grid", 10)
        report("Example: all ten indices on a 10 km grid", command(*line, repeats=1))


if __name__ == "__main__":
    report_machine()
    speed()
    accuracy()
