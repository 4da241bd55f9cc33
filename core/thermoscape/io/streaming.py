"""Results that are computed block by block, and so need never be in memory whole."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from thermoscape.errors import InputError
from thermoscape.spatial.sites import Grid, Sites

_MOST_LOADED_BYTES = 8 * 2**30


@dataclass(frozen=True)
class Block:
    members: slice
    times: slice
    sites: slice
    values: Mapping[str, np.ndarray]
    """Each variable on (member, time, site)."""


@dataclass(frozen=True)
class Stream:
    """An ensemble that has not been computed yet. Give it to `write`, or call `load`."""

    sites: Sites
    times: np.ndarray
    members: int
    variables: Mapping[str, Mapping[str, str]]
    attrs: Mapping[str, Any]
    blocks: Callable[[], Iterator[Block]]

    @property
    def dims(self) -> tuple[str, ...]:
        return ("member", "time", "lat", "lon") if isinstance(self.sites, Grid) else ("member", "station", "time")

    @property
    def nbytes(self) -> int:
        return 4 * len(self.variables) * self.members * len(self.times) * len(self.sites)

    def skeleton(self) -> xr.Dataset:
        """The coordinates and attributes, without the variables."""
        member = ("member", np.arange(self.members), {"standard_name": "realization"})
        coords = {"member": member, "time": self.times.astype("datetime64[s]"), **self.sites.coords}
        layout = {} if isinstance(self.sites, Grid) else {"featureType": "timeSeries"}
        return xr.Dataset(coords=coords, attrs={**self.attrs, **layout})

    def outline(self) -> xr.Dataset:
        """The result with NaN for every value, which takes no memory."""
        return self._labelled(dict.fromkeys(self.variables, np.broadcast_to(np.float32("nan"), self._shape)))

    def load(self) -> xr.Dataset:
        if self.nbytes > _MOST_LOADED_BYTES:
            raise InputError(
                f"The result would take {self.nbytes / 2**30:,.0f} GB of memory. Stream it to a file instead."
            )
        return self.load_into(lambda shape: np.empty(shape, dtype=np.float32))

    def load_into(self, new_array: Callable[[tuple[int, ...]], np.ndarray]) -> xr.Dataset:
        """Compute the result in arrays from `new_array`, which may keep them on disk."""
        arrays = {name: new_array(self._shape) for name in self.variables}
        for block in self.blocks():
            for name, values in block.values.items():
                arrays[name][block.members, block.times, block.sites] = values
        return self._labelled(arrays)

    @property
    def _shape(self) -> tuple[int, int, int]:
        return self.members, len(self.times), len(self.sites)

    def _labelled(self, arrays: Mapping[str, np.ndarray]) -> xr.Dataset:
        result = self.skeleton()
        for name, attrs in self.variables.items():
            values = arrays[name].reshape(*self._shape[:2], *self.sites.sizes.values())
            result[name] = (("member", "time", *self.sites.sizes), values, dict(attrs))
        return result.transpose(*self.dims)
