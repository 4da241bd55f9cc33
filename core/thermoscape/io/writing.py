"""Writing results to NetCDF, CSV, Parquet or GeoTIFF, so that a file is either complete or untouched."""

import json
import os
import shutil
from collections.abc import Mapping
from typing import Any

import pandas as pd
import xarray as xr

from thermoscape._version import __version__
from thermoscape.io.outputs.cf import CONVENTIONS
from thermoscape.io.outputs.geotiff import write_geotiff
from thermoscape.io.outputs.netcdf import write_netcdf
from thermoscape.io.outputs.tables import to_csv, write_csv, write_parquet
from thermoscape.io.outputs.targets import GEOTIFF_SUFFIXES, SUFFIXES, check_target, replacing
from thermoscape.io.streaming import Stream
from thermoscape.runtime.errors import InputError
from thermoscape.stations.model import inherited_attrs

__all__ = ["SUFFIXES", "check_target", "provenance", "replacing", "to_csv", "write"]

_WRITERS = {
    ".nc": write_netcdf,
    ".csv": write_csv,
    ".parquet": write_parquet,
    **dict.fromkeys(GEOTIFF_SUFFIXES, write_geotiff),
}


def provenance(
    title: str, source_attrs: Mapping[Any, Any], settings: Mapping[str, Any], seed: int | None = None
) -> dict[str, Any]:
    """The attributes that say how a result was made."""
    attrs = {
        "title": title,
        "Conventions": CONVENTIONS,
        "thermoscape_version": __version__,
        "input": "dataset in memory",
    }
    attrs |= inherited_attrs(source_attrs) | {"settings": json.dumps(dict(settings))}
    if attrs.get("synthetic") == "true":
        attrs["title"] += " (from synthetic data)"
    # NetCDF integers end at 2⁶³; seeds do not.
    return attrs if seed is None else {**attrs, "seed": int(seed) if seed < 2**63 else str(seed)}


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
