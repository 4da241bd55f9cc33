"""Heights on a file's own grid of pixels, and their values at any longitude and latitude."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from scipy.ndimage import map_coordinates

from thermoscape.spatial.distance import arc_of_chord, cartesian_km
from thermoscape.stations.model import wrap_longitude

if TYPE_CHECKING:
    from pyproj import Transformer

WindowReader = Callable[[slice, slice], np.ndarray]
"""Gives a range of rows and columns in the file's own unit, with NaN for declared gaps."""

_TILE_PIXELS = 1_024
"""The side of the window that is in memory at one time."""
_POSSIBLE_HEIGHT_M = (-11_100, 9_000)
"""From the deepest trench to the highest summit. Anything else is a marker of missing data."""
_UNDECLARED_GAPS = (-9999, -32767, -32768, 32767)
"""The usual markers of missing data, which files often do not declare."""
_REACH_PIXELS = 0.5 + 1e-3
"""Beyond the outer pixels' centres: half a pixel, and the rounding of coordinates in single precision."""
_LEAST_PRESENT = 0.5
"""Beside a gap, the pixels that have data share the weight, as long as they hold this much of it."""


class Block(NamedTuple):
    """How many pixels are averaged into one."""

    rows: int = 1
    columns: int = 1


@dataclass(frozen=True)
class Samples:
    """Heights in m, NaN where there is no data. They come in two parts, so that a sea bed can be left out."""

    above_sea: np.ndarray
    below_sea: np.ndarray


