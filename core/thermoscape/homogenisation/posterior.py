"""What a run of the sampler has learned."""

from dataclasses import dataclass

import numpy as np

from thermoscape.homogenisation.draws import Draws
from thermoscape.homogenisation.prior import BreakPrior
from thermoscape.homogenisation.reference import Reference
from thermoscape.stations.cycles import MONTHS_IN_YEAR


@dataclass(frozen=True)
class Corrections:
    """What was done to the anomalies so that only steps are left to find."""

    spikes: np.ndarray
    """On (station, month): how far wild single values are off."""
    waves: np.ndarray
    """On (station, month): a first estimate of the seasonal adjustments."""
    normals: np.ndarray
    """On (station, calendar month): the weather that each station's normals hold, from the years that it has."""

    def applied_to(self, anomalies: np.ndarray) -> np.ndarray:
        years = anomalies.shape[1] // MONTHS_IN_YEAR
        return anomalies - self.spikes + self.waves - np.tile(self.normals, years)


@dataclass(frozen=True)
class Posterior:
    anomalies: np.ndarray
    """On (station, month), with the corrections."""
    corrections: Corrections
    reference: Reference
    """With the noise as it was learned."""
    draws: Draws
    levels: np.ndarray
    """The mean over the draws, on (station, month)."""
    prior: BreakPrior
    """The mean over the draws."""
    local_trends: np.ndarray
    """The mean slope of each innovation, per month."""

    @property
    def adjusted(self) -> np.ndarray:
        """The anomalies without their breaks."""
        return self.anomalies - self.levels


def levels_from(draws: Draws, latest_levels: np.ndarray) -> np.ndarray:
    """The mean level on (station, month), from each station's in the last month."""
    return latest_levels[:, None] - draws.mean
