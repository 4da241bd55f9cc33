"""Writing results to NetCDF or CSV, so that a file is either complete or untouched."""

import glob
import json
import os
import secrets
import shutil
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import pandas as pd
import xarray as xr

from thermoscape._netcdf import NETCDF_LOCK, save_netcdf
from thermoscape._version import __version__
from thermoscape.errors import InputError, ThermoscapeError
from thermoscape.io.streaming import Block, Stream
from thermoscape.io.tables.cells import as_literal
from thermoscape.spatial.sites import Grid
from thermoscape.stations.model import inherited_attrs, is_synthetic

SUFFIXES = (".nc", ".csv")
ABANDONED_AFTER_SECONDS = 3600
_CSV_ROWS_AT_ONCE = 500_000


def provenance(
    title: str, source_attrs: Mapping[Any, Any], settings: Mapping[str, Any], seed: int | None = None
) -> dict[str, Any]:
    """The attributes that say how a result was made."""
    attrs = {
        "title": title,
        "Conventions": "CF-1.8",
        "thermoscape_version": __version__,
        "input": "dataset in memory",
    }
    attrs |= inherited_attrs(source_attrs) | {"settings": json.dumps(dict(settings))}
    if attrs.get("synthetic") == "true":
        attrs["title"] += " (from synthetic data)"
    # NetCDF integers end at 2⁶³; seeds do not.
    return attrs if seed is None else {**attrs, "seed": int(seed) if seed < 2**63 else str(seed)}


def check_target(path: str | os.PathLike[str], suffixes: tuple[str, ...] = SUFFIXES) -> Path:
    """Find out before the work, rather than after it, that its result cannot be written."""
    target = Path(path).expanduser()
    if target.suffix.lower() not in suffixes:
        raise InputError(f"The output {target} must end in {' or '.join(suffixes)}.")
    if not target.parent.is_dir():
        raise InputError(f"Cannot write {target}: the folder {target.parent} does not exist.")
    if target.is_dir() or not os.access(target.parent, os.W_OK):
        raise InputError(f"Cannot write {target}: it is a folder, or its folder is read-only.")
    return target


@contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """A temporary name to write to, which becomes `target` only if all goes well."""
    stem = f".{target.name[:100]}."
    _remove_abandoned(target.parent.glob(f"{glob.escape(stem)}{'[0-9a-f]' * 8}.part"))
    temporary = target.with_name(f"{stem}{secrets.token_hex(4)}.part")
    try:
        yield temporary
        temporary.replace(target)
    except (OSError, RuntimeError) as error:
        raise ThermoscapeError(
            f"Cannot write {target}: {getattr(error, 'strerror', None) or error}. Is the disk full?"
        ) from error
    finally:
        temporary.unlink(missing_ok=True)


def _remove_abandoned(parts: Iterable[Path]) -> None:
    """What a killed writer left."""
    with suppress(OSError):
        for part in parts:
            if time.time() - part.stat().st_mtime > ABANDONED_AFTER_SECONDS:
                part.unlink()


def write(result: xr.Dataset | pd.DataFrame | Stream, path: str | os.PathLike[str]) -> None:
    """Write to ``.nc`` or ``.csv``. A `Stream` is computed as it is written."""
    target = check_target(path)
    result = result.to_xarray() if isinstance(result, pd.DataFrame) else result
    if isinstance(result, Stream) and result.nbytes > (free := shutil.disk_usage(target.parent).free):
        raise InputError(f"{target} would take {result.nbytes / 1e9:,.1f} GB, but only {free / 1e9:,.1f} GB are free.")
    with replacing(target) as temporary:
        if target.suffix.lower() == ".csv":
            parts = _stream_parts(result) if isinstance(result, Stream) else _table_parts(result)
            with temporary.open("w", encoding="utf-8", newline="") as file:
                for number, part in enumerate(parts):
                    _as_frame(part).to_csv(
                        file,
                        index=False,
                        header=number == 0,
                        date_format=_date_format(part if isinstance(result, Stream) else result),
                        lineterminator="\n",
                    )
        elif isinstance(result, Stream):
            _stream_to_netcdf(result, temporary)
        else:
            save_netcdf(result.drop_encoding(), temporary)


