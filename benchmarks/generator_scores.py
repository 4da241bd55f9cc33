"""Scores of simulated against observed daily temperatures. They use nothing of the generator's model."""

import numpy as np
import pandas as pd
import xarray as xr

from thermoscape.generator import DailyGenerator
from thermoscape.generator.scores import compare_records
from thermoscape.spatial import Sites

NAMES = ("tmin", "tmax")
FEWEST_DAYS_IN_MONTH = 150
SIMULATED_YEARS = 300
"""For the tails: enough that the simulation's own noise is small beside the record's."""


def is_southern(data: xr.Dataset) -> bool:
    return bool(data["lat"].mean() < 0)


def split_years(data: xr.Dataset) -> tuple[xr.Dataset, xr.Dataset]:
    """Even years to fit, odd years to score. In the south a year begins in July, so that its summer is whole."""
    even = (data["time"].dt.year + is_southern(data) * (data["time"].dt.month > 6)) % 2 == 0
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
    present = np.isfinite(departures).astype(np.float32)
    filled = np.nan_to_num(departures)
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
    seen = summary(observed)
    parts = [summary(other) for other in others]
    made = {key: np.mean([part[key] for part in parts], axis=0) for key in seen}
    count = observed.sizes["station"]
    error = made["correlation"] - seen["correlation"]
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


def with_gaps_of(observed: xr.Dataset, simulated: xr.Dataset) -> list[xr.Dataset]:
    """Each member at the stations and times of `observed`, and missing where that is."""
    observed = observed[list(NAMES)]
    simulated = simulated.reset_coords(drop=True).reindex(station=observed["station"], time=observed["time"])
    return [simulated.isel(member=member).where(observed.notnull()) for member in range(simulated.sizes["member"])]


def score(
    generator: DailyGenerator, observed: xr.Dataset, members: int = 1, sites: Sites | None = None
) -> dict[str, float]:
    """Simulate, impose the gaps of `observed`, and compare."""
    simulated = generator.simulate(sites, members=members, seed=0)
    crossed = float((simulated["tmax"] < simulated["tmin"]).mean()) * 100
    return compare(observed, with_gaps_of(observed, simulated)) | {"Tmax below Tmin, %": crossed}


def compare_tails(observed: xr.Dataset, others: list[xr.Dataset]) -> pd.DataFrame:
    """Extremes, skew, spells and year-to-year variation: `others`' average against those of `observed`."""
    times = observed["time"].to_numpy().astype("datetime64[D]")
    dates = np.arange(times[0], times[-1] + 1)

    def laid_out(data: xr.Dataset) -> np.ndarray:
        daily = data[list(NAMES)].reindex(time=dates.astype("datetime64[s]"), copy=False)
        return np.stack([daily[name].transpose("station", "time") for name in NAMES], dtype=np.float32)

    scores = compare_records(laid_out(observed), map(laid_out, others), dates, southern=is_southern(observed))
    columns = ["observed", "simulated", "miss", "noise", "is_met", "fails"]
    return pd.DataFrame({key: {one.name: getattr(one, key) for one in scores} for key in columns})


def simulated_like(generator: DailyGenerator, observed: xr.Dataset, sites: Sites | None = None) -> list[xr.Dataset]:
    """Members with the period and the gaps of `observed`."""
    start, end = observed["time"].to_numpy()[[0, -1]]
    members = round(SIMULATED_YEARS * 365 / observed.sizes["time"])
    return with_gaps_of(observed, generator.simulate(sites, start=start, end=end, members=members, seed=0))


def cross_simulated(data: xr.Dataset) -> list[xr.Dataset]:
    """Members in which the odd years come from a fit to the even years, and the even from a fit to the odd."""
    even, odd = split_years(data)
    halves = [simulated_like(DailyGenerator().fit(seen), unseen) for seen, unseen in ((even, odd), (odd, even))]
    return [one.fillna(other) for one, other in zip(*halves, strict=True)]
