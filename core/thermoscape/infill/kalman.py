"""Simulating and smoothing a sum of autoregressions, each of which keeps a share of itself from month to month."""

from typing import NamedTuple

import numpy as np

from thermoscape.runtime.compiled import compiled


class Process(NamedTuple):
    """Independent stationary states. What is seen in a month is their sum, weighted by that month's loadings."""

    loadings: np.ndarray
    """On (calendar month, state)."""
    keep: np.ndarray
    """Each state's correlation from one month to the next."""
    variances: np.ndarray
    """Of each state."""


class Smoothed(NamedTuple):
    """The process at each time, from all the other times."""

    mean: np.ndarray
    variance: np.ndarray


class _Filtered(NamedTuple):
    """The process at each time, from the earlier times."""

    mean: np.ndarray
    variance: np.ndarray
    with_states: np.ndarray
    """The covariance of its error with each state's, on (time, state)."""


@compiled
def accumulate(shocks: np.ndarray, loadings: np.ndarray, keep: np.ndarray) -> np.ndarray:
    """The process on time, from `shocks` on (time, state) that have their states' variances."""
    total = np.zeros(len(shocks))
    for a in range(len(keep)):
        state = shocks[0, a]
        renewal = np.sqrt(1 - keep[a] ** 2)
        for t in range(len(shocks)):
            if t:
                state = keep[a] * state + renewal * shocks[t, a]
            total[t] += loadings[t % 12, a] * state
    return total


@compiled
def smooth(readings: np.ndarray, noise: np.ndarray, process: Process) -> Smoothed:
    """A Kalman filter, then de Jong's (1989) backward pass, which also gives the leave-one-out values.

    The `readings` are the process plus errors with the variance `noise`, and are NaN in the gaps.
    """
    mean, variance, with_states = _filter(readings, noise, process)
    keep = process.keep
    size = len(keep)
    # What the later readings say of the states: de Jong's r and N.
    score = np.zeros(size)
    information = np.zeros((size, size))
    leaning = np.empty(size)
    for t in range(len(readings) - 1, -1, -1):
        loading = process.loadings[t % 12]
        # By how much the later readings move this time's mean, and lower its variance.
        shift = 0.0
        gain = 0.0
        for a in range(size):
            score[a] *= keep[a]
            leaning[a] = 0.0
            for b in range(size):
                information[a, b] *= keep[a] * keep[b]
                leaning[a] += information[a, b] * with_states[t, b]
            shift += with_states[t, a] * score[a]
            gain += with_states[t, a] * leaning[a]
        if np.isnan(readings[t]):
            mean[t] = mean[t] + shift
            variance[t] = max(variance[t] - gain, 0.0)
            continue

        precision = 1 / (variance[t] + noise[t])
        # Given all the other times, this reading has the precision `weight`, and misses by `error / weight`.
        error = precision * (readings[t] - mean[t] - shift)
        weight = precision + precision**2 * gain
        for a in range(size):
            score[a] += error * loading[a]
            for b in range(size):
                crossed = leaning[a] * loading[b] + loading[a] * leaning[b]
                information[a, b] += weight * loading[a] * loading[b] - precision * crossed
        mean[t] = readings[t] - error / weight
        variance[t] = max(1 / weight - noise[t], 0.0)
    return Smoothed(mean, variance)


@compiled
def _filter(readings: np.ndarray, noise: np.ndarray, process: Process) -> _Filtered:
    keep = process.keep
    times = len(readings)
    size = len(keep)
    state = np.zeros(size)
    covariance = np.zeros((size, size))
    for a in range(size):
        covariance[a, a] = process.variances[a]
    mean = np.zeros(times)
    variance = np.zeros(times)
    with_states = np.zeros((times, size))
    for t in range(times):
        loading = process.loadings[t % 12]
        for a in range(size):
            for b in range(size):
                with_states[t, a] += covariance[a, b] * loading[b]
            mean[t] += state[a] * loading[a]
            variance[t] += with_states[t, a] * loading[a]

        # Learn from this month's reading, if there is one, and step to the next month.
        precision = 0.0
        surprise = 0.0
        if not np.isnan(readings[t]):
            precision = 1 / (variance[t] + noise[t])
            surprise = readings[t] - mean[t]
        for a in range(size):
            state[a] = keep[a] * (state[a] + with_states[t, a] * precision * surprise)
            for b in range(size):
                learned = with_states[t, a] * with_states[t, b] * precision
                covariance[a, b] = keep[a] * keep[b] * (covariance[a, b] - learned)
            covariance[a, a] += process.variances[a] * (1 - keep[a] ** 2)
    return _Filtered(mean, variance, with_states)
