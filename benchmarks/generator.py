"""Accuracy and speed of the daily generator: ``python -m benchmarks.generator``."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from benchmarks.generator_scores import (
    compare,
    compare_tails,
    cross_simulated,
    rmse,
    score,
    simulated_like,
    split_years,
)
from benchmarks.measure import command, real_data, report, report_machine
from benchmarks.releases import RELEASE, unpack
from benchmarks.synthetic_climates import CLIMATES, synthetic_network
from thermoscape.generator import DailyGenerator, held_out_coefficients
from thermoscape.io import read
from thermoscape.spatial import Sites

NETWORKS = {"Rockies": "daily/rockies_ushcn.nc", "Colorado": "daily/colorado_combined.nc"}
PRESETS = {"paper": True, "default": False}

_TIMER = """
import json, logging, sys, time
from thermoscape.generator import DailyGenerator
from thermoscape.io import read
from thermoscape.spatial import Sites

logging.disable()
data, marks = read(sys.argv[1]), [time.process_time()]
generator = DailyGenerator().fit(data)
marks.append(time.process_time())
generator.simulate()
marks.append(time.process_time())
between = Sites.of(data.assign_coords(lon=data["lon"] + 0.05))
generator.simulate(between, start="1991-01-01", end="2020-12-31")
marks.append(time.process_time())
print(json.dumps([after - before for before, after in zip(marks, marks[1:])]))
"""
_TIMED = ("fit", "simulate the record", "simulate 30 years between stations")


def split_stations(data: xr.Dataset) -> tuple[xr.Dataset, xr.Dataset]:
    """The stations to fit, and every fifth, which is hidden."""
    hidden = data.isel(station=slice(2, None, 5))
    return data.drop_sel(station=hidden["station"]), hidden


def hidden_stations(data: xr.Dataset, paper: bool) -> dict[str, float]:
    shown, hidden = split_stations(data)
    return score(DailyGenerator(paper=paper).fit(shown), hidden, sites=Sites.of(hidden))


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


def tails_table(data: xr.Dataset) -> pd.DataFrame:
    """The default's misses, starred where outside the target, beside those of the record against itself."""
    (even, odd) = split_years(data)
    (shown, hidden) = split_stations(data)
    unseen = cross_simulated(data)
    trials = {
        "fitted record": compare_tails(data, simulated_like(DailyGenerator().fit(data), data)),
        "all years, unseen": compare_tails(data, unseen),
        "odd years, unseen": compare_tails(odd, [member.where(odd[["tmin", "tmax"]].notnull()) for member in unseen]),
        "even against odd": compare_tails(odd, [even]),
        "hidden stations": compare_tails(hidden, simulated_like(DailyGenerator().fit(shown), hidden, Sites.of(hidden))),
    }
    table = pd.DataFrame({"observed": trials["fitted record"]["observed"].round(2)})
    for name, scores in trials.items():
        star = scores["is_met"].map({True: " ", False: "*"})
        table[name] = scores["miss"].map("{:+.2f}".format) + scores["noise"].map(" ±{:.2f}".format) + star
    return table


def extremes() -> None:
    print("\nSimulated less observed, ± its standard error; for spells and SDs, as a share of the observed.")
    networks = {network: read(real_data(name)) for network, name in NETWORKS.items()}
    networks["Rockies"] = networks["Rockies"].sel(time=slice("1959", "2018"))
    networks |= {f"Synthetic {name}": synthetic_network(name) for name in CLIMATES}
    for network, data in networks.items():
        first, last = data["time"].dt.year[[0, -1]].to_numpy()
        print(f"\n{network}, {first}–{last}\n{tails_table(data).to_string()}", flush=True)


def speed_beside_release(repeats: int = 3) -> None:
    """The least CPU time of several fresh processes, taken in turns."""
    line = [sys.executable, "-c", _TIMER, str(real_data(NETWORKS["Rockies"]))]
    with tempfile.TemporaryDirectory() as folder:
        environments = [os.environ | unpack(RELEASE, Path(folder)), dict(os.environ)]
        runs = [[json.loads(subprocess.check_output(line, env=one)) for one in environments] for _ in range(repeats)]
    for task, (then, now) in zip(_TIMED, np.min(runs, axis=0).T, strict=True):
        report(f"Rockies: {task}", f"{then:.1f} s of CPU at {RELEASE}, {now:.1f} s now: {now / then:.2f}")


def speed() -> None:
    with tempfile.TemporaryDirectory() as folder:
        model = Path(folder, "model.nc")
        output = Path(folder, "out.nc")
        report("Rockies: fit", command("fit", real_data(NETWORKS["Rockies"]), "-o", model))
        report("Rockies: simulate 126 years", command("simulate", model, "-o", output))
        year = ["--start", "2001-01-01", "--end", "2001-12-31"]
        report("Rockies: a year on 10,100 cells", command("simulate", model, "-o", output, "--grid", 12.9, *year))


if __name__ == "__main__":
    report_machine()
    speed()
    speed_beside_release()
    accuracy()
    extremes()
