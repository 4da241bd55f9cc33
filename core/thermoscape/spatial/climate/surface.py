"""The coefficients of the mean at any site, given the stations'."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from thermoscape.runtime.parallel import single_threaded_blas
from thermoscape.runtime.progress import Progress, silent
from thermoscape.spatial.climate.drift import OwnDrift
from thermoscape.spatial.climate.evidence import Evidence, PartialEvidence
from thermoscape.spatial.climate.matching import matching_station
from thermoscape.spatial.climate.memo import SiteMemo
from thermoscape.spatial.climate.partial import OwnCycles, OwnDays
from thermoscape.spatial.climate.prior import PARTS, Places, Prior, standard_climate
from thermoscape.spatial.climate.process import Process
from thermoscape.spatial.climate.seasons import COEFFICIENTS, DRIFT, GROUPS, INTERCEPT
from thermoscape.spatial.kriging_system import chunk_size, map_chunks
from thermoscape.spatial.sites import Sites

_SITES_AT_ONCE = 8192
"""In one thread's task."""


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
        self.prior = prior
        self.evidence = evidence
        self.variables = variables
        self.own_drift = own_drift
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
                own = values[:, group, variable]
                process = self.process(group.start, variable)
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
            block = result[..., rows]
            match = matching_station(part, self.stations)
            is_station = match >= 0
            if not is_station.all():
                for inner, places in self.prior.places(part).chunks(chunk_size(self.stations)):
                    block[..., inner] = between(places)
            block[..., is_station] = at_stations[..., match[is_station]]

        map_chunks(fill, sites, _SITES_AT_ONCE, progress)
        return result

    def estimate(self, sites: Sites, progress: Progress = silent) -> np.ndarray:
        """The most probable coefficients. They are remembered for as long as the sites exist."""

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
        """What the other stations say of each partial one, updated by its own days."""
        processes = [self.process(coefficient, variable) for coefficient in range(COEFFICIENTS - 1)]
        miss = self.weights[:DRIFT, variable] / [process.precision for process in processes]
        from_others = self.evidence.observed[:DRIFT, variable] - miss
        variance = np.array([process.variance_left_out for process in processes])
        return own_days.update(from_others.T[own_days.stations], variance.T[own_days.stations])
