"""A large network as each block of its stations sees it.

What the autoregression settles to takes algebra on all series at once, whose cost is their number cubed. But a station
feels the others only through averages over 200 km. So for each block the others are merged into groups, small nearby
and larger further off, and the same algebra is done on that small network. A network that is not large is one block.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.spatial.distance import cdist

from thermoscape.generator.anomalies.regional import REGION_KM
from thermoscape.spatial.blocks import halves, is_large
from thermoscape.spatial.sites import Sites

_MOST_STATIONS_IN_BLOCK = 80
_NEAR_GROUP_KM = REGION_KM / 3
"""The radius of a group beside the block. The regional kernel changes little across it."""
_RADIUS_PER_DISTANCE = 0.5
"""Further off, a group's radius may be this share of its distance from the block."""


@dataclass(frozen=True)
class Neighbourhood:
    """A block, and the groups that make up the whole network. The first groups are the block's stations, singly."""

    stations: np.ndarray
    groups: np.ndarray
    """Their numbers in `Neighbourhoods`."""
    series: np.ndarray
    """Their rows in `Neighbourhoods.means`: Tmin's, then Tmax's."""

    def own(self, values: np.ndarray) -> np.ndarray:
        """From (series, ...) to (variable, station of the block, ...)."""
        return values.reshape(2, len(self.groups), *values.shape[1:])[:, : len(self.stations)]


class Neighbourhoods:
    """Every block's view. Groups are numbered once for all of them, beginning with the single stations."""

    def __init__(self, stations: Sites) -> None:
        root = _Group(stations, np.arange(len(stations)))
        blocks = list(root.blocks()) if is_large(stations) else [root]
        stations_of_group = [np.array([station]) for station in range(len(stations))]
        numbers: dict[_Group, int] = {}

        def number(group: _Group) -> int:
            if len(group.rows) == 1:
                return group.rows[0]
            if group not in numbers:
                numbers[group] = len(stations_of_group)
                stations_of_group.append(group.rows)
            return numbers[group]

        groups_of_block = [np.array([*block.rows, *map(number, root.around(block))]) for block in blocks]
        self._parts = [
            Neighbourhood(block.rows, groups, series=np.concatenate([groups, groups + len(stations_of_group)]))
            for block, groups in zip(blocks, groups_of_block, strict=True)
        ]
        self.sizes = np.tile([len(rows) for rows in stations_of_group], 2).astype(np.float32)
        """The number of stations behind each row of `means`."""
        self._averaging = _averaging_matrix(stations_of_group, len(stations))

    def __iter__(self) -> Iterator[Neighbourhood]:
        return iter(self._parts)

    def means(self, values: np.ndarray) -> np.ndarray:
        """Over every group, from values on (series, ...). Tmin's series come first, here and in the result."""
        return self._averaging @ values

    def transitions(self, transition: np.ndarray) -> list[np.ndarray]:
        """For each neighbourhood, from its groups' means on one day to those on the next."""
        averagings = (self._averaging[part.series] for part in self)
        # Read from the right: give each station its group's mean, step one day, and average again.
        return [np.ascontiguousarray(averaging @ transition @ averaging.sign().T) for averaging in averagings]

    def at_stations(self, parts: list[np.ndarray]) -> np.ndarray:
        """Each block's values, on (variable, station of the block, ...), put together in the stations' order."""
        order = np.argsort(np.concatenate([part.stations for part in self]))
        return np.concatenate(parts, axis=1)[:, order]


def _averaging_matrix(stations_of_group: list[np.ndarray], station_count: int) -> sparse.csr_array:
    """From the stations' series to the groups' means, for both variables."""
    sizes = np.array([len(rows) for rows in stations_of_group])
    weights = np.repeat(1 / sizes, sizes)
    starts = np.append(0, np.cumsum(sizes))
    entries = (weights, np.concatenate(stations_of_group), starts)
    of_one_variable = sparse.csr_array(entries, (len(sizes), station_count), dtype=np.float32)
    return sparse.csr_array(sparse.block_diag([of_one_variable, of_one_variable]))


class _Group:
    """A node in the tree that halves the network again and again."""

    def __init__(self, stations: Sites, rows: np.ndarray) -> None:
        self.rows = rows
        self._stations = stations
        self._xyz = stations.xyz[rows]
        self._centre = self._xyz.mean(axis=0, keepdims=True)
        self._radius = cdist(self._centre, self._xyz).max()

    @cached_property
    def _halves(self) -> list["_Group"]:
        return [_Group(self._stations, rows) for rows in halves(self._stations, self.rows)]

    def blocks(self) -> Iterator["_Group"]:
        if len(self.rows) <= _MOST_STATIONS_IN_BLOCK:
            yield self
        else:
            for half in self._halves:
                yield from half.blocks()

    def around(self, block: "_Group") -> Iterator["_Group"]:
        """The largest groups that will do for this one's stations outside the block."""
        if self is block:
            return
        holds_block = block.rows[0] in self.rows
        distance = cdist(self._centre, block._xyz).min()
        is_small_enough = self._radius <= max(_NEAR_GROUP_KM, _RADIUS_PER_DISTANCE * distance)
        if is_small_enough and not holds_block:
            yield self
        else:
            for half in self._halves:
                yield from half.around(block)
