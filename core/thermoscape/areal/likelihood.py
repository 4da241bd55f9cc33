"""The likelihood of one field at many nuggets at once."""

from collections.abc import Iterable, Iterator
from functools import cached_property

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
"""A larger network is cut into compact blocks: see `Likelihood`."""
_SKELETON_STATIONS = 200

_SEARCHED_SHARES = np.append(LEAST_NUGGET_SHARE, expit(np.arange(-12, 6, 0.25)))
_SMOOTHEST_FINITE = 50.0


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
        columns = np.column_stack([design, values - design @ np.linalg.lstsq(design, values)[0]])
        blocks = list(_blocks(stations, np.arange(len(stations)), MOST_IN_BLOCK))
        self._powers = [1] * len(blocks)
        if is_large(stations):
            each = min(_SKELETON_STATIONS, MOST_IN_BLOCK) // len(blocks)
            parts = [_skeleton(stations, rows, each) for rows in blocks]
            blocks += [np.concatenate(parts), *parts]
            self._powers += [1] + [-1] * len(parts)
        self._sites, self._columns = [stations[rows] for rows in blocks], [columns[rows].T.copy() for rows in blocks]

    def evaluate(self, range_km: float, smoothness: float, shares: np.ndarray) -> Evaluation:
        correlation = Structure(range_km, smoothness, 0).correlation
        matrices = (
            squareform(table.evaluate(correlation), checks=False) + np.eye(len(sites))
            for table, sites in zip(self._tables, self._sites, strict=True)
        )
        return self._evaluate(matrices, shares)

    @cached_property
    def _tables(self) -> list[DistanceTable]:
        """These serve any smoothness, whereas `correlations` is quicker at a few that recur."""
        return [DistanceTable(pdist(sites.xyz), 1 / 64) for sites in self._sites]

    def _evaluate(self, matrices: Iterable[np.ndarray], shares: np.ndarray) -> Evaluation:
        shares = np.maximum(shares, LEAST_NUGGET_SHARE)
        forms = [
            shifted_forms(matrix, columns, shares) for matrix, columns in zip(matrices, self._columns, strict=True)
        ]
        log_determinant, products = (np.tensordot(self._powers, parts, 1) for parts in zip(*forms, strict=True))
        information, crossed = products[:, :-1, :-1], products[:, :-1, -1:]
        explained = np.sum(crossed * np.linalg.solve(information, crossed), axis=(1, 2))
        squares, count = np.maximum(products[:, -1, -1] - explained, 1e-200), self._count
        return Evaluation(
            -0.5 * (log_determinant + count * (np.log(2 * np.pi * squares / count) + 1)),
            -0.5 * (log_determinant + np.linalg.slogdet(information)[1] + (count - self._terms) * np.log(squares)),
            squares,
        )

    def on_lattice(self, prior: Prior) -> Evaluation:
        """On (range, smoothness, nugget). Points of negligible probability are left at −∞."""

        def evaluate(range_km: float, smoothness: float) -> Evaluation:
            matrices = (correlations(sites, sites, range_km / np.sqrt(2), smoothness) for sites in self._sites)
            return self._evaluate(matrices, prior.nugget_shares)

        return self._search(prior, evaluate)

    def maximise(self, start: Structure, prior: Prior, smoothness: float | None = None) -> Structure:
        """Over the range, the nugget and, unless it is given, the smoothness up to infinity."""

        def best_at(point: np.ndarray) -> tuple[float, Structure]:
            own = smoothness or (1 / point[1] ** 2 if point[1] ** -2 <= _SMOOTHEST_FINITE else np.inf)
            profile = self.evaluate(np.exp(point[0]), own, _SEARCHED_SHARES).profile
            peak = int(np.argmax(profile))
            height, share = profile[peak], _SEARCHED_SHARES[peak] * (peak > 0)
            if 1 < peak < len(profile) - 1:
                before, after = profile[peak - 1] - height, profile[peak + 1] - height
                shift = (before - after) / (2 * min(before + after, -1e-12))
                height, share = height - shift * (before - after) / 4, expit(np.log(share / (1 - share)) + shift / 4)
            return -height, Structure(float(np.exp(point[0])), float(own), float(share))

        # The likelihood is far closer to a quadratic in ν^(−1/2) than in ν.
        free = 1 if smoothness else 2
        bounds = [
            np.log([prior.shortest_km, prior.longest_km]),
            (_SMOOTHEST_FINITE**-0.5 - 0.01, LEAST_SMOOTHNESS**-0.5),
        ]
        found = scipy.optimize.minimize(
            lambda point: best_at(point)[0],
            [np.log(start.range_km), min(start.smoothness, 30) ** -0.5][:free],
            method="L-BFGS-B",
            bounds=bounds[:free],
            options={"eps": 1e-4, "ftol": 1e-6, "gtol": 1e-2, "maxfun": 60},
        )
        return best_at(found.x)[1]


def _blocks(stations: Sites, rows: np.ndarray, most: int) -> Iterator[np.ndarray]:
    if len(rows) <= most:
        yield rows
        return
    xyz = stations.xyz[rows]
    for half in np.array_split(rows[np.argsort(xyz[:, np.argmax(xyz.var(axis=0))])], 2):
        yield from _blocks(stations, half, most)


def _skeleton(stations: Sites, rows: np.ndarray, count: int) -> np.ndarray:
    """Each is the station that is furthest from those before it."""
    xyz, chosen = stations.xyz[rows], []
    gaps = np.linalg.norm(xyz - xyz.mean(axis=0), axis=1)
    for number in range(count):
        chosen.append(np.argmax(gaps))
        to_newest = np.linalg.norm(xyz - xyz[chosen[-1]], axis=1)
        gaps = np.minimum(gaps, to_newest) if number else to_newest
        gaps[chosen[-1]] = -np.inf
    return rows[chosen]
