"""How often a network's stations break, and by how much. It is learned from the network's own breaks.

Real breaks come in waves and lean one way, as when a service changes its screens. Once the large breaks have shown
that, the many that are too small to be seen one by one are expected to do the same. Without this, they would leave
part of their bias in the network's trend.
"""

from typing import NamedTuple

import numpy as np

USUAL_SHIFT = 0.6
"""°C: the SD of breaks in temperature, until the network's own breaks say otherwise."""
USUAL_LOG_FACTOR = 0.15
"""The same for precipitation: about 15%."""
WIDE_SHARE = 0.05
WIDE_FACTOR = 3.0
"""That share of the breaks, such as moves up a mountain, are from a distribution that is so many times as wide."""

ERA_MONTHS = 48
"""Each era of this length has its own rate and mean size of breaks."""
_FIRST_RATE = 1 / 240
"""Per month: a break in twenty years, to start from."""
_FIRST_RATE_BREAKS = 0.5
"""That guess weighs as much as so many observed breaks, so a clean network soon overrules it."""
_LEAST_RATE = 1e-9
"""Per month. It keeps the eras' prior proper where no break is drawn."""
_RATE_SHAPE = 2.0
"""Of the gamma distribution of the eras' rates about their mean."""
_SPREAD_PRIOR_BREAKS = 10
"""The usual size weighs as much as so many observed breaks."""
_LEAST_SPREAD = 0.6
"""Of the usual size. Many tiny breaks could mimic any drift of the whole network, which no data could refute."""
_BIAS_SPREAD = 0.5
"""The prior SD of the mean break, as a share of the usual size."""
_ERA_BIAS_SPREAD = 0.3
"""The same, of an era's mean break about that."""


class BreakPrior(NamedTuple):
    """Sizes are in the anomalies' units. It is a named tuple so that the compiled steps can take it."""

    usual_size: float
    """The SD of breaks in networks at large."""
    rate: np.ndarray
    """For each month, the chance that a station breaks."""
    bias: np.ndarray
    """For each month, the mean size."""
    spread: float
    """The SD of the sizes about that."""

    @classmethod
    def initial(cls, usual_size: float, months: int) -> "BreakPrior":
        return cls(usual_size, rate=np.full(months, _FIRST_RATE), bias=np.zeros(months), spread=usual_size)

    @classmethod
    def mean_of(cls, priors: list["BreakPrior"]) -> "BreakPrior":
        return cls(
            usual_size=priors[0].usual_size,
            rate=np.mean([prior.rate for prior in priors], axis=0),
            bias=np.mean([prior.bias for prior in priors], axis=0),
            spread=float(np.mean([prior.spread for prior in priors])),
        )

    def given(
        self, months: np.ndarray, sizes: np.ndarray, is_wide: np.ndarray, exposure: np.ndarray, rng: np.random.Generator
    ) -> "BreakPrior":
        """A draw of the prior, given breaks at `months`. `exposure` is each month's number of stations at risk."""
        era_of_month = np.arange(len(self.rate)) // ERA_MONTHS
        eras = era_of_month[-1] + 1
        era = era_of_month[months]
        rate = _draw_rates(np.bincount(era, minlength=eras), np.bincount(era_of_month, exposure), rng)

        # A wide break says less of the mean and the spread, in proportion to its variance.
        weights = np.where(is_wide, WIDE_FACTOR**-2, 1.0)
        bias = _draw_biases(self, np.bincount(era, weights, eras), np.bincount(era, weights * sizes, eras), rng)

        squares = weights @ (sizes - bias[era]) ** 2 + _SPREAD_PRIOR_BREAKS * self.usual_size**2
        spread = np.sqrt(squares / rng.chisquare(len(sizes) + _SPREAD_PRIOR_BREAKS))
        spread = max(spread, _LEAST_SPREAD * self.usual_size)
        return BreakPrior(self.usual_size, rate[era_of_month], bias[era_of_month], float(spread))


def _draw_rates(counts: np.ndarray, exposure: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Each era's rate, from its breaks and its station-months: first the rate of all eras, and then each about it."""
    all_breaks = counts.sum() + _FIRST_RATE_BREAKS
    all_months = exposure.sum() + _FIRST_RATE_BREAKS / _FIRST_RATE
    overall = rng.gamma(all_breaks, 1 / all_months) + _LEAST_RATE
    return rng.gamma(counts + _RATE_SHAPE, 1 / (exposure + _RATE_SHAPE / overall))


def _draw_biases(prior: BreakPrior, counts: np.ndarray, totals: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Each era's mean size, from its breaks' number and sum: first the mean of all eras, and then each about it."""
    within_eras = prior.spread**2
    between_eras = (_ERA_BIAS_SPREAD * prior.usual_size) ** 2
    era_weights = 1 / (within_eras + counts * between_eras)
    overall_precision = era_weights @ counts + (_BIAS_SPREAD * prior.usual_size) ** -2
    overall = rng.normal(era_weights @ totals / overall_precision, overall_precision**-0.5)

    era_precision = counts / within_eras + 1 / between_eras
    era_mean = (totals / within_eras + overall / between_eras) / era_precision
    return rng.normal(era_mean, era_precision**-0.5)
