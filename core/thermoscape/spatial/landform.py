"""How a place lies in the land around it: in a valley or on a ridge, inland or by the sea.

The surroundings come from the bundled terrain, and the place's height from the site itself. So a surveyed height or a
user's finer terrain shows a valley that the bundled cells miss, and stations and sites are always measured alike.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import ndimage

from thermoscape.spatial.bundled_terrain import bundled_elevation
from thermoscape.spatial.distance import KM_PER_DEGREE
from thermoscape.spatial.sites import Sites

COVARIATES = (
    "exposure_5_km",
    "exposure_15_km",
    "exposure_40_km",
    "above_floor_5_km",
    "above_floor_10_km",
    "above_floor_40_km",
    "sea_8_km",
    "sea_25_km",
    "sea_80_km",
    "near_coast",
    "rise_north_8_km",
    "rise_east_8_km",
    "rise_north_30_km",
    "rise_east_30_km",
)

_CELLS_IN_DEGREE = 24
"""About 4.6 km, near the finest of the bundled terrain."""
_CELL_KM = KM_PER_DEGREE / _CELLS_IN_DEGREE
_TILE_DEGREES = 6
_MARGIN_KM = 200.0
"""The farthest that any covariate looks."""
_MARGIN_CELLS = int(np.ceil(_MARGIN_KM / _CELL_KM)) + 1
_EXPOSURE_KM = (5.0, 15.0, 40.0)
_SEA_KM = (8.0, 25.0, 80.0)
_RISE_KM = (8.0, 30.0)
"""These three are the SDs of Gaussian blurs, one for each covariate of that name."""
_FLOOR_CELLS = (1, 2, 8)
"""How far the lowest ground is sought, for each ``above_floor``."""
_STEEP_M_PER_KM = 20.0
"""``rise`` levels off beyond this slope, at `_RISE_SIZE`."""
_RISE_SIZE = 0.4
_COAST_KM = 60.0
"""About as far as a sea breeze reaches."""
_POOL_DEPTH_M = np.array([200.0, 200.0, 500.0])
"""Cold air fills the lowest few hundred metres of a valley, and more of a wide basin. Higher up it is gone."""
_POOL_SIZE = np.array([0.3, 0.3, 0.5])
"""Where each ``above_floor`` levels off."""
_GREATEST_EXPOSURE_KM = 1.0
"""``exposure`` levels off beyond this height above or below the surroundings."""
_RUGGED_M = 300.0
"""The local relief beyond which `Landform.ruggedness` levels off."""
_LAYER_ENDS = np.cumsum([len(_EXPOSURE_KM), len(_FLOOR_CELLS), len(_SEA_KM) + 1, 2 * len(_RISE_KM)])
"""Where each kind of layer gives way to the next in `_layers`."""


@dataclass(frozen=True)
class Landform:
    """Terrain covariates of some sites. Each depends on the site's position and height alone.

    Examples
    --------
    >>> from thermoscape.spatial import Sites
    >>> from thermoscape.spatial.landform import Landform
    >>> landform = Landform.of(Sites([-124.2, -100.0], [41.75, 41.75]))
    >>> landform["near_coast"].round()
    array([1., 0.])
    """

    covariates: np.ndarray
    """On (site, `COVARIATES`), scaled so that a unit of any is worth a degree or two.

    ``exposure`` is height above the mean of the surroundings, negative in a hollow. ``above_floor`` is height above
    the lowest ground nearby. Both level off. ``sea`` is the share of the surroundings that is at sea level, and
    ``near_coast`` falls from 1 on the coast to 0 at 200 km inland. ``rise`` is the slope of the land as a whole, which
    tells the sunny side of a range from the shaded, and the windward from the lee.
    """
    ruggedness: np.ndarray
    """From 0 on a plain to 1 among mountains."""

    @classmethod
    def of(cls, sites: Sites) -> "Landform":
        around = _surroundings(sites.lon, sites.lat)
        mean_ground, floor, sea, gradient, relief = np.split(around, _LAYER_ENDS, axis=1)
        height = sites.elevation[:, None]
        exposure = np.tanh((height - mean_ground) / 1000 / _GREATEST_EXPOSURE_KM)
        above_floor = _POOL_SIZE * np.tanh((height - floor) / _POOL_DEPTH_M)
        rise = _RISE_SIZE * np.tanh(gradient / _STEEP_M_PER_KM)
        return cls(np.hstack([exposure, above_floor, sea, rise]), np.tanh(relief[:, 0] / _RUGGED_M))

    def __getitem__(self, name: str) -> np.ndarray:
        return self.covariates[:, COVARIATES.index(name)]


@dataclass(frozen=True)
class _Tile:
    """A fixed square of the globe, with a margin, in cells that are about as wide as they are tall."""

    south: int
    west: int

    @property
    def columns_in_degree(self) -> float:
        return _CELLS_IN_DEGREE * np.cos(np.radians(self.south + _TILE_DEGREES / 2))

    def cell_of(self, lon: np.ndarray, lat: np.ndarray) -> list[np.ndarray]:
        """Fractional rows and columns, not counting the margin."""
        return [(lat - self.south) * _CELLS_IN_DEGREE, (lon - self.west) * self.columns_in_degree]

    def ground(self) -> np.ndarray:
        """Heights in m on (row, column), with the margin."""

        def offsets(cells_in_degree: float) -> np.ndarray:
            last = np.ceil(_TILE_DEGREES * cells_in_degree) + _MARGIN_CELLS
            return np.arange(-_MARGIN_CELLS, last + 1) / cells_in_degree

        lat = np.clip(self.south + offsets(_CELLS_IN_DEGREE), -90, 90)
        lon = self.west + offsets(self.columns_in_degree)
        return bundled_elevation(lon, lat[:, None]).astype(np.float32)


def _surroundings(lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
    """The layers of `_layers`, interpolated, on (site, layer)."""
    rows = np.minimum(lat // _TILE_DEGREES, 90 // _TILE_DEGREES - 1)
    columns = lon // _TILE_DEGREES
    # As one complex number, a pair sorts far faster than as a row of an array.
    corners, tile_of_site = np.unique(_TILE_DEGREES * (rows + 1j * columns), return_inverse=True)
    result = np.empty((len(lon), len(COVARIATES) + 1))
    for index, corner in enumerate(corners):
        tile = _Tile(south=int(corner.real), west=int(corner.imag))
        inside = tile_of_site == index
        result[inside] = _bilinear(_layers(tile), *tile.cell_of(lon[inside], lat[inside]))
    return result


def _bilinear(layers: np.ndarray, row: np.ndarray, column: np.ndarray) -> np.ndarray:
    i = row.astype(int)
    j = column.astype(int)
    north = (row - i)[:, None]
    east = (column - j)[:, None]
    lower = layers[i, j] * (1 - east) + layers[i, j + 1] * east
    upper = layers[i + 1, j] * (1 - east) + layers[i + 1, j + 1] * east
    return lower * (1 - north) + upper * north


@lru_cache(96)
def _layers(tile: _Tile) -> np.ndarray:
    """Mean ground, valley floors, the sea, slopes and local relief, on (row, column, layer) without the margin."""
    ground = tile.ground()
    floors = [ndimage.minimum_filter(ground, 2 * cells + 1) for cells in _FLOOR_CELLS]
    relief = ndimage.maximum_filter(ground, 2 * _FLOOR_CELLS[1] + 1) - floors[1]
    layers = [
        *(_blurred(ground, km) for km in _EXPOSURE_KM),
        # Averaged, so that a floor does not step at the edge of the window.
        *(ndimage.uniform_filter(floor, 3) for floor in floors),
        *_sea_layers(ground == 0),
        *(slope for km in _RISE_KM for slope in np.gradient(_blurred(ground, km), _CELL_KM)),
        ndimage.uniform_filter(relief, 3),
    ]
    inner = slice(_MARGIN_CELLS, 1 - _MARGIN_CELLS)
    return np.stack([layer[inner, inner] for layer in layers], axis=-1, dtype=np.float32)


def _sea_layers(is_sea: np.ndarray) -> list[np.ndarray]:
    sea = is_sea.astype(np.float32)
    if is_sea.all() or not is_sea.any():
        return [sea] * (len(_SEA_KM) + 1)
    inland_km = ndimage.distance_transform_edt(~is_sea) * _CELL_KM
    at_margin = np.exp(-_MARGIN_KM / _COAST_KM)
    near_coast = np.maximum(np.exp(-inland_km / _COAST_KM) - at_margin, 0) / (1 - at_margin)
    return [*(_blurred(sea, km) for km in _SEA_KM), near_coast]


def _blurred(values: np.ndarray, km: float) -> np.ndarray:
    return ndimage.gaussian_filter(values, km / _CELL_KM, truncate=_MARGIN_KM / max(_SEA_KM))
