"""The correlations, in time or in space, of which kernels are built."""

from dataclasses import dataclass

import numpy as np

from thermoscape.imputation.clock import HOURS_IN_DAY
from thermoscape.runtime.errors import require_positive

SAME_STATION = -1.0
"""Stands for a station's distance to itself, since two different stations can be 0 km apart."""
_LARGEST_EXPONENT = 60
"""exp(−60) is as good as 0, and products of still smaller numbers underflow, which is slow."""


@dataclass(frozen=True)
class Part:
    """A correlation as a function of hours or km. Its fields are its parameters."""

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            require_positive(f"The {name} of {type(self).__name__}", value)

    def __call__(self, gap: np.ndarray) -> np.ndarray:
        raise NotImplementedError

    def slopes(self, gap: np.ndarray) -> list[np.ndarray]:
        """The correlation's derivatives by the logarithm of each parameter, which the fit follows.

        Parameters
        ----------
        gap
            Lags in hours, or distances in km.

        Returns
        -------
        list of numpy.ndarray
            One for each parameter, in the order of the fields and in the shape of `gap`.
        """
        return []


@dataclass(frozen=True)
class SquaredExponential(Part):
    """A very smooth correlation, exp(−gap² / (2 length²)): the paper's eq. 1 and 2.

    Parameters
    ----------
    length
        The gap at which it has fallen to 0.61, in hours or km.

    Examples
    --------
    >>> import numpy as np
    >>> from thermoscape.imputation import SquaredExponential
    >>> SquaredExponential(length=100)(np.array([0, 100, 200])).round(2).tolist()
    [1.0, 0.61, 0.14]
    """

    length: float

    def __call__(self, gap: np.ndarray) -> np.ndarray:
        return _decay(0.5 * self._scaled_square(gap))

    def slopes(self, gap: np.ndarray) -> list[np.ndarray]:
        return [self(gap) * self._scaled_square(gap)]

    def _scaled_square(self, gap: np.ndarray) -> np.ndarray:
        return (_as_length(gap) / self.length) ** 2


@dataclass(frozen=True)
class RationalQuadratic(Part):
    """A mixture of squared exponentials of many lengths, (1 + gap² / (2 shape length²))^(−shape): eq. 28.

    Parameters
    ----------
    length
        The typical length, in hours or km.
    shape
        The smaller it is, the more widely the lengths vary and the longer the correlation's tail.

    Examples
    --------
    >>> import numpy as np
    >>> from thermoscape.imputation import RationalQuadratic
    >>> RationalQuadratic(length=2, shape=0.5)(np.array([0, 2, 24])).round(2).tolist()
    [1.0, 0.71, 0.08]
    """

    length: float
    shape: float

    def __call__(self, gap: np.ndarray) -> np.ndarray:
        return _decay(self.shape * np.log1p(self._scaled_square(gap)))

    def slopes(self, gap: np.ndarray) -> list[np.ndarray]:
        square = self._scaled_square(gap)
        weighted = self.shape * self(gap)
        by_length = 2 * weighted * square / (1 + square)
        by_shape = weighted * (square / (1 + square) - np.log1p(square))
        return [by_length, by_shape]

    def _scaled_square(self, gap: np.ndarray) -> np.ndarray:
        return _as_length(gap) ** 2 / (2 * self.shape * self.length**2)


@dataclass(frozen=True)
class Periodic(Part):
    """A correlation in time that returns every 24 hours, exp(−2 sin²(π gap / 24) / length²): eq. 25.

    Parameters
    ----------
    length
        Without a unit. The smaller it is, the more detail the daily cycle can have.

    Examples
    --------
    >>> import numpy as np
    >>> from thermoscape.imputation import Periodic
    >>> Periodic(length=1)(np.array([0, 12, 24])).round(2).tolist()
    [1.0, 0.14, 1.0]
    """

    length: float

    def __call__(self, gap: np.ndarray) -> np.ndarray:
        return _decay(2 * self._scaled_square(gap))

    def slopes(self, gap: np.ndarray) -> list[np.ndarray]:
        return [4 * self(gap) * self._scaled_square(gap)]

    def _scaled_square(self, gap: np.ndarray) -> np.ndarray:
        return (np.sin(np.pi * gap / HOURS_IN_DAY) / self.length) ** 2


@dataclass(frozen=True)
class Constant(Part):
    """A correlation of 1 at any gap, for what all times or all places share.

    Examples
    --------
    >>> import numpy as np
    >>> from thermoscape.imputation import Constant
    >>> Constant()(np.array([0, 500])).tolist()
    [1.0, 1.0]
    """

    def __call__(self, gap: np.ndarray) -> np.ndarray:
        return np.ones(np.shape(gap))


@dataclass(frozen=True)
class White(Part):
    """A correlation in time that is 1 at the same instant and 0 at any other, for noise.

    Examples
    --------
    >>> import numpy as np
    >>> from thermoscape.imputation import White
    >>> White()(np.array([0, 0.1])).tolist()
    [1.0, 0.0]
    """

    def __call__(self, gap: np.ndarray) -> np.ndarray:
        return (gap == 0).astype(float)


@dataclass(frozen=True)
class SameStation(Part):
    """A correlation in space that is 1 within a station and 0 between two, even if they stand at one place.

    Examples
    --------
    >>> from thermoscape.imputation import Component, Kernel, SameStation, White
    >>> noise = Kernel({"noise": Component(0.5, White(), SameStation())})
    >>> float(noise(hours=0)), float(noise(hours=0, km=0))
    (0.25, 0.0)
    """

    def __call__(self, gap: np.ndarray) -> np.ndarray:
        return (gap == SAME_STATION).astype(float)


def _as_length(gap: np.ndarray) -> np.ndarray:
    """With 0 for `SAME_STATION`."""
    return np.maximum(gap, 0)


def _decay(exponent: np.ndarray) -> np.ndarray:
    return np.exp(-np.minimum(exponent, _LARGEST_EXPONENT))
