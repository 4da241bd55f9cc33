"""Heights of the ground, from the bundled terrain or from a user's own file."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import Notes
from thermoscape.spatial.bundled_terrain import BUNDLED, bundled_elevation
from thermoscape.spatial.coast import is_inland
from thermoscape.spatial.distance import KM_PER_DEGREE
from thermoscape.spatial.raster import Block, Raster
from thermoscape.spatial.raster_checks import checked
from thermoscape.spatial.raster_files import open_raster

TerrainSource: TypeAlias = "Terrain | str | os.PathLike[str] | None"

_LOWEST_LAND_M = -435
"""The shore of the Dead Sea."""
_COAST_ERROR_KM = 0.5
"""By how much the bundled coast may be out."""
_POINTS_ACROSS_CELL = (4, 12)
"""A fine grid's cells hold little relief and are many, so they get the fewest; a coarse grid's get the most."""
_POINTS_AT_ONCE = 800_000
_LARGEST_BLOCK_PIXELS = 256
"""Across a block. These two bound the memory."""
_LEAST_COVERED = 0.5
"""The share of a cell's points that a file must have, to count as covering it."""


@dataclass(frozen=True)
class Ground:
    """What a terrain gives for some places."""

    elevation: np.ndarray
    """In m."""
    covered: np.ndarray
    """False where the user's file has nothing, and the height is the bundled terrain's."""


