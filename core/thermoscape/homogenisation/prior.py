"""How often a network's stations break, and by how much. It is learned from the network's own breaks.

Real breaks come in waves and lean one way, as when a service changes its screens. Once the large breaks have shown
that, the many that are too small to be seen one by one are expected to do the same. Without this, they would leave
part of their bias in the network's trend.
"""

from dataclasses import dataclass

import numpy as np

WIDE_SHARE = 0.05
WIDE_FACTOR = 3.0
"""A few breaks, such as a move up a mountain, are from a distribution that is so many times as wide."""

ERA_MONTHS = 48
_FIRST_RATE = 1 / 240
"""A break in twenty years, to start from."""
_RATE_SHAPE = 2.0
"""Of the gamma distribution of the eras' rates about their mean."""
_SPREAD_PRIOR_BREAKS = 10
_LEAST_SPREAD = 0.6
"""Of the usual size. Many tiny breaks could mimic any drift of the whole network, which no data could refute."""
_BIAS_SPREAD = 0.5
"""The prior SD of the mean break, as a share of the usual size."""
_ERA_BIAS_SPREAD = 0.3
"""The same, of an era's mean break about that."""


@dataclass(frozen=True)
class BreakPrior:
    usual_size: float
    """The SD of breaks in networks at large, in the anomalies' units."""
    rate: np.ndarray
    """For each month, the chance that a station breaks."""
    bias: np.ndarray
    """For each month, the mean size."""
    spread: float
    """The SD of the sizes about that."""

    @classmethod
    def initial(cls, usual_size: float, months: int) -> "BreakPrior":
        return cls(usual_size, np.full(months, _FIRST_RATE), np.zeros(months), usual_size)

    def given(
        self, months: np.ndarray, sizes: np.ndarray, is_wide: np.ndarray, exposure: np.ndarray, rng: np.random.Generator
    ) -> "BreakPrior":
        """A draw of the prior, given breaks at `months`. `exposure` is each month's number of stations at risk."""
        era_of_month = np.arange(len(self.rate)) // ERA_MONTHS
        era, eras = era_of_month[months], era_of_month[-1] + 1
        rate = _draw_rates(np.bincount(era, minlength=eras), np.bincount(era_of_month, exposure), rng)
        weights = np.where(is_wide, WIDE_FACTOR**-2, 1.0)
        bias = self._draw_biases(np.bincount(era, weights, eras), np.bincount(era, weights * sizes, eras), rng)
        squares = weights @ (sizes - bias[era]) ** 2 + _SPREAD_PRIOR_BREAKS * self.usual_size**2
        spread = np.sqrt(squares / rng.chisquare(len(sizes) + _SPREAD_PRIOR_BREAKS))
        spread = max(spread, _LEAST_SPREAD * self.usual_size)
        return BreakPrior(self.usual_size, rate[era_of_month], bias[era_of_month], float(spread))

    def _draw_biases(self, counts: np.ndarray, totals: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Each era's mean size: first the mean of all eras, and then each era's about it."""
        noise, between = self.spread**2, (_ERA_BIAS_SPREAD * self.usual_size) ** 2
        era_weights = 1 / (noise + counts * between)
        precision = era_weights @ counts + (_BIAS_SPREAD * self.usual_size) ** -2
        overall = rng.normal(era_weights @ totals / precision, precision**-0.5)
        era_precision = counts / noise + 1 / between
        return rng.normal((totals / noise + overall / between) / era_precision, era_precision**-0.5)


def _draw_rates(counts: np.ndarray, exposure: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    overall = rng.gamma(counts.sum() + 0.5, 1 / (exposure.sum() + 0.5 / _FIRST_RATE)) + 1e-9
    return rng.gamma(counts + _RATE_SHAPE, 1 / (exposure + _RATE_SHAPE / overall))
