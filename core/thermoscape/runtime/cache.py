"""A bounded disk cache of fitted models. Deleting any of it is always safe."""

import hashlib
import json
import os
import re
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any, Protocol, TypeVar

import numpy as np
import platformdirs
import xarray as xr

from thermoscape.runtime.assets import asset_path
from thermoscape.runtime.errors import ThermoscapeError
from thermoscape.runtime.notes import logger

MOST_BYTES = 2 * 2**30
ABANDONED_AFTER_SECONDS = 3600
"""A part-written file that has not grown for this long has lost its writer."""
SHIPPED = asset_path("fits")
"""The examples' fits, which ``tools/build_example_fits.py`` makes. They are looked for first."""
KEY_DIGITS = 24
"""A file's name has this many digits for the data and settings and, in the cache, then some for the code."""
_LIBRARY = Path(str(files("thermoscape")))
_OUR_FILES = re.compile(r"[0-9a-f]{40}\.(nc|gz)|\.[0-9a-f]{40}\.(nc|gz)\.\w+\.part")


class Saveable(Protocol):
    def save(self, path: Path) -> None: ...


Model = TypeVar("Model", bound=Saveable)


def cache_folder() -> Path:
    return Path(os.environ.get("THERMOSCAPE_CACHE") or platformdirs.user_cache_dir("thermoscape")).expanduser()


def cached(
    dataset: xr.Dataset, settings: Mapping[str, Any], fit: Callable[[], Model], load: Callable[[Path], Model]
) -> Model:
    """The stored result of `fit` for this data, these settings and this code, or else a new one."""
    shipped, path = _places(dataset, settings)
    with suppress(ThermoscapeError):
        return load(shipped)
    with suppress(ThermoscapeError):
        model = load(path)
        with suppress(OSError):
            os.utime(path)
        return model
    model = fit()
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        model.save(path)
        evict(path.parent)
    except (OSError, ThermoscapeError) as error:
        logger.warning("The fitted model could not be cached, so it will be fitted again next time: %s", error)
    return model


def is_cached(dataset: xr.Dataset, settings: Mapping[str, Any]) -> bool:
    """Whether `cached` has a file to read, so that no rough result is needed meanwhile."""
    return any(path.exists() for path in _places(dataset, settings))


def _places(dataset: xr.Dataset, settings: Mapping[str, Any]) -> tuple[Path, Path]:
    """Where a result would lie: in the package, and in the cache."""
    key = _key(dataset, settings)
    return SHIPPED / f"{key}.nc", cache_folder() / f"{key}{_code_digest()}.nc"


def _key(dataset: xr.Dataset, settings: Mapping[str, Any]) -> str:
    described = json.dumps([dict(settings), dataset.attrs], sort_keys=True, default=str)
    digest = hashlib.sha256(described.encode())
    for name in sorted(map(str, dataset.variables)):
        values = dataset[name].to_numpy()
        values = values.astype(str) if values.dtype.kind in "OT" else values
        digest.update(f"{name}{values.dtype}{values.shape}".encode())
        digest.update(np.ascontiguousarray(values).reshape(-1).view(np.uint8).data)
    return digest.hexdigest()[:KEY_DIGITS]


@cache
def _code_digest() -> str:
    """Stands for the version, and also changes with every edit in a checkout."""
    sources = sorted(_LIBRARY.rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[: 40 - KEY_DIGITS]


def evict(folder: Path) -> None:
    """Remove the least recently used entries beyond the bound, and files that a killed writer left."""
    entries = [(path.stat(), path) for path in folder.iterdir() if _OUR_FILES.fullmatch(path.name)]
    total = 0
    for status, path in sorted(entries, key=lambda entry: -entry[0].st_mtime):
        total += status.st_size
        unfinished = path.suffix == ".part"
        if time.time() - status.st_mtime > ABANDONED_AFTER_SECONDS if unfinished else total > MOST_BYTES:
            path.unlink(missing_ok=True)
