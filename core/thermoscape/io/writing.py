"""Writing results to NetCDF, CSV, Parquet or GeoTIFF, so that a file is either complete or untouched."""

import os
import shutil
from pathlib import Path

import pandas as pd
import xarray as xr

from thermoscape.io.outputs.geotiff import write_geotiff
from thermoscape.io.outputs.netcdf import write_netcdf
from thermoscape.io.outputs.tables import to_csv, write_csv, write_parquet
from thermoscape.io.outputs.targets import GEOTIFF_SUFFIXES, SUFFIXES, check_target, replacing
from thermoscape.io.provenance import provenance
from thermoscape.io.streaming import Stream
from thermoscape.runtime.errors import InputError

__all__ = ["SUFFIXES", "check_target", "provenance", "replacing", "to_csv", "write"]

_WRITERS = {
    ".nc": write_netcdf,
    ".csv": write_csv,
    ".parquet": write_parquet,
    **dict.fromkeys(GEOTIFF_SUFFIXES, write_geotiff),
}


def write(result: xr.Dataset | pd.DataFrame | Stream, path: str | os.PathLike[str]) -> None:
    """Write a result to a file, which is either complete afterwards or untouched.

    A NetCDF file gets what the CF conventions ask for beyond the result's own attributes, and has its grids on
    (…, time, lat, lon). The result itself is not changed. :doc:`/formats` says what each kind of file holds.

    Parameters
    ----------
    result
        Station data, any method's result, or a table. A `Stream` is computed as it is written.
    path
        Its ending chooses the format: ``.nc``, ``.csv``, ``.parquet`` or, for a grid, ``.tif``.

    Examples
    --------
    >>> from thermoscape.io import read, write
    >>> write(read("example:new-york-hourly").sel(time="2013-07-04"), "fourth.nc")
    >>> read("fourth.nc")["temperature"].shape
    (3, 24)
    """
    target = check_target(path)
    if isinstance(result, pd.DataFrame):
        result = result.to_xarray()
    if isinstance(result, Stream):
        _check_room(target, result.nbytes)
    with replacing(target) as temporary:
        _WRITERS[target.suffix.lower()](result, temporary)


def _check_room(target: Path, size: int) -> None:
    free = shutil.disk_usage(target.parent).free
    if size > free:
        raise InputError(f"{target} would take {size / 1e9:,.1f} GB, but only {free / 1e9:,.1f} GB are free.")
