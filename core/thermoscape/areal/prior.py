"""The covariance's parameters in Handcock's form, their prior, and the lattice on which it is integrated."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from thermoscape.runtime.errors import InputError, require_positive
from thermoscape.spatial.matern import Matern, matern_correlation
from thermoscape.spatial.sites import Sites

LEAST_SMOOTHNESS = 0.25
LEAST_NUGGET_SHARE = 1e-6
"""Stands for no nugget: with less, a smooth field's correlation matrix is singular in floating point."""

_ROUGHEST = LEAST_SMOOTHNESS / (1 + LEAST_SMOOTHNESS)
_RANGES, _SMOOTHNESSES = 21, 6


@dataclass(frozen=True)
class Structure:
    """Handcock's θ: the correlation at distance h is x^ν K_ν(x) / (2^(ν−1) Γ(ν)), with x = 2√ν · h / range.

    Smoothness ½ gives exp(−√2 h / range), and infinity exp(−h² / range²). The nugget is given as its share of the
    point variance, θ₃ / (1 + θ₃).
    """

    range_km: float
    smoothness: float
    nugget_share: float

    def __post_init__(self) -> None:
        require_positive("The range", self.range_km)
        if not self.smoothness > 0:
            raise InputError(f"The smoothness must be positive; got {self.smoothness!r}.")
        if not 0 <= self.nugget_share < 1:
            raise InputError(f"The nugget's share must be at least 0 and below 1; got {self.nugget_share!r}.")

    @property
    def nugget_ratio(self) -> float:
        """θ₃, the nugget over the variance α of the continuous field."""
        return self.nugget_share / (1 - self.nugget_share)

    def correlation(self, chord_km: np.ndarray) -> np.ndarray:
        """Of the continuous field."""
        return matern_correlation(chord_km, self.range_km / np.sqrt(2), self.smoothness)

    def matern(self, point_variance: float = 1.0) -> Matern:
        share = max(self.nugget_share, LEAST_NUGGET_SHARE)
        return Matern(point_variance * (1 - share), self.range_km / np.sqrt(2), self.smoothness, point_variance * share)


@dataclass(frozen=True)
class Prior:
    """Independent and proper: log range uniform between the two limits, ν / (1 + ν) uniform for ν above ¼, and
    the nugget's share uniform."""

    shortest_km: float
    longest_km: float

    def __post_init__(self) -> None:
        require_positive("The shortest range", self.shortest_km)
        require_positive("The longest range less the shortest", self.longest_km - self.shortest_km)

    @classmethod
    def of(cls, stations: Sites) -> "Prior":
        """Ranges from a hundredth of the network's diameter to twice that diameter."""
        diameter = float(stations.chords_to(stations).max())
        if diameter == 0:
            raise InputError("All stations share one position, so there is no field to krige.")
        return cls(diameter / 100, 2 * diameter)

    def draw(self, rng: np.random.Generator) -> Structure:
        first, second, share = rng.random(3)
        return Structure(float(self._range_at(first)), float(_smoothness_at(second)), share)

    @property
    def shape(self) -> tuple[int, int, int]:
        """Of the lattice: ranges, smoothnesses and nugget shares."""
        return _RANGES, _SMOOTHNESSES, len(self.nugget_shares)

    @property
    def ranges(self) -> np.ndarray:
        """The midpoints of intervals of equal prior probability, as are the `smoothnesses`."""
        return self._range_at((np.arange(_RANGES) + 0.5) / _RANGES)

    @property
    def smoothnesses(self) -> np.ndarray:
        return _smoothness_at((np.arange(_SMOOTHNESSES) + 0.5) / _SMOOTHNESSES)

    @property
    def nugget_shares(self) -> np.ndarray:
        """Even in the logit, since the likelihood of a smooth field changes fastest near no nugget."""
        return expit(np.arange(-9, 5.1, 0.25))

    @property
    def nugget_weights(self) -> np.ndarray:
        weights = self.nugget_shares * (1 - self.nugget_shares)
        return weights / weights.sum()

    def _range_at(self, probability: np.ndarray) -> np.ndarray:
        return self.shortest_km * (self.longest_km / self.shortest_km) ** probability


def _smoothness_at(probability: np.ndarray) -> np.ndarray:
    bounded = _ROUGHEST + (1 - _ROUGHEST) * probability
    return bounded / (1 - bounded)
