"""From the names that a user gives to a validated dataset."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from thermoscape.io.files import InputFile, is_hidden, unpack
from thermoscape.io.merging import attach_stations, merge_records
from thermoscape.io.options import Ambiguous, Options
from thermoscape.io.recognition import Contents, naming, read_station_file
from thermoscape.io.station_lists import with_lists_beside
from thermoscape.io.tables.general import read_table
from thermoscape.io.tables.long import read_monthly_table
from thermoscape.io.tables.table import without_totals
from thermoscape.io.tables.times import ZONE_ASSUMED
from thermoscape.io.zones import warmest_solar_hour
from thermoscape.runtime.notes import Notes, listing
from thermoscape.runtime.progress import Progress, portion, silent
from thermoscape.spatial.sites import Sites
from thermoscape.spatial.terrain import Terrain, TerrainSource
from thermoscape.stations.examples import load_example
from thermoscape.stations.model import possible_elevations, validate
from thermoscape.stations.quality import stray_times

Source = str | os.PathLike[str]

_EXAMPLE = "example:"
_EARLIEST_WARMEST_HOUR = 10
_LATEST_WARMEST_HOUR = 19
"""Of solar time. A mean daily cycle that peaks outside these hours has its times in another zone."""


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
    source
        A file, folder or archive in one of the :doc:`formats </formats>`, or ``example:NAME``.
    *more
        Others, to be joined to it. Where two disagree, the earlier one's value is kept.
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
    progress
        Called with the fraction done and the name of the step.

    Returns
    -------
    xarray.Dataset
        On (station, time), with ``lon`` and ``lat`` in degrees. Temperatures are in °C, ``prcp`` in mm and
        ``radiation`` in W m⁻². Sub-daily times are UTC.

    Examples
    --------
    The heading gives the units, and the date with a 13 shows that days come first:

    >>> from pathlib import Path
    >>> from thermoscape.io import read
    >>> _ = Path("farm.csv").write_text("Date;Max temp (°F)\\n12/01/2001;41,0\\n13/01/2001;50,9\\n", encoding="utf-8")
    >>> record = read("farm.csv")
    >>> record["tmax"].sel(station="farm").values.round(1).tolist()
    [5.0, 10.5]
    >>> print(record.attrs["notes"])
    Dates were read with the day first, as 13/01/2001 shows.
    """
    options = Options(
        units=units,
        time_zone=time_zone,
        day_first=day_first,
        columns=columns or {},
        variable=variable,
        step=step,
        encoding=encoding,
        crs=crs,
    )
    notes = Notes()
    contents = Contents(options, notes)
    sources = (source, *more)
    names = []
    paths = []
    for done, one in enumerate(sources):
        if str(one).startswith(_EXAMPLE):
            contents.records.append(load_example(str(one).removeprefix(_EXAMPLE)))
            names.append(str(one))
        else:
            path = Path(one).expanduser()
            _add_path(contents, path, portion(progress, done / len(sources), (done + 1) / len(sources)))
            names.append(path.resolve().name)
            paths.append(path)
    dataset = _joined(contents, names)
    if stations is None:
        dataset = with_lists_beside(dataset, paths, crs, notes)
    else:
        dataset = attach_stations(dataset, _station_list(stations, notes, crs), override=True)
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
    are_listed = [dataset["station"].isin(table.index).any() for dataset in datasets]
    # A list that names nobody is a mistake, which `attach_stations` reports.
    return [
        validate(attach_stations(dataset, table, override=True)) if is_listed or not any(are_listed) else dataset
        for dataset, is_listed in zip(datasets, are_listed, strict=True)
    ]


