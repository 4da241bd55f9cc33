"""Files as they come: on disk or in memory, gzipped, or inside folders, archives and workbooks."""

import gzip
import io
import os
import posixpath
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path, PurePosixPath
from typing import IO

from thermoscape.io.encoding import as_utf8
from thermoscape.io.tables import workbook
from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import Notes

MOST_UNPACKED_BYTES = 4 * 2**30
"""Of one file or archive, with all that it holds."""
MOST_MEMBERS = 200_000
_DEEPEST = 4
"""Archives within archives."""

# Formats are known by their first bytes.
_NETCDF_MARKS = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
_GZIP_MARK = b"\x1f\x8b"
_ZIP_MARKS = (b"PK\x03\x04", b"PK\x05\x06")
_TAR_MARK = b"ustar"
_TAR_MARK_PLACE = slice(257, 262)

_ZIP_IS_ENCRYPTED = 1
"""A bit of a member's flags."""
_DAMAGED = (EOFError, zlib.error, gzip.BadGzipFile, zipfile.BadZipFile, tarfile.TarError, NotImplementedError)


@dataclass
class InputFile:
    """A file to read, with the notes on what is dropped or assumed in reading it."""

    name: str
    content: Path | bytes
    notes: Notes
    sheet: str = ""
    """The worksheet that it was, in a workbook of several."""
    encoding: str | None = None
    companion: Callable[[str], bytes | None] | None = None
    """Gives the content of another file of its archive or upload, by name."""

    @classmethod
    def on_disk(cls, path: str | os.PathLike[str], notes: Notes) -> "InputFile":
        return cls(Path(path).name, Path(path).expanduser(), notes)

    @property
    def stem(self) -> str:
        return self.sheet or self.name.split(".")[0]

    @property
    def is_netcdf(self) -> bool:
        return self.start(4) in _NETCDF_MARKS

    def beside(self, name: str) -> "InputFile | None":
        """The file of that name in the same folder, archive or upload."""
        content: Path | bytes | None = self.companion(name) if self.companion else None
        if isinstance(self.content, Path) and self.content.with_name(name).is_file():
            content = self.content.with_name(name)
        return None if content is None else InputFile(name, content, self.notes, encoding=self.encoding)

    def open(self) -> IO[bytes]:
        return io.BytesIO(self.content) if isinstance(self.content, bytes) else self.content.open("rb")

    def start(self, count: int) -> bytes:
        with self.open() as stream:
            return stream.read(count)

    @cached_property
    def text(self) -> bytes:
        """UTF-8, with plain line feeds."""
        with self.open() as stream:
            return as_utf8(stream.read(), self.name, self.notes, self.encoding)

    @cached_property
    def head(self) -> str:
        """Enough of the text to recognise its format."""
        return self.text[:40_000].decode(errors="ignore").lstrip("\n")


class _Allowance:
    """What one file may still unpack to, so that a small archive cannot exhaust memory."""

    def __init__(self) -> None:
        self.bytes = MOST_UNPACKED_BYTES
        self.members = MOST_MEMBERS

    def check(self, size: int = 0, members: int = 0) -> None:
        if size > self.bytes or members > self.members:
            raise InputError(
                f"it unpacks to more than {MOST_UNPACKED_BYTES / 2**30:g} GB or {MOST_MEMBERS:,} files. Split it."
            )

    def read(self, stream: IO[bytes] | gzip.GzipFile) -> bytes:
        """In pieces, since an archive may understate a member's size."""
        self.members -= 1
        with io.BytesIO() as pieces:
            while piece := stream.read(2**24):
                self.bytes -= pieces.write(piece)
                self.check()
            return pieces.getvalue()


def is_hidden(relative: PurePosixPath | Path) -> bool:
    return any(part.startswith((".", "__MACOSX", "~$")) and part not in (".", "..") for part in relative.parts)


