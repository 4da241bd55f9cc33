"""Coherence between sites, exp(−distance / γ(ω)), and its part of the likelihood (the paper's section 7).

Coherence is the correlation between two sites' changes at one frequency. γ is its *reach*, in km.
"""

from typing import NamedTuple

import numpy as np
import scipy

from thermoscape.interpolation.record import Record
from thermoscape.interpolation.regimes import spline_basis

APART_KM = 0.05
"""Added to the distance between two sensors, since the paper's model has no nugget to tell twins apart."""
_CUTOFF = 48.0
"""The paper's ω₀, in cycles a day: changes that take under half an hour are each site's own."""
_KNOTS = np.array([1.0, 3, 6, 12, 24])
"""The paper's, in cycles a day."""
_SHORTEST_REACH_KM = APART_KM / 5
_LONGEST_REACH_IN_WIDTHS = 50
"""Of the network. Beyond these two bounds all coherences are nearly 0 or nearly 1, and the likelihood is flat."""
_MOST_REACHES_APART = 60
"""The coherence is then as good as zero, and smaller numbers would underflow."""
_GRADIENT_TOLERANCE = 0.2
"""The search stops within about so many standard errors of the best parameters."""


def cutoff(record: Record) -> float:
    """The frequency above which sites are independent."""
    return min(_CUTOFF, record.nyquist / 2)


class CoherenceCost(NamedTuple):
    value: float
    """What coherence adds to minus the log-likelihood of independent white noise."""
    gradient: np.ndarray
    """In the parameters."""
    solved: np.ndarray
    """The inverse of the sites' correlation times their coefficients, on (station, frequency)."""


class CoherenceFit(NamedTuple):
    parameters: np.ndarray
    cost: float


class Coherence:
    """The parameters are the logarithms of γ's spline coefficients, in km."""

    band: slice
    """Which of the record's frequencies are coherent."""
    frequencies: np.ndarray
    """Those frequencies."""
    phase: np.ndarray
    """`phase_of` the stations."""
    start: np.ndarray
    """A first guess at the parameters: half the stations' usual distance, and less at higher frequencies."""
    bounds: list[tuple[float, float]]
    information: np.ndarray
    """The order of size of each parameter's Fisher information. It only scales the search."""

    def __init__(self, record: Record) -> None:
        end = cutoff(record)
        self._count = len(record.times)
        self.band = slice(1, int(np.sum(record.frequencies < end)))
        self.frequencies = record.frequencies[self.band]
        # Without the last three functions, γ and two derivatives vanish at the cut-off.
        self._basis = spline_basis(self.frequencies, _KNOTS[end > _KNOTS], end)[:, :-3]
        self.phase = self.phase_of(record.lead(record.stations))

        chords = record.stations.chords_to(record.stations)
        self._apart_km = chords + APART_KM * (1 - np.eye(len(chords)))
        splines = self._basis.shape[1]
        self.start = np.log(np.median(chords[chords > 0]) / 2 / (1 + np.arange(splines)))
        self.bounds = [(np.log(_SHORTEST_REACH_KM), np.log(_LONGEST_REACH_IN_WIDTHS * chords.max()))] * splines
        self.information = 1 + 0.2 * len(chords) * np.sum(self._basis**2, axis=0)

    def phase_of(self, lead: np.ndarray) -> np.ndarray:
        """On (site, frequency): multiplying by this moves a series from the centre's local time to the site's."""
        return np.exp(2j * np.pi * np.outer(lead, np.arange(self.band.start, self.band.stop)) / self._count)

    def reach(self, parameters: np.ndarray) -> np.ndarray:
        """γ at each of the `frequencies`. It is never quite zero, as distances are divided by it."""
        return self._basis @ np.exp(parameters) + 1e-6

    def cost(self, parameters: np.ndarray, spectra: np.ndarray) -> CoherenceCost:
        """`spectra` are the Fourier coefficients of noise of unit variance, on (station, frequency in the band)."""
        # Each frequency is a small multivariate normal of its own, so frequency is the first axis from here on.
        aligned = (spectra / self.phase).T
        reach = self.reach(parameters)[:, None, None]
        reaches_apart = np.minimum(self._apart_km / reach, _MOST_REACHES_APART)
        correlation = np.exp(-reaches_apart)
        inverse = np.linalg.inv(correlation)
        solved_parts = inverse @ np.stack([aligned.real, aligned.imag], axis=-1)
        solved = solved_parts[..., 0] + 1j * solved_parts[..., 1]
        log_determinant = np.linalg.slogdet(correlation).logabsdet.sum()
        added_squares = np.sum(aligned.conj() * (solved - aligned)).real

        # The chain rule: from the correlations to the reach, and from the reach to the parameters.
        by_correlation = inverse - solved_parts @ solved_parts.swapaxes(1, 2)
        by_reach = np.sum(by_correlation * correlation * reaches_apart / reach, axis=(1, 2))
        gradient = by_reach @ self._basis * np.exp(parameters)
        return CoherenceCost(float(log_determinant + added_squares), gradient, solved.T * self.phase)

    def fit(self, spectra: np.ndarray) -> CoherenceFit:
        """The parameters of least `cost`. They are sought in units of their standard errors."""
        unit = self.information**-0.5

        def cost_and_gradient(point: np.ndarray) -> tuple[float, np.ndarray]:
            cost = self.cost(point * unit, spectra)
            return cost.value, cost.gradient * unit

        found = scipy.optimize.minimize(
            cost_and_gradient,
            self.start / unit,
            jac=True,
            method="L-BFGS-B",
            bounds=np.array(self.bounds) / unit[:, None],
            options={"gtol": _GRADIENT_TOLERANCE},
        )
        return CoherenceFit(found.x * unit, float(found.fun))
