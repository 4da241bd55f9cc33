"""A basemap's layers for one medium: water, lines, place names, relief, and the pixels on which a field is painted."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
import xarray as xr

from thermoscape.plot.figure import Columns
from thermoscape.plot.graticule import graticule, steps_for
from thermoscape.plot.labels import shorten
from thermoscape.plot.medium import Medium
from thermoscape.plot.projection import HAIR_DEGREES, WHOLE_CIRCLE, WIDEST_REGION, Extent, Plane
from thermoscape.plot.raster import Raster
from thermoscape.plot.relief import relief_layer
from thermoscape.plot.shapes import as_line, polygons_within, thinned_shores
from thermoscape.spatial import Sites, Terrain
from thermoscape.spatial.geography import Towns, geography

_MOST_NAMED_STATIONS = 20
_MOST_TOWNS_WITHIN = 400
"""Offered for naming within the map's own extent; zooming in makes room for more of them."""
_MOST_TOWNS_AROUND = 100
_LONGEST_NAME = 28
"""Characters."""
_OFFSHORE_PX = 8
"""A station farther than this from any land is at sea, and not merely on a pier or a small island."""
_LINE_TOLERANCE_PX = 0.1
_WINDOW_LINE_TOLERANCE_PX = 0.5
"""Coarser, since a window draws its lines again at every move."""


@dataclass(frozen=True, eq=False)
class Ground:
    """What a `Basemap` was made of. `station_x` and `station_y` are in the `plane`."""

    plane: Plane
    terrain: Terrain
    stations: Sites | None
    station_x: np.ndarray
    station_y: np.ndarray
    fade: bool
    over_sea: bool | None


