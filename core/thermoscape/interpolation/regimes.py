"""The day and night spectra of the paper's appendix B. Frequencies are in cycles a day."""

from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.interpolate import BSpline

_KNOTS = np.array([1 / 3, 2 / 3, 1, 4 / 3, 5 / 3, 2, 4, 8, 12, 24, 60, 120, 360])
SHARED_BELOW = 2.0
_BINS, _STIFFNESS = 120, 0.3


def spline_basis(frequencies: np.ndarray, knots: np.ndarray, end: float) -> np.ndarray:
    """Cubic B-splines on 0..`end`, the first two joined so that the slope at 0 is zero."""
    basis = BSpline.design_matrix(np.minimum(frequencies, end), np.r_[[0.0] * 4, knots, [end] * 4], 3).toarray()
    return np.column_stack([basis[:, :2].sum(axis=1), basis[:, 2:]])


def _regime_basis(frequencies: np.ndarray, nyquist: float) -> np.ndarray:
    basis = spline_basis(frequencies, _KNOTS[nyquist / 2 >= _KNOTS], nyquist)
    return np.column_stack([basis[:, :-2], basis[:, -2:].sum(axis=1)])


@dataclass(frozen=True)
class Periodograms:
    """Averages over sites and narrow bins of frequency, scaled so that white noise gives its variance."""

    frequency: np.ndarray
    share: np.ndarray
    """Of all frequencies, in each bin."""
    power: np.ndarray
    """On (block, bin)."""
    counts: np.ndarray
    """Readings in each block."""

    @classmethod
    def of(
        cls, series: np.ndarray, known: np.ndarray, labels: np.ndarray, nyquist: float, blocks: int = 1
    ) -> "Periodograms":
        """`labels` gives the block of each (site, time)."""
        edges = np.array([np.searchsorted(row, np.arange(blocks + 1)) for row in labels])
        length = fft.next_fast_len(int(np.diff(edges).max()), real=True)
        power = np.zeros((blocks, length // 2))
        for row, own in zip(series, edges, strict=True):
            padded = np.zeros((blocks, length))
            padded[np.arange(length) < np.diff(own)[:, None]] = row
            power += np.abs(fft.rfft(padded)[:, 1:]) ** 2
        starts = np.unique(np.geomspace(1, length // 2, _BINS, endpoint=False).astype(int) - 1)
        widths, counts = np.diff(starts, append=length // 2), np.bincount(labels[known], minlength=blocks)
        binned = np.add.reduceat(power, starts, axis=1) / widths / np.maximum(counts, 1)[:, None]
        return cls((starts + (widths + 1) / 2) * 2 * nyquist / length, widths / widths.sum(), binned, counts)

    def average(self, chosen: np.ndarray) -> np.ndarray:
        """Over the chosen blocks or, if they hold next to nothing, over all."""
        chosen = chosen if self.counts[chosen].sum() > 0.02 * self.counts.sum() else np.ones_like(chosen)
        return np.average(self.power[chosen], axis=0, weights=self.counts[chosen])


@dataclass(frozen=True)
class Regimes:
    coefficients: np.ndarray
    """Of log μ, for day and for night."""
    nyquist: float

    @classmethod
    def fit(cls, whole: Periodograms, blocks: Periodograms, is_day: np.ndarray, nyquist: float) -> "Regimes":
        """Least squares on half the log periodogram: the whole record's below two cycles a day, where the regimes
        are equal, and each regime's blocks' above.

        The paper fits the low frequencies first. Its last basis function is then barely determined and can ruin the
        fit up to 12 cycles a day, so both are fitted at once. A slight stiffness bridges knots that have no data.
        """
        slow, fast = whole.frequency < SHARED_BELOW, blocks.frequency >= SHARED_BELOW
        low, high = _regime_basis(whole.frequency[slow], nyquist), _regime_basis(blocks.frequency[fast], nyquist)
        size, shared = high.shape[1], np.sum(_KNOTS <= SHARED_BELOW) + 2
        unknowns = np.eye(2 * size - shared)
        picks = [unknowns[:size], np.vstack([unknowns[:shared], unknowns[size:]])]
        stiffness = _STIFFNESS * np.diff(np.eye(size), axis=0)
        parts = [(low @ picks[0], whole.power[0, slow], whole.share[slow])]
        parts += [
            (high @ pick, blocks.average(chosen)[fast], blocks.share[fast] / 2)
            for pick, chosen in zip(picks, (is_day, ~is_day), strict=True)
        ]
        design, power, share = (np.concatenate(column) for column in zip(*parts, strict=True))
        root = np.sqrt(share * whole.counts.sum())
        target = root * np.log(np.maximum(power, 1e-20)) / 2
        rows = np.vstack([design * root[:, None], *(stiffness @ pick for pick in picks)])
        return cls(np.array(picks) @ np.linalg.lstsq(rows, np.append(target, np.zeros(2 * len(stiffness))))[0], nyquist)

    def __call__(self, frequencies: np.ndarray) -> np.ndarray:
        """μ on (regime, frequency)."""
        return np.exp(self.coefficients @ _regime_basis(frequencies, self.nyquist).T)
