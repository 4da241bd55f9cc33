"""The best estimate of each station on every day: kriging, then its own regression, then its own level."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from thermoscape.runtime.parallel import thread_map
from thermoscape.runtime.progress import Progress
from thermoscape.spatial.weather.conditioning import Estimate
from thermoscape.spatial.weather.field import Field
from thermoscape.spatial.weather.levels import smooth
from thermoscape.spatial.weather.regression import Neighbourhoods, Series
from thermoscape.spatial.weather.rhythm import LOCAL_SHARES, fit_shares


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
    def by_station(variables: list[np.ndarray]) -> np.ndarray:
        stacked = np.empty((*variables[0].shape[::-1], len(variables)), np.float32)
        return np.stack([values.T for values in variables], axis=-1, out=stacked)

    anomalies = by_station([field.anomalies for field in fields])
    mean, variance = by_station([own.mean for own in left_out]), by_station([own.variance for own in left_out])
    neighbourhoods = Neighbourhoods(fields[0].calendar, anomalies, _semivariance(fields))
    stations = range(len(anomalies))

    def regress(station: int) -> None:
        improved = neighbourhoods.improve(station, Series(mean[station], variance[station]))
        mean[station], variance[station] = improved.mean, improved.variance

    for done, _ in enumerate(thread_map(regress, stations), 1):
        progress(0.8 * done / len(stations), "Learning how each station follows its neighbours")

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

    for done, _ in enumerate(thread_map(carry_level, stations), 1):
        progress(0.8 + 0.2 * done / len(stations), "Carrying each station's level into its gaps")
    return StationEstimates(mean.T, variance.T, unknown.T, shares)


def _semivariance(fields: Sequence[Field]) -> np.ndarray:
    """Between stations, over all seasons and variables."""
    covariance = np.mean([field.covariance.among_stations.mean(axis=0) for field in fields], axis=0)
    variance = np.diag(covariance)
    return (variance[:, None] + variance) / 2 - covariance
