"""The part of a break that changes through the year, as when a new screen matters most under a high sun.

It is one annual wave for each listed break, with a mean of zero over the year. Each wave is shrunk by its own noise
towards nothing, with a prior that the network's breaks set together, so a network without such parts gets none.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from thermoscape.homogenisation.anomalies import TINY
from thermoscape.homogenisation.breaks import Break
from thermoscape.homogenisation.posterior import Posterior
from thermoscape.homogenisation.reference import Reference
from thermoscape.stations import cycles
from thermoscape.stations.cycles import MONTHS_IN_YEAR

WAVES = cycles.waves(2 * np.pi * np.arange(MONTHS_IN_YEAR)[None] / MONTHS_IN_YEAR, axis=0)
"""The annual cosine and sine, on (wave, calendar month)."""
_PRIOR_SDS = np.array([0, 0.1, 0.25, 0.5, 1.0])
"""Of a wave's coefficients, as shares of the usual size of a break. Each station has one of them."""
_IMAGINED_WITHOUT_WAVES = 1
_IMAGINED_WITH_EACH_SD = 0.1
"""Stations that are added to the network's own, to keep a small network from overfitting the SDs' shares."""
_SHARE_ROUNDS = 50
"""Of expectation and maximisation."""


def monthly_waves(months: int) -> np.ndarray:
    """`WAVES` over a record of whole years, on (wave, month)."""
    return np.tile(WAVES, months // MONTHS_IN_YEAR)


@dataclass(frozen=True)
class StationWaves:
    """The Gaussian posterior of one station's waves."""

    months: np.ndarray
    """Of its listed breaks."""
    mean: np.ndarray
    """The cosine's and the sine's coefficient for each of them in turn."""
    covariance: np.ndarray


@dataclass(frozen=True)
class _RidgeFit:
    """One station's coefficients under one of the prior SDs."""

    log_evidence: float
    mean: np.ndarray
    covariance: np.ndarray


def fit_waves(posterior: Posterior, breaks: list[Break]) -> dict[int, StationWaves]:
    """For each station that has a listed break."""
    first_estimate = posterior.corrections.waves.copy()
    return improve_waves(posterior.reference, posterior.adjusted, first_estimate, breaks, posterior.prior.usual_size)


def improve_waves(
    reference: Reference, adjusted: np.ndarray, adjustments: np.ndarray, breaks: list[Break], usual_size: float
) -> dict[int, StationWaves]:
    """Fit the waves again, and change their `adjustments` to match. The `adjusted` anomalies include the old ones."""
    break_months: dict[int, list[int]] = {}
    for one in breaks:
        break_months.setdefault(one.station, []).append(one.month)
    if not break_months:
        return {}
    length = adjusted.shape[1]
    variances = (_PRIOR_SDS * usual_size) ** 2
    residuals = np.nan_to_num(reference.differences(adjusted) - adjustments)
    fits = {
        station: _ridge_fits(_design(months, length), residuals[station], reference.precision[station], variances)
        for station, months in break_months.items()
    }
    chances = _chances(np.array([[fit.log_evidence for fit in own] for own in fits.values()]))

    waves = {}
    for (station, months), chance in zip(break_months.items(), chances, strict=True):
        waves[station] = _averaged(months, fits[station], chance)
        adjustments[station] = _design(months, length) @ waves[station].mean
    return waves


def _design(break_months: list[int], length: int) -> np.ndarray:
    """On (month, coefficient): what each adds to the adjustment of the months before its break."""
    is_before = np.arange(length)[:, None] < np.array(break_months)
    return (is_before[:, :, None] * monthly_waves(length).T[:, None]).reshape(length, -1)


def _ridge_fits(
    design: np.ndarray, residuals: np.ndarray, precision: np.ndarray, variances: np.ndarray
) -> list[_RidgeFit]:
    """The waves that cancel the residuals, under each prior variance. The station's normals are fitted alongside."""
    yearly = design.reshape(-1, MONTHS_IN_YEAR, design.shape[1])
    weights = precision.reshape(-1, MONTHS_IN_YEAR, 1)
    normals = np.sum(yearly * weights, axis=0) / np.maximum(weights.sum(axis=0), TINY)
    centred = (yearly - normals).reshape(design.shape)
    # Along these axes the coefficients are independent, whatever the prior variance.
    information, axes = linalg.eigh(centred.T * precision @ centred)
    scores = -axes.T @ (centred.T @ (precision * residuals))
    fits = []
    for prior_variance in variances:
        narrowing = 1 + prior_variance * np.maximum(information, 0)
        variance = prior_variance / narrowing
        log_evidence = np.sum(variance * scores**2 - np.log(narrowing)) / 2
        fits.append(_RidgeFit(float(log_evidence), axes @ (variance * scores), axes * variance @ axes.T))
    return fits


def _chances(log_evidence: np.ndarray) -> np.ndarray:
    """On (station, prior SD), with the SDs' shares in the network found by expectation and maximisation."""
    likelihood = np.exp(log_evidence - log_evidence.max(axis=1, keepdims=True))
    shares = np.full(len(_PRIOR_SDS), 1 / len(_PRIOR_SDS))
    for _ in range(_SHARE_ROUNDS):
        chances = shares * likelihood
        chances /= chances.sum(axis=1, keepdims=True)
        shares = chances.sum(axis=0) + _IMAGINED_WITH_EACH_SD + _IMAGINED_WITHOUT_WAVES * (_PRIOR_SDS == 0)
    return chances


def _averaged(break_months: list[int], fits: list[_RidgeFit], chance: np.ndarray) -> StationWaves:
    """The mean and covariance of the mixture of `fits`."""
    means = np.array([fit.mean for fit in fits])
    mean = chance @ means
    within = np.tensordot(chance, [fit.covariance for fit in fits], 1)
    between = (means - mean).T * chance @ (means - mean)
    return StationWaves(np.array(break_months), mean, within + between)