def unpack(file: InputFile, allowance: _Allowance | None = None, depth: int = 0) -> Iterator[InputFile]:
    """The plain files in this one, one at a time. Nothing is written to disk, so no member's path matters."""
    allowance = allowance or _Allowance()
    members = _members(file, allowance)
    if depth > _DEEPEST:
        raise InputError("its archives are nested too deeply.")
    if members is None:
        yield file
        return
    try:
        for member in members:
            yield from unpack(member, allowance, depth + 1)
    except _DAMAGED as error:
        raise InputError(f"it is damaged or cut short, or packed in an unknown way ({error}).") from None


def _members(file: InputFile, allowance: _Allowance) -> Iterator[InputFile] | None:
    """None for a plain file. Nothing is unpacked until it is asked for."""
    start = file.start(_TAR_MARK_PLACE.stop)
    if start.startswith(_GZIP_MARK):
        return _gzipped(file, allowance)
    if start.startswith(_ZIP_MARKS):
        return _zipped(file, allowance)
    if start[_TAR_MARK_PLACE] == _TAR_MARK:
        return _tarred(file, allowance)
    if start.startswith(workbook.OLD_MARK):
        return _sheets(file)
    return None


def _gzipped(file: InputFile, allowance: _Allowance) -> Iterator[InputFile]:
    with file.open() as stream, gzip.open(stream) as packed:
        content = allowance.read(packed)
    if content[_TAR_MARK_PLACE] == _TAR_MARK:
        # Its members are counted again as they are read.
        allowance.bytes += len(content)
    yield InputFile(file.name, content, file.notes)


def _zipped(file: InputFile, allowance: _Allowance) -> Iterator[InputFile]:
    with file.open() as stream, zipfile.ZipFile(stream) as archive:
        entries = sorted((one for one in archive.infolist() if not one.is_dir()), key=lambda one: one.filename)
        allowance.check(sum(one.file_size for one in entries), len(entries))
        if any(one.flag_bits & _ZIP_IS_ENCRYPTED for one in entries):
            raise InputError("it is protected by a password. Unpack it first.")
        if "xl/workbook.xml" in archive.namelist():
            workbook.check_extent(archive)
            yield from _sheets(file)
            return
        for entry in entries:
            path = PurePosixPath(entry.filename.replace("\\", "/"))
            if not is_hidden(path):
                with archive.open(entry) as member:
                    content = allowance.read(member)
                yield InputFile(path.name, content, file.notes, companion=partial(_in_zip, archive, path, allowance))


def _in_zip(archive: zipfile.ZipFile, beside: PurePosixPath, allowance: _Allowance, name: str) -> bytes | None:
    with suppress(KeyError), archive.open(str(beside.with_name(name))) as member:
        return allowance.read(member)
    return None


def _in_tar(archive: tarfile.TarFile, beside: str, allowance: _Allowance, name: str) -> bytes | None:
    with suppress(KeyError):
        entry = archive.getmember(posixpath.join(posixpath.dirname(beside), name))
        if entry.isreg() and (member := archive.extractfile(entry)):
            return allowance.read(member)
    return None


def _tarred(file: InputFile, allowance: _Allowance) -> Iterator[InputFile]:
    with file.open() as stream, tarfile.open(fileobj=stream, mode="r:") as archive:
        for entry in archive:
            allowance.check(entry.size)
            path = PurePosixPath(entry.name)
            if not entry.isreg() or is_hidden(path):
                continue
            if member := archive.extractfile(entry):
                companion = partial(_in_tar, archive, entry.name, allowance)
                yield InputFile(path.name, allowance.read(member), file.notes, companion=companion)


def _sheets(file: InputFile) -> Iterator[InputFile]:
    with file.open() as stream:
        sheets = workbook.as_csv(stream)
    for title, text in sheets.items():
        sheet = title if len(sheets) > 1 else ""
        yield InputFile(f"{file.name} ({title})", text, file.notes, sheet=sheet, encoding="utf-8")
