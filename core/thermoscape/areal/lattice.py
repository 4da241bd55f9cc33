"""The posterior of a field's covariance parameters θ, on the prior's lattice, and their most likely values."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from thermoscape.areal.field import Field
from thermoscape.areal.mixture import midpoints, radical_inverse
from thermoscape.areal.prior import Prior, Structure
from thermoscape.areal.search import Evaluation
from thermoscape.runtime.parallel import single_threaded_blas


class Points(NamedTuple):
    """Some points of the lattice, as indices along its three axes. It can index a table of a `Lattice`."""

    range: np.ndarray
    smoothness: np.ndarray
    nugget: np.ndarray

    def structures(self, prior: Prior) -> list[Structure]:
        ranges = prior.ranges[self.range].tolist()
        smoothnesses = prior.smoothnesses[self.smoothness].tolist()
        shares = prior.nugget_shares[self.nugget].tolist()
        return list(map(Structure, ranges, smoothnesses, shares))


@dataclass(frozen=True)
class Lattice:
    """The posterior of θ, on (range, smoothness, nugget share). `Evaluation` explains the last two."""

    probability: np.ndarray
    profile: np.ndarray
    squares: np.ndarray

    def spread(self, count: int) -> Points:
        """Equally likely points: a Hammersley set, mapped through the posterior one parameter at a time."""
        smoothness = _at_quantiles(self.probability.sum(axis=(0, 2)), midpoints(count))
        range_given_smoothness = self.probability.sum(axis=2).T[smoothness]
        reach = _at_quantiles(range_given_smoothness, radical_inverse(count, 2))
        nugget = _at_quantiles(self.probability[reach, smoothness], radical_inverse(count, 3))
        return Points(reach, smoothness, nugget)


@dataclass(frozen=True)
class Learned:
    """What has been found of θ so far, which is the slow part of a posterior."""

    lattice: Lattice | None
    maximum: Structure | None


class Parameters:
    """What one field says of θ. Each answer is computed when it is first needed, and kept."""

    def __init__(self, field: Field, prior: Prior) -> None:
        self._field = field
        self._prior = prior
        self._lattice: Lattice | None = None
        self._maxima: dict[float | None, Structure] = {}
        """By the smoothness that was fixed; None for the maximum over all three parameters."""

    @property
    def learned(self) -> Learned:
        return Learned(self._lattice, self._maxima.get(None))

    def adopt(self, learned: Learned) -> None:
        if self._lattice is None:
            self._lattice = learned.lattice
        if learned.maximum:
            self._maxima.setdefault(None, learned.maximum)

    def lattice(self) -> Lattice:
        if self._lattice is None:
            self._lattice = self._weigh()
        return self._lattice

    @single_threaded_blas()
    def maximum(self, smoothness: float | None) -> Structure:
        if smoothness not in self._maxima:
            best = self._best_point(smoothness)
            if not self._field.is_exact:
                best = self._field.likelihood().maximise(best, self._prior, smoothness)
            self._maxima[smoothness] = best
        return self._maxima[smoothness]

    @single_threaded_blas()
    def _weigh(self) -> Lattice:
        prior = self._prior
        found = Evaluation.full(prior, 0.0) if self._field.is_exact else self._field.likelihood().on_lattice(prior)
        # The ranges and smoothnesses are equally likely under the prior, so only the nuggets need weights.
        probability = np.exp(found.marginal - found.marginal.max()) * prior.nugget_weights
        return Lattice(probability / probability.sum(), found.profile, found.squares)

    def _best_point(self, smoothness: float | None) -> Structure:
        """Of the lattice; if a `smoothness` is given, at the nearest one that was evaluated."""
        profile = self.lattice().profile
        if smoothness is not None:
            # On the scale 1 / (1 + ν), which is finite for an infinite ν.
            gaps = np.abs(1 / (1 + self._prior.smoothnesses) - 1 / (1 + smoothness))
            was_evaluated = np.isfinite(profile).any(axis=(0, 2))
            is_nearest = np.arange(len(gaps)) == np.argmin(np.where(was_evaluated, gaps, np.inf))
            profile = np.where(is_nearest[:, None], profile, -np.inf)
        best = Points(*np.unravel_index([np.argmax(profile)], profile.shape))
        return best.structures(self._prior)[0]


def _at_quantiles(weights: np.ndarray, quantiles: np.ndarray) -> np.ndarray:
    """For each quantile, the index at which the `weights` reach it. They are one row, or a row for each."""
    totals = np.cumsum(weights, axis=-1)
    return np.sum(totals < quantiles[:, None] * totals[..., -1:], axis=-1)
