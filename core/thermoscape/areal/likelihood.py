"""The likelihood of one field at many nuggets at once."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy
from scipy.spatial.distance import pdist, squareform
from scipy.special import expit

from thermoscape.areal.prior import LEAST_NUGGET_SHARE, LEAST_SMOOTHNESS, Prior, Structure
from thermoscape.areal.search import Evaluation, climb, survey
from thermoscape.areal.tridiagonal import shifted_forms
from thermoscape.spatial.lookup import correlations
from thermoscape.spatial.matern import DistanceTable
from thermoscape.spatial.sites import Sites

MOST_IN_BLOCK = 400
"""Stations. A larger network is cut into compact blocks: see `Likelihood`."""
_SKELETON_STATIONS = 200
_TABLE_STEP = 1 / 64
"""Between the distances at which a correlation is evaluated; see `DistanceTable`."""
_LEAST_SQUARES = 1e-200
"""Keeps the logarithm of a perfect fit finite."""

_LOGIT_STEP = 0.25
_SEARCHED_SHARES = np.append(LEAST_NUGGET_SHARE, expit(np.arange(-12, 6, _LOGIT_STEP)))
"""No nugget, and then shares that are even in their logit."""
_SMOOTHEST_FINITE = 50.0
"""A smoother field is taken for the limit, the squared exponential."""
_SMOOTHEST_START = 30
_ROUGHNESS_BOUNDS = (_SMOOTHEST_FINITE**-0.5 - 0.01, LEAST_SMOOTHNESS**-0.5)
"""Of ν^(−1/2). The lower lies just beyond the smoothest finite field, so that the search can reach infinity."""
_SEARCH_OPTIONS = {"eps": 1e-4, "ftol": 1e-6, "gtol": 1e-2, "maxfun": 60}


class Height(NamedTuple):
    """Of the likelihood at one θ, with the drift and the variance that suit it best."""

    log_likelihood: float
    point_variance: float


@dataclass(frozen=True)
class _Factor:
    """The density of some stations' values, as a factor of the whole likelihood."""

    sites: Sites
    columns: np.ndarray
    """The drift's terms and, last, the values, on (column, station)."""
    power: int
    """1, or −1 for a density that divides."""


@dataclass(frozen=True)
class _Peak:
    log_likelihood: float
    structure: Structure


def is_large(stations: Sites) -> bool:
    """Whether the approximations for large networks apply: blocks, `climb` and `PooledCovariance`."""
    return len(stations) > MOST_IN_BLOCK


