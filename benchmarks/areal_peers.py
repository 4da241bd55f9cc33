"""One kriging problem in four programs: ``python -m benchmarks.areal_peers``. R's ``fields`` must be installed.

Spring 1990 Tmax in Colorado, a drift in elevation, mean and standard error. Each program gets the same distances:
the chords between Earth-centred coordinates.
"""

import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import gstools
import numpy as np
from pykrige.uk3d import UniversalKriging3D

from benchmarks.measure import report, report_machine
from thermoscape.io import read
from thermoscape.spatial import Kriging, Matern, Sites
from thermoscape.stations import seasonal_means

_FIELDS = """
suppressMessages(library(fields))
s <- as.matrix(read.table("stations")); g <- as.matrix(read.table("cells")); p <- scan("parameters", quiet = TRUE)
timed <- function(f) { t <- numeric(3); for (k in 1:3) t[k] <- system.time(r <- f())[3]; list(r, median(t)) }
fit <- timed(function() spatialProcess(s[, 1:3], s[, 5], Z = s[, 4], smoothness = 1, mKrig.args = list(m = 1)))
model <- mKrig(s[, 1:3], s[, 5], Z = s[, 4], m = 1, Covariance = "Matern", smoothness = 1, aRange = p[1], lambda = p[2])
out <- timed(function() cbind(predict(model, g[, 1:3], Z = g[, 4]), predictSE(model, g[, 1:3], Z = g[, 4])))
answer <- cbind(out[[1]][, 1], out[[1]][, 2]^2 / model$summary["sigma2"])
write.table(answer, "out", row.names = FALSE, col.names = FALSE)
cat(fit[[2]], out[[2]], fit[[1]]$summary[c("aRange", "lambda")])
"""


def median_time(work: Callable[[], Any], repeats: int = 5) -> tuple[Any, float]:
    result, seconds = work(), []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - start)
    return result, float(np.median(seconds))


def main() -> None:
    report_machine()
    field = seasonal_means(read("example:colorado-monthly"), "tmax", "MAM").sel(year=1990).dropna("station")
    stations, values = Sites.of(field), field.to_numpy()
    lon, lat = np.meshgrid(np.linspace(-109.5, -101, 205), np.linspace(36.55, 41.45, 119))
    cells = Sites(lon, lat)
    report("Stations and cells", f"{len(stations)}, {len(cells):,}")

    def fit(smoothness: float) -> Matern:
        return Kriging(drift=["elevation"], method="ml", smoothness=smoothness).fit(field).covariance_

    def predict(model: Matern) -> tuple[Any, float]:
        return median_time(lambda: Kriging(model, drift=["elevation"]).fit(field).predict(cells), 9)

    def compare(name: str, ours: tuple[Any, float], mean: np.ndarray, variance: np.ndarray, seconds: float) -> None:
        gap = max(np.abs(ours[0]["estimate"] - mean).max(), np.abs(ours[0]["sd"] - np.sqrt(variance)).max())
        report(
            f"{name}: predict",
            f"{seconds:.2f} s against {ours[1]:.3f} s: {seconds / ours[1]:.1f} times; differs by {gap:.0e} °C",
        )

    (model, fit_seconds), rough = median_time(lambda: fit(1.0)), fit(0.5)
    ours = predict(model)
    peer = gstools.Matern(dim=3, var=model.variance, len_scale=model.range_km / 2**0.5, nu=1, nugget=model.nugget)
    answer, seconds = median_time(
        lambda: gstools.krige.ExtDrift(peer, stations.xyz.T, values, stations.elevation)(
            cells.xyz.T, ext_drift=cells.elevation
        ),
        3,
    )
    compare("GSTools, Matérn", ours, *answer, seconds)

    def pykrige() -> Any:
        parameters = {"psill": rough.variance, "range": 3 * rough.range_km, "nugget": rough.nugget}
        fitted = UniversalKriging3D(
            *stations.xyz.T,
            values,
            "exponential",
            parameters,
            drift_terms=["specified"],
            specified_drift=[stations.elevation],
        )
        return fitted.execute("points", *cells.xyz.T, specified_drift_arrays=[cells.elevation])

    answer, seconds = median_time(pykrige)
    compare("PyKrige, exponential", predict(rough), *answer, seconds)
    if not shutil.which("Rscript"):
        raise SystemExit("Install R and its package fields (Debian: r-cran-fields) for the last comparison.")
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(Path(folder, "stations"), np.c_[stations.xyz, stations.elevation, values])
        np.savetxt(Path(folder, "cells"), np.c_[cells.xyz, cells.elevation])
        np.savetxt(Path(folder, "parameters"), [model.range_km / 2**0.5, model.nugget / model.variance])
        printed = subprocess.run(
            ["Rscript", "-"], input=_FIELDS, cwd=folder, text=True, stdout=subprocess.PIPE, check=True
        )
        mean, share = np.loadtxt(Path(folder, "out")).T
    their_fit, seconds, scale, ratio = map(float, printed.stdout.split()[-4:])
    compare("fields, Matérn", ours, mean, share * model.variance + model.nugget, seconds)
    report("fields: fit", f"{their_fit:.2f} s against {fit_seconds:.3f} s: {their_fit / fit_seconds:.1f} times")
    report(
        "fields: range and nugget ratio",
        f"{scale * 2**0.5:.1f} km, {ratio:.3f} against {model.range_km:.1f} km, {model.nugget / model.variance:.3f}",
    )


if __name__ == "__main__":
    main()
