"""The coefficients of the mean at any site, given the stations'."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np
import xarray as xr

from thermoscape.generator.field_set import NamedFields
from thermoscape.generator.fields import matching_station
from thermoscape.generator.mean.prior import FIELDS, OF_FIELDS, OF_SLOPES, PARTS, Places, Prior, standard_climate
from thermoscape.generator.mean.process import Process
from thermoscape.parallel import single_threaded_blas
from thermoscape.progress import Progress, silent
from thermoscape.spatial.distance import chord_of_arc
from thermoscape.spatial.kriging import chunk_size, map_chunks
from thermoscape.spatial.sites import Sites

INTERCEPT, DRIFT = 0, -1
GROUPS = (slice(0, 1), slice(1, 3), slice(3, 5), slice(5, 9), slice(9, 10))
"""Coefficients that share their SDs: the intercept, the first harmonic, the second, the others, and the drift."""
_SITES_AT_ONCE = 8192
_AT_STATIONS = ("normal", "variable", "station")
_STORED = {
    "observed": (_AT_STATIONS, "each station's own estimate"),
    "error_variance": (_AT_STATIONS, "variance of the error of each station's own estimate"),
    "centre": (("normal", "variable"), "prior mean, besides the standard climate"),
    "variances": (("part", "normal", "variable"), "variance of each part of the prior"),
    "shared_variance": (("normal", "variable"), "variance of the error that all sites share"),
    "own_drift": (("variable", "station"), "drift besides the region's, within the record, in degC per century"),
    "spans": (("end", "variable", "station"), "first and last report, in centuries from the middle of the period"),
}


@dataclass(frozen=True)
class Evidence:
    """All that the fit learned. `_STORED` gives each array's dimensions and meaning."""

    observed: np.ndarray
    error_variance: np.ndarray
    centre: np.ndarray
    variances: np.ndarray
    shared_variance: np.ndarray
    own_drift: np.ndarray
    spans: np.ndarray

    def to_dataset(self) -> xr.Dataset:
        arrays = {
            f"normal_{name}": (dims, getattr(self, name), {"long_name": meaning})
            for name, (dims, meaning) in _STORED.items()
        }
        parts = ("part", [part.name for part in PARTS], {"long_name": "part of the prior"})
        return xr.Dataset(arrays, {"part": parts})

    @classmethod
    def from_dataset(cls, state: xr.Dataset) -> "Evidence | None":
        """None for a model of format 1, or of the paper's."""
        if "normal_observed" not in state:
            return None
        return cls(*(state[f"normal_{field.name}"].to_numpy() for field in fields(cls)))


class OwnDrift:
    """Each station's departure from the region's drift: a ramp over its record, level before and after.

    The ramp's least-squares line over the fitted period is part of the station's coefficients, and `bend` is the rest.
    """

    def __init__(self, rate: np.ndarray, spans: np.ndarray, period: np.ndarray) -> None:
        """`period` is centuries from its middle, evenly spaced."""
        self._rate, self._spans = rate[:, :, None].astype(np.float32), spans[:, :, :, None].astype(np.float32)
        ramp = self._ramp(period, slice(None))
        self.level = ramp.mean(axis=2)
        self.slope = ramp @ period / (period @ period)

    def bend(self, centuries: np.ndarray, stations: np.ndarray | slice) -> np.ndarray:
        """°C on (variable, station, date)."""
        bend = self._ramp(centuries, stations)
        bend -= self.level[:, stations, None].astype(np.float32)
        bend -= self.slope[:, stations, None].astype(np.float32) * centuries
        return bend

    def _ramp(self, centuries: np.ndarray, stations: np.ndarray | slice) -> np.ndarray:
        first, last = self._spans[:, :, stations]
        ramp = np.minimum(np.maximum(centuries, first), last)
        ramp -= (first + last) / 2
        ramp *= self._rate[:, stations]
        return ramp


