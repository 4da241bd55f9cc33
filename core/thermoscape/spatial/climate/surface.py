"""The coefficients of the mean at any site, given the stations'."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np
import xarray as xr

from thermoscape.runtime.parallel import single_threaded_blas
from thermoscape.runtime.progress import Progress, silent
from thermoscape.spatial.climate.matching import matching_station
from thermoscape.spatial.climate.memo import SiteMemo
from thermoscape.spatial.climate.partial import OwnCycles, OwnDays
from thermoscape.spatial.climate.prior import PARTS, Places, Prior, standard_climate
from thermoscape.spatial.climate.process import Process
from thermoscape.spatial.kriging import chunk_size, map_chunks
from thermoscape.spatial.sites import Sites

INTERCEPT, DRIFT = 0, -1
GROUPS = (slice(0, 1), slice(1, 3), slice(3, 5), slice(5, 9), slice(9, 10))
"""Coefficients that share their SDs: the intercept, the first harmonic, the second, the others, and the drift."""
COEFFICIENTS = GROUPS[-1].stop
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


@dataclass(frozen=True)
class PartialEvidence:
    """What one variable adds to the `Evidence` if some records are too short or seasonal to show an annual cycle."""

    own_days: OwnDays | None = None
    curve_factor: np.ndarray | None = None
    """The `SharedCurve`'s, if all are."""


class OwnDrift:
    """Each station's departure from the region's drift: a ramp over its record, level before and after.

    The ramp's least-squares line over the fitted period is part of the station's coefficients, and `bend` is the rest.
    """

    def __init__(self, rate: np.ndarray, spans: np.ndarray, period: np.ndarray) -> None:
        """`period` is centuries from its middle, evenly spaced."""
        self._rate, self._spans = rate[:, :, None].astype(np.float32), spans[:, :, :, None].astype(np.float32)
        ramp = self._ramp(period, slice(None))
        self.level = ramp.mean(axis=2)
        self.slope = ramp @ period / (period @ period or 1.0)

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


class Surface:
    """Arrays are on (coefficient, variable, site) unless stated."""

    def __init__(
        self,
        prior: Prior,
        evidence: Evidence,
        variables: Sequence[str],
        own_drift: OwnDrift,
        partial: Sequence[PartialEvidence] = (),
    ) -> None:
        self.prior, self.evidence, self.variables, self.own_drift = prior, evidence, variables, own_drift
        self.stations = prior.stations
        self.processes = [
            Process(prior, evidence.variances[:, group.start, variable], evidence.error_variance[group.start, variable])
            for group in GROUPS
            for variable in range(len(self.variables))
        ]
        self.departures = evidence.observed - self._prior_mean(prior.network)
        self.weights = self.weights_of(self.departures[None], release=True)[0]
        self.own_cycles = {
            variable: self._own_cycles(variable, part.own_days)
            for variable, part in enumerate(partial)
            if part.own_days is not None
        }
        self.curve_factors = {
            variable: part.curve_factor for variable, part in enumerate(partial) if part.curve_factor is not None
        }
        self.at_stations = self._at_stations()
        self._estimates: SiteMemo[np.ndarray] = SiteMemo()
        self._variances: SiteMemo[np.ndarray] = SiteMemo()

    def process(self, coefficient: int, variable: int) -> Process:
        group = next(index for index, group in enumerate(GROUPS) if coefficient < group.stop)
        return self.processes[len(self.variables) * group + variable]

    @single_threaded_blas()
    def weights_of(self, values: np.ndarray, *, release: bool = False) -> np.ndarray:
        """Of each station's covariance with a site. Both are on (draw, coefficient, variable, station)."""
        weights = np.empty(values.shape)
        for group in GROUPS:
            for variable in range(len(self.variables)):
                own, process = values[:, group, variable], self.process(group.start, variable)
                solved = process.weights(own.reshape(-1, len(self.stations)).T)
                weights[:, group, variable] = solved.T.reshape(own.shape)
                if release:
                    process.release()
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

    def variance(self, sites: Sites) -> np.ndarray:
        """Of the error of `estimate`, and remembered like it.

        A station's intercept is taken at its `mid_record`. The error that all sites share is left out, and so are the
        `own_cycles`.
        """

        def by_coefficient(by_process: list[np.ndarray]) -> np.ndarray:
            by_group = np.reshape(by_process, (len(GROUPS), len(self.variables), -1))
            return np.repeat(by_group, [group.stop - group.start for group in GROUPS], axis=0)

        def between(places: Places) -> np.ndarray:
            covariances = self.prior.field_covariances(places)
            return by_coefficient([process.variance_given(places, covariances) for process in self.processes])

        if sites not in self._variances:
            at_stations = by_coefficient([process.variance_at_stations for process in self.processes])
            self._variances[sites] = self.over(sites, between, at_stations, silent)
        return self._variances[sites]

    @cached_property
    def mid_record(self) -> np.ndarray:
        """Centuries from mid-period, on (variable, station). An error in a station's drift pivots there."""
        return self.evidence.spans.mean(axis=0)

    def _prior_mean(self, places: Places) -> np.ndarray:
        mean = np.repeat(self.evidence.centre[:, :, None], len(places.sites), axis=2)
        mean[INTERCEPT] += standard_climate(places.sites)
        if "tmin" in self.variables:
            mean[INTERCEPT, self.variables.index("tmin")] += places.night_warmth
        return mean

    def _at_stations(self) -> np.ndarray:
        """Each station's own estimate, shrunk towards its neighbours' by how little it knows."""
        evidence = self.evidence
        values = evidence.observed - evidence.error_variance * self.weights
        nugget = self.prior.network.nugget_variance(evidence.variances[:, DRIFT]).T
        regional_drift = values[DRIFT] - nugget * self.weights[DRIFT]
        values[DRIFT] = regional_drift + self.own_drift.slope
        values[INTERCEPT] += self.own_drift.level
        for variable, cycles in self.own_cycles.items():
            values[:DRIFT, variable, cycles.stations] = cycles.values.T
        return values

    def _own_cycles(self, variable: int, own_days: OwnDays) -> OwnCycles:
        processes = [self.process(coefficient, variable) for coefficient in range(COEFFICIENTS - 1)]
        miss = self.weights[:DRIFT, variable] / [process.precision for process in processes]
        from_others = self.evidence.observed[:DRIFT, variable] - miss
        variance = np.array([process.variance_left_out for process in processes])
        return own_days.update(from_others.T[own_days.stations], variance.T[own_days.stations])
