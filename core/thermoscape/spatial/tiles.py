"""The files of ``assets/geography``: one layer of the world's shapes at one level of detail, cut into square tiles.

A file holds its number of tiles, their numbers, the offsets of their data, and then each tile's packed shapes. Tiles
are numbered eastwards and then northwards from 180° W at the south pole; an empty one is left out.
"""

import lzma
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import product
from pathlib import Path

import numpy as np
import shapely

from thermoscape.runtime.assets import asset_path
from thermoscape.spatial.box import Box

_INDEX = np.dtype("<u4")
_COMPRESSION = [{"id": lzma.FILTER_LZMA2, "dict_size": 1 << 18, "lc": 1, "lp": 1, "pb": 1}]
_LARGE = 255
"""The byte that stands for a number too large for one."""
_UNSEEN_PIXELS = 0.8
"""A line that strays further than this looks angular."""


@dataclass(frozen=True)
class Level:
    """A level of detail. Its steps are a power of two, so that tiles meet exactly in floating point."""

    tolerance_km: float
    steps_per_degree: int
    tile_degrees: int

    @property
    def columns(self) -> int:
        return 360 // self.tile_degrees

    @property
    def rows(self) -> int:
        return 180 // self.tile_degrees

    def tile_of(self, lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
        """The number of the tile that holds each point."""
        column = np.minimum((lon + 180) // self.tile_degrees, self.columns - 1)
        row = np.minimum((lat + 90) // self.tile_degrees, self.rows - 1)
        return (row * self.columns + column).astype(int)

    def tiles_in(self, box: Box) -> Iterator[tuple[int, int]]:
        """The number of each tile in the box, and the degrees (whole turns) that bring it to the box's longitudes."""
        size = self.tile_degrees
        columns = range(int((box.west + 180) // size), int(np.ceil((box.east + 180) / size)))
        rows = range(int((box.south + 90) // size), int(np.ceil((box.north + 90) / size)))
        for row, unwrapped in product(rows, columns):
            turns, column = divmod(unwrapped, self.columns)
            yield row * self.columns + column, 360 * turns


# Finest first. A map of 1,000 pixels needs about a dozen tiles of its level.
LEVELS = (
    Level(0.04, 2048, 2),
    Level(0.2, 512, 5),
    Level(0.6, 256, 10),
    Level(1.8, 128, 20),
    Level(5, 32, 30),
    Level(15, 16, 90),
)


def level_for(resolution_km: float) -> Level:
    """The coarsest level whose corners do not show in pixels of `resolution_km`, or else the finest."""
    allowed_km = _UNSEEN_PIXELS * resolution_km
    return next((level for level in reversed(LEVELS) if level.tolerance_km <= allowed_km), LEVELS[0])


def layer_path(layer: str, level: Level) -> Path:
    return asset_path(f"geography/{layer}-{LEVELS.index(level)}.tiles")


def read_box(layer: str, level: Level, box: Box) -> np.ndarray:
    """The polygons or lines of all tiles in the box, in its longitudes, still cut at the tiles' edges."""
    found = [np.empty(0, dtype=object)]
    for tile, degrees in level.tiles_in(box):
        shapes = read_tile(layer, level, tile)
        found.append(moved_east(shapes, degrees) if degrees else shapes)
    return np.concatenate(found)


def moved_east(shapes: np.ndarray, degrees: float) -> np.ndarray:
    return shapely.transform(shapes, lambda points: points + np.array([degrees, 0]))


@lru_cache(maxsize=256)
def read_tile(layer: str, level: Level, tile: int) -> np.ndarray:
    """The polygons or lines of one tile. They are shared between threads: never prepare them."""
    path = layer_path(layer, level)
    tiles, offsets = _index(path)
    place = np.searchsorted(tiles, tile)
    if place == len(tiles) or tiles[place] != tile:
        return np.empty(0, dtype=object)
    with path.open("rb") as file:
        file.seek(offsets[place])
        return unpack(file.read(offsets[place + 1] - offsets[place]), level.steps_per_degree)


@cache
def _index(path: Path) -> tuple[np.ndarray, np.ndarray]:
    with path.open("rb") as file:
        count = int(np.fromfile(file, _INDEX, 1)[0])
        return np.fromfile(file, _INDEX, count), np.fromfile(file, _INDEX, count + 1)


def write_layer(path: Path, packed_tiles: Mapping[int, bytes]) -> None:
    tiles = sorted(packed_tiles)
    header_size = (2 * len(tiles) + 2) * _INDEX.itemsize
    offsets = np.cumsum([header_size, *(len(packed_tiles[tile]) for tile in tiles)])
    header = np.concatenate([[len(tiles)], tiles, offsets]).astype(_INDEX)
    path.write_bytes(header.tobytes() + b"".join(packed_tiles[tile] for tile in tiles))


def pack(shapes: np.ndarray) -> bytes:
    """Polygons, or lines, with whole-number coordinates, as compressed steps from each point to the next."""
    kind, points, offsets = shapely.to_ragged_array(shapes)
    sizes = [np.diff(starts) for starts in offsets]
    if kind == shapely.GeometryType.POLYGON:
        points = np.delete(points, offsets[0][1:] - 1, axis=0)  # A ring's last point repeats its first.
        sizes[0] -= 1
    steps = np.diff(points.astype(np.int64), axis=0, prepend=0).ravel()
    # 0, −1, 1, −2 become 0, 1, 2, 3, so that small steps stay small in either direction.
    unsigned_steps = np.where(steps < 0, -2 * steps - 1, 2 * steps)
    ring_counts = sizes[1] if len(sizes) > 1 else np.empty(0, int)
    numbers = np.concatenate([[len(sizes[0]), len(ring_counts)], sizes[0], ring_counts, unsigned_steps])
    # Nearly all numbers fit in a byte. The others follow at the end, with like bytes together.
    small = np.minimum(numbers, _LARGE).astype(np.uint8)
    large = numbers[numbers >= _LARGE].astype(_INDEX).view(np.uint8).reshape(-1, _INDEX.itemsize).T
    content = np.array(len(small), _INDEX).tobytes() + small.tobytes() + large.tobytes()
    return lzma.compress(content, lzma.FORMAT_RAW, filters=_COMPRESSION)


def unpack(packed: bytes, steps_per_degree: int) -> np.ndarray:
    """The shapes given to `pack`, in degrees."""
    content = np.frombuffer(lzma.decompress(packed, lzma.FORMAT_RAW, filters=_COMPRESSION), np.uint8)
    count, content = np.split(content, [_INDEX.itemsize])
    small, large = np.split(content, count.view(_INDEX))
    numbers = small.astype(np.int64)
    numbers[small == _LARGE] = large.reshape(_INDEX.itemsize, -1).T.ravel().view(_INDEX)
    point_counts, ring_counts, unsigned_steps = np.split(numbers[2:], np.cumsum(numbers[:2]))
    steps = np.where(unsigned_steps % 2, -(unsigned_steps + 1), unsigned_steps) // 2
    points = np.cumsum(steps.reshape(-1, 2), axis=0) / steps_per_degree
    if len(ring_counts) == 0:
        return shapely.linestrings(points, indices=_owners(point_counts))
    rings = shapely.linearrings(points, indices=_owners(point_counts))
    return shapely.polygons(rings, indices=_owners(ring_counts))


def _owners(counts: np.ndarray) -> np.ndarray:
    return np.repeat(np.arange(len(counts)), counts)
