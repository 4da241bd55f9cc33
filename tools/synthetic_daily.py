"""The synthetic ``colorado-daily`` example: real stations and normals, with weather from a known covariance."""

import numpy as np
import pandas as pd
import xarray as xr

from thermoscape.generator import truth
from thermoscape.spatial import Sites
from thermoscape.stations import day_of_year, validate

SEED = 2013
STATIONS = 145
DATES = pd.date_range("1991-01-01", "2020-12-31")
WARMING_PER_CENTURY = np.array([2.0, 1.5])


def synthetic_daily(monthly: xr.Dataset) -> xr.Dataset:
    rng = np.random.default_rng(SEED)
    inside = (monthly["lon"] >= -109.05) & (monthly["lon"] <= -102.05) & (monthly["lat"] >= 37) & (monthly["lat"] <= 41)
    length = (monthly["tmin"] + monthly["tmax"]).count("time").where(inside, 0).to_numpy()
    chosen = monthly.isel(station=np.sort(np.argsort(-length, kind="stable")[:STATIONS]))
    sites = Sites.of(chosen)
    centuries = (np.arange(len(DATES)) - len(DATES) / 2) / 36525
    values = daily_normals(chosen) + anomalies(sites, rng) + centuries[:, None, None] * WARMING_PER_CENTURY[:, None]
    values = np.round(values, 1)
    # Gaussian weather crosses now and then; a provider's quality check would remove those days.
    missing = gaps(len(sites), rng) | (values[:, :1] >= values[:, 1:])
    variables = {
        name: (("time", "station"), np.where(missing, np.nan, values)[:, index])
        for index, name in enumerate(("tmin", "tmax"))
    }
    attrs = {
        "title": "SYNTHETIC daily Tmin and Tmax at 145 Colorado stations",
        "synthetic": "true",
        "known_truth": truth.TRUTH_NAME,
        "seed": SEED,
        "source": "Generated weather, not observations. Positions and monthly normals are from the R package fields.",
    }
    return validate(xr.Dataset(variables, {"time": DATES, **sites.coords}, attrs))


def daily_normals(monthly: xr.Dataset) -> np.ndarray:
    """On (date, variable, station): a periodic curve whose monthly means are the real normals."""
    normals = (
        monthly[["tmin", "tmax"]].groupby("time.month").mean().to_dataarray().transpose("month", "variable", "station")
    )
    phase = 2 * np.pi * day_of_year(DATES) / 365
    basis = np.column_stack(
        [np.cos(order * phase) for order in range(6)] + [np.sin(order * phase) for order in range(1, 7)]
    )
    by_month = pd.DataFrame(basis).groupby(DATES.month).mean().to_numpy()
    return np.tensordot(basis @ np.linalg.inv(by_month), normals.to_numpy(), 1)


def anomalies(sites: Sites, rng: np.random.Generator) -> np.ndarray:
    days = day_of_year(DATES)
    values = np.empty((len(DATES), 2, len(sites)))
    for day in range(1, 366):
        smooth = np.block([[truth.smooth_covariance(sites, i, sites, j, day) for j in range(2)] for i in range(2)])
        factor = np.linalg.cholesky(smooth + np.diag(truth.nugget_sd(sites, day).ravel() ** 2))
        values[days == day] = (rng.standard_normal((np.sum(days == day), len(factor))) @ factor.T).reshape(
            -1, 2, len(sites)
        )
    lags = truth.lag_matrices(sites)
    for today in range(1, len(DATES)):
        values[today] += np.einsum("sij,js->is", lags, values[today - 1])
    return values


def gaps(stations: int, rng: np.random.Generator) -> np.ndarray:
    """On (date, variable, station): late openings, early closures, outages, and single lost readings."""
    missing = rng.random((len(DATES), 2, stations)) < 0.004
    for station in range(stations):
        if rng.random() < 0.2:
            missing[: rng.integers(365, 3650), :, station] = True
        if rng.random() < 0.15:
            missing[-rng.integers(365, 3650) :, :, station] = True
        for start in rng.integers(0, len(DATES), rng.poisson(25)):
            missing[start : start + int(1 + rng.lognormal(2.2, 1.3)), :, station] = True
    return missing
