"""Results that are computed block by block, and so need never be in memory whole."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr

from thermoscape.runtime.errors import InputError
from thermoscape.spatial.sites import Grid, Sites

_MOST_LOADED_BYTES = 8 * 2**30


@dataclass(frozen=True)
class Block:
    members: slice
    times: slice
    sites: slice
    values: Mapping[str, np.ndarray]
    """Every variable of the stream, on (member, time, site) or, if it is `single`, on (time, site)."""


@dataclass(frozen=True)
class Stream:
    """A result that has not been computed yet. Give it to `write`, or call `load`."""

    sites: Sites
    times: np.ndarray
    members: int
    """May be 0, if all variables are `single`. The result then has no member coordinate."""
    variables: Mapping[str, Mapping[str, Any]]
    """The attributes of each, also of those that are `single`."""
    attrs: Mapping[str, Any]
    blocks: Callable[[], Iterator[Block]]
    single: Mapping[str, np.dtype] = field(default_factory=dict)
    """The variables that have no member axis, and their types. All others are float32."""

    @property
    def dims(self) -> tuple[str, ...]:
        dims = ("time", "lat", "lon") if isinstance(self.sites, Grid) else ("station", "time")
        return ("member", *dims) if self.members else dims

    @property
    def size(self) -> int:
        """The number of values in all variables."""
        return sum(math.prod(self._shape(name)) for name in self.variables)

    @property
    def nbytes(self) -> int:
        return sum(math.prod(self._shape(name)) * self._dtype(name).itemsize for name in self.variables)

    def skeleton(self) -> xr.Dataset:
        """The coordinates and attributes, without the variables."""
        coords = {"time": self.times.astype("datetime64[s]"), **self.sites.coords}
        if self.members:
            coords = {"member": ("member", np.arange(self.members), {"standard_name": "realization"}), **coords}
        layout = {} if isinstance(self.sites, Grid) else {"featureType": "timeSeries"}
        return xr.Dataset(coords=coords, attrs={**self.attrs, **layout})

    def outline(self) -> xr.Dataset:
        """The result with NaN for every value, and 0 for every integer, which takes no memory."""

        def blank(name: str) -> np.ndarray:
            dtype = self._dtype(name)
            return np.broadcast_to(dtype.type(np.nan if dtype.kind == "f" else 0), self._shape(name))

        return self._labelled({name: blank(name) for name in self.variables})

    def load(self) -> xr.Dataset:
        if self.nbytes > _MOST_LOADED_BYTES:
            raise InputError(
                f"The result would take {self.nbytes / 2**30:,.0f} GB of memory. Stream it to a file instead."
            )
        return self._computed({name: np.empty(self._shape(name), self._dtype(name)) for name in self.variables})

    def load_into(self, new_array: Callable[[tuple[int, ...]], np.ndarray]) -> xr.Dataset:
        """Compute the result in arrays from `new_array`, which chooses their type and may keep them on disk."""
        return self._computed({name: new_array(self._shape(name)) for name in self.variables})

    def _computed(self, arrays: Mapping[str, np.ndarray]) -> xr.Dataset:
        for block in self.blocks():
            for name, values in block.values.items():
                members = () if name in self.single else (block.members,)
                arrays[name][(*members, block.times, block.sites)] = values
        return self._labelled(arrays)

    def _shape(self, name: str) -> tuple[int, ...]:
        members = () if name in self.single else (self.members,)
        return *members, len(self.times), len(self.sites)

    def _dtype(self, name: str) -> np.dtype:
        return np.dtype(self.single.get(name, np.float32))

    def _labelled(self, arrays: Mapping[str, np.ndarray]) -> xr.Dataset:
        result = self.skeleton()
        for name, attrs in self.variables.items():
            leading = ("time",) if name in self.single else ("member", "time")
            values = arrays[name].reshape(*self._shape(name)[:-1], *self.sites.sizes.values())
            result[name] = ((*leading, *self.sites.sizes), values, dict(attrs))
        return result.transpose(*self.dims)
