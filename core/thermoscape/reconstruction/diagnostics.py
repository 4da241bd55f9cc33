"""What a fitted reconstruction says of one day, and which days stand out."""

from typing import Any

import numpy as np
import xarray as xr

from thermoscape.reconstruction.estimator import DailyReconstructor
from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import listing
from thermoscape.spatial import Sites, empirical_variogram
from thermoscape.spatial.variogram import semivariance_attrs
from thermoscape.stations.kinds import NO_UNIT, NUMBER, TEMPERATURE, TEMPERATURE_DIFFERENCE, described

NOTABLE_KINDS = ("hottest", "coldest", "inverted")
"""The kinds of day that `notable_days` finds."""

_SPELL_DAYS = 7
"""Notable days closer than this belong to one spell of weather, and only its peak is listed."""
_FEWEST_FOR_TILT = 10
"""Stations. With fewer, a tilt across the map cannot be told from a change with height."""
_LEAST_RELIEF_M = 50.0
"""The SD of the stations' elevations, beyond their tilt. With less, 1 °C of local noise reads as 20 °C per km."""
_LAPSE_RATE = TEMPERATURE.per("km").named("lapse rate, the cooling with height")


def reports(reconstructor: DailyReconstructor, date: Any, variable: str = "tmax") -> xr.Dataset:
    """What the stations wrote down for one day.

    Parameters
    ----------
    reconstructor
        A fitted one.
    date
        A day of its record.
    variable
        "tmin" or "tmax".

    Returns
    -------
    xarray.Dataset
        On ``station``: the variable ``X`` in °C, NaN where there is no report; ``X_anomaly``, that less the station's
        normal; and ``is_late``, whether the report is a morning observer's Tmax, which belongs to the day before.

    Examples
    --------
    With a part of the synthetic Colorado example:

    >>> from thermoscape.io import read
    >>> from thermoscape.reconstruction import DailyReconstructor, reports
    >>> data = read("example:colorado-daily").isel(station=slice(0, None, 8)).sel(time="2000")
    >>> fitted = DailyReconstructor().fit(data)
    >>> day = reports(fitted, "2000-07-04")
    >>> print(f"{day['tmax'].count():d} reports, from {day['tmax'].min():.0f} to {day['tmax'].max():.0f} °C")
    19 reports, from 13 to 31 °C
    """
    model = reconstructor.model_
    index = _variable_index(reconstructor, variable)
    day = _day_index(reconstructor, date)
    values = model.record.values[index, day].astype(float)
    anomaly = values - model.normals[index, day]
    is_late = model.is_late[day] & np.isfinite(values) & (variable == "tmax")
    columns = {
        variable: ("station", values, TEMPERATURE.named(f"reported {variable.capitalize()}")),
        f"{variable}_anomaly": ("station", anomaly, TEMPERATURE_DIFFERENCE.named(f"{variable.capitalize()} anomaly")),
        "is_late": ("station", is_late, NO_UNIT.named("whether the report belongs to the day before")),
    }
    return _described(reconstructor, xr.Dataset(columns, reconstructor.stations_.coords))


def day_variogram(reconstructor: DailyReconstructor, date: Any, variable: str = "tmax") -> xr.Dataset:
    """The variogram of one day's anomalies, beside the model's. One day is a small sample, so expect scatter.

    The anomalies are those that are kriged: a morning observer's Tmax counts on the day that it happened, and gross
    outliers are left out.

    Parameters
    ----------
    reconstructor
        A fitted one.
    date
        A day of its record.
    variable
        "tmin" or "tmax".

    Returns
    -------
    xarray.Dataset
        On ``distance`` in km: the observed ``semivariance`` and the ``model``'s, in °C², and the number of ``pairs``.
        It is empty if fewer than two stations reported.

    Examples
    --------
    With a part of the synthetic Colorado example:

    >>> from thermoscape.io import read
    >>> from thermoscape.reconstruction import DailyReconstructor, day_variogram
    >>> data = read("example:colorado-daily").isel(station=slice(0, None, 8)).sel(time="2000")
    >>> fitted = DailyReconstructor().fit(data)
    >>> table = day_variogram(fitted, "2000-07-04")
    >>> print(f"Model: {table['model'][0]:.0f} °C² nearest, {table['model'][-1]:.0f} °C² furthest")
    Model: 2 °C² nearest, 8 °C² furthest
    """
    field = reconstructor.model_.weather[_variable_index(reconstructor, variable)].field
    values = field.anomalies[_day_index(reconstructor, date)].astype(float)
    anomaly = reconstructor.stations_.label(values, TEMPERATURE_DIFFERENCE.named(f"{variable.capitalize()} anomaly"))
    if anomaly.count() < 2:
        table = xr.Dataset({"semivariance": ("distance", []), "pairs": ("distance", [])}, {"distance": []})
        table["semivariance"].attrs = semivariance_attrs(anomaly.attrs)
    else:
        table = empirical_variogram(anomaly)
    modelled = reconstructor.semivariance(date, variable, table["distance"].to_numpy())
    table["model"] = ("distance", modelled, semivariance_attrs(anomaly.attrs, "modelled"))
    return _described(reconstructor, table)


