"""Each station's normals for the whole fitted period, and how well its record shows them.

The work is done on means of five days, which lose nothing that four harmonics can show. Arrays are for one variable.
"""

from dataclasses import dataclass

import numpy as np

from thermoscape.spatial.climate.seasons import Seasons
from thermoscape.spatial.sites import Sites
from thermoscape.stations.calendar import DAYS_IN_YEAR, day_of_year

_PENTAD_DAYS = 5
_PENTADS_IN_YEAR = DAYS_IN_YEAR // _PENTAD_DAYS
_LEAST_SD = 0.05
_DAYS_PER_INDEPENDENT_DRIFT_VALUE = 30.0
"""Generous, because a trend is confused with swings that last for years."""
DAYS_PER_INDEPENDENT_VALUE = 10.0
_DRIFT_PRIOR_SD = 3.0
_LEAST_DRIFT_SPREAD = 0.5
"""Both in °C per century."""
_NEIGHBOUR_KM = 50.0
_PASSES = 2
"""The second lets a short record benefit from neighbours that were themselves corrected in the first."""
LEAST_NEIGHBOUR_SHARE = 1e-3
"""Where the neighbours that report have less than this share of the weight, the regional anomaly fades to zero."""
_GREATEST_RESPONSE = 1.5
_FEWEST_PENTADS_IN_YEAR = 60
_LEAST_PERSISTENCE = 1.3
_NORMAL_CENTURIES = 0.3
"""A record that spans 30 years defines the normal of its place, whatever moves and new instruments it has seen."""
_FEWEST_YEARS_TO_WANDER = 5
_WANDER_LAGS = (1, 2)
_ENOUGH_YEARS = 10.0
"""From this length on, the fitted period's own mean is taken for the climate."""


@dataclass(frozen=True)
class Pentads:
    """A record in steps of five days, padded to whole years."""

    design: np.ndarray
    """On (pentad, covariate), with the drift last."""
    totals: np.ndarray
    counts: np.ndarray
    """Both on (station, pentad), in single precision."""
    grams: np.ndarray
    """XᵀX of each station's days."""
    squares: np.ndarray

    @classmethod
    def of(cls, values: np.ndarray, dates: np.ndarray, seasons: Seasons) -> "Pentads":
        """`values` are on (date, station), and the dates are consecutive."""
        years = dates.astype("datetime64[Y]").astype(int)
        pentad = (years - years[0]) * _PENTADS_IN_YEAR + (day_of_year(dates) - 1) // _PENTAD_DAYS
        starts = np.flatnonzero(np.diff(pentad, prepend=-1))

        def sums(daily: np.ndarray) -> np.ndarray:
            padded = np.zeros((len(daily), (years[-1] - years[0] + 1) * _PENTADS_IN_YEAR), dtype=np.float32)
            padded[:, pentad[0] : pentad[-1] + 1] = np.add.reduceat(daily, starts, axis=1, dtype=daily.dtype)
            return padded

        present = np.isfinite(values.T)
        filled = np.where(present, values.T, np.float32(0))
        design = sums(seasons.design(dates).T).T.astype(float)
        design /= np.maximum(design[:, :1], 1)
        counts = sums(present.view(np.uint8))
        products = (design[:, :, None] * design[:, None, :]).reshape(len(design), -1)
        grams = (counts @ products).reshape(len(counts), design.shape[1], -1)
        return cls(design, sums(filled), counts, grams, np.einsum("ij,ij->i", filled, filled).astype(float))

    @property
    def days(self) -> np.ndarray:
        return self.grams[:, 0, 0]

    @property
    def centuries(self) -> np.ndarray:
        return self.design[:, -1]

    def spans(self) -> np.ndarray:
        """Each station's first and last report, in centuries from mid-period, on (end, station)."""
        seen = self.counts > 0
        return self.centuries[np.stack([seen.argmax(axis=1), seen.shape[1] - 1 - seen[:, ::-1].argmax(axis=1)])]


