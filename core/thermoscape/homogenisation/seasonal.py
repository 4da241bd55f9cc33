"""The part of a break that changes through the year, as when a new screen matters most under a high sun.

It is one annual wave for each listed break, with a mean of zero over the year. Each wave is shrunk by its own noise
towards nothing, with a prior that the network's breaks set together, so a network without such parts gets none.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from thermoscape.homogenisation.breaks import Break
from thermoscape.homogenisation.posterior import Posterior
from thermoscape.homogenisation.reference import Reference

_PHASE = 2 * np.pi * np.arange(12) / 12
WAVES = np.array([np.cos(_PHASE), np.sin(_PHASE)])
"""On (wave, calendar month)."""
_PRIOR_SDS = np.array([0, 0.1, 0.25, 0.5, 1.0])
"""Of a wave's coefficients, as shares of the usual size of a break. Each station has one of them."""


@dataclass(frozen=True)
class StationWaves:
    months: np.ndarray
    """Of its listed breaks."""
    mean: np.ndarray
    """The cosine's and the sine's coefficient for each of them in turn."""
    covariance: np.ndarray

    def design(self, length: int) -> np.ndarray:
        """On (month, coefficient): what each adds to the adjustment of the months before its break."""
        return _design(self.months, length)

    def adjustments(self, length: int) -> np.ndarray:
        return self.design(length) @ self.mean


def _design(months: np.ndarray, length: int) -> np.ndarray:
    is_before = np.arange(length)[:, None] < months
    return (is_before[:, :, None] * np.tile(WAVES, length // 12).T[:, None]).reshape(length, -1)


def fit_waves(posterior: Posterior, breaks: list[Break]) -> dict[int, StationWaves]:
    """For each station that has a listed break."""
    adjusted = posterior.evidence.anomalies - posterior.levels
    return improve_waves(posterior.reference, adjusted, posterior.waves.copy(), breaks, posterior.prior.usual_size)


def improve_waves(
    reference: Reference, adjusted: np.ndarray, adjustments: np.ndarray, breaks: list[Break], usual_size: float
) -> dict[int, StationWaves]:
    """Fit them again, and change `adjustments` to match. The `adjusted` anomalies include those as they were."""
    months: dict[int, list[int]] = {}
    for one in breaks:
        months.setdefault(one.station, []).append(one.month)
    if not months:
        return {}
    length, variances = adjusted.shape[1], (_PRIOR_SDS * usual_size) ** 2
    residuals = np.nan_to_num(reference.differences(adjusted) - adjustments)
    fits = [
        _for_each_prior(_design(np.array(own), length), residuals[station], reference.precision[station], variances)
        for station, own in months.items()
    ]
    chances = _chances(np.array([[fit.log_evidence for fit in own] for own in fits]))
    waves = {}
    for (station, own), candidates, chance in zip(months.items(), fits, chances, strict=True):
        means = np.array([fit.mean for fit in candidates])
        mean = chance @ means
        within = np.tensordot(chance, [fit.covariance for fit in candidates], 1)
        waves[station] = StationWaves(np.array(own), mean, within + (means - mean).T * chance @ (means - mean))
        adjustments[station] = waves[station].adjustments(length)
    return waves


@dataclass(frozen=True)
class _Fit:
    log_evidence: float
    mean: np.ndarray
    covariance: np.ndarray


def _for_each_prior(
    design: np.ndarray, residuals: np.ndarray, precision: np.ndarray, variances: np.ndarray
) -> list[_Fit]:
    """Ridge regressions for the waves that cancel the residuals. The station's own normals are fitted alongside."""
    yearly, weights = design.reshape(-1, 12, design.shape[1]), precision.reshape(-1, 12, 1)
    normals = np.sum(yearly * weights, axis=0) / np.maximum(weights.sum(axis=0), 1e-12)
    centred = (yearly - normals).reshape(design.shape)
    information, axes = linalg.eigh(centred.T * precision @ centred)
    scores = -axes.T @ (centred.T @ (precision * residuals))
    fits = []
    for variance in variances:
        widening = 1 + variance * np.maximum(information, 0)
        left = variance / widening
        log_evidence = np.sum(left * scores**2 - np.log(widening)) / 2
        fits.append(_Fit(float(log_evidence), axes @ (left * scores), axes * left @ axes.T))
    return fits


def _chances(log_evidence: np.ndarray) -> np.ndarray:
    """Of each prior SD at each station, with their shares in the network found by expectation and maximisation."""
    likelihood = np.exp(log_evidence - log_evidence.max(axis=1, keepdims=True))
    shares = np.full(len(_PRIOR_SDS), 1 / len(_PRIOR_SDS))
    for _ in range(50):
        chances = shares * likelihood
        chances /= chances.sum(axis=1, keepdims=True)
        # One imagined station with no wave, and a tenth of one with each SD, keep a small network from overfitting.
        shares = chances.sum(axis=0) + 0.1 + (_PRIOR_SDS == 0)
    return chances
