"""Heights of the ground, from the bundled terrain or from a user's own file."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import Notes
from thermoscape.spatial.bundled_terrain import bundled_elevation
from thermoscape.spatial.coast import is_inland
from thermoscape.spatial.distance import KM_PER_DEGREE
from thermoscape.spatial.raster import Block, Raster
from thermoscape.spatial.raster_files import METRES_PER_FOOT, open_raster

TerrainSource: TypeAlias = "Terrain | str | os.PathLike[str] | None"

BUNDLED = "the bundled terrain"
_LOWEST_LAND_M = -435
"""The shore of the Dead Sea."""
_COAST_ERROR_KM = 0.5
_POINTS_ACROSS_CELL = (4, 12)
"""A fine grid's cells hold little relief and are many, so they get the fewest; a coarse grid's get the most."""
_POINTS_AT_ONCE = 800_000
_LARGEST_BLOCK_PIXELS = 256
_PROBES_ACROSS = 5
_TELLING_HEIGHT_M = 100
"""Below this, the bundled terrain is too rough to tell a file's unit by."""
_PLAUSIBLE_RATIO = 2.2
"""A small file of a deep valley or a lone peak may differ from 9 km cells by a factor of two or so."""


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
        A local GeoTIFF or NetCDF file in any coordinate system, with heights in m, km, feet or geopotential.

    Examples
    --------
    >>> Terrain().elevation(-40, 30)
    array([0.])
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
                self._raster = _checked(open_raster(self.path), self.notes)
                status = self.path.stat()
            self._identity = (self.path.resolve(), status.st_size, status.st_mtime_ns)

    @staticmethod
    def of(source: TerrainSource) -> "Terrain":
        """A terrain as it is, the file at a path, or the bundled terrain for None."""
        return source if isinstance(source, Terrain) else Terrain(source)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Terrain) and self._identity == other._identity

    def __hash__(self) -> int:
        return hash(self._identity)

    def __repr__(self) -> str:
        return "Terrain()" if self.path is None else f"Terrain({str(self.path)!r})"

    def elevation(self, lon: Any, lat: Any) -> np.ndarray:
        """Height in m at each longitude and latitude, interpolated bilinearly."""
        return self.at_points(lon, lat).elevation

    def covers(self, lon: Any, lat: Any) -> np.ndarray:
        """Whether the file has data at each place. The bundled terrain covers the world."""
        return self.at_points(lon, lat).covered

    def at_points(self, lon: Any, lat: Any) -> Ground:
        """`elevation` and `covers` from one reading."""
        lon, lat = np.broadcast_arrays(*(np.atleast_1d(np.asarray(values, dtype=float)) for values in (lon, lat)))
        return self._look_up(lon, lat, Block())

    def over_cells(self, lon: np.ndarray, lat: np.ndarray, width: float, height: float) -> Ground:
        """The mean heights of cells with these centres, and this `width` and `height` in degrees.

        The bundled terrain is already smooth, and is taken at the centres.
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
            cells.covered[part] = points.covered.mean(axis=1) >= 0.5
        return cells

    def _look_up(self, lon: np.ndarray, lat: np.ndarray, block: Block) -> Ground:
        if self._raster is None:
            return Ground(bundled_elevation(lon, lat), np.ones(lon.shape, dtype=bool))
        with self._naming_errors():
            samples = self._raster.sample(lon.ravel(), lat.ravel(), block)
        height, depth = samples.above_sea.reshape(lon.shape), samples.below_sea.reshape(lon.shape)
        covered = np.isfinite(height)
        if (low := depth < 0).any():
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
    """Height of the ground in m, interpolated bilinearly, by default in the bundled terrain. The sea is at 0."""
    return Terrain.of(terrain).elevation(lon, lat)


def _checked(raster: Raster, notes: Notes) -> Raster:
    """Compare a few pixels with the bundled terrain, to catch undeclared feet and numbers that are not heights."""
    rows, columns = ((np.arange(_PROBES_ACROSS) + 0.5) / _PROBES_ACROSS * size for size in raster.shape)
    row, column = (index.ravel().astype(int) for index in np.meshgrid(rows, columns))
    with raster.opened() as read:
        stored = np.array([read(slice(i, i + 1), slice(j, j + 1)).item() for i, j in zip(row, column, strict=True)])
    lon, lat = raster.lon_lat_of(row, column)
    on_earth = np.isfinite(lon) & (np.abs(lat) <= 90)
    if not (on_earth.any() and (raster.pixel_km > 0).all()):
        raise InputError("its coordinates do not fit its coordinate system")
    stored, expected = stored[on_earth], bundled_elevation(lon[on_earth], lat[on_earth])
    telling = (stored >= 0) & (expected > _TELLING_HEIGHT_M)
    name, is_undeclared = raster.path.name, raster.metres_per_unit is None
    if telling.sum() < _PROBES_ACROSS:
        if is_undeclared and raster.is_mapped_in_feet:
            notes.add(f"{name} is mapped in feet but declares no unit of height: read as metres. Declare it if not.")
        return raster
    ratios = stored[telling] * (raster.metres_per_unit or 1) / expected[telling]
    low, typical, high = np.quantile(ratios, [0.25, 0.5, 0.75])
    fits_feet = low * METRES_PER_FOOT > 0.8 and high * METRES_PER_FOOT < 1.25
    if is_undeclared and fits_feet:
        notes.add(f"{name} declares no unit, and its heights are {typical:.1f} times {BUNDLED}'s: read as feet.")
        return replace(raster, metres_per_unit=METRES_PER_FOOT)
    if not 1 / _PLAUSIBLE_RATIO < typical < _PLAUSIBLE_RATIO:
        notes.add(f"The heights in {name} are {typical:.2g} times {BUNDLED}'s. Check its unit and coordinate system.")
    return raster
