"""Thin-plate smoothing splines, and space-filling subsets to fit them on."""

import numpy as np
from scipy import linalg
from scipy.special import xlogy

from thermoscape.spatial.drift import Drift
from thermoscape.spatial.sites import Sites

_FEWEST_SITES = 8
"""With fewer, the plain mean is given: the plane alone takes three."""
_PENALTIES = np.geomspace(1e-5, 1e3, 41)
"""Those that are tried, from nearly exact interpolation to nearly a plane, with distances in units of the greatest."""


def space_filling(sites: Sites, count: int) -> np.ndarray:
    """Indices of up to `count` sites, each as far as possible from those before it."""
    if len(sites) <= count:
        return np.arange(len(sites))
    chosen = [0]
    to_chosen_km = np.full(len(sites), np.inf)
    for _ in range(count - 1):
        to_chosen_km = np.minimum(to_chosen_km, sites[chosen[-1]].chords_to(sites)[0])
        chosen.append(int(to_chosen_km.argmax()))
    return np.unique(chosen)


def thin_plate_smooth(known: Sites, values: np.ndarray, wanted: Sites) -> np.ndarray:
    """Each column of `values` at `wanted`, with its smoothing chosen by generalised cross-validation.

    The spline is a plane plus a weighted sum of r² log r about each known site.
    """
    greatest_km = known.chords_to(known).max()
    if len(known) < _FEWEST_SITES or greatest_km == 0:
        return np.tile(values.mean(axis=0), (len(wanted), 1))
    drift = Drift(known)

    def radial(sites: Sites) -> np.ndarray:
        distance = sites.chords_to(known) / greatest_km
        return xlogy(distance**2, distance)

    def plane(sites: Sites) -> np.ndarray:
        return np.column_stack([drift.design(sites), sites.lat, drift.unwrapped(sites)])

    # The weights must hold no plane. In this basis of such weights, a penalty shrinks each one by itself.
    bending = radial(known)
    contrasts = linalg.null_space(plane(known).T)
    eigenvalues, rotation = np.linalg.eigh(contrasts.T @ bending @ contrasts)
    strengths = np.maximum(eigenvalues, 0)
    basis = contrasts @ rotation
    projected = basis.T @ values

    weights = basis @ (projected / (strengths[:, None] + _best_penalties(strengths, projected)))
    plane_coefficients = np.linalg.lstsq(plane(known), values - bending @ weights)[0]
    return radial(wanted) @ weights + plane(wanted) @ plane_coefficients


def _best_penalties(strengths: np.ndarray, projected: np.ndarray) -> np.ndarray:
    """For each column, the penalty with the least squared residual over squared residual degrees of freedom."""
    unfitted_share = _PENALTIES[:, None] / (strengths + _PENALTIES[:, None])
    scores = unfitted_share**2 @ projected**2 / unfitted_share.sum(axis=1, keepdims=True) ** 2
    return _PENALTIES[np.argmin(scores, axis=0)]
