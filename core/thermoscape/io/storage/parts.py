"""Several datasets in one model file, each under a prefix, so that no name in a user's record can clash."""

import os
import tempfile
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from thermoscape.io.netcdf.opening import load_checked
from thermoscape.io.storage.model_file import save_model
from thermoscape.runtime.cache import Model, Saveable
from thermoscape.runtime.errors import InputError

Layout = Mapping[str, tuple[tuple[str, ...], str]]
"""Each array's dimensions and long name."""


def labelled(arrays: Mapping[str, Any], layout: Layout) -> xr.Dataset:
    return xr.Dataset(
        {name: (layout[name][0], np.asarray(array), {"long_name": layout[name][1]}) for name, array in arrays.items()}
    )


def joined(parts: Mapping[str, xr.Dataset]) -> xr.Dataset:
    """Each part's variables, dimensions and attributes get its key and an underscore before their names."""
    variables = {}
    coords = []
    attrs: dict[str, object] = {}
    for key, part in parts.items():
        for name, array in part.variables.items():
            dims = [f"{key}_{dim}" for dim in array.dims]
            variables[f"{key}_{name}"] = xr.Variable(dims, array.data, _storable(array.attrs))
        coords += [f"{key}_{name}" for name in part.coords]
        attrs |= {f"{key}_{name}": value for name, value in _storable(part.attrs).items()}
    return xr.Dataset(variables, attrs=attrs).set_coords(coords)


def part_of(state: xr.Dataset, key: str) -> xr.Dataset:
    """As it was given to `joined`, or empty if it was not."""

    def own(names: Iterable[Hashable]) -> dict[Hashable, str]:
        return {name: str(name).removeprefix(f"{key}_") for name in names if str(name).startswith(f"{key}_")}

    variables = {}
    for stored, name in own(state.variables).items():
        array = state.variables[stored]
        values = array.to_numpy().astype(str) if array.dtype.kind in "OT" else array.to_numpy()
        variables[name] = xr.Variable(list(own(array.dims).values()), values, array.attrs)
    attrs = {name: state.attrs[stored] for stored, name in own(state.attrs).items()}
    return xr.Dataset(variables, attrs=attrs).set_coords(list(own(state.coords).values()))


def model_as_part(model: Saveable) -> xr.Dataset:
    """What its own file would hold, with its own kind and format version."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "part.nc")
        model.save(path)
        return load_checked(path)


def model_from_part(part: xr.Dataset, load: Callable[[Path], Model]) -> Model:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "part.nc")
        save_model(part, path, part.attrs["model_kind"], part.attrs["format_version"])
        return load(path)


@contextmanager
def complete(path: str | os.PathLike[str]) -> Iterator[None]:
    """For reading a file whose contents depend on its settings: an array that it lacks gives a clear error."""
    try:
        yield
    except KeyError as error:
        raise InputError(f"{path} is incomplete: it lacks {error.args[0]}. Fit the model again.") from None


def _storable(attrs: Mapping[Hashable, Any]) -> dict[str, Any]:
    """NetCDF holds text and numbers. Anything else that a user attached is kept as text."""

    def is_numeric(value: Any) -> bool:
        is_plain = isinstance(value, int | float | np.number | np.ndarray)
        return is_plain and np.ndim(value) <= 1 and np.asarray(value).dtype.kind in "fiu"

    return {str(name): value if is_numeric(value) else str(value) for name, value in attrs.items()}
