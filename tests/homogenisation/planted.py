"""Synthetic monthly networks with planted changes, made without the library and unlike its assumptions.

The noise is seasonal, heavy-tailed and correlated in time, the true warming varies in space, and the records have gaps.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr
from scipy import signal

from tests.networks import haversine, scatter

FIRST_YEAR = 1951
_WEATHER_RANGE_KM = {"tmax": 1500, "prcp": 500}
_WEATHER_MEMORY = 0.2
_SLOW_MEMORY = np.exp(-1 / 24)
"""From one month to the next: it fades over two years."""
_TAIL_DEGREES = 6
"""Of the Student's t from which each station's own noise is drawn."""
_RAIN_SCALE = 0.25
"""A change of 1 °C becomes this logarithm of a factor on rain."""


@dataclass(frozen=True)
class Design:
    """Sizes are in °C; for rain they are multiplied by `_RAIN_SCALE`."""

    stations: int = 40
    years: int = 50
    spread: float = 3.0
    """Half the network's width, in degrees."""
    variable: str = "tmax"
    has_dry_season: bool = False
    own_noise: float = 0.35
    memory: float = 0.2
    """The correlation of a station's own noise from one month to the next."""
    slow_noise: float = 0.0
    """The SD of a further part of it that lasts for years, as a local drought does. It is true climate."""
    warming: float = 1.5
    """A century. It is true, as is its variation across the network."""
    warming_sd: float = 0.25
    missing: float = 0.08
    is_staggered: bool = False

    breaks_per_century: float = 5.0
    size_sd: float = 0.7
    bias: float = 0.0
    """The mean jump."""
    least_size: float = 0.0
    has_independent_levels: bool = False
    """Each segment has its own error, instead of adding a jump to the last."""
    seasonal_sd: float = 0.0
    """Of the amplitude of the annual wave that each break adds."""
    swept_share: float = 0.0
    """Of the stations, which all change by about `swept_size` within `swept_years`."""
    swept_size: float = -0.5
    swept_years: float = 6.0
    drifting_share: float = 0.0
    """Of the stations, which gain 0.5 to 1.5 °C over 15 to 30 years, as when a town grows."""
    excursions_per_century: float = 0.0
    """Of 1 to 3 °C, for 3 to 18 months."""
    wild_share: float = 0.0
    """Of the months, which are off by 4 to 10 °C. They are in the truth too, being no change of the station."""
    common_change: float = 0.0
    """At every station, in the record's middle month."""


@dataclass(frozen=True)
class Planted:
    observed: xr.Dataset
    truth: xr.DataArray
    """What each station would have read had it always been as at its end. It has the same gaps."""
    breaks: pd.DataFrame | None = None
    """Columns: station and month, as indices, and size: the new level less the old, in logarithms for rain."""

    @property
    def variable(self):
        return self.truth.name


def plant(design, seed):
    rng = np.random.default_rng(seed)
    coords = scatter(design.stations, rng, spread=design.spread)
    time = pd.date_range(f"{FIRST_YEAR}-01", periods=12 * design.years, freq="MS")
    is_rain = design.variable == "prcp"
    truth = (_rain if is_rain else _temperatures)(design, coords, rng)
    reported = _reported(design, rng)
    breaks = _breaks(design, reported, rng)
    errors = _steps(design, breaks, rng) + _drifts(design, rng) + _excursions(design, rng)
    if is_rain:
        observed, breaks["size"] = truth * np.exp(_RAIN_SCALE * errors), _RAIN_SCALE * breaks["size"]
    else:
        observed = truth + errors

    def labelled(values):
        units = {"units": "mm" if is_rain else "degC"}
        values = np.where(reported, values, np.nan)
        return xr.DataArray(values, {**coords, "time": time}, ("station", "time"), design.variable, units)

    return Planted(labelled(observed).to_dataset(), labelled(truth), breaks)


def _shape(design):
    return design.stations, 12 * design.years


def _winter(design):
    """For each month, from 1 in January to -1 in July."""
    return np.cos(2 * np.pi * np.arange(12 * design.years) / 12)


