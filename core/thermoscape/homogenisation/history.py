"""Reading what is known of the stations' changes, from a table, a file, or the output of ``observation-hour``."""

import os
import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from thermoscape.homogenisation.history_columns import from_columns, no_history, role_of
from thermoscape.io.files import InputFile, unpack
from thermoscape.io.options import NotStationData
from thermoscape.io.recognition import naming
from thermoscape.io.tables import records
from thermoscape.io.tables.header import find_table
from thermoscape.io.tables.sheet import Column
from thermoscape.runtime.errors import InputError
from thermoscape.runtime.netcdf import NETCDF_LOCK
from thermoscape.runtime.notes import Notes

History: TypeAlias = str | os.PathLike[str] | pd.DataFrame | xr.Dataset


def read_history(source: History, *, notes: Notes | None = None) -> pd.DataFrame:
    """Read known dates of change, such as a station's moves.

    Parameters
    ----------
    source
        A table, or its file, with the columns ``station`` (an id or a name) and ``date``, the first day after the
        change. A year alone stands for any time in it. The output of ``observation-hour`` and a table of breaks
        will also do. These columns are optional:

        ``probability``
            Of a break, 0.9 by default. 1 puts one at the date, and 0 forbids any within the window.
        ``months``
            How far the window reaches to each side of the date, 0 by default.
        ``variable``
            The only one that the row is about.
    notes
        Gets what was guessed.

    Returns
    -------
    pandas.DataFrame
        A row for each change, with ``station``, ``date``, ``probability``, ``months`` and ``variable``, which is
        empty where the change concerns them all.

    Examples
    --------
    >>> import pandas as pd
    >>> from thermoscape.homogenisation import read_history
    >>> moves = pd.DataFrame({"station": ["A", "B"], "date": ["1975-06-15", "1982"]})
    >>> read_history(moves).drop(columns="variable")
      station       date  probability  months
    0       A 1975-06-15          0.9       0
    1       B 1982-07-01          0.9       6
    """
    notes = Notes() if notes is None else notes
    if isinstance(source, xr.Dataset):
        source = _periods_of_hours(source)
    if isinstance(source, pd.DataFrame):
        with naming("The history"):
            return _from_frame(source, notes)
    path = Path(source).expanduser()
    with naming(path.name):
        tables = [_from_file(file, notes) for file in unpack(InputFile(path.name, path, notes))]
        if not tables:
            raise InputError("it is empty.")
    notes.finished()
    return pd.concat(tables, ignore_index=True)


@dataclass(frozen=True)
class GivenHistory:
    """The table of `read_history`, and what was guessed in reading it or could not be used of it."""

    table: pd.DataFrame
    notes: Notes

    @classmethod
    def read(cls, source: History | None, *, quiet: bool) -> Self:
        notes = Notes(quiet=quiet)
        table = no_history() if source is None else read_history(source, notes=notes)
        return cls(table, notes)


def _periods_of_hours(posterior: xr.Dataset) -> pd.DataFrame:
    """The output of ``observation-hour``, as a table of station, start and hour."""
    headings = {"period_station": "station", "start": "start", "best_hour": "hour"}
    if not set(headings) <= set(posterior.variables):
        raise InputError("it is neither a table of station,date nor the output of observation-hour.")
    return pd.DataFrame({heading: posterior[name].to_numpy() for name, heading in headings.items()})


def _from_frame(frame: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """Its cells are turned into text, so that they are read as a file's are."""
    if frame.empty:
        return no_history()
    index_adds_nothing = frame.index.names == [None] or frame.index.name in frame
    frame = frame.reset_index(drop=index_adds_nothing)
    line_numbers = np.arange(len(frame)) + 1
    columns = []
    for heading, values in frame.convert_dtypes().items():
        codes, texts = pd.factorize(values.astype(object).map(lambda cell: "" if pd.isna(cell) else str(cell).strip()))
        columns.append(Column(str(heading), pd.Series(texts), codes, line_numbers))
    return from_columns(columns, notes)


def _from_file(file: InputFile, notes: Notes) -> pd.DataFrame:
    if file.is_netcdf:
        return _from_netcdf(file, notes)
    file = _as_text(file)
    lines = file.head.strip().splitlines()
    if _is_headings_alone(lines):
        return no_history()
    try:
        found = find_table(file.text, role_of, notes)
    except NotStationData:
        start = f"it starts with {lines[0][:80]!r}" if lines else "it is empty"
        raise InputError(f"expected a table with the headings station,date; {start}.") from None
    return from_columns(found.columns, notes)


def _from_netcdf(file: InputFile, notes: Notes) -> pd.DataFrame:
    source = file.content if isinstance(file.content, Path) else memoryview(file.content)
    try:
        with NETCDF_LOCK, xr.open_dataset(source, engine="netcdf4", decode_timedelta=False) as posterior:
            return _from_frame(_periods_of_hours(posterior), notes)
    except (OSError, RuntimeError) as error:
        raise InputError(f"it cannot be read as NetCDF; it may be damaged or cut short ({error}).") from None


def _as_text(file: InputFile) -> InputFile:
    """Parquet and JSON become CSV."""
    if file.start(len(records.PARQUET_MARK)) == records.PARQUET_MARK:
        with file.open() as stream:
            return replace(file, content=records.parquet_as_csv(stream))
    if records.is_json(file.head):
        return replace(file, content=records.json_as_csv(file.text))
    return file


def _is_headings_alone(lines: list[str]) -> bool:
    """As in the table of breaks of a network that has none."""
    if len(lines) != 1:
        return False
    roles = {role_of(heading) for heading in re.split(r"[,;\t|]", lines[0])}
    return {"station", "time"} <= roles
