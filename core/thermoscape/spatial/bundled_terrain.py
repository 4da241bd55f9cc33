"""Bundled terrain: 4 km over the contiguous United States, 5 arc minutes elsewhere."""

from functools import cache
from typing import Any

import numpy as np
import xarray as xr
from scipy.ndimage import map_coordinates

from thermoscape.runtime.assets import asset_path
from thermoscape.runtime.netcdf import load_netcdf
from thermoscape.stations.model import wrap_longitude

BUNDLED = "the bundled terrain"
"""Its name in notes."""


def bundled_elevation(lon: Any, lat: Any) -> np.ndarray:
    """Height of the ground in m, interpolated bilinearly. The sea is at 0."""
    lon, lat = np.broadcast_arrays(np.atleast_1d(wrap_longitude(lon)), np.atleast_1d(lat))
    height = _sample(_us_raster(), lon, lat, "constant")
    elsewhere = np.isnan(height)
    if elsewhere.any():
        height[elsewhere] = _sample(_world_raster(), lon[elsewhere], lat[elsewhere], "nearest")
    return height


@cache
def _us_raster() -> xr.DataArray:
    return load_netcdf(asset_path("terrain-us.nc"))["elevation"]


@cache
def _world_raster() -> xr.DataArray:
    return load_netcdf(asset_path("terrain-world.nc"))["elevation"].fillna(0)


def _sample(raster: xr.DataArray, lon: np.ndarray, lat: np.ndarray, edge: str) -> np.ndarray:
    def index(axis: str, values: np.ndarray) -> np.ndarray:
        centres = raster[axis].to_numpy()
        return (values - centres[0]) * (len(centres) - 1) / (centres[-1] - centres[0])

    where = [index("lat", lat), index("lon", lon)]
    return map_coordinates(raster.to_numpy(), where, output=float, order=1, mode=edge, cval=np.nan)
