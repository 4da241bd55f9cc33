"""Results as CF NetCDF: how their values are stored, and how those too large for memory get there."""

import math
from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import xarray as xr

from thermoscape.io.datetimes import are_dates
from thermoscape.io.outputs.cf import auxiliary_coordinates, finished, is_gridded
from thermoscape.io.streaming import Block, Stream
from thermoscape.runtime.netcdf import NETCDF_LOCK, save_netcdf
from thermoscape.spatial.sites import Grid
from thermoscape.stations.units import MULTIDAY

SLAB_BYTES = 2**27
"""Putting time first copies a grid, which may be on disk for its size. Larger ones are copied this much at a time."""
_CHUNK_VALUES = 2**16
"""A quarter of a megabyte: large enough to write quickly, small enough that one series or map is quick to read."""
_YEAR_STEPS = 366


@dataclass(frozen=True)
class _Slab:
    """Values, and where in a variable of the file they go."""

    variable: str
    index: tuple[int | slice, ...]
    values: np.ndarray


def write_netcdf(result: xr.Dataset | Stream, path: Path) -> None:
    """xarray writes what fits in memory, and the rest is added to its file slab by slab."""
    if isinstance(result, Stream):
        _write_stream(result, path)
        return
    content = as_stored(result)
    large = [str(name) for name, array in content.data_vars.items() if _is_large_grid(array)]
    save_netcdf(content.drop_vars(large), path)
    if large:
        _append(path, {name: content.variables[name] for name in large}, None, _grid_slabs(content[large]))


def _write_stream(stream: Stream, path: Path) -> None:
    outline = as_stored(stream.outline())
    blocks = stream.blocks()
    first = next(blocks)
    chunks = _stream_chunks(stream, first)
    slabs = _stream_slabs(stream, chain(iter([first]), blocks))
    del first  # Only the iterator holds it now, and lets go once it is written.
    save_netcdf(outline.drop_vars(stream.variables), path)
    _append(path, {name: outline.variables[name] for name in stream.variables}, chunks, slabs)


def as_stored(result: xr.Dataset) -> xr.Dataset:
    """`finished`, in CF 1.8's types, with coordinates listed, and no fill value where nothing can be missing."""
    result = finished(result)
    listed = auxiliary_coordinates(result)
    # xarray's own global list keeps bounds and the grid mapping from being loaded as data.
    unlisted = [
        str(name)
        for name in result.coords
        if name not in result.dims and not any(name in names for names in listed.values())
    ]
    stored = result.reset_coords()
    for name, variable in stored.variables.items():
        variable.attrs = _with_short_integers(variable.attrs)
        variable.encoding = _encoding(name, variable)
        if name in result.coords and not variable.isnull().any():
            variable.encoding["_FillValue"] = None
        if name in MULTIDAY:
            variable.encoding["zlib"] = True  # Nearly all of it is missing.
        if listed.get(name):
            variable.attrs["coordinates"] = " ".join(listed[name])
    for variable in stored.variables.values():
        if "bounds" in variable.attrs and variable.dtype.kind == "M":
            stored.variables[variable.attrs["bounds"]].encoding = dict(variable.encoding)
    stored.attrs = _with_short_integers(result.attrs) | ({"coordinates": " ".join(unlisted)} if unlisted else {})
    return stored


def _encoding(name: Hashable, variable: xr.Variable) -> dict[str, Any]:
    kind = variable.dtype.kind
    if kind == "M":
        unit = "days" if are_dates(variable.to_numpy()) else "seconds"
        return {"dtype": "float64", "units": f"{unit} since 1970-01-01", "calendar": "proleptic_gregorian"}
    if _is_axis_of_labels(name, variable):
        # To CF, a variable on just the dimension of its name holds ordered numbers. Labels are rows of characters.
        return {"dtype": "S1", "char_dim_name": f"{name}_characters"}
    if kind == "m":
        return {"dtype": "float64", "units": "seconds"}
    if kind == "u" or (kind == "i" and variable.dtype.itemsize > 4):
        return {"dtype": "int32" if _fits_int32(variable.to_numpy()) else "float64"}
    return {}


def _is_axis_of_labels(name: Hashable, variable: xr.Variable) -> bool:
    is_axis = variable.dims == (name,) and variable.size > 0
    return is_axis and variable.dtype.kind in "UO" and isinstance(variable.to_numpy()[0], str)


def _fits_int32(values: np.ndarray) -> bool:
    limits = np.iinfo(np.int32)
    return bool(limits.min <= values.min(initial=0) and values.max(initial=0) <= limits.max)


