"""How errors persist: as a sum of parts that last a day, a few days, a month and some years."""

import math

import numpy as np
from scipy.optimize import nnls

TIMESCALES = np.array([0.01, 2.0, 30.0, 1000.0])
"""Days in which each part's correlation falls to 1/e. The first is new each day; the last is a station's own drift."""
LOCAL_SHARES = np.array([0.6, 0.2, 0.1, 0.1])
SYNOPTIC_SHARES = np.array([0.05, 0.8, 0.15, 0.0])
"""Of the variance, where the record is too short to show them."""
_LAGS = np.array([0, 1, 2, 4, 8, 16, 32, 64, 365, 730, 1460])
"""Days, at which the autocorrelation is matched."""
_PRIOR_PAIRS = 300.0
"""A lag's own correlation counts for half when it has this many pairs of days."""
_MOST_SERIES = 48
"""Of more stations, an even sample is taken."""
_LEAST_VARIANCE = 1e-12
"""Against dividing by zero."""


def fit_shares(errors: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """The shares that best give the autocorrelation of standardised `errors` on (date, series)."""
    step = math.ceil(errors.shape[1] / _MOST_SERIES)
    series = np.ascontiguousarray(errors[:, ::step])
    known = np.isfinite(series).astype(np.float32)
    filled = np.nan_to_num(series)
    variance = np.vdot(filled, filled) / max(known.sum(), 1)
    filled /= np.sqrt(max(variance, _LEAST_VARIANCE))

    def lagged_sums(values: np.ndarray) -> np.ndarray:
        return np.array([np.vdot(values[lag:], values[: max(len(values) - lag, 0)]) for lag in _LAGS])

    of_parts = np.exp(-_LAGS[:, None] / TIMESCALES)
    correlation = (lagged_sums(filled) + _PRIOR_PAIRS * of_parts @ expected) / (lagged_sums(known) + _PRIOR_PAIRS)
    shares, _ = nnls(of_parts, correlation)
    return shares / shares.sum()
