"""Accuracy and speed of the Bayesian kriging: ``python -m benchmarks.areal``."""

import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd

from benchmarks.measure import command, real_data, report, report_machine
from benchmarks.validation import figures
from tests.areal.truth import BOX, coverage_of_prior_fields, mountains_close
from thermoscape.areal import AnnualSeries, ArealKriging, FieldPosterior, likelihood
from thermoscape.io import read
from thermoscape.runtime.parallel import single_threaded_blas
from thermoscape.spatial import Box, Region
from thermoscape.spatial.distance import KM_PER_DEGREE
from thermoscape.stations import seasonal_means
from thermoscape.validation import kriged_seasons

PLAINS = "monthly/plains_ushcn_monthly.nc"


def speed() -> None:
    springs, seconds = seasonal_means(read("example:colorado-monthly"), "tmax", "MAM"), []
    for year in range(1986, 1993):
        start = time.perf_counter()
        FieldPosterior(springs.sel(year=year)).parameters()
        seconds.append(time.perf_counter() - start)
    report("One year's posterior, about 250 stations", f"{np.median(seconds):.2f} s")
    with tempfile.TemporaryDirectory() as folder:
        options = ["--variable", "tavg", "--season", "MAM", "-o", Path(folder, "out.nc"), "--years"]
        report("krige, 41 springs of the plains", command("krige", real_data(PLAINS), *options, "1948:1988"))
        continent = real_data("monthly/conus_ushcn_monthly.nc")
        report("krige, 10 springs of 1,211 stations", command("krige", continent, *options, "1979:1988", repeats=1))


def whole_country() -> None:
    """The whole series, and three of its years without any approximation."""
    data = read(real_data("monthly/conus_ushcn_monthly.nc"))
    start, cpu_start = time.perf_counter(), time.process_time()
    areal = ArealKriging("tavg").fit(data).areal_mean()
    seconds = {"wall": time.perf_counter() - start, "CPU": time.process_time() - cpu_start}
    report(f"Seconds for {areal.sizes['year']} springs of 1,211 stations", seconds)
    with patch.object(likelihood, "MOST_IN_BLOCK", 10_000):
        exact = ArealKriging("tavg").fit(data, years=(1959, 1961)).areal_mean()
    worst = {
        "mean": np.abs(areal["areal_mean"] - exact["areal_mean"]).max().item(),
        "share of the SD": np.abs(areal["areal_mean_sd"] / exact["areal_mean_sd"] - 1).max().item(),
    }
    report("Largest difference from the exact answer", worst)


def calibration() -> None:
    with single_threaded_blas(), ProcessPoolExecutor(2) as pool:
        for count in (15, 30, 100):
            halves = pd.DataFrame(pool.map(coverage_of_prior_fields, [count] * 2, [500] * 2, [1, 2]))
            report(f"1,000 synthetic fields from the prior, {count} stations", halves.mean().to_dict())


def real_stations() -> None:
    colorado, plains = read("example:colorado-monthly"), read(real_data(PLAINS))
    for name, data, variable in (
        ("Colorado", colorado, "tmax"),
        ("Colorado", colorado, "prcp"),
        ("Plains", plains, "tavg"),
    ):
        for paper in (False, True):
            scores = figures(kriged_seasons(data, variable, seasons=["MAM"], years=range(1910, 1991, 20), paper=paper))
            report(f"Hidden stations, {name} {variable}, {'paper' if paper else 'default'}", scores)


def changing_network() -> None:
    data, region = mountains_close(), Region.of_box(BOX)
    ours, papers = (ArealKriging("tavg", paper=paper).fit(data).areal_mean(region) for paper in (False, True))
    trends = {"station average": ours["station_average"], "paper": papers["areal_mean"], "default": ours["areal_mean"]}
    report(
        "Synthetic closure: false trend per decade",
        {key: AnnualSeries(one).trend()["trend"].item() for key, one in trends.items()},
    )


def the_papers_figures() -> None:
    model = ArealKriging("tavg", paper=True).fit(read(real_data(PLAINS)), years=(1948, 1988))
    best, areal = model.maximum_likelihood(), model.areal_mean(Region.of_box(Box(-107, 41, -90, 49)))
    report("Nugget's share: quartiles", best["ml_nugget_share"].quantile([0.25, 0.5, 0.75]).to_numpy().round(2))
    field, series = model.posterior(1988), model.series(areal)
    for smoothness in (None, 10.3):
        one = field.maximum_likelihood(smoothness)
        height, variance = field.log_likelihood(one)
        found = {"SD °F": 1.8 * variance**0.5, "range °": one.range_km / KM_PER_DEGREE, "ν": one.smoothness}
        report(
            f"1988, smoothness {smoothness or 'free'}", found | {"nugget": one.nugget_share, "log-likelihood": height}
        )
    heights = [
        [year.log_likelihood(year.maximum_likelihood(nu))[0] for nu in (1, 2, 5, np.inf)]
        for year in map(model.posterior, model.years_)
    ]
    report("Spread of the log-likelihood over ν ≥ 1: median", f"{np.median(np.ptp(heights, axis=1)):.2f}")
    report(
        "Largest over smallest variance of the areal mean",
        f"{(areal['areal_mean_sd'].max() / areal['areal_mean_sd'].min()).item() ** 2:.1f}",
    )
    for table in (
        series.compare().drop_dims("value"),
        series.trend().drop_dims("year"),
        series.persistence(),
        series.years_to_detect(0.3),
    ):
        for name, values in table.items():
            report(str(name), values.to_numpy().round(3))


if __name__ == "__main__":
    report_machine()
    for part in (speed, whole_country, the_papers_figures, changing_network, real_stations, calibration):
        part()
