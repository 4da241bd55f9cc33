"""A translucent layer over the field: the terrain's light and shade, and a veil where no station is near."""

import numpy as np
from scipy import ndimage

from thermoscape.plot.colours import LAND
from thermoscape.plot.raster import Raster
from thermoscape.spatial import Sites
from thermoscape.spatial.sites import support
from thermoscape.stations.model import wrap_longitude

_DEEPEST_SHADOW = 0.16
_BRIGHTEST_LIGHT = 0.14
"""Opacities. Light and shade balance, so that a slope keeps the colour of its value; flat ground is untouched."""
_FULL_SLOPE_QUANTILE = 0.98
"""Steeper slopes all get the full light or shadow."""
_GENTLEST_FULL_SLOPE = 0.025
"""Metres per metre. Without this floor, the rounding of a plain's heights would be shaded like mountains."""
_SMOOTHING_PIXELS = 0.7
_THICKEST_VEIL = 0.8
"""An opacity."""
_VEIL_STEP_PIXELS = 4


def relief_layer(raster: Raster, height: np.ndarray, stations: Sites | None) -> np.ndarray:
    """Bytes on (row, column, channel): red, green, blue and opacity. `height` is in metres on the raster."""
    lit = _lighting(raster, height)[..., None]
    shade = np.where(lit > 0, _BRIGHTEST_LIGHT * lit, -_DEEPEST_SHADOW * lit)
    shade_colour = np.where(lit > 0, 255, 0)
    veil = _THICKEST_VEIL * _remoteness(raster, stations)[..., None] if stations else np.zeros_like(shade)
    veil_colour = np.array(list(bytes.fromhex(LAND[1:])))
    # The shade lies over the veil.
    veil_showing = veil * (1 - shade)
    opacity = shade + veil_showing
    colour = (shade * shade_colour + veil_showing * veil_colour) / np.maximum(opacity, 1e-9)
    layer = np.concatenate([colour, 255 * opacity * raster.on_globe[..., None]], axis=-1)
    return layer.round().astype(np.uint8)


def _lighting(raster: Raster, height: np.ndarray) -> np.ndarray:
    """From -1 in full shadow to 1 in full light, which comes from the upper left."""
    smooth = ndimage.gaussian_filter(np.nan_to_num(height), _SMOOTHING_PIXELS)
    upward, rightward = np.gradient(smooth, 1000 * raster.pixel_km)
    facing = (rightward - upward) / np.sqrt(2)
    full_slope = max(np.quantile(np.abs(facing), _FULL_SLOPE_QUANTILE), _GENTLEST_FULL_SLOPE)
    return np.clip(facing / full_slope, -1, 1)


def _remoteness(raster: Raster, stations: Sites) -> np.ndarray:
    """0 among the stations and 1 far from them. It is smooth, so every few pixels are enough."""
    sparse = np.s_[::_VEIL_STEP_PIXELS, ::_VEIL_STEP_PIXELS]
    lon = np.nan_to_num(raster.lon[sparse])
    lat = np.nan_to_num(raster.lat[sparse])
    supported = support(stations, Sites(wrap_longitude(lon), lat, np.zeros_like(lon))).to_numpy().reshape(lon.shape)
    return 1 - ndimage.map_coordinates(supported, np.indices(raster.shape) / _VEIL_STEP_PIXELS, order=1, mode="nearest")
