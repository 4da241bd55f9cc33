"""Grids as GeoTIFF: a labelled band for each variable, member and time."""

import errno
import math
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from thermoscape.io.datetimes import are_dates
from thermoscape.io.outputs.cf import GRID_DIMS, finished, is_gridded, without_cf_coordinates
from thermoscape.io.storage.scratch import result_array
from thermoscape.io.streaming import Stream
from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import Notes, listing

MOST_BANDS = 65_535
"""TIFF counts them in 16 bits."""
BAND_ATTRS = (
    "long_name",
    "standard_name",
    "units",
    "units_metadata",
    "cell_methods",
    "level",
    "synthetic",
    "is_dayofyear",
    "flag_values",
    "flag_meanings",
)
_NETCDF_ONLY_ATTRS = ("Conventions", "featureType")
_STORAGE = {"dtype": "float32", "nodata": np.nan, "interleave": "band", "compress": "deflate", "bigtiff": "if_safer"}
_FLOAT_PREDICTOR = 3
"""TIFF's code for storing the differences between neighbouring floats, which compress better."""
_MOST_UNEVENNESS = 0.01
"""Of a cell. Axes stored in single precision are this uneven."""


@dataclass(frozen=True)
class _Band:
    variable: str
    position: Mapping[str, str]
    """Along the dimensions besides the map's, such as the member and the time."""
    attrs: Mapping[Any, Any]
    values: np.ndarray

    @property
    def description(self) -> str:
        steps = (text if dim in ("time", "year") else f"{dim} {text}" for dim, text in self.position.items())
        return " ".join([self.variable, *steps])

    @property
    def tags(self) -> dict[str, str]:
        labels = {key: _as_tag(self.attrs[key]) for key in BAND_ATTRS if key in self.attrs}
        return {"variable": self.variable, **self.position, **labels}


def check_band_count(count: int) -> None:
    if count > MOST_BANDS:
        raise InputError(
            f"A GeoTIFF holds up to {MOST_BANDS:,} bands, one for each variable, member and time; this result has "
            f"{count:,}. Write .nc, or ask for fewer times or members."
        )


def write_geotiff(result: xr.Dataset | Stream, path: Path) -> None:
    """North up, in WGS 84. A grid across the antimeridian runs on past 180°."""
    import rasterio

    outline = without_cf_coordinates(result.outline() if isinstance(result, Stream) else result)
    names = [name for name, array in outline.data_vars.items() if is_gridded(array) and array.dtype.kind in "fiub"]
    if not names:
        raise InputError("A GeoTIFF holds a grid, and this result has none. Write .nc, .csv or .parquet.")
    size = {"width": outline.sizes["lon"], "height": outline.sizes["lat"]}
    band_count = sum(outline[name].size for name in names) // math.prod(size.values())
    check_band_count(band_count)
    transform = _transform(outline)
    if others := [name for name in outline.data_vars if name not in names]:
        Notes().add(f"A GeoTIFF holds only grids. Write .nc to keep these too: {listing(others)}.")

    computed = _gathered(result) if isinstance(result, Stream) else result
    grids = _north_up(finished(computed[names]))
    profile = {"count": band_count, "crs": "EPSG:4326", "transform": transform, "predictor": _FLOAT_PREDICTOR}
    # Everything goes into the one file, with no .aux.xml beside it.
    with rasterio.Env(GDAL_PAM_ENABLED="NO"):
        with _opened(path, "w", **size, **profile, **_STORAGE) as file:
            file.update_tags(**_file_tags(grids.attrs))
            for number, band in enumerate(_bands(grids), 1):
                file.write(band.values.astype(np.float32), number)
                file.set_band_description(number, band.description)
                file.set_band_unit(number, band.attrs.get("units", ""))
                file.update_tags(number, **band.tags)
        _check_last_band(path, band_count, band)


def _transform(grid: xr.Dataset) -> Any:
    """From a cell's column and row to the lon and lat of its north-west corner."""
    import rasterio

    width = abs(_spacing(grid["lon"]))
    height = abs(_spacing(grid["lat"]))
    west = grid["lon"].min().item() - width / 2
    north = grid["lat"].max().item() + height / 2
    return rasterio.Affine(width, 0, west, 0, -height, north)


def _north_up(grids: xr.Dataset) -> xr.Dataset:
    """Slices copy nothing, as sorting would."""
    backwards = slice(None, None, -1)
    if _spacing(grids["lon"]) < 0:
        grids = grids.isel(lon=backwards)
    return grids.isel(lat=backwards) if _spacing(grids["lat"]) > 0 else grids


def _check_last_band(path: Path, number: int, band: _Band) -> None:
    """GDAL only logs what goes wrong as it closes a file."""
    with _opened(path) as file:
        has_values = np.array_equal(file.read(number), band.values.astype(np.float32), equal_nan=True)
        if not has_values or file.descriptions[-1] != band.description:
            raise OSError(errno.EIO, "the file was cut short")


