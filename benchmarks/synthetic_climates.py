"""Synthetic daily networks in climates that the real test data lack. Nothing of Thermoscape's is used to make them.

They are built from weather types rather than from the generator's equations: a Gaussian flow whose persistence
changes with the season, cloud that narrows the daily range, outbreaks of heat or cold that come at random and fade,
and slow swings of the sea or the soil. The numbers are plausible, and are fitted to no real place.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr
from scipy.signal import lfilter
from scipy.special import expit


@dataclass(frozen=True)
class Outbreak:
    """Episodes that begin at random, most often in one season, and fade over some days."""

    in_a_year: float
    is_summer: bool
    celsius: tuple[float, float]
    """The typical peak in Tmin and in Tmax."""
    days: float


@dataclass(frozen=True)
class Climate:
    """Temperatures are in °C. Pairs are for winter and summer."""

    lon: float
    lat: float
    highest_m: float
    sea_level_mean: tuple[float, float]
    daily_range: tuple[float, float]
    flow_sd: tuple[float, float]
    flow_persistence: tuple[float, float]
    local_sd: float
    slow_sd: float
    slow_days: float
    cold_pools: float
    """By how much clear winter nights are colder in the deepest valley."""
    outbreaks: tuple[Outbreak, ...]


CLIMATES = {
    "maritime": Climate(
        lon=-4, lat=53, highest_m=400, sea_level_mean=(5.5, 15.5), daily_range=(4.5, 7.0),
        flow_sd=(2.2, 1.4), flow_persistence=(0.7, 0.62), local_sd=0.7, slow_sd=0.5, slow_days=200, cold_pools=2.0,
        outbreaks=(Outbreak(5, True, (2.0, 5.0), 3.0), Outbreak(4, False, (-4.5, -3.0), 4.0)),
    ),
    "alpine": Climate(
        lon=10, lat=46.5, highest_m=3000, sea_level_mean=(3.0, 22.0), daily_range=(6.5, 10.0),
        flow_sd=(3.2, 2.6), flow_persistence=(0.8, 0.7), local_sd=1.1, slow_sd=0.6, slow_days=90, cold_pools=6.0,
        outbreaks=(Outbreak(9, True, (-2.0, -5.0), 2.0), Outbreak(4, False, (-6.0, -5.0), 4.0)),
    ),
    "tropical": Climate(
        lon=146, lat=-16, highest_m=900, sea_level_mean=(23.0, 28.0), daily_range=(6.0, 5.0),
        flow_sd=(0.9, 0.6), flow_persistence=(0.65, 0.8), local_sd=0.45, slow_sd=0.4, slow_days=400, cold_pools=0.8,
        outbreaks=(Outbreak(12, True, (-0.6, -2.2), 2.5), Outbreak(5, False, (-2.2, -0.8), 3.0)),
    ),
}  # fmt: skip


def synthetic_network(name: str, stations: int = 25, years: int = 60, seed: int = 0) -> xr.Dataset:
    """Daily ``tmin`` and ``tmax`` to 0.1 °C, with 3% of days and 2% of months missing."""
    climate, rng = CLIMATES[name], np.random.default_rng(seed)
    time = pd.date_range(f"{2020 - years}-01-01", "2019-12-31")
    east_km, north_km = rng.uniform(-150, 150, (2, stations))
    height = rng.beta(1, 2, stations)
    apart_km = np.hypot(east_km[:, None] - east_km, north_km[:, None] - north_km)
    phase = 2 * np.pi * (time.day_of_year.to_numpy()[:, None] - 20) / 365.25
    summer = (1 - np.sign(climate.lat) * np.cos(phase)) / 2

    def seasonal(pair: tuple[float, float]) -> np.ndarray:
        return pair[0] + (pair[1] - pair[0]) * summer

    def field(reach_km: float) -> np.ndarray:
        return rng.standard_normal((len(time), stations)) @ np.linalg.cholesky(np.exp(-apart_km / reach_km)).T

    def lasting(shocks: np.ndarray, days: float) -> np.ndarray:
        keep = np.exp(-1 / days)
        return lfilter([np.sqrt(1 - keep**2)], [1, -keep], shocks, axis=0, zi=keep * shocks[-1:])[0]

    flow, keep = field(900), seasonal(climate.flow_persistence)
    for day in range(1, len(time)):
        flow[day] = keep[day] * flow[day - 1] + np.sqrt(1 - keep[day] ** 2) * flow[day]
    middle = (
        seasonal(climate.sea_level_mean) - 0.006 * climate.highest_m * height - 0.004 * north_km * np.sign(climate.lat)
    )
    middle += seasonal(climate.flow_sd) * flow + climate.slow_sd * lasting(field(700), climate.slow_days)
    clear = expit(1.5 * lasting(field(400), 1.5))
    half_range = seasonal(climate.daily_range) * (0.4 + 1.2 * clear) * (1.1 - 0.4 * height) / 2
    pools = climate.cold_pools * rng.uniform(size=stations) * (1 - height) * (1 - summer) * clear**2
    values = np.stack([middle - half_range - pools, middle + half_range])
    for outbreak in climate.outbreaks:
        chance = outbreak.in_a_year / 365.25 * (summer if outbreak.is_summer else 1 - summer) ** 2 / 0.375
        onsets = (rng.uniform(size=chance.shape) < chance) * rng.gamma(6, 1 / 6, chance.shape) * (1 + 0.25 * field(300))
        episodes = lfilter([0.6, 0.6], [1, -np.exp(-1 / outbreak.days)], onsets, axis=0)
        values += np.array(outbreak.celsius)[:, None, None] * episodes
    for series in values:
        series += climate.local_sd * (lasting(field(10), 0.8) + 0.3 * lasting(field(10), 300))
    values = np.sort(values, axis=0).round(1)
    month = (time.year - time.year[0]) * 12 + time.month - 1
    is_lost = (rng.uniform(size=flow.shape) < 0.03) | (rng.uniform(size=(12 * years, stations)) < 0.02)[month]
    values[:, is_lost | (values[0] == values[1])] = np.nan
    coords = {
        "station": [f"{name}-{index:02}" for index in range(stations)],
        "lon": ("station", climate.lon + east_km / (111.2 * np.cos(np.radians(climate.lat)))),
        "lat": ("station", climate.lat + north_km / 111.2),
        "elevation": ("station", (climate.highest_m * height).round()),
        "time": time,
    }
    variables = {
        key: (("station", "time"), part.T, {"units": "degC"})
        for key, part in zip(("tmin", "tmax"), values, strict=True)
    }
    return xr.Dataset(variables, coords, {"title": f"Synthetic {name} network", "synthetic": "true"})
