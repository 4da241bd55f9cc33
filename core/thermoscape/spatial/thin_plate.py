"""Thin-plate smoothing splines, and space-filling subsets to fit them on."""

import numpy as np
from scipy import linalg
from scipy.special import xlogy

from thermoscape.spatial.drift import Drift
from thermoscape.spatial.sites import Sites


def space_filling(sites: Sites, count: int) -> np.ndarray:
    """Indices of up to `count` sites, each as far as possible from those before it."""
    if len(sites) <= count:
        return np.arange(len(sites))
    chosen, nearest = [0], np.full(len(sites), np.inf)
    for _ in range(count - 1):
        nearest = np.minimum(nearest, sites[chosen[-1]].chords_to(sites)[0])
        chosen.append(int(nearest.argmax()))
    return np.unique(chosen)


def thin_plate_smooth(known: Sites, values: np.ndarray, wanted: Sites) -> np.ndarray:
    """Each column of `values` at `wanted`, with its smoothing chosen by generalised cross-validation."""
    reach = known.chords_to(known).max()
    if len(known) < 8 or reach == 0:
        return np.tile(values.mean(axis=0), (len(wanted), 1))

    def radial(sites: Sites) -> np.ndarray:
        distance = sites.chords_to(known) / reach
        return xlogy(distance**2, distance)

    drift = Drift(known)
    plane = [np.column_stack([drift.design(sites), sites.lat, drift.unwrapped(sites)]) for sites in (known, wanted)]
    contrasts, bending = linalg.null_space(plane[0].T), radial(known)
    strengths, rotation = np.linalg.eigh(contrasts.T @ bending @ contrasts)
    basis, penalties = contrasts @ rotation, np.geomspace(1e-5, 1e3, 41)
    projected, left = basis.T @ values, penalties[:, None] / (np.maximum(strengths, 0) + penalties[:, None])
    best = penalties[np.argmin(left**2 @ projected**2 / left.sum(axis=1, keepdims=True) ** 2, axis=0)]
    weights = basis @ (projected / (np.maximum(strengths, 0)[:, None] + best))
    return radial(wanted) @ weights + plane[1] @ np.linalg.lstsq(plane[0], values - bending @ weights)[0]
