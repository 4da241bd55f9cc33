"""Split R-hat and effective sample size (Gelman et al., Bayesian Data Analysis, 3rd edition, section 11.4)."""

import numpy as np
from scipy import fft


def convergence(chains: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """R-hat and the effective size of each quantity in (chain, draw, quantity)."""
    length = chains.shape[1] // 2
    halves = np.concatenate([chains[:, :length], chains[:, -length:]])
    means = halves.mean(axis=1)
    spectrum = fft.rfft((halves - means[:, None]).astype(np.float32), 2 * length, axis=1)
    autocovariance = fft.irfft((spectrum.real**2 + spectrum.imag**2).mean(axis=0), axis=0)[:length] / length
    # The floor makes a quantity that never moves, such as a certain extreme, count as converged.
    within = autocovariance[0] * length / (length - 1) + 1e-10
    pooled = autocovariance[0] + means.var(axis=0, ddof=1) + 1e-10
    correlation = 1 - (within - autocovariance) / pooled
    correlation[0] = 1
    pairs = correlation[: length // 2 * 2].reshape(length // 2, 2, -1).sum(axis=1)
    time = 2 * np.minimum.accumulate(np.maximum(pairs, 0), axis=0).sum(axis=0) - 1
    return np.sqrt(pooled / within), len(halves) * length / np.maximum(time, 1)
