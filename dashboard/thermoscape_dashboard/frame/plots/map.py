"""A field over terrain, with outlines and stations.

The projection is equirectangular and true to scale at the middle latitude. A grid that is regular in
longitude and latitude is therefore regular on the screen, and every cell is drawn where it is.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from bokeh.events import SelectionGeometry, Tap
from bokeh.models import (
    BasicTicker,
    BoxSelectTool,
    ColorBar,
    ColumnDataSource,
    CustomJSTickFormatter,
    DataRange1d,
    HoverTool,
    Image,
    ImageRGBA,
    Line,
    LinearColorMapper,
    Quad,
    Scatter,
    Segment,
    Text,
)
from bokeh.palettes import Inferno256, RdBu9, Viridis256, interp_palette

from thermoscape.spatial import Box, Grid, Sites, outlines
from thermoscape.spatial.sites import support
from thermoscape.stations.model import wrap_longitude
from thermoscape_dashboard.frame.degrees import Degrees
from thermoscape_dashboard.frame.plots.base import Picture, Plot, replace_data
from thermoscape_dashboard.frame.text import canvas_text, shorten

PALETTES = {
    "amount": Viridis256,
    "heat": Inferno256,
    "signed": interp_palette(RdBu9, 256),
    "height": interp_palette(("#5f9a8a", "#9fa565", "#d3a865", "#e2e0dc"), 256),
    "wetness": interp_palette(RdBu9[::-1], 256),
}
_PICKED = "#ff3860"
_RELIEF_CELLS = 40_000
_TAP_RADIUS_PX = 7
_MOST_NAMED = 8
_DEGREES = """
const value = Math.round((((tick + 540) % 360) - 180) * 1000) / 1000
return `${Math.abs(value)}°${Math.abs(value) % 180 == 0 ? "" : sides[value > 0 ? 1 : 0]}`
"""


@dataclass(frozen=True)
class Scale:
    label: str
    low: float
    high: float
    palette: str = "amount"

    @classmethod
    def of(cls, label: str, values: Any, palette: str = "amount") -> "Scale":
        """Spanning `values`; a "signed" palette is centred on zero."""
        low, high = float(np.nanmin(values)), float(np.nanmax(values))
        if palette == "signed":
            low, high = -max(-low, high), max(-low, high)
        return cls(label, low, max(high, low + 1e-6), palette)


@dataclass(frozen=True, eq=False, kw_only=True)
class MapPicture(Picture):
    field: np.ndarray | None = None
    """On (lat, lon), over the whole of the map's box."""
    scale: Scale
    picked: Sites | None = None
    markers: list[str] | None = None
    """Bokeh's marker for each station; circles by default."""
    values: np.ndarray | None = None
    """A number for each station, on a map that colours its stations rather than its field."""
    links: Mapping[int, float] | None = None
    """Stations to join to the picked point, each with a weight of about 0 to 1."""
    outline: np.ndarray | None = None
    """Of a region, as rows of (x, lat)."""


class Basemap:
    """What stays the same on every map of one network. Visitors share it."""

    def __init__(self, stations: Sites, *, margin: float = 0.04, fade: bool = True) -> None:
        self.stations, self.box = stations, Box.around(stations, margin)
        self.lines = self.clipped(outlines(self.box))
        self.overlay = _overlay(stations if fade else None, Grid.with_cells(self.box, _RELIEF_CELLS))

    @property
    def centre(self) -> tuple[float, float]:
        return round(float(wrap_longitude(self.box.centre[0])), 4), round(self.box.centre[1], 4)

    def clipped(self, lines: np.ndarray) -> np.ndarray:
        return _clipped(lines, self.box).astype(np.float32)

    def x(self, lon: Any) -> np.ndarray:
        return wrap_longitude(lon, self.box.centre[0])


