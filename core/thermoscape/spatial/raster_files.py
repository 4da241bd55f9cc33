"""Opening a GeoTIFF or NetCDF file of heights.

Files may be uploads, so each format has one reader, which looks at that one local file and at nothing that it names.
"""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from thermoscape.runtime.errors import InputError
from thermoscape.runtime.netcdf import NETCDF_LOCK
from thermoscape.runtime.notes import listing
from thermoscape.spatial.raster import Raster, WindowReader, unpacked

METRES_PER_FOOT = 0.3048
_STANDARD_GRAVITY = 9.80665
_METRES_PER_UNIT = {
    r"(m|gpm|met(er|re)s?)(a\.?m?\.?s\.?l\.?|m?sl|above.*)?": 1.0,
    r"km|kilomet(er|re)s?": 1000.0,
    r"dm|decimet(er|re)s?": 0.1,
    r"cm|centimet(er|re)s?": 0.01,
    r"(us|international)?(survey)?(ft|foot|feet)(us)?": METRES_PER_FOOT,
    r"m2(s-2|/s2)|m²(s⁻²|/s²)|j(kg-1|/kg)": 1 / _STANDARD_GRAVITY,
}
_NO_UNIT = ("", "1", "unknown", "unspecified", "none")
_TIFF_SIGNATURES = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_NETCDF_SIGNATURES = (b"CDF", b"\x89HDF")
_GDAL_CACHE_BYTES = 256 * 2**20

_HEIGHT_STANDARD_NAMES = re.compile(r"surface_(altitude|geopotential)|height_above_.*|altitude|geopotential(_height)?")
_HEIGHT_NAMES = re.compile(r"(?i)elev.*|alt(itude)?|height|hgt.*|oro.*|topo.*|terrain|dem|dtm|hsurf|z|band1")
_X_NAMES = re.compile(r"(?i)x|r?lon(gitude)?|(grid_|projection_)(longitude|x_coordinate)|degrees?_?e(ast)?|easting|e")
_Y_NAMES = re.compile(r"(?i)y|r?lat(itude)?|(grid_|projection_)(latitude|y_coordinate)|degrees?_?n(orth)?|northing|n")


def open_raster(path: Path) -> Raster:
    """Recognise the format by content. The messages of errors follow the file's name."""
    if not path.is_file():
        raise InputError("there is no such file on this computer")
    with path.open("rb") as file:
        signature = file.read(4)
    if signature.startswith(_TIFF_SIGNATURES):
        return _GeoTiff.of(path)
    if signature.startswith(_NETCDF_SIGNATURES):
        return _NetCdf.of(path)
    raise InputError("it is neither GeoTIFF nor NetCDF. Convert it, as with gdal_translate")


@dataclass(frozen=True, eq=False)
class _GeoTiff(Raster):
    transform: Any
    """The affine map from column and row to position. GDAL anchors it at a corner, also if pixels are points."""

    @classmethod
    def of(cls, path: Path) -> "_GeoTiff":
        from pyproj import CRS
        from rasterio.errors import NotGeoreferencedWarning

        with warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning), _gdal_dataset(path) as file:
            bands = [kind for kind in file.colorinterp if kind.name != "alpha"]
            if len(bands) != 1:
                raise InputError(f"it has {len(bands)} bands, as a picture does; heights have one")
            if file.transform.is_identity or file.transform.is_degenerate:
                raise InputError("it does not say where its pixels lie. Export it as a GeoTIFF")
            crs = CRS(file.crs.to_wkt()) if file.crs else _plain_degrees(file.bounds[::2], file.bounds[1::2])
            vertical = [axis.unit_name for axis in crs.axis_info if axis.direction == "up"]
            unit = file.units[0] or file.tags(1).get("units") or "".join(vertical)
            return cls(path, crs.to_2d().to_wkt(), file.shape, _metres_per(unit), file.transform)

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


