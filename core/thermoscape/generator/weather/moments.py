"""Eq. 10 between one point and a map of sites, by whichever way is quickest for those sites."""

from dataclasses import dataclass

import numpy as np

from thermoscape.generator.kriging.fields import MANY_SITES
from thermoscape.generator.weather.covariance import Weather, Window
from thermoscape.generator.weather.prepared import BYTES_PER_VALUE, MOST_BYTES, BlockKey
from thermoscape.generator.weather.window import WindowSums
from thermoscape.runtime.parallel import thread_map
from thermoscape.runtime.progress import Progress, silent
from thermoscape.spatial.kriging_system import map_chunks
from thermoscape.spatial.sites import Sites

_SITES_IN_BLOCK = 128
_SITES_IN_SUMS = 512
"""`WindowSums` holds only a few weeks of dates at a time, so it has room for more sites."""
_STEP_NAME = "Smoothing the weather"


@dataclass(frozen=True)
class Places:
    """One variable at some sites."""

    sites: Sites
    variable: int


@dataclass(frozen=True)
class Moments:
    """Of the weather at an origin and at some sites, on one day of the year."""

    origin_variance: float
    variance: np.ndarray
    """At each site."""
    covariance: np.ndarray
    """Between the origin and each site."""

    @property
    def sd(self) -> np.ndarray:
        return np.sqrt(self.variance)

    @property
    def correlation(self) -> np.ndarray:
        return self.covariance / np.sqrt(np.maximum(self.origin_variance * self.variance, 1e-24))


def smooth_moments(
    weather: Weather, origin: Places, targets: Places, window: Window, progress: Progress = silent
) -> Moments:
    """Of the smooth field alone, in the units of the residuals."""
    at_origin = weather.smoothed(origin.sites, weather.reports_in(window, origin.variable))[:, 0]
    is_prepared = _key(weather, targets, first_site=0) in weather.residuals.prepared
    if targets.sites is weather.residuals.stations:
        covariance, variance = _at_stations(weather, targets, window, at_origin)
    elif is_prepared or len(targets.sites) < MANY_SITES:
        covariance, variance = _block_by_block(weather, targets, window, at_origin, progress)
    else:
        covariance, variance = _spell_by_spell(weather, targets, window, at_origin, progress)
    return Moments(float(window.weights @ at_origin**2), variance, covariance)


def prepare(weather: Weather, targets: Places, progress: Progress) -> None:
    """Keep a(x, t) at these sites for `smooth_moments`, if there is room. If stopped, it resumes where it was."""
    residuals = weather.residuals
    if BYTES_PER_VALUE * len(targets.sites) * len(residuals.dates) > MOST_BYTES:
        return

    def keep(chunk: tuple[slice, Sites]) -> int:
        block, sites = chunk
        key = _key(weather, targets, block.start)
        if key not in residuals.prepared:
            residuals.prepared.put(key, weather.smoothed(sites, residuals.reports[targets.variable]))
        return block.stop

    for done in thread_map(keep, targets.sites.chunks(_SITES_IN_BLOCK)):
        progress(done / len(targets.sites), "Preparing maps")


def _key(weather: Weather, targets: Places, first_site: int) -> BlockKey:
    return BlockKey(targets.sites, weather.bandwidth, targets.variable, first_site)


# Each of the three ways is given a(origin, t), and returns the covariance and the variance on (2, site).


def _at_stations(weather: Weather, targets: Places, window: Window, at_origin: np.ndarray) -> np.ndarray:
    """The fit has smoothed the weather there already."""
    count = len(targets.sites)
    series = slice(targets.variable * count, (targets.variable + 1) * count)
    smoothed = weather.at_stations[window.rows, series]
    return np.array([(window.weights * at_origin) @ smoothed, window.weights @ smoothed**2])


def _block_by_block(
    weather: Weather, targets: Places, window: Window, at_origin: np.ndarray, progress: Progress
) -> np.ndarray:
    """All the window's dates at once, from a prepared block where there is one."""
    reports = weather.reports_in(window, targets.variable)

    def of_block(block: slice, sites: Sites) -> np.ndarray:
        prepared = weather.residuals.prepared.get(_key(weather, targets, block.start))
        if prepared is None:
            smoothed = weather.smoothed(sites, reports)
            unit = 1.0
        else:
            smoothed = prepared.steps.take(window.rows, axis=0).astype(np.float32)
            unit = prepared.step_size
        covariance = (window.weights * at_origin) @ smoothed * unit
        variance = window.weights @ np.square(smoothed, out=smoothed) * unit**2
        return np.array([covariance, variance], dtype=float)

    return np.hstack(map_chunks(of_block, targets.sites, _SITES_IN_BLOCK, progress, _STEP_NAME))


def _spell_by_spell(
    weather: Weather, targets: Places, window: Window, at_origin: np.ndarray, progress: Progress
) -> np.ndarray:
    """For a fine grid."""
    reports = weather.reports_in(window, targets.variable)
    sums = WindowSums(reports, weather.residuals.dates[window.rows], window.weights, at_origin)

    def of_block(_: slice, sites: Sites) -> np.ndarray:
        return sums.at(weather.scaled_distances(sites))

    return np.hstack(map_chunks(of_block, targets.sites, _SITES_IN_SUMS, progress, _STEP_NAME))
