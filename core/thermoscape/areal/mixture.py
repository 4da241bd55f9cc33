"""Mixtures of t distributions, the form that every posterior here takes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import betaln, stdtr, stdtrit

NORMAL = 1e9
"""Degrees of freedom that stand for a normal distribution."""
_LEAST_SCALE = 1e-9


@dataclass(frozen=True)
class Mixture:
    """Equally weighted t distributions. The arrays have the components first, and then any shape."""

    centre: np.ndarray
    scale: np.ndarray
    freedom: np.ndarray | float

    def __add__(self, other: "Mixture") -> "Mixture":
        """Of independent variables, component by component, with Satterthwaite's degrees of freedom."""
        first, second = (np.maximum(part.scale, _LEAST_SCALE) ** 2 for part in (self, other))
        freedom = (first + second) ** 2 / (first**2 / self.freedom + second**2 / other.freedom)
        return Mixture(self.centre + other.centre, np.hypot(self.scale, other.scale), freedom)

    @staticmethod
    def side_by_side(mixtures: Sequence["Mixture"]) -> "Mixture":
        """Mixtures of one number each, along a new last axis."""
        parts = ([getattr(one, part) for one in mixtures] for part in ("centre", "scale", "freedom"))
        return Mixture(*map(np.transpose, parts))

    def centred_on(self, mean: float) -> "Mixture":
        return Mixture(self.centre - self.mean + mean, self.scale, self.freedom)

    @property
    def mean(self) -> np.ndarray:
        return self.centre.mean(axis=0)

    @property
    def sd(self) -> np.ndarray:
        return np.sqrt(np.mean(self.scale**2 * self.freedom / (self.freedom - 2), axis=0) + self.centre.var(axis=0))

    @property
    def mode(self) -> np.ndarray:
        """The maximum a posteriori value, by fixed-point iteration from the mean."""
        value = self.mean
        for _ in range(30):
            pull = self._densities(value) / (self.freedom * self._scale**2 + (value - self.centre) ** 2) + 1e-300
            value = np.average(self.centre, axis=0, weights=pull * (self.freedom + 1))
        return value

    def density(self, value: Any) -> np.ndarray:
        return self._densities(value).mean(axis=0)

    def cdf(self, value: Any) -> np.ndarray:
        return stdtr(self.freedom, (value - self.centre) / self._scale).mean(axis=0)

    def quantile(self, probability: float) -> np.ndarray:
        """By Newton's method, held within a bracket."""
        extremes = stdtrit([np.min(self.freedom), np.max(self.freedom)], probability)
        low, high = (self.centre + extremes.min() * self.scale), (self.centre + extremes.max() * self.scale)
        value, low, high = (low + high).mean(axis=0) / 2, low.min(axis=0), high.max(axis=0)
        for _ in range(60):
            excess = self.cdf(value) - probability
            low, high = np.where(excess < 0, value, low), np.where(excess > 0, value, high)
            step = value - excess / np.maximum(self.density(value), 1e-200)
            newton = (step >= low) & (step <= high)
            value = np.where(newton, step, (low + high) / 2)
            if np.all((newton & (np.abs(excess) < 1e-3 * min(probability, 1 - probability))) | (high - low < 1e-7)):
                break
        return value

    def summary(self, level: float) -> list[np.ndarray]:
        """Mean, SD, and the ends of the central interval."""
        return [self.mean, self.sd, self.quantile((1 - level) / 2), self.quantile((1 + level) / 2)]

    @property
    def _scale(self) -> np.ndarray:
        return np.maximum(self.scale, _LEAST_SCALE)

    def _densities(self, value: Any) -> np.ndarray:
        squared = ((value - self.centre) / self._scale) ** 2 / self.freedom
        logarithm = -(self.freedom + 1) / 2 * np.log1p(squared) - betaln(0.5, self.freedom / 2)
        return np.exp(logarithm) / (np.sqrt(self.freedom) * self._scale)


def radical_inverse(count: int, base: int) -> np.ndarray:
    """The midpoints of `count` equal parts of 0..1, in the order of van der Corput's sequence."""
    powers = base ** np.arange(12)
    sequence = (np.arange(count)[:, None] // powers % base) @ (1 / powers)
    return (np.argsort(np.argsort(sequence)) + 0.5) / count
