"""Accuracy and speed of the infilling: ``python -m benchmarks.infill``."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from benchmarks.measure import command, real_data, report, report_machine
from benchmarks.validation import figures
from thermoscape.infill import compare_methods
from thermoscape.io import read, write
from thermoscape.validation import infilled_months

CONTINENT = "monthly/conus_ushcn_monthly.nc"


def paper_sized() -> xr.Dataset:
    """Synthetic rain at 11,918 stations for 103 years, 57% missing, in a network that grows as the paper's did."""
    rng, count, time = np.random.default_rng(0), 11_918, pd.date_range("1895-01", "1997-12", freq="MS")
    lon, lat = rng.uniform(-124, -68, count), rng.uniform(26, 49, count)
    waves = rng.standard_t(2, (2, 400)) / 5
    basis = np.sqrt(2 / 400) * np.cos(np.column_stack([lon, lat]) @ waves + rng.uniform(0, 7, 400)).astype(np.float32)
    field = basis @ rng.standard_normal((400, len(time)), np.float32) + 0.4 * rng.standard_normal(
        (count, len(time)), np.float32
    )
    start = len(time) * rng.beta(2, 2, count) * (rng.random(count) > 0.08) * 0.9
    months = np.arange(len(time))
    present = (
        (months >= start[:, None])
        & (months < (start + rng.uniform(240, 1130, count))[:, None])
        & (rng.random(field.shape) > 0.08)
    )
    coords = {"station": np.arange(count).astype(str), "time": time, "lon": ("station", lon), "lat": ("station", lat)}
    coords["elevation"] = ("station", rng.uniform(0, 500, count))
    report("Paper's size, share missing", f"{1 - present.mean():.2f}")
    rain = np.where(present, np.maximum(7 + 2.5 * field, 0) ** 2, np.nan)
    return xr.Dataset({"prcp": (("station", "time"), rain)}, coords, {"synthetic": "true"})


def speed() -> None:
    with tempfile.TemporaryDirectory() as folder:
        large, output = Path(folder, "large.nc"), ["-o", Path(folder, "out.nc")]
        write(paper_sized(), large)
        command("infill", "example:colorado-monthly", "--variable", "prcp", *output, repeats=1)
        for name, data, variable in (
            ("Colorado", "example:colorado-monthly", "tmax"),
            ("1,211 stations", real_data(CONTINENT), "prcp"),
            ("Paper's size", large, "prcp"),
        ):
            for preset in ([], ["--paper"]):
                report(
                    f"{name}, {variable} {''.join(preset)}",
                    command("infill", data, "--variable", variable, *preset, *output, repeats=1),
                )


def accuracy() -> None:
    networks = {
        "Colorado": read("example:colorado-monthly"),
        "Plains": read(real_data("monthly/plains_ushcn_monthly.nc")),
    }
    for name, data in networks.items():
        for variable in ("prcp", "tmax"):
            for hidden in ("years", "all starts"):
                for preset in ("default", "paper"):
                    trial = infilled_months(data, variable, hidden=hidden, paper=preset == "paper")
                    report(f"{name}, {variable}, {hidden}: {preset}", figures(trial))
    for variable in ("prcp", "tmax"):
        rivals = compare_methods(networks["Colorado"], variable, methods=("windowed kriging", "neighbour regression"))
        report(f"Colorado, {variable}, years: rivals' RMSE", rivals["rmse"].to_series().to_dict())


if __name__ == "__main__":
    report_machine()
    speed()
    accuracy()
