"""Synthetic files of heights, whose true values are known everywhere."""

import numpy as np
import rasterio
import xarray as xr
from pyproj import CRS, Transformer
from rasterio import Affine

from thermoscape.spatial import Box

ALPS = Box(8, 46, 9, 47)


def hills(lon, lat):
    return 1800 + 500 * np.sin(np.radians(lon) * 360) + 300 * np.cos(np.radians(lat) * 240)


def pixels(box, crs, height, size):
    """Bounds in `crs` that hold the box, the pixels' x and y from the north-west, and their heights."""
    to_crs = Transformer.from_crs(4326, crs, always_xy=True)
    bounds = (box.west, box.south, box.east, box.north)
    west, south, east, north = bounds if crs == 4326 else to_crs.transform_bounds(*bounds)
    fractions = (np.arange(size) + 0.5) / size
    x, y = west + fractions * (east - west), north - fractions * (north - south)
    return (west, south, east, north), x, y, height(*to_crs.transform(*np.meshgrid(x, y), direction="INVERSE"))


def geotiff(path, box=ALPS, crs=4326, height=hills, size=200, dtype="float32", tags=None, declared=True, **settings):
    """`settings` are attributes of the open file, such as nodata, units or scales."""
    (west, south, east, north), _, _, values = pixels(box, crs, height, size)
    transform = Affine((east - west) / size, 0, west, 0, (south - north) / size, north)
    layout = {"width": size, "height": size, "count": 1, "dtype": dtype, "transform": transform}
    with rasterio.open(path, "w", "GTiff", crs=CRS(crs).to_wkt() if declared else None, **layout) as file:
        file.write(values.astype(dtype), 1)
        file.update_tags(**tags or {})
        for name, value in settings.items():
            setattr(file, name, value)
    return path


def gridded(box=ALPS, crs=4326, height=hills, size=200):
    """A dataset to save as NetCDF."""
    _, x, y, values = pixels(box, crs, height, size)
    if crs == 4326:
        return xr.Dataset({"z": (("lat", "lon"), values)}, {"lon": x, "lat": y})
    mapping = ((), 0, {key: value for key, value in CRS(crs).to_cf().items() if key != "crs_wkt"})
    return xr.Dataset({"z": (("y", "x"), values, {"grid_mapping": "mapping"}), "mapping": mapping}, {"x": x, "y": y})
