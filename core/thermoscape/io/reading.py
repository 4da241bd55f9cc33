"""From the names that a user gives to a validated dataset."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from thermoscape.io.files import InputFile, is_hidden, unpack
from thermoscape.io.merging import attach_stations, merge_records
from thermoscape.io.options import Ambiguous, NotStationData, Options
from thermoscape.io.recognition import Contents, naming, read_station_file
from thermoscape.io.tables.general import read_table
from thermoscape.io.tables.long import read_monthly_table
from thermoscape.io.tables.table import without_totals
from thermoscape.io.tables.times import ZONE_ASSUMED
from thermoscape.io.zones import warmest_solar_hour
from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import Notes, listing
from thermoscape.runtime.progress import Progress, portion, silent
from thermoscape.spatial.sites import Sites
from thermoscape.spatial.terrain import Terrain, TerrainSource
from thermoscape.stations.examples import load_example
from thermoscape.stations.model import possible_elevations, validate
from thermoscape.stations.quality import stray_times

Source = str | os.PathLike[str]

_LIST_NAME = re.compile(
    r"(?i).*(stations|station.list|stationen|geographie|isd-history|inventory|sources\.txt|\.inv\b).*"
)
_MOST_LISTS_BESIDE = 8


def read(
    source: Source,
    *more: Source,
    stations: Source | None = None,
    units: str | None = None,
    time_zone: str | None = None,
    day_first: bool | None = None,
    columns: Mapping[str, str] | None = None,
    variable: str | None = None,
    step: str | None = None,
    encoding: str | None = None,
    crs: str | None = None,
    progress: Progress = silent,
) -> xr.Dataset:
    """Read files, folders, archives or ``example:NAME`` as one dataset. Formats are recognised by content.

    What was dropped or inferred is logged, and listed in ``attrs["notes"]``. What cannot be inferred raises
    `Ambiguous`. The files are never changed.

    Parameters
    ----------
    stations
        A list of stations, whose positions override the data's own. Without one, lists beside the data are used for
        stations that have no position.
    units
        ``metric``, ``standard`` (°F and inches), ``tenths``, or units such as ``F`` and ``prcp=in``, joined by commas.
        Formats whose units are fixed ignore it.
    time_zone
        Of sub-daily times that name none: ``America/Denver`` or ``UTC-7``.
    day_first
        For dates such as 01/02/2001.
    columns
        The role of each heading that is not understood, such as ``{"Höchstwert": "tmax"}``, or ``"ignore"``.
    variable
        What a table with a column for each station, month or day holds.
    step
        ``sub-daily``, ``daily`` or ``monthly``: the kind to keep, where the input has several.
    encoding
        Of text that is not Unicode, such as ``cp1250``.
    crs
        Of positions that are projected coordinates and not degrees, such as ``EPSG:32613``.
    """
    options, notes, sources = (
        Options(units, time_zone, day_first, columns or {}, variable, step, encoding, crs),
        Notes(),
        (source, *more),
    )
    contents, names, paths = Contents(options, notes), [], []
    for number, one in enumerate(sources):
        if str(one).startswith("example:"):
            contents.records.append(load_example(str(one).removeprefix("example:")))
        else:
            paths.append(Path(one).expanduser())
            _add_path(contents, paths[-1], portion(progress, number / len(sources), (number + 1) / len(sources)))
        names.append(str(one) if str(one).startswith("example:") else paths[-1].resolve().name)
    dataset = _joined(contents, names)
    if stations is not None:
        dataset = attach_stations(dataset, _station_list(stations, notes, crs), override=True)
    else:
        dataset = _with_lists_beside(dataset, paths, notes, crs)
    return _finished(dataset, notes)


def read_uploads(uploads: Mapping[str, bytes], options: Options, progress: Progress = silent) -> xr.Dataset:
    """`read`, for the contents of files by their names. Nothing on disk is looked at, and nothing is logged."""
    contents = Contents(options, Notes(quiet=True))
    for done, (name, content) in enumerate(uploads.items()):
        progress(done / len(uploads), "Reading")
        contents.add(InputFile(name, content, contents.notes, companion=uploads.get), may_skip=len(uploads) > 1)
    return _finished(_joined(contents, list(uploads)), contents.notes)


def read_each(sources: Sequence[Source], stations: Source | None) -> list[xr.Dataset]:
    """Separate datasets that share one station list, which need not name every dataset's stations."""
    datasets = [read(source) for source in sources]
    if stations is None:
        return datasets
    table = _station_list(stations, Notes())
    named = [dataset["station"].isin(table.index).any() for dataset in datasets]
    return [
        validate(attach_stations(dataset, table, override=True)) if found or not any(named) else dataset
        for dataset, found in zip(datasets, named, strict=True)
    ]


