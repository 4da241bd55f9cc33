"""A station's distribution at each time, and how its errors in the gaps hang together."""

from dataclasses import dataclass

import numpy as np

from thermoscape.infill.persistence import Persistence
from thermoscape.infill.posterior import SpatialEstimate
from thermoscape.infill.record import calendar_months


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
        month = calendar_months(len(weights))
        of_passing = self.passing**2 * weights
        of_seasonal = self.seasonal * np.bincount(month, self.seasonal * weights)[month]
        before_smoothing = self.persistence.covariance_with(weights * self._stretch)
        of_lasting = self._stretch * self._missed(before_smoothing, 0.0)
        return of_passing + of_seasonal + of_lasting

    def draw(self, passing: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """One member's errors, given its `passing` ones with unit variance.

        The drift is a simulated one less its smoothed estimate (Durbin and Koopman's simulation smoother).
        """
        times = len(passing)
        drift = self.persistence.simulate(times, rng)
        noise = np.sqrt(self.noise) * rng.standard_normal(times)
        seasonal = np.resize(rng.standard_normal(12), times)
        return self.passing * passing + self.seasonal * seasonal + self._stretch * self._missed(drift, noise)

    @property
    def _stretch(self) -> np.ndarray:
        """From the smoother's own scale to the record's."""
        return self.lasting / np.sqrt(np.maximum(self.doubt, 1e-9))

    def _missed(self, drift: np.ndarray, noise: np.ndarray | float) -> np.ndarray:
        """What the smoother would not find of this `drift`, from the times at which the station reports."""
        readings = np.where(np.isnan(self.noise), np.nan, drift + noise)
        return drift - self.persistence.smooth(readings, self.noise).mean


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
    spatial: SpatialEstimate
    errors: Errors | None = None
    """None where every error is new each month, as in the paper."""
    anchor: Anchor | None = None
