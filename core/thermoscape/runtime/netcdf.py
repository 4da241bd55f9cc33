"""The one door to the NetCDF library, whose C code is not safe to enter from two threads."""

import threading
from pathlib import Path
from typing import Any

import xarray as xr

NETCDF_LOCK = threading.RLock()


def load_netcdf(path: Path, **options: Any) -> xr.Dataset:
    with NETCDF_LOCK:
        return xr.load_dataset(path, engine="netcdf4", decode_timedelta=False, **options)


def save_netcdf(dataset: xr.Dataset, path: Path, **options: Any) -> None:
    with NETCDF_LOCK:
        dataset.to_netcdf(path, engine="netcdf4", **options)
