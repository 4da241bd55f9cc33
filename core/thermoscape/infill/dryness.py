"""Rainless months, as values censored at zero.

The spatial step takes a dry month as a root of exactly zero, so by itself it would never give one much more than an
even chance. A censored regression on the cross-validated estimates moves and stretches each distribution, by how far
it lies above zero and by how wet the month is for the place.
"""

from dataclasses import dataclass, replace

import numpy as np
import scipy
from scipy.special import log_ndtr

from thermoscape.infill.estimate import Estimate

_HEIGHT_KNOTS = np.array([-1.0, 0.0, 0.5, 1.0, 1.5, 2.0, 3.0, 5.0, 8.0])
"""Of the centre above zero, in units of the scale."""
_WETNESS_KNOTS = np.array([0.3, 0.7, 1.0, 1.3, 2.0])
"""Of the month's root against the usual one."""
_PENALTY = 10.0
"""On each squared coefficient: worth about as many months, so that a small network is left nearly as it is."""
_MOST_MONTHS = 40_000
"""A random sample of this many is ample for 23 coefficients."""
_LARGEST_MISS_SDS = 6.0
"""So that a gross error does not dominate the fit."""
_LARGEST_COEFFICIENT = 3
"""Keeps the search's trial steps from overflowing."""


@dataclass(frozen=True)
class Dryness:
    """Piecewise linear functions, as values at the knots."""

    shift: np.ndarray
    """Of the centre, in units of the scale, by height."""
    stretch_by_height: np.ndarray
    stretch_by_wetness: np.ndarray
    """These two add up to the logarithm of the scale's factor."""

    @classmethod
    def of(cls, roots: np.ndarray, centre: np.ndarray, scale: np.ndarray, wetness: np.ndarray) -> "Dryness":
        """By penalised maximum likelihood, from observed `roots` and their cross-validated distributions."""
        observed = np.flatnonzero(np.isfinite(roots))
        kept = np.random.default_rng(0).permutation(observed)[:_MOST_MONTHS]
        is_dry = roots[kept] == 0
        miss = np.clip((roots - centre)[kept] / scale[kept], -_LARGEST_MISS_SDS, _LARGEST_MISS_SDS)
        shift_design = _hats((centre / scale)[kept], _HEIGHT_KNOTS)
        stretch_design = np.hstack([shift_design, _hats(wetness[kept], _WETNESS_KNOTS)])
        knots = len(_HEIGHT_KNOTS)

        def cost_and_gradient(coefficients: np.ndarray) -> tuple[float, np.ndarray]:
            log_stretch = stretch_design @ coefficients[knots:]
            stretch = np.exp(log_stretch)
            z = (miss - shift_design @ coefficients[:knots]) / stretch
            # A wet month costs its negative log density, and a dry one that of its chance. `slope` is by z.
            costs = z**2 / 2 + log_stretch
            costs[is_dry] = -log_ndtr(z[is_dry])
            slope = z.copy()
            slope[is_dry] = -np.exp(costs[is_dry] - z[is_dry] ** 2 / 2) / np.sqrt(2 * np.pi)
            by_shift = -(slope / stretch) @ shift_design
            by_stretch = (~is_dry - slope * z) @ stretch_design
            penalty = _PENALTY * coefficients @ coefficients / 2
            return costs.sum() + penalty, np.concatenate([by_shift, by_stretch]) + _PENALTY * coefficients

        count = knots + stretch_design.shape[1]
        bounds = [(-_LARGEST_COEFFICIENT, _LARGEST_COEFFICIENT)] * count
        best = scipy.optimize.minimize(cost_and_gradient, np.zeros(count), jac=True, bounds=bounds, tol=1e-7).x
        return cls(*np.split(best, [knots, 2 * knots]))

    def censor(self, estimate: Estimate, wetness: np.ndarray) -> Estimate:
        """The distribution whose part below zero is the chance of a dry month."""
        height = estimate.centre / estimate.scale
        stretch = np.exp(
            np.interp(height, _HEIGHT_KNOTS, self.stretch_by_height)
            + np.interp(wetness, _WETNESS_KNOTS, self.stretch_by_wetness)
        )
        centre = estimate.centre + estimate.scale * np.interp(height, _HEIGHT_KNOTS, self.shift)
        return replace(estimate, centre=centre, scale=estimate.scale * stretch)


def _hats(values: np.ndarray, knots: np.ndarray) -> np.ndarray:
    """On (value, knot): the weight of each knot in a piecewise linear function."""
    return np.column_stack([np.interp(values, knots, row) for row in np.eye(len(knots))])
