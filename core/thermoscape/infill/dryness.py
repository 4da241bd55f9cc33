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
_PENALTY = 10.0
"""On each squared coefficient: worth about as many months, so that a small network is left nearly as it is."""
_MOST_MONTHS = 40_000
_LARGEST_MISS_SDS = 6.0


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
        kept = np.flatnonzero(np.isfinite(roots))
        kept = np.random.default_rng(0).permutation(kept)[:_MOST_MONTHS]
        is_dry = roots[kept] == 0
        miss = np.clip((roots - centre)[kept] / scale[kept], -_LARGEST_MISS_SDS, _LARGEST_MISS_SDS)
        by_height = _hats((centre / scale)[kept], _HEIGHT_KNOTS)
        by_both = np.hstack([by_height, _hats(wetness[kept], _WETNESS_KNOTS)])
        knots = len(_HEIGHT_KNOTS)

        def cost(coefficients: np.ndarray) -> tuple[float, np.ndarray]:
            log_stretch = by_both @ coefficients[knots:]
            stretch = np.exp(log_stretch)
            z = (miss - by_height @ coefficients[:knots]) / stretch
            terms, slope = z**2 / 2 + log_stretch, z.copy()
            terms[is_dry] = -log_ndtr(z[is_dry])
            slope[is_dry] = -np.exp(terms[is_dry] - z[is_dry] ** 2 / 2) / np.sqrt(2 * np.pi)
            gradient = np.concatenate([-(slope / stretch) @ by_height, (~is_dry - slope * z) @ by_both])
            return terms.sum() + _PENALTY * coefficients @ coefficients / 2, gradient + _PENALTY * coefficients

        count = knots + by_both.shape[1]
        best = scipy.optimize.minimize(cost, np.zeros(count), jac=True, bounds=[(-3, 3)] * count, tol=1e-7).x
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
    return np.column_stack([np.interp(values, knots, row) for row in np.eye(len(knots))])
