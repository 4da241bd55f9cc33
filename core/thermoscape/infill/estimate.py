"""A station's distribution at each time, and how its errors in the gaps hang together."""

from dataclasses import dataclass

import numpy as np

from thermoscape.infill.network import Prediction
from thermoscape.infill.persistence import Persistence


@dataclass(frozen=True)
class Errors:
    """Independent parts of the error, with SDs on time, in the record's scale. They mean nothing at observed times."""

    passing: np.ndarray
    """New each month, and shared with the stations around."""
    seasonal: np.ndarray
    """Of the normal: the same in a calendar month of every year."""
    lasting: np.ndarray
    """Of the station's drift, whose correlation in time is that which the smoother leaves."""
    persistence: Persistence
    noise: np.ndarray
    """What the smoother was given; NaN in the gaps."""
    doubt: np.ndarray
    """The variance that it returned."""

    @property
    def variance(self) -> np.ndarray:
        return self.passing**2 + self.seasonal**2 + self.lasting**2

    def covariance_with(self, weights: np.ndarray) -> np.ndarray:
        """Of each gap's error with a weighted sum of the errors. The `weights` are zero at observed times."""
        month = np.arange(len(weights)) % 12
        prior = self.persistence.covariance_with(weights * self._stretch)
        return (
            self.passing**2 * weights
            + self.seasonal * np.bincount(month, self.seasonal * weights)[month]
            + self._stretch * self._missed(prior, 0.0)
        )

    def draw(self, passing: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """One member's errors, given its `passing` ones with unit variance.

        The drift is a simulated one less its smoothed estimate (Durbin and Koopman's simulation smoother).
        """
        times = len(passing)
        drift = self._missed(self.persistence.simulate(times, rng), np.sqrt(self.noise) * rng.standard_normal(times))
        normals = np.resize(rng.standard_normal(12), times)
        return self.passing * passing + self.seasonal * normals + self._stretch * drift

    @property
    def _stretch(self) -> np.ndarray:
        return self.lasting / np.sqrt(np.maximum(self.doubt, 1e-9))

    def _missed(self, drift: np.ndarray, noise: np.ndarray | float) -> np.ndarray:
        readings = np.where(np.isnan(self.noise), np.nan, drift + noise)
        return drift - self.persistence.smooth(readings, self.noise)[0]


@dataclass(frozen=True)
class Anchor:
    """A supplied normal, as a reading of a weighted sum of the gaps' errors."""

    weights: np.ndarray
    gain: np.ndarray
    """How far each time moves for a unit of misfit."""
    explained: np.ndarray
    """The variance that each time loses."""
    sd: float
    """Of the reading."""


@dataclass(frozen=True)
class Estimate:
    """One station's Student-t distribution at each time, in the record's scale, made without that time's value."""

    centre: np.ndarray
    scale: np.ndarray
    freedom: np.ndarray
    spatial: Prediction
    errors: Errors | None = None
    """None where every error is new each month, as in the paper."""
    anchor: Anchor | None = None
