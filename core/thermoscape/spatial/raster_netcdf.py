"""Heights in a NetCDF file."""

import re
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
from thermoscape.spatial.raster_units import metres_per, plain_degrees

_HEIGHT_STANDARD_NAMES = re.compile(r"surface_(altitude|geopotential)|height_above_.*|altitude|geopotential(_height)?")
_HEIGHT_NAMES = re.compile(r"(?i)elev.*|alt(itude)?|height|hgt.*|oro.*|topo.*|terrain|dem|dtm|hsurf|z|band1")
_X_NAMES = re.compile(r"(?i)x|r?lon(gitude)?|(grid_|projection_)(longitude|x_coordinate)|degrees?_?e(ast)?|easting|e")
_Y_NAMES = re.compile(r"(?i)y|r?lat(itude)?|(grid_|projection_)(latitude|y_coordinate)|degrees?_?n(orth)?|northing|n")
_SAME_UNIT = 1e-5
"""The two kinds of foot differ by 2 in a million, and the coordinate system says which is meant."""


@dataclass(frozen=True, eq=False)
class NetCdf(Raster):
    variable: str
    """The name of the heights."""
    x_dimension: str
    y_dimension: str
    x: np.ndarray
    y: np.ndarray
    """Both are the pixels' centres, in the unit of the coordinate system."""

    @classmethod
    def of(cls, path: Path) -> "NetCdf":
        with _netcdf_dataset(path) as file, NETCDF_LOCK:
            height = _height_variable(file)
            x_axis, y_axis = _axes(file, height)
            x = np.ma.filled(x_axis[:].astype(float), np.nan)
            y = np.ma.filled(y_axis[:].astype(float), np.nan)
            crs = _declared_crs(file, height)
            if crs is None:
                _refuse_if_rotated(x_axis)
                crs = plain_degrees(x, y, _attribute(x_axis, "units"))
            if crs.is_geographic:
                x = np.unwrap(x, period=360)
            else:
                to_crs_unit = _to_unit_of(crs, _attribute(x_axis, "units"))
                x *= to_crs_unit
                y *= to_crs_unit
            _require_order(x_axis.name, x)
            _require_order(y_axis.name, y)
            return cls(
                path,
                crs.to_2d().to_wkt(),
                shape=(len(y), len(x)),
                metres_per_unit=metres_per(_attribute(height, "units")),
                variable=height.name,
                x_dimension=x_axis.dimensions[0],
                y_dimension=y_axis.dimensions[0],
                x=x,
                y=y,
            )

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


def _refuse_if_rotated(x_axis: Any) -> None:
    if _attribute(x_axis, "standard_name") == "grid_longitude" or x_axis.name == "rlon":
        raise InputError("its grid is rotated, but no grid_mapping says where the pole is")


def _to_unit_of(crs: Any, unit: str) -> float:
    """The factor from a coordinate's declared `unit` to its projected system's."""
    metres = metres_per(unit)
    if metres is None:
        return 1.0
    factor = metres / crs.axis_info[0].unit_conversion_factor
    return factor if abs(factor - 1) > _SAME_UNIT else 1.0


def _require_order(name: str, centres: np.ndarray) -> None:
    steps = np.diff(centres)
    if not ((steps > 0).all() or (steps < 0).all()):
        raise InputError(f"its coordinate {name} is not in order")


def _is_grid(variable: Any) -> bool:
    long_dimensions = sum(size > 1 for size in variable.shape)
    is_numeric = np.dtype(variable.dtype).kind in "fiu"
    is_bounds = re.search(r"(?i)(bnds|bounds)$", variable.name)
    return long_dimensions >= 2 and is_numeric and not is_bounds


def _height_variable(file: Any) -> Any:
    grids = list(filter(_is_grid, file.variables.values()))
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

    x_axis = find(_X_NAMES)
    y_axis = find(_Y_NAMES)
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


def _linear(at: np.ndarray, known: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Interpolate along an axis that rises or falls, and carry on for one step beyond each end."""
    known = np.pad(known, 1, "reflect", reflect_type="odd")
    values = np.pad(values, 1, "reflect", reflect_type="odd")
    rising = slice(None, None, 1 if known[0] < known[-1] else -1)
    return np.interp(at, known[rising], values[rising], left=np.nan, right=np.nan)
