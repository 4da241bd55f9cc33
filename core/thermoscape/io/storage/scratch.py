"""Arrays too large for memory, kept in a file that vanishes with them."""

import math
import os
import shutil
import tempfile
from typing import Any

import numpy as np

from thermoscape.runtime.cache import cache_folder
from thermoscape.runtime.errors import InputError

MOST_IN_MEMORY = 2**29


def result_array(shape: tuple[int, ...], dtype: Any = np.float32) -> np.ndarray:
    """Full of NaN. Above half a gigabyte it is on disk, in the cache's folder."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    if size <= MOST_IN_MEMORY:
        return np.full(shape, np.nan, dtype)
    try:
        folder = cache_folder()
        folder.mkdir(parents=True, exist_ok=True)
        free = shutil.disk_usage(folder).free
        if size > free / 2:
            raise OSError(f"it may take half of the {free / 1e9:,.1f} GB that are free")
        with tempfile.TemporaryFile(dir=folder) as file:
            # A mapped page that finds the disk full would kill the process.
            can_reserve = hasattr(os, "posix_fallocate")
            if can_reserve:
                os.posix_fallocate(file.fileno(), 0, size)
            array = np.asarray(np.memmap(file, dtype, "r+" if can_reserve else "w+", shape=shape))
    except OSError as error:
        raise InputError(
            f"The result needs {size / 1e9:,.1f} GB in {cache_folder()} ({error}). Ask for fewer members, places or "
            "years."
        ) from None
    array.fill(np.nan)
    return array
