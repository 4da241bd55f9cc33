"""What a fitted reconstruction says of one day, which days stand out, and how well a hidden station is recovered."""

from typing import Any

import numpy as np
import xarray as xr

from thermoscape.reconstruction.estimator import DailyReconstructor
from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import listing
from thermoscape.runtime.progress import Progress, silent
from thermoscape.spatial import Sites, empirical_variogram
from thermoscape.spatial.variogram import semivariance_attrs
from thermoscape.stations.kinds import NO_UNIT, NUMBER, TEMPERATURE, TEMPERATURE_DIFFERENCE, described

NOTABLE_KINDS = ("hottest", "coldest", "inverted")

_SPELL_DAYS = 7
"""Notable days closer than this belong to one spell of weather, and only its peak is listed."""
_FEWEST_FOR_TILT = 10
"""Stations. With fewer, a tilt across the map cannot be told from a change with height."""
_LEAST_RELIEF_M = 50.0
"""The SD of the stations' elevations, beyond their tilt. With less, 1 °C of local noise reads as 20 °C per km."""
_LAPSE_RATE = TEMPERATURE.per("km").named("lapse rate, the cooling with height")


def reports(reconstructor: DailyReconstructor, date: Any, variable: str = "tmax") -> xr.Dataset:
    """What the stations wrote down for one day.

    Returns
    -------
    On ``station``: ``X``, NaN where there is no report; ``X_anomaly``, that less the station's normal; and
    ``is_late``, whether the report is a morning observer's Tmax, which belongs to the day before.
    """
    model, stations = reconstructor.model_, reconstructor.stations_
    row, day = _row_of(reconstructor, variable), _day_of(reconstructor, date)
    values = model.record.values[row, day].astype(float)
    anomaly = values - model.normals[row, day]
    is_late = model.is_late[day] & np.isfinite(values) & (variable == "tmax")
    columns = {
        variable: ("station", values, TEMPERATURE.named(f"reported {variable.capitalize()}")),
        f"{variable}_anomaly": ("station", anomaly, TEMPERATURE_DIFFERENCE.named(f"{variable.capitalize()} anomaly")),
        "is_late": ("station", is_late, NO_UNIT.named("whether the report belongs to the day before")),
    }
    return _described(reconstructor, xr.Dataset(columns, stations.coords))


def day_variogram(reconstructor: DailyReconstructor, date: Any, variable: str = "tmax") -> xr.Dataset:
    """The variogram of one day's anomalies, beside the model's. One day is a small sample, so expect scatter.

    The anomalies are those that are kriged: a morning observer's Tmax counts on the day that it happened, and gross
    outliers are left out.

    Returns
    -------
    ``semivariance``, ``pairs`` and ``model``, on ``distance``. It is empty if fewer than two stations reported.
    """
    kriged = reconstructor.model_.weather[_row_of(reconstructor, variable)].field.anomalies
    attrs = TEMPERATURE_DIFFERENCE.named(f"{variable.capitalize()} anomaly")
    anomaly = reconstructor.stations_.label(kriged[_day_of(reconstructor, date)].astype(float), attrs)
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

    Returns
    -------
    On ``station``: ``X``, the report; ``X_estimate``, where there is none; and ``X_line`` and ``X_normal_line``,
    the straight lines of the day and of its normals, at the station's elevation. ``lapse_rate`` and
    ``normal_lapse_rate`` are the lines' fall per km, as in `daily_summary`.
    """
    model, stations = reconstructor.model_, reconstructor.stations_
    row, day = _row_of(reconstructor, variable), _day_of(reconstructor, date)
    table = reports(reconstructor, date, variable)[[variable]]
    completed = _completed(reconstructor, row, day)
    estimate = np.where(table[variable].isnull(), completed, np.nan)
    table[f"{variable}_estimate"] = ("station", estimate, TEMPERATURE.named("estimate, where there is no report"))
    weights = _lapse_weights(stations)
    km_above_mean = (stations.elevation - stations.elevation.mean()) / 1000
    for prefix, values in {"": completed, "normal_": model.normals[row, day]}.items():
        lapse_rate = values @ weights
        line = values.mean() - lapse_rate * km_above_mean
        table[f"{variable}_{prefix}line"] = ("station", line, TEMPERATURE.named(f"{prefix.replace('_', ' ')}line"))
        table[f"{prefix}lapse_rate"] = ((), lapse_rate, _LAPSE_RATE)
    return _described(reconstructor, table)


def daily_summary(reconstructor: DailyReconstructor, variable: str = "tmax") -> xr.Dataset:
    """The whole network, day by day.

    A station that did not report counts with its estimate. So a day is not cold because only the summits reported,
    and one with few reports stays near the normal.

    Returns
    -------
    On ``time``: ``mean``, of the stations; ``reports``, how many there are; and ``lapse_rate`` and
    ``normal_lapse_rate``, the least-squares cooling per km of height, beside a tilt across the map. An inversion's is
    negative. They are NaN where the stations differ too little in height.
    """
    model, row = reconstructor.model_, _row_of(reconstructor, variable)
    completed, weights = _completed(reconstructor, row, slice(None)), _lapse_weights(reconstructor.stations_)
    columns = {
        "mean": ("time", completed.mean(axis=1), TEMPERATURE.named(f"stations' mean {variable.capitalize()}")),
        "lapse_rate": ("time", completed @ weights, _LAPSE_RATE),
        "normal_lapse_rate": ("time", model.normals[row] @ weights, _LAPSE_RATE | {"long_name": "normal lapse rate"}),
        "reports": ("time", np.isfinite(model.record.values[row]).sum(axis=1), NUMBER.named("stations reporting")),
    }
    table = xr.Dataset(columns, {"time": model.record.dates.astype("datetime64[s]")}, {"variable": variable})
    return _described(reconstructor, table)


def notable_days(reconstructor: DailyReconstructor, kind: str, count: int = 10) -> xr.Dataset:
    """The rows of `daily_summary` for the "hottest", "coldest" or most "inverted" days, the most extreme first.

    Heat is judged by Tmax, and cold and inversions by Tmin, where the network has them; the attribute ``variable``
    says which. The days have reports, and are a week or more apart. The most inverted are those of the least lapse
    rate, which in some climates is still positive; a flat network has none.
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
        candidates[max(day - _SPELL_DAYS + 1, 0) : day + _SPELL_DAYS] = np.nan
    return summary.isel(time=days)