def elevation_profile(reconstructor: DailyReconstructor, date: Any, variable: str = "tmax") -> xr.Dataset:
    """One day's temperatures against the stations' elevations.

    Parameters
    ----------
    reconstructor
        A fitted one.
    date
        A day of its record.
    variable
        "tmin" or "tmax".

    Returns
    -------
    xarray.Dataset
        In °C on ``station``: the report ``X``; ``X_estimate``, where there is none; and ``X_line`` and
        ``X_normal_line``, the straight lines of the day and of its normals, at the station's elevation. ``lapse_rate``
        and ``normal_lapse_rate`` are the lines' fall in °C per km, as in `daily_summary`.

    Examples
    --------
    With a part of the synthetic Colorado example:

    >>> from thermoscape.io import read
    >>> from thermoscape.reconstruction import DailyReconstructor, elevation_profile
    >>> data = read("example:colorado-daily").isel(station=slice(0, None, 8)).sel(time="2000")
    >>> fitted = DailyReconstructor().fit(data)
    >>> profile = elevation_profile(fitted, "2000-07-04")
    >>> print(f"Tmax normally falls by {profile['normal_lapse_rate']:.0f} °C per km")
    Tmax normally falls by 8 °C per km
    """
    index = _variable_index(reconstructor, variable)
    day = _day_index(reconstructor, date)
    table = reports(reconstructor, date, variable)[[variable]]
    completed = _completed(reconstructor, index, day)
    estimate = np.where(table[variable].isnull(), completed, np.nan)
    table[f"{variable}_estimate"] = ("station", estimate, TEMPERATURE.named("estimate, where there is no report"))

    stations = reconstructor.stations_
    weights = _lapse_weights(stations)
    km_above_mean = (stations.elevation - stations.elevation.mean()) / 1000
    for prefix, values in {"": completed, "normal_": reconstructor.model_.normals[index, day]}.items():
        lapse_rate = values @ weights
        line = values.mean() - lapse_rate * km_above_mean
        table[f"{variable}_{prefix}line"] = ("station", line, TEMPERATURE.named(f"{prefix.replace('_', ' ')}line"))
        table[f"{prefix}lapse_rate"] = ((), lapse_rate, _LAPSE_RATE)
    return _described(reconstructor, table)


def daily_summary(reconstructor: DailyReconstructor, variable: str = "tmax") -> xr.Dataset:
    """The whole network, day by day.

    A station that did not report counts with its estimate. So a day is not cold because only the summits reported,
    and one with few reports stays near the normal.

    Parameters
    ----------
    reconstructor
        A fitted one.
    variable
        "tmin" or "tmax".

    Returns
    -------
    xarray.Dataset
        On ``time``: the stations' ``mean`` in °C; the number of ``reports``; and ``lapse_rate`` and
        ``normal_lapse_rate``, the least-squares cooling in °C per km of height, beside a tilt across the map. An
        inversion's is negative. They are NaN where the stations differ too little in height.

    Examples
    --------
    With a part of the synthetic Colorado example:

    >>> from thermoscape.io import read
    >>> from thermoscape.reconstruction import DailyReconstructor, daily_summary
    >>> data = read("example:colorado-daily").isel(station=slice(0, None, 8)).sel(time="2000")
    >>> fitted = DailyReconstructor().fit(data)
    >>> july = daily_summary(fitted, "tmin").sel(time="2000-07").mean()
    >>> print(f"July nights: {july['mean']:.0f} °C, falling by {july['lapse_rate']:.0f} °C per km")
    July nights: 10 °C, falling by 7 °C per km
    """
    model = reconstructor.model_
    index = _variable_index(reconstructor, variable)
    completed = _completed(reconstructor, index, slice(None))
    weights = _lapse_weights(reconstructor.stations_)
    columns = {
        "mean": ("time", completed.mean(axis=1), TEMPERATURE.named(f"stations' mean {variable.capitalize()}")),
        "lapse_rate": ("time", completed @ weights, _LAPSE_RATE),
        "normal_lapse_rate": ("time", model.normals[index] @ weights, _LAPSE_RATE | {"long_name": "normal lapse rate"}),
        "reports": ("time", np.isfinite(model.record.values[index]).sum(axis=1), NUMBER.named("stations reporting")),
    }
    table = xr.Dataset(columns, {"time": model.record.dates.astype("datetime64[s]")}, {"variable": variable})
    return _described(reconstructor, table)


