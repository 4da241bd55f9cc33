"""Bayesian kriging of one field."""

from collections.abc import Callable, Iterator
from copy import copy
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from scipy.special import chdtri

from thermoscape.areal.integrals import RegionDistances, RegionIntegrals
from thermoscape.areal.likelihood import Likelihood, is_large
from thermoscape.areal.mixture import NORMAL, Mixture, radical_inverse
from thermoscape.areal.pooling import PooledCovariance
from thermoscape.areal.prior import Prior, Structure
from thermoscape.areal.search import Evaluation
from thermoscape.runtime.errors import InputError, require_whole
from thermoscape.runtime.parallel import single_threaded_blas
from thermoscape.runtime.progress import Progress, portion, silent
from thermoscape.spatial.drift import Drift, Extrapolation
from thermoscape.spatial.kriging import KrigingSystem
from thermoscape.spatial.lookup import correlations
from thermoscape.spatial.region import Region
from thermoscape.spatial.sites import Sites
from thermoscape.spatial.variogram import empirical_variogram, semivariance_attrs
from thermoscape.stations.kinds import KILOMETRES, NUMBER, TEMPERATURE, Kind, described, interval_end

NODES = 16
FEWEST_DEGREES_OF_FREEDOM = 3
"""With fewer, a t distribution has no variance."""
MOST_STATIONS = 2_000
STRUCTURE_ATTRS = {
    "range_km": KILOMETRES.named("range"),
    "smoothness": NUMBER.named("smoothness"),
    "nugget_share": NUMBER.named("nugget's share of the variance"),
}


@dataclass(frozen=True)
class Lattice:
    """The posterior of θ, on (range, smoothness, nugget share). `Evaluation` explains the last two."""

    probability: np.ndarray
    profile: np.ndarray
    squares: np.ndarray


@dataclass(frozen=True)
class Learned:
    """What has been found of θ so far, which is the slow part of a posterior."""

    lattice: Lattice | None
    maximum: Structure | None


