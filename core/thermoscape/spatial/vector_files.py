"""Reading the shapes in GeoJSON, a shapefile or a GeoPackage, bare or zipped.

GDAL knows formats that name other files and URLs, and picks one by content. So it is shown only a private copy, under
a name of ours, of a file that begins as a shapefile or a GeoPackage does.
"""

import json
import re
import shutil
import sqlite3
import tempfile
import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any

import shapely

from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import Notes, listing

SUFFIXES = (".geojson", ".json", ".shp", ".gpkg", ".zip")
MOST_UNPACKED_BYTES = 4 * 2**30
"""A guard against a small archive that would fill the disk."""
LON_LAT = "OGC:CRS84"

_SHAPEFILE_MARK = b"\x00\x00\x27\x0a"
_SQLITE_MARK = b"SQLite format 3\x00"
_ZIP_MARK = b"PK"
"""The first bytes of each kind of file."""
_ENCRYPTED = 1
"""Among the flags of an archive's member."""
_SHAPEFILE_LENGTH = slice(24, 28)
"""The bytes of the header that give the file's length, in 16-bit words."""
_SPATIAL_INDEX = re.compile(r"""CREATE VIRTUAL TABLE ("[^"]+"|'[^']+'|\w+) USING rtree\([\w\s,]+\)""", re.IGNORECASE)
_SHAPEFILE_COMPANIONS = (".shx", ".dbf", ".prj")
_DAMAGED_ZIP = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError)
_NOT_GEOJSON = (
    ValueError,
    TypeError,
    KeyError,
    IndexError,
    AttributeError,
    RecursionError,
    shapely.errors.ShapelyError,
)

Opener = Callable[[], IO[bytes]]


@dataclass(frozen=True)
class Layer:
    name: str
    shapes: list[shapely.Geometry]
    crs: str | None
    """None if the file does not say."""


def read_layers(path: Path, notes: Notes) -> list[Layer]:
    """Recognise the format by content."""
    try:
        if path.suffix.lower() in _SHAPEFILE_COMPANIONS:
            raise InputError(f"{path.name} holds no shapes. Give the .shp beside it.")
        with path.open("rb") as file:
            is_zip = file.read(len(_ZIP_MARK)) == _ZIP_MARK
        if is_zip:
            return _zipped_layers(path, notes)
        beside = {
            suffix: _opener(companion)
            for suffix in _SHAPEFILE_COMPANIONS
            for companion in (path.with_suffix(suffix.upper()), path.with_suffix(suffix))
            if companion.is_file()
        }
        return _layers(path.name, _opener(path), beside, notes)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None


def geojson_layer(content: Mapping[str, Any] | bytes, name: str) -> Layer:
    try:
        parsed = content if isinstance(content, Mapping) else json.loads(content)
        shapes = [shapely.geometry.shape(geometry) for geometry in _geometries(parsed)]
        # Before RFC 7946 a file could name its system, and GIS programs still write that.
        named = str((parsed.get("crs") or {}).get("properties", {}).get("name", ""))
    except UnicodeDecodeError:
        raise InputError(f"{name} is not GeoJSON, a shapefile or a GeoPackage. Export it as one of those.") from None
    except _NOT_GEOJSON as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error)[:200]
        raise InputError(
            f"{name} is not GeoJSON that can be read ({cause}), nor a shapefile or a GeoPackage."
        ) from None
    code = re.search(r"\b(EPSG|ESRI)\b.*?(\d+)$", named, re.IGNORECASE)
    return Layer(PurePosixPath(name).stem, shapes, f"{code[1].upper()}:{code[2]}" if code else LON_LAT)


def _opener(path: Path) -> Opener:
    return lambda: path.open("rb")


def _geometries(content: Mapping[str, Any]) -> Iterator[Mapping[str, Any]]:
    for key in ("features", "geometries", "geometry"):
        if key in content:
            for member in content[key] if isinstance(content[key], list) else [content[key]]:
                yield from _geometries(member) if member else ()
            return
    yield content


def _zipped_layers(path: Path, notes: Notes) -> list[Layer]:
    """Members are copied under names of ours, so no path in the archive matters."""
    try:
        with zipfile.ZipFile(path) as archive:
            entries = [entry for entry in archive.infolist() if not _name_of(entry).startswith(".")]
            if sum(entry.file_size for entry in entries) > MOST_UNPACKED_BYTES:
                raise InputError(f"{path.name} unpacks to more than {MOST_UNPACKED_BYTES / 2**30:g} GB.")
            if any(entry.flag_bits & _ENCRYPTED for entry in entries):
                raise InputError(f"{path.name} is protected by a password. Unpack it first.")
            openers = {entry.filename.lower(): partial(archive.open, entry) for entry in entries}
            layers = []
            for entry in entries:
                stem, _, ending = entry.filename.lower().rpartition(".")
                if ending in ("shp", "gpkg", "geojson"):
                    beside = {
                        suffix: openers[stem + suffix] for suffix in _SHAPEFILE_COMPANIONS if stem + suffix in openers
                    }
                    layers += _layers(_name_of(entry), partial(archive.open, entry), beside, notes)
    except _DAMAGED_ZIP:
        raise InputError(f"{path.name} is damaged or cut short, or packed in an unknown way.") from None
    if not layers:
        raise InputError(f"{path.name} holds no .shp, .gpkg or .geojson with shapes in it.")
    return layers


