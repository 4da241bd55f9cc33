"""The fitted weather's variances and covariances, in °C, at the places and on the days asked for."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from thermoscape.generator.model import Model
from thermoscape.generator.smoother import ALL_DAYS
from thermoscape.generator.weather.covariance import Window
from thermoscape.generator.weather.moments import Moments, Places, smooth_moments
from thermoscape.runtime.errors import InputError
from thermoscape.runtime.progress import Progress, portion, silent
from thermoscape.spatial.climate.matching import matching_station
from thermoscape.spatial.sites import Sites
from thermoscape.stations.calendar import as_day, day_of_year

_FEWEST_EFFECTIVE_DAYS = 10
"""A pair of stations has an empirical semivariance if its shared dates weigh as much as so many of the heaviest."""


@dataclass(frozen=True)
class SeasonalSd:
    """Of the weather at one site, in °C on each day of the year."""

    total: np.ndarray
    nugget: np.ndarray
    empirical: np.ndarray
    """Of that day's residuals alone; NaN unless the site is a station."""


@dataclass(frozen=True)
class Semivariances:
    """Between an origin and each station, in °C²."""

    distance_km: np.ndarray
    model: np.ndarray
    empirical: np.ndarray
    """From the `nearest` station, since the origin may have no record."""
    nearest: int


def one_site(model: Model, site: Sites | str) -> Sites:
    """A site as given, or the station with this id or name."""
    if isinstance(site, str):
        return model.stations.named(site)
    if len(site) != 1:
        raise InputError(f"Expected one site; got {len(site)}.")
    return site


def day_of(date: Any) -> int:
    """A date's day of the year, from 1."""
    return int(day_of_year(as_day(date))[0])


def window_about(model: Model, date: Any, tail: float) -> Window:
    day = day_of(date)
    if not 0 <= tail < 1:
        raise InputError(f"tail must be at least 0 and below 1; got {tail!r}.")
    return model.weather.window(day, tail)


def moments(model: Model, origin: Places, targets: Places, window: Window, progress: Progress = silent) -> Moments:
    """In °C². The variances include the nuggets, and the covariance does not."""
    smooth = smooth_moments(model.weather, origin, targets, window, portion(progress, 0, 0.7))
    at_origin = model.noise_in_celsius(origin.sites, window.day)
    origin_gain = float(at_origin.gain[origin.variable, 0])
    origin_nugget = float(at_origin.nugget[origin.variable, 0])
    at_targets = model.noise_in_celsius(targets.sites, window.day, portion(progress, 0.7, 1))
    gain = at_targets.gain[targets.variable]
    nugget = at_targets.nugget[targets.variable]
    return Moments(
        origin_variance=smooth.origin_variance * origin_gain**2 + origin_nugget**2,
        variance=smooth.variance * gain**2 + nugget**2,
        covariance=smooth.covariance * origin_gain * gain,
    )


def sd_through_year(model: Model, site: Sites, variable: int) -> SeasonalSd:
    weather = model.weather
    residuals = weather.residuals
    smooth_variance = weather.variance_through_year(weather.smoothed(site, residuals.reports[variable]))[0]
    noise = model.noise_in_celsius(site, ALL_DAYS)
    gain = noise.gain[variable, 0]
    nugget = noise.nugget[variable, 0]
    empirical = np.full(len(ALL_DAYS), np.nan)
    station = matching_station(site, model.stations)[0]
    if station >= 0:
        counts = residuals.counts[variable, :, station]
        empirical = np.sqrt(residuals.squares[variable, :, station] / np.where(counts > 0, counts, np.nan))
        empirical *= model.spread.values["anomaly_sd"][variable, station]
    return SeasonalSd(np.sqrt(smooth_variance * gain**2 + nugget**2), nugget, empirical)


def semivariances(model: Model, origin: Places, window: Window) -> Semivariances:
    distance_km = origin.sites.distances_to(model.stations)[0]
    match = matching_station(origin.sites, model.stations)[0]
    nearest = match if match >= 0 else int(np.argmin(distance_km))
    fitted = moments(model, origin, Places(model.stations, origin.variable), window)
    modelled = 0.5 * (fitted.origin_variance + fitted.variance) - fitted.covariance
    return Semivariances(
        distance_km, modelled, _empirical_semivariance(model, origin.variable, nearest, window), nearest
    )


def _empirical_semivariance(model: Model, variable: int, station: int, window: Window) -> np.ndarray:
    """Half the weighted mean square of each station's difference from this one, on the dates that both report."""
    reports = model.weather.reports_in(window, variable)
    celsius = reports.totals * model.spread.values["anomaly_sd"][variable, :, window.day - 1]
    both_report = reports.counts * reports.counts[:, [station]]
    squared_differences = both_report * (celsius - celsius[:, [station]]) ** 2
    shared_weight = window.weights @ both_report
    is_enough = shared_weight >= _FEWEST_EFFECTIVE_DAYS * window.weights.max()
    return 0.5 * window.weights @ squared_differences / np.where(is_enough, shared_weight, np.nan)
