"""What a careful person would do without a model. A method that does no better is not worth its trouble."""

import numpy as np
import pandas as pd
import xarray as xr

from thermoscape.spatial import Sites
from thermoscape.spatial.climate.matching import SAME_PLACE_KM
from thermoscape.spatial.climate.prior import STANDARD_LAPSE_RATE

NEAREST = 8
"""The usual number of neighbours for monthly values."""
_RAIN_SCALING_POWER = 0.75
"""Between differences (0) and ratios (1), which makes a stronger baseline than either."""
_LEAST_NORMAL_MM = 1.0
"""A month that is always dry has a normal of 0, by which nothing can be divided."""


def inverse_distance(values: np.ndarray, stations: Sites, sites: Sites, nearest: int | None = None) -> np.ndarray:
    """From (station, time) to (site, time), by the inverse square of distance. No station is used for itself.

    All the stations that report at a time are used, or only the `nearest` of them.
    """
    weights = np.maximum(sites.distances_to(stations), SAME_PLACE_KM) ** -2
    weights[sites.ids[:, None] == stations.ids] = 0
    is_known = np.isfinite(values)
    filled = np.nan_to_num(values)
    if nearest is None:
        return _quotient(weights @ filled, weights @ is_known)
    rows = []
    for own_weights in weights:
        nearest_first = np.argsort(-own_weights)
        rank_among_known = is_known[nearest_first].cumsum(axis=0)
        is_used = is_known[nearest_first] & (rank_among_known <= nearest)
        ordered_weights = own_weights[nearest_first]
        rows.append(_quotient(ordered_weights @ (filled[nearest_first] * is_used), ordered_weights @ is_used))
    return np.array(rows)


def from_values(shown: xr.DataArray, sites: Sites, nearest: int | None = None) -> np.ndarray:
    """At places with no record: the neighbours' values, temperatures being moved by 6.5 °C per km of height."""
    stations = Sites.of(shown)
    lapse_rate = 0 if shown.name == "prcp" else STANDARD_LAPSE_RATE
    at_sea_level = shown.to_numpy() - lapse_rate * stations.elevation[:, None]
    return inverse_distance(at_sea_level, stations, sites, nearest) + lapse_rate * sites.elevation[:, None]


def from_anomalies(shown: xr.DataArray, nearest: int | None = None) -> np.ndarray:
    """In a record's gaps: its own normal for the calendar month, plus the neighbours' anomalies."""
    stations = Sites.of(shown)
    normals = _normals(shown)
    is_rain = shown.name == "prcp"
    scale = np.maximum(normals, _LEAST_NORMAL_MM) ** _RAIN_SCALING_POWER if is_rain else 1.0
    anomalies = inverse_distance((shown.to_numpy() - normals) / scale, stations, stations, nearest)
    estimate = normals + scale * anomalies
    return np.maximum(estimate, 0) if is_rain else estimate


def stretched_mean(neighbours: pd.DataFrame, daily: xr.Dataset, hour: float, utc_offset: float) -> pd.Series:
    """The neighbours' mean curve, stretched to each day's extremes at the one station of `daily`."""
    curve = (neighbours - neighbours.mean()).mean(axis=1)
    reading_dates = (curve.index + pd.Timedelta(hours=utc_offset - hour)).ceil("D")
    tmin = daily["tmin"][0].to_pandas().reindex(reading_dates).to_numpy()
    tmax = daily["tmax"][0].to_pandas().reindex(reading_dates).to_numpy()
    least = curve.groupby(reading_dates).transform("min")
    most = curve.groupby(reading_dates).transform("max")
    return tmin + (curve - least) / (most - least) * (tmax - tmin)


def _normals(shown: xr.DataArray) -> np.ndarray:
    """On (station, time). A month that a station never reported has the network's normal, at the station's level."""
    own = shown.groupby("time.month").mean()
    network = own.mean("station")
    complete = own.fillna(network + (own - network).mean("month"))
    return complete.sel(month=shown["time"].dt.month).transpose("station", "time").to_numpy()


def _quotient(total: np.ndarray, weight: np.ndarray) -> np.ndarray:
    return total / np.where(weight > 0, weight, np.nan)
