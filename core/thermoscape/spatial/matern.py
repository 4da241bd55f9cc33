"""The Matérn covariance, and a way to evaluate it quickly at many distances."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.special import gammaln, kve

from thermoscape.runtime.errors import InputError, require_positive
from thermoscape.spatial.distance import chord_of_arc


def matern_correlation(distance: Any, range_km: float, smoothness: float) -> np.ndarray:
    """2^(1−ν)/Γ(ν) · x^ν · K_ν(x), with x = √(2ν) · distance / range; ν may be infinite."""
    if smoothness == np.inf:
        return np.exp(-0.5 * (np.asarray(distance, dtype=float) / range_km) ** 2)
    x = np.sqrt(2 * smoothness) * np.asarray(distance, dtype=float) / range_km
    safe = np.clip(x, 1e-300, 1e4)
    logarithm = (1 - smoothness) * np.log(2) - gammaln(smoothness) + smoothness * np.log(safe) - safe
    # Near 0 the Bessel function overflows to infinity, where the correlation is 1.
    return np.where(x > 0, np.exp(np.minimum(logarithm + np.log(kve(smoothness, safe)), 0)), 1.0)


@dataclass(frozen=True)
class Matern:
    """C(h) = variance · M(h) + nugget · [same observation].

    M is `matern_correlation` of the chord between two points. Smoothness 0.5 gives exp(−h / range), and
    infinity gives exp(−h² / 2 range²). Two stations at one position have separate nuggets.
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
        return self.variance + self.nugget

    def of_chord(self, chord_km: np.ndarray) -> np.ndarray:
        """Covariance between different observations."""
        return self.variance * matern_correlation(chord_km, self.range_km, self.smoothness)

    def semivariance(self, distance_km: Any) -> np.ndarray:
        """Half the expected squared difference of two observations this far apart on the sphere."""
        return self.sill - self.of_chord(chord_of_arc(distance_km))


class DistanceTable:
    """Fixed distances, at which any smooth function is evaluated by cubic interpolation in log distance.

    A Bessel function costs a hundred times more than the interpolation, whose error is about 1e-10 at
    the default step. The weights depend on the distances alone, so they serve any number of functions.
    """

    def __init__(self, distances: np.ndarray, step: float = 1 / 256) -> None:
        self.shape = distances.shape
        flat = distances.ravel()
        zero = flat <= 0
        position = np.log(np.where(zero, flat.max(initial=0) or 1.0, flat)) / step
        lowest = np.floor(position.min()) - 1
        count = int(position.max() - lowest) + 4
        if flat.size <= count:
            self.nodes, self.weights = flat, sparse.identity(flat.size, format="csr")
            return
        self.nodes = np.append(np.exp((lowest + np.arange(count)) * step), 0.0)
        position -= lowest
        cell = position.astype(np.int32)
        t = position - cell
        inner, outer = t * (t - 1), (t + 1) * (t - 2)
        data = np.column_stack([inner * (2 - t) / 6, outer * (t - 1) / 2, outer * t / -2, inner * (t + 1) / 6])
        columns = cell[:, None] + np.arange(-1, 3, dtype=np.int32)
        data[zero], columns[zero] = 0.25, count
        rows = np.arange(0, 4 * flat.size + 1, 4, dtype=np.int32)
        self.weights = sparse.csr_array((data.ravel(), columns.ravel(), rows), (flat.size, count + 1))

    def evaluate(self, function: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        return self.spread(function(self.nodes))

    def spread(self, at_nodes: np.ndarray) -> np.ndarray:
        return (self.weights @ at_nodes).reshape(self.shape)

    def gather(self, at_distances: np.ndarray) -> np.ndarray:
        """The adjoint of `spread`: turns a gradient by matrix entry into a gradient by node."""
        return self.weights.T @ at_distances.ravel()
