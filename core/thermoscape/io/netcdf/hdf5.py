"""NetCDF-4 is HDF5, in which a file can point into other files. An upload must not."""

import io

from thermoscape.runtime.errors import InputError

_DEEPEST = 8
"""Levels of groups. Hard links can form a circle."""


def require_self_contained(content: bytes) -> None:
    import h5py

    def check(group: h5py.Group, depth: int = 0) -> None:
        for name in group:
            is_here = isinstance(group.get(name, getlink=True), h5py.HardLink) and depth < _DEEPEST
            member = group[name] if is_here else None
            has_data_elsewhere = isinstance(member, h5py.Dataset) and (member.external or member.is_virtual)
            if not is_here or has_data_elsewhere:
                raise InputError(f"its {name!r} is a link, or is stored in another file. Save it as plain NetCDF.")
            if isinstance(member, h5py.Group):
                check(member, depth + 1)

    try:
        with h5py.File(io.BytesIO(content)) as file:
            check(file)
    except (OSError, KeyError, RuntimeError, TypeError) as error:
        raise InputError(f"it cannot be read as NetCDF; it may be damaged or cut short ({error}).") from None
