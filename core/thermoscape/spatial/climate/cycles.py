"""Each station's annual cycle for the whole fitted period, and how well its record shows it.

Arrays are for one variable. "Totals" are sums over a pentad's reports, in °C on (station, pentad).
"""

from dataclasses import dataclass

import numpy as np

from thermoscape.spatial.climate.pentads import LEAST_VARIANCE, PENTAD_DAYS, PENTADS_IN_YEAR, Pentads, by_year
from thermoscape.spatial.sites import Sites

LEAST_NEIGHBOUR_SHARE = 1e-3
"""Where the neighbours that report have less than this share of the weight, the regional anomaly fades to zero."""
_NEIGHBOUR_KM = 50.0
"""A neighbour this far away has a sixteenth of the weight of one next door."""
_PASSES = 2
"""The second lets a short record benefit from neighbours that were themselves corrected in the first."""
_GREATEST_RESPONSE = 1.5
"""°C for each °C of the neighbours' anomaly. It bounds the slope of a short record, which is noisy."""
_FEWEST_PENTADS_IN_YEAR = 60
"""Of 73, for a station's year to count as whole."""
_LEAST_PERSISTENCE = 1.3
"""Persistence multiplies a coefficient's error variance by at least this, also where no long record shows it."""
_NORMAL_CENTURIES = 0.3
"""A record that spans 30 years defines the normal of its place, whatever moves and new instruments it has seen."""
_FEWEST_YEARS_TO_WANDER = 5
"""Whole years that a record needs to show how a level wanders."""
_WANDER_LAGS = (1, 2)
"""Years. Two annual means this far apart share their level, and little of their weather."""
_WANDER_POWER = 1.5
"""Of the share of a normal period that a record has not seen. The error of its level grows as that."""


@dataclass(frozen=True)
class Cycles:
    """The intercept and the harmonics, on (station, coefficient)."""

    values: np.ndarray
    error_variance: np.ndarray


def fit_cycles(record: Pentads, stations: Sites, regional_drift: np.ndarray, own_drift: np.ndarray) -> Cycles:
    """Least squares without the drifts, in °C on (station, pentad), or the weather of the station's own years.

    The neighbours show how those years differed from the whole period. A complete record is left as it is.
    """
    design = record.cycle_design
    period_days = record.counts.max(axis=0)
    inverse_grams = np.linalg.pinv(record.grams[:, :-1, :-1], hermitian=True)
    fit_over_period = np.linalg.pinv(design.T * period_days @ design, hermitian=True) @ (design.T * period_days)

    def fit_over_own_days(totals: np.ndarray) -> np.ndarray:
        return np.einsum("sij,sj->si", inverse_grams, totals @ design)

    def totals_of(coefficients: np.ndarray) -> np.ndarray:
        return record.counts * (coefficients.astype(np.float32) @ design.T.astype(np.float32))

    totals = record.totals - record.counts * (regional_drift + own_drift)
    plain = fit_over_own_days(totals)
    plain_anomalies = totals - totals_of(plain)

    weights = neighbour_weights(stations, record.days)
    reporting = weights @ record.counts + np.float32(LEAST_NEIGHBOUR_SHARE * PENTAD_DAYS)
    corrected = plain
    for _ in range(_PASSES):
        regional = weights @ (totals - totals_of(corrected)) / reporting
        regional_totals = record.counts * regional
        # The cycle that the region's weather alone would show on this station's days.
        false_cycle = fit_over_own_days(regional_totals)
        # The two series are compared without their own annual cycles, which are what is in doubt.
        regional_totals -= totals_of(false_cycle)
        response = _response(plain_anomalies, regional_totals, regional)
        corrected = plain - response * (false_cycle - regional @ fit_over_period.T)

    local_totals = plain_anomalies - response * regional_totals
    unseen_share = 1 - record.days / period_days.sum(dtype=float)
    variance = _local_variance(record, local_totals) * PENTAD_DAYS * np.diagonal(inverse_grams, axis1=1, axis2=2)
    variance *= np.maximum(unseen_share, 0)[:, None]
    variance[:, 0] += _wander_variance(record, local_totals + record.counts * own_drift)
    return Cycles(corrected, variance)


