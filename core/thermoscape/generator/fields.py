"""Quantities known at the stations and kriged to other points."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, Protocol

import numpy as np

from thermoscape.runtime.errors import InputError
from thermoscape.runtime.parallel import single_threaded_blas
from thermoscape.runtime.progress import Progress, silent
from thermoscape.spatial.blocks import is_large, likelihood_terms
from thermoscape.spatial.climate.matching import matching_station
from thermoscape.spatial.drift import STANDARD_LAPSE_RATE, Drift
from thermoscape.spatial.kriging import KrigingSystem, chunk_size, map_chunks
from thermoscape.spatial.likelihood import MaternFitter
from thermoscape.spatial.matern import DistanceTable, Matern, matern_correlation
from thermoscape.spatial.sites import Sites

MANY_SITES = 5_000
"""From here on, compiled code repays the second that it takes to load, and a whole year is too much to keep."""
_FEWEST_FOR_ELEVATION = 12
_FEWEST_FOR_POSITION = 30
_LEAST_RELIEF_M = 100.0
_MOST_SYSTEMS, _SYSTEMS_BYTES = 32, 200_000_000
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

    def leave_one_out(self) -> tuple[np.ndarray, np.ndarray]: ...


class FieldFactory:
    """Decides the mean structure of each field of one network."""

    def __init__(self, stations: Sites, *, paper: bool) -> None:
        self.stations, self.paper = stations, paper
        # Judged without the two extreme stations, so that no single one sets the slope.
        relief = np.sort(stations.elevation)[1:-1]
        self.is_sloped = not paper and len(stations) >= _FEWEST_FOR_ELEVATION and relief.std() >= _LEAST_RELIEF_M
        self._systems: dict[tuple[Matern, tuple[str, ...] | None], KrigingSystem] = {}

    @cached_property
    def fitter(self) -> MaternFitter:
        return MaternFitter(self.stations, likelihood_terms(self.stations))

    def system(self, covariance: Matern, terms: tuple[str, ...] | None) -> KrigingSystem:
        """Fields with one covariance share it. Without `terms` it is simple kriging. Only the latest are kept."""
        system = self._systems.get((covariance, terms))
        if system is None:
            drift = None if terms is None else Drift(self.stations, terms)
            among = _correlations_by_bands(self.stations, covariance) if is_large(self.stations) else None
            system = KrigingSystem(self.stations, covariance, drift, among)
            most = max(_SYSTEMS_BYTES // (8 * len(self.stations) ** 2), 2)
            self._systems = dict([*self._systems.items(), ((covariance, terms), system)][-min(most, _MOST_SYSTEMS) :])
        return system

    def mean_temperature(self, values: np.ndarray, covariance: Matern | None = None) -> "Field":
        terms = ["elevation"] * bool(self.is_sloped)
        if not self.paper and len(self.stations) >= _FEWEST_FOR_POSITION:
            # Stations along a line cannot fix a plane; the covariance alone then carries the gradient.
            with suppress(InputError):
                terms = list(Drift(self.stations, [*terms, "lat", "lon"]).terms)
        lapse_rate = 0.0 if self.paper or self.is_sloped else STANDARD_LAPSE_RATE
        return Field(self, values, terms, covariance, lapse_rate=lapse_rate)

    def field(
        self,
        values: np.ndarray,
        covariance: Matern | None = None,
        *,
        bounded: bool = False,
        smoothness: float | None = None,
    ) -> "Field":
        """A `bounded` field stays within the range of its stations' values."""
        return Field(
            self, values, ["elevation"] * bool(self.is_sloped), covariance, bounded=bounded, smoothness=smoothness
        )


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
    known_mean: np.ndarray | float
    coefficients: np.ndarray
    weights: np.ndarray

    def on_days(self, columns: Any) -> "_Solution":
        mean = self.known_mean[columns] if isinstance(self.known_mean, np.ndarray) else self.known_mean
        return _Solution(self.drift, mean, self.coefficients[:, columns], self.weights[:, columns])

    def mean(self, sites: Sites) -> np.ndarray | float:
        return self.known_mean if self.drift is None else self.drift.held_design(sites) @ self.coefficients


