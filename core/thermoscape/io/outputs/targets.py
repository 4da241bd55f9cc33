"""Where a result goes, so that a file is either complete or untouched."""

import glob
import os
import secrets
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from thermoscape.runtime.cache import ABANDONED_AFTER_SECONDS
from thermoscape.runtime.errors import InputError, ThermoscapeError

TABLE_SUFFIXES = (".csv", ".parquet")
GEOTIFF_SUFFIXES = (".tif", ".tiff")
SUFFIXES = (".nc", *TABLE_SUFFIXES, *GEOTIFF_SUFFIXES)


def check_target(path: str | os.PathLike[str], suffixes: tuple[str, ...] = SUFFIXES) -> Path:
    """Find out before the work, rather than after it, that its result cannot be written."""
    target = Path(path).expanduser()
    if target.suffix.lower() not in suffixes:
        raise InputError(f"The output {target} must end in {' or '.join(suffixes)}.")
    if not target.parent.is_dir():
        raise InputError(f"Cannot write {target}: the folder {target.parent} does not exist.")
    if target.is_dir() or not os.access(target.parent, os.W_OK):
        raise InputError(f"Cannot write {target}: it is a folder, or its folder is read-only.")
    return target


@contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """A temporary name to write to, which becomes `target` only if all goes well."""
    stem = f".{target.name[:100]}."
    _remove_abandoned(target.parent.glob(f"{glob.escape(stem)}{'[0-9a-f]' * 8}.part"))
    temporary = target.with_name(f"{stem}{secrets.token_hex(4)}.part")
    try:
        yield temporary
        temporary.replace(target)
    except (OSError, RuntimeError) as error:
        raise ThermoscapeError(
            f"Cannot write {target}: {getattr(error, 'strerror', None) or error}. Is the disk full?"
        ) from error
    finally:
        temporary.unlink(missing_ok=True)


def _remove_abandoned(parts: Iterable[Path]) -> None:
    """What a killed writer left."""
    with suppress(OSError):
        for part in parts:
            if time.time() - part.stat().st_mtime > ABANDONED_AFTER_SECONDS:
                part.unlink()