def _signs(rng, shape=None):
    return rng.choice([-1, 1], shape)


def _remembering(white, memory):
    return signal.lfilter([np.sqrt(1 - memory**2)], [1, -memory], white)


def _weather(design, coords, rng):
    """With a variance of one, and shared by neighbours."""
    lon, lat = coords["lon"][1], coords["lat"][1]
    distance = haversine(lon[:, None], lat[:, None], lon, lat)
    root = np.linalg.cholesky(np.exp(-((distance / _WEATHER_RANGE_KM[design.variable]) ** 1.3)))
    return _remembering(root @ rng.standard_normal(_shape(design)), _WEATHER_MEMORY)


def _own_noise(design, rng):
    """Some stations are noisier than others."""
    white = rng.standard_t(_TAIL_DEGREES, _shape(design)) * np.sqrt(1 - 2 / _TAIL_DEGREES)
    noise = design.own_noise * rng.lognormal(0, 0.25, (design.stations, 1)) * _remembering(white, design.memory)
    if design.slow_noise:
        noise += design.slow_noise * _remembering(rng.standard_normal(noise.shape), _SLOW_MEMORY)
    return noise


def _true_change(design, coords, rng):
    """A slope from south to north, and a wave from west to east."""
    east, north = ((coords[name][1] - coords[name][1].mean()) / design.spread for name in ("lon", "lat"))
    pattern = north + np.sin(2 * east + rng.uniform(0, 2 * np.pi))
    trends = design.warming + design.warming_sd * (pattern - pattern.mean()) / pattern.std()
    return trends[:, None] * np.linspace(-0.5, 0.5, 12 * design.years) * design.years / 100


def _temperatures(design, coords, rng):
    normals = 27 - 11 * _winter(design) - 0.006 * coords["elevation"][1][:, None]
    anomalies = (1 + 0.35 * _winter(design)) * (1.9 * _weather(design, coords, rng) + _own_noise(design, rng))
    is_wild = rng.random(anomalies.shape) < design.wild_share
    wild = is_wild * _signs(rng, anomalies.shape) * rng.uniform(4, 10, anomalies.shape)
    return normals + anomalies + _true_change(design, coords, rng) + wild


def _rain(design, coords, rng):
    """The square of a Gaussian that is cut off at zero, so a dry season has many months with none."""
    root_normals = 4 + 5 * _winter(design) if design.has_dry_season else 8 + _winter(design)
    roots = root_normals + 2 * (_weather(design, coords, rng) + 0.6 * _own_noise(design, rng))
    wetness = rng.lognormal(0, 0.3, (design.stations, 1)) * np.exp(0.05 * _true_change(design, coords, rng))
    return wetness * np.maximum(roots, 0) ** 2


