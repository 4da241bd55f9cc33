"""Results as long tables, with a row for each combination of the dimensions: CSV and Parquet."""

import json
from collections.abc import Iterator, Mapping
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from thermoscape.io.datetimes import are_dates
from thermoscape.io.outputs.cf import without_cf_coordinates
from thermoscape.io.streaming import Stream
from thermoscape.io.tables.cells import as_literal
from thermoscape.runtime.notes import listing, logger
from thermoscape.stations.model import is_synthetic

PARQUET_ATTRS_KEY = b"PANDAS_ATTRS"
"""Where pandas looks for a table's ``attrs``."""
_SIDE_DIMENSIONS = {"month": "time", "date": "time", "other_year": "year"}
"""Each with the dimension of the series beside which a result may have it."""
_ROWS_AT_ONCE = 500_000
_LINES_AT_ONCE = 100_000
"""Of CSV. A row takes several times more memory as text than as numbers."""


def to_csv(result: xr.Dataset) -> str:
    """Give a result as the text of a long table, with a row for each combination of the dimensions.

    Text that a spreadsheet would run as a formula gets a leading apostrophe, which `read` removes.

    Parameters
    ----------
    result
        Station data, or any method's result.

    Returns
    -------
    str
        CSV with a header, in the result's units. Sub-daily times are marked as UTC.

    Examples
    --------
    >>> from thermoscape.io import read, to_csv
    >>> hours = read("example:new-york-hourly").sel(station=["JFK"], time=slice("2013-07-04T18", "2013-07-04T19"))
    >>> print(to_csv(hours[["temperature"]].reset_coords(drop=True).round()))
    station,time,temperature
    JFK,2013-07-04T18:00:00Z,27.0
    JFK,2013-07-04T19:00:00Z,28.0
    <BLANKLINE>
    """
    result = _without_side_tables(result)
    frame = _without_formulas(_as_frame(without_cf_coordinates(result)))
    return frame.to_csv(index=False, date_format=_date_format(result), lineterminator="\n")


def write_csv(result: xr.Dataset | Stream, path: Path) -> None:
    from thermoscape.io.outputs.csv_text import csv_rows

    if isinstance(result, xr.Dataset):
        result = _without_side_tables(result)
    date_format = _date_format(result)
    with path.open("wb") as file:
        for number, part in enumerate(_parts(result)):
            frame = _without_formulas(_as_frame(part))
            if number == 0:
                file.write(frame.head(0).to_csv(index=False, lineterminator="\n").encode())
            for start in range(0, len(frame), _LINES_AT_ONCE):
                file.write(csv_rows(frame.iloc[start : start + _LINES_AT_ONCE], date_format))


def write_parquet(result: xr.Dataset | Stream, path: Path) -> None:
    """The CSV's columns, typed. The result's attributes, and each column's, are kept as metadata."""
    import pyarrow as pa
    from pyarrow import parquet

    if isinstance(result, xr.Dataset):
        result = _without_side_tables(result)
    in_utc = not _is_by_date(result)

    def as_table(part: xr.Dataset) -> pa.Table:
        frame = _as_frame(part)
        if in_utc:
            for name in frame.select_dtypes("datetime"):
                frame[name] = frame[name].dt.tz_localize("UTC")
        return pa.Table.from_pandas(frame, preserve_index=False)

    parts = _parts(result)
    first_part = next(parts)
    first_table = as_table(first_part)
    labels = {name: _as_texts(variable.attrs) for name, variable in first_part.variables.items()}
    fields = [field.with_metadata(labels.get(field.name, {})) for field in first_table.schema]
    attrs = json.dumps(dict(result.attrs), default=lambda value: np.asarray(value).tolist())
    schema = pa.schema(fields, {PARQUET_ATTRS_KEY: attrs})
    with path.open("wb") as file, parquet.ParquetWriter(file, schema) as writer:
        for table in chain([first_table], map(as_table, parts)):
            writer.write_table(table.cast(schema))


def _without_side_tables(result: xr.Dataset) -> xr.Dataset:
    """Twelve monthly normals beside a series would repeat each of its rows twelve times, and spoil any sum of them."""
    for side, main in _SIDE_DIMENSIONS.items():
        on_side = [name for name, array in result.data_vars.items() if side in array.dims]
        has_series = any(main in array.dims and side not in array.dims for array in result.data_vars.values())
        if on_side and has_series:
            logger.warning("A table leaves out what is on %s: %s. NetCDF holds it all.", side, listing(on_side))
            result = result.drop_dims(side)
    return result


def _as_texts(attrs: Mapping[Any, Any]) -> dict[str, str]:
    return {str(key): value for key, value in attrs.items() if isinstance(value, str)}


def _is_by_date(result: xr.Dataset | Stream) -> bool:
    if isinstance(result, Stream):
        return are_dates(result.times)
    return all(are_dates(variable.to_numpy()) for variable in result.variables.values() if variable.dtype.kind == "M")


def _date_format(result: xr.Dataset | Stream) -> str:
    return "%Y-%m-%d" if _is_by_date(result) else "%Y-%m-%dT%H:%M:%SZ"


def _as_frame(result: xr.Dataset) -> pd.DataFrame:
    widest = max(result.data_vars.values(), key=lambda array: array.ndim).dims
    order = [*widest, *(dim for dim in result.dims if dim not in widest)]
    frame = result.to_dataframe(order).reset_index()
    frame = frame[[*order, *(name for name in result.coords if name not in order), *result.data_vars]]
    # A table's row numbers say nothing.
    frame = frame.drop(columns="index") if order == ["index"] else frame
    if "scenario" in result.attrs:
        frame = frame.assign(scenario=f"what-if {result.attrs['scenario']}")
    return frame.assign(synthetic="true") if is_synthetic(result) else frame


def _without_formulas(frame: pd.DataFrame) -> pd.DataFrame:
    for name in frame.select_dtypes(["str", "object"]):
        frame[name] = frame[name].map({text: as_literal(str(text)) for text in frame[name].dropna().unique()})
    return frame


def _parts(result: xr.Dataset | Stream) -> Iterator[xr.Dataset]:
    return _stream_parts(result) if isinstance(result, Stream) else _table_parts(without_cf_coordinates(result))


def _table_parts(result: xr.Dataset) -> Iterator[xr.Dataset]:
    """Cut along the first dimension, so that a large result's table is never whole in memory."""
    widest = max(result.data_vars.values(), key=lambda array: array.ndim)
    if not widest.size or not widest.ndim:
        yield result
        return
    size = max(1, _ROWS_AT_ONCE * len(widest) // widest.size)
    indexed = result.assign_coords({widest.dims[0]: result[widest.dims[0]]})
    for start in range(0, len(widest), size):
        yield indexed.isel({widest.dims[0]: slice(start, start + size)})


def _stream_parts(stream: Stream) -> Iterator[xr.Dataset]:
    for block in stream.blocks():
        times = stream.times[block.times]
        members = np.arange(stream.members)[block.members]
        coords = {"member": members, "time": times} if stream.members else {"time": times}
        rows_of_a_site = len(times) * max(len(members), 1)
        for places, sites in stream.sites[block.sites].chunks(max(1, _ROWS_AT_ONCE // rows_of_a_site)):
            variables = {}
            for name, attrs in stream.variables.items():
                dims = ("station", "time") if name in stream.single else ("member", "station", "time")
                variables[name] = (dims, block.values[name][..., places].swapaxes(-1, -2), attrs)
            yield xr.Dataset(variables, coords | sites.coords, stream.attrs)
