"""The Matérn covariance, and a way to evaluate it quickly at many distances."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.special import gammaln, kve

from thermoscape.runtime.errors import InputError, require_positive
from thermoscape.spatial.distance import chord_of_arc

_FINITE_ARGUMENTS = (1e-300, 1e4)
"""Within these the logarithms are finite. Beyond them the correlation is 1 or 0 to the last digit."""
_NODES_IN_CUBIC = 4


def matern_correlation(distance: Any, range_km: float, smoothness: float) -> np.ndarray:
    """2^(1−ν)/Γ(ν) · x^ν · K_ν(x), with x = √(2ν) · distance / range; ν may be infinite."""
    if smoothness == np.inf:
        return np.exp(-0.5 * (np.asarray(distance, dtype=float) / range_km) ** 2)
    x = np.sqrt(2 * smoothness) * np.asarray(distance, dtype=float) / range_km
    safe = np.clip(x, *_FINITE_ARGUMENTS)
    logarithm = (1 - smoothness) * np.log(2) - gammaln(smoothness) + smoothness * np.log(safe) - safe
    # Near 0 the Bessel function overflows to infinity, where the correlation is 1.
    return np.where(x > 0, np.exp(np.minimum(logarithm + np.log(kve(smoothness, safe)), 0)), 1.0)


@dataclass(frozen=True)
class Matern:
    """The Matérn covariance: how alike two values are expected to be, given the distance between them.

    C(h) = variance · M(h) + nugget · [same observation], where h is the chord between two points,
    M(h) = 2^(1−ν) / Γ(ν) · x^ν · K_ν(x) and x = √(2ν) · h / range. Two stations at one position have separate
    nuggets. A very smooth field with no nugget makes the kriging equations singular where stations are close.

    Parameters
    ----------
    variance
        Of the part that neighbours share, in the square of the field's units.
    range_km
        The distance over which that likeness fades, in km.
    smoothness
        ν, which has no unit. 0.5 gives the rough field of exp(−h / range), and infinity the smooth one of
        exp(−h² / 2 range²).
    nugget
        The variance of the part that no two stations share, such as the error of measurement, in the same units.

    Examples
    --------
    >>> from thermoscape.spatial import Matern
    >>> covariance = Matern(variance=4, range_km=100, nugget=1)
    >>> covariance.semivariance([0, 100, 1000]).round(1)
    array([1. , 3.5, 5. ])
    """

    variance: float
    range_km: float
    smoothness: float = 0.5
    nugget: float = 0.0

    def __post_init__(self) -> None:
        require_positive("The range", self.range_km)
        if self.smoothness != np.inf:
            require_positive("The smoothness", self.smoothness)
        if not (self.variance >= 0 and self.nugget >= 0 and 0 < self.sill < np.inf):
            raise InputError(f"The variance and nugget must not be negative, nor both zero; got {self}.")

    @property
    def sill(self) -> float:
        """The whole variance of one observation: ``variance`` + ``nugget``."""
        return self.variance + self.nugget

    def of_chord(self, chord_km: np.ndarray) -> np.ndarray:
        """The covariance between two different observations.

        Parameters
        ----------
        chord_km
            The straight line between them, in km, as from `Sites.chords_to`.

        Returns
        -------
        numpy.ndarray
            In the square of the field's units, shaped as the distances are. It never includes the nugget.
        """
        return self.variance * matern_correlation(chord_km, self.range_km, self.smoothness)

    def semivariance(self, distance_km: Any) -> np.ndarray:
        """Half the expected squared difference of two observations: the curve to lay over `empirical_variogram`.

        Parameters
        ----------
        distance_km
            Along the great circle, in km.

        Returns
        -------
        numpy.ndarray
            In the square of the field's units. It rises from the nugget to the sill.
        """
        return self.sill - self.of_chord(chord_of_arc(distance_km))


class DistanceTable:
    """Fixed distances, at which any smooth function is evaluated by cubic interpolation in log distance.

    A Bessel function costs a hundred times more than the interpolation, whose error is about 1e-10 at
    the default step. The function is taken at the `nodes`, and the sparse `weights`, on (distance, node), carry it to
    the distances. They depend on the distances alone, so they serve any number of functions.
    """

    def __init__(self, distances: np.ndarray, step: float = 1 / 256) -> None:
        self.shape = distances.shape
        flat = distances.ravel()
        is_zero = flat <= 0
        # Zero has no logarithm. It gets a node of its own, last, and until then stands in as the greatest distance.
        stand_in = flat.max(initial=0) or 1.0
        position = np.log(np.where(is_zero, stand_in, flat)) / step
        lowest = np.floor(position.min()) - 1
        count = int(position.max() - lowest) + _NODES_IN_CUBIC
        if flat.size <= count:
            # So few distances are their own nodes.
            self.nodes = flat
            self.weights = sparse.identity(flat.size, format="csr")
            return
        self.nodes = np.append(np.exp((lowest + np.arange(count)) * step), 0.0)
        position -= lowest
        below = position.astype(np.int32)
        weights = _cubic_weights(position - below)
        columns = below[:, None] + np.arange(-1, _NODES_IN_CUBIC - 1, dtype=np.int32)
        weights[is_zero] = 1 / _NODES_IN_CUBIC
        columns[is_zero] = count
        row_starts = np.arange(0, weights.size + 1, _NODES_IN_CUBIC, dtype=np.int32)
        self.weights = sparse.csr_array((weights.ravel(), columns.ravel(), row_starts), (flat.size, count + 1))

    def evaluate(self, function: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        return self.spread(function(self.nodes))

    def spread(self, at_nodes: np.ndarray) -> np.ndarray:
        """From a function's values at the nodes to those at the distances."""
        return (self.weights @ at_nodes).reshape(self.shape)

    def gather(self, at_distances: np.ndarray) -> np.ndarray:
        """The adjoint of `spread`: turns a gradient by matrix entry into a gradient by node."""
        return self.weights.T @ at_distances.ravel()


def _cubic_weights(t: np.ndarray) -> np.ndarray:
    """Lagrange's weights on the nodes at −1, 0, 1 and 2, for each point `t` between 0 and 1."""
    inner = t * (t - 1)
    outer = (t + 1) * (t - 2)
    return np.column_stack([inner * (2 - t) / 6, outer * (t - 1) / 2, outer * t / -2, inner * (t + 1) / 6])
