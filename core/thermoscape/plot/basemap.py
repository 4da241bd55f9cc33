"""What stays the same on every map of one place: the projection, the geography, the relief and the stations."""

import threading
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import shapely
import xarray as xr

from thermoscape.plot.figure import Columns
from thermoscape.plot.graticule import graticule, steps_for
from thermoscape.plot.projection import WIDEST_REGION, Extent, Plane
from thermoscape.plot.raster import Raster
from thermoscape.plot.relief import relief_layer
from thermoscape.runtime.errors import InputError
from thermoscape.spatial import Box, Sites, Terrain
from thermoscape.spatial.geography import Towns, geography, land_within
from thermoscape.spatial.sites import support
from thermoscape.stations.model import wrap_longitude

MOST_NAMED_STATIONS = 20
_TOWNS_WITHIN, _TOWNS_AROUND = 400, 100
_LONGEST_NAME = 28
_VISIBLY_FADED = 0.75
"""Of `support`."""
_MOST_SHORE_POINTS = 9_000
"""In a window, where each is sent to the browser and drawn again at every move."""
_SHORE_TOLERANCES = (0.6, 0.8, 1.0)
"""Pixels, tried in turn. Any coarser and a coast would look angular."""
_OFFSHORE_PIXELS = 8
"""A station farther than this from any land is at sea, and not merely on a pier or a small island."""


@dataclass(frozen=True)
class Medium:
    """How finely a map is drawn, and how much of its surroundings is ready to be shown."""

    pixels_across: int
    """Coasts and rivers are simplified to this."""
    field_pixels: int
    relief_pixels: int
    fills_window: bool = False
    """Whether the map takes the shape of its window, and shows more geography along the longer side."""


WINDOW = Medium(900, 80_000, 160_000, fills_window=True)
NOTEBOOK = Medium(1200, 250_000, 250_000)
PAPER = Medium(1800, 600_000, 500_000)


class Basemap:
    """The ground of a map. Make it once for a network, and every map of that network is quick.

    Parameters
    ----------
    stations
        Drawn as markers. The coast is kept fine enough that none of their islands is lost.
    box
        What is shown; by default the stations and a `margin` of 4% of their box's longer side.
    projection
        A Cartopy projection, its name or an EPSG code; by default one that suits the box.
    terrain
        For the relief and the elevation under the pointer; by default the bundled terrain.
    fade
        Whether a field fades where no station is within about four typical spacings.
    over_sea
        Whether a field is drawn over water too. By default it stops at the coast, unless most stations are at sea.
    """

    def __init__(
        self,
        stations: Sites | None = None,
        *,
        box: Box | None = None,
        margin: float = 0.04,
        projection: Any = None,
        terrain: Terrain | None = None,
        fade: bool = True,
        over_sea: bool | None = None,
    ) -> None:
        if box is None:
            if stations is None:
                raise InputError("A map needs stations or a box.")
            box = Box.around(stations, margin)
        self.stations, self.box, self.terrain = stations, box, terrain or Terrain()
        self.fade, self.over_sea = fade and stations is not None and len(stations) > 1, over_sea
        self.plane = Plane(box, projection)
        self.station_x, self.station_y = self.plane.project(*((stations.lon, stations.lat) if stations else ([], [])))
        self._sceneries: dict[Medium, Scenery] = {}
        self._lock = threading.Lock()

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_lock": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _lock=threading.Lock())

    @cached_property
    def fades_visibly(self) -> bool:
        """Whether enough land is far enough from all stations that a reader would wonder at its pale colours."""
        if not self.fade or self.stations is None:
            return False
        lon, lat = (part.ravel() for part in Extent(*_corners(self.box)).lattice(40))
        is_faded = support(self.stations, Sites(wrap_longitude(lon), lat, 0 * lon)).to_numpy() < _VISIBLY_FADED
        if is_faded.any() and not self.over_sea:
            is_faded &= shapely.intersects_xy(land_within(self.box, max(self.box.size_km) / 100), lon, lat)
        return bool(is_faded.mean() > 0.005)

    def shown_values(self, field: xr.DataArray) -> np.ndarray:
        """Those of the field's cells that the sea does not hide."""
        values = field.transpose("lat", "lon").to_numpy()
        if self.over_sea:
            return values
        land = land_within(self.box, max(self.box.size_km) / 300, self.stations)
        ashore = shapely.intersects_xy(land, *np.meshgrid(field["lon"], field["lat"]))
        if ashore.all() or not np.isfinite(values[ashore]).any():
            return values
        return values if self.over_sea is None and self.scenery(NOTEBOOK).over_sea else values[ashore]

    def scenery(self, medium: Medium = WINDOW) -> "Scenery":
        with self._lock:
            if medium not in self._sceneries:
                self._sceneries[medium] = Scenery(self, medium)
            return self._sceneries[medium]

    def line(self, lon_lat: np.ndarray) -> Columns:
        """Rows of (lon, lat), with NaN between lines, in the plane."""
        pieces = np.split(lon_lat, np.flatnonzero(np.isnan(lon_lat[:, 0])))
        lines = [points for piece in pieces if len(points := piece[np.isfinite(piece[:, 0])]) > 1]
        nearby = shapely.clip_by_rect(shapely.MultiLineString(lines), *_corners(self._surroundings))
        return _as_line(self.plane.flatten(nearby))

    @cached_property
    def _surroundings(self) -> Box:
        return self.plane.box_over(_reach(self.plane.extent, WINDOW))


