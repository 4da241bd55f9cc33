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

    def load(self) -> xr.Dataset:
        if self.nbytes > _MOST_LOADED_BYTES:
            raise InputError(
                f"The result would take {self.nbytes / 2**30:,.0f} GB of memory. Stream it to a file instead."
            )
        shape = (self.members, len(self.times), len(self.sites))
        arrays = {name: np.empty(shape, dtype=np.float32) for name in self.variables}
        for block in self.blocks():
            for name, values in block.values.items():
                arrays[name][block.members, block.times, block.sites] = values
        result = self.skeleton()
        for name, attrs in self.variables.items():
            values = arrays[name].reshape(*shape[:2], *self.sites.sizes.values())
            result[name] = (("member", "time", *self.sites.sizes), values, dict(attrs))
        return result.transpose(*self.dims)
