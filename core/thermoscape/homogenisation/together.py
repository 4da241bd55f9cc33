"""A move of all stations' levels at once.

One station at a time, the network's common drift could change only by tiny steps, since each is held by its
neighbours. Yet that drift is the trend that the user wants. So the levels are also moved along the staircase that
follows a smooth curve most closely, by an amount that is drawn from its exact conditional distribution.
"""

import numpy as np

from thermoscape.homogenisation.reference import add_to_innovations
from thermoscape.homogenisation.sweep import NONE, Evidence, State, jump_variance_of
from thermoscape.runtime.compiled import compiled


@compiled
def move_together(
    curve: np.ndarray, evidence: Evidence, state: State, bias: np.ndarray, spread: float, rng: np.random.Generator
) -> None:
    """Change `state` by a multiple of the staircases nearest to `curve`, which has a value for each month."""
    staircases, effect = np.zeros(state.levels.shape, np.float32), np.zeros_like(state.innovations)
    # The log density of the multiple a is a·pull − a²·stiffness/2.
    pull, stiffness = 0.0, 1e-6
    for station in range(len(staircases)):
        stairs, kinds, levels = staircases[station], state.kinds[station], state.levels[station]
        _fill_segment_means(curve, evidence.precision[station], kinds, stairs)
        add_to_innovations(evidence.links, station, stairs, effect)
        for month in range(1, len(curve)):
            if kinds[month] != NONE:
                rise, precision = stairs[month] - stairs[month - 1], 1 / jump_variance_of(kinds[month], spread)
                pull -= precision * rise * (levels[month] - levels[month - 1] - bias[month])
                stiffness += precision * rise**2
    for station in range(len(staircases)):
        for month in range(len(curve)):
            weighted = evidence.innovation_precision[station, month] * effect[station, month]
            pull += weighted * state.innovations[station, month]
            stiffness += weighted * effect[station, month]
    # With no break anywhere the move is a constant, which changes nothing and has no bound.
    if stiffness < 1:
        return
    multiple = np.float32(pull / stiffness + rng.standard_normal() / np.sqrt(stiffness))
    for station in range(len(staircases)):
        for month in range(len(curve)):
            state.levels[station, month] += np.float64(multiple) * staircases[station, month]
            state.innovations[station, month] -= multiple * effect[station, month]


@compiled
def _fill_segment_means(curve: np.ndarray, weights: np.ndarray, kinds: np.ndarray, means: np.ndarray) -> None:
    first, total, weight = 0, 0.0, 1e-12
    for month in range(len(curve)):
        total += weights[month] * curve[month]
        weight += weights[month]
        if month + 1 == len(curve) or kinds[month + 1] != NONE:
            means[first : month + 1] = total / weight
            first, total, weight = month + 1, 0.0, 1e-12
