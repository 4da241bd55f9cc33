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

from thermoscape.generator.regional import REGION_KM
from thermoscape.spatial.blocks import halves, is_large
from thermoscape.spatial.sites import Sites

_BLOCK_STATIONS = 80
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
    def __init__(self, stations: Sites) -> None:
        count = len(stations)
        root = _Group(stations, np.arange(count))
        members = [np.array([station]) for station in range(count)]
        numbers: dict[_Group, int] = {}

        def number(group: _Group) -> int:
            if len(group.rows) == 1:
                return group.rows[0]
            if group not in numbers:
                numbers[group] = len(members)
                members.append(group.rows)
            return numbers[group]

        blocks = list(root.blocks()) if is_large(stations) else [root]
        groups = [np.array([*block.rows, *map(number, root.around(block))]) for block in blocks]
        self._parts = [
            Neighbourhood(block.rows, own, np.concatenate([own, own + len(members)]))
            for block, own in zip(blocks, groups, strict=True)
        ]
        sizes = np.array([len(rows) for rows in members])
        self.sizes = np.tile(sizes, 2).astype(np.float32)
        """The number of stations behind each row of `means`."""
        entries = (np.repeat(1 / sizes, sizes), np.concatenate(members), np.append(0, np.cumsum(sizes)))
        averaging = sparse.csr_array(entries, (len(members), count), dtype=np.float32)
        self._averaging = sparse.csr_array(sparse.block_diag([averaging, averaging]))

    def __iter__(self) -> Iterator[Neighbourhood]:
        return iter(self._parts)

    def means(self, values: np.ndarray) -> np.ndarray:
        """Over every group, from values on (series, ...). Tmin's series come first, here and in the result."""
        return self._averaging @ values

    def transitions(self, transition: np.ndarray) -> list[np.ndarray]:
        """For each neighbourhood, from its groups' means on one day to those on the next."""
        averagings = (self._averaging[part.series] for part in self)
        return [np.ascontiguousarray(averaging @ transition @ averaging.sign().T) for averaging in averagings]

    def at_stations(self, parts: list[np.ndarray]) -> np.ndarray:
        """Each block's values, on (variable, station of the block, ...), put together in the stations' order."""
        order = np.argsort(np.concatenate([part.stations for part in self]))
        return np.concatenate(parts, axis=1)[:, order]


class _Group:
    """A node in the tree that halves the network again and again."""

    def __init__(self, stations: Sites, rows: np.ndarray) -> None:
        self._stations, self.rows = stations, rows
        self._xyz = stations.xyz[rows]
        self._centre = self._xyz.mean(axis=0, keepdims=True)
        self._radius = cdist(self._centre, self._xyz).max()

    @cached_property
    def _halves(self) -> list["_Group"]:
        return [_Group(self._stations, rows) for rows in halves(self._stations, self.rows)]

    def blocks(self) -> Iterator["_Group"]:
        if len(self.rows) <= _BLOCK_STATIONS:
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
        if not holds_block and self._radius <= max(_NEAR_GROUP_KM, _RADIUS_PER_DISTANCE * distance):
            yield self
        else:
            for half in self._halves:
                yield from half.around(block)
