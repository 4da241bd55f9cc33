"""Bayesian kriging of one field."""

from collections.abc import Iterator, Sequence
from copy import copy

import numpy as np
import xarray as xr

from thermoscape.areal.field import Field
from thermoscape.areal.integrals import RegionDistances, RegionIntegrals
from thermoscape.areal.lattice import Learned, Parameters
from thermoscape.areal.likelihood import Height, is_large
from thermoscape.areal.mixture import NORMAL, Mixture
from thermoscape.areal.nodes import Component, Node
from thermoscape.areal.pooling import PooledCovariance
from thermoscape.areal.prior import Prior, Structure
from thermoscape.areal.tables import parameter_table, variogram_table
from thermoscape.areal.weights import Average
from thermoscape.runtime.errors import require_whole
from thermoscape.runtime.parallel import single_threaded_blas
from thermoscape.runtime.progress import Progress, portion, silent
from thermoscape.spatial.drift import Extrapolation
from thermoscape.spatial.kriging_system import KrigingSystem
from thermoscape.spatial.region import Region
from thermoscape.spatial.sites import Sites

NODES = 16
"""Values of θ in a mixture. Each costs one kriging; the tests hold this many to the sum over the whole lattice."""


class FieldPosterior:
    """What one value at each station says of a Gaussian field with a linear mean and a Matérn covariance.

    The mean is linear in longitude, latitude and elevation, or in as many of them as the stations can determine.
    Its coefficients have a flat prior and the variance α the prior 1/α, so given a `Structure` θ a prediction has a
    t distribution. The posterior of θ is found on the lattice of the prior, and predictions are mixed over nodes
    that are spread evenly over that posterior. Far outside the network the mean is held; see :doc:`/areal`.

    Parameters
    ----------
    field
        On ``station``, with positions, in any unit. From 4 to 2,000 stations must have a value.
    prior
        Of θ; by default `Prior.of` those stations.

    Examples
    --------
    >>> from thermoscape.areal import FieldPosterior
    >>> from thermoscape.io import read
    >>> from thermoscape.spatial import Sites
    >>> posterior = FieldPosterior(read("example:colorado-monthly")["tmax"].sel(time="1990-07-01")[::4])
    >>> at_denver = posterior.at(Sites(-104.99, 39.74, 1609))
    >>> print(f"{at_denver.mean.item():.1f} ± {at_denver.sd.item():.1f} °C")
    29.4 ± 1.2 °C
    """

    def __init__(self, field: xr.DataArray, prior: Prior | None = None) -> None:
        self._data = Field.of(field)
        self.field = self._data.labelled
        self.stations = self._data.stations
        self.drift = self._data.drift
        self.is_exact = self._data.is_exact
        self.prior = prior or Prior.of(self.stations)
        self.structure: Structure | None = None
        self._plugged_in = False
        # Shared with the copies that `given` makes.
        self._theta = Parameters(self._data, self.prior)

    def given(self, structure: Structure) -> "FieldPosterior":
        """The posterior when θ is known.

        Parameters
        ----------
        structure
            The range, smoothness and nugget.

        Returns
        -------
        FieldPosterior
            A copy, whose predictions are single t distributions.
        """
        fixed = copy(self)
        fixed.structure = structure
        fixed._plugged_in = False
        return fixed

    def plug_in(self) -> "FieldPosterior":
        """Ordinary practice: the maximum-likelihood θ and α are taken for the truth.

        Returns
        -------
        FieldPosterior
            A copy, whose predictions are normal, and too sure of themselves where stations are few.
        """
        fixed = self.given(self.maximum_likelihood())
        fixed._plugged_in = True
        return fixed

    @property
    def learned(self) -> Learned:
        """What has been found of θ so far, for `adopt`."""
        return self._theta.learned

    def adopt(self, learned: Learned) -> None:
        """Take over the work of a copy of this field, from another machine or from a file.

        Parameters
        ----------
        learned
            That copy's `learned`.
        """
        self._theta.adopt(learned)

    def maximum_likelihood(self, smoothness: float | None = None) -> Structure:
        """The most likely θ.

        Parameters
        ----------
        smoothness
            To hold fixed: 0.5 gives the exponential model, and infinity the squared exponential.

        Returns
        -------
        Structure
            With its range within the prior's limits.
        """
        return self._theta.maximum(smoothness)

    @single_threaded_blas()
    def log_likelihood(self, structure: Structure) -> Height:
        """The log-likelihood of θ, at the drift and the variance that suit it best.

        Parameters
        ----------
        structure
            The range, smoothness and nugget.

        Returns
        -------
        tuple
            The log-likelihood, and that point variance α(1 + θ₃) in the field's unit squared.
        """
        return self._data.likelihood().at(structure)

    def parameters(self) -> xr.Dataset:
        """The posterior of θ.

        Returns
        -------
        xarray.Dataset
            ``probability`` and ``log_likelihood`` on (range_km, smoothness, nugget_share).
        """
        return parameter_table(self._data, self.prior, self._theta.lattice())

    def variogram(self, level: float = 0.9) -> xr.Dataset:
        """Half the mean squared difference between two places, by their distance.

        Parameters
        ----------
        level
            The share of the posterior that the band holds.

        Returns
        -------
        xarray.Dataset
            ``empirical`` on ``distance`` (km), about the least-squares drift, and the posterior's ``median``,
            ``lower`` and ``upper`` on ``lag`` (km). All are in the field's unit squared.
        """
        return variogram_table(self._data, self.prior, self._theta.lattice(), self._freedom, level)

    @single_threaded_blas()
    def at(self, sites: Sites, nodes: int = NODES, progress: Progress = silent) -> Mixture:
        """What a new thermometer would read at each site.

        Parameters
        ----------
        sites
            Any places, or a grid.
        nodes
            How many values of θ are mixed.
        progress
            Called with the share that is done and the name of the step.

        Returns
        -------
        Mixture
            With one distribution for each site, in the field's unit.
        """
        structures = self._structures(nodes)
        components = []
        for number, node in enumerate(self._nodes(structures)):
            own_share = portion(progress, number / len(structures), (number + 1) / len(structures))
            components.append(node.at(sites, own_share))
        return self._mixture(components, self._data.extrapolation(sites))

    @single_threaded_blas()
    def leave_one_out(self, nodes: int = NODES) -> Mixture:
        """Each station from the others. The posterior of θ and α is kept.

        Parameters
        ----------
        nodes
            How many values of θ are mixed.

        Returns
        -------
        Mixture
            With one distribution for each station, in the field's unit.
        """
        return self._mixture([node.leave_one_out() for node in self._nodes(self._structures(nodes))])

    def over(self, region: Region) -> Mixture:
        """The mean over a region of the continuous field, which has no nugget.

        Parameters
        ----------
        region
            To average over.

        Returns
        -------
        Mixture
            Of one number, in the field's unit.
        """
        return self.integrate(RegionIntegrals(region, self.stations)).distribution

    def at_cells(self, distances: RegionDistances) -> Mixture:
        """As `at` a region's cells, for averaging over them: a large network's covariance is pooled.

        Parameters
        ----------
        distances
            From the network to the region's cells.

        Returns
        -------
        Mixture
            With one distribution for each cell, in the field's unit.
        """
        cells = distances.region.cells
        if not self._can_pool:
            return self.at(cells)
        pooled = self._pooled_covariance()
        node = self._pooled_node(pooled, distances)
        component = node.at_cells(cells, distances.with_cells(pooled, distances.rows(self.stations)))
        # Repeated, so that it can be added to a mixture.
        return self._mixture([component] * NODES, self._data.extrapolation(cells))

    @single_threaded_blas()
    def integrate(self, integrals: RegionIntegrals, nodes: int = NODES, *, pool: bool = False) -> Average:
        """As `over`, with integrals that many fields can share.

        Parameters
        ----------
        integrals
            Of the correlation over the region.
        nodes
            How many values of θ are mixed.
        pool
            Whether a large network may use the posterior mean covariance in place of the mixture.

        Returns
        -------
        tuple
            The `Mixture` of the areal mean, and its weight on each station of the integrals' network.
        """
        cells = integrals.region.cells
        design = integrals.weights[None] @ self.drift.held_design(cells)
        if pool and self._can_pool:
            pooled = self._pooled_covariance()
            node = self._pooled_node(pooled, integrals.distances)
            components = [node.over(integrals, integrals.pooled(pooled), design)]
            repeats = nodes
        else:
            structures = self._structures(nodes)
            pairs = zip(self._nodes(structures), structures, strict=True)
            components = [node.over(integrals, integrals(structure), design) for node, structure in pairs]
            repeats = 1
        at_cells = self._data.extrapolation(cells)
        beyond = Extrapolation(integrals.weights @ at_cells.shift, integrals.weights @ at_cells.sd)
        weights = np.mean(np.array([component.weights for component in components]), axis=0)
        return Average(self._mixture(components * repeats, beyond), weights)

    def draw(self, sites: Sites, members: int, rng: np.random.Generator) -> np.ndarray:
        """Joint draws of new readings, each with its own θ and α.

        Parameters
        ----------
        sites
            Any places, or a small grid.
        members
            How many to draw.
        rng
            The source of random numbers.

        Returns
        -------
        numpy.ndarray
            On (site, member), in the field's unit.
        """
        structures = self._structures(NODES)
        design = self.drift.held_design(sites)
        chosen = rng.integers(len(structures), size=members)
        draws = np.empty((len(sites), members))
        for number in np.unique(chosen):
            is_own = chosen == number
            node = Node.of(self._data, structures[number], plugged_in=self._plugged_in)
            draws[:, is_own] = node.draw(sites, design, int(is_own.sum()), rng)
        beyond = self._data.extrapolation(sites)
        return draws + beyond.shift[:, None] + np.outer(beyond.sd, rng.standard_normal(members))

    @property
    def _freedom(self) -> float:
        return NORMAL if self._plugged_in else self._data.freedom

    @property
    def _can_pool(self) -> bool:
        return is_large(self.stations) and not (self.structure or self.is_exact)

    def _structures(self, count: int) -> list[Structure]:
        require_whole("The number of nodes", count, 1)
        return [self.structure] if self.structure else self._theta.lattice().spread(count).structures(self.prior)

    def _nodes(self, structures: Sequence[Structure]) -> Iterator[Node]:
        """One at a time, since each holds the factor of a large matrix."""
        return (Node.of(self._data, structure, plugged_in=self._plugged_in) for structure in structures)

    def _pooled_covariance(self) -> PooledCovariance:
        lattice = self._theta.lattice()
        points = lattice.spread(NODES)
        return PooledCovariance(points.structures(self.prior), lattice.squares[points])

    def _pooled_node(self, pooled: PooledCovariance, distances: RegionDistances) -> Node:
        among = distances.among_stations(pooled, distances.rows(self.stations))
        return Node(self._data, KrigingSystem(self.stations, pooled.variances, self.drift, among))

    def _mixture(self, components: Sequence[Component], beyond: Extrapolation | None = None) -> Mixture:
        centre = np.array([component.centre for component in components])
        scale = np.array([component.scale for component in components])
        if beyond is None:
            return Mixture(centre, scale, self._freedom)
        return Mixture(centre + beyond.shift, np.hypot(scale, beyond.sd), self._freedom)
