"""The best estimate of each station on every day: kriging, then its own regression, then its own level."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from thermoscape.runtime.parallel import thread_map
from thermoscape.runtime.progress import Progress, portion
from thermoscape.spatial.weather.conditioning import Estimate
from thermoscape.spatial.weather.field import Field
from thermoscape.spatial.weather.levels import smooth
from thermoscape.spatial.weather.regression import Neighbourhoods, Series
from thermoscape.spatial.weather.rhythm import LOCAL_SHARES, fit_shares

_REGRESSION_PROGRESS = 0.8
"""About the regressions' share of the time."""


@dataclass(frozen=True)
class StationEstimates:
    """Arrays are on (variable, date, station)."""

    anomaly: np.ndarray
    variance: np.ndarray
    unknown: np.ndarray
    """How much of the station's slow drift is unknown, from near 0 among its reports to 1 far from them."""
    shares: np.ndarray
    """Of each of `rhythm.TIMESCALES` in what the regressions miss, for each variable."""


def estimate_stations(fields: Sequence[Field], left_out: Sequence[Estimate], progress: Progress) -> StationEstimates:
    """From each variable's field, and its stations kriged from the others."""
    anomalies = _by_station([field.anomalies for field in fields])
    mean = _by_station([kriged.mean for kriged in left_out])
    variance = _by_station([kriged.variance for kriged in left_out])
    neighbourhoods = Neighbourhoods(fields[0].calendar, anomalies, _semivariance(fields))

    def regress(station: int) -> None:
        improved = neighbourhoods.improve(station, Series(mean[station], variance[station]))
        mean[station] = improved.mean
        variance[station] = improved.variance

    step = "Learning how each station follows its neighbours"
    _for_each_station(regress, len(anomalies), portion(progress, 0, _REGRESSION_PROGRESS), step)

    sd = np.sqrt(variance)
    departures = (anomalies - mean) / sd
    shares = np.array([fit_shares(departures[:, :, index].T, LOCAL_SHARES) for index in range(len(fields))])
    unknown = np.empty(mean.shape, np.float16)

    def carry_level(station: int) -> None:
        for index, own_shares in enumerate(shares):
            own = np.s_[station, :, index]
            levels = smooth(departures[own], own_shares)
            mean[own] += levels.mean * sd[own]
            variance[own] *= levels.variance
            unknown[own] = levels.unknown

    step = "Carrying each station's level into its gaps"
    _for_each_station(carry_level, len(anomalies), portion(progress, _REGRESSION_PROGRESS, 1), step)
    return StationEstimates(mean.T, variance.T, unknown.T, shares)


def _by_station(variables: list[np.ndarray]) -> np.ndarray:
    """From (date, station) for each variable to (station, date, variable), with each station's numbers together."""
    dates, stations = variables[0].shape
    stacked = np.empty((stations, dates, len(variables)), np.float32)
    return np.stack([values.T for values in variables], axis=-1, out=stacked)


def _for_each_station(work: Callable[[int], None], count: int, progress: Progress, step: str) -> None:
    for done, _ in enumerate(thread_map(work, range(count)), 1):
        progress(done / count, step)


def _semivariance(fields: Sequence[Field]) -> np.ndarray:
    """Between stations, over all seasons and variables."""
    covariance = np.mean([field.covariance.among_stations.mean(axis=0) for field in fields], axis=0)
    variance = np.diag(covariance)
    return (variance[:, None] + variance) / 2 - covariance
