"""The fitted weather in °C, as seen from one point."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from thermoscape.generator import labels
from thermoscape.generator.fields import KrigedField
from thermoscape.generator.model import Model
from thermoscape.generator.record import VARIABLE_NAMES
from thermoscape.generator.smoother import ALL_DAYS
from thermoscape.runtime.errors import InputError
from thermoscape.runtime.progress import Progress, portion, silent
from thermoscape.spatial.climate.matching import matching_station
from thermoscape.spatial.sites import Sites
from thermoscape.spatial.variogram import empirical_variogram, semivariance_attrs
from thermoscape.stations.kinds import TEMPERATURE_DIFFERENCE, described

_FEWEST_EFFECTIVE_DAYS = 10


def moments(
    model: Model,
    origin: Sites,
    first: int,
    sites: Sites,
    second: int,
    day: int,
    tail: float,
    progress: Progress = silent,
) -> tuple[float, np.ndarray, np.ndarray]:
    """Total variance of `first` at `origin` and of `second` at each site, and their covariance."""
    if not 0 <= tail < 1:
        raise InputError(f"tail must be at least 0 and below 1; got {tail!r}.")
    at_origin, at_sites, covariance = model.weather.moments(
        origin, first, sites, second, day, tail, portion(progress, 0, 0.7)
    )
    origin_scale, origin_nugget = (float(part[first, 0]) for part in model.scales(origin, day))
    scale, nugget = (part[second] for part in model.scales(sites, day, portion(progress, 0.7, 1)))
    return (
        at_origin * origin_scale**2 + origin_nugget**2,
        at_sites * scale**2 + nugget**2,
        covariance * origin_scale * scale,
    )


def sd_through_year(model: Model, site: Sites, variable: int) -> xr.Dataset:
    weather, residuals = model.weather, model.weather.residuals
    smooth = weather.variance_through_year(weather.smoothed(site, residuals.reports[variable]))[0]
    scale, nugget = (part[variable, 0] for part in model.scales(site, ALL_DAYS))
    empirical = np.full(len(ALL_DAYS), np.nan)
    if (station := matching_station(site, model.stations)[0]) >= 0:
        counts = residuals.counts[variable, :, station]
        empirical = np.sqrt(residuals.squares[variable, :, station] / np.where(counts > 0, counts, np.nan))
        empirical *= model.spread.values["anomaly_sd"][variable, station]
    parts = {"total": np.sqrt(smooth * scale**2 + nugget**2), "nugget": nugget, "empirical": empirical}
    table = xr.Dataset({name: ("day", values) for name, values in parts.items()}, {"day": ALL_DAYS})
    name = VARIABLE_NAMES[variable]
    observed = TEMPERATURE_DIFFERENCE.named(f"observed standard deviation of {labels.weather_of(name)}")
    return described(table, total=labels.sd_attrs(name), nugget=labels.nugget_attrs(name), empirical=observed)


def variogram(model: Model, origin: Sites, variable: int, day: int, tail: float) -> xr.Dataset:
    stations = model.stations
    distance, match = origin.distances_to(stations)[0], matching_station(origin, stations)[0]
    nearest = match if match >= 0 else int(np.argmin(distance))
    at_origin, at_stations, covariance = moments(model, origin, variable, stations, variable, day, tail)
    weights, reports = model.weather.window(day, tail)[1], model.weather.window_reports(variable, day, tail)
    values = reports.totals * model.spread.values["anomaly_sd"][variable, :, day - 1]
    shared = reports.counts * reports.counts[:, [nearest]]
    total = weights @ shared
    enough = total >= _FEWEST_EFFECTIVE_DAYS * weights.max()
    empirical = 0.5 * weights @ (shared * (values - values[:, [nearest]]) ** 2) / np.where(enough, total, np.nan)
    others = np.flatnonzero(np.arange(len(stations)) != nearest)
    others = others[np.argsort(distance[others], kind="stable")]
    parts = {"model": 0.5 * (at_origin + at_stations) - covariance, "empirical": empirical}
    subject = TEMPERATURE_DIFFERENCE.named(labels.weather_of(VARIABLE_NAMES[variable]))
    attrs = {"model": semivariance_attrs(subject, "modelled"), "empirical": semivariance_attrs(subject)}
    return xr.Dataset(
        {name: ("station", part[others], attrs[name]) for name, part in parts.items()},
        {**stations[others].coords, "distance": ("station", distance[others], {"units": "km"})},
        {"empirical_from": str(stations.ids[nearest])},
    )


def field_variogram(field: KrigedField, attrs: Mapping[str, Any]) -> xr.Dataset:
    """`attrs` are the field's own."""
    values = field.stations.label(field.levelled, attrs)
    binned = empirical_variogram(values, drift=field.terms).rename(semivariance="empirical")
    model = field.semivariance(binned["distance"].to_numpy())
    return binned.assign(model=("distance", model, semivariance_attrs(attrs, "modelled")))
