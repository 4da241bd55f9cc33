"""Accuracy and speed of the minute interpolation: ``python -m benchmarks.interpolation``."""

import tempfile
from pathlib import Path

import numpy as np
import xarray as xr

from benchmarks.measure import command, real_data, report, report_machine, timed
from benchmarks.validation import figures
from thermoscape.interpolation import MinuteInterpolator, front_sentences, score, score_days
from thermoscape.io import read
from thermoscape.spatial import Sites
from thermoscape.validation import by_station, interpolated_minutes
from tools import synthetic_minute as truth


def left_out(name: str, data: xr.Dataset, **settings: bool) -> None:
    count = data.sizes["station"]
    trial = interpolated_minutes(data, interpolator=MinuteInterpolator(**settings), folds=count, of=count, members=39)
    stations = by_station(trial)
    table = score(trial.result, data)
    report(f"{name}, each station left out, {settings or 'default'}", figures(trial))
    ratio = table["variability"].sel(period=["day", "night"])
    changes = data["temperature"].diff("time").var("time")
    by_day, by_night = np.sqrt((ratio**2).weighted(changes).mean("station")).to_numpy()
    report(
        "  members' variability over the truth's",
        {"day": by_day, "night": by_night, "least": ratio.min().item(), "most": ratio.max().item()},
    )
    held = table["coverage"].sel(period=["day", "night"]).mean("station").to_series().to_dict()
    report("  coverage", held | {"least station": stations["coverage"].min(), "most": stations["coverage"].max()})
    report("  stations better than the baseline", f"{(stations['rmse'] < stations['baseline_rmse']).sum()} of {count}")
    days = score_days(trial.result, data)["coverage"].mean("station")
    for span in days["span"].to_numpy():
        report(f"  members' coverage, by {span}", days.sel(span=span).to_series().to_dict())


def speed_and_recovery() -> None:
    data = read("example:plains-minute")
    sites = Sites([-97.2, -98.6], [36.5, 37.4])
    for paper in (False, True):
        with timed(f"One fit, 15 × 43,200, paper={paper}"):
            model = MinuteInterpolator(paper=paper).fit(data)
        with timed("99 members and the band at two sites"):
            model.predict(sites, members=99)
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "fit.nc")
            model.save(path)
            with timed(f"Loading that fit, of {path.stat().st_size / 1e6:.1f} MB"):
                MinuteInterpolator.load(path)
    with timed("Fit with the search"):
        model = MinuteInterpolator(search=True).fit(data)
    report("Synthetic truth: offsets, α, a₁/a₀", (truth.OFFSETS, truth.ALPHA, truth.A1_OVER_A0))
    report("Recovered", (model.offsets_, model.alpha_, round(model.block_weights().attrs["a1_over_a0"], 5)))
    report(str(truth.TrueFront()), front_sentences(model.fronts_))
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "sites.csv").write_text("station,lon,lat\na,-97.2,36.5\nb,-98.6,37.4\n")
        options = ["--at", Path(folder, "sites.csv"), "--members", 99, "-o", Path(folder, "out.nc")]
        report("interpolate, the whole process", command("interpolate", "example:plains-minute", *options, repeats=1))


def accuracy() -> None:
    singapore, alabama = (read(real_data(f"minute/{name}.nc")) for name in ("singapore_2017_03", "arm_bnf_2025_06_19"))
    report("Alabama", front_sentences(MinuteInterpolator().fit(alabama).fronts_))
    for name, data in (("Alabama", alabama), ("Singapore", singapore)):
        for settings in ({}, {"fronts": False}, {"paper": True}):
            left_out(name, data, **settings)


def false_fronts() -> None:
    months = [truth.synthetic_minute((5, 10, 15)[seed % 3], 30, (), seed=seed) for seed in range(100, 136)]
    found = sum(MinuteInterpolator().fit(month).fronts_.sizes["front"] for month in months)
    report(f"Fronts found in {len(months)} synthetic months that have none", found)


def short_records() -> None:
    rng = np.random.default_rng(1)
    counts = []
    for seed in range(200, 245):
        stations = (5, 10, 15)[seed // 3 % 3]
        days = 1 + seed % 3
        cases = ((), (truth.TrueFront(rng.uniform(0.25, days - 0.3)),))
        records = (truth.synthetic_minute(stations, days, fronts, seed=seed) for fronts in cases)
        counts.append([MinuteInterpolator().fit(record).fronts_.sizes["front"] for record in records])
    report(f"Of {len(counts)} records of 1–3 days, with a front found: if none, if one", np.count_nonzero(counts, 0))


if __name__ == "__main__":
    report_machine()
    speed_and_recovery()
    accuracy()
    false_fronts()
    short_records()
