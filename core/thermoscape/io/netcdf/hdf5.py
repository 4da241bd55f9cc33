"""NetCDF-4 is HDF5, in which a file can point into other files. An upload must not."""

import io

from thermoscape.runtime.errors import InputError


def require_self_contained(content: bytes) -> None:
    import h5py

    def check(group: h5py.Group, depth: int = 0) -> None:
        for name in group:
            link = group.get(name, getlink=True)
            member = group[name] if isinstance(link, h5py.HardLink) and depth < 8 else None
            if isinstance(member, h5py.Group):
                check(member, depth + 1)
            elif member is None or (isinstance(member, h5py.Dataset) and (member.external or member.is_virtual)):
                raise InputError(f"its {name!r} is a link, or is stored in another file. Save it as plain NetCDF.")

    try:
        with h5py.File(io.BytesIO(content)) as file:
            check(file)
    except (OSError, KeyError, RuntimeError, TypeError) as error:
        raise InputError(f"it cannot be read as NetCDF; it may be damaged or cut short ({error}).") from None
