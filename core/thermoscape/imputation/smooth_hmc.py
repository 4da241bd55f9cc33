"""The paper's SmoothHMC: Hamiltonian Monte Carlo on a softened form of the constraints (eq. 13 and 18).

A path is a particle whose potential *energy* is minus the log of its density. It is given a random momentum, followed
for a while in leapfrog steps, and accepted where it ends by Metropolis's rule. All the chains move together.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import linalg

from thermoscape.imputation.readings import MAXIMUM, MINIMUM, Bounds

SHARPNESS = 10.0
"""The paper's k, per °C: the larger it is, the nearer the smooth maximum is to the true one."""
TOLERANCE = 0.1
"""The paper's ε: the SD in °C with which a smooth extreme may miss its reading."""
CHAINS = 8
_WARM_UP_ITERATIONS = 50
_TARGET_ACCEPTANCE = 0.8
_TRAJECTORY = 1.5
"""The time for which a particle is followed: about a quarter of a standard normal's orbit, which ends independent."""
_FEWEST_LEAPS = 2
_MOST_LEAPS = 60
_STEP_JITTER = (0.6, 1.2)
"""The range of a random factor on each step size, without which a chain could fall into a cycle."""
_PINNED_SD = 5 * TOLERANCE
"""In °C. The metric takes a reading to fix its likely times this well; they are not the same in every path."""
_FURTHEST_POSITION = 1e6
"""It is reached only by trajectories that have diverged and will be rejected."""
_LEAST_LOG_WEIGHT = -60
_LEAST_LOG_CHANCE = -100
"""Both are as good as a weight or chance of 0, and do not underflow."""


class Energy(NamedTuple):
    value: np.ndarray
    """On (chain,)."""
    gradient: np.ndarray
    """On (chain, coordinate)."""


class SoftConstraints:
    """Minus the log-likelihood of eq. 18, and its gradient, for many paths at once.

    A minimum is treated as the maximum of the negated path. Readings lie on (reading, slot), short days being padded.
    """

    def __init__(self, bounds: Bounds) -> None:
        day, extreme = np.nonzero(np.isfinite(bounds.extremes))
        lengths = (bounds.stops - bounds.starts)[day]
        slot = np.arange(lengths.max())
        self._signs = np.where(extreme == MAXIMUM, 1.0, -1.0)
        self._targets = bounds.extremes[day, extreme] * self._signs
        self._times = bounds.starts[day, None] + np.minimum(slot, lengths[:, None] - 1)
        self._padding = np.where(slot < lengths[:, None], 0, -np.inf)

    def __call__(self, paths: np.ndarray) -> Energy:
        scaled = paths[:, self._times] * (SHARPNESS * self._signs[:, None]) + self._padding  # (chain, reading, slot)
        top = scaled.max(axis=2, keepdims=True)
        weights = np.exp(np.maximum(scaled - top, _LEAST_LOG_WEIGHT).astype(np.float32))
        total = weights.sum(axis=2, dtype=float)
        smooth_maximum = (top[:, :, 0] + np.log(total)) / SHARPNESS
        miss = (smooth_maximum - self._targets) / TOLERANCE

        # Each reading pulls on the times of its day in proportion to their weights.
        pulls = weights * (miss * self._signs / (TOLERANCE * total))[:, :, None]
        cells = self._times + paths.shape[1] * np.arange(len(paths))[:, None, None]
        gradient = np.bincount(cells.ravel(), pulls.ravel(), paths.size).reshape(paths.shape)
        return Energy(0.5 * np.sum(miss**2, axis=1), gradient)


class _Landscape:
    """The energy in coordinates in which it is about equally steep in all directions, so that one step size serves.

    They are those that make the prior a standard normal, shrunk in the directions that the readings fix on average.
    """

    def __init__(self, mean: np.ndarray, factor: np.ndarray, bounds: Bounds, typical_paths: np.ndarray) -> None:
        self._mean = mean
        self._factor = factor
        self._constraints = SoftConstraints(bounds)
        seen = _holding_shares(typical_paths, bounds) @ factor / _PINNED_SD
        self._stiffness, self._rotation = np.linalg.eigh(np.eye(len(mean)) + seen.T @ seen)
        self._basis = factor @ self._rotation / np.sqrt(self._stiffness)
        self._basis_rows = np.ascontiguousarray(self._basis.T)

    def paths_at(self, position: np.ndarray) -> np.ndarray:
        return self._mean + position @ self._basis_rows

    def position_of(self, paths: np.ndarray) -> np.ndarray:
        whitened = linalg.solve_triangular(self._factor, (paths - self._mean).T, lower=True).T
        return whitened @ self._rotation * np.sqrt(self._stiffness)

    def energy(self, position: np.ndarray) -> Energy:
        of_readings = self._constraints(self.paths_at(position))
        value = of_readings.value + 0.5 * position**2 @ (1 / self._stiffness)
        return Energy(value, of_readings.gradient @ self._basis + position / self._stiffness)