class Scenery:
    """All of its layers are in the map's plane."""

    def __init__(self, ground: Ground, medium: Medium) -> None:
        self.ground = ground
        self.medium = medium
        self.plane = plane = ground.plane
        self.reach = medium.reach(plane.extent)
        self.graticule_steps = steps_for(plane.box)
        self._pixel = max(plane.extent.width, plane.extent.height) / medium.pixels_across
        """One's side, in the plane."""

        shown = plane.box_over(self.reach)
        features = geography(shown, self._pixel * plane.km_per_unit, ground.stations)
        self._land = plane.flatten(features.land)
        self.water = self._water(shapely.box(*Extent.of(shown).bounds) - (features.land - features.lakes))
        lines = {
            "rivers": plane.flatten(features.rivers),
            "provinces": self._fine_lines(features.provinces),
            "borders": plane.flatten(features.borders),
            "graticule": plane.flatten(graticule(shown, self.graticule_steps)),
        }
        self.lines = {name: self._line(shape) for name, shape in lines.items()}
        self.places = self._places(features.towns)

        relief_raster = Raster(plane, self.reach, medium.relief_pixels)
        self.relief = relief_layer(relief_raster, self._height(relief_raster), ground.stations if ground.fade else None)
        self.raster = Raster(plane, plane.extent, medium.field_pixels)

    @cached_property
    def over_sea(self) -> bool:
        """Whether a field is painted on water too: as asked, or else if the map is mostly of the sea."""
        ground = self.ground
        if ground.over_sea is not None:
            return ground.over_sea
        if not ground.stations:
            return not self._land.intersects(shapely.box(*self.plane.extent.bounds))
        shapely.prepare(self._land)
        stations = shapely.points(ground.station_x, ground.station_y)
        is_ashore = shapely.dwithin(self._land, stations, _OFFSHORE_PX * self._pixel)
        return bool(is_ashore.mean() < 0.5)

    @cached_property
    def elevation(self) -> np.ndarray:
        """In whole metres, on the field's pixels."""
        return np.nan_to_num(self._height(self.raster)).round().astype(np.int16)

    @cached_property
    def lattice(self) -> Columns:
        """Points on the unit sphere, from which the browser interpolates the position of any point of the map."""
        lon, lat = np.radians(self.plane.position(*self.reach.lattice()))
        vectors = {"a": np.cos(lat) * np.cos(lon), "b": np.cos(lat) * np.sin(lon), "c": np.sin(lat)}
        return {name: part.ravel().astype(np.float32) for name, part in vectors.items()}

    def image(self, field: xr.DataArray) -> np.ndarray:
        """The field on the map's pixels. It reaches just under the water's edge, which is drawn over it."""
        return np.where(self._is_painted, self.raster.resample(field), np.float32(np.nan))

    def area(self, shape: shapely.Geometry) -> shapely.Geometry:
        """A polygon of longitude and latitude, in the plane."""
        flat = self.plane.flatten(shape)
        west, _, east, _ = shape.bounds
        encircles_pole = east - west > WHOLE_CIRCLE and self.plane.pole_within(self.reach)
        if not encircles_pole:
            return flat
        # The two ends of the range of longitude meet, and must leave no crack.
        meridian = shapely.LineString([(west + HAIR_DEGREES, -90), (west + HAIR_DEGREES, 90)])
        seam = self.plane.flatten(shape & meridian)
        valid = flat if flat.is_valid else shapely.make_valid(flat, method="structure", keep_collapsed=False)
        return valid | seam.buffer(self._pixel / 20)

    @cached_property
    def _is_painted(self) -> np.ndarray:
        if self.over_sea or self.water.is_empty:
            return self.raster.on_globe
        return self.raster.touching(self._land, self.ground.station_x, self.ground.station_y)

    def _water(self, seas_and_lakes: shapely.Geometry) -> shapely.MultiPolygon:
        water = polygons_within(self.area(seas_and_lakes), self.reach)
        if not self.medium.fills_window:
            return water
        stations = shapely.multipoints(np.column_stack([self.ground.station_x, self.ground.station_y]))
        return thinned_shores(water, self.plane.extent, self._pixel, stations)

    def _fine_lines(self, provinces: shapely.Geometry) -> shapely.Geometry:
        """The provinces' borders, which a map of the world omits, and any shores that the field hides."""
        is_worldwide = self.plane.box.east - self.plane.box.west > WIDEST_REGION
        lines = shapely.MultiLineString() if is_worldwide else self.plane.flatten(provinces)
        if not self.over_sea:
            return lines
        shores = shapely.get_rings(shapely.get_parts(self.water))
        return shapely.multilinestrings([*shapely.get_parts(lines), *shores])

    def _line(self, shape: shapely.Geometry) -> Columns:
        nearby = shapely.clip_by_rect(shape, *self.reach.bounds)
        tolerance_px = _WINDOW_LINE_TOLERANCE_PX if self.medium.fills_window else _LINE_TOLERANCE_PX
        return as_line(shapely.simplify(nearby, self._pixel * tolerance_px, preserve_topology=False))

    def _height(self, raster: Raster) -> np.ndarray:
        on_globe = raster.on_globe
        height = np.full(raster.shape, np.nan)
        height[on_globe] = self.ground.terrain.elevation(raster.lon[on_globe], raster.lat[on_globe])
        return height

    def _places(self, towns: Towns) -> Columns:
        """Names that may be written on the map, in the order in which they are given room."""
        ground = self.ground
        town_x, town_y = self.plane.project(towns.lon, towns.lat)
        town_rows = self._towns_on_offer(town_x, town_y)
        station_rows = self._stations_to_name()
        station_names = ground.stations.names[station_rows] if ground.stations else []
        names = [*station_names, *towns.names[town_rows]]

        order = np.arange(len(names))
        if len(town_rows):
            # The first town comes even before the stations: their names have more sides to choose from.
            up_to_first_town = slice(len(station_rows) + 1)
            order[up_to_first_town] = np.roll(order[up_to_first_town], 1)
        return {
            "x": np.r_[ground.station_x[station_rows], town_x[town_rows]][order],
            "y": np.r_[ground.station_y[station_rows], town_y[town_rows]][order],
            "text": [shorten(" ".join(str(names[place]).split()), _LONGEST_NAME) for place in order],
            "is_station": order < len(station_rows),
        }

    def _towns_on_offer(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """Their rows, which are in order of importance."""
        is_within = self.plane.extent.contains(x, y)
        is_around = self.reach.contains(x, y) & ~is_within
        within = np.flatnonzero(is_within)[:_MOST_TOWNS_WITHIN]
        around = np.flatnonzero(is_around)[:_MOST_TOWNS_AROUND]
        return np.sort(np.r_[within, around])

    def _stations_to_name(self) -> np.ndarray:
        stations = self.ground.stations
        if not stations or len(stations) > _MOST_NAMED_STATIONS:
            return np.array([], dtype=int)
        return np.flatnonzero(stations.names != "")
