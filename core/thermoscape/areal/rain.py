"""Precipitation as the square of a Gaussian field, and dry wherever that field is negative.

On this scale a wet place and a dry one vary about equally, and an offset adds more rain to a wet year.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtr

from thermoscape.areal.mixture import Mixture

POWER = 2
"""A cube root evens out the variance a little more, but its long tail overstates the mean of dry months."""
_LEAST_SD = 1e-12
"""In √mm. It lets an exact value be divided by its SD."""


def root_of(amount: Any) -> Any:
    return np.maximum(amount, 0) ** (1 / POWER)


def amount_of(root: Any) -> Any:
    return np.maximum(root, 0) ** POWER


@dataclass(frozen=True)
class Rainfall(Mixture):
    """The distribution of an amount in mm. `centre` and `scale` are those of its `root`; `cdf(0)` is the chance of
    no rain.

    The moments take the root as normal, since a t distribution with few degrees of freedom has no fourth moment.
    """

    @classmethod
    def of(cls, root: Mixture) -> "Rainfall":
        return cls(root.centre, root.scale, root.freedom)

    @property
    def root(self) -> Mixture:
        return Mixture(self.centre, self.scale, self.freedom)

    @property
    def mean(self) -> np.ndarray:
        return self._wet_moment(POWER)

    @property
    def sd(self) -> np.ndarray:
        return np.sqrt(np.maximum(self._wet_moment(2 * POWER) - self.mean**2, 0))

    @property
    def mode(self) -> np.ndarray:
        """The amount at the root's mode."""
        return amount_of(self.root.mode)

    @property
    def sensitivity(self) -> np.ndarray:
        """The mm by which the mean rises with each unit of the root."""
        return POWER * self._wet_moment(POWER - 1)

    def density(self, value: Any) -> np.ndarray:
        """Of the positive amounts."""
        is_wet = np.asarray(value) > 0
        root = root_of(np.where(is_wet, value, 1.0))
        return is_wet * self.root.density(root) / (POWER * root ** (POWER - 1))

    def cdf(self, value: Any) -> np.ndarray:
        return (np.asarray(value) >= 0) * self.root.cdf(root_of(value))

    def quantile(self, probability: float) -> np.ndarray:
        return amount_of(self.root.quantile(probability))

    def _wet_moment(self, order: int) -> np.ndarray:
        """E[max(Z, 0)^order], by the recursion Mₖ = μ Mₖ₋₁ + (k − 1) σ² Mₖ₋₂."""
        mean = self.root.mean
        sd = np.maximum(self.root.sd, _LEAST_SD)
        score = mean / sd
        chance_wet = ndtr(score)
        moments = [chance_wet, mean * chance_wet + sd * np.exp(-(score**2) / 2) / np.sqrt(2 * np.pi)]
        for k in range(2, order + 1):
            moments.append(mean * moments[-1] + (k - 1) * sd**2 * moments[-2])
        return np.maximum(moments[order], 0)