def _holding_shares(paths: np.ndarray, bounds: Bounds) -> np.ndarray:
    """On (day and extreme, time): the share of the `paths` in which each time holds each reading."""
    shares = np.zeros((*bounds.extremes.shape, paths.shape[1]))
    for day, times in enumerate(bounds.days):
        for extreme, find in ((MINIMUM, np.argmin), (MAXIMUM, np.argmax)):
            if np.isfinite(bounds.extremes[day, extreme]):
                np.add.at(shares[day, extreme], times.start + find(paths[:, times], axis=1), 1 / len(paths))
    return shares.reshape(-1, paths.shape[1])


@dataclass
class _StepSize:
    """Adapts during the warm-up by dual averaging (Hoffman and Gelman, 2014), whose symbols the comments give."""

    log_current: float = np.log(0.05)
    log_settled: float = np.log(0.05)
    """The average that is used after the warm-up."""
    shortfall: float = 0.0
    """The mean by which the acceptance has been below its target."""

    def adapt(self, iteration: int, acceptance: float) -> None:
        self.shortfall += (_TARGET_ACCEPTANCE - acceptance - self.shortfall) / (iteration + 10)  # t₀ = 10
        self.log_current = np.log(0.1) - np.sqrt(iteration) * self.shortfall / 0.1  # μ = log 0.1, γ = 0.1
        self.log_settled += (self.log_current - self.log_settled) * iteration**-0.75  # κ = 0.75


class _Particles:
    """The chains' present positions, on (chain, coordinate)."""

    def __init__(self, landscape: _Landscape, paths: np.ndarray, rng: np.random.Generator) -> None:
        self._landscape = landscape
        self._rng = rng
        self.position = landscape.position_of(paths)
        self._energy = landscape.energy(self.position)

    def move(self, log_step: float) -> float:
        """One trajectory of each chain. Gives their mean chance of being accepted."""
        step = np.exp(log_step) * self._rng.uniform(*_STEP_JITTER, (CHAINS, 1))
        momentum = self._rng.standard_normal(self.position.shape)
        total_before = self._energy.value + _kinetic_energy(momentum)
        trial = self.position
        energy = self._energy
        for _ in range(int(np.clip(_TRAJECTORY / step.mean(), _FEWEST_LEAPS, _MOST_LEAPS))):
            momentum -= 0.5 * step * energy.gradient
            trial = np.clip(trial + step * momentum, -_FURTHEST_POSITION, _FURTHEST_POSITION)
            energy = self._landscape.energy(trial)
            momentum -= 0.5 * step * energy.gradient

        energy_lost = total_before - energy.value - _kinetic_energy(momentum)
        chance = np.exp(np.clip(energy_lost, _LEAST_LOG_CHANCE, 0))
        is_accepted = self._rng.random(CHAINS) < chance
        self.position[is_accepted] = trial[is_accepted]
        self._energy.value[is_accepted] = energy.value[is_accepted]
        self._energy.gradient[is_accepted] = energy.gradient[is_accepted]
        return chance.mean()


def _kinetic_energy(momentum: np.ndarray) -> np.ndarray:
    return 0.5 * np.sum(momentum**2, axis=1)


def sample_smoothly(
    mean: np.ndarray, covariance: np.ndarray, bounds: Bounds, draws: int, rng: np.random.Generator
) -> np.ndarray:
    """On (chain, draw, time), with at least `draws` in all."""
    size = len(mean)
    draws_per_chain = math.ceil(draws / CHAINS)
    factor = np.linalg.cholesky(covariance)
    if bounds.is_empty:
        return mean + rng.standard_normal((CHAINS, draws_per_chain, size)) @ factor.T

    first_paths = bounds.stretched(mean + rng.standard_normal((CHAINS, size)) @ factor.T)
    landscape = _Landscape(mean, factor, bounds, first_paths)
    particles = _Particles(landscape, first_paths, rng)
    step_size = _StepSize()
    for iteration in range(1, _WARM_UP_ITERATIONS + 1):
        acceptance = particles.move(step_size.log_current)
        step_size.adapt(iteration, acceptance)

    chains = np.empty((CHAINS, draws_per_chain, size))
    for draw in range(draws_per_chain):
        particles.move(step_size.log_settled)
        chains[:, draw] = landscape.paths_at(particles.position)
    return chains