def _with_short_integers(attrs: Mapping[Any, Any]) -> dict[Any, Any]:
    def short(value: Any) -> Any:
        array = np.asarray(value)
        return array.astype(np.int32)[()] if array.dtype == np.int64 and _fits_int32(array) else value

    return {key: short(value) for key, value in attrs.items()}


def _append(
    path: Path, variables: Mapping[str, xr.Variable], chunks: Mapping[Any, int] | None, slabs: Iterable[_Slab]
) -> None:
    """The lock is free while a slab is computed."""
    with NETCDF_LOCK:
        file = netCDF4.Dataset(path, "a")
    try:
        with NETCDF_LOCK:
            for name, variable in variables.items():
                _create(file, name, variable, chunks)
        for slab in slabs:
            with NETCDF_LOCK:
                file[slab.variable][slab.index] = slab.values
    finally:
        with NETCDF_LOCK:
            file.close()


def _create(file: netCDF4.Dataset, name: str, variable: xr.Variable, chunks: Mapping[Any, int] | None) -> None:
    """Without its values. `chunks` has the greatest length of a chunk along some dimensions."""
    sizes = {str(dim): size for dim, size in variable.sizes.items()}
    for dim, size in sizes.items():
        if dim not in file.dimensions:
            file.createDimension(dim, size)
    chunk_shape = [_even_part(size, chunks.get(dim, size)) for dim, size in sizes.items()] if chunks else None
    # With a fill value, xarray would read flags back as floats.
    fill = np.nan if variable.dtype.kind == "f" else None
    created = file.createVariable(name, variable.dtype, tuple(sizes), chunksizes=chunk_shape, fill_value=fill)
    created.setncatts(variable.attrs)


def _even_part(size: int, longest: int) -> int:
    """The length of the fewest equal chunks. A last one that is nearly empty would take its full room in the file."""
    return math.ceil(size / math.ceil(size / longest))


def _is_large_grid(array: xr.DataArray) -> bool:
    is_stack_of_maps = is_gridded(array) and array.ndim > 2
    return is_stack_of_maps and array.dtype.kind == "f" and array.nbytes > SLAB_BYTES


def _grid_slabs(grids: xr.Dataset) -> Iterator[_Slab]:
    """Bands of latitude, at all times."""
    for name, array in grids.data_vars.items():
        *outer, times, rows, columns = array.shape
        rows_at_once = max(1, SLAB_BYTES // (times * columns * array.dtype.itemsize))
        for member in np.ndindex(*outer):
            for start in range(0, rows, rows_at_once):
                index = (*member, slice(None), slice(start, start + rows_at_once))
                yield _Slab(str(name), index, array.variable[index].to_numpy())


def _stream_chunks(stream: Stream, block: Block) -> dict[str, int]:
    """Chunks no longer than a block or a year, since one that several blocks share is rewritten for each."""
    if isinstance(stream.sites, Grid):
        return {"member": 1, "lat": 1, "time": _YEAR_STEPS}
    steps = int(np.clip(len(stream.times[block.times]), _YEAR_STEPS, _CHUNK_VALUES))
    stations = min(len(stream.sites.ids[block.sites]), _CHUNK_VALUES // steps)
    return {"member": 1, "station": stations, "time": steps}


def _stream_slabs(stream: Stream, blocks: Iterable[Block]) -> Iterator[_Slab]:
    for block in blocks:
        for name, values in block.values.items():
            members = () if name in stream.single else (block.members,)
            if not isinstance(stream.sites, Grid):
                yield _Slab(name, (*members, block.sites, block.times), values.swapaxes(-1, -2))
                continue
            start, stop, _ = block.sites.indices(len(stream.sites))
            done = 0
            for rows, columns in _rectangles(start, stop, width=len(stream.sites.lon_axis)):
                height = rows.stop - rows.start
                width = columns.stop - columns.start
                cells = values[..., done : done + height * width].reshape(*values.shape[:-1], height, width)
                yield _Slab(name, (*members, block.times, rows, columns), cells)
                done += height * width


def _rectangles(start: int, stop: int, width: int) -> Iterator[tuple[slice, slice]]:
    """The rows and columns of a run of cells: the rest of its first row, all whole rows, and the start of its last."""
    while start < stop:
        row, column = divmod(start, width)
        columns = min(width - column, stop - start)
        rows = (stop - start) // width if columns == width else 1
        yield slice(row, row + rows), slice(column, column + columns)
        start += rows * columns
