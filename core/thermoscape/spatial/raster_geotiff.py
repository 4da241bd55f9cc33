"""Heights in a GeoTIFF file."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from thermoscape.runtime.errors import InputError
from thermoscape.spatial.raster import Raster, WindowReader, unpacked
from thermoscape.spatial.raster_units import metres_per, plain_degrees

_GDAL_CACHE_BYTES = 256 * 2**20
"""By default GDAL would keep up to a twentieth of the computer's memory."""


@dataclass(frozen=True, eq=False)
class GeoTiff(Raster):
    transform: Any
    """The affine map from column and row to position. GDAL anchors it at a corner, also if pixels are points."""

    @classmethod
    def of(cls, path: Path) -> "GeoTiff":
        from pyproj import CRS
        from rasterio.errors import NotGeoreferencedWarning

        with warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning), _gdal_dataset(path) as file:
            bands = [kind for kind in file.colorinterp if kind.name != "alpha"]
            if len(bands) != 1:
                raise InputError(f"it has {len(bands)} bands, as a picture does; heights have one")
            if file.transform.is_identity or file.transform.is_degenerate:
                raise InputError("it does not say where its pixels lie. Export it as a GeoTIFF")
            crs = CRS(file.crs.to_wkt()) if file.crs else plain_degrees(file.bounds[::2], file.bounds[1::2])
            vertical = [axis.unit_name for axis in crs.axis_info if axis.direction == "up"]
            unit = file.units[0] or file.tags(1).get("units") or "".join(vertical)
            return cls(path, crs.to_2d().to_wkt(), file.shape, metres_per(unit), file.transform)

    def pixel_at(self, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        column, row = _mapped(~self.transform, x, y)
        return row - 0.5, column - 0.5

    def position_of(self, row: np.ndarray, column: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return _mapped(self.transform, column + 0.5, row + 0.5)

    @contextmanager
    def opened(self) -> Iterator[WindowReader]:
        with _gdal_dataset(self.path) as file:

            def read(rows: slice, columns: slice) -> np.ndarray:
                # Never at a lower resolution, for which GDAL would open any overview file that this one names.
                stored = file.read(1, window=((rows.start, rows.stop), (columns.start, columns.stop)), masked=True)
                return unpacked(stored.data, stored.mask, file.scales[0], file.offsets[0])

            yield read


def _mapped(affine: Any, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return affine.a * x + affine.b * y + affine.c, affine.d * x + affine.e * y + affine.f


@contextmanager
def _gdal_dataset(path: Path) -> Iterator[Any]:
    import rasterio

    # Files beside it are hidden from GDAL, which would open a mask or overview in any format, a VRT included.
    with (
        rasterio.Env(GDAL_DISABLE_READDIR_ON_OPEN="EMPTY_DIR", GDAL_CACHEMAX=_GDAL_CACHE_BYTES),
        rasterio.open(path, driver="GTiff") as file,
    ):
        yield file
