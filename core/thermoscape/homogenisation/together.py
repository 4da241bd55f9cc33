"""A move of all stations' levels at once.

One station at a time, the network's common drift could change only by tiny steps, since each is held by its
neighbours. Yet that drift is the trend that the user wants. So the levels are also moved along the staircase that
follows a smooth curve most closely, by an amount that is drawn from its exact conditional distribution.
"""

import numpy as np

from thermoscape.homogenisation.anomalies import TINY
from thermoscape.homogenisation.prior import BreakPrior
from thermoscape.homogenisation.reference import add_to_innovations
from thermoscape.homogenisation.sweep import NONE, Evidence, State, jump_variance_of
from thermoscape.runtime.compiled import compiled

_HALF_WAVES = np.array([1, 1, 1, 1, 2, 2, 3, 4, 5, 6])
"""The curve has one of these numbers of half waves: most often a single one, which is nearly a trend."""
_PRIOR_STIFFNESS = 1e-6
"""The multiple's prior precision, which is all but flat."""
_LEAST_STIFFNESS = 1.0
"""With less there is hardly a break anywhere. The move is then a constant, which changes nothing and has no bound."""


def draw_curve(months: int, rng: np.random.Generator) -> np.ndarray:
    """A cosine over the record."""
    half_waves = rng.choice(_HALF_WAVES)
    return np.cos(half_waves * np.linspace(0, np.pi, months))


@compiled
def move_together(
    curve: np.ndarray, evidence: Evidence, state: State, prior: BreakPrior, rng: np.random.Generator
) -> None:
    """Change `state` by a multiple of the staircases nearest to `curve`, which has a value for each month."""
    staircases = np.zeros(state.levels.shape, np.float32)
    effect = np.zeros_like(state.innovations)
    # The log density of the multiple a is a·pull − a²·stiffness/2. First, the part of the breaks' prior.
    pull = 0.0
    stiffness = _PRIOR_STIFFNESS
    for station in range(len(staircases)):
        stairs = staircases[station]
        kinds = state.kinds[station]
        levels = state.levels[station]
        _fill_segment_means(curve, evidence.precision[station], kinds, stairs)
        add_to_innovations(evidence.links, station, stairs, effect)
        for month in range(1, len(curve)):
            if kinds[month] != NONE:
                rise = stairs[month] - stairs[month - 1]
                precision = 1 / jump_variance_of(kinds[month], prior.spread)
                pull -= precision * rise * (levels[month] - levels[month - 1] - prior.bias[month])
                stiffness += precision * rise**2
    # Then the part of the likelihood.
    for station in range(len(staircases)):
        for month in range(len(curve)):
            weighted = evidence.innovation_precision[station, month] * effect[station, month]
            pull += weighted * state.innovations[station, month]
            stiffness += weighted * effect[station, month]
    if stiffness < _LEAST_STIFFNESS:
        return

    multiple = np.float32(pull / stiffness + rng.standard_normal() / np.sqrt(stiffness))
    for station in range(len(staircases)):
        for month in range(len(curve)):
            state.levels[station, month] += np.float64(multiple) * staircases[station, month]
            state.innovations[station, month] -= multiple * effect[station, month]


@compiled
def _fill_segment_means(curve: np.ndarray, weights: np.ndarray, kinds: np.ndarray, means: np.ndarray) -> None:
    """Set `means` to the curve's weighted mean between each two breaks."""
    first = 0
    total = 0.0
    weight = TINY
    for month in range(len(curve)):
        total += weights[month] * curve[month]
        weight += weights[month]
        ends_segment = month + 1 == len(curve) or kinds[month + 1] != NONE
        if ends_segment:
            means[first : month + 1] = total / weight
            first = month + 1
            total = 0.0
            weight = TINY