class Surface(NamedFields):
    """Arrays are on (coefficient, variable, site) unless stated."""

    def __init__(self, prior: Prior, evidence: Evidence, names: list[str], own_drift: OwnDrift) -> None:
        self.prior, self.evidence, self.names, self.own_drift = prior, evidence, names, own_drift
        self.stations = prior.stations
        self.processes = [
            Process(prior, evidence.variances[:, group.start, variable], evidence.error_variance[group.start, variable])
            for group in GROUPS
            for variable in range(2)
        ]
        self.departures = evidence.observed - self._prior_mean(prior.network)
        self.weights = self.weights_of(self.departures[None])[0]
        self.at_stations = self._at_stations()
        self.values = dict(zip(names, self.at_stations, strict=True))
        self.fields = {
            name: [Coefficient(self, index, variable) for variable in range(2)] for index, name in enumerate(names)
        }
        self._estimates: WeakKeyDictionary[Sites, np.ndarray] = WeakKeyDictionary()

    def process(self, coefficient: int, variable: int) -> Process:
        group = next(index for index, group in enumerate(GROUPS) if coefficient < group.stop)
        return self.processes[2 * group + variable]

    @single_threaded_blas()
    def weights_of(self, values: np.ndarray) -> np.ndarray:
        """Of each station's covariance with a site. Both are on (draw, coefficient, variable, station)."""
        weights = np.empty(values.shape)
        for group in GROUPS:
            for variable in range(2):
                own = values[:, group, variable]
                solved = self.process(group.start, variable).weights(own.reshape(-1, len(self.stations)).T)
                weights[:, group, variable] = solved.T.reshape(own.shape)
        return weights

    def kriged(self, places: Places, weights: np.ndarray) -> np.ndarray:
        """Σ weight · covariance over the stations, on (draw, coefficient, variable, site)."""
        variances = np.tile(self.evidence.variances.reshape(len(PARTS), -1), len(weights))
        sums = self.prior.weighted_covariances(places, variances, weights.reshape(-1, len(self.stations)).T)
        return sums.T.reshape(*weights.shape[:-1], -1)

    def over(
        self, sites: Sites, between: Callable[[Places], np.ndarray], at_stations: np.ndarray, progress: Progress
    ) -> np.ndarray:
        """`between`, or `at_stations` where a site is a station. The sites are the last axis."""
        result = np.empty((*at_stations.shape[:-1], len(sites)), dtype=np.float32)

        def fill(rows: slice, part: Sites) -> None:
            block, match = result[..., rows], matching_station(part, self.stations)
            if (match < 0).any():
                for inner, places in self.prior.places(part).chunks(chunk_size(self.stations)):
                    block[..., inner] = between(places)
            block[..., match >= 0] = at_stations[..., match[match >= 0]]

        map_chunks(fill, sites, _SITES_AT_ONCE, progress)
        return result

    def estimate(self, sites: Sites, progress: Progress = silent) -> np.ndarray:
        """It is remembered for as long as the sites exist."""

        def between(places: Places) -> np.ndarray:
            return self._prior_mean(places) + self.kriged(places, self.weights[None])[0]

        if sites not in self._estimates:
            self._estimates[sites] = self.over(sites, between, self.at_stations, progress)
        return self._estimates[sites]

    def at(
        self, sites: Sites, names: Iterable[str] | None = None, progress: Progress = silent
    ) -> dict[str, np.ndarray]:
        estimate = self.estimate(sites, progress)
        return {name: estimate[self.names.index(name)] for name in (self.names if names is None else names)}

    @cached_property
    def mid_record(self) -> np.ndarray:
        """Centuries from mid-period, on (variable, station). An error in a station's drift pivots there."""
        return self.evidence.spans.mean(axis=0)

    def _prior_mean(self, places: Places) -> np.ndarray:
        mean = np.repeat(self.evidence.centre[:, :, None], len(places.sites), axis=2)
        mean[INTERCEPT] += standard_climate(places.sites)
        mean[INTERCEPT, 0] += places.night_warmth
        return mean

    def _at_stations(self) -> np.ndarray:
        """Each station's own estimate, shrunk towards its neighbours' by how little it knows."""
        evidence = self.evidence
        values = evidence.observed - evidence.error_variance * self.weights
        nugget = self.prior.network.nugget_variance(evidence.variances[:, DRIFT]).T
        regional_drift = values[DRIFT] - nugget * self.weights[DRIFT]
        values[DRIFT] = regional_drift + self.own_drift.slope
        values[INTERCEPT] += self.own_drift.level
        return values


@dataclass(frozen=True)
class Coefficient:
    """One coefficient of one variable."""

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
        surface, slopes = self.surface, self.surface.prior.network.slopes
        fitted = slopes @ (self._process.variances[OF_SLOPES] * (slopes.T @ self._own(surface.weights)))
        prior_mean = self._own(surface.evidence.observed - surface.departures)
        return self._own(surface.at_stations) - prior_mean - fitted

    def semivariance(self, distance_km: np.ndarray) -> np.ndarray:
        """Of `levelled`, for a typical pair of stations."""
        network, variances = self.surface.prior.network, self._process.variances
        sills = variances[OF_FIELDS] * np.mean(network.fields**2, axis=0)
        rises = [1 - scale.correlation(chord_of_arc(distance_km)) for scale in FIELDS.values()]
        return network.nugget_variance(variances).mean() + sills @ np.array(rises)

    def standard_error(self, sites: Sites, progress: Progress = silent) -> np.ndarray:
        surface, at_stations = self.surface, self._process.variance_at_stations
        if self.index == INTERCEPT:
            drift = surface.process(len(surface.names) - 1, self.variable)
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
        return values[self.index, self.variable]