def notable_days(reconstructor: DailyReconstructor, kind: str, count: int = 10) -> xr.Dataset:
    """The hottest, the coldest or the most inverted days.

    Heat is judged by Tmax, and cold and inversions by Tmin, where the network has them. The days have reports, and are
    a week or more apart. The most inverted are those of the least lapse rate, which in some climates is still positive;
    a flat network has none.

    Parameters
    ----------
    reconstructor
        A fitted one.
    kind
        "hottest", "coldest" or "inverted".
    count
        The most days to give.

    Returns
    -------
    xarray.Dataset
        Those days of `daily_summary`, the most extreme first. The attribute ``variable`` says which was judged.

    Examples
    --------
    With a part of the synthetic Colorado example:

    >>> from thermoscape.io import read
    >>> from thermoscape.reconstruction import DailyReconstructor, notable_days
    >>> data = read("example:colorado-daily").isel(station=slice(0, None, 8)).sel(time="2000")
    >>> fitted = DailyReconstructor().fit(data)
    >>> print(*notable_days(fitted, "coldest", count=2).indexes["time"].date)
    2000-02-08 2000-02-01
    """
    if kind not in NOTABLE_KINDS:
        raise InputError(f"The kind of day must be one of {listing(NOTABLE_KINDS)}; got {kind!r}.")
    preferred = "tmax" if kind == "hottest" else "tmin"
    variable = preferred if preferred in reconstructor.variables_ else reconstructor.variables_[0]
    summary = daily_summary(reconstructor, variable)
    extremity = {"hottest": summary["mean"], "coldest": -summary["mean"], "inverted": -summary["lapse_rate"]}[kind]
    candidates = extremity.where(summary["reports"] > 0).to_numpy().copy()
    days: list[int] = []
    while len(days) < count and np.isfinite(candidates).any():
        day = int(np.nanargmax(candidates))
        days.append(day)
        same_spell = slice(max(day - _SPELL_DAYS + 1, 0), day + _SPELL_DAYS)
        candidates[same_spell] = np.nan
    return summary.isel(time=days)


def _variable_index(reconstructor: DailyReconstructor, variable: str) -> int:
    if variable not in reconstructor.variables_:
        raise InputError(f"This network has {listing(reconstructor.variables_)}; got {variable!r}.")
    return reconstructor.variables_.index(variable)


def _day_index(reconstructor: DailyReconstructor, date: Any) -> int:
    dates = reconstructor.model_.record.dates
    try:
        found = np.flatnonzero(dates == np.datetime64(date, "D"))
    except (TypeError, ValueError):
        raise InputError(f"Expected a date such as {dates[0]}; got {date!r}.") from None
    if not len(found):
        raise InputError(f"The record runs from {dates[0]} to {dates[-1]}; got {date}.")
    return int(found[0])


def _completed(reconstructor: DailyReconstructor, variable: int, days: int | slice) -> np.ndarray:
    """The stations' reports, with estimates in the gaps."""
    model = reconstructor.model_
    values = model.record.values[variable, days]
    estimates = model.normals[variable, days] + model.gap_estimates().anomaly[variable, days]
    return np.where(np.isfinite(values), values, estimates)


def _lapse_weights(stations: Sites) -> np.ndarray:
    """Times the stations' temperatures, these give the cooling per km; NaN if the stations are too level to tell.

    In a regression, the slope on height is the slope on what the other terms leave of height (Frisch and Waugh).
    """
    relief = stations.elevation - stations.elevation.mean()
    if len(stations) >= _FEWEST_FOR_TILT:
        # The two leading axes of the stations' positions in space span their plane, wherever on the globe it lies.
        plane = np.linalg.svd(stations.xyz - stations.xyz.mean(axis=0), full_matrices=False).U[:, :2]
        relief = relief - plane @ (plane.T @ relief)
    if relief.std() < _LEAST_RELIEF_M:
        return np.full(len(stations), np.nan)
    return -1000 * relief / (relief @ relief)


def _described(reconstructor: DailyReconstructor, table: xr.Dataset) -> xr.Dataset:
    return described(table, reconstructor.model_.record.attrs)
