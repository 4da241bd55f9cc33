"""The regimes μ(ω): the square roots of the day's and the night's spectrum (the paper's appendix B).

Frequencies are in cycles a day.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.interpolate import BSpline

SHARED_BELOW = 2.0
"""The paper's ω_S. A block is too short to show slower changes, so below it the two regimes are equal."""
_KNOTS = np.array([1 / 3, 2 / 3, 1, 4 / 3, 5 / 3, 2, 4, 8, 12, 24, 60, 120, 360])
"""The paper's."""
_SHARED_SPLINES = np.sum(_KNOTS <= SHARED_BELOW) + 2
"""So many of the basis functions are not zero below `SHARED_BELOW`."""
_CUBIC = 3
_MOST_BINS = 120
"""Of frequency. They widen in proportion to it, as the knots' spacing does."""
_STIFFNESS = 0.3
"""The weight of the differences between neighbouring coefficients. It is slight, and bridges knots without data."""
_LEAST_SHARE_OF_READINGS = 0.02
"""A regime with fewer, as the day in a polar night, takes its spectrum from the whole record."""


def spline_basis(frequencies: np.ndarray, knots: np.ndarray, end: float) -> np.ndarray:
    """Cubic B-splines from 0 to `end`, on (frequency, spline). The first two are joined, so the slope at 0 is zero."""
    all_knots = np.concatenate([np.zeros(_CUBIC + 1), knots, np.full(_CUBIC + 1, end)])
    basis = BSpline.design_matrix(np.minimum(frequencies, end), all_knots, _CUBIC).toarray()
    return np.column_stack([basis[:, :2].sum(axis=1), basis[:, 2:]])


def _regime_basis(frequencies: np.ndarray, nyquist: float) -> np.ndarray:
    """The last two are joined as well, so the slope is zero at both ends."""
    basis = spline_basis(frequencies, _KNOTS[nyquist / 2 >= _KNOTS], nyquist)
    return np.column_stack([basis[:, :-2], basis[:, -2:].sum(axis=1)])


@dataclass(frozen=True)
class Periodograms:
    """Averages over sites and narrow bins of frequency, scaled so that white noise gives its variance."""

    frequency: np.ndarray
    """The middle of each bin."""
    share: np.ndarray
    """Of all frequencies, in each bin."""
    power: np.ndarray
    """On (block, bin)."""
    counts: np.ndarray
    """Readings in each block."""

    @classmethod
    def of_whole(cls, series: np.ndarray, known: np.ndarray, nyquist: float) -> "Periodograms":
        """With the whole record as one block."""
        return cls.of_blocks(series, known, nyquist, np.zeros(series.shape, int), 1)

    @classmethod
    def of_blocks(
        cls, series: np.ndarray, known: np.ndarray, nyquist: float, labels: np.ndarray, blocks: int
    ) -> "Periodograms":
        """The `series`, whether each value is `known`, and its block's label are all on (site, time)."""
        lengths = np.array([np.bincount(row, minlength=blocks) for row in labels])
        # Zeros bring all blocks to one length, so that they have the same frequencies.
        padded_length = fft.next_fast_len(int(lengths.max()), real=True)
        frequencies = padded_length // 2
        power = np.zeros((blocks, frequencies))
        for row, own_lengths in zip(series, lengths, strict=True):
            padded = np.zeros((blocks, padded_length))
            padded[np.arange(padded_length) < own_lengths[:, None]] = row
            power += np.abs(fft.rfft(padded)[:, 1:]) ** 2

        starts = np.unique(np.geomspace(1, frequencies, _MOST_BINS, endpoint=False).astype(int) - 1)
        widths = np.diff(starts, append=frequencies)
        counts = np.bincount(labels[known], minlength=blocks)
        return cls(
            frequency=(starts + (widths + 1) / 2) * 2 * nyquist / padded_length,
            share=widths / widths.sum(),
            power=np.add.reduceat(power, starts, axis=1) / widths / np.maximum(counts, 1)[:, None],
            counts=counts,
        )

    def average(self, chosen: np.ndarray) -> np.ndarray:
        """Over the blocks that this mask chooses or, if they hold next to nothing, over all."""
        if self.counts[chosen].sum() <= _LEAST_SHARE_OF_READINGS * self.counts.sum():
            chosen = np.ones_like(chosen)
        return np.average(self.power[chosen], axis=0, weights=self.counts[chosen])


@dataclass(frozen=True)
class Regimes:
    coefficients: np.ndarray
    """Of log μ, on (regime, spline). The day is first."""
    nyquist: float

    @classmethod
    def fit(cls, whole: Periodograms, blocks: Periodograms, is_day: np.ndarray, nyquist: float) -> "Regimes":
        """Least squares on half the log periodogram.

        That is the whole record's at the slow frequencies, which the regimes share, and each regime's blocks' at the
        fast ones. The paper fits the slow ones first. Its last basis function is then barely determined and can
        ruin the fit up to 12 cycles a day, so here both are fitted at once.
        """
        slow = whole.frequency < SHARED_BELOW
        fast = blocks.frequency >= SHARED_BELOW
        slow_basis = _regime_basis(whole.frequency[slow], nyquist)
        fast_basis = _regime_basis(blocks.frequency[fast], nyquist)

        # The unknowns are all of the day's coefficients, and then those that the night does not share with it.
        splines = fast_basis.shape[1]
        unknowns = np.eye(2 * splines - _SHARED_SPLINES)
        pick_day = unknowns[:splines]
        pick_night = np.vstack([unknowns[:_SHARED_SPLINES], unknowns[splines:]])

        # There is an equation for each slow bin, each fast bin by day, and each fast bin by night.
        design = np.concatenate([slow_basis @ pick_day, fast_basis @ pick_day, fast_basis @ pick_night])
        power = np.concatenate([whole.power[0, slow], blocks.average(is_day)[fast], blocks.average(~is_day)[fast]])
        share = np.concatenate([whole.share[slow], blocks.share[fast] / 2, blocks.share[fast] / 2])
        weight = np.sqrt(share * whole.counts.sum())
        target = weight * np.log(np.maximum(power, 1e-20)) / 2

        stiffness = _STIFFNESS * np.diff(np.eye(splines), axis=0)
        rows = np.vstack([design * weight[:, None], stiffness @ pick_day, stiffness @ pick_night])
        solution = np.linalg.lstsq(rows, np.append(target, np.zeros(2 * len(stiffness))))[0]
        return cls(np.array([pick_day, pick_night]) @ solution, nyquist)

    def __call__(self, frequencies: np.ndarray) -> np.ndarray:
        """μ on (regime, frequency)."""
        return np.exp(self.coefficients @ _regime_basis(frequencies, self.nyquist).T)