@dataclass(frozen=True)
class RawDrift:
    """Each station's least-squares drift, in °C per century."""

    value: np.ndarray
    error_variance: np.ndarray
    shortness: np.ndarray
    """The longest record's span over the station's."""
    daily_variance: np.ndarray
    """Of the anomalies, in °C²."""

    @classmethod
    def of(cls, record: Pentads) -> "RawDrift":
        inverse, moments = np.linalg.pinv(record.grams, hermitian=True), record.totals @ record.design
        fitted = np.einsum("sij,sj->si", inverse, moments)
        variance = np.maximum((record.squares - np.sum(fitted * moments, axis=1)) / record.days, _LEAST_SD**2)
        span = np.ptp(record.spans(), axis=0)
        error = variance * _DAYS_PER_INDEPENDENT_DRIFT_VALUE * inverse[:, -1, -1]
        return cls(fitted[:, -1], error, span.max() / span, variance)

    @property
    def doubt(self) -> np.ndarray:
        """The variance of its error as the drift of the whole period.

        Stations of one age often share a change of sensor, which no averaging removes. So this grows so steeply that
        many short records cannot outvote a few long ones.
        """
        return self.error_variance + _LEAST_DRIFT_SPREAD**2 * (self.shortness**6 - 1)

    @property
    def of_network(self) -> float:
        centre = np.average(self.value, weights=1 / (self.doubt + _LEAST_DRIFT_SPREAD**2))
        # Stations share their weather, so together they know the drift little better than the longest one.
        return float(centre * _DRIFT_PRIOR_SD**2 / (_DRIFT_PRIOR_SD**2 + self.error_variance.min()))

    def own(self, regional: np.ndarray, spread_variance: np.ndarray) -> np.ndarray:
        """The believable part of each departure from the `regional` drift."""
        return (self.value - regional) * spread_variance / (spread_variance + self.error_variance)

    def shared_variance(self, record: Pentads) -> np.ndarray:
        """Of the error in the intercept and each harmonic that all stations share, if the whole period is short."""
        years = record.counts.max(axis=0).sum() / DAYS_IN_YEAR
        of_one_year = np.median(self.daily_variance) * DAYS_PER_INDEPENDENT_VALUE / DAYS_IN_YEAR
        return of_one_year * max(1 / years - 1 / _ENOUGH_YEARS, 0) / _mean_squares(record.design.shape[1] - 1)


@dataclass(frozen=True)
class Cycles:
    """The intercept and the harmonics, on (station, coefficient)."""

    values: np.ndarray
    error_variance: np.ndarray


def fit_cycles(record: Pentads, stations: Sites, regional_drift: np.ndarray, own_drift: np.ndarray) -> Cycles:
    """Least squares without the drifts, in °C on (station, pentad), or the weather of the station's own years.

    The neighbours show how those years differed from the whole period. A complete record is left as it is.
    """
    design, period = record.design[:, :-1], record.counts.max(axis=0)
    inverse = np.linalg.pinv(record.grams[:, :-1, :-1], hermitian=True)
    over_period = np.linalg.pinv(design.T * period @ design, hermitian=True) @ (design.T * period)

    def over_own_days(totals: np.ndarray) -> np.ndarray:
        return np.einsum("sij,sj->si", inverse, totals @ design)

    def cycle_totals(coefficients: np.ndarray) -> np.ndarray:
        return record.counts * (coefficients.astype(np.float32) @ design.T.astype(np.float32))

    totals = record.totals - record.counts * (regional_drift + own_drift)
    weights = neighbour_weights(stations, record.days)
    reporting = weights @ record.counts + np.float32(LEAST_NEIGHBOUR_SHARE * _PENTAD_DAYS)
    values = plain = over_own_days(totals)
    plain_anomalies = totals - cycle_totals(plain)
    for _ in range(_PASSES):
        anomalies = totals - cycle_totals(values)
        regional = weights @ anomalies / reporting
        on_own_days = record.counts * regional
        bias = over_own_days(on_own_days)
        # Both series less their own annual cycle, which is what is in doubt.
        on_own_days -= cycle_totals(bias)
        response = _response(plain_anomalies, on_own_days, regional)
        values = plain - response * (bias - regional @ over_period.T)
    local = plain_anomalies - response * on_own_days
    unseen = 1 - record.days / period.sum(dtype=float)
    variance = _local_variance(record, local) * _PENTAD_DAYS * np.diagonal(inverse, axis1=1, axis2=2)
    variance *= np.maximum(unseen, 0)[:, None]
    variance[:, 0] += _wander_variance(record, local + record.counts * own_drift)
    return Cycles(values, variance)