def read_sites(source: Source, *, terrain: TerrainSource = None) -> Sites:
    """Read ``station,lon,lat[,elevation,name]``, or a provider's list. Missing elevations come from `terrain`."""
    notes = Notes()
    terrain = Terrain.of(terrain)
    table = _station_list(source, notes)
    ids = table.index.to_numpy(dtype=str)
    with naming(Path(source).name):
        height = possible_elevations(table.get("elevation", pd.Series(np.nan, ids)).to_numpy(), ids, notes)
        names = table["name"].fillna(table.index.to_series()) if "name" in table else None
        sites = Sites(table["lon"], table["lat"], height, ids=ids, names=names, terrain=terrain)
    sites.report_terrain(notes.finished())
    return sites


def read_normals(source: Source, variable: str) -> xr.DataArray:
    """Read a table of ``station,month,VARIABLE`` as climatological means on (station, month)."""
    file = _on_disk(source, Notes())
    with naming(file.name):
        table = without_totals(read_table(next(unpack(file)), Options()), file)
        return read_monthly_table(table, variable, file.notes)


def _on_disk(source: Source, notes: Notes) -> InputFile:
    return InputFile(Path(source).name, Path(source).expanduser(), notes)


def _station_list(source: Source, notes: Notes, crs: str | None = None) -> pd.DataFrame:
    return read_station_file(_on_disk(source, notes), crs)


def _add_path(contents: Contents, path: Path, progress: Progress) -> None:
    is_folder = path.is_dir()
    files = (
        [one for one in sorted(path.rglob("*")) if one.is_file() and not is_hidden(one.relative_to(path))]
        if is_folder
        else [path]
    )
    for done, file in enumerate(files):
        progress(done / len(files), "Reading")
        contents.add(_on_disk(file, contents.notes), may_skip=is_folder)


def _joined(contents: Contents, names: Sequence[str]) -> xr.Dataset:
    dataset = merge_records(contents.of_one_step(listing(names)), contents.notes).assign_attrs(input=listing(names))
    # An inventory has positions and nothing else, so fuller lists go first.
    for table in sorted(contents.lists, key=lambda table: -table.shape[1]):
        dataset = attach_stations(dataset, table, override=False)
    return dataset


def _with_lists_beside(dataset: xr.Dataset, paths: Iterable[Path], notes: Notes, crs: str | None) -> xr.Dataset:
    for path in _lists_beside(list(paths)) if dataset["lon"].isnull().any() else ():
        unplaced, own = dataset["station"][dataset["lon"].isnull()], Notes(quiet=True)
        if not unplaced.size:
            break
        try:
            table = _station_list(path, own, crs)
        except NotStationData:
            continue
        except InputError as error:
            notes.add(f"A list beside the data was not used. {error}")
            continue
        if unplaced.isin(table.index).any():
            for note in (f"Station positions were taken from {path.name}.", *own.finished()):
                notes.add(note)
            dataset = attach_stations(dataset, table, override=False)
    return dataset


def _lists_beside(paths: list[Path]) -> Iterator[Path]:
    """In each input's folder, those that share its name first, and inventories last."""
    stems = {path.name.split(".")[0] for path in paths}
    for folder in dict.fromkeys(path.resolve().parent for path in paths):
        with suppress(OSError):
            found = [one for one in sorted(folder.iterdir()) if _LIST_NAME.fullmatch(one.name) and one.is_file()]
            # NAME_stations.csv belongs to NAME, whatever ids it shares with other data.
            found = [
                one
                for one in found
                if not one.name.endswith("_stations.csv") or one.name.removesuffix("_stations.csv") in stems
            ]
            found.sort(
                key=lambda one: (
                    not one.name.startswith(tuple(stems)),
                    one.name != "stations.csv",
                    "inventory" in one.name,
                )
            )
            yield from found[:_MOST_LISTS_BESIDE]


def _finished(dataset: xr.Dataset, notes: Notes) -> xr.Dataset:
    dataset = validate(dataset.assign_attrs(notes.finished().as_attrs()))
    if (
        ZONE_ASSUMED in notes
        and "temperature" in dataset
        and (hour := warmest_solar_hour(dataset)) is not None
        and not 10 <= hour <= 19
    ):
        raise Ambiguous(
            f"The times name no time zone, and they look local: as UTC, the days would be warmest at {hour:.0f} h "
            "solar time. "
            "Say which zone with --time-zone, as in America/Denver, UTC-7 or UTC."
        )
    if (stray := stray_times(dataset["time"].to_numpy())).any():
        notes.add(
            "These dates lie far from all others, and may be mistyped: "
            f"{listing(dataset['time'].to_numpy()[stray].astype('datetime64[D]'), 3)}."
        )
    return dataset.assign_attrs(notes.important_first(Notes.of(dataset.attrs) + notes).as_attrs())
