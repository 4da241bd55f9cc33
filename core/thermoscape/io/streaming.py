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
    """A part of a `Stream`: the values of some members, times and sites."""

    members: slice
    times: slice
    sites: slice
    values: Mapping[str, np.ndarray]
    """Every variable of the stream, on (member, time, site) or, if it is `single`, on (time, site)."""


@dataclass(frozen=True)
class Stream:
    """A result that has not been computed yet. Give it to `write`, or call `load`.

    The estimators' ``stream`` methods make one, for results that are too large for memory. Each use computes it anew.

    Parameters
    ----------
    sites
        The places, or the grid.
    times
        As ``datetime64``.
    members
        Their number. It may be 0 if all variables are `single`, and the result then has no member coordinate.
    variables
        The attributes of each by its name, also of those that are `single`.
    attrs
        Of the whole result.
    blocks
        Computes the result, and gives it as one ``Block`` after another.
    single
        The variables that have no member axis, and their types. All others are float32.

    Examples
    --------
    A made-up result, whose values are the members' numbers:

    >>> import numpy as np
    >>> from thermoscape.io import Stream, write
    >>> from thermoscape.io.streaming import Block
    >>> from thermoscape.spatial import Sites
    >>> def blocks():
    ...     for member in range(3):
    ...         values = {"tmax": np.full((1, 31, 1), member)}
    ...         yield Block(slice(member, member + 1), slice(None), slice(None), values)
    >>> days = np.arange("2030-01", "2030-02", dtype="datetime64[D]")
    >>> stream = Stream(Sites(-105.3, 40.0, 1650), days, 3, {"tmax": {"units": "degC"}}, {}, blocks)
    >>> stream.dims, stream.nbytes
    (('member', 'station', 'time'), 372)
    >>> write(stream, "members.nc")
    >>> stream.load()["tmax"].mean(["station", "time"]).values.tolist()
    [0.0, 1.0, 2.0]
    """

    sites: Sites
    times: np.ndarray
    members: int
    variables: Mapping[str, Mapping[str, Any]]
    attrs: Mapping[str, Any]
    blocks: Callable[[], Iterator[Block]]
    single: Mapping[str, np.dtype] = field(default_factory=dict)

    @property
    def dims(self) -> tuple[str, ...]:
        """The result's dimensions, in their order."""
        dims = ("time", "lat", "lon") if isinstance(self.sites, Grid) else ("station", "time")
        return ("member", *dims) if self.members else dims

    @property
    def size(self) -> int:
        """The number of values in all variables."""
        return sum(math.prod(self._shape(name)) for name in self.variables)

    @property
    def nbytes(self) -> int:
        """The memory that all variables would take, in bytes."""
        return sum(math.prod(self._shape(name)) * self._dtype(name).itemsize for name in self.variables)

    def skeleton(self) -> xr.Dataset:
        """Describe the result without computing it.

        Returns
        -------
        xarray.Dataset
            The coordinates and attributes, without the variables.
        """
        coords = {"time": self.times.astype("datetime64[s]"), **self.sites.coords}
        if self.members:
            coords = {"member": ("member", np.arange(self.members), {"standard_name": "realization"}), **coords}
        layout = {} if isinstance(self.sites, Grid) else {"featureType": "timeSeries"}
        return xr.Dataset(coords=coords, attrs={**self.attrs, **layout})

    def outline(self) -> xr.Dataset:
        """Lay the result out without computing it.

        Returns
        -------
        xarray.Dataset
            As `load` gives, but with NaN for every value and 0 for every integer, which takes no memory.
        """

        def blank(name: str) -> np.ndarray:
            dtype = self._dtype(name)
            return np.broadcast_to(dtype.type(np.nan if dtype.kind == "f" else 0), self._shape(name))

        return self._labelled({name: blank(name) for name in self.variables})

    def load(self) -> xr.Dataset:
        """Compute the whole result in memory. One of over 8 GB is refused.

        Returns
        -------
        xarray.Dataset
            On `dims`.
        """
        if self.nbytes > _MOST_LOADED_BYTES:
            raise InputError(
                f"The result would take {self.nbytes / 2**30:,.0f} GB of memory. Stream it to a file instead."
            )
        return self._computed({name: np.empty(self._shape(name), self._dtype(name)) for name in self.variables})

    def load_into(self, new_array: Callable[[tuple[int, ...]], np.ndarray]) -> xr.Dataset:
        """Compute the whole result in arrays of the caller's.

        Parameters
        ----------
        new_array
            Gives an array of a shape. It chooses the type, and may keep the array on disk.

        Returns
        -------
        xarray.Dataset
            On `dims`, backed by those arrays.
        """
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
