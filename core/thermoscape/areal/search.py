"""Which points of the lattice of θ are worth a likelihood. The rest are left at −∞."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline

from thermoscape.areal.prior import Prior

_NEGLIGIBLE_LOG = 6.0
"""Below the peak of the log posterior. A point that is higher has its neighbours tried."""
_EDGE_LOG = 3.0
"""The same for `climb`, whose longer steps on a steeper peak put those neighbours far below it."""
_STRIDE = 2
"""`climb` tries every second range."""
_SURVEY_START = np.s_[2::4]
"""Every fourth range, at all smoothnesses."""
_CLIMB_START = np.s_[4::8, 1]
"""Three ranges, at the smoothness ⅔, which is near the exponential's."""
_MOST_MISFIT_LOG = 1.0
"""Of an interpolated log-likelihood near the peak."""


@dataclass(frozen=True)
class Evaluation:
    """One number for each nugget share or, from a search, for each (range, smoothness, nugget share)."""

    profile: np.ndarray
    """The log-likelihood at the best drift and variance."""
    marginal: np.ndarray
    """The logarithm of |K|^(−1/2) |FᵀK⁻¹F|^(−1/2) α̂^(−(n−q)/2): drift and variance integrated out."""
    squares: np.ndarray
    """The generalised residual sum of squares, for a point variance of 1."""

    @classmethod
    def full(cls, prior: Prior, value: float) -> "Evaluation":
        """With one value all over the lattice."""
        return cls(*np.full((3, *prior.shape), value))


Evaluate = Callable[[float, float], Evaluation]
"""From a range and a smoothness."""


class _Search:
    def __init__(self, prior: Prior, evaluate: Evaluate) -> None:
        self._prior = prior
        self._evaluate = evaluate
        self.found = Evaluation.full(prior, -np.inf)
        self.wanted = np.zeros(prior.shape[:2], bool)
        """On (range, smoothness): the points that have been tried, or are to be."""

    def try_wanted(self) -> bool:
        """Whether any of them was new."""
        found = self.found
        new = np.argwhere(self.wanted & np.isinf(found.squares[..., 0]))
        for i, j in new:
            one = self._evaluate(self._prior.ranges[i], self._prior.smoothnesses[j])
            found.profile[i, j] = one.profile
            found.marginal[i, j] = one.marginal
            found.squares[i, j] = one.squares
        return len(new) > 0

    @property
    def height(self) -> np.ndarray:
        """Of the log posterior at the best nugget, on (range, smoothness)."""
        return (self.found.marginal + np.log(self._prior.nugget_weights)).max(axis=2)

    def misfit(self) -> float:
        """Of the highest point that was not tried, on average over the posterior of its nugget."""
        heights = np.where(self.wanted, -np.inf, self.height)
        i, j = np.unravel_index(np.argmax(heights), heights.shape)
        guessed = self.found.marginal[i, j]
        exact = self._evaluate(self._prior.ranges[i], self._prior.smoothnesses[j]).marginal
        weights = np.exp(guessed - guessed.max()) * self._prior.nugget_weights
        return float(np.average(np.abs(guessed - exact), weights=weights))

    def want_ranges_beside(self, points: np.ndarray, step: int) -> None:
        self.wanted[step:] |= points[:-step]
        self.wanted[:-step] |= points[step:]

    def want_smoothnesses_beside(self, points: np.ndarray) -> None:
        self.wanted[:, 1:] |= points[:, :-1]
        self.wanted[:, :-1] |= points[:, 1:]


def survey(prior: Prior, evaluate: Evaluate) -> Evaluation:
    """Every fourth range is tried, and then the neighbours of each that is likely or the best at its smoothness."""
    search = _Search(prior, evaluate)
    search.wanted[_SURVEY_START] = True
    while search.try_wanted():
        height = search.height
        is_likely = height > height.max() - _NEGLIGIBLE_LOG
        is_crest = height == height.max(axis=0)
        search.want_ranges_beside(is_likely | is_crest, 1)
    return search.found


def climb(prior: Prior, evaluate: Evaluate) -> Evaluation:
    """For a large network, whose posterior is one narrow ridge: about a third of the work of `survey`.

    It follows the ridge on every second range, and interpolates the ranges between. A posterior that is too flat
    to have a ridge, or too sharp to be interpolated, gets a `survey` after all.
    """
    search = _Search(prior, evaluate)
    search.wanted[_CLIMB_START] = True
    search.try_wanted()
    is_flat = np.ptp(search.height[search.wanted]) < _NEGLIGIBLE_LOG
    if is_flat:
        return survey(prior, evaluate)
    while True:
        height = search.height
        is_likely = height > height.max() - _EDGE_LOG
        is_crest = np.isfinite(height) & (height == height.max(axis=0))
        search.want_ranges_beside(is_likely | is_crest, _STRIDE)
        crests_are_certain = not (search.wanted & np.isinf(height)).any()
        if crests_are_certain:
            # Only now, so that the next smoothness is entered near its own crest.
            search.want_smoothnesses_beside(is_likely & is_crest)
        if not search.try_wanted():
            break
    _interpolate_ranges(search.found)
    return search.found if search.misfit() < _MOST_MISFIT_LOG else survey(prior, evaluate)


def _interpolate_ranges(found: Evaluation) -> None:
    """Within each unbroken run of tried ranges. The sum of squares is smoothest as its logarithm."""
    for column, is_tried in enumerate(np.isfinite(found.squares[..., 0]).T):
        tried = np.flatnonzero(is_tried)
        for run in np.split(tried, np.flatnonzero(np.diff(tried) > _STRIDE) + 1):
            if len(run) > 1:
                between = run[:-1] + 1
                for table in (found.profile, found.marginal):
                    table[between, column] = CubicSpline(run, table[run, column])(between)
                log_squares = CubicSpline(run, np.log(found.squares[run, column]))
                found.squares[between, column] = np.exp(log_squares(between))
