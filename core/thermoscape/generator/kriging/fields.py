"""A quantity that is known at the stations, and kriged to other points."""

from contextlib import suppress
from copy import copy
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, Protocol

import numpy as np

from thermoscape.runtime.errors import InputError
from thermoscape.runtime.progress import Progress, silent
from thermoscape.spatial.blocks import is_large, likelihood_terms
from thermoscape.spatial.climate.matching import matching_station
from thermoscape.spatial.drift import STANDARD_LAPSE_RATE, Drift
from thermoscape.spatial.kriging_system import KrigingSystem, chunk_size, map_chunks
from thermoscape.spatial.likelihood import MaternFitter
from thermoscape.spatial.matern import DistanceTable, Matern, matern_correlation
from thermoscape.spatial.sites import Sites

MANY_SITES = 5_000
"""From here on, compiled code repays the second that it takes to load, and a whole year is too much to keep."""

LOG_DISTANCE_STEP = 1 / 24
"""Of a table of covariances. Cubic interpolation then moves a kriged field by about 10⁻⁵ of its size at most."""

# A slope from fewer stations, or from flatter ground, is mostly noise.
_FEWEST_STATIONS_FOR_ELEVATION = 12
_FEWEST_STATIONS_FOR_POSITION = 30
_LEAST_ELEVATION_SD_M = 100.0

# These bound the memory that factorised systems, and the making of a large one, may take.
_MOST_KEPT_SYSTEMS = 32
_KEPT_SYSTEMS_BYTES = 200_000_000
_ROWS_AT_ONCE = 256


class KrigedField(Protocol):
    """What the user can ask about one coefficient of one variable."""

    @property
    def stations(self) -> Sites: ...

    @property
    def levelled(self) -> np.ndarray:
        """The stations' values which, less a drift in `terms`, have the variogram `semivariance`."""

    @property
    def terms(self) -> tuple[str, ...]: ...

    def semivariance(self, distance_km: np.ndarray) -> np.ndarray: ...

    def standard_error(self, sites: Sites, progress: Progress = silent) -> np.ndarray: ...

    def leave_one_out(self) -> tuple[np.ndarray, np.ndarray]:
        """Each station's value estimated from the others, and the standard error."""


@dataclass(frozen=True)
class Form:
    """What is assumed of a field before its covariance is fitted."""

    terms: tuple[str, ...]
    """Of the drift, besides the constant."""
    lapse_rate: float = 0.0
    """A slope on elevation, per metre, that is taken as known."""
    is_bounded: bool = False
    """Whether estimates stay within the range of the stations' values."""
    smoothness: float | None = None
    """Of the Matérn; None to fit it."""