class Scenery:
    """A basemap's layers for one medium, in the map's plane."""

    def __init__(self, basemap: Basemap, medium: Medium) -> None:
        self.basemap, self.medium = basemap, medium
        plane, stations = basemap.plane, basemap.stations
        self.reach = _reach(plane.extent, medium)
        self.graticule_steps = steps_for(plane.box)
        shown = plane.box_over(self.reach)
        self._pixel = max(plane.extent.width, plane.extent.height) / medium.pixels_across
        features = geography(shown, self._pixel * plane.km_per_unit, stations)
        self._land = plane.flatten(features.land)
        water = shapely.box(*_corners(shown)) - (features.land - features.lakes)
        self.water = self._thinned(_polygons(self.area(water)))
        is_worldwide = plane.box.east - plane.box.west > WIDEST_REGION
        lines = {
            "rivers": plane.flatten(features.rivers),
            "provinces": shapely.MultiLineString() if is_worldwide else plane.flatten(features.provinces),
            "borders": plane.flatten(features.borders),
            "graticule": plane.flatten(graticule(shown, self.graticule_steps)),
        }
        if self.over_sea:
            # The field hides the water's edge, so that is drawn again among the fine lines above it.
            shores = shapely.get_rings(shapely.get_parts(self.water))
            lines["provinces"] = shapely.multilinestrings([*shapely.get_parts(lines["provinces"]), *shores])
        self.lines = {name: self._line(shape) for name, shape in lines.items()}
        self.places = self._places(features.towns)
        ground = Raster(plane, self.reach, medium.relief_pixels)
        self.relief = relief_layer(ground, self._height(ground), stations if basemap.fade else None)
        self.raster = Raster(plane, plane.extent, medium.field_pixels)

    @cached_property
    def over_sea(self) -> bool:
        basemap = self.basemap
        if basemap.over_sea is not None:
            return basemap.over_sea
        if not basemap.stations:
            return not self._land.intersects(shapely.box(*basemap.plane.extent.bounds))
        shapely.prepare(self._land)
        stations = shapely.points(basemap.station_x, basemap.station_y)
        return bool(shapely.dwithin(self._land, stations, _OFFSHORE_PIXELS * self._pixel).mean() < 0.5)

    @cached_property
    def elevation(self) -> np.ndarray:
        return np.nan_to_num(self._height(self.raster)).round().astype(np.int16)

    def image(self, field: xr.DataArray) -> np.ndarray:
        """The field on the map's pixels. It reaches just under the water's edge, which is drawn over it."""
        return np.where(self._painted, self.raster.resample(field), np.float32(np.nan))

    @cached_property
    def lattice(self) -> Columns:
        """Points on the unit sphere, from which the browser interpolates the position of any point of the map."""
        lon, lat = np.radians(self.basemap.plane.position(*self.reach.lattice()))
        vectors = {"a": np.cos(lat) * np.cos(lon), "b": np.cos(lat) * np.sin(lon), "c": np.sin(lat)}
        return {name: part.ravel().astype(np.float32) for name, part in vectors.items()}

    @cached_property
    def _painted(self) -> np.ndarray:
        if self.over_sea or self.water.is_empty:
            return self.raster.on_globe
        return self.raster.touching(self._land, self.basemap.station_x, self.basemap.station_y)

    def area(self, shape: shapely.Geometry) -> shapely.Geometry:
        """A polygon of longitude and latitude, in the plane."""
        plane = self.basemap.plane
        flat = plane.flatten(shape)
        west, _, east, _ = shape.bounds
        if not (east - west > 359 and plane.pole_within(self.reach)):
            return flat
        # Around a pole, the two ends of the range of longitude meet, and must leave no crack.
        seam = plane.flatten(shape & shapely.LineString([(west + 1e-6, -90), (west + 1e-6, 90)]))
        valid = flat if flat.is_valid else shapely.make_valid(flat, method="structure", keep_collapsed=False)
        return valid | seam.buffer(self._pixel / 20)

    def _thinned(self, water: shapely.MultiPolygon) -> shapely.MultiPolygon:
        """Without what is out of reach, and in a window, with no more detail than it can draw quickly."""
        parts = shapely.get_parts(water)
        parts = parts[shapely.intersects(shapely.envelope(parts), shapely.box(*self.reach.bounds))]
        if not self.medium.fills_window or shapely.get_num_coordinates(parts).sum() <= _MOST_SHORE_POINTS:
            return shapely.multipolygons(parts) if len(parts) else shapely.MultiPolygon()
        rings, owner = shapely.get_rings(parts, return_index=True)
        points, ring = shapely.get_coordinates(rings, return_index=True)
        shores = shapely.linestrings(points, indices=ring)
        # Beyond the map's own extent, a shore is only scenery.
        is_beyond = ~shapely.intersects(shapely.envelope(shores), shapely.box(*self.basemap.plane.extent.bounds))
        for pixels in _SHORE_TOLERANCES:
            simple = shapely.simplify(shores, pixels * self._pixel * np.where(is_beyond, 2, 1), preserve_topology=False)
            if shapely.get_num_coordinates(simple).sum() <= _MOST_SHORE_POINTS:
                break
        is_speck = shapely.get_num_coordinates(simple) < 4
        stations = shapely.multipoints(np.column_stack([self.basemap.station_x, self.basemap.station_y]))
        kept = ~is_speck
        kept[is_speck] = shapely.dwithin(shores[is_speck], stations, self._pixel)
        kept &= kept[np.searchsorted(owner, owner)]  # A lake's islands go with it.
        points, ring = shapely.get_coordinates(np.where(is_speck, shores, simple)[kept], return_index=True)
        _, polygon = np.unique(owner[kept], return_inverse=True)
        return shapely.multipolygons(shapely.polygons(shapely.linearrings(points, indices=ring), indices=polygon))

    def _line(self, shape: shapely.Geometry) -> Columns:
        nearby = shapely.clip_by_rect(shape, *self.reach.bounds)
        tolerance = self._pixel * (0.5 if self.medium.fills_window else 0.1)
        return _as_line(shapely.simplify(nearby, tolerance, preserve_topology=False))

    def _height(self, raster: Raster) -> np.ndarray:
        height = np.full(raster.shape, np.nan)
        height[raster.on_globe] = self.basemap.terrain.elevation(
            raster.lon[raster.on_globe], raster.lat[raster.on_globe]
        )
        return height

    def _places(self, towns: Towns) -> Columns:
        """Names that may be written on the map, in the order in which they are given room."""
        basemap = self.basemap
        x, y = basemap.plane.project(towns.lon, towns.lat)
        within = basemap.plane.extent.contains(x, y)
        around = self.reach.contains(x, y) & ~within
        chosen = np.sort(np.r_[np.flatnonzero(within)[:_TOWNS_WITHIN], np.flatnonzero(around)[:_TOWNS_AROUND]])
        stations = basemap.stations
        named = (
            np.flatnonzero(stations.names != "") if stations and len(stations) <= MOST_NAMED_STATIONS else chosen[:0]
        )
        names = [*(stations.names[named] if stations else []), *towns.names[chosen]]
        # The first town comes even before the stations: their names have more sides to choose from.
        order = np.arange(len(names))
        order[: len(named) + 1] = np.roll(order[: len(named) + 1], 1 if len(chosen) else 0)
        return {
            "x": np.r_[basemap.station_x[named], x[chosen]][order],
            "y": np.r_[basemap.station_y[named], y[chosen]][order],
            "text": [shorten(" ".join(str(names[place]).split()), _LONGEST_NAME) for place in order],
            "is_station": order < len(named),
        }