def neighbour_weights(stations: Sites, days: np.ndarray) -> np.ndarray:
    """On (station, neighbour), favouring the near, and those that reported on many `days`. Rows sum to 1."""
    weights = (1 + stations.chords_to(stations) / _NEIGHBOUR_KM) ** -4 * days**2
    np.fill_diagonal(weights, 0)
    total = weights.sum(axis=1, keepdims=True)
    return (weights / np.where(total > 0, total, 1)).astype(np.float32)


def _response(anomaly_totals: np.ndarray, regional_totals: np.ndarray, regional: np.ndarray) -> np.ndarray:
    """The slope of a station's anomaly on its neighbours', on (station, 1). It is small far from them."""
    covariance = np.einsum("ij,ij->i", anomaly_totals, regional)
    variance = np.einsum("ij,ij->i", regional_totals, regional)
    return np.clip(covariance / np.maximum(variance, LEAST_VARIANCE), 0, _GREATEST_RESPONSE)[:, None]


def _is_whole_year(record: Pentads) -> np.ndarray:
    """On (station, year)."""
    return by_year(record.counts > 0).sum(axis=2) >= _FEWEST_PENTADS_IN_YEAR


def _local_variance(record: Pentads, totals: np.ndarray) -> np.ndarray:
    """On (station, coefficient): the variance of independent pentads that would disturb it as the local weather does.

    Local weather persists. The long records show by how much, in the scatter of their single years' coefficients.
    """
    means = totals / np.maximum(record.counts, 1)
    variance = np.maximum(np.einsum("ij,ij->i", means, totals) / record.days, LEAST_VARIANCE)

    design_by_year = record.cycle_design.reshape(-1, PENTADS_IN_YEAR, record.cycle_design.shape[1])
    years_seen = np.maximum(design_by_year[:, :, :1].sum(axis=0), 1)
    one_year_design = design_by_year.sum(axis=0) / years_seen
    yearly_moments = by_year(means) @ one_year_design
    is_whole = _is_whole_year(record)
    scatter = np.sum(yearly_moments**2 * is_whole[:, :, None], axis=1) / (PENTADS_IN_YEAR * record.mean_squares)

    freedom = np.maximum(is_whole.sum(axis=1) - 1, 0)
    persistence = np.sum((scatter / variance[:, None])[freedom > 0], axis=0) / max(freedom.sum(), 1)
    # The intercept's scatter is mostly `_wander_variance`, which years do not average away. Take the first harmonic's.
    persistence[0] = persistence[1:3].mean()
    return np.outer(variance, np.maximum(persistence, _LEAST_PERSISTENCE))


def _wander_variance(record: Pentads, totals: np.ndarray) -> np.ndarray:
    """Of the level that each station happened to have in its few years.

    Moves and new instruments shift a level for many years. The long records show by how much, in the covariance
    between their annual means a year or two apart.
    """
    is_used = _is_whole_year(record)
    is_used &= is_used.sum(axis=1, keepdims=True) >= _FEWEST_YEARS_TO_WANDER
    annual = is_used * by_year(totals).sum(axis=2) / np.maximum(by_year(record.counts).sum(axis=2), 1)
    products = sum(np.sum(annual[:, lag:] * annual[:, :-lag]) for lag in _WANDER_LAGS)
    pairs = sum(np.sum(is_used[:, lag:] & is_used[:, :-lag]) for lag in _WANDER_LAGS)
    covariance = max(products / max(pairs, 1), 0)

    span = np.ptp(record.spans(), axis=0)
    unseen_share = np.maximum(1 - span / min(span.max(), _NORMAL_CENTURIES), 0)
    return covariance * unseen_share**_WANDER_POWER
