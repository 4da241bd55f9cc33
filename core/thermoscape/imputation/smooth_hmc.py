"""The paper's SmoothHMC: Hamiltonian Monte Carlo on a softened form of the constraints (eq. 13 and 18)."""

import numpy as np
from scipy import linalg

from thermoscape.imputation.readings import Bounds

SHARPNESS = 10.0
TOLERANCE = 0.1
CHAINS = 8
_WARM_UP = 50
_TARGET_ACCEPTANCE = 0.8
_TRAJECTORY = 1.5
_MOST_LEAPS = 60


class SoftConstraints:
    """Minus the log-likelihood of eq. 18, and its gradient, for many paths at once."""

    def __init__(self, bounds: Bounds) -> None:
        day, side = np.nonzero(np.isfinite(bounds.extremes))
        lengths = (bounds.stops - bounds.starts)[day]
        self._signs = 2.0 * side - 1
        self._targets = bounds.extremes[day, side] * self._signs
        slot = np.arange(lengths.max())
        self._times = bounds.starts[day, None] + np.minimum(slot, lengths[:, None] - 1)
        self._padding = np.where(slot < lengths[:, None], 0, -np.inf)

    def __call__(self, paths: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        scaled = paths[:, self._times] * (SHARPNESS * self._signs[:, None]) + self._padding
        top = scaled.max(axis=2, keepdims=True)
        weights = np.exp(np.maximum(scaled - top, -60).astype(np.float32))
        total = weights.sum(axis=2, dtype=float)
        miss = ((top[:, :, 0] + np.log(total)) / SHARPNESS - self._targets) / TOLERANCE
        pulls = weights * (miss * self._signs / (TOLERANCE * total))[:, :, None]
        cells = self._times + paths.shape[1] * np.arange(len(paths))[:, None, None]
        return 0.5 * np.sum(miss**2, axis=1), np.bincount(cells.ravel(), pulls.ravel(), paths.size).reshape(paths.shape)


def sample_smoothly(
    mean: np.ndarray, covariance: np.ndarray, bounds: Bounds, draws: int, rng: np.random.Generator
) -> np.ndarray:
    """On (chain, draw, time). The step size adapts by dual averaging (Hoffman and Gelman, 2014)."""
    size, each = len(mean), -(-draws // CHAINS)
    factor = np.linalg.cholesky(covariance)
    if not len(bounds.starts):
        return mean + rng.standard_normal((CHAINS, each, size)) @ factor.T
    constraints, start = (
        SoftConstraints(bounds),
        bounds.stretched(mean + rng.standard_normal((CHAINS, size)) @ factor.T),
    )
    # The metric is the prior's, narrowed in the directions that the readings fix on average.
    pinned = np.zeros((2 * len(bounds.starts), size))
    for day, (first, stop) in enumerate(zip(bounds.starts, bounds.stops, strict=True)):
        for side, extreme in enumerate((np.argmin, np.argmax)):
            if np.isfinite(bounds.extremes[day, side]):
                np.add.at(pinned[2 * day + side], first + extreme(start[:, first:stop], axis=1), 1 / CHAINS)
    seen = pinned @ factor / (5 * TOLERANCE)
    stiffness, rotation = np.linalg.eigh(np.eye(size) + seen.T @ seen)
    basis = factor @ rotation / np.sqrt(stiffness)
    basis_rows = np.ascontiguousarray(basis.T)

    def energy(position: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        value, gradient = constraints(mean + position @ basis_rows)
        return value + 0.5 * position**2 @ (1 / stiffness), gradient @ basis + position / stiffness

    position = linalg.solve_triangular(factor, (start - mean).T, lower=True).T @ rotation * np.sqrt(stiffness)
    (value, gradient), result = energy(position), np.empty((CHAINS, each, size))
    log_step, settled, shortfall = np.log(0.05), np.log(0.05), 0.0
    for iteration in range(1, _WARM_UP + each + 1):
        step = np.exp(log_step if iteration <= _WARM_UP else settled) * rng.uniform(0.6, 1.2, (CHAINS, 1))
        momentum = rng.standard_normal(position.shape)
        before, trial, new_gradient = value + 0.5 * np.sum(momentum**2, axis=1), position.copy(), gradient
        for _ in range(int(np.clip(_TRAJECTORY / step.mean(), 2, _MOST_LEAPS))):
            momentum -= 0.5 * step * new_gradient
            # The clip touches only trajectories that have diverged and will be rejected.
            trial = np.clip(trial + step * momentum, -1e6, 1e6)
            new_value, new_gradient = energy(trial)
            momentum -= 0.5 * step * new_gradient
        chance = np.exp(np.clip(before - new_value - 0.5 * np.sum(momentum**2, axis=1), -100, 0))
        taken = rng.random(CHAINS) < chance
        position[taken], value[taken], gradient[taken] = trial[taken], new_value[taken], new_gradient[taken]
        if iteration <= _WARM_UP:
            shortfall += (_TARGET_ACCEPTANCE - chance.mean() - shortfall) / (iteration + 10)
            log_step = np.log(0.1) - np.sqrt(iteration) * shortfall / 0.1
            settled += (log_step - settled) * iteration**-0.75
        else:
            result[:, iteration - _WARM_UP - 1] = mean + position @ basis_rows
    return result
