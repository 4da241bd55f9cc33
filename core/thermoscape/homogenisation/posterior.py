"""What a run of the sampler has learned."""

from dataclasses import dataclass

import numpy as np

from thermoscape.homogenisation.draws import Draws
from thermoscape.homogenisation.prior import BreakPrior
from thermoscape.homogenisation.reference import Reference
from thermoscape.homogenisation.sweep import Evidence


@dataclass(frozen=True)
class Posterior:
    evidence: Evidence
    reference: Reference
    draws: Draws
    levels: np.ndarray
    """The mean over the draws, on (station, month)."""
    prior: BreakPrior
    """The mean over the draws."""
    spikes: np.ndarray
    """On (station, month): how far wild single values are off. That much was taken off before breaks were sought."""
    waves: np.ndarray
    """On (station, month): a first estimate of the seasonal adjustments. The evidence's anomalies include it."""
    normals: np.ndarray
    """On (station, calendar month): what the sampler took off for the weather that each station's normals hold."""
    local_trends: np.ndarray
    """The mean slope of each innovation, per month."""


def prepared_anomalies(anomalies: np.ndarray, spikes: np.ndarray, waves: np.ndarray, normals: np.ndarray) -> np.ndarray:
    """Those in which the sampler seeks steps."""
    return anomalies - spikes + waves - np.tile(normals, anomalies.shape[1] // 12)


def levels_from(draws: Draws, latest_levels: np.ndarray) -> np.ndarray:
    """The mean level on (station, month), from each station's in the last month."""
    return latest_levels[:, None] - draws.mean
