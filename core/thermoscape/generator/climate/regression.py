"""Least squares of each station's temperatures on the date and on yesterday."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from thermoscape.runtime.parallel import thread_map
from thermoscape.runtime.progress import Progress

Pair = np.ndarray | Sequence[np.ndarray]
"""Tmin's and Tmax's series, each on (date, station)."""

# Regional terms are nearly collinear in a small network, so they have a ridge penalty: as if so many days, and this
# share of the record, had shown their coefficients to be 0.
_RIDGE_DAYS = 5.0
_RIDGE_SHARE = 1e-3


@dataclass(frozen=True)
class Sample:
    """The days on which one series, and both of its station's temperatures of the day before, are known."""

    rows: np.ndarray
    """Among the record's dates."""
    covariates: np.ndarray
    """On (row, covariate): the design's columns, then an own and an other lag for each term."""
    target: np.ndarray


@dataclass(frozen=True)
class Regression:
    coefficients: np.ndarray
    """On (covariate, variable, station)."""
    residuals: np.ndarray
    """On (variable, date, station)."""


def sample_of(design: np.ndarray, terms: Sequence[Pair], variable: int, station: int) -> Sample:
    """`design` is on (date, covariate). The `terms` enter with their yesterday; the first is the record itself."""
    lagged = np.stack([term[which][:-1, station] for term in terms for which in (variable, 1 - variable)])
    series = terms[0][variable][:, station]
    own_lag, other_lag = lagged[:2]
    rows = 1 + np.flatnonzero(np.isfinite(series[1:] + own_lag + other_lag))
    covariates = np.vstack([design.T.take(rows, axis=1), lagged.take(rows - 1, axis=1)]).T
    return Sample(rows, covariates, series[rows].astype(design.dtype))


def autoregress(design: np.ndarray, terms: Sequence[Pair], progress: Progress) -> Regression:
    """Fit every series to its `sample_of`."""
    date_count, station_count = terms[0][0].shape
    covariate_count = design.shape[1] + 2 * len(terms)
    # Station by station, each series should be contiguous.
    terms = [list(thread_map(np.asfortranarray, pair)) for pair in terms]
    coefficients = np.empty((covariate_count, 2, station_count))
    residuals = np.full((2, station_count, date_count), np.nan, dtype=np.float32).swapaxes(1, 2)
    is_regional = np.arange(covariate_count) >= design.shape[1] + 2
    penalised = np.diag(is_regional)

    def fit_station(station: int) -> None:
        for variable in range(2):
            sample = sample_of(design, terms, variable, station)
            ridge = penalised * (_RIDGE_DAYS + _RIDGE_SHARE * len(sample.rows))
            gram = sample.covariates.T @ sample.covariates
            solution = np.linalg.lstsq(gram + ridge, sample.covariates.T @ sample.target)[0]
            coefficients[:, variable, station] = solution
            residuals[variable, sample.rows, station] = sample.target - sample.covariates @ solution

    for done, _ in enumerate(thread_map(fit_station, range(station_count))):
        progress(done / station_count, "Fitting each station's climate")
    return Regression(coefficients, np.ascontiguousarray(residuals))
