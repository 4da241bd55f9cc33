"""The coefficients of the default's mean, as fields that the user can ask about."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from thermoscape.generator.kriging.field_set import NamedFields
from thermoscape.runtime.progress import Progress, silent
from thermoscape.spatial.climate.prior import FIELDS, OF_FIELDS, OF_SLOPES
from thermoscape.spatial.climate.process import Process
from thermoscape.spatial.climate.seasons import COEFFICIENTS, INTERCEPT
from thermoscape.spatial.climate.surface import Surface
from thermoscape.spatial.distance import chord_of_arc
from thermoscape.spatial.sites import Sites


class NormalFields(NamedFields):
    """The `names` are those of the surface's coefficients, in its order."""

    def __init__(self, surface: Surface, names: list[str]) -> None:
        self._surface = surface
        self._names = names
        self.values = dict(zip(names, surface.at_stations, strict=True))
        self.fields = {
            name: [Coefficient(surface, index, variable) for variable in range(2)] for index, name in enumerate(names)
        }

    def at(
        self, sites: Sites, names: Iterable[str] | None = None, progress: Progress = silent
    ) -> dict[str, np.ndarray]:
        estimate = self._surface.estimate(sites, progress)
        return {name: estimate[self._names.index(name)] for name in (self._names if names is None else names)}


@dataclass(frozen=True)
class Coefficient:
    """One coefficient of one variable, as a `KrigedField`."""

    surface: Surface
    index: int
    variable: int

    @property
    def stations(self) -> Sites:
        return self.surface.stations

    @property
    def terms(self) -> tuple[str, ...]:
        return ()

    @property
    def levelled(self) -> np.ndarray:
        """The stations' values, less the prior mean and the slopes on height and landform."""
        surface = self.surface
        covariates = surface.prior.network.slopes
        slopes = self._process.variances[OF_SLOPES] * (covariates.T @ self._own(surface.weights))
        fitted = covariates @ slopes
        prior_mean = self._own(surface.evidence.observed - surface.departures)
        return self._own(surface.at_stations) - prior_mean - fitted

    def semivariance(self, distance_km: np.ndarray) -> np.ndarray:
        """Of `levelled`, for a typical pair of stations."""
        network = self.surface.prior.network
        variances = self._process.variances
        sills = variances[OF_FIELDS] * np.mean(network.fields**2, axis=0)
        rises = [1 - scale.correlation(chord_of_arc(distance_km)) for scale in FIELDS.values()]
        return network.nugget_variance(variances).mean() + sills @ np.array(rises)

    def standard_error(self, sites: Sites, progress: Progress = silent) -> np.ndarray:
        surface = self.surface
        at_stations = self._process.variance_at_stations
        if self.index == INTERCEPT:
            # A station knows its mean at the middle of its own record, and the drift carries it to the network's.
            drift = surface.process(COEFFICIENTS - 1, self.variable)
            at_stations = at_stations + drift.variance_at_stations * surface.mid_record[self.variable] ** 2
        variance = surface.over(sites, self._process.variance_at, at_stations, progress)
        return np.sqrt(variance + self._own(surface.evidence.shared_variance))

    def leave_one_out(self) -> tuple[np.ndarray, np.ndarray]:
        """Each station's value estimated from the others, and the standard error."""
        miss = self._own(self.surface.weights) / self._process.precision
        return self._own(self.surface.evidence.observed) - miss, np.sqrt(self._process.variance_left_out)

    @property
    def _process(self) -> Process:
        return self.surface.process(self.index, self.variable)

    def _own(self, values: np.ndarray) -> np.ndarray:
        """From (coefficient, variable, …)."""
        return values[self.index, self.variable]
