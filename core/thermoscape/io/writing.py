"""Writing results to NetCDF, CSV, Parquet or GeoTIFF, so that a file is either complete or untouched."""

import os
import shutil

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
    """Write to ``.nc``, ``.csv``, ``.parquet`` or, for a grid, ``.tif``. A `Stream` is computed as it is written.

    A NetCDF file gets what CF asks for beyond the result's own attributes, and has its grids on (…, time, lat, lon).
    The result itself is not changed.
    """
    target = check_target(path)
    result = result.to_xarray() if isinstance(result, pd.DataFrame) else result
    if isinstance(result, Stream) and result.nbytes > (free := shutil.disk_usage(target.parent).free):
        raise InputError(f"{target} would take {result.nbytes / 1e9:,.1f} GB, but only {free / 1e9:,.1f} GB are free.")
    with replacing(target) as temporary:
        _WRITERS[target.suffix.lower()](result, temporary)