def read_geotiff(path: Path) -> xr.Dataset:
    """The grids that `write_geotiff` wrote, with latitudes that rise."""
    import rasterio

    try:
        with warnings.catch_warnings(action="ignore"), _opened(path) as file:
            band_tags = [file.tags(number) for number in file.indexes]
            if file.crs != "EPSG:4326" or not all("variable" in tags for tags in band_tags):
                raise InputError(f"{path.name} is no GeoTIFF of Thermoscape's. Convert it to CF NetCDF.")
            attrs = file.tags()
            values = file.read()[:, ::-1]
            lon = file.transform.c + file.transform.a * (np.arange(file.width) + 0.5)
            lat = file.transform.f + file.transform.e * (np.arange(file.height)[::-1] + 0.5)
    except rasterio.errors.RasterioError:
        raise InputError(f"{path.name} cannot be read as GeoTIFF; it may be damaged or cut short.") from None
    for key in {"network_lon", "network_lat"} & set(attrs):
        attrs[key] = np.array(attrs[key].split(), dtype=float)
    result = xr.Dataset(coords={"lat": lat, "lon": lon}, attrs=attrs)
    for name, bands in pd.DataFrame(band_tags).groupby("variable", sort=False):
        bands = bands.dropna(axis="columns")
        steps = {dim: _steps(dim, bands[dim].unique().tolist()) for dim in ("member", "year", "time") if dim in bands}
        step_counts = [len(own) for own in steps.values()]
        if math.prod(step_counts) != len(bands):
            raise InputError(f"{path.name} does not have a band of {name} for each member and time.")
        grids = values[bands.index].reshape(*step_counts, len(lat), len(lon))
        result[name] = xr.DataArray(grids, steps, (*steps, *GRID_DIMS), attrs=_attrs_in(bands.iloc[0], values.dtype))
    return result


def _attrs_in(tags: pd.Series, dtype: np.dtype) -> dict[str, Any]:
    """Tags are text, so numbers are parsed again."""
    attrs = {key: tags[key] for key in BAND_ATTRS if key in tags}
    if "level" in attrs:
        attrs["level"] = float(attrs["level"])
    if "flag_values" in attrs:
        attrs["flag_values"] = np.array(attrs["flag_values"].split(), dtype=dtype)
    return attrs


def _gathered(stream: Stream) -> xr.Dataset:
    """A stream may come a few cells at a time, and a band is written whole. All variables share one array, which is on
    disk if they are large together."""
    unused = result_array((stream.size,))

    def next_part(shape: tuple[int, ...]) -> np.ndarray:
        nonlocal unused
        part, unused = np.split(unused, [math.prod(shape)])
        return part.reshape(shape)

    return stream.load_into(next_part)


def _opened(path: Path, mode: str = "r", **options: Any) -> Any:
    """rasterio lists all band numbers anew for each band that it reads or writes, which takes minutes for days of
    minute data. A range answers at once."""
    import rasterio

    file = rasterio.open(path.resolve(), mode, driver="GTiff", **options)
    file.__class__ = type("ManyBands", (type(file),), {"indexes": range(1, file.count + 1)})
    return file


def _steps(dim: str, labels: list[str]) -> np.ndarray:
    return np.array([label.removesuffix("Z") for label in labels]).astype("datetime64[s]" if dim == "time" else int)


def _spacing(axis: xr.DataArray) -> float:
    """In degrees; negative if the axis falls."""
    centres = axis.to_numpy().astype(float)
    if len(centres) == 1:
        if "spacing" not in axis.attrs:
            raise InputError(f"The grid has one {axis.name}, so the size of its cells is not known. Write .nc.")
        return float(axis.attrs["spacing"])
    spacing = (centres[-1] - centres[0]) / (len(centres) - 1)
    even = np.linspace(centres[0], centres[-1], len(centres))
    if np.abs(centres - even).max() >= _MOST_UNEVENNESS * abs(spacing):
        raise InputError(f"A GeoTIFF needs evenly spaced cells, and this grid's {axis.name} is not. Write .nc.")
    return float(spacing)


def _file_tags(attrs: Mapping[Any, Any]) -> dict[str, str]:
    return {str(key): _as_tag(value) for key, value in attrs.items() if key not in _NETCDF_ONLY_ATTRS}


def _as_tag(value: Any) -> str:
    return " ".join(map(str, np.ravel(value)))


def _bands(grids: xr.Dataset) -> Iterator[_Band]:
    for name, array in grids.data_vars.items():
        labels = {str(dim): _labels(array[dim].to_numpy()) for dim in array.dims if dim not in GRID_DIMS}
        values = array.to_numpy()
        for index in np.ndindex(*array.shape[:-2]):
            position = {dim: labels[dim][step] for dim, step in zip(labels, index, strict=True)}
            yield _Band(str(name), position, array.attrs, values[index])


def _labels(steps: np.ndarray) -> list[str]:
    if steps.dtype.kind != "M":
        return [str(step) for step in steps]
    if are_dates(steps):
        return np.datetime_as_string(steps, "D").tolist()
    return np.datetime_as_string(steps, "s", timezone="UTC").tolist()
