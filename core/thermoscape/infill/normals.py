"""Holding a completed record to the normals that the user supplied.

A normal is taken as a reading of the mean of the whole record, gaps included. It may come from other years or from a
map, so how far the network's normals lie from its records decides how firmly each one holds.
"""

from dataclasses import dataclass, replace

import numpy as np

from thermoscape.infill.estimate import Anchor, Estimate

_SPREADS = np.geomspace(0.01, 1.0, 25)
_USUAL_SPREAD = 0.03
"""These two are in SDs of a month's anomaly. Until the records show otherwise, a normal is about this good."""


@dataclass(frozen=True)
class Misfit:
    """A station's normals less the mean of its completed record, in SDs of a month's anomaly."""

    value: float
    weights: np.ndarray
    """Of each gap in that mean."""
    covariance: np.ndarray
    """Of each gap's error with the mean's."""

    @classmethod
    def of(
        cls, values: np.ndarray, estimate: Estimate, normal: np.ndarray, sd: np.ndarray, *, is_rain: bool
    ) -> "Misfit":
        """All are on time, in the record's scale. The `normal` is NaN where none was given."""
        assert estimate.errors
        gaps = np.isnan(values)
        given = np.isfinite(normal)
        completed = np.where(gaps, estimate.centre, values)
        if is_rain:
            # The normal is one of totals, so the square is linearised.
            root = np.maximum(completed, 0)
            expected_total = root**2 + gaps * estimate.scale**2
            shortfall = normal**2 + sd**2 - expected_total
            slope = 2 * root
            anomaly_sd = 2 * sd * np.hypot(normal, sd)
        else:
            shortfall = normal - completed
            slope = np.ones(len(values))
            anomaly_sd = sd
        unit = anomaly_sd[given].sum()
        weights = gaps * given * slope / unit
        return cls(float(shortfall[given].sum() / unit), weights, estimate.errors.covariance_with(weights))

    @property
    def variance(self) -> float:
        return float(self.weights @ self.covariance)


@dataclass(frozen=True)
class Agreement:
    """Between the network's normals and its records, in SDs of a month's anomaly."""

    offset: float
    """Common to all stations, as when the normals are those of warmer decades."""
    spread: float
    """The SD of the rest of a station's misfit."""

    @classmethod
    def of(cls, misfits: list[Misfit]) -> "Agreement":
        """The most probable, with an exponential prior on the spread, and the offset as likely as one more misfit."""
        values = np.array([misfit.value for misfit in misfits] + [0.0])
        # On (spread, misfit).
        variances = np.array([misfit.variance for misfit in misfits] + [0.0]) + _SPREADS[:, None] ** 2
        offsets = np.sum(values / variances, axis=1) / np.sum(1 / variances, axis=1)
        deviance = np.sum((values - offsets[:, None]) ** 2 / variances + np.log(variances), axis=1)
        best = np.argmin(deviance + 2 * _SPREADS / _USUAL_SPREAD)
        return cls(float(offsets[best]), float(_SPREADS[best]))

    def hold(self, estimate: Estimate, misfit: Misfit, gaps: np.ndarray) -> Estimate:
        """The `estimate`, conditional on the station's normals."""
        gain = gaps * misfit.covariance / (misfit.variance + self.spread**2)
        explained = gain * misfit.covariance
        return replace(
            estimate,
            centre=estimate.centre + gain * (misfit.value - self.offset),
            scale=np.sqrt(estimate.scale**2 - explained),
            anchor=Anchor(misfit.weights, gain, explained, self.spread),
        )
