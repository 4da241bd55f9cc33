"""Loading a NetCDF file, with a clear error for one that is damaged or too large."""

from pathlib import Path
from typing import Any

import xarray as xr

from thermoscape.io.files import InputFile
from thermoscape.io.netcdf.hdf5 import require_self_contained
from thermoscape.io.netcdf.times import with_plain_time_units
from thermoscape.io.providers import arm
from thermoscape.runtime.errors import InputError
from thermoscape.runtime.netcdf import NETCDF_LOCK, load_netcdf
from thermoscape.stations.model import MOST_VALUES

_TIMES = xr.coders.CFDatetimeCoder(time_unit="s")
_UNREADABLE = (OSError, RuntimeError, ValueError, KeyError, AttributeError, OverflowError)


def load_checked(path: Path) -> xr.Dataset:
    """The whole file, or an error that says why not."""
    try:
        return load_netcdf(path, decode_times=_TIMES)
    except FileNotFoundError:
        raise InputError(f"There is no file {path}.") from None
    except _UNREADABLE as error:
        raise InputError(f"{path.name} cannot be read as NetCDF; it may be damaged or cut short ({error}).") from None


def load_record(file: InputFile) -> xr.Dataset:
    """All but the members beside an estimate. Times are decoded, unless the file is ARM's."""
    if isinstance(file.content, bytes) and file.content.startswith(b"\x89HDF"):
        require_self_contained(file.content)
    options: dict[str, Any] = {"engine": "netcdf4", "decode_timedelta": False, "create_default_indexes": False}
    try:
        with NETCDF_LOCK, xr.open_dataset(file.content, decode_times=False, **options) as lazy:
            raw = lazy.drop_vars([key for key in lazy if str(key).endswith("_members")])
            _check_size(raw)
            raw = raw.load()
            if arm.matches(raw):
                return raw
            return xr.decode_cf(with_plain_time_units(raw), decode_times=_TIMES, decode_timedelta=False).load()
    except InputError:
        raise
    except _UNREADABLE as error:
        raise InputError(f"it cannot be read as NetCDF; it may be damaged or cut short ({error}).") from None


def _check_size(lazy: xr.Dataset) -> None:
    """A small file can declare vast arrays."""
    sizes = [variable.size for variable in lazy.variables.values()]
    if max(sizes, default=0) > MOST_VALUES or sum(sizes) > 4 * MOST_VALUES:
        raise InputError(f"it has more than the {MOST_VALUES:,} values that a variable can hold. Use a part of it.")