def _name_of(entry: zipfile.ZipInfo) -> str:
    return PurePosixPath(entry.filename.replace("\\", "/")).name


def _layers(name: str, opener: Opener, beside: Mapping[str, Opener], notes: Notes) -> list[Layer]:
    """Of one file. `beside` opens a shapefile's companions, by suffix."""
    with opener() as file:
        mark = file.read(len(_SQLITE_MARK))
        if not mark.startswith((_SHAPEFILE_MARK, _SQLITE_MARK)):
            return [geojson_layer(mark + file.read(), name)]

    from pyogrio import errors

    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        try:
            if mark == _SQLITE_MARK:
                return _geopackage_layers(_copied(opener, Path(folder, "region.gpkg")), name, notes)
            for suffix, companion in beside.items():
                _copied(companion, Path(folder, f"region{suffix}"))
            return [_shapefile_layer(_copied(opener, Path(folder, "region.shp")), name)]
        except (
            errors.DataSourceError,
            errors.DataLayerError,
            sqlite3.Error,
            shapely.errors.ShapelyError,
            UnicodeError,
        ):
            raise InputError(f"{name} cannot be read; it may be damaged or cut short.") from None


def _copied(opener: Opener, copy: Path) -> Path:
    with opener() as source, copy.open("wb") as target:
        shutil.copyfileobj(source, target)
    return copy


def _shapefile_layer(copy: Path, name: str) -> Layer:
    import pyogrio

    # GDAL would pass over the shapes that are cut off.
    with copy.open("rb") as file:
        header = file.read(_SHAPEFILE_LENGTH.stop)
    stated_bytes = 2 * int.from_bytes(header[_SHAPEFILE_LENGTH], "big")
    if copy.stat().st_size < stated_bytes:
        raise InputError(f"{name} is cut short.")
    if not copy.with_suffix(".shx").exists():
        # The index follows from the shapes.
        pyogrio.set_gdal_config_options({"SHAPE_RESTORE_SHX": True})
        try:
            pyogrio.list_layers(copy)
        finally:
            pyogrio.set_gdal_config_options({"SHAPE_RESTORE_SHX": None})
    return _gdal_layer(copy, 0, PurePosixPath(name).stem)


def _geopackage_layers(copy: Path, name: str, notes: Notes) -> list[Layer]:
    import pyogrio

    # Views run SQL, and virtual tables can stand for other files. A spatial index is one, and does not.
    with closing(sqlite3.connect(copy)) as database:
        schema = database.execute("SELECT type, name, rootpage, sql FROM sqlite_master").fetchall()
        virtual = [sql for kind, _, page, sql in schema if kind == "table" and not page]
        if not all(map(_SPATIAL_INDEX.fullmatch, virtual)):
            raise InputError(f"{name} has virtual tables, which may refer to other files. Export the layer by itself.")
        if "gpkg_contents" not in [table for kind, table, *_ in schema if kind == "table"]:
            raise InputError(f"{name} is a database, but no GeoPackage. Export the layer as one.")
        listed = [table for (table,) in database.execute("SELECT table_name FROM gpkg_contents")]
        views = [view for kind, view, *_ in schema if kind == "view"]
        for view in views:
            database.execute('DROP VIEW "{}"'.format(view.replace('"', '""')))
        database.commit()
    if unread := [view for view in views if view in listed]:
        notes.add(f"Layers of {name} that are views were not read: {listing(unread)}.")
    layers = [str(layer) for layer, geometry in pyogrio.list_layers(copy) if geometry and layer not in views]
    return [_gdal_layer(copy, layer, layer) for layer in layers]


def _gdal_layer(copy: Path, layer: str | int, name: str) -> Layer:
    from pyogrio import raw

    about, _, geometries, _ = raw.read(copy, layer=layer, columns=[], force_2d=True)
    shapes = [] if geometries is None else shapely.from_wkb(geometries, on_invalid="fix")
    # A GeoPackage has codes of its own for a system that is not known.
    is_known = about["crs"] and not re.match(r'\w+\["Undefined', about["crs"])
    return Layer(name, [shape for shape in shapes if shape is not None], about["crs"] if is_known else None)