def to_csv(result: xr.Dataset) -> str:
    """A long table, with a row for each combination of the dimensions. Names cannot act as formulas."""
    return _as_frame(result).to_csv(index=False, date_format=_date_format(result), lineterminator="\n")


def _date_format(result: xr.Dataset) -> str:
    times = [v.to_numpy() for v in result.variables.values() if v.dtype.kind == "M"]
    by_date = all(((t == t.astype("datetime64[D]")) | np.isnat(t)).all() for t in times)
    return "%Y-%m-%d" if by_date else "%Y-%m-%dT%H:%M:%SZ"


def _as_frame(result: xr.Dataset) -> pd.DataFrame:
    widest = max(result.data_vars.values(), key=lambda array: array.ndim).dims
    order = [*widest, *(dim for dim in result.dims if dim not in widest)]
    frame = result.to_dataframe(order).reset_index()
    frame = frame[[*order, *(name for name in result.coords if name not in order), *result.data_vars]]
    # A table's row numbers say nothing.
    frame = frame.drop(columns="index") if order == ["index"] else frame
    for name in frame.select_dtypes(["str", "object"]):
        frame[name] = frame[name].map({text: as_literal(str(text)) for text in frame[name].dropna().unique()})
    return frame.assign(synthetic="true") if is_synthetic(result) else frame


def _table_parts(result: xr.Dataset) -> Iterator[xr.Dataset]:
    """Cut along the first dimension, so that a large result's table is never whole in memory."""
    widest = max(result.data_vars.values(), key=lambda array: array.ndim)
    if not widest.size or not widest.ndim:
        yield result
        return
    size = max(1, _CSV_ROWS_AT_ONCE * len(widest) // widest.size)
    indexed = result.assign_coords({widest.dims[0]: result[widest.dims[0]]})
    for start in range(0, len(widest), size):
        yield indexed.isel({widest.dims[0]: slice(start, start + size)})


def _stream_parts(stream: Stream) -> Iterator[xr.Dataset]:
    members = np.arange(stream.members)
    for block in stream.blocks():
        times = stream.times[block.times]
        size = max(1, _CSV_ROWS_AT_ONCE // (len(times) * len(members[block.members])))
        for rows, sites in stream.sites[block.sites].chunks(size):
            variables = {
                name: (("member", "station", "time"), values[..., rows].swapaxes(1, 2))
                for name, values in block.values.items()
            }
            yield xr.Dataset(variables, {"member": members[block.members], "time": times, **sites.coords}, stream.attrs)


def _stream_to_netcdf(stream: Stream, path: Path) -> None:
    skeleton = stream.skeleton()
    auxiliary = [str(name) for name in skeleton.coords if name not in skeleton.dims]
    save_netcdf(skeleton.reset_coords(auxiliary), path)
    chunks = {
        "member": 1,
        "lat": 1,
        "station": 1,
        "time": min(len(stream.times), 366 if isinstance(stream.sites, Grid) else 50_000),
    }
    with NETCDF_LOCK:
        file = netCDF4.Dataset(path, "a")
    try:
        with NETCDF_LOCK:
            for name, attrs in stream.variables.items():
                sizes = [chunks.get(dim, skeleton.sizes[dim]) for dim in stream.dims]
                variable = file.createVariable(name, "f4", stream.dims, chunksizes=sizes, fill_value=np.nan)
                variable.setncatts({**attrs, "coordinates": " ".join(auxiliary)})
        for block in stream.blocks():
            with NETCDF_LOCK:
                _write_block(file, block, stream)
    finally:
        with NETCDF_LOCK:
            file.close()


def _write_block(file: netCDF4.Dataset, block: Block, stream: Stream) -> None:
    for name, values in block.values.items():
        if not isinstance(stream.sites, Grid):
            file[name][block.members, block.sites, block.times] = values.swapaxes(1, 2)
            continue
        width, start, stop = len(stream.sites.lon_axis), block.sites.start, block.sites.stop
        for row in range(start // width, (stop - 1) // width + 1):
            first, last = max(start, row * width), min(stop, (row + 1) * width)
            columns = slice(first - row * width, last - row * width)
            file[name][block.members, block.times, row, columns] = values[..., first - start : last - start]