def read_sites(source: Source, *, terrain: TerrainSource = None) -> Sites:
    """Read a list of places to estimate at.

    Parameters
    ----------
    source
        A table of ``station,lon,lat[,elevation,name]``, in degrees and metres, or a provider's list of stations.
    terrain
        Where missing elevations are looked up: a `~thermoscape.spatial.Terrain` or its file. By default the bundled
        one.

    Returns
    -------
    Sites
        In the file's order.

    Examples
    --------
    >>> from pathlib import Path
    >>> from thermoscape.io import read_sites
    >>> _ = Path("sites.csv").write_text("station,lon,lat,elevation (ft)\\nvineyard,108.35W,39.11N,4700\\n")
    >>> sites = read_sites("sites.csv")
    >>> sites.lon.tolist(), sites.elevation.round().tolist()
    ([-108.35], [1433.0])
    """
    notes = Notes()
    terrain = Terrain.of(terrain)
    table = _station_list(source, notes)
    ids = table.index.to_numpy(dtype=str)
    with naming(Path(source).name):
        stated = table.get("elevation", pd.Series(np.nan, ids)).to_numpy()
        elevations = possible_elevations(stated, ids, notes)
        names = table["name"].fillna(table.index.to_series()) if "name" in table else None
        sites = Sites(table["lon"], table["lat"], elevations, ids=ids, names=names, terrain=terrain)
    sites.report_terrain(notes.finished())
    return sites


def read_normals(source: Source, variable: str) -> xr.DataArray:
    """Read each station's normals: its long-term mean for each month of the year.

    Parameters
    ----------
    source
        A table of ``station,month,VARIABLE``, with months from 1 to 12. Its values are in °C or mm, unless their
        heading gives other units.
    variable
        ``tmin``, ``tmax``, ``tavg`` or ``prcp``.

    Returns
    -------
    xarray.DataArray
        On (station, month), in °C or mm. A month that the table lacks is NaN.

    Examples
    --------
    >>> from pathlib import Path
    >>> from thermoscape.io import read_normals
    >>> _ = Path("normals.csv").write_text("station,month,prcp (in)\\nfarm,1,0.5\\nfarm,2,1.0\\n")
    >>> read_normals("normals.csv", "prcp").sel(station="farm", month=[1, 2, 3]).values.round(1).tolist()
    [12.7, 25.4, nan]
    """
    file = InputFile.on_disk(source, Notes())
    with naming(file.name):
        table = without_totals(read_table(next(unpack(file)), Options()), file)
        return read_monthly_table(table, variable, file.notes)


def _station_list(source: Source, notes: Notes, crs: str | None = None) -> pd.DataFrame:
    return read_station_file(InputFile.on_disk(source, notes), crs)


def _add_path(contents: Contents, path: Path, progress: Progress) -> None:
    is_folder = path.is_dir()
    files = _files_in(path) if is_folder else [path]
    for done, file in enumerate(files):
        progress(done / len(files), "Reading")
        contents.add(InputFile.on_disk(file, contents.notes), may_skip=is_folder)


def _files_in(folder: Path) -> list[Path]:
    return [path for path in sorted(folder.rglob("*")) if path.is_file() and not is_hidden(path.relative_to(folder))]


def _joined(contents: Contents, names: Sequence[str]) -> xr.Dataset:
    dataset = merge_records(contents.of_one_step(listing(names)), contents.notes).assign_attrs(input=listing(names))
    # An inventory has positions and nothing else, so fuller lists go first.
    for table in sorted(contents.lists, key=lambda table: -table.shape[1]):
        dataset = attach_stations(dataset, table, override=False)
    return dataset


def _finished(dataset: xr.Dataset, notes: Notes) -> xr.Dataset:
    """After the checks that need all files together, or the stations' positions."""
    dataset = validate(dataset.assign_attrs(notes.finished().as_attrs()))
    if ZONE_ASSUMED in notes and "temperature" in dataset:
        _require_daily_cycle_of_utc(dataset)
    times = dataset["time"].to_numpy()
    stray = times[stray_times(times)].astype("datetime64[D]")
    if len(stray):
        notes.add(f"These dates lie far from all others, and may be mistyped: {listing(stray, 3)}.")
    return dataset.assign_attrs(notes.important_first(Notes.of(dataset.attrs) + notes).as_attrs())


def _require_daily_cycle_of_utc(dataset: xr.Dataset) -> None:
    hour = warmest_solar_hour(dataset)
    if hour is not None and not _EARLIEST_WARMEST_HOUR <= hour <= _LATEST_WARMEST_HOUR:
        raise Ambiguous(
            f"The times name no time zone, and they look local: as UTC, the days would be warmest at {hour:.0f} h "
            "solar time. Say which zone with --time-zone, as in America/Denver, UTC-7 or UTC."
        )
