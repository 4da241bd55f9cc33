"""Simple kriging of many days at once, when each day lacks a few different stations.

The covariance K of all the stations that report in a spell of days is inverted once, to P. A day that lacks the
stations m then needs only the small matrix P_mm: filling its gaps with their conditional means, -P_mm⁻¹ P_mo x_o,
leaves every kriged value as it would be from the reports alone, and adds wᵀ P_mm⁻¹ w to the variance of a place whose
weights on the absent stations are w.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from thermoscape.runtime.compiled import compiled
from thermoscape.spatial.weather.matrices import factor_of_part, solved, whitened_rows, whitener_of

_ROUNDING = 1e-5
"""The share of a variance that single precision cannot tell from nothing."""


@dataclass(frozen=True)
class Estimate:
    """On (day, place)."""

    mean: np.ndarray
    variance: np.ndarray


@dataclass(frozen=True)
class Weights:
    """They serve all the days of any spell with the same stations and covariance."""

    values: np.ndarray
    """Of the completed reports, on (station, place)."""
    variance: np.ndarray
    """Of each place's error on a day when all the stations report."""


class Conditioned:
    """Some days' reports, on (day, station) with NaN for none, and the stations' covariance."""

    def __init__(self, covariance: np.ndarray, reports: np.ndarray) -> None:
        self._whitener = whitener_of(covariance)
        self._log_determinant = -2 * np.log(np.diag(self._whitener)).sum()
        self.precision = self._whitener.T @ self._whitener
        self.absent = np.isnan(reports)
        self.completed = self.complete(reports[:, None])[:, 0]

    def complete(self, values: np.ndarray) -> np.ndarray:
        """Values on (day, series, station), with those of each day's absent stations kriged from the rest."""
        completed = np.where(self.absent[:, None], 0.0, values).astype(float, order="C")
        _fill(self.precision, self.absent, completed)
        return completed

    @cached_property
    def pulls(self) -> np.ndarray:
        """K⁻¹x of each day's reports. A kriged value is its product with the place's covariances."""
        return self.completed @ self.precision

    def weights(self, covariance: np.ndarray, variance: np.ndarray) -> Weights:
        """For places with this prior `variance`, in the precision of their `covariance` on (station, place)."""
        whitener = self._whitener.astype(covariance.dtype)
        whitened = whitener @ covariance
        explained = np.einsum("ij,ij->j", whitened, whitened)
        unexplained = np.maximum(variance - explained, _ROUNDING * variance)
        return Weights(whitener.T @ whitened, unexplained)

    def at(self, weights: Weights) -> Estimate:
        """The places that have these weights, on each day."""
        mean = self.completed.astype(weights.values.dtype) @ weights.values
        return Estimate(mean, weights.variance + _lost(self.precision, self.absent, weights.values))

    def left_out(self) -> Estimate:
        """Each station on each day, from the others."""
        own_precision = np.diag(self.precision) - _lost(self.precision, self.absent, self.precision)
        # An absent station has no pull, so any divisor leaves its completed value.
        own_precision[self.absent] = 1
        mean = self.completed - self.pulls / own_precision
        unseen_variance = _lost(self.precision, self.absent, np.eye(len(self.precision)))
        return Estimate(mean, np.where(self.absent, unseen_variance, 1 / own_precision))

    def left_out_errors(self, values: np.ndarray) -> np.ndarray:
        """What `left_out` would miss of other values, on (day, series, station), for errors of unit variance."""
        completed = self.complete(values)
        sd = np.sqrt(self.left_out().variance)[:, None]
        if_absent = (values - completed) / sd
        if_present = completed @ self.precision * sd
        return np.where(self.absent[:, None], if_absent, if_present)

    def misfit(self) -> tuple[float, np.ndarray]:
        """Minus the log-likelihood of the reports, up to a constant, and its derivative by each entry of K."""
        days = len(self.absent)
        precision = self.precision
        log_determinants, uncertainty = _of_absent(precision, self.absent)
        misfit = days * self._log_determinant + log_determinants + np.sum(self.completed * self.pulls)
        by_entry = days * precision - precision @ uncertainty @ precision - self.pulls.T @ self.pulls
        return misfit / 2, by_entry / 2


@compiled
def _fill(precision: np.ndarray, is_absent: np.ndarray, values: np.ndarray) -> None:
    """Put −P_mm⁻¹ P_mo x_o in place of the absent `values`, which are on (day, series, station) and must be 0."""
    for day in range(len(values)):
        absent = np.flatnonzero(is_absent[day])
        factor = factor_of_part(precision, absent)
        pushes = np.empty(len(absent))
        for series in values[day]:
            for row, station in enumerate(absent):
                push = 0.0
                for other in range(len(series)):
                    push -= precision[station, other] * series[other]
                pushes[row] = push
            series[absent] = solved(factor, pushes)


@compiled
def _lost(precision: np.ndarray, is_absent: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """wᵀ P_mm⁻¹ w on (day, place), for weights on (station, place)."""
    lost = np.zeros((len(is_absent), weights.shape[1]), weights.dtype)
    for day in range(len(is_absent)):
        if day and np.array_equal(is_absent[day], is_absent[day - 1]):
            lost[day] = lost[day - 1]
            continue
        absent = np.flatnonzero(is_absent[day])
        total = lost[day]
        for row in whitened_rows(factor_of_part(precision, absent), weights[absent]):
            for place in range(len(total)):
                total[place] += row[place] * row[place]
    return lost


@compiled
def _of_absent(precision: np.ndarray, is_absent: np.ndarray) -> tuple[float, np.ndarray]:
    """Summed over the days: the log-determinant of P_mm, and its inverse, set among all the stations."""
    log_determinants = 0.0
    uncertainty = np.zeros(precision.shape)
    for day in range(len(is_absent)):
        absent = np.flatnonzero(is_absent[day])
        if len(absent):
            factor = factor_of_part(precision, absent)
            log_determinants += 2 * np.log(np.diag(factor)).sum()
            whitener = whitened_rows(factor, np.eye(len(absent)))
            inverse = whitener.T @ whitener
            for row, station in enumerate(absent):
                for column, other in enumerate(absent):
                    uncertainty[station, other] += inverse[row, column]
    return log_determinants, uncertainty