def _reported(design, rng):
    """Half of what is missing is single months, and half is runs of up to three years."""
    months = 12 * design.years
    reported = rng.random(_shape(design)) >= design.missing / 2
    for own in reported:
        for start in rng.integers(months, size=rng.poisson(design.missing / 2 * months / 18)):
            own[start : start + rng.integers(1, 37)] = False
        if design.is_staggered and rng.random() < 0.8:
            length = rng.integers(months // 4, months)
            start = rng.integers(-length // 3, months - 2 * length // 3)
            own[: max(start, 0)] = own[start + length :] = False
    return reported


def _breaks(design, reported, rng):
    """Each is in a reported month, and not in its station's first."""
    rows, months = [], reported.shape[1]
    sweep_middle = rng.uniform(0.35, 0.65) * months
    for station, own in enumerate(reported):
        possible = np.flatnonzero(own)[1:]
        dates = np.sort(rng.choice(possible, rng.poisson(design.breaks_per_century * len(possible) / 1200)))
        if design.has_independent_levels:
            sizes = design.bias + np.diff(rng.normal(0, design.size_sd / np.sqrt(2), len(dates) + 1))
        else:
            sizes = rng.normal(design.bias, design.size_sd, len(dates))
        changes = list(zip(dates, np.sign(sizes) * np.maximum(np.abs(sizes), design.least_size), strict=True))
        if rng.random() < design.swept_share:
            date = sweep_middle + 12 * design.swept_years * rng.uniform(-0.5, 0.5)
            changes.append((date, design.swept_size * rng.normal(1, 0.4)))
        if design.common_change:
            changes.append((months // 2, design.common_change))
        for date, size in changes:
            if possible[0] <= date <= possible[-1]:
                rows.append((station, possible[np.searchsorted(possible, date)], size))
    table = pd.DataFrame(rows, columns=["station", "month", "size"]).astype({"station": int, "month": int})
    return table.astype({"size": float}).groupby(["station", "month"], as_index=False).sum()


def _steps(design, breaks, rng):
    errors = np.zeros(_shape(design))
    for station, month, size in breaks.itertuples(index=False):
        # Radiation errors peak in summer, give or take a month, and are no pure sine.
        summer = -np.roll(_winter(design), rng.integers(-1, 2))
        wave = rng.normal(0, design.seasonal_sd) * (summer + 0.25 * (2 * summer**2 - 1))
        errors[station, :month] -= size + wave[:month]
    return errors


def _drifts(design, rng):
    errors, months = np.zeros(_shape(design)), np.arange(12 * design.years)
    for own in errors[: round(design.drifting_share * design.stations)]:
        length = min(rng.uniform(15, 30), design.years) * 12
        start = rng.uniform(0, len(months) - length)
        own[:] = np.interp(months, [start, start + length], [-rng.uniform(0.5, 1.5), 0])
    return errors


def _excursions(design, rng):
    errors = np.zeros(_shape(design))
    for own in errors:
        for start in rng.integers(len(own) - 36, size=rng.poisson(design.excursions_per_century * design.years / 100)):
            own[start : start + rng.integers(3, 19)] += _signs(rng) * rng.uniform(1, 3)
    return errors


WITH_BREAKS = {
    "jumps": Design(),
    "biased jumps": Design(bias=-0.3),
    "independent levels": Design(has_independent_levels=True, size_sd=0.9),
    "no small breaks": Design(least_size=0.6, bias=0.2),
    "small, frequent and biased": Design(breaks_per_century=10, size_sd=0.35, bias=-0.15),
    "rare breaks": Design(breaks_per_century=1),
    "clustered": Design(swept_share=0.7),
    "seasonal": Design(seasonal_sd=0.5),
    "drifts": Design(drifting_share=0.3, breaks_per_century=3),
    "excursions": Design(excursions_per_century=3, breaks_per_century=3),
    "wild values": Design(wild_share=0.005),
    "long memory": Design(memory=0.6),
    "slow noise": Design(slow_noise=0.15, bias=-0.2),
    "sparse": Design(stations=10, spread=5, bias=-0.2),
    "dense": Design(stations=80, spread=1.5, bias=-0.2),
    "20 years": Design(years=20, bias=-0.2),
    "120 years, staggered": Design(years=120, is_staggered=True, bias=-0.2),
    "rain": Design(variable="prcp", bias=0.2),
    "rain with a dry season": Design(variable="prcp", has_dry_season=True, bias=0.2),
}
WITHOUT_BREAKS = {
    "clean": Design(breaks_per_century=0),
    "clean, long memory": Design(breaks_per_century=0, memory=0.6),
    "clean, slow noise": Design(breaks_per_century=0, slow_noise=0.15),
    "clean, sparse": Design(breaks_per_century=0, stations=10, spread=5),
    "clean, 20 years": Design(breaks_per_century=0, years=20),
    "clean, staggered": Design(breaks_per_century=0, years=80, is_staggered=True),
    "clean, wild values": Design(breaks_per_century=0, wild_share=0.005),
    "clean, uneven warming": Design(breaks_per_century=0, warming_sd=0.6),
    "clean rain": Design(breaks_per_century=0, variable="prcp"),
    "clean rain with a dry season": Design(breaks_per_century=0, variable="prcp", has_dry_season=True),
}
COMMON_CHANGE = Design(breaks_per_century=0, common_change=0.8)
