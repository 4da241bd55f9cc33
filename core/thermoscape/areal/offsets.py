"""Each station's persistent offset: what it reads in an ordinary year."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from thermoscape.runtime.parallel import single_threaded_blas, thread_map
from thermoscape.runtime.progress import Progress
from thermoscape.spatial.drift import Drift
from thermoscape.spatial.likelihood import MaternFitter
from thermoscape.spatial.matern import Matern
from thermoscape.spatial.sites import Sites

_SAMPLE_YEARS, _SAMPLE_STATIONS = 5, 250
_LEAST_NUGGET_SHARE = 0.02


@dataclass(frozen=True)
class Offsets:
    values: np.ndarray
    covariance: np.ndarray
    """Of their errors, apart from a linear drift, which cancels between offsets and anomalies."""


@dataclass(frozen=True)
class Variation:
    """Rough covariances among the stations, about a linear drift."""

    weather: np.ndarray
    """Of one year's anomalies."""
    climate: np.ndarray
    """Of the offsets."""
    scale: float
    """The SD of both together."""

    @classmethod
    def fit(cls, stations: Sites, design: np.ndarray, table: np.ndarray, informative: np.ndarray) -> "Variation":
        """The weather is that of the few years with the most `informative` values."""
        residuals = np.full(table.shape, np.nan)
        for year, rows in enumerate(np.isfinite(table).T):
            residuals[rows, year] = _detrended(design[rows], table[rows, year])
        rough = np.nanmean(residuals, axis=1)
        scale = max(float(np.nanstd(residuals)), 1e-6)
        fullest = np.argsort(-informative.sum(axis=0), kind="stable")[:_SAMPLE_YEARS]
        yearly = _typical(stations, design, [residuals[:, year] - rough for year in fullest], scale)
        weather, climate = (
            stations.separations.evaluate(one.of_chord) + one.nugget * np.eye(len(stations))
            for one in (yearly, _typical(stations, design, [rough], scale))
        )
        return cls(weather, climate, scale)


@single_threaded_blas()
def fit_offsets(stations: Sites, table: np.ndarray, progress: Progress) -> Offsets:
    """The posterior of c in z(station, year) = c(station) + anomaly(station, year), for a table with gaps.

    The anomalies of each year, and c itself, are fields with their own linear drift. A station is thus compared
    with its neighbours in the years that it ran. One with a short record is drawn towards the kriged offsets
    of the others, which also joins networks that never overlap.
    """
    design, known = Drift.fullest(stations).design(stations), np.isfinite(table)
    variation = Variation.fit(stations, design, table, informative=known)

    weather = _YearlyPrecision(variation.weather, design)
    precision, pull = contrast_precision(variation.climate, design), np.zeros(len(stations))
    for year, own in enumerate(thread_map(weather.among, known.T)):
        progress(year / table.shape[1], "Finding the stations' offsets")
        precision += own
        pull += own @ np.nan_to_num(table[:, year])
    basis = linalg.orth(design)
    drift_part, size = basis @ basis.T, np.mean(np.diag(precision)) + 1 / variation.scale**2
    covariance = np.linalg.inv(precision + size * drift_part) - drift_part / size
    covariance = (covariance + covariance.T) / 2
    values = covariance @ pull
    # The drift is free; it is set so that the anomalies have none on average.
    root = np.sqrt(known.sum(axis=1))
    remainder = np.nanmean(table, axis=1) - values
    return Offsets(values + design @ np.linalg.lstsq(design * root[:, None], remainder * root)[0], covariance)


class _YearlyPrecision:
    """`contrast_precision` of the stations that report in a year, with zeros for the others.

    The whole network's covariance is inverted once, to Q. Leaving out the stations m then gives Q − Q·ₘ Qₘₘ⁻¹ Qₘ·,
    which is exact, and cheap while they are the minority.
    """

    def __init__(self, covariance: np.ndarray, design: np.ndarray) -> None:
        self._covariance, self._design, self._inverse = covariance, design, np.linalg.inv(covariance)

    def among(self, reporting: np.ndarray) -> np.ndarray:
        if reporting.mean() < 0.5:
            result, pairs = np.zeros_like(self._inverse), np.ix_(reporting, reporting)
            result[pairs] = contrast_precision(self._covariance[pairs], self._design[reporting])
            return result
        of_missing = self._inverse[~reporting]
        lost = np.linalg.inv(np.linalg.cholesky(of_missing[:, ~reporting])) @ of_missing
        basis = linalg.orth(self._design * reporting[:, None], rcond=1e-6)
        solved = self._inverse @ basis - lost.T @ (lost @ basis)
        to_drift = np.linalg.solve(np.linalg.cholesky(basis.T @ solved), solved.T)
        removed = np.vstack([lost, to_drift])
        result = removed.T @ removed
        return np.subtract(self._inverse, result, out=result)


def _detrended(design: np.ndarray, values: np.ndarray) -> np.ndarray:
    return values - design @ np.linalg.lstsq(design, values)[0]


def _typical(stations: Sites, design: np.ndarray, fields: list[np.ndarray], scale: float) -> Matern:
    """An exponential covariance for these fields. It only weights the stations, so a rough one serves."""
    fits = []
    for field in fields:
        rows = np.flatnonzero(np.isfinite(field))
        rows = rows[:: -(-len(rows) // _SAMPLE_STATIONS)]
        if np.ptp(stations.xyz[rows], axis=0).any():
            basis = linalg.orth(design[rows])[:, : len(rows) - 1]
            fits.append(MaternFitter(stations[rows]).fit(field[rows], basis, restricted=True, smoothness=0.5))
    range_km, variance, nugget = np.median(
        [(fit.range_km, fit.variance, fit.nugget) for fit in fits] or [(1, 0, 0)], axis=0
    )
    return Matern(variance, range_km, 0.5, max(nugget, _LEAST_NUGGET_SHARE * variance, (1e-3 * scale) ** 2))


def contrast_precision(covariance: np.ndarray, design: np.ndarray) -> np.ndarray:
    """The precision of a field whose drift has a flat prior."""
    inverse, basis = np.linalg.inv(covariance), linalg.orth(design, rcond=1e-6)
    solved = inverse @ basis
    return inverse - solved @ np.linalg.solve(basis.T @ solved, solved.T)