class Terrain:
    """The bundled terrain, or a file of heights that falls back on it.

    Only the parts of a file that are asked for are read. The sea is at 0, whatever the file says of its bed.
    Terrains are equal if they are the same file, unchanged. They can be shared among threads, and pickled.

    Parameters
    ----------
    path
        A local GeoTIFF or NetCDF file in any coordinate system, with heights in m, km, feet or geopotential. By
        default the bundled terrain is used, whose cells are 4 km across in the contiguous US and 9 km elsewhere. It
        misses narrow valleys and summits.

    Examples
    --------
    Denver, and the middle of the Atlantic:

    >>> from thermoscape.spatial import Terrain
    >>> Terrain().elevation([-104.99, -40], [39.74, 30]).round(-2)
    array([1600.,    0.])
    """

    def __init__(self, path: str | os.PathLike[str] | None = None) -> None:
        self.path = None if path is None else Path(path).expanduser().absolute()
        self.name = BUNDLED if self.path is None else self.path.name
        self.notes = Notes()
        """What was guessed, or looks wrong, about the file."""
        self._raster: Raster | None = None
        self._identity: tuple[object, ...] = ()
        if self.path is not None:
            with self._naming_errors():
                self._raster = checked(open_raster(self.path), self.notes)
                status = self.path.stat()
            self._identity = (self.path.resolve(), status.st_size, status.st_mtime_ns)

    @staticmethod
    def of(source: TerrainSource) -> "Terrain":
        """The terrain that a ``terrain`` argument stands for.

        Parameters
        ----------
        source
            A `Terrain`, the path of a file of heights, or None for the bundled terrain.

        Returns
        -------
        Terrain
            The same object, if it was one.
        """
        return source if isinstance(source, Terrain) else Terrain(source)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Terrain) and self._identity == other._identity

    def __hash__(self) -> int:
        return hash(self._identity)

    def __repr__(self) -> str:
        return "Terrain()" if self.path is None else f"Terrain({str(self.path)!r})"

    def elevation(self, lon: Any, lat: Any) -> np.ndarray:
        """The height of the ground, interpolated bilinearly.

        Parameters
        ----------
        lon, lat
            In degrees east and north. They are broadcast against each other.

        Returns
        -------
        numpy.ndarray
            In m at each point.
        """
        return self.at_points(lon, lat).elevation

    def covers(self, lon: Any, lat: Any) -> np.ndarray:
        """Whether the file has data. The bundled terrain covers the world.

        Parameters
        ----------
        lon, lat
            In degrees east and north.

        Returns
        -------
        numpy.ndarray
            True or False at each point.
        """
        return self.at_points(lon, lat).covered

    def at_points(self, lon: Any, lat: Any) -> Ground:
        """`elevation` and `covers` from one reading.

        Parameters
        ----------
        lon, lat
            In degrees east and north.

        Returns
        -------
        Ground
            The arrays ``elevation``, in m, and ``covered``.
        """
        lon, lat = np.broadcast_arrays(*(np.atleast_1d(np.asarray(values, dtype=float)) for values in (lon, lat)))
        return self._look_up(lon, lat, Block())

    def over_cells(self, lon: np.ndarray, lat: np.ndarray, width: float, height: float) -> Ground:
        """The mean heights of a grid's cells. The bundled terrain is already smooth, and is taken at the centres.

        Parameters
        ----------
        lon, lat
            The centres in degrees, as flat arrays.
        width, height
            Of a cell, in degrees of longitude and of latitude.

        Returns
        -------
        Ground
            The arrays ``elevation``, in m, and ``covered``, which is True where the file has half of a cell or more.
        """
        if self._raster is None:
            return self.at_points(lon, lat)
        pixels_across = height * KM_PER_DEGREE / self._raster.pixel_km
        affordable = np.clip(np.sqrt(_POINTS_AT_ONCE / len(lon)), *_POINTS_ACROSS_CELL)
        points_across = int(np.clip(round(pixels_across.max()), 1, affordable))
        # Each point stands for a block of pixels, so that together they take in the whole cell.
        block = Block(*np.clip(np.round(pixels_across / points_across), 1, _LARGEST_BLOCK_PIXELS).astype(int))
        steps = (np.arange(points_across) + 0.5) / points_across - 0.5
        east, north = (offsets.ravel() for offsets in np.meshgrid(steps * width, steps * height))
        cells = Ground(np.empty(len(lon)), np.empty(len(lon), dtype=bool))
        cells_at_once = _POINTS_AT_ONCE // points_across**2
        for start in range(0, len(lon), cells_at_once):
            part = slice(start, start + cells_at_once)
            points = self._look_up(lon[part, None] + east, lat[part, None] + north, block)
            cells.elevation[part] = points.elevation.mean(axis=1)
            cells.covered[part] = points.covered.mean(axis=1) >= _LEAST_COVERED
        return cells

    def _look_up(self, lon: np.ndarray, lat: np.ndarray, block: Block) -> Ground:
        if self._raster is None:
            return Ground(bundled_elevation(lon, lat), np.ones(lon.shape, dtype=bool))
        with self._naming_errors():
            samples = self._raster.sample(lon.ravel(), lat.ravel(), block)
        height = samples.above_sea.reshape(lon.shape)
        depth = samples.below_sea.reshape(lon.shape)
        covered = np.isfinite(height)
        low = depth < 0
        if low.any():
            # Near the coast, a depth may have come from a neighbouring pixel of sea.
            margin_km = _COAST_ERROR_KM + float(np.hypot(*(self._raster.pixel_km * block)))
            inland = is_inland(lon[low], lat[low], margin_km)
            height[low] += np.where(inland, np.maximum(depth[low], _LOWEST_LAND_M), 0)
        if not covered.all():
            height[~covered] = bundled_elevation(lon[~covered], lat[~covered])
        return Ground(height, covered)

    @contextmanager
    def _naming_errors(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise InputError(f"The terrain {self.name} cannot be used: {error}.") from None
        except (OSError, RuntimeError, ValueError) as error:
            cause = str(getattr(error, "strerror", None) or error.__cause__ or error).rstrip(".")
            cause = cause.replace(str(self.path), self.name)
            raise InputError(f"The terrain {self.name} cannot be read, and may be damaged: {cause}.") from None


def terrain_elevation(lon: Any, lat: Any, terrain: TerrainSource = None) -> np.ndarray:
    """The height of the ground, interpolated bilinearly. The sea is at 0.

    Parameters
    ----------
    lon, lat
        In degrees east and north.
    terrain
        A `Terrain`, the path of a file of heights, or by default the bundled terrain.

    Returns
    -------
    numpy.ndarray
        In m at each point.

    Examples
    --------
    >>> from thermoscape.spatial import terrain_elevation
    >>> terrain_elevation(-104.99, 39.74).round(-2)  # Denver
    array([1600.])
    """
    return Terrain.of(terrain).elevation(lon, lat)
