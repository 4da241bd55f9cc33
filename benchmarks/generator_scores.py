"""Scores of simulated against observed daily temperatures. They use nothing of the generator's own."""

import numpy as np
import xarray as xr

from thermoscape.generator import DailyGenerator
from thermoscape.spatial import Sites

NAMES = ("tmin", "tmax")
FEWEST_DAYS_IN_MONTH = 150


def split_years(data: xr.Dataset) -> tuple[xr.Dataset, xr.Dataset]:
    """Even years to fit, odd years to score."""
    even = data["time"].dt.year % 2 == 0
    return data.where(even), data.where(~even)


def anomalies(values: np.ndarray, days: np.ndarray) -> np.ndarray:
    """Departures of (station, time) from each station's own mean for those five days of the year."""
    pentad = (days - 1) // 5
    result = np.full(values.shape, np.nan, dtype=np.float32)
    for group in np.unique(pentad):
        part = values[:, pentad == group]
        count = np.isfinite(part).sum(axis=1, keepdims=True)
        result[:, pentad == group] = part - np.nansum(part, axis=1, keepdims=True) / np.maximum(count, 1)
    return result


def summary(data: xr.Dataset) -> dict[str, np.ndarray]:
    """Monthly means and SDs on (series, month), and anomaly correlations between all series."""
    values = np.vstack([data[name].transpose("station", "time").to_numpy() for name in NAMES])
    months = data["time"].dt.month.to_numpy()
    monthly = [np.ma.masked_invalid(values[:, months == month]) for month in range(1, 13)]
    enough = np.column_stack([part.count(axis=1) >= FEWEST_DAYS_IN_MONTH for part in monthly])
    departures = anomalies(values, np.minimum(data["time"].dt.dayofyear.to_numpy(), 365))
    present, filled = np.isfinite(departures).astype(np.float32), np.nan_to_num(departures)
    squares = filled**2 @ present.T
    return {
        "mean": np.where(enough, np.ma.column_stack([part.mean(axis=1) for part in monthly]).filled(np.nan), np.nan),
        "sd": np.where(enough, np.ma.column_stack([part.std(axis=1) for part in monthly]).filled(np.nan), np.nan),
        "correlation": filled @ filled.T / np.sqrt(np.where(present @ present.T >= 1000, squares * squares.T, np.nan)),
    }


def rmse(errors: np.ndarray) -> float:
    return float(np.sqrt(np.nanmean(np.square(errors))))


def compare(observed: xr.Dataset, others: list[xr.Dataset]) -> dict[str, float]:
    """`others`' average statistics against those of `observed`."""
    seen, parts = summary(observed), [summary(other) for other in others]
    made = {key: np.mean([part[key] for part in parts], axis=0) for key in seen}
    count, error = observed.sizes["station"], made["correlation"] - seen["correlation"]
    pairs = np.triu_indices(count, 1)
    low, high = np.nanquantile(made["sd"] / seen["sd"], [0.05, 0.95])
    return {
        "monthly mean RMSE": rmse(made["mean"] - seen["mean"]),
        "SD ratio 5%": float(low),
        "SD ratio 95%": float(high),
        "Tmin correlation RMSE": rmse(error[:count, :count][pairs]),
        "Tmax correlation RMSE": rmse(error[count:, count:][pairs]),
        "cross-correlation RMSE": rmse(error[:count, count:]),
    }


def score(
    generator: DailyGenerator, observed: xr.Dataset, members: int = 1, sites: Sites | None = None
) -> dict[str, float]:
    """Simulate, impose the gaps of `observed`, and compare."""
    simulated = generator.simulate(sites, members=members, seed=0)
    crossed = float((simulated["tmax"] < simulated["tmin"]).mean()) * 100
    observed, simulated = xr.align(observed[list(NAMES)], simulated.reset_coords(drop=True))
    masked = [simulated.isel(member=member).where(observed.notnull()) for member in range(members)]
    return compare(observed, masked) | {"Tmax below Tmin, %": crossed}
