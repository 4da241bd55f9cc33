"""Mixtures of t distributions, the form that every posterior here takes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import betaln, stdtr, stdtrit

NORMAL = 1e9
"""Degrees of freedom that stand for a normal distribution."""
_LEAST_SCALE = 1e-9
"""Lets an exact value be divided by its scale."""
_MODE_STEPS = 30
_MOST_QUANTILE_STEPS = 60
"""Enough for bisection alone to reach double precision."""
_TAIL_TOLERANCE = 1e-3
"""Of the smaller tail's probability. One more Newton step follows, so a quantile is far closer than this."""
_NARROWEST_BRACKET = 1e-7
"""In the unit of the values."""
_SEQUENCE_DIGITS = 12
"""Tell apart 4,096 points in base 2."""


@dataclass(frozen=True)
class Mixture:
    """Equally weighted t distributions, for one number or for an array of them.

    Two mixtures of independent variables can be added with ``+``.

    Parameters
    ----------
    centre, scale
        Of each t distribution, in the unit of the values. The components come first, and then any shape.
    freedom
        The degrees of freedom: one number, or one for each of those. The `sd` needs more than 2.

    Examples
    --------
    >>> import numpy as np
    >>> from thermoscape.areal import Mixture
    >>> mixture = Mixture(centre=np.array([9.0, 11.0]), scale=np.array([1.0, 1.0]), freedom=10)
    >>> print(mixture.mean, mixture.sd, mixture.cdf(10).round(2), mixture.quantile(0.95).round(1))
    10.0 1.5 0.5 12.4
    """

    centre: np.ndarray
    scale: np.ndarray
    freedom: np.ndarray | float

    def __add__(self, other: "Mixture") -> "Mixture":
        """Of independent variables, component by component, with Satterthwaite's degrees of freedom."""
        first = self._positive_scale**2
        second = other._positive_scale**2
        freedom = (first + second) ** 2 / (first**2 / self.freedom + second**2 / other.freedom)
        return Mixture(self.centre + other.centre, np.hypot(self.scale, other.scale), freedom)

    @staticmethod
    def side_by_side(mixtures: Sequence["Mixture"]) -> "Mixture":
        """Join mixtures of one number each.

        Parameters
        ----------
        mixtures
            Each with the same number of components.

        Returns
        -------
        Mixture
            Of all the numbers, along a new last axis.
        """
        return Mixture(
            np.array([one.centre for one in mixtures]).T,
            np.array([one.scale for one in mixtures]).T,
            np.array([one.freedom for one in mixtures]).T,
        )

    def centred_on(self, mean: float) -> "Mixture":
        """Move the distribution, and keep its shape.

        Parameters
        ----------
        mean
            The new mean.

        Returns
        -------
        Mixture
            A copy with that mean.
        """
        return Mixture(self.centre - self.mean + mean, self.scale, self.freedom)

    @property
    def mean(self) -> np.ndarray:
        """The expected value."""
        return self.centre.mean(axis=0)

    @property
    def sd(self) -> np.ndarray:
        """The standard deviation, from the spread both within and between the components."""
        within = np.mean(self.scale**2 * self.freedom / (self.freedom - 2), axis=0)
        between = self.centre.var(axis=0)
        return np.sqrt(within + between)

    @property
    def mode(self) -> np.ndarray:
        """The most probable value, by fixed-point iteration from the mean."""
        value = self.mean
        for _ in range(_MODE_STEPS):
            # Where the density's slope is zero, the value is a mean of the centres with these weights.
            pull = self._densities(value) / (self.freedom * self._positive_scale**2 + (value - self.centre) ** 2)
            never_zero = pull + 1e-300
            value = np.average(self.centre, axis=0, weights=never_zero * (self.freedom + 1))
        return value

    def density(self, value: Any) -> np.ndarray:
        """The probability density.

        Parameters
        ----------
        value
            A number, or an array that broadcasts against one component.

        Returns
        -------
        numpy.ndarray
            Per unit of the values.
        """
        return self._densities(value).mean(axis=0)

    def cdf(self, value: Any) -> np.ndarray:
        """The probability of this value or less.

        Parameters
        ----------
        value
            A number, or an array that broadcasts against one component.

        Returns
        -------
        numpy.ndarray
            From 0 to 1.
        """
        return stdtr(self.freedom, (value - self.centre) / self._positive_scale).mean(axis=0)

    def quantile(self, probability: float) -> np.ndarray:
        """The inverse of `cdf`, by Newton's method held within a bracket.

        Parameters
        ----------
        probability
            Between 0 and 1.

        Returns
        -------
        numpy.ndarray
            The value that is not exceeded with this probability.
        """
        # The mixture's quantile lies among those of its components.
        standard = stdtrit([np.min(self.freedom), np.max(self.freedom)], probability)
        each_low = self.centre + standard.min() * self.scale
        each_high = self.centre + standard.max() * self.scale
        low = each_low.min(axis=0)
        high = each_high.max(axis=0)
        value = (each_low + each_high).mean(axis=0) / 2
        tolerance = _TAIL_TOLERANCE * min(probability, 1 - probability)
        for _ in range(_MOST_QUANTILE_STEPS):
            excess = self.cdf(value) - probability
            low = np.where(excess < 0, value, low)
            high = np.where(excess > 0, value, high)
            by_newton = value - excess / np.maximum(self.density(value), 1e-200)
            is_in_bracket = (by_newton >= low) & (by_newton <= high)
            value = np.where(is_in_bracket, by_newton, (low + high) / 2)
            has_converged = is_in_bracket & (np.abs(excess) < tolerance)
            if np.all(has_converged | (high - low < _NARROWEST_BRACKET)):
                break
        return value

    def summary(self, level: float) -> list[np.ndarray]:
        """The four numbers in which an estimate is reported.

        Parameters
        ----------
        level
            The share of the probability that the central interval holds.

        Returns
        -------
        list
            The mean, the SD, and the interval's lower and upper ends.
        """
        return [self.mean, self.sd, self.quantile((1 - level) / 2), self.quantile((1 + level) / 2)]

    @property
    def _positive_scale(self) -> np.ndarray:
        return np.maximum(self.scale, _LEAST_SCALE)

    def _densities(self, value: Any) -> np.ndarray:
        """Of each component."""
        squared = ((value - self.centre) / self._positive_scale) ** 2 / self.freedom
        logarithm = -(self.freedom + 1) / 2 * np.log1p(squared) - betaln(0.5, self.freedom / 2)
        return np.exp(logarithm) / (np.sqrt(self.freedom) * self._positive_scale)


def midpoints(count: int) -> np.ndarray:
    """Of `count` equal parts of 0..1."""
    return (np.arange(count) + 0.5) / count


def radical_inverse(count: int, base: int) -> np.ndarray:
    """The `midpoints` in the order of van der Corput's sequence. Different bases together fill a cube evenly."""
    powers = base ** np.arange(_SEQUENCE_DIGITS)
    digits = np.arange(count)[:, None] // powers % base
    mirrored = digits @ (1 / powers)
    ranks = np.argsort(np.argsort(mirrored))
    return midpoints(count)[ranks]
