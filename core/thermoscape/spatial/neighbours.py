"""The search for the nearest stations.

Points are rows of Cartesian coordinates, usually `Sites.xyz` in km. The straight line through the Earth ranks
neighbours as the great circle does, and needs no care at the poles or the date line.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree


@dataclass(frozen=True)
class Neighbours:
    """Each target's nearest points, the nearest first. Both arrays are on (target, rank)."""

    index: np.ndarray
    """Rows of the points that were searched."""
    distance: np.ndarray
    """In a straight line, in the unit of the coordinates."""


class NeighbourSearch:
    """For many searches among the same `points`, on (point, coordinate)."""

    def __init__(self, points: np.ndarray) -> None:
        self._tree = KDTree(points)

    def nearest(self, targets: np.ndarray, count: int) -> Neighbours:
        """The `count` points nearest to each of `targets`, or all of them if there are fewer."""
        ranks = range(1, min(count, self._tree.n) + 1)
        distance, index = self._tree.query(targets, list(ranks))
        return Neighbours(index, distance)


def nearest(points: np.ndarray, targets: np.ndarray, count: int = 1) -> Neighbours:
    """The `count` of `points` that are nearest to each of `targets`, or all of them if there are fewer.

    A target that is one of the points finds itself, at distance zero.
    """
    return NeighbourSearch(points).nearest(targets, count)


def nearest_others(points: np.ndarray, count: int) -> Neighbours:
    """Each point's `count` nearest among the other points, or all of those if there are fewer."""
    found = nearest(points, points, count + 1)
    # Of points that share a position any may come first, so a point's own column has to be sought.
    is_itself = found.index == np.arange(len(points))[:, None]
    others = np.argsort(is_itself, axis=1, kind="stable")[:, :-1]
    return Neighbours(np.take_along_axis(found.index, others, 1), np.take_along_axis(found.distance, others, 1))


def nearest_first(points: np.ndarray, target: np.ndarray) -> np.ndarray:
    """The rows of all `points`, in order of their distance from one `target`. Ties keep the order of the rows."""
    return np.argsort(np.linalg.norm(points - target, axis=1), kind="stable")