def neighbour_weights(stations: Sites, days: np.ndarray) -> np.ndarray:
    """On (station, neighbour), favouring the near and the long."""
    weights = (1 + stations.chords_to(stations) / _NEIGHBOUR_KM) ** -4 * days**2
    np.fill_diagonal(weights, 0)
    total = weights.sum(axis=1, keepdims=True)
    return (weights / np.where(total > 0, total, 1)).astype(np.float32)


def _response(anomaly_totals: np.ndarray, regional_totals: np.ndarray, regional: np.ndarray) -> np.ndarray:
    """The slope of a station's anomaly on its neighbours', on (station, 1). It is small far from them."""
    covariance = np.einsum("ij,ij->i", anomaly_totals, regional)
    variance = np.einsum("ij,ij->i", regional_totals, regional)
    return np.clip(covariance / np.maximum(variance, _LEAST_SD**2), 0, _GREATEST_RESPONSE)[:, None]


def _local_variance(record: Pentads, totals: np.ndarray) -> np.ndarray:
    """On (station, coefficient): the variance of independent pentads that would disturb it as the local weather does.

    Local weather persists. The long records show by how much, in the scatter of their single years' coefficients.
    """
    width, seen = record.design.shape[1] - 1, record.counts > 0
    means = totals / np.maximum(record.counts, 1)
    variance = np.maximum(np.einsum("ij,ij->i", means, totals) / record.days, _LEAST_SD**2)
    by_year = (len(means), -1, _PENTADS_IN_YEAR)
    is_whole = seen.reshape(by_year).sum(axis=2) >= _FEWEST_PENTADS_IN_YEAR
    freedom = np.maximum(is_whole.sum(axis=1) - 1, 0)
    cycle = record.design[:, :-1].reshape(-1, _PENTADS_IN_YEAR, width)
    waves = cycle.sum(axis=0) / np.maximum(cycle[:, :, :1].sum(axis=0), 1)
    sums = means.reshape(by_year) @ waves
    scatter = np.sum(sums**2 * is_whole[:, :, None], axis=1) / (_PENTADS_IN_YEAR * _mean_squares(width))
    persistence = np.sum((scatter / variance[:, None])[freedom > 0], axis=0) / max(freedom.sum(), 1)
    # The intercept's scatter is mostly `_wander_variance`, which years do not average away.
    persistence[0] = persistence[1:3].mean()
    return np.outer(variance, np.maximum(persistence, _LEAST_PERSISTENCE))


def _wander_variance(record: Pentads, totals: np.ndarray) -> np.ndarray:
    """Of the level that each station happened to have in its few years.

    Moves and new instruments shift a level for many years. The long records show by how much, in the covariance
    between their annual means a year or two apart.
    """
    by_year = (len(totals), -1, _PENTADS_IN_YEAR)
    is_whole = (record.counts > 0).reshape(by_year).sum(axis=2) >= _FEWEST_PENTADS_IN_YEAR
    is_whole &= is_whole.sum(axis=1, keepdims=True) >= _FEWEST_YEARS_TO_WANDER
    annual = is_whole * totals.reshape(by_year).sum(axis=2) / np.maximum(record.counts.reshape(by_year).sum(axis=2), 1)
    products = sum(np.sum(annual[:, lag:] * annual[:, :-lag]) for lag in _WANDER_LAGS)
    pairs = sum(np.sum(is_whole[:, lag:] & is_whole[:, :-lag]) for lag in _WANDER_LAGS)
    span = np.ptp(record.spans(), axis=0)
    unseen = np.maximum(1 - span / min(span.max(), _NORMAL_CENTURIES), 0)
    return max(products / max(pairs, 1), 0) * unseen**1.5


def _mean_squares(width: int) -> np.ndarray:
    """Over a year, of the intercept's covariate and of each harmonic's."""
    return np.append(1.0, np.full(width - 1, 0.5))