class FieldPosterior:
    """What one value at each station says of a Gaussian field with a linear mean and a Matérn covariance.

    The mean is linear in longitude, latitude and elevation, or in as many of them as the stations can determine.
    Its coefficients have a flat prior and the variance α the prior 1/α, so given a `Structure` θ a prediction has a
    t distribution. The posterior of θ is found on the lattice of the `prior`, and predictions are mixed over `nodes`
    points that are spread evenly over that posterior. Far outside the network the mean is held: see `Drift`.
    """

    def __init__(self, field: xr.DataArray, prior: Prior | None = None) -> None:
        if field.ndim != 1:
            raise InputError(f"Expected one value for each station; got the dimensions {field.dims}.")
        self.field = field[np.isfinite(field.to_numpy())]
        if not FEWEST_DEGREES_OF_FREEDOM < self.field.size <= MOST_STATIONS:
            raise InputError(
                f"Bayesian kriging needs {FEWEST_DEGREES_OF_FREEDOM + 1} to {MOST_STATIONS:,} stations with a value; "
                f"got {self.field.size:,}."
            )
        self.stations, self._values = Sites.of(self.field), self.field.to_numpy().astype(float)
        self.prior = prior or Prior.of(self.stations)
        self.drift = Drift.fullest(self.stations, len(self.stations) - 1 - FEWEST_DEGREES_OF_FREEDOM)
        self._design = self.drift.design(self.stations)
        residual = self._values - self._design @ np.linalg.lstsq(self._design, self._values)[0]
        self.is_exact = bool(np.abs(residual).max() <= 1e-9 * max(np.abs(self._values).max(), 1))
        self.structure: Structure | None = None
        # Shared with the copies that `given` makes.
        self._lattices: list[Lattice] = []
        self._maxima: dict[float | None, Structure] = {}
        self._plugged_in = False

    def given(self, structure: Structure) -> "FieldPosterior":
        """The posterior when θ is known."""
        fixed = copy(self)
        fixed.structure, fixed._plugged_in = structure, False
        return fixed

    @property
    def learned(self) -> Learned:
        return Learned(self._lattices[0] if self._lattices else None, self._maxima.get(None))

    def adopt(self, learned: Learned) -> None:
        """Take over the work of a copy of this field, from another machine or from a file."""
        if learned.lattice and not self._lattices:
            self._lattices.append(learned.lattice)
        if learned.maximum:
            self._maxima.setdefault(None, learned.maximum)

    def plug_in(self) -> "FieldPosterior":
        """Ordinary practice: the maximum-likelihood θ and α are taken for the truth, and predictions are normal."""
        fixed = self.given(self.maximum_likelihood())
        fixed._plugged_in = True
        return fixed

    @single_threaded_blas()
    def maximum_likelihood(self, smoothness: float | None = None) -> Structure:
        """A `smoothness` of 0.5 gives the exponential model, and infinity the squared exponential."""
        if smoothness not in self._maxima:
            self._maxima[smoothness] = self._find_maximum(smoothness)
        return self._maxima[smoothness]

    @single_threaded_blas()
    def log_likelihood(self, structure: Structure) -> tuple[float, float]:
        """At the best drift and point variance α(1 + θ₃); and that variance."""
        found = self._likelihood().evaluate(
            structure.range_km, structure.smoothness, np.array([structure.nugget_share])
        )
        return float(found.profile[0]), float(found.squares[0] / len(self.stations))

    def parameters(self) -> xr.Dataset:
        """``probability`` and ``log_likelihood`` on (range_km, smoothness, nugget_share)."""
        axes = {
            "range_km": self.prior.ranges,
            "smoothness": self.prior.smoothnesses,
            "nugget_share": self.prior.nugget_shares,
        }
        lattice, dims = self._lattice(), tuple(axes)
        table = xr.Dataset(
            {"probability": (dims, lattice.probability), "log_likelihood": (dims, lattice.profile)}, axes
        )
        return described(
            table,
            self.field.attrs,
            probability=NUMBER.named("posterior probability"),
            log_likelihood=NUMBER.named("log-likelihood"),
            **STRUCTURE_ATTRS,
        )

    def at(self, sites: Sites, nodes: int = NODES, progress: Progress = silent) -> Mixture:
        """What a new thermometer would read at each site."""
        count = 1 if self.structure else nodes
        stages = (portion(progress, node / count, (node + 1) / count) for node in range(count))
        within = self._mixed(nodes, lambda _, system: system.predict(self._values, sites, next(stages)))
        return _extended(within, self._extrapolation(sites))

    def leave_one_out(self, nodes: int = NODES) -> Mixture:
        """Each station from the others. The posterior of θ and α is kept."""
        return self._mixed(nodes, lambda _, system: system.leave_one_out(self._values))

    def over(self, region: Region) -> Mixture:
        """The continuous field's mean over the region."""
        return self.integrate(RegionIntegrals(region, self.stations))[0]

    def at_cells(self, distances: RegionDistances) -> Mixture:
        """As `at` a region's cells, for averaging over them: a large network's covariance is pooled."""
        cells = distances.region.cells
        if not self._can_pool:
            return self.at(cells)
        pooled, system = self._pooled(distances)
        cross = system.covariance.variance * distances.with_cells(pooled, distances.rows(self.stations))
        (coefficients, weights), design = system.solve(self._values), self.drift.held_design(cells)
        mean, variance = design @ coefficients + weights @ cross, system.error_variance(cross, design, 1.0)
        return _extended(self._unmixed(system, mean, variance, NODES), self._extrapolation(cells))

    @single_threaded_blas()
    def integrate(
        self, integrals: RegionIntegrals, nodes: int = NODES, *, pool: bool = False
    ) -> tuple[Mixture, np.ndarray]:
        """The areal mean, and its weight on each of the stations of the `integrals`.

        `pool` lets a large network use one `PooledCovariance` in place of the mixture.
        """
        rows, region, found = integrals.distances.rows(self.stations), integrals.region, []
        design = integrals.weights[None] @ self.drift.held_design(region.cells)

        def moments(system: KrigingSystem, within: Any, between: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            share = system.covariance.variance
            cross, weights = share * between[rows, None], np.zeros(len(between))
            weights[rows] = system.weights(cross, design)[:, 0]
            found.append(weights)
            return weights[rows] @ self._values, system.error_variance(cross, design, share * within)[0]

        if pool and self._can_pool:
            pooled, system = self._pooled(integrals.distances)
            within = pooled.correlation(lambda structure: integrals(structure)[0])
            between = pooled.correlation(lambda structure: integrals(structure)[1])
            mixture = self._unmixed(system, *moments(system, within, between), nodes)
        else:
            mixture = self._mixed(nodes, lambda structure, system: moments(system, *integrals(structure)))
        cells = self._extrapolation(region.cells)
        beyond = Extrapolation(integrals.weights @ cells.shift, integrals.weights @ cells.sd)
        return _extended(mixture, beyond), np.mean(found, axis=0)

    def draw(self, sites: Sites, members: int, rng: np.random.Generator) -> np.ndarray:
        """Joint draws of new readings, on (site, member)."""
        result, design, systems = np.empty((len(sites), members)), self.drift.held_design(sites), self._systems(NODES)
        chosen = rng.integers(1 if self.structure else NODES, size=members)
        for number, (_, system) in enumerate(systems):
            if count := np.count_nonzero(chosen == number):
                cross = system.covariances(self.stations, sites)
                among = np.block(
                    [
                        [system.covariances(self.stations, self.stations), cross],
                        [cross.T, system.covariances(sites, sites)],
                    ]
                )
                np.fill_diagonal(among, 1.0)
                # An unconditional field, less its own kriging, is a draw of the error.
                free = np.linalg.cholesky(among) @ rng.standard_normal((len(among), count))
                free *= np.sqrt(self._variance(system) * self._freedom / rng.chisquare(self._freedom, count))
                at_stations, at_sites = np.split(free, [len(cross)])
                result[:, chosen == number] = at_sites + system.weights(cross, design).T @ (
                    self._values[:, None] - at_stations
                )
        beyond = self._extrapolation(sites)
        return result + beyond.shift[:, None] + np.outer(beyond.sd, rng.standard_normal(members))

    def variogram(self, level: float = 0.9) -> xr.Dataset:
        """``empirical`` on ``distance``, about the least-squares drift, and the posterior's ``median``, ``lower``
        and ``upper`` on ``lag``."""
        empirical = empirical_variogram(self.field, 14, drift=self.drift.terms).rename(semivariance="empirical")
        lag, count = np.linspace(1e-3, 1.04, 60) * float(empirical["distance"].max()), 128
        lattice, index = self._lattice(), self._spread(count)
        # The variance's own posterior, at evenly spread quantiles.
        variances = lattice.squares[index] / chdtri(self._freedom, radical_inverse(count, 5))
        curves = [one.matern().semivariance(lag) for one in self._structures(index)] * variances[:, None]
        bands = np.quantile(curves, [0.5, (1 - level) / 2, (1 + level) / 2], axis=0)
        named = {name: ("lag", band) for name, band in zip(("median", "lower", "upper"), bands, strict=True)}
        interval = f"end of the {100 * level:g}% interval of the"
        return described(
            empirical.assign_coords(lag=lag).assign(named),
            lag=KILOMETRES.named("distance"),
            median=semivariance_attrs(self.field.attrs, "posterior median"),
            lower=interval_end(semivariance_attrs(self.field.attrs, f"lower {interval}"), level),
            upper=interval_end(semivariance_attrs(self.field.attrs, f"upper {interval}"), level),
        )

    @property
    def _freedom(self) -> float:
        return NORMAL if self._plugged_in else float(np.subtract(*self._design.shape))

    @property
    def _can_pool(self) -> bool:
        return is_large(self.stations) and not (self.structure or self.is_exact)

    def _pooled(self, distances: RegionDistances) -> tuple[PooledCovariance, KrigingSystem]:
        index = self._spread(NODES)
        pooled = PooledCovariance(self._structures(index), self._lattice().squares[index])
        among = distances.among_stations(pooled, distances.rows(self.stations))
        return pooled, KrigingSystem(self.stations, pooled.variances, self.drift, among)

    def _unmixed(self, system: KrigingSystem, mean: np.ndarray, variance: np.ndarray, nodes: int) -> Mixture:
        """One t distribution, repeated so that it can be added to a mixture."""
        scale = np.sqrt(variance * self._variance(system))
        return Mixture(np.array([mean] * nodes), np.array([scale] * nodes), self._freedom)

    def _extrapolation(self, sites: Sites) -> Extrapolation:
        return self.drift.extrapolation(sites, self._values, is_temperature=Kind.of(self.field.attrs) == TEMPERATURE)

    def _likelihood(self) -> Likelihood:
        """Not kept: its tables are large, and quick to make."""
        return Likelihood(self.stations, self._values, self._design)

    def _find_maximum(self, smoothness: float | None) -> Structure:
        profile = self._lattice().profile
        if smoothness is not None:
            gaps = np.abs(1 / (1 + self.prior.smoothnesses) - 1 / (1 + smoothness))
            nearest = np.argmin(np.where(np.isfinite(profile).any(axis=(0, 2)), gaps, np.inf))
            profile = np.where(np.arange(profile.shape[1])[:, None] == nearest, profile, -np.inf)
        start = self._structures(np.unravel_index([np.argmax(profile)], profile.shape))[0]
        return start if self.is_exact else self._likelihood().maximise(start, self.prior, smoothness)

    def _lattice(self) -> Lattice:
        """The posterior of θ, computed once."""
        if not self._lattices:
            self._lattices.append(self._integrate_lattice())
        return self._lattices[0]

    @single_threaded_blas()
    def _integrate_lattice(self) -> Lattice:
        prior = self.prior
        found = Evaluation(*np.zeros((3, *prior.shape))) if self.is_exact else self._likelihood().on_lattice(prior)
        probability = np.exp(found.marginal - found.marginal.max()) * prior.nugget_weights
        return Lattice(probability / probability.sum(), found.profile, found.squares)

    def _spread(self, count: int) -> tuple[np.ndarray, ...]:
        """Lattice indices of a Hammersley set, mapped through the posterior one parameter at a time."""

        def pick(weights: np.ndarray, quantiles: np.ndarray) -> np.ndarray:
            totals = np.cumsum(weights, axis=-1)
            return np.sum(totals < quantiles[:, None] * totals[..., -1:], axis=-1)

        probability = self._lattice().probability
        smoothness = pick(probability.sum(axis=(0, 2)), (np.arange(count) + 0.5) / count)
        reach = pick(probability.sum(axis=2).T[smoothness], radical_inverse(count, 2))
        return reach, smoothness, pick(probability[reach, smoothness], radical_inverse(count, 3))

    def _structures(self, index: tuple[np.ndarray, ...]) -> list[Structure]:
        axes = (self.prior.ranges, self.prior.smoothnesses, self.prior.nugget_shares)
        return [Structure(*map(float, row)) for row in zip(*map(np.take, axes, index), strict=True)]

    def _systems(self, nodes: int) -> Iterator[tuple[Structure, KrigingSystem]]:
        """Each for a point variance of 1."""
        require_whole("The number of nodes", nodes, 1)
        for structure in [self.structure] if self.structure else self._structures(self._spread(nodes)):
            covariance = structure.matern()
            among = correlations(self.stations, self.stations, covariance.range_km, covariance.smoothness)
            yield structure, KrigingSystem(self.stations, covariance, self.drift, among)

    def _variance(self, system: KrigingSystem) -> float:
        squares = 0.0 if self.is_exact else (self._values - self._values.mean()) @ system.solve(self._values)[1]
        return max(squares, 0.0) / (len(self.stations) if self._plugged_in else self._freedom)

    @single_threaded_blas()
    def _mixed(
        self, nodes: int, moments: Callable[[Structure, KrigingSystem], tuple[np.ndarray, np.ndarray]]
    ) -> Mixture:
        centres, scales = [], []
        for structure, system in self._systems(nodes):
            mean, variance = moments(structure, system)
            centres.append(mean)
            scales.append(np.sqrt(variance * self._variance(system)))
        return Mixture(np.array(centres), np.array(scales), self._freedom)


def _extended(mixture: Mixture, beyond: Extrapolation) -> Mixture:
    return Mixture(mixture.centre + beyond.shift, np.hypot(mixture.scale, beyond.sd), mixture.freedom)