@dataclass(frozen=True, eq=False)
class _NetCdf(Raster):
    variable: str
    x_dimension: str
    y_dimension: str
    x: np.ndarray
    y: np.ndarray

    @classmethod
    def of(cls, path: Path) -> "_NetCdf":
        with _netcdf_dataset(path) as file, NETCDF_LOCK:
            height = _height_variable(file)
            x_axis, y_axis = _axes(file, height)
            x, y = (np.ma.filled(axis[:].astype(float), np.nan) for axis in (x_axis, y_axis))
            crs = _declared_crs(file, height)
            if crs is None:
                if _attribute(x_axis, "standard_name") == "grid_longitude" or x_axis.name == "rlon":
                    raise InputError("its grid is rotated, but no grid_mapping says where the pole is")
                crs = _plain_degrees(x, y, _attribute(x_axis, "units"))
            if crs.is_geographic:
                x = np.unwrap(x, period=360)
            elif metres := _metres_per(_attribute(x_axis, "units")):
                to_crs_unit = metres / crs.axis_info[0].unit_conversion_factor
                # The two kinds of foot differ by 2 in a million, and the system says which is meant.
                if abs(to_crs_unit - 1) > 1e-5:
                    x, y = x * to_crs_unit, y * to_crs_unit
            for axis, steps in ((x_axis, np.diff(x)), (y_axis, np.diff(y))):
                if not ((steps > 0).all() or (steps < 0).all()):
                    raise InputError(f"its coordinate {axis.name} is not in order")
            unit = _metres_per(_attribute(height, "units"))
            dimensions = x_axis.dimensions[0], y_axis.dimensions[0]
            return cls(path, crs.to_2d().to_wkt(), (len(y), len(x)), unit, height.name, *dimensions, x, y)

    def pixel_at(self, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return _linear(y, self.y, np.arange(len(self.y))), _linear(x, self.x, np.arange(len(self.x)))

    def position_of(self, row: np.ndarray, column: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return _linear(column, np.arange(len(self.x)), self.x), _linear(row, np.arange(len(self.y)), self.y)

    @contextmanager
    def opened(self) -> Iterator[WindowReader]:
        with _netcdf_dataset(self.path) as file:

            def read(rows: slice, columns: slice) -> np.ndarray:
                window = {self.y_dimension: rows, self.x_dimension: columns}
                with NETCDF_LOCK:
                    height = file[self.variable]
                    dimensions = height.dimensions
                    values = np.ma.asarray(height[tuple(window.get(name, 0) for name in dimensions)])
                if dimensions.index(self.x_dimension) < dimensions.index(self.y_dimension):
                    values = values.T
                return unpacked(values.data, values.mask, 1, 0)

            yield read


@contextmanager
def _netcdf_dataset(path: Path) -> Iterator[Any]:
    import netCDF4

    with NETCDF_LOCK:
        file = netCDF4.Dataset(path)
    try:
        yield file
    finally:
        with NETCDF_LOCK:
            file.close()


def _attribute(holder: Any, name: str) -> str:
    return str(holder.getncattr(name)) if name in holder.ncattrs() else ""


def _height_variable(file: Any) -> Any:
    grids = [
        variable
        for variable in file.variables.values()
        if sum(size > 1 for size in variable.shape) >= 2
        and np.dtype(variable.dtype).kind in "fiu"
        and not re.search(r"(?i)(bnds|bounds)$", variable.name)
    ]
    by_standard_name = [one for one in grids if _HEIGHT_STANDARD_NAMES.fullmatch(_attribute(one, "standard_name"))]
    by_name = [one for one in grids if _HEIGHT_NAMES.fullmatch(one.name)]
    named_elevation = [one for one in grids if one.name == "elevation"]
    for candidates in (named_elevation, by_standard_name, by_name, grids):
        if len(candidates) == 1:
            return candidates[0]
    if not grids:
        raise InputError("it holds no grid of numbers")
    raise InputError(f"any of {listing(one.name for one in grids)} might be the height. Name that one elevation")


def _axes(file: Any, height: Any) -> tuple[Any, Any]:
    """The coordinate variables along x and y."""
    long_dimensions = [name for name, size in zip(height.dimensions, height.shape, strict=True) if size > 1]
    if len(long_dimensions) > 2:
        raise InputError(f"{height.name} varies along {listing(long_dimensions)}. Keep one time or level of it")
    coordinates = [one for one in file.variables.values() if one.ndim == 1 and one.dimensions[0] in long_dimensions]
    # A dimension's own coordinate comes before any other along it.
    coordinates.sort(key=lambda one: one.name not in long_dimensions)

    def find(pattern: re.Pattern[str]) -> Any:
        for one in coordinates:
            labels = [one.name, *(_attribute(one, key) for key in ("axis", "standard_name", "units"))]
            if any(map(pattern.fullmatch, labels)):
                return one
        return None

    x_axis, y_axis = find(_X_NAMES), find(_Y_NAMES)
    if x_axis is None or y_axis is None or x_axis.dimensions == y_axis.dimensions:
        raise InputError(
            f"{height.name} is on {listing(long_dimensions)}, which have no coordinates of longitude and latitude, "
            "or of x and y. A curvilinear grid must be resampled first, as with gdalwarp"
        )
    return x_axis, y_axis


def _declared_crs(file: Any, height: Any) -> Any:
    from pyproj import CRS

    # The attribute's long form is "mapping: x y".
    names = [_attribute(height, "grid_mapping").partition(":")[0], "crs", "spatial_ref"]
    for mapping in (file[name] for name in names if name in file.variables):
        if {"crs_wkt", "spatial_ref", "grid_mapping_name"} & set(mapping.ncattrs()):
            # As a plain CRS: the subclasses that pyproj builds from parameters cannot drop a vertical axis.
            return CRS(CRS.from_cf(mapping.__dict__).to_wkt())
    return None


def _plain_degrees(x: Any, y: Any, unit: str = "") -> Any:
    """Longitude and latitude, for a file that names no system and can be in no other."""
    from pyproj import CRS

    # A global grid's outer pixels are centred on the poles, so its edges lie a little beyond them.
    in_range = np.abs(x).max() <= 362 and np.abs(y).max() <= 92
    if not in_range or not (unit.lower() in _NO_UNIT or unit.lower().startswith("deg")):
        raise InputError(
            "it names no coordinate system, and its coordinates are not degrees. Assign one, as with "
            "gdal_translate -a_srs"
        )
    return CRS("EPSG:4326")


def _metres_per(unit: str) -> float | None:
    compact = re.sub(r"[\s_*^()]", "", unit.lower())
    if compact in _NO_UNIT:
        return None
    for pattern, metres in _METRES_PER_UNIT.items():
        if re.fullmatch(pattern, compact):
            return metres
    raise InputError(f"its unit {unit!r} is not m, km, feet or geopotential (m2 s-2)")


def _linear(at: np.ndarray, known: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Interpolate along an axis that rises or falls, and carry on for one step beyond each end."""
    known, values = (np.pad(axis, 1, "reflect", reflect_type="odd") for axis in (known, values))
    rising = slice(None, None, 1 if known[0] < known[-1] else -1)
    return np.interp(at, known[rising], values[rising], left=np.nan, right=np.nan)
