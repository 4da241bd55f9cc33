"""Accuracy and speed of the daily generator: ``python -m benchmarks.generator``."""

import tempfile
from pathlib import Path

import numpy as np
import xarray as xr

from benchmarks.generator_scores import compare, rmse, score, split_years
from benchmarks.measure import command, real_data, report, report_machine
from thermoscape.generator import DailyGenerator, held_out_coefficients
from thermoscape.io import read
from thermoscape.spatial import Sites

NETWORKS = {"Rockies": "daily/rockies_ushcn.nc", "Colorado": "daily/colorado_combined.nc"}
PRESETS = {"paper": True, "default": False}


def hidden_stations(data: xr.Dataset, paper: bool) -> dict[str, float]:
    """Every fifth station is simulated from a fit to the others."""
    hidden = data.isel(station=slice(2, None, 5))
    generator = DailyGenerator(paper=paper).fit(data.drop_sel(station=hidden["station"]))
    return score(generator, hidden, sites=Sites.of(hidden))


def mean_tmax_left_out(generator: DailyGenerator) -> dict[str, float]:
    table = held_out_coefficients(generator)
    if not generator.paper:
        means = table.sel(variable="tmax", coefficient="intercept")
        return {"RMSE": rmse(means["estimate"] - means["local"]), "95% coverage": float(means["covered"].mean())}

    def settled_mean(name: str) -> np.ndarray:
        """The paper's mean is where its autoregression settles."""
        (a, b), (own_n, own_x), (other_n, other_x) = (
            table[name].sel(coefficient=key).to_numpy().T for key in ("intercept", "lag_own", "lag_other")
        )
        return (b * (1 - own_n) + other_x * a) / ((1 - own_n) * (1 - own_x) - other_n * other_x)

    return {"RMSE": rmse(settled_mean("estimate") - settled_mean("local"))}


def accuracy() -> None:
    for network, name in NETWORKS.items():
        data = read(real_data(name))
        seen, unseen = split_years(data)
        report(f"{network}, the even years themselves against the odd", compare(unseen, [seen]))
        for preset, paper in PRESETS.items():
            generator = DailyGenerator(paper=paper).fit(data)
            report(f"{network}, {preset}, fitted record", score(generator, data))
            report(f"{network}, {preset}, unseen years", score(DailyGenerator(paper=paper).fit(seen), unseen))
            report(f"{network}, {preset}, hidden stations", hidden_stations(data, paper))
            report(f"{network}, {preset}, mean Tmax left out", mean_tmax_left_out(generator))


def speed() -> None:
    with tempfile.TemporaryDirectory() as folder:
        model, output = Path(folder, "model.nc"), Path(folder, "out.nc")
        report("Rockies: fit", command("fit", real_data(NETWORKS["Rockies"]), "-o", model))
        report("Rockies: simulate 126 years", command("simulate", model, "-o", output))
        year = ["--start", "2001-01-01", "--end", "2001-12-31"]
        report("Rockies: a year on 10,100 cells", command("simulate", model, "-o", output, "--grid", 12.9, *year))


if __name__ == "__main__":
    report_machine()
    speed()
    accuracy()
