"""The means of two periods of a series, and their difference. Each period varies by its own amount."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from thermoscape.areal.mixture import NORMAL, Mixture
from thermoscape.areal.regression import FEWEST_YEARS, JEFFREYS, Regression, Yearly
from thermoscape.runtime.errors import InputError

_MOST_SD_RATIO = 30.0
"""Of two periods' variation. It keeps their joint covariance invertible when one period is constant."""
_UNSHOWN_TAIL = 1e-4
"""The probability that lies beyond each end of the densities."""
_DENSITY_POINTS = 400


@dataclass(frozen=True)
class Period:
    rows: np.ndarray
    """Of its years in the whole series."""
    name: str
    fit: Regression
    """Of its mean alone, with independent years."""


@dataclass(frozen=True)
class Comparison:
    means: Mixture
    """Of the first period and the second."""
    difference: Mixture
    """The second less the first."""

    def values_spanned(self) -> np.ndarray:
        """Even steps across both posteriors, at which to show their densities."""
        lowest = self.means.quantile(_UNSHOWN_TAIL).min()
        highest = self.means.quantile(1 - _UNSHOWN_TAIL).max()
        return np.linspace(lowest, highest, _DENSITY_POINTS)


def two_periods(series: Yearly, first: Sequence[int] | None, second: Sequence[int] | None) -> list[Period]:
    """Each is given as (first year, last year), or else is that half of the record."""
    series.require(2 * FEWEST_YEARS, "Comparing two periods")
    years = series.years
    half = len(years) // 2
    spans = [first or years[[0, half - 1]], second or years[[half, -1]]]
    rows = [np.flatnonzero((years >= start) & (years <= end)) for start, end in spans]
    if np.isin(rows[0], rows[1]).any():
        raise InputError("The two periods must not overlap.")
    return [_period(series, own) for own in rows]


def compare_independent(series: Yearly, first: Period, second: Period) -> Comparison:
    """Only the errors tie the periods together. The difference pairs every node of one with every node of the other."""
    before = first.fit.along([1])
    after = second.fit.along([1])
    means = Mixture(np.c_[before.centre, after.centre], np.c_[before.scale, after.scale], NORMAL)
    shared_error = first.fit.weights[0] @ series.errors[np.ix_(first.rows, second.rows)] @ second.fit.weights[0]
    centre = np.subtract.outer(after.centre, before.centre).ravel()
    variance = np.add.outer(after.scale**2, before.scale**2).ravel() - 2 * shared_error
    return Comparison(means, Mixture(centre, np.sqrt(np.maximum(variance, 0)), NORMAL))


def compare_with_memory(series: Yearly, first: Period, second: Period) -> Comparison:
    """One AR(1) runs through both periods. Their own fits give the ratio of its two sizes."""
    both = series.take(np.concatenate([first.rows, second.rows]))
    is_in_period = np.repeat(np.eye(2), [len(first.rows), len(second.rows)], axis=0)
    sd_ratio = np.sqrt(np.median(second.fit.variation) / np.median(first.fit.variation))
    sizes = is_in_period @ [1, np.clip(sd_ratio, 1 / _MOST_SD_RATIO, _MOST_SD_RATIO)]
    fit = both.fit_with_memory(is_in_period, JEFFREYS, sizes)
    return Comparison(fit.along(np.eye(2)), fit.along([-1, 1]))


def _period(series: Yearly, rows: np.ndarray) -> Period:
    part = series.take(rows)
    fit = part.fit_independent(part.design(sloping=False))
    return Period(rows, f"{part.years[0]}–{part.years[-1]}", fit)
