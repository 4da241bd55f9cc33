"""Kriging of one field with one covariance. A posterior is a mixture of several such nodes."""

from dataclasses import dataclass

import numpy as np

from thermoscape.areal.field import Field
from thermoscape.areal.integrals import MeanCorrelations, RegionIntegrals
from thermoscape.areal.mixture import NORMAL
from thermoscape.areal.prior import Structure
from thermoscape.runtime.progress import Progress
from thermoscape.spatial.kriging_system import KrigingSystem
from thermoscape.spatial.lookup import correlations
from thermoscape.spatial.sites import Sites


@dataclass(frozen=True)
class Component:
    """A t distribution for each thing that is predicted."""

    centre: np.ndarray
    scale: np.ndarray
    weights: np.ndarray | None = None
    """For an areal mean: of each station of the network in the `centre`."""


class Node:
    """The `system` is that of a point variance of 1; the field's residuals give the true variance.

    If the covariance is `plugged_in`, that variance is taken as known too, and predictions are normal.
    """

    def __init__(self, field: Field, system: KrigingSystem, *, plugged_in: bool = False) -> None:
        self._field = field
        self._system = system
        self._plugged_in = plugged_in
        self.freedom = NORMAL if plugged_in else field.freedom

    @classmethod
    def of(cls, field: Field, structure: Structure, *, plugged_in: bool) -> "Node":
        covariance = structure.matern()
        among = correlations(field.stations, field.stations, covariance.range_km, covariance.smoothness)
        return cls(field, KrigingSystem(field.stations, covariance, field.drift, among), plugged_in=plugged_in)

    def at(self, sites: Sites, progress: Progress) -> Component:
        """New readings at the sites."""
        return self._scaled(*self._system.predict(self._field.values, sites, progress))

    def leave_one_out(self) -> Component:
        return self._scaled(*self._system.leave_one_out(self._field.values))

    def at_cells(self, cells: Sites, correlation: np.ndarray) -> Component:
        """As `at`, given the continuous field's `correlation` on (station, cell)."""
        system = self._system
        cross = system.covariance.variance * correlation
        design = self._field.drift.held_design(cells)
        coefficients, weights = system.solve(self._field.values)
        return self._scaled(design @ coefficients + weights @ cross, system.error_variance(cross, design, 1.0))

    def over(self, integrals: RegionIntegrals, correlation: MeanCorrelations, design: np.ndarray) -> Component:
        """The continuous field's mean over a region. `design` is the mean of the drift's columns there, as one row."""
        system = self._system
        rows = integrals.distances.rows(self._field.stations)
        continuous_share = system.covariance.variance
        cross = continuous_share * correlation.with_stations[rows, None]
        # A station that has no value in this field has no weight.
        weights = np.zeros(len(correlation.with_stations))
        weights[rows] = system.weights(cross, design)[:, 0]
        variance = system.error_variance(cross, design, continuous_share * correlation.within)[0]
        return self._scaled(weights[rows] @ self._field.values, variance, weights)

    def draw(self, sites: Sites, design: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
        """Joint draws of new readings, on (site, member). `design` is the drift's columns at the sites."""
        system = self._system
        stations = self._field.stations
        cross = system.covariances(stations, sites)
        joint = np.block([[system.covariances(stations, stations), cross], [cross.T, system.covariances(sites, sites)]])
        np.fill_diagonal(joint, 1.0)
        unconditional = np.linalg.cholesky(joint) @ rng.standard_normal((len(joint), count))
        # Each member has its own draw of the point variance, which makes it a t field.
        unconditional *= np.sqrt(self._point_variance() * self.freedom / rng.chisquare(self.freedom, count))
        at_stations, at_sites = np.split(unconditional, [len(stations)])
        # An unconditional field, less its own kriging, is a draw of the error.
        return at_sites + system.weights(cross, design).T @ (self._field.values[:, None] - at_stations)

    def _scaled(self, mean: np.ndarray, unit_variance: np.ndarray, weights: np.ndarray | None = None) -> Component:
        return Component(mean, np.sqrt(unit_variance * self._point_variance()), weights)

    def _point_variance(self) -> float:
        """The generalised residual sum of squares, over n for the maximum likelihood and otherwise over n − q."""
        if self._field.is_exact:
            return 0.0
        values = self._field.values
        _, residual_weights = self._system.solve(values)
        squares = max((values - values.mean()) @ residual_weights, 0.0)
        return squares / (len(values) if self._plugged_in else self.freedom)