class Map(Plot):
    def __init__(self, name: str, label: str, basemap: Basemap, *, coloured_stations: bool = False) -> None:
        box = basemap.box
        width, height = box.east - box.west, box.north - box.south
        super().__init__(
            name,
            label,
            x_range=DataRange1d(range_padding=0),
            y_range=DataRange1d(range_padding=0),
            match_aspect=True,
            aspect_scale=(box.size_km[0] / width) / (box.size_km[1] / height),
            tools="pan,wheel_zoom,reset",
            toolbar_location="left",
            outline_line_color=None,
        )
        self.basemap, self._coloured_stations, figure = basemap, coloured_stations, self.figure
        figure.grid.grid_line_color = None
        figure.axis.ticker = BasicTicker(desired_num_ticks=4)
        figure.xaxis.formatter = CustomJSTickFormatter(args={"sides": "WE"}, code=_DEGREES)
        figure.yaxis.formatter = CustomJSTickFormatter(args={"sides": "SN"}, code=_DEGREES)
        self.colours = LinearColorMapper(
            palette=PALETTES["amount"], low=0, high=1, nan_color="#0000", name=f"{name}:colours"
        )
        self._palette = "amount"
        self._add_ground()
        self._add_stations()
        self._bar = ColorBar(color_mapper=self.colours, title=" ", width=12, padding=4, name=f"{name}:bar")
        figure.add_layout(self._bar, "right")
        self._add_titles()

    def _source(self, key: str, /, **columns: Any) -> ColumnDataSource:
        return ColumnDataSource(columns, name=f"{self.name}:{key}")

    def _add_ground(self) -> None:
        box, add = self.basemap.box, self.figure.add_glyph
        place = {"x": box.west, "y": box.south, "dw": box.east - box.west, "dh": box.north - box.south}
        self._field = self._source("field", image=[np.full((1, 1), np.nan, np.float32)])
        field = add(self._field, Image(image="image", color_mapper=self.colours, **place))
        self.figure.x_range.renderers = self.figure.y_range.renderers = [field]
        if self._coloured_stations:
            edges = {"left": box.west, "right": box.east, "top": box.north, "bottom": box.south}
            add(Quad(fill_color="#8a8a8a", fill_alpha=0.45, line_color=None, **edges))
        add(self._source("relief", image=[self.basemap.overlay]), ImageRGBA(image="image", **place))
        x, y = self.basemap.lines.T
        add(self._source("borders", x=x, y=y), Line(x="x", y="y", line_color="#f4f4f4", line_alpha=0.6))
        self._outline = self._source("outline", x=[], y=[])
        add(self._outline, Line(x="x", y="y", line_color="#00d0ff", line_width=2.5))

    def _add_stations(self) -> None:
        stations, add = self.basemap.stations, self.figure.add_glyph
        position = {"x": self.basemap.x(stations.lon), "y": stations.lat}
        self._links = self._source("links", x0=[], y0=[], x1=[], y1=[], width=[])
        ends = {end: end for end in ("x0", "y0", "x1", "y1")}
        add(self._links, Segment(line_width="width", line_color=_PICKED, line_alpha=0.85, **ends))
        self.stations = self._source(
            "stations",
            **position,
            name=stations.names.tolist(),
            id=stations.ids.tolist(),
            elevation=stations.elevation,
            marker=["circle"] * len(stations),
            value=np.full(len(stations), np.nan),
        )
        tooltip = "@name (@id), @elevation{0} m"
        if self._coloured_stations:
            size, tooltip = float(np.clip(200 / np.sqrt(len(stations)), 3, 16)), tooltip + ": @value{0.00}"
            style = {"fill_color": {"field": "value", "transform": self.colours}, "line_width": 0.6}
        else:
            size = 10 if len(stations) <= _MOST_NAMED else 6 if len(stations) < 400 else 4
            style = {"fill_color": "white", "line_width": 0.8}
        dots = add(self.stations, Scatter(x="x", y="y", marker="marker", size=size, line_color="#202020", **style))
        self.figure.add_tools(HoverTool(renderers=[dots], tooltips=tooltip, visible=False))
        if len(stations) <= _MOST_NAMED:
            names = [canvas_text(shorten(str(text), 16)) for text in stations.names]
            style = {"text_font_size": "12px", "text_color": "#111", "background_fill_color": "#fffb", "padding": 2}
            anchors, offsets = _inward(position["x"], position["y"], self.basemap.box)
            label = Text(x="x", y="y", text="text", anchor={"field": "anchor"}, y_offset="offset", **style)
            add(self._source("names", **position, text=names, anchor=anchors, offset=offsets), label)
        self._picked = self._source("picked", x=[], y=[])
        star = Scatter(x="x", y="y", marker="star", size=20, fill_color=_PICKED, line_color="white", line_width=1.5)
        add(self._picked, star)

    def on_tap(self, callback: Callable[[str | None, float, float], None]) -> None:
        """`callback` gets the id of the station under the pointer, if any, and the longitude and latitude."""

        def tapped(event: Tap) -> None:
            box = self.basemap.box
            if event.x is not None and box.west <= event.x <= box.east and box.south <= event.y <= box.north:
                callback(
                    self._station_at(event.x, event.y),
                    round(float(wrap_longitude(event.x)), 4),
                    round(event.y, 4),
                )

        self.figure.on_event(Tap, tapped)

    def on_box(self, callback: Callable[[Box], None]) -> None:
        """Add a tool for drawing a box."""

        def drawn(event: SelectionGeometry) -> None:
            (west, east), (south, north) = (sorted(event.geometry.get(axis + end, 0) for end in "01") for axis in "xy")
            if event.final and west < east and max(south, -90) < min(north, 90):
                callback(Box(west, max(south, -90), min(east, west + 360), min(north, 90)))

        self.figure.add_tools(BoxSelectTool(renderers=[], description="Draw a region"))
        self.figure.on_event(SelectionGeometry, drawn)

    def _station_at(self, x: float, y: float) -> str | None:
        degrees = np.hypot((self.stations.data["x"] - x) * self.figure.aspect_scale, self.stations.data["y"] - y)
        pixels = degrees * self.figure.inner_height / (self.figure.y_range.end - self.figure.y_range.start)
        return self.stations.data["id"][np.argmin(pixels)] if pixels.min() <= _TAP_RADIUS_PX else None

    def _blank(self) -> "Map":
        copy = Map(self.name, self.label, self.basemap, coloured_stations=self._coloured_stations)
        copy.figure.update(sizing_mode="stretch_width", height=560)
        return copy

    def _draw(self, picture: MapPicture, degrees: Degrees) -> None:
        scale, picked = picture.scale, picture.picked
        picture = replace(
            picture,
            field=degrees.values(picture.field, scale.label),
            values=degrees.values(picture.values, scale.label),
        )
        if picture.field is not None:
            replace_data(self._field, {"image": [np.ascontiguousarray(picture.field, dtype=np.float32)]})
        replace_data(self._picked, {"x": self.basemap.x(picked.lon), "y": picked.lat} if picked else {"x": [], "y": []})
        if picture.outline is not None:
            replace_data(self._outline, dict(zip("xy", picture.outline.T.copy(), strict=True)))
        if picture.markers and picture.markers != self.stations.data["marker"]:
            self.stations.data["marker"] = picture.markers
        if picture.values is not None and not np.array_equal(
            picture.values, self.stations.data["value"], equal_nan=True
        ):
            self.stations.data["value"] = picture.values.astype(np.float32)
        if picked and picture.links is not None:
            ends, ones = self.basemap.stations[np.array(list(picture.links), dtype=int)], np.ones(len(picture.links))
            start = {"x0": self.basemap.x(picked.lon) * ones, "y0": picked.lat * ones}
            widths = np.clip(0.7 + 8 * np.abs(list(picture.links.values())), 0, 6)
            replace_data(self._links, start | {"x1": self.basemap.x(ends.lon), "y1": ends.lat, "width": widths})
        if scale.palette != self._palette:
            self._palette, self.colours.palette = scale.palette, PALETTES[scale.palette]
        low, high = map(float, degrees.values([scale.low, scale.high], scale.label))
        self.colours.update(low=low, high=high)
        self._bar.title = degrees.label(scale.label)