class Field:
    """Values on (station) or (station, day of year). One Matérn, fitted to the annual mean, serves all days."""

    def __init__(
        self,
        factory: FieldFactory,
        values: np.ndarray,
        terms: Sequence[str],
        covariance: Matern | None,
        *,
        bounded: bool = False,
        lapse_rate: float = 0.0,
        smoothness: float | None = None,
    ) -> None:
        self.stations, self.values, self.terms, self.lapse_rate = (
            factory.stations,
            values,
            tuple(terms),
            lapse_rate,
        )
        self._factory, self._covariance, self._bounded = factory, covariance, bounded
        self._smoothness = smoothness
        self.is_uniform = bool((values == values.flat[0]).all())
        self.levelled = values - lapse_rate * self.stations.elevation if lapse_rate else values.astype(float)

    @property
    def covariance(self) -> Matern:
        # Not a cached_property: before Python 3.12 its lock would make all fields' fits take turns.
        if self._covariance is None:
            annual = self.levelled.reshape(len(self.stations), -1).mean(axis=1)
            design = Drift(self.stations, self.terms).design(self.stations)
            self._covariance = self._factory.fitter.fit(
                annual, design, restricted=not self._factory.paper, smoothness=self._smoothness
            )
        return self._covariance

    @property
    def _system(self) -> KrigingSystem:
        return self._factory.system(self.covariance, None if self._factory.paper else self.terms)

    @cached_property
    def _solution(self) -> _Solution:
        mean = 0.0
        if self._factory.paper:
            # The paper plugs in the maximum-likelihood mean and uses simple kriging.
            mean = self._factory.system(self.covariance, self.terms).solve(self.levelled)[0][0]
        system = self._system
        return _Solution(system.drift, mean, *system.solve(self.levelled - mean))

    def semivariance(self, distance_km: np.ndarray) -> np.ndarray:
        return self.covariance.semivariance(distance_km)

    def on_days(self, columns: Any) -> "Field":
        """The same field on only some days of the year, counted from 0."""
        part = copy(self)
        part.values, part.levelled = self.values[:, columns], self.levelled[:, columns]
        if not self.is_constant:
            part._solution = self._solution.on_days(columns)
        return part

    @property
    def is_constant(self) -> bool:
        return self.is_uniform and not self.lapse_rate

    @property
    def weights(self) -> np.ndarray:
        """Of each station's covariance with a site, in the shape of the values."""
        return self._solution.weights

    def predict(self, sites: Sites, table: DistanceTable) -> np.ndarray:
        if self.is_constant:
            return np.broadcast_to(self.values[0], (len(sites), *self.values.shape[1:])).copy()
        return self.with_mean(sites, table.evaluate(self.covariance.of_chord) @ self.weights)

    def with_mean(self, sites: Sites, weighted_covariances: np.ndarray) -> np.ndarray:
        """The estimate, given the sum over the stations of `weights` times covariances."""
        estimate = self._solution.mean(sites) + weighted_covariances
        if self.lapse_rate:
            estimate += self.lapse_rate * sites.elevation
        return np.clip(estimate, self.values.min(axis=0), self.values.max(axis=0)) if self._bounded else estimate

    def standard_error(self, sites: Sites, progress: Progress = silent) -> np.ndarray:
        system = self._system

        def of_chunk(_: slice, part: Sites) -> np.ndarray:
            if len(sites) >= MANY_SITES:
                cross = system.covariances(self.stations, part)
                variance = system.error_variance(cross, system.design(part), system.covariance.sill)
            else:
                variance = system.variance(part, DistanceTable(part.chords_to(self.stations)))
            return np.where(matching_station(part, self.stations) >= 0, 0, np.sqrt(variance))

        return np.concatenate(map_chunks(of_chunk, sites, chunk_size(self.stations), progress))

    def leave_one_out(self) -> tuple[np.ndarray, np.ndarray]:
        """Each station's value predicted from the others, and the standard error."""
        system, mean = self._system, self._solution.known_mean
        estimate, variance = system.leave_one_out(self.levelled - mean)
        return estimate + mean + self.lapse_rate * self.stations.elevation, np.sqrt(variance)


def are_many(sites: Sites, stations: Sites) -> bool:
    """Whether there is much to krige. The stations themselves need none."""
    return len(sites) >= MANY_SITES and sites is not stations


@single_threaded_blas()
def krige_together(fields: Sequence[Field], sites: Sites, progress: Progress = silent) -> list[np.ndarray]:
    """Each field at the sites. A site that is a station gets the station's own value."""
    stations = fields[0].stations
    results = [np.empty((len(sites), *field.values.shape[1:]), dtype=np.float32) for field in fields]
    predict = _compiled_predictor(fields) if are_many(sites, stations) else partial(_predict_by_table, fields)

    def fill(rows: slice, part: Sites) -> None:
        match = matching_station(part, stations)
        if (match < 0).any():
            for result, estimate in zip(results, predict(part), strict=True):
                result[rows] = estimate
        for field, result in zip(fields, results, strict=True):
            result[rows][match >= 0] = field.values[match[match >= 0]]

    map_chunks(fill, sites, chunk_size(stations), progress)
    return results


def _predict_by_table(fields: Sequence[Field], sites: Sites) -> list[np.ndarray]:
    table = DistanceTable(sites.chords_to(fields[0].stations), step=1 / 24)
    return [field.predict(sites, table) for field in fields]


def _compiled_predictor(fields: Sequence[Field]) -> Callable[[Sites], list[np.ndarray]]:
    """As `_predict_by_table`, and many times quicker once Numba has been loaded."""
    from thermoscape.generator import bulk

    stations = fields[0].stations
    varying = [field for field in fields if not field.is_constant]
    widths = [field.values[0].size for field in varying]
    tables = np.empty((len(bulk.NODES_KM), sum(widths)))
    weights = np.empty((len(stations), sum(widths)))
    columns = {
        field: slice(end - width, end) for field, width, end in zip(varying, widths, np.cumsum(widths), strict=True)
    }
    for field, own in columns.items():
        tables[:, own] = field.covariance.of_chord(bulk.NODES_KM)[:, None]
        weights[:, own] = field.weights.reshape(len(stations), -1)

    def predict(sites: Sites) -> list[np.ndarray]:
        sums = bulk.weighted_covariances(sites.chords_to(stations), tables, weights)
        return [
            field.with_mean(sites, sums[:, columns[field]].reshape(len(sites), *field.values.shape[1:]))
            if field in columns
            else field.values[0]
            for field in fields
        ]

    return predict
