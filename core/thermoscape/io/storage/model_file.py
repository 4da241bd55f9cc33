"""Fitted models on disk: NetCDF that names its kind and its format version."""

import os
from pathlib import Path

import numpy as np
import xarray as xr

from thermoscape.io.netcdf.opening import load_checked
from thermoscape.io.outputs.netcdf import as_stored
from thermoscape.io.outputs.targets import check_target, replacing
from thermoscape.runtime.errors import InputError
from thermoscape.runtime.netcdf import save_netcdf

_WORTH_PACKING_BYTES = 2**14


def save_model(state: xr.Dataset, path: str | os.PathLike[str], kind: str, version: int, *, cf: bool = False) -> None:
    """`cf` is for a model that users keep: it is labelled and stored as results are. Otherwise nothing is added."""
    stored = as_stored(state) if cf else state.drop_encoding()
    # Checksums turn a damaged file into an error instead of wrong weather.
    for name, array in state.data_vars.items():
        is_numeric_array = array.ndim > 0 and array.size > 0 and array.dtype.kind in "fi"
        if is_numeric_array:
            stored.variables[name].encoding["fletcher32"] = True
            if not cf and array.nbytes > _WORTH_PACKING_BYTES:
                # Readings in double precision repeat whole, which shuffling their bytes would hide.
                stored.variables[name].encoding |= {"zlib": True, "complevel": 2, "shuffle": array.dtype != np.float64}
    with replacing(check_target(path, (".nc",))) as temporary:
        save_netcdf(stored.assign_attrs(model_kind=kind, format_version=np.int32(version)), temporary)


def load_model(path: str | os.PathLike[str], kind: str, newest_version: int, variables: tuple[str, ...]) -> xr.Dataset:
    state = load_checked(Path(path).expanduser())
    if state.attrs.get("model_kind") != kind:
        raise InputError(f"{path} is not a fitted {kind}. Fit one to station data first.")
    if state.attrs.get("format_version", 0) > newest_version:
        raise InputError(
            f"{path} has format version {state.attrs['format_version']}, and this release reads up to "
            f"{newest_version}. Upgrade Thermoscape."
        )
    if absent := [name for name in variables if name not in state]:
        raise InputError(f"{path} is incomplete: it lacks {', '.join(absent)}. Fit the model again.")
    return state
