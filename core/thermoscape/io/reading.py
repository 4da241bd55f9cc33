"""From a name that a user gives to a validated dataset."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from thermoscape.errors import InputError
from thermoscape.io.long_table import is_station_list, read_long_table, read_monthly_table, read_station_list
from thermoscape.io.merging import attach_stations, merge_records
from thermoscape.io.netcdf import is_netcdf, read_netcdf
from thermoscape.io.table import NotStationData, Table, read_table
from thermoscape.notes import Notes, listing
from thermoscape.spatial.sites import Sites
from thermoscape.stations.examples import load_example
from thermoscape.stations.model import possible_elevations, validate

Source = str | os.PathLike[str]


def read(source: Source, *more: Source, stations: Source | None = None) -> xr.Dataset:
    """Read CF NetCDF files, long CSV tables, folders of them, or ``example:NAME``, as one dataset.

    `stations` is a table of ``station,lon,lat[,elevation,name]``, which overrides the data's own positions.
    For a table without positions, ``NAME_stations.csv`` or ``stations.csv`` beside it is used. What was
    dropped or inferred is logged, and listed in ``attrs["notes"]``.
    """
    notes = Notes()
    records = [_read_source(one, notes, look_beside=stations is None) for one in (source, *more)]
    dataset = merge_records(records, notes).assign_attrs(input=listing(record.attrs["input"] for record in records))
    if stations is not None:
        dataset = attach_stations(dataset, _station_list(Path(stations), notes), override=True)
    return validate(dataset.assign_attrs(notes.as_attrs()))


def read_each(sources: Sequence[Source], stations: Source | None) -> list[xr.Dataset]:
    """Separate datasets that share one station list, which need not name every dataset's stations."""
    datasets = [read(source) for source in sources]
    if stations is None:
        return datasets
    table = _station_list(Path(stations), Notes())
    named = [dataset["station"].isin(table.index).any() for dataset in datasets]
    return [
        validate(attach_stations(dataset, table, override=True)) if found or not any(named) else dataset
        for dataset, found in zip(datasets, named, strict=True)
    ]


def read_sites(source: Source) -> Sites:
    """Read ``station,lon,lat[,elevation,name]``. Missing elevations come from the bundled terrain."""
    notes = Notes()
    table = _station_list(Path(source), notes)
    ids = table.index.to_numpy(dtype=str)
    with _naming(Path(source)):
        height = possible_elevations(table.get("elevation", pd.Series(np.nan, ids)).to_numpy(), ids, notes)
        names = table["name"].fillna(table.index.to_series()) if "name" in table else None
        sites = Sites(table["lon"], table["lat"], height, ids=ids, names=names)
    sites.report_terrain(notes)
    return sites


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    """Put the file's name on whatever goes wrong while reading it."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{path.name}: {error}") from None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror or error}.") from None


def _open(path: Path, notes: Notes) -> xr.Dataset | Table:
    return read_netcdf(path, notes) if is_netcdf(path) else read_table(path, notes)


def _as_record(content: xr.Dataset | Table, notes: Notes) -> xr.Dataset:
    record = validate(content if isinstance(content, xr.Dataset) else read_long_table(content, notes))
    notes.extend([note for note in Notes.of(record.attrs) if note not in notes])
    return record


def _station_list(path: Path, notes: Notes) -> pd.DataFrame:
    with _naming(path):
        return read_station_list(read_table(path, notes), notes)


def _read_source(source: Source, notes: Notes, *, look_beside: bool) -> xr.Dataset:
    if str(source).startswith("example:"):
        return load_example(str(source).removeprefix("example:"))
    path = Path(source).expanduser()
    if path.is_dir():
        record, lists = _read_folder(path, notes)
    else:
        with _naming(path):
            record, lists = _as_record(_open(path, notes), notes), []
        beside = [path.with_name(name) for name in (f"{path.name.split('.')[0]}_stations.csv", "stations.csv")]
        if look_beside and record["lon"].isnull().all() and (found := next(filter(Path.is_file, beside), None)):
            notes.add(f"Station positions were taken from {found.name}.")
            lists = [_station_list(found, notes)]
    for table in lists:
        record = attach_stations(record, table, override=False)
    return record.assign_attrs(input=path.resolve().name)


def _read_folder(folder: Path, notes: Notes) -> tuple[xr.Dataset, list[pd.DataFrame]]:
    records, lists = [], []
    for path in sorted(folder.rglob("*")):
        if not path.is_file() or any(part.startswith(".") for part in path.relative_to(folder).parts):
            continue
        try:
            with _naming(path):
                content = _open(path, notes)
                if isinstance(content, Table) and is_station_list(content):
                    lists.append(read_station_list(content, notes))
                else:
                    records.append(_as_record(content, notes))
        except NotStationData:
            notes.add(f"{path.name} was skipped: it is not station data in a known format.")
    if not records:
        raise InputError(f"The folder {folder} holds no station data in a known format.")
    return merge_records(records, notes), lists


def read_normals(source: Source, variable: str) -> xr.DataArray:
    """Read a table of ``station,month,VARIABLE`` as climatological means on (station, month)."""
    with _naming(Path(source)):
        return read_monthly_table(read_table(Path(source), Notes()), variable, Notes())
