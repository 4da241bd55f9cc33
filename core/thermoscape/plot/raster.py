"""Pixels that are regular in the map's plane, and fields resampled onto them.

A grid that is regular in longitude and latitude is not regular on the map: stretched onto the map's bounds, it would
be misplaced by kilometres. So each pixel takes the field's value at its own longitude and latitude.
"""

from functools import lru_cache
from typing import Any

import numpy as np
import shapely
import xarray as xr
from scipy import ndimage, sparse

from thermoscape.plot.projection import Extent, Plane
from thermoscape.stations.model import wrap_longitude

_GRIDS_KEPT = 4
"""For which the weights are remembered: a page has a draft and a sharp grid, and seldom more."""
_LEAST_KNOWN_SHARE = 0.5
"""Of a pixel's weight that must lie on cells with a value. A field then ends at its cells' edges."""


class Raster:
    """Rows run from the bottom of the map to its top. `lon`, `lat` and `on_globe` are on (row, column)."""

    def __init__(self, plane: Plane, extent: Extent, pixels: int) -> None:
        self.extent = extent
        side = np.sqrt(extent.width * extent.height / pixels)
        columns, rows = (max(int(np.ceil(length / side)), 2) for length in (extent.width, extent.height))
        self.x = extent.left + (np.arange(columns) + 0.5) * extent.width / columns
        self.y = extent.bottom + (np.arange(rows) + 0.5) * extent.height / rows
        self.lon, self.lat = plane.positions_on(self.x, self.y)
        self.on_globe = np.isfinite(self.lon)
        self.pixel_km = (self.x[1] - self.x[0]) * plane.km_per_unit
        self._weights = lru_cache(maxsize=_GRIDS_KEPT)(self._bilinear_weights)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_weights"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _weights=lru_cache(maxsize=_GRIDS_KEPT)(self._bilinear_weights))

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.y), len(self.x)

    def resample(self, field: xr.DataArray) -> np.ndarray:
        """Bilinearly, from ascending ``lat`` and ``lon``. NaN beyond the field's cells, and where it is missing."""
        weights = self._weights(tuple(field["lon"].to_numpy()), tuple(field["lat"].to_numpy()))
        values = field.transpose("lat", "lon").to_numpy().astype(np.float32).ravel()
        known = np.isfinite(values)
        share = weights @ known.astype(np.float32)
        total = weights @ np.where(known, values, 0)
        return (total / np.where(share >= _LEAST_KNOWN_SHARE, share, np.nan)).reshape(self.shape)

    def touching(self, shape: shapely.Geometry, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """The pixels on or beside a shape in the plane, or beside any of the points (x, y)."""
        shapely.prepare(shape)
        inside = shapely.contains_xy(shape, *np.meshgrid(self.x, self.y))
        # An islet can lie between the pixels' centres.
        points = np.vstack([shapely.get_coordinates(shape), np.column_stack([x, y])])
        extent = self.extent
        bounds = [(extent.bottom, extent.top), (extent.left, extent.right)]
        holds_point = np.histogram2d(points[:, 1], points[:, 0], self.shape, bounds)[0] > 0
        return ndimage.binary_dilation(inside | holds_point, np.ones((3, 3)))

    def _bilinear_weights(self, lon_axis: tuple[float, ...], lat_axis: tuple[float, ...]) -> sparse.csr_array:
        """A row for each pixel, and a column for each of the field's cells."""
        column = _fractional_index(wrap_longitude(self.lon.ravel(), (lon_axis[0] + lon_axis[-1]) / 2), lon_axis)
        row = _fractional_index(self.lat.ravel(), lat_axis)
        pixel = np.flatnonzero(np.isfinite(column + row))
        column = column[pixel]
        row = row[pixel]
        rightward = column % 1
        upward = row % 1
        cells = []
        weights = []
        for near_row, row_weight in ((np.floor(row), 1 - upward), (np.ceil(row), upward)):
            for near_column, column_weight in ((np.floor(column), 1 - rightward), (np.ceil(column), rightward)):
                cells.append(near_row * len(lon_axis) + near_column)
                weights.append(row_weight * column_weight)
        where = (np.tile(pixel, 4).astype(np.int32), np.concatenate(cells).astype(np.int32))
        shape = (self.lon.size, len(lon_axis) * len(lat_axis))
        return sparse.csr_array((np.concatenate(weights).astype(np.float32), where), shape)


def cell_edges(centres: np.ndarray | tuple[float, ...]) -> tuple[float, float]:
    """The outer edges of the first and the last cell."""
    return centres[0] - (centres[1] - centres[0]) / 2, centres[-1] + (centres[-1] - centres[-2]) / 2


def _fractional_index(values: np.ndarray, centres: tuple[float, ...]) -> np.ndarray:
    first, last = cell_edges(centres)
    index = np.interp(values, centres, np.arange(len(centres)))
    return np.where((values >= first) & (values <= last), index, np.nan)
