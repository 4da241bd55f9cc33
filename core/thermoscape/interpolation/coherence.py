"""Coherence between sites, exp(−distance / γ(ω)), and its part of the likelihood."""

import numpy as np
import scipy

from thermoscape.interpolation.record import Record
from thermoscape.interpolation.regimes import spline_basis

_CUTOFF, _KNOTS = 48.0, np.array([1.0, 3, 6, 12, 24])
APART_KM = 0.05
"""Added to the distance between two sensors, since the paper's model has no nugget to tell twins apart."""


def cutoff(record: Record) -> float:
    """The frequency above which sites are independent."""
    return min(_CUTOFF, record.nyquist / 2)


class Coherence:
    """The parameters are the logarithms of γ's spline coefficients, in km."""

    def __init__(self, record: Record) -> None:
        count, end = len(record.times), cutoff(record)
        frequencies = np.fft.rfftfreq(count, record.step / 1440)
        self.band = slice(1, int(np.sum(frequencies < end)))
        self.frequencies = frequencies[self.band]
        # Without the last three functions, γ and two derivatives vanish at the cut-off.
        self._basis = spline_basis(self.frequencies, _KNOTS[end > _KNOTS], end)[:, :-3]
        self.phase = self.phase_of(record.lead(record.stations), count)
        chords = record.stations.chords_to(record.stations)
        self._apart = chords + APART_KM * (1 - np.eye(len(chords)))
        self.start = np.log(np.median(chords[chords > 0]) / 2 / (1 + np.arange(self._basis.shape[1])))
        self.bounds = [(np.log(APART_KM / 5), np.log(50 * chords.max()))] * len(self.start)
        self.information = 1 + 0.2 * len(chords) * np.sum(self._basis**2, axis=0)

    def phase_of(self, lead: np.ndarray, count: int) -> np.ndarray:
        """On (site, frequency): multiplying by this moves a series from the centre's local time to the site's."""
        return np.exp(2j * np.pi * np.outer(lead, np.arange(self.band.start, self.band.stop)) / count)

    def reach(self, parameters: np.ndarray) -> np.ndarray:
        """γ at each of the `frequencies`."""
        return self._basis @ np.exp(parameters) + 1e-6

    def cost(self, parameters: np.ndarray, spectra: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        """What coherence adds to minus the log-likelihood of unit white noise with these coefficients in the band;
        the gradient in the parameters; and R⁻¹ times the coefficients."""
        reach, aligned = self.reach(parameters)[:, None, None], (spectra / self.phase).T
        ratio = np.minimum(self._apart / reach, 60)
        correlation = np.exp(-ratio)
        inverse = np.linalg.inv(correlation)
        pairs = inverse @ np.stack([aligned.real, aligned.imag], axis=-1)
        solved = pairs[..., 0] + 1j * pairs[..., 1]
        cost = np.linalg.slogdet(correlation)[1].sum() + np.sum(aligned.conj() * (solved - aligned)).real
        by_reach = np.sum((inverse - pairs @ pairs.swapaxes(1, 2)) * correlation * ratio / reach, axis=(1, 2))
        return float(cost), by_reach @ self._basis * np.exp(parameters), solved.T * self.phase

    def fit(self, spectra: np.ndarray) -> tuple[np.ndarray, float]:
        unit = self.information**-0.5

        def scaled(point: np.ndarray) -> tuple[float, np.ndarray]:
            cost, gradient, _ = self.cost(point * unit, spectra)
            return cost, gradient * unit

        bounds = np.array(self.bounds) / unit[:, None]
        found = scipy.optimize.minimize(
            scaled, self.start / unit, jac=True, method="L-BFGS-B", bounds=bounds, options={"gtol": 0.2}
        )
        return found.x * unit, float(found.fun)