def _inward(x: np.ndarray, y: np.ndarray, box: Box) -> tuple[list[str], np.ndarray]:
    """Anchors and downward offsets in pixels, so that a name near an edge does not run off the map."""
    side = np.digitize((x - box.west) / (box.east - box.west), [0.15, 0.85])
    low = y < box.south + 0.15 * (box.north - box.south)
    anchors = np.where(low, "bottom_", "top_") + np.array(["left", "center", "right"])[side]
    return anchors.tolist(), np.where(low, -12, 12)


def _clipped(lines: np.ndarray, box: Box) -> np.ndarray:
    """Lines that stop at the box's edge. Long straight borders are first cut into short steps."""
    steps = np.nan_to_num(np.abs(np.diff(lines, axis=0)).max(axis=1, initial=0)) * 200 / (box.north - box.south)
    position = np.concatenate([[0], np.cumsum(np.clip(np.ceil(steps), 1, 500))])[: len(lines)]
    if not len(lines):
        return lines
    lon, lat = (np.interp(np.arange(position[-1] + 1), position, column) for column in lines.T)
    inside = (lon >= box.west) & (lon <= box.east) & (lat >= box.south) & (lat <= box.north)
    return np.where(inside[:, None], np.column_stack([lon, lat]), np.nan)[inside | np.roll(inside, 1)]


def _overlay(stations: Sites | None, grid: Grid) -> np.ndarray:
    """Faint shadows of the terrain, under a grey veil that thickens away from the stations, as RGBA."""
    height = grid.label(grid.elevation).to_numpy()
    northward, eastward = np.gradient(height) if min(height.shape) > 1 else (0 * height, 0 * height)
    slope = northward - eastward
    shadow = 0.28 * np.clip(slope / max(np.quantile(np.abs(slope), 0.98), 20), 0, 1)
    veil = 0.85 * (1 - support(stations, grid).to_numpy()) if stations else 0.0
    alpha = veil + shadow * (1 - veil)
    grey = 150 * veil / np.maximum(alpha, 1e-9)
    return np.stack([grey, grey, grey, 255 * alpha], axis=-1).astype(np.uint8).view(np.uint32)[..., 0]