@dataclass(frozen=True, eq=False)
class Raster(ABC):
    """Where a file's pixels lie. It holds no open file, so threads can share it and it can be pickled."""

    path: Path
    crs: str
    """As well-known text."""
    shape: tuple[int, int]
    """Rows and columns."""
    metres_per_unit: float | None
    """None if the file declares no unit of height."""

    @abstractmethod
    def pixel_at(self, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Row and column, which are whole at pixels' centres, of positions in the file's own coordinates."""

    @abstractmethod
    def position_of(self, row: np.ndarray, column: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The inverse of `pixel_at`."""

    @abstractmethod
    def opened(self) -> AbstractContextManager[WindowReader]:
        """The file, open for reading."""

    def lon_lat_of(self, row: Any, column: Any) -> tuple[np.ndarray, np.ndarray]:
        """Infinite where the pixel is not on the Earth."""
        x, y = self.position_of(np.asarray(row, dtype=float), np.asarray(column, dtype=float))
        return _from_lon_lat(self.crs).transform(x, y, direction="INVERSE")

    @property
    def pixel_km(self) -> np.ndarray:
        """The distances between rows and between columns, at the middle pixel."""
        row, column = (np.array(self.shape) - 1) / 2
        middle, *neighbours = cartesian_km(*self.lon_lat_of([row, row + 0.5, row], [column, column, column + 0.5]))
        return 2 * arc_of_chord(np.linalg.norm(neighbours - middle, axis=1))

    @property
    def is_mapped_in_feet(self) -> bool:
        target = _from_lon_lat(self.crs).target_crs
        return target is not None and "foot" in target.axis_info[0].unit_name

    def sample(self, lon: np.ndarray, lat: np.ndarray, block: Block) -> Samples:
        """Interpolate bilinearly among the means of blocks of pixels, reading a tile at a time."""
        row, column = self._locate(lon, lat)
        with self.opened() as read:
            parts = self._interpolate(read, row, column, block)
            if self._circles_the_earth():
                last = self.shape[1] - 1
                seam = np.flatnonzero((column < 0) | (column > last))
                west = self._interpolate(read, row[seam], np.full(len(seam), last), block)
                east = self._interpolate(read, row[seam], np.full(len(seam), 0), block)
                blend = west + (column[seam] % 1) * (east - west)
                parts[:, seam] = np.where(np.isnan(blend), parts[:, seam], blend)
        return Samples(*parts)

    def _locate(self, lon: np.ndarray, lat: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The fractional row and column of each point."""
        transformer = _from_lon_lat(self.crs)
        x, y = transformer.transform(wrap_longitude(lon), lat)
        # Points that the projection cannot reach come back infinite.
        x = np.where(np.isfinite(x), x, np.nan)
        y = np.where(np.isfinite(y), y, np.nan)
        if self._is_in_degrees():
            middle_x, _ = self.position_of(*((np.array(self.shape) - 1) / 2))
            x = wrap_longitude(x, float(middle_x))
        return self.pixel_at(x, y)

    def _is_in_degrees(self) -> bool:
        target = _from_lon_lat(self.crs).target_crs
        return target is not None and target.is_geographic

    def _circles_the_earth(self) -> bool:
        edges, _ = self.position_of(np.zeros(2), np.array([-0.5, self.shape[1] - 0.5]))
        half_pixel_degrees = 180 / self.shape[1]
        return self._is_in_degrees() and bool(abs(np.ptp(edges) - 360) < half_pixel_degrees)

    def _interpolate(self, read: WindowReader, row: np.ndarray, column: np.ndarray, block: Block) -> np.ndarray:
        """The two parts of `Samples`, as rows."""
        parts = np.full((2, len(row)), np.nan)
        for points in self._by_tile(row, column):
            rows = _window(row[points], block.rows, self.shape[0])
            columns = _window(column[points], block.columns, self.shape[1])
            layers = _block_means(self._in_metres(read(rows, columns)), block)
            where = [
                _among_blocks(row[points], rows, block.rows),
                _among_blocks(column[points], columns, block.columns),
            ]
            present, *sums = (map_coordinates(layer, where, output=float, order=1, mode="nearest") for layer in layers)
            parts[:, points] = sums / np.where(present >= _LEAST_PRESENT, present, np.nan)
        return parts

    def _by_tile(self, row: np.ndarray, column: np.ndarray) -> Iterator[np.ndarray]:
        """The indices of the points in each tile that has any."""
        height, width = self.shape
        inside = np.flatnonzero(_is_within(row, height) & _is_within(column, width))
        tile = row[inside].astype(int) // _TILE_PIXELS * width + column[inside].astype(int) // _TILE_PIXELS
        order = np.argsort(tile, kind="stable")
        if len(inside):
            yield from np.split(inside[order], np.flatnonzero(np.diff(tile[order])) + 1)

    def _in_metres(self, values: np.ndarray) -> np.ndarray:
        metres = values * (self.metres_per_unit or 1.0)
        lowest, highest = _POSSIBLE_HEIGHT_M
        return np.where((metres >= lowest) & (metres <= highest), metres, np.nan)


def unpacked(stored: np.ndarray, gaps: Any, scale: float, offset: float) -> np.ndarray:
    """The numbers that `stored` stands for, with NaN at `gaps` and at the usual markers of missing data."""
    is_packed = (scale, offset) != (1, 0)
    missing = gaps if is_packed else gaps | np.isin(stored, _UNDECLARED_GAPS)
    return np.where(missing, np.nan, stored.astype(float)) * scale + offset


@lru_cache(16)
def _from_lon_lat(crs: str) -> "Transformer":
    from pyproj import Transformer

    return Transformer.from_crs("EPSG:4326", crs, always_xy=True)


def _is_within(indices: np.ndarray, size: int) -> np.ndarray:
    return (indices >= -_REACH_PIXELS) & (indices <= size - 1 + _REACH_PIXELS)


def _window(indices: np.ndarray, block: int, size: int) -> slice:
    """The whole blocks whose centres enclose these indices."""
    in_blocks = (indices - (block - 1) / 2) / block
    first = max(int(np.floor(in_blocks.min())), 0)
    last = max(int(np.ceil(in_blocks.max())), 0)
    return slice(first * block, min((last + 1) * block, size))


def _among_blocks(indices: np.ndarray, window: slice, block: int) -> np.ndarray:
    """Pixel indices as indices of the window's blocks, of which the last may be short."""
    starts = np.arange(window.start, window.stop, block)
    centres = (starts + np.minimum(starts + block, window.stop) - 1) / 2
    return np.interp(indices, centres, np.arange(len(centres)))


def _block_means(metres: np.ndarray, block: Block) -> list[np.ndarray]:
    """The share of pixels with data, and the mean heights above and below sea level, with gaps counted as 0."""
    layers = [np.isfinite(metres).astype(float), np.fmax(metres, 0), np.fmin(metres, 0)]
    if block == Block():
        return layers
    rows = np.arange(0, metres.shape[0], block.rows)
    columns = np.arange(0, metres.shape[1], block.columns)
    pixels = np.outer(np.diff(rows, append=metres.shape[0]), np.diff(columns, append=metres.shape[1]))
    return [np.add.reduceat(np.add.reduceat(layer, columns, axis=1), rows, axis=0) / pixels for layer in layers]
