"""A translucent layer over the field: the terrain's light and shade, and a veil where no station is near."""

import numpy as np
from scipy import ndimage

from thermoscape.plot.colours import LAND
from thermoscape.plot.raster import Raster
from thermoscape.spatial import Sites
from thermoscape.spatial.sites import support
from thermoscape.stations.model import wrap_longitude

_DEEPEST_SHADOW, _BRIGHTEST_LIGHT = 0.16, 0.14
"""Opacities. Light and shade balance, so that a slope keeps the colour of its value; flat ground is untouched."""
_GENTLEST_FULL_SLOPE = 0.025
"""Metres per metre. Without this floor, the rounding of a plain's heights would be shaded like mountains."""
_THICKEST_VEIL = 0.8
_VEIL_STEP_PIXELS = 4


def relief_layer(raster: Raster, height: np.ndarray, stations: Sites | None) -> np.ndarray:
    """Red, green, blue and opacity, as bytes. The light comes from the upper left."""
    upward, rightward = np.gradient(ndimage.gaussian_filter(np.nan_to_num(height), 0.7), 1000 * raster.pixel_km)
    facing = (rightward - upward) / np.sqrt(2)
    lit = np.clip(facing / max(np.quantile(np.abs(facing), 0.98), _GENTLEST_FULL_SLOPE), -1, 1)
    shade = np.where(lit > 0, _BRIGHTEST_LIGHT * lit, -_DEEPEST_SHADOW * lit)[..., None]
    shade_colour = np.where(lit > 0, 255, 0)[..., None]
    veil = _THICKEST_VEIL * _remoteness(raster, stations)[..., None] if stations else 0 * shade
    veil_colour = np.array(list(bytes.fromhex(LAND[1:])))
    opacity = shade + veil * (1 - shade)
    colour = (shade * shade_colour + veil * (1 - shade) * veil_colour) / np.maximum(opacity, 1e-9)
    layer = np.concatenate([colour, 255 * opacity * raster.on_globe[..., None]], axis=-1)
    return layer.round().astype(np.uint8)


def _remoteness(raster: Raster, stations: Sites) -> np.ndarray:
    """0 among the stations and 1 far from them. It is smooth, so every few pixels are enough."""
    sparse = np.s_[::_VEIL_STEP_PIXELS, ::_VEIL_STEP_PIXELS]
    lon, lat = np.nan_to_num(raster.lon[sparse]), np.nan_to_num(raster.lat[sparse])
    supported = support(stations, Sites(wrap_longitude(lon), lat, 0 * lon)).to_numpy().reshape(lon.shape)
    return 1 - ndimage.map_coordinates(supported, np.indices(raster.shape) / _VEIL_STEP_PIXELS, order=1, mode="nearest")
