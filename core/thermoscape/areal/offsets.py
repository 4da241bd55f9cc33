"""Each station's persistent offset: what it reads in an ordinary year."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from thermoscape.runtime.parallel import single_threaded_blas, thread_map
from thermoscape.runtime.progress import Progress
from thermoscape.spatial.drift import Drift
from thermoscape.spatial.likelihood import MaternFitter
from thermoscape.spatial.matern import Matern
from thermoscape.spatial.sites import Sites

# The covariances here only weight the stations, so rough ones serve, from a sample of the years and stations.
_SAMPLE_YEARS = 5
_SAMPLE_STATIONS = 250
_EXPONENTIAL = 0.5
"""The Matérn smoothness of those covariances."""
_LEAST_NUGGET_SHARE = 0.02
"""Of the continuous field's variance. It keeps a covariance invertible when stations share a position."""
_LEAST_NUGGET_SD = 1e-3
"""Of the SD of all residuals. It does the same when a field has no variance at all."""
_LEAST_SCALE = 1e-6
"""In the unit of the values, for a table that the drift explains wholly."""
_RANK_TOLERANCE = 1e-6
"""A combination of the drift's terms that is this much weaker than the strongest counts as undetermined."""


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
        """Of a `table` on (station, year). The weather is that of the few years with the most `informative` values."""
        residuals = np.full(table.shape, np.nan)
        for year, reporting in enumerate(np.isfinite(table).T):
            residuals[reporting, year] = _detrended(design[reporting], table[reporting, year])
        rough_offsets = np.nanmean(residuals, axis=1)
        scale = max(float(np.nanstd(residuals)), _LEAST_SCALE)
        fullest_years = np.argsort(-informative.sum(axis=0), kind="stable")[:_SAMPLE_YEARS]
        anomalies = [residuals[:, year] - rough_offsets for year in fullest_years]
        weather = _typical_covariance(stations, design, anomalies, scale)
        climate = _typical_covariance(stations, design, [rough_offsets], scale)
        return cls(weather, climate, scale)


@single_threaded_blas()
def fit_offsets(stations: Sites, table: np.ndarray, progress: Progress) -> Offsets:
    """The posterior of c in z(station, year) = c(station) + anomaly(station, year), for a table with gaps.

    The anomalies of each year, and c itself, are fields with their own linear drift. A station is thus compared
    with its neighbours in the years that it ran. One with a short record is drawn towards the kriged offsets
    of the others, which also joins networks that never overlap.
    """
    design = Drift.fullest(stations).design(stations)
    known = np.isfinite(table)
    variation = Variation.fit(stations, design, table, informative=known)

    # The normal equations, precision · c = pull: the prior's part, and then each year's.
    precision = contrast_precision(variation.climate, design)
    pull = np.zeros(len(stations))
    weather = _YearlyPrecision(variation.weather, design)
    for year, of_year in enumerate(thread_map(weather.among, known.T)):
        progress(year / table.shape[1], "Finding the stations' offsets")
        precision += of_year
        pull += of_year @ np.nan_to_num(table[:, year])
    covariance = _inverse_apart_from_drift(precision, design, variation.scale)
    without_drift = covariance @ pull

    # The drift is free; it is set so that the anomalies have none on average.
    root_years = np.sqrt(known.sum(axis=1))
    remainder = np.nanmean(table, axis=1) - without_drift
    coefficients = np.linalg.lstsq(design * root_years[:, None], remainder * root_years)[0]
    return Offsets(without_drift + design @ coefficients, covariance)


def contrast_precision(covariance: np.ndarray, design: np.ndarray) -> np.ndarray:
    """The precision of a field whose drift has a flat prior: K⁻¹ − K⁻¹F (FᵀK⁻¹F)⁻¹ FᵀK⁻¹."""
    inverse = np.linalg.inv(covariance)
    basis = linalg.orth(design, rcond=_RANK_TOLERANCE)
    solved = inverse @ basis
    return inverse - solved @ np.linalg.solve(basis.T @ solved, solved.T)


class _YearlyPrecision:
    """`contrast_precision` of the stations that report in a year, with zeros for the others.

    The whole network's covariance is inverted once, to Q. Leaving out the stations m then gives Q − Q·ₘ Qₘₘ⁻¹ Qₘ·,
    which is exact, and cheap while they are the minority.
    """

    def __init__(self, covariance: np.ndarray, design: np.ndarray) -> None:
        self._covariance = covariance
        self._design = design
        self._inverse = np.linalg.inv(covariance)

    def among(self, reporting: np.ndarray) -> np.ndarray:
        most_are_missing = reporting.mean() < 0.5
        return self._afresh(reporting) if most_are_missing else self._from_whole_network(reporting)

    def _afresh(self, reporting: np.ndarray) -> np.ndarray:
        pairs = np.ix_(reporting, reporting)
        result = np.zeros_like(self._inverse)
        result[pairs] = contrast_precision(self._covariance[pairs], self._design[reporting])
        return result

    def _from_whole_network(self, reporting: np.ndarray) -> np.ndarray:
        """What the missing stations and the drift each take from Q has the form AᵀA, so one product does both."""
        of_missing = self._inverse[~reporting]
        lost_to_missing = np.linalg.inv(np.linalg.cholesky(of_missing[:, ~reporting])) @ of_missing
        basis = linalg.orth(self._design * reporting[:, None], rcond=_RANK_TOLERANCE)
        solved = self._inverse @ basis - lost_to_missing.T @ (lost_to_missing @ basis)
        lost_to_drift = np.linalg.solve(np.linalg.cholesky(basis.T @ solved), solved.T)
        lost = np.vstack([lost_to_missing, lost_to_drift])
        result = lost.T @ lost
        return np.subtract(self._inverse, result, out=result)


def _inverse_apart_from_drift(precision: np.ndarray, design: np.ndarray, scale: float) -> np.ndarray:
    """The pseudo-inverse. The precision is zero along the drift, which gets an ordinary size while it is inverted."""
    basis = linalg.orth(design)
    onto_drift = basis @ basis.T
    size = np.mean(np.diag(precision)) + 1 / scale**2
    covariance = np.linalg.inv(precision + size * onto_drift) - onto_drift / size
    return (covariance + covariance.T) / 2


def _detrended(design: np.ndarray, values: np.ndarray) -> np.ndarray:
    return values - design @ np.linalg.lstsq(design, values)[0]


def _typical_covariance(stations: Sites, design: np.ndarray, fields: list[np.ndarray], scale: float) -> np.ndarray:
    """Among the stations: an exponential covariance with the median parameters of these fields."""
    parameters = []
    for field in fields:
        reporting = np.flatnonzero(np.isfinite(field))
        rows = reporting[:: math.ceil(len(reporting) / _SAMPLE_STATIONS)]
        positions_differ = np.ptp(stations.xyz[rows], axis=0).any()
        if positions_differ:
            basis = linalg.orth(design[rows])[:, : len(rows) - 1]
            fit = MaternFitter(stations[rows]).fit(field[rows], basis, restricted=True, smoothness=_EXPONENTIAL)
            parameters.append([fit.range_km, fit.variance, fit.nugget])
    no_variation = [[1.0, 0.0, 0.0]]
    range_km, variance, nugget = np.median(parameters or no_variation, axis=0)
    nugget = max(nugget, _LEAST_NUGGET_SHARE * variance, (_LEAST_NUGGET_SD * scale) ** 2)
    typical = Matern(variance, range_km, _EXPONENTIAL, nugget)
    return stations.separations.evaluate(typical.of_chord) + nugget * np.eye(len(stations))
