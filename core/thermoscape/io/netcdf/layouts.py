"""CF's ways to lay out series at stations.

In the orthogonal layout all stations share their times. In the incomplete one each has its own row of times. In the
two ragged ones all readings lie along one dimension, with a count for each station or an index for each reading.
"""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from thermoscape.io.netcdf.variables import Keys
from thermoscape.runtime.errors import InputError

_NO_DIMENSION = "one station"


@dataclass(frozen=True)
class StationLayout:
    dim: Hashable
    """The stations' dimension, which a file of one station may lack."""
    count: int
    owner: np.ndarray | None = None
    """The station of each of the flattened times; None if all stations share their times."""

    def values_of(self, array: xr.DataArray, time: xr.DataArray) -> np.ndarray:
        """On (station, time) where the stations share their times, and otherwise flat, as the times are."""
        if array.dtype.kind not in "fiu":
            raise InputError(f"{array.name} must be numbers; got {array.dtype}.")
        array = array if array.dtype.kind == "f" else array.astype(float)
        if self.owner is not None:
            if set(array.dims) != set(time.dims):
                raise InputError(f"expected {array.name} on {time.dims}, as the times are.")
            return array.transpose(*time.dims).to_numpy().ravel().astype(float)
        if self.dim == _NO_DIMENSION:
            array = array.expand_dims([self.dim]).copy()
        if set(array.dims) != {self.dim, *time.dims}:
            raise InputError(f"expected {array.name} on ({self.dim}, {time.dims[0]}); found {array.dims}.")
        return np.require(array.transpose(self.dim, ...).to_numpy(), requirements="W")

    def coordinates(self, raw: xr.Dataset, keys: Keys, stem: str) -> dict[str, Any]:
        """On ``station``. Without ids, the stations go by their names, their numbers, or the file's `stem`."""
        others = [key for key in raw.coords if raw[key].dims == (self.dim,) and key not in (*keys.values(), self.dim)]
        sources = {str(key): key for key in others}
        sources |= {role: keys[role] for role in ("station", "lon", "lat", "elevation", "name") if role in keys}
        if "name" in keys:
            sources.setdefault("station", keys["name"])
        if self.dim in raw.dims:
            sources.setdefault("station", self.dim)
        coords = {name: self._per_station(raw[key]) for name, key in sources.items()}
        coords.setdefault("station", ("station", np.array([stem]), {}))
        return coords

    def _per_station(self, array: xr.DataArray) -> tuple[str, np.ndarray, dict[Any, Any]]:
        if array.size not in (1, self.count):
            raise InputError(f"{array.name} must have one value for each station; found the dimensions {array.dims}.")
        return "station", np.broadcast_to(array.to_numpy().ravel(), self.count), array.attrs


def layout_of(raw: xr.Dataset, keys: Keys, sample: xr.DataArray) -> StationLayout:
    """`sample` is one of the measured variables."""
    time = raw[keys["time"]]
    return _ragged(raw, time) or _incomplete(raw, keys, time) or _orthogonal(raw, keys, time, sample)


def _ragged(raw: xr.Dataset, time: xr.DataArray) -> StationLayout | None:
    for variable in raw.variables.values():
        counts_readings = (variable.attrs.get("sample_dimension"),) == time.dims
        if counts_readings:
            counts = np.nan_to_num(variable.to_numpy()).astype(int)
            if counts.min() < 0 or counts.sum() != time.size:
                raise InputError(f"its stations' counts add up to {counts.sum():,}, but it has {time.size:,} readings.")
            return StationLayout(variable.dims[0], len(counts), np.repeat(np.arange(len(counts)), counts))
        dim = variable.attrs.get("instance_dimension")
        indexes_readings = dim in raw.dims and variable.dims == time.dims
        if indexes_readings:
            if not np.isin(variable.to_numpy(), np.arange(raw.sizes[dim])).all():
                raise InputError(f"some of its readings belong to none of its {raw.sizes[dim]} stations.")
            return StationLayout(dim, raw.sizes[dim], variable.to_numpy().astype(int))
    return None


def _incomplete(raw: xr.Dataset, keys: Keys, time: xr.DataArray) -> StationLayout | None:
    station_dims = next((raw[keys[role]].dims for role in ("lon", "station") if role in keys), ())
    if time.ndim != 2 or len(station_dims) != 1 or station_dims[0] not in time.dims:
        return None
    dim = station_dims[0]
    return StationLayout(dim, raw.sizes[dim], np.indices(time.shape)[time.dims.index(dim)].ravel())


def _orthogonal(raw: xr.Dataset, keys: Keys, time: xr.DataArray, sample: xr.DataArray) -> StationLayout:
    other_dims = [dim for dim in sample.dims if dim not in time.dims]
    has_several_positions = "lon" in keys and raw[keys["lon"]].size > 1
    if time.ndim == 1 and len(other_dims) == 1:
        return StationLayout(other_dims[0], raw.sizes[other_dims[0]])
    if time.ndim == 1 and not other_dims and not has_several_positions:
        return StationLayout(_NO_DIMENSION, 1)
    raise InputError(f"expected {sample.name} on a station and a time dimension; found {sample.dims}.")