def recovered(
    reconstructor: DailyReconstructor,
    dataset: xr.Dataset,
    station: str,
    *,
    level: float = 0.9,
    progress: Progress = silent,
) -> xr.Dataset:
    """A station of `dataset` as an ungauged place, beside what it reported.

    Parameters
    ----------
    reconstructor
        Fitted without that station, as by ``DailyReconstructor().fit(dataset.drop_sel(station=station))``.

    Returns
    -------
    `DailyReconstructor.predict` at the station, on ``time``, with ``X_observed``.
    """
    if station not in dataset.indexes["station"]:
        raise InputError(f"No station has the id {station!r}. The ids are {listing(dataset.indexes['station'])}.")
    if station in reconstructor.stations_.ids:
        raise InputError(f"The fit has seen station {station}, so it would be no test. Fit without that station.")
    own = dataset.sel(station=[station])
    result = reconstructor.predict(Sites.of(own), level=level, progress=progress).isel(station=0)
    days = own["time"].to_numpy().astype("datetime64[D]")
    own = own.isel(station=0).assign_coords(time=days.astype(result["time"].dtype)).reindex(time=result["time"])
    for name in reconstructor.variables_:
        result[f"{name}_observed"] = ("time", own[name].to_numpy(), TEMPERATURE.named(f"reported {name.capitalize()}"))
    return _described(reconstructor, result)


def recovery_scores(result: xr.Dataset, variable: str = "tmax", *, by_month: bool = False) -> xr.Dataset:
    """Of what `recovered` gives, on the days that the station reported; NaN if there are none.

    Returns
    -------
    ``rmse``; ``bias``, the estimate less the report; ``stated_sd``, the RMSE that the model expects; ``coverage``,
    the share of reports within the interval; and ``days``.
    """
    observed = result[f"{variable}_observed"]
    error = result[variable] - observed
    is_inside = (result[f"{variable}_lower"] <= observed) & (observed <= result[f"{variable}_upper"])
    terms = {"rmse": error**2, "bias": error, "stated_sd": result[f"{variable}_sd"] ** 2, "coverage": is_inside}
    scored = xr.Dataset(terms).where(error.notnull())
    days = scored.groupby("time.month") if by_month else scored
    scores = days.mean("time").assign(days=days.count("time")["bias"])
    return described(
        scores.assign(rmse=scores["rmse"] ** 0.5, stated_sd=scores["stated_sd"] ** 0.5),
        result.attrs,
        rmse=TEMPERATURE_DIFFERENCE.named("root mean square error"),
        bias=TEMPERATURE_DIFFERENCE.named("mean error"),
        stated_sd=TEMPERATURE_DIFFERENCE.named("stated standard deviation"),
        coverage=NUMBER.named("share of the reports within the interval"),
        days=NUMBER.named("days scored"),
    )


def _row_of(reconstructor: DailyReconstructor, variable: str) -> int:
    if variable not in reconstructor.variables_:
        raise InputError(f"This network has {listing(reconstructor.variables_)}; got {variable!r}.")
    return reconstructor.variables_.index(variable)


def _day_of(reconstructor: DailyReconstructor, date: Any) -> int:
    dates = reconstructor.model_.record.dates
    try:
        found = np.flatnonzero(dates == np.datetime64(date, "D"))
    except (TypeError, ValueError):
        raise InputError(f"Expected a date such as {dates[0]}; got {date!r}.") from None
    if not len(found):
        raise InputError(f"The record runs from {dates[0]} to {dates[-1]}; got {date}.")
    return int(found[0])


def _completed(reconstructor: DailyReconstructor, row: int, days: int | slice) -> np.ndarray:
    model = reconstructor.model_
    values = model.record.values[row, days]
    return np.where(np.isfinite(values), values, model.normals[row, days] + model.gap_estimates().anomaly[row, days])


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
