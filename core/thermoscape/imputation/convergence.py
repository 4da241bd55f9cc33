"""Split R-hat and effective sample size (Gelman et al., Bayesian Data Analysis, 3rd edition, section 11.4)."""

from typing import NamedTuple

import numpy as np
from scipy import fft

from thermoscape.stations.kinds import NUMBER

CONVERGENCE_ATTRS = {"rhat": NUMBER.named("split R-hat"), "ess": NUMBER.named("effective sample size")}
_LEAST_VARIANCE = 1e-10
"""Makes a quantity that never moves, such as a certain extreme, count as converged."""


class Convergence(NamedTuple):
    rhat: np.ndarray
    """The spread of all draws over that within half a chain. It is near 1 once the chains agree."""
    ess: np.ndarray
    """The number of independent draws that would tell as much."""


def convergence(chains: np.ndarray) -> Convergence:
    """Of each quantity in (chain, draw, quantity)."""
    length = chains.shape[1] // 2
    halves = np.concatenate([chains[:, :length], chains[:, -length:]])
    means = halves.mean(axis=1)
    autocovariance = _mean_autocovariance(halves - means[:, None])
    within = autocovariance[0] * length / (length - 1) + _LEAST_VARIANCE
    pooled = autocovariance[0] + means.var(axis=0, ddof=1) + _LEAST_VARIANCE
    correlation = 1 - (within - autocovariance) / pooled
    correlation[0] = 1
    draws_per_independent = np.maximum(_correlation_time(correlation), 1)
    return Convergence(rhat=np.sqrt(pooled / within), ess=len(halves) * length / draws_per_independent)


def _mean_autocovariance(centred: np.ndarray) -> np.ndarray:
    """From (chain, draw, quantity) to (lag, quantity). Padding to twice the length keeps the ends from meeting."""
    length = centred.shape[1]
    spectrum = fft.rfft(centred.astype(np.float32), 2 * length, axis=1)
    power = (spectrum.real**2 + spectrum.imag**2).mean(axis=0)
    return fft.irfft(power, axis=0)[:length] / length


def _correlation_time(correlation: np.ndarray) -> np.ndarray:
    """The sum over all lags. Sums of two successive lags are truly positive and falling, and the rest is noise."""
    pair_count = len(correlation) // 2
    pairs = correlation[: 2 * pair_count].reshape(pair_count, 2, -1).sum(axis=1)
    falling = np.minimum.accumulate(np.maximum(pairs, 0), axis=0)
    return 2 * falling.sum(axis=0) - 1