class FieldFactory:
    """Decides the form of each field of one network, and holds what the fields share."""

    def __init__(self, stations: Sites, *, paper: bool) -> None:
        self.stations = stations
        self.paper = paper
        self.is_sloped = not paper and _shows_a_slope(stations)
        """Whether fields have a drift in elevation."""
        self._systems: dict[tuple[Matern, tuple[str, ...] | None], KrigingSystem] = {}

    @cached_property
    def fitter(self) -> MaternFitter:
        return MaternFitter(self.stations, likelihood_terms(self.stations))

    def system(self, covariance: Matern, terms: tuple[str, ...] | None) -> KrigingSystem:
        """Fields with one covariance share it. Without `terms` it is simple kriging. Only the latest are kept."""
        key = (covariance, terms)
        system = self._systems.get(key)
        if system is None:
            drift = None if terms is None else Drift(self.stations, terms)
            among = _correlations_by_bands(self.stations, covariance) if is_large(self.stations) else None
            system = KrigingSystem(self.stations, covariance, drift, among)
            # A new dictionary, since other threads may be reading the old one.
            oldest_first = [*self._systems.items(), (key, system)]
            self._systems = dict(oldest_first[-self._most_systems :])
        return system

    @property
    def _most_systems(self) -> int:
        bytes_each = 8 * len(self.stations) ** 2
        return min(max(_KEPT_SYSTEMS_BYTES // bytes_each, 2), _MOST_KEPT_SYSTEMS)

    @property
    def usual_terms(self) -> tuple[str, ...]:
        return ("elevation",) if self.is_sloped else ()

    def mean_temperature_form(self) -> Form:
        """Unlike the other fields, a mean temperature is known to change with height and across a region."""
        if self.paper:
            return Form(terms=())
        terms = self.usual_terms
        if len(self.stations) >= _FEWEST_STATIONS_FOR_POSITION:
            # Stations along a line cannot fix a plane; the covariance alone then carries the gradient.
            with suppress(InputError):
                terms = tuple(Drift(self.stations, [*terms, "lat", "lon"]).terms)
        return Form(terms, lapse_rate=0.0 if self.is_sloped else STANDARD_LAPSE_RATE)


def _shows_a_slope(stations: Sites) -> bool:
    if len(stations) < _FEWEST_STATIONS_FOR_ELEVATION:
        return False
    # Judged without the two extreme stations, so that no single one sets the slope.
    inner_elevations = np.sort(stations.elevation)[1:-1]
    return bool(inner_elevations.std() >= _LEAST_ELEVATION_SD_M)


def _correlations_by_bands(stations: Sites, covariance: Matern) -> np.ndarray:
    """The lower triangle. A table of all the separations at once would take six times the memory of the result."""
    among = np.zeros((len(stations), len(stations)))
    correlation = partial(matern_correlation, range_km=covariance.range_km, smoothness=covariance.smoothness)
    for rows, part in stations.chunks(_ROWS_AT_ONCE):
        among[rows, : rows.stop] = DistanceTable(part.chords_to(stations[: rows.stop])).evaluate(correlation)
    return among


@dataclass(frozen=True)
class _Solution:
    """All that a field's estimate needs. It is small, unlike the system that it solves."""

    drift: Drift | None
    """None in simple kriging, which has a `known_mean` instead."""
    known_mean: np.ndarray | float
    coefficients: np.ndarray
    """Of the drift, on (term[, day of year])."""
    weights: np.ndarray
    """On (station[, day of year])."""

    def on_days(self, columns: Any) -> "_Solution":
        mean = self.known_mean[columns] if isinstance(self.known_mean, np.ndarray) else self.known_mean
        return _Solution(self.drift, mean, self.coefficients[:, columns], self.weights[:, columns])

    def mean(self, sites: Sites) -> np.ndarray | float:
        return self.known_mean if self.drift is None else self.drift.held_design(sites) @ self.coefficients


class Field:
    """Values on (station) or (station, day of year). One Matérn, fitted to the annual mean, serves all days.

    The estimate at a site is the drift there, plus the sum over the stations of `weights` times their covariance
    with the site. The Matérn is fitted when it is first needed, unless a `covariance` is given.
    """

    def __init__(self, factory: FieldFactory, values: np.ndarray, form: Form, covariance: Matern | None) -> None:
        self.stations = factory.stations
        self.values = values
        self.terms = form.terms
        self.levelled = values - form.lapse_rate * self.stations.elevation if form.lapse_rate else values.astype(float)
        """The values without their known slope on elevation."""
        self.is_constant = bool((values == values.flat[0]).all()) and not form.lapse_rate
        """Then there is nothing to krige."""
        self._factory = factory
        self._form = form
        self._covariance = covariance

    @property
    def covariance(self) -> Matern:
        # Not a cached_property: before Python 3.12 its lock would make all fields' fits take turns.
        if self._covariance is None:
            annual = self.levelled.reshape(len(self.stations), -1).mean(axis=1)
            design = Drift(self.stations, self.terms).design(self.stations)
            self._covariance = self._factory.fitter.fit(
                annual, design, restricted=not self._factory.paper, smoothness=self._form.smoothness
            )
        return self._covariance

    @property
    def _system(self) -> KrigingSystem:
        return self._factory.system(self.covariance, None if self._factory.paper else self.terms)

    @cached_property
    def _solution(self) -> _Solution:
        known_mean = 0.0
        if self._factory.paper:
            # The paper plugs in the maximum-likelihood mean and uses simple kriging.
            drift_coefficients, _ = self._factory.system(self.covariance, self.terms).solve(self.levelled)
            known_mean = drift_coefficients[0]
        system = self._system
        coefficients, weights = system.solve(self.levelled - known_mean)
        return _Solution(system.drift, known_mean, coefficients, weights)

    @property
    def weights(self) -> np.ndarray:
        """Of each station's covariance with a site, in the shape of the values."""
        return self._solution.weights

    def semivariance(self, distance_km: np.ndarray) -> np.ndarray:
        return self.covariance.semivariance(distance_km)

    def on_days(self, columns: Any) -> "Field":
        """The same field on only some days of the year, counted from 0."""
        part = copy(self)
        part.values = self.values[:, columns]
        part.levelled = self.levelled[:, columns]
        if not self.is_constant:
            part._solution = self._solution.on_days(columns)
        return part

    def predict(self, sites: Sites, table: DistanceTable) -> np.ndarray:
        """On (site[, day of year]). The `table` holds the sites' chords to the stations."""
        if self.is_constant:
            return np.broadcast_to(self.values[0], (len(sites), *self.values.shape[1:])).copy()
        return self.with_mean(sites, table.evaluate(self.covariance.of_chord) @ self.weights)

    def with_mean(self, sites: Sites, weighted_covariances: np.ndarray) -> np.ndarray:
        """The estimate, given the sum over the stations of `weights` times covariances."""
        estimate = self._solution.mean(sites) + weighted_covariances
        if self._form.lapse_rate:
            estimate += self._form.lapse_rate * sites.elevation
        if self._form.is_bounded:
            return np.clip(estimate, self.values.min(axis=0), self.values.max(axis=0))
        return estimate

    def standard_error(self, sites: Sites, progress: Progress = silent) -> np.ndarray:
        """Of the estimate at each site. It is 0 at a station."""
        system = self._system

        def of_chunk(_: slice, part: Sites) -> np.ndarray:
            if len(sites) >= MANY_SITES:
                cross = system.covariances(self.stations, part)
                variance = system.error_variance(cross, system.design(part), system.covariance.sill)
            else:
                variance = system.variance(part, DistanceTable(part.chords_to(self.stations)))
            is_station = matching_station(part, self.stations) >= 0
            return np.where(is_station, 0, np.sqrt(variance))

        return np.concatenate(map_chunks(of_chunk, sites, chunk_size(self.stations), progress))

    def leave_one_out(self) -> tuple[np.ndarray, np.ndarray]:
        """Each station's value predicted from the others, and the standard error."""
        known_mean = self._solution.known_mean
        estimate, variance = self._system.leave_one_out(self.levelled - known_mean)
        return estimate + known_mean + self._form.lapse_rate * self.stations.elevation, np.sqrt(variance)
