"""Small synthetic networks whose truth is known, made without the library."""

import numpy as np
import pandas as pd
import xarray as xr
from scipy import signal

OWN_LAG = 0.6


def haversine(lon1, lat1, lon2, lat2):
    lon1, lat1, lon2, lat2 = map(np.radians, (lon1, lat1, lon2, lat2))
    inner = np.sin((lat2 - lat1) / 2) ** 2 + np.cos(lat1) * np.cos(lat2) * np.sin((lon2 - lon1) / 2) ** 2
    return 2 * 6371 * np.arcsin(np.sqrt(inner))


def scatter(count, rng, centre=(-105, 39), spread=2.0):
    lon, lat = (
        centre[0] + rng.uniform(-spread, spread, count),
        centre[1] + rng.uniform(-spread, spread, count),
    )
    columns = {
        "lon": lon,
        "lat": lat,
        "elevation": rng.uniform(500, 2500, count),
        "name": [f"Site {k}" for k in range(count)],
    }
    return {"station": [f"{k:04}" for k in range(count)]} | {key: ("station", value) for key, value in columns.items()}


def apart(coords):
    lon, lat = coords["lon"][1], coords["lat"][1]
    return haversine(lon[:, None], lat[:, None], lon, lat)


def daily_network(stations=14, years=8, centre=(-105, 39), daily_range=14.0, missing=0.08, seed=1):
    """An AR(1) with exponential covariance and a nugget, on an annual cycle that cools 6 °C per km."""
    rng = np.random.default_rng(seed)
    coords, time = scatter(stations, rng, centre), pd.date_range("2000-01-01", f"{1999 + years}-12-31")
    covariance = np.kron([[1, 0.6], [0.6, 1]], 4 * np.exp(-apart(coords) / 400)) + np.eye(2 * stations)
    values = rng.multivariate_normal(np.zeros(2 * stations), covariance, len(time))
    for day in range(1, len(time)):
        values[day] += OWN_LAG * values[day - 1]
    season = -np.sign(centre[1]) * 10 * np.cos(2 * np.pi * (time.day_of_year.to_numpy() - 15) / 365)
    values = values.T.reshape(2, stations, -1) + season - 0.006 * coords["elevation"][1][:, None] + 10
    values[1] += daily_range
    values[rng.random(values.shape) < missing] = np.nan
    values[:, values[0] >= values[1]] = np.nan
    return xr.Dataset(
        {"tmin": (("station", "time"), values[0]), "tmax": (("station", "time"), values[1])},
        {**coords, "time": time},
    )


def hourly_network(stations=4, days=120, weather=1.0, seed=2):
    """Shared weather and daily swings, local noise, and a first station that is warmer and swings 30% more."""
    rng = np.random.default_rng(seed)
    coords, time = scatter(stations, rng, spread=0.5), pd.date_range("2015-01-01 01:00", periods=24 * days, freq="h")

    def red(hours, sd, count=1):
        keep = np.exp(-1 / hours)
        return signal.lfilter([sd * np.sqrt(1 - keep**2)], [1, -keep], rng.standard_normal((count, len(time))))

    cycle = 5 * np.cos(2 * np.pi * (time.hour.to_numpy() - 22) / 24) * (1 + weather * red(48, 0.3))
    values = 10 + cycle + weather * red(40, 5) + red(3, 0.6, stations)
    values[0] += 3 + 0.3 * cycle[0]
    return xr.Dataset({"temperature": (("station", "time"), values)}, {**coords, "time": time})


def monthly_network(stations=25, years=40, centre=(-105, 39), spread=2.0, warming=0.0, missing=0.15, seed=3):
    """Complete truth, and a copy with gaps, from an exponential correlation with a small nugget."""
    rng = np.random.default_rng(seed)
    coords, time = scatter(stations, rng, centre, spread), pd.date_range("1950-01", periods=12 * years, freq="MS")
    root = np.linalg.cholesky(0.92 * np.exp(-apart(coords) / (250 * spread)) + 0.08 * np.eye(stations))
    heat, width, wet = root @ rng.standard_normal((3, stations, len(time)))
    season = np.cos(2 * np.pi * (time.month.to_numpy() - 7) / 12)
    tmax = (
        25
        + 10 * season
        - 0.006 * coords["elevation"][1][:, None]
        + 2 * heat
        + warming * np.linspace(-0.5, 0.5, len(time))
    )
    values = {"tmax": tmax, "tmin": tmax - 12 - width, "prcp": np.maximum(6 + season + 2.2 * wet, 0) ** 2}
    truth = xr.Dataset({name: (("station", "time"), part) for name, part in values.items()}, {**coords, "time": time})
    return truth, truth.where(xr.DataArray(rng.random(tmax.shape) >= missing, dims=("station", "time")))
