"""Small synthetic results, and ways to look at their figures."""

import io
from xml.etree import ElementTree

import numpy as np
import pyproj
import xarray as xr

from thermoscape.plot import export
from thermoscape.plot.sheet import lay_out
from thermoscape.spatial import Box, Sites
from thermoscape.stations.kinds import TEMPERATURE

# A place, and a box that has it well off centre.
PLACES = {
    "summit": (-105.04, 38.84, Box(-109.5, 36.5, -101.5, 41.5)),
    "coast": (-73.78, 40.66, Box(-74.5, 40.4, -73.5, 41.1)),
    "beside 180": (-179.97, -16.85, Box(178.4, -17.6, 180.6, -15.9)),
}


def field_over(box, function, cells=240):
    lon = box.west + (np.arange(cells) + 0.5) * (box.east - box.west) / cells
    lat = box.south + (np.arange(cells) + 0.5) * (box.north - box.south) / cells
    values = function(*np.meshgrid(lon, lat))
    return xr.DataArray(values, {"lat": lat, "lon": lon}, name="t", attrs=TEMPERATURE.named("temperature"))


def bump_at(lon, lat, box):
    """1 at the place, and 0 a few cells away."""
    width = (box.east - box.west) / 70
    return field_over(box, lambda x, y: np.exp(-(((x - lon + 180) % 360 - 180) ** 2 + (y - lat) ** 2) / width**2))


def square_around(lon, lat, box):
    half = (box.east - box.west) / 25
    return np.array([lon % 360 if box.east > 180 else lon, lat]) + half * np.array(
        [(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)]
    )


def one_station(lon, lat):
    return Sites(lon, lat, ids=["A"], names=[""])


def projected(crs, lon, lat):
    """By PROJ alone, from the projection's definition."""
    return np.array(pyproj.Proj(crs.to_wkt())(lon, lat))


def centre_of(mask):
    """Of the marked pixels, as (column, row) from the image's corner."""
    assert mask.any()
    return np.argwhere(mask).mean(axis=0)[::-1] + 0.5


def near(pixels, colour, tolerance=40):
    return np.abs(pixels[..., :3].astype(int) - list(bytes.fromhex(colour[1:]))).max(axis=-1) < tolerance


def on_sheet(overlay, inches=7.2, dpi=150):
    """The axes, and the pixels with row 0 at the bottom."""
    sheet = lay_out([overlay], inches)
    sheet.set_dpi(dpi)
    sheet.canvas.draw()
    return sheet.axes[0], np.asarray(sheet.canvas.buffer_rgba())[::-1]


def exported(figure, format, **options):
    content = io.BytesIO()
    export(figure, content, format=format, **options)
    return content.getvalue()


def svg_texts(content):
    return ["".join(text.itertext()) for text in ElementTree.fromstring(content).iterfind(".//{*}text")]