def shorten(text: str, length: int) -> str:
    return text if len(text) <= length else text[: length - 1] + "…"


def _reach(extent: Extent, medium: Medium) -> Extent:
    """Enough to fill any window between 2.6 times as wide as tall and 1.4 times as tall as wide."""
    if not medium.fills_window:
        return extent.resized(1.1 * extent.width, 1.1 * extent.height)
    return extent.resized(max(1.2 * extent.width, 2.6 * extent.height), max(1.2 * extent.height, 1.4 * extent.width))


def _corners(box: Box) -> tuple[float, float, float, float]:
    return box.west, box.south, box.east, box.north


def _polygons(shape: shapely.Geometry) -> shapely.MultiPolygon:
    """Holes wind against their outer rings, which is how Matplotlib knows them."""
    parts = [part for part in shapely.get_parts(shapely.get_parts(shape)) if part.area > 0]
    return shapely.orient_polygons(shapely.MultiPolygon(parts))


def _as_line(shape: shapely.Geometry) -> Columns:
    """Many lines as one, with gaps."""
    points, part = shapely.get_coordinates(shapely.get_parts(shape), return_index=True)
    x, y = np.insert(points, np.flatnonzero(np.diff(part)) + 1, np.nan, axis=0).T
    return {"x": x.astype(np.float32), "y": y.astype(np.float32)}
