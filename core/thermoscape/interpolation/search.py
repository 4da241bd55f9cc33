"""Choosing the offsets and α by likelihood (the paper's section 8, table 1 and figure 9).

At each point of a grid the regimes and weights are estimated anew. The weights come from the blocks' periodograms, and
the other parameters from the latest full fit, so a point costs one evaluation instead of a maximisation.
"""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np
import xarray as xr

from thermoscape.interpolation.settings import Tuning
from thermoscape.interpolation.spectrum import Candidate, Residuals, Spectrum
from thermoscape.runtime.progress import Progress, portion
from thermoscape.stations.kinds import NUMBER, Kind, described

# The coarse grid, in minutes, is that of the paper's table 1, and so is the fine one's spacing.
_SUNRISE_OFFSETS = np.arange(-50.0, 201, 50)
_SUNSET_OFFSETS = np.arange(-200.0, 51, 50)
_FINE_STEPS = np.arange(-30.0, 31, 10)
_ALPHAS = np.array([0.95, 0.98, 0.99, 0.993, 0.995, 0.997, 0.998, 0.999])
"""Memories from 20 minutes to 17 hours."""


@dataclass(frozen=True)
class Search:
    best: Spectrum
    table: xr.Dataset
    """The log-likelihoods of all points that were tried."""


@dataclass(frozen=True)
class _OffsetGrid:
    sunrise: np.ndarray
    sunset: np.ndarray
    heights: np.ndarray
    """Log-likelihoods less their greatest, on (sunrise, sunset)."""

    @classmethod
    def score(
        cls, residuals: Residuals, fitted: Spectrum, sunrise: np.ndarray, sunset: np.ndarray, progress: Progress
    ) -> "_OffsetGrid":
        tunings = [replace(fitted.tuning, offsets=pair) for pair in product(sunrise, sunset)]
        heights = _heights(residuals, fitted, tunings, progress)
        return cls(sunrise, sunset, heights.reshape(len(sunrise), len(sunset)))

    @property
    def best_offsets(self) -> tuple[float, float]:
        row, column = np.unravel_index(np.argmax(self.heights), self.heights.shape)
        return _peak(self.sunrise, self.heights[:, column]), _peak(self.sunset, self.heights[row])


def search(residuals: Residuals, first: Spectrum, progress: Progress) -> Search:
    """A coarse grid of offsets, a fine one about its peak, and then a grid of α. The `first` fit is the start."""
    coarse = _OffsetGrid.score(residuals, first, _SUNRISE_OFFSETS, _SUNSET_OFFSETS, portion(progress, 0, 0.25))
    tuning = replace(first.tuning, offsets=coarse.best_offsets)
    second = Candidate(residuals, tuning, first.parameters).maximise(portion(progress, 0.25, 0.4))

    sunrise, sunset = (round(offset, -1) + _FINE_STEPS for offset in coarse.best_offsets)
    fine = _OffsetGrid.score(residuals, second, sunrise, sunset, portion(progress, 0.4, 0.75))
    tunings = [Tuning(fine.best_offsets, alpha) for alpha in _ALPHAS.tolist()]
    by_alpha = _heights(residuals, second, tunings, portion(progress, 0.75, 0.85))
    third = Candidate(residuals, tunings[np.argmax(by_alpha)], second.parameters).maximise(portion(progress, 0.85, 1))

    best = max(third, second, first, key=lambda spectrum: spectrum.log_likelihood)
    table = _table(coarse, fine, by_alpha)
    return Search(best, table.assign_attrs(offsets=list(best.tuning.offsets), best_alpha=best.tuning.alpha))


def _heights(residuals: Residuals, fitted: Spectrum, tunings: list[Tuning], progress: Progress) -> np.ndarray:
    """The log-likelihood of each tuning, less the greatest."""
    heights = np.empty(len(tunings))
    for done, tuning in enumerate(tunings):
        progress(done / len(tunings), "Searching offsets and α")
        heights[done] = Candidate(residuals, tuning, fitted.parameters).log_likelihood()
    return heights - heights.max()


def _peak(minutes: np.ndarray, heights: np.ndarray) -> float:
    """The top of a parabola through the highest point and its two neighbours, to a whole minute."""
    top = int(np.argmax(heights))
    if top in (0, len(minutes) - 1):
        return float(minutes[top])
    before, here, after = heights[top - 1 : top + 2]
    curvature = min(before + after - 2 * here, -1e-9)
    spacing = minutes[1] - minutes[0]
    return float(round(minutes[top] + spacing * (before - after) / (2 * curvature)))


def _table(coarse: _OffsetGrid, fine: _OffsetGrid, by_alpha: np.ndarray) -> xr.Dataset:
    height = NUMBER.named("log-likelihood below the best")
    from_sunrise = Kind("min").named("offset from sunrise")
    from_sunset = Kind("min").named("offset from sunset")
    variables = {
        "coarse": (("sunrise", "sunset"), coarse.heights, height),
        "fine": (("fine_sunrise", "fine_sunset"), fine.heights, height),
        "by_alpha": ("alpha", by_alpha, height),
    }
    coords = {
        "sunrise": ("sunrise", coarse.sunrise, from_sunrise),
        "sunset": ("sunset", coarse.sunset, from_sunset),
        "fine_sunrise": ("fine_sunrise", fine.sunrise, from_sunrise),
        "fine_sunset": ("fine_sunset", fine.sunset, from_sunset),
        "alpha": ("alpha", _ALPHAS, NUMBER.named("partial difference per minute")),
    }
    return described(xr.Dataset(variables, coords))