class Likelihood:
    """Exact for a small network. For a large one, a Vecchia approximation by blocks.

    A skeleton S of stations, spread over the whole network, carries the correlation at long distances. The rest of each
    block B is conditioned on its own part of that skeleton: p(z) ≈ p(z_S) ∏ p(z_B) / p(z_{B∩S}).
    """

    def __init__(self, stations: Sites, values: np.ndarray, design: np.ndarray) -> None:
        self._count, self._terms = design.shape
        self._search = climb if is_large(stations) else survey
        # Taking out any drift leaves the likelihood as it is, and keeps the sums of squares small.
        residuals = values - design @ np.linalg.lstsq(design, values)[0]
        columns = np.column_stack([design, residuals])

        def factor(rows: np.ndarray, power: int) -> _Factor:
            return _Factor(stations[rows], columns[rows].T.copy(), power)

        blocks = list(_blocks(stations, np.arange(len(stations)), MOST_IN_BLOCK))
        self._factors = [factor(rows, 1) for rows in blocks]
        if is_large(stations):
            from_each_block = min(_SKELETON_STATIONS, MOST_IN_BLOCK) // len(blocks)
            parts = [_skeleton(stations, rows, from_each_block) for rows in blocks]
            self._factors.append(factor(np.concatenate(parts), 1))
            self._factors += [factor(rows, -1) for rows in parts]

    def at(self, structure: Structure) -> Height:
        found = self.evaluate(structure.range_km, structure.smoothness, np.array([structure.nugget_share]))
        return Height(float(found.profile[0]), float(found.squares[0] / self._count))

    def evaluate(self, range_km: float, smoothness: float, shares: np.ndarray) -> Evaluation:
        """For each of the nugget's `shares`."""
        correlation = Structure(range_km, smoothness, 0).correlation
        matrices = (
            squareform(table.evaluate(correlation), checks=False) + np.eye(len(factor.sites))
            for table, factor in zip(self._tables, self._factors, strict=True)
        )
        return self._evaluate(matrices, shares)

    def on_lattice(self, prior: Prior) -> Evaluation:
        """On (range, smoothness, nugget). Points of negligible probability are left at −∞."""

        def evaluate(range_km: float, smoothness: float) -> Evaluation:
            matern_km = range_km / np.sqrt(2)
            matrices = (correlations(factor.sites, factor.sites, matern_km, smoothness) for factor in self._factors)
            return self._evaluate(matrices, prior.nugget_shares)

        return self._search(prior, evaluate)

    def maximise(self, start: Structure, prior: Prior, smoothness: float | None = None) -> Structure:
        """Over the range, the nugget and, unless it is given, the smoothness up to infinity.

        The search is in the log range and the roughness ν^(−1/2), in which the likelihood is far closer to a quadratic.
        """

        def peak_at(point: np.ndarray) -> _Peak:
            return self._best_nugget(np.exp(point[0]), smoothness or _smoothness_of(point[1]))

        first_point = [np.log(start.range_km)]
        bounds = [tuple(np.log([prior.shortest_km, prior.longest_km]))]
        if not smoothness:
            first_point.append(min(start.smoothness, _SMOOTHEST_START) ** -0.5)
            bounds.append(_ROUGHNESS_BOUNDS)
        found = scipy.optimize.minimize(
            lambda point: -peak_at(point).log_likelihood,
            first_point,
            method="L-BFGS-B",
            bounds=bounds,
            options=_SEARCH_OPTIONS,
        )
        return peak_at(found.x).structure

    def _best_nugget(self, range_km: float, smoothness: float) -> _Peak:
        profile = self.evaluate(range_km, smoothness, _SEARCHED_SHARES).profile
        best = int(np.argmax(profile))
        height = profile[best]
        share = _SEARCHED_SHARES[best] if best > 0 else 0.0
        has_even_neighbours = 1 < best < len(profile) - 1
        if has_even_neighbours:
            # The top of the parabola through these three, which changes smoothly with the range.
            before = profile[best - 1] - height
            after = profile[best + 1] - height
            curvature = min(before + after, -1e-12)
            steps = (before - after) / (2 * curvature)
            height = height - steps * (before - after) / 4
            share = expit(np.log(share / (1 - share)) + steps * _LOGIT_STEP)
        return _Peak(height, Structure(float(range_km), float(smoothness), float(share)))

    @cached_property
    def _tables(self) -> list[DistanceTable]:
        """These serve any smoothness, whereas `correlations` is quicker at a few that recur."""
        return [DistanceTable(pdist(factor.sites.xyz), _TABLE_STEP) for factor in self._factors]

    def _evaluate(self, matrices: Iterable[np.ndarray], shares: np.ndarray) -> Evaluation:
        """From each factor's correlation matrix. With F the design and z the values, `products` is [F z]ᵀK⁻¹[F z]."""
        shares = np.maximum(shares, LEAST_NUGGET_SHARE)
        pairs = zip(matrices, self._factors, strict=True)
        forms = [shifted_forms(matrix, factor.columns, shares) for matrix, factor in pairs]
        each_log_determinant, each_products = zip(*forms, strict=True)
        powers = [factor.power for factor in self._factors]
        log_determinant = np.tensordot(powers, each_log_determinant, 1)
        products = np.tensordot(powers, each_products, 1)

        information = products[:, :-1, :-1]
        crossed = products[:, :-1, -1:]
        explained = np.sum(crossed * np.linalg.solve(information, crossed), axis=(1, 2))
        squares = np.maximum(products[:, -1, -1] - explained, _LEAST_SQUARES)
        count = self._count
        freedom = count - self._terms
        return Evaluation(
            profile=-0.5 * (log_determinant + count * (np.log(2 * np.pi * squares / count) + 1)),
            marginal=-0.5 * (log_determinant + np.linalg.slogdet(information)[1] + freedom * np.log(squares)),
            squares=squares,
        )


def _smoothness_of(roughness: float) -> float:
    return 1 / roughness**2 if roughness**-2 <= _SMOOTHEST_FINITE else np.inf


def _blocks(stations: Sites, rows: np.ndarray, most: int) -> Iterator[np.ndarray]:
    """Halve the `rows` across their longest axis, until no part has more than `most`."""
    if len(rows) <= most:
        yield rows
        return
    xyz = stations.xyz[rows]
    longest_axis = np.argmax(xyz.var(axis=0))
    in_order = rows[np.argsort(xyz[:, longest_axis])]
    for half in np.array_split(in_order, 2):
        yield from _blocks(stations, half, most)


def _skeleton(stations: Sites, rows: np.ndarray, count: int) -> np.ndarray:
    """The first is the station that is furthest from the middle, and each other is furthest from those before it."""
    xyz = stations.xyz[rows]
    gaps = np.linalg.norm(xyz - xyz.mean(axis=0), axis=1)
    chosen = []
    for number in range(count):
        newest = np.argmax(gaps)
        chosen.append(newest)
        to_newest = np.linalg.norm(xyz - xyz[newest], axis=1)
        gaps = np.minimum(gaps, to_newest) if number else to_newest
        gaps[newest] = -np.inf
    return rows[chosen]
