"""Any command's output as a dataset. A NetCDF file is read only as far as its values are asked for."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from thermoscape._version import __version__
from thermoscape.io import read
from thermoscape.io.outputs.geotiff import read_geotiff
from thermoscape.io.tables.cells import as_literal
from thermoscape.plot.conventions import with_usual_axes
from thermoscape.runtime.errors import InputError
from thermoscape.runtime.netcdf import NETCDF_LOCK
from thermoscape.stations.kinds import INDEX_KINDS

HOUR_COLUMNS = ("station", "start", "end", "hour", "probability", "hour_lower", "hour_upper")

_NETCDF_STARTS = (b"CDF", b"\x89HDF")
_PARQUET_START = b"PAR1"
_TIFF_STARTS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_UNREADABLE = (OSError, RuntimeError, ValueError, KeyError, OverflowError)
_TEXT_COLUMNS = ("station", "name", "time", "neighbours", "synthetic", "scenario")
_YEARLY_STARTS = ("areal_mean", "station_average", "stations", "ml_")


@contextmanager
def opened(source: str | os.PathLike[str]) -> Iterator[xr.Dataset]:
    """A result, a CF grid, or any station data that `read` knows."""
    path = Path(source).expanduser()
    start = b""
    try:
        if path.is_file():
            with path.open("rb") as file:
                start = file.readline(4096)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    if start.startswith(_NETCDF_STARTS):
        with NETCDF_LOCK, _netcdf(path) as data:
            is_ours = "thermoscape_version" in data.attrs
            yield data if is_ours or _is_gridded(with_usual_axes(data)) else read(source)
    elif _is_result(start.decode(errors="replace").strip().split(",")):
        yield _table(path, _csv_rows)
    elif start.startswith(_PARQUET_START) and _is_result(_parquet_headings(path)):
        yield _table(path, _parquet_rows)
    elif start.startswith(_TIFF_STARTS):
        yield read_geotiff(path)
    else:
        yield read(source)


def _netcdf(path: Path) -> xr.Dataset:
    try:
        return xr.open_dataset(path, engine="netcdf4", decode_timedelta=False)
    except _UNREADABLE as error:
        raise InputError(f"{path.name} cannot be read as NetCDF; it may be damaged or cut short ({error}).") from None


def _is_gridded(data: xr.Dataset) -> bool:
    """Stations have both positions along one dimension."""
    return "lon" in data.coords and "lat" in data.coords and len({*data["lon"].dims, *data["lat"].dims}) > 1


def _is_result(headings: list[str]) -> bool:
    """Plain station data is left to `read`, which checks its units."""
    is_estimate = headings[0] == "member" or any(f"{name}_sd" in headings for name in headings)
    has_rows = bool({"time", "year", *INDEX_KINDS} & set(headings))
    is_indexed = {"lon", "lat"} <= set(headings) and has_rows
    is_of_reading_hours = tuple(headings[: len(HOUR_COLUMNS)]) == HOUR_COLUMNS
    return (is_estimate and is_indexed) or is_of_reading_hours


def _csv_rows(path: Path) -> pd.DataFrame:
    # "NA" may be a station's id.
    table = pd.read_csv(path, dtype=dict.fromkeys(_TEXT_COLUMNS, str), keep_default_na=False, na_values=[""])
    for name in {"station", "name"} & set(table):
        table[name] = table[name].map({text: _unquoted(text) for text in table[name].dropna().unique()})
    return table


def _parquet_headings(path: Path) -> list[str]:
    from pyarrow import parquet

    try:
        with path.open("rb") as file:
            return list(parquet.read_schema(file).names)
    except _UNREADABLE:
        raise InputError(f"{path.name} cannot be read as Parquet; it may be damaged or cut short.") from None


def _parquet_rows(path: Path) -> pd.DataFrame:
    with path.open("rb") as file:
        return pd.read_parquet(file)


def _table(path: Path, read_rows: Callable[[Path], pd.DataFrame]) -> xr.Dataset:
    try:
        table = read_rows(path)
        if table.empty:
            raise InputError(f"{path.name} has no rows.")
        attrs = {"thermoscape_version": __version__}
        if "synthetic" in table:
            attrs["synthetic"] = str(table.pop("synthetic").iloc[0]).lower()
        if "scenario" in table:
            attrs["scenario"] = str(table.pop("scenario").iloc[0]).removeprefix("what-if ")
        data = _periods(table) if "hour_lower" in table else _on_axes(table)
    except InputError:
        raise
    except (*_UNREADABLE, TypeError) as error:
        raise InputError(f"{path.name} cannot be read as a result; it may be damaged or cut short ({error}).") from None
    return data.assign_attrs(attrs)


def _unquoted(text: str) -> str:
    return text[1:] if as_literal(text[1:]) == text else text


def _periods(table: pd.DataFrame) -> xr.Dataset:
    table = table.astype({"station": str, "start": "datetime64[s]", "end": "datetime64[s]"})
    return table.rename(columns={"station": "period_station"}).rename_axis("period").to_xarray()


def _on_axes(table: pd.DataFrame) -> xr.Dataset:
    """Undoes the long layout, in which every variable is repeated along every dimension."""
    places = ["lat", "lon"] if _is_grid(table) else ["station"]
    dims = [name for name in ("member", "time", "year") if name in table] + places
    codes = []
    coords = {}
    for name in dims:
        code, values = pd.factorize(table[name], sort=name != "station")
        if (code < 0).any():
            raise ValueError(f"a row has no {name}")
        codes.append(code)
        coords[name] = np.asarray(values)
    if "time" in coords:
        coords["time"] = pd.to_datetime(coords["time"], utc=True).tz_localize(None)
    data = xr.Dataset(coords=coords)
    has_members_beside_estimate = any(heading.endswith("_members") for heading in table)
    for name in table.select_dtypes("number").columns.difference([*dims, "lon", "lat", "elevation"], sort=False):
        cells = np.full([data.sizes[dim] for dim in dims], np.nan)
        cells[tuple(codes)] = table[name]
        repeated_along = list(places) if name.startswith(_YEARLY_STARTS) else []
        if has_members_beside_estimate and not name.endswith("_members"):
            repeated_along.append("member")
        data[name] = xr.Variable(dims, cells).isel(dict.fromkeys(repeated_along, 0))
    return _with_station_details(data, table) if places == ["station"] else data


def _with_station_details(data: xr.Dataset, table: pd.DataFrame) -> xr.Dataset:
    first_rows = table.drop_duplicates("station")
    for name in {"lon", "lat", "elevation"} & set(table):
        data.coords[name] = ("station", first_rows[name].to_numpy(dtype=float))
    if "name" in table:
        data.coords["name"] = ("station", first_rows["name"].astype(object).fillna("").to_numpy(dtype=str))
    return data


def _is_grid(table: pd.DataFrame) -> bool:
    """A simulated grid is written as numbered stations."""
    if "station" not in table:
        return True
    columns = table["lon"].nunique()
    rows = table["lat"].nunique()
    return min(columns, rows) > 1 and list(table["station"].unique()) == [str(cell) for cell in range(columns * rows)]
