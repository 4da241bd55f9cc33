"""Baselines for the imputation, and its scores on hidden stations."""

import numpy as np
import pandas as pd
import xarray as xr
from scipy.interpolate import PchipInterpolator

from thermoscape.imputation import HourlyImputer, corrected_record, daily_extremes, score
from thermoscape.validation.baselines import stretched_mean
from thermoscape.validation.subdaily import on_hours

NETWORKS = {
    "Iowa": ("hourly/iowa_isd_2015.csv.gz", -6),
    "New York": ("example:new-york-hourly", -5),
    "Colorado": ("hourly/colorado_asos_2017.csv.gz", -7),
}
"""Each network's data and UTC offset."""

TABLE_1 = {
    "product": {"noise.sd": 0.4, "weather.sd": 3.7, "weather.time.length": 2.7, "weather.space.length": 176},
    "diurnal": {"noise.sd": 0.4, "weather.sd": 3.1, "weather.time.length": 2.8, "weather.space.length": 154}
    | {"diurnal.sd": 2.4, "diurnal.time.length": 0.7, "diurnal.space.length": 1414},
    "sumprod": {"noise.sd": 0.2, "diurnal.sd": 2.7, "diurnal.time.length": 0.8, "diurnal.space.length": 785}
    | {
        f"{scale}.{name}": value
        for scale, values in {
            "short": (0.5, 0.3, 0.3, 10),
            "medium": (0.9, 1.9, 1.1, 59),
            "long": (4.4, 8.9, 0.3, 370),
        }.items()
        for name, value in zip(("sd", "time.length", "time.shape", "space.length"), values, strict=True)
    },
}
"""The paper's fitted values."""


def spline(times: pd.DatetimeIndex, daily: xr.Dataset, hour: int, offset: float) -> pd.Series:
    """No neighbours: a monotone spline through Tmin at 06:00 and Tmax at 15:00."""
    knots = []
    for name, clock in (("tmin", 6), ("tmax", 15)):
        values = daily[name][0].to_pandas().dropna()
        knots.append(values.set_axis(values.index + pd.Timedelta(hours=clock - offset - 24 * (clock > hour))))
    joined = pd.concat(knots).sort_index()
    hours = [(index - times[0]) / pd.Timedelta("1h") for index in (joined.index, times)]
    return pd.Series(PchipInterpolator(hours[0], joined, extrapolate=False)(hours[1]), times)


def hidden_station(
    hourly: xr.Dataset, station: str, hour: int, offset: float, imputer: HourlyImputer | None = None
) -> dict[str, float]:
    """Scores on the whole hours at which the truth and both baselines are known."""
    truth = hourly.sel(station=[station])
    others = hourly.drop_sel(station=station)
    daily = daily_extremes(truth, hour, offset)
    result = (imputer or HourlyImputer().fit(others)).impute(daily, hour, utc_offset=offset, level=0.8, members=100)
    times = result.indexes["time"]
    actual = on_hours(truth, times)[station]
    rivals = {
        "stretched": stretched_mean(on_hours(others, times), daily, hour, offset),
        "spline": spline(times, daily, hour, offset),
    }
    known = (actual + sum(rivals.values())).notnull().to_numpy()
    scored = score(result.isel(time=known), truth)
    errors = [corrected_record(result, other) - daily_extremes(truth, other, offset) for other in range(3, 25, 3)]
    return {
        "MSE": scored["mse"].item(),
        **{f"{name} MSE": float(((curve - actual)[known] ** 2).mean()) for name, curve in rivals.items()},
        "80% coverage": scored["coverage"].item(),
        "worst mean at another hour": max(abs(float(one[name].mean())) for one in errors for name in ("tmin", "tmax")),
        "hours": float(known.sum()),
    }


def pooled(stations: list[dict[str, float]]) -> dict[str, float]:
    table = pd.DataFrame(stations)
    mean = {
        key: float(np.average(table[key], weights=table["hours"])) for key in ("MSE", "stretched MSE", "80% coverage")
    }
    return {"RMSE gain": 1 - np.sqrt(mean["MSE"] / mean["stretched MSE"]), "80% coverage": mean["80% coverage"]}
