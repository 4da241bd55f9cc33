"""Parts of the Earth's surface to average over."""

import os
from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import Notes, listing
from thermoscape.spatial.coast import is_land
from thermoscape.spatial.distance import EARTH_RADIUS_KM, KM_PER_DEGREE, cartesian_km
from thermoscape.spatial.geography import land_within, on_land
from thermoscape.spatial.outlines import bundled_names, bundled_polygons, bundled_shape
from thermoscape.spatial.polygons import united
from thermoscape.spatial.sites import Box, Sites, share
from thermoscape.spatial.terrain import BUNDLED, Terrain, TerrainSource
from thermoscape.spatial.vector_files import geojson_layer, read_layers
from thermoscape.stations.model import wrap_longitude

CELLS = 1_600
_POINTS, _MOST_TRIED, _FEWEST_ROWS = 60_000, 3_000_000, 4
_COAST_STEPS = 500
"""Coasts are followed to this fraction of a box's longer side, which is finer than the points of integration."""
_NEGLIGIBLE_SEA, _NOTABLE_SEA = 0.001, 0.1
_LEAST_LAND = 0.005
"""Of the box. The Azores fill over twice this much of theirs, and atolls far less."""
_OFFSHORE_KM = 5
_LAYERS = {"state": "states", "country": "countries"}
CONTIGUOUS_US = "the contiguous US"
_CONTIGUOUS_NAMES = ("contiguous us", "contiguous usa", "contiguous united states", "conus", "lower 48")
_CONTIGUOUS_BOX = (-125, 24, -66, 50)
"""Holds 48 states and the District of Columbia, and nothing of Alaska, Hawaii or the territories."""
_ALIASES = dict.fromkeys(["usa", "us", "united states"], "united states of america") | {"uk": "united kingdom"}


@dataclass(frozen=True)
class _Quadrature:
    cells: Sites
    areas_km2: np.ndarray
    uncovered_km2: float
    """Of land that the user's terrain leaves to the bundled one."""


class Region:
    """Polygons, with any holes, whose edges are straight in longitude and latitude.

    Make one with `of_network`, `of_box`, `named`, `from_file` or `from_geojson`. For integration it is sampled at
    about 60,000 points, each weighted by its true area, and those are gathered into about 1,600 cells.
    """

    def __init__(self, name: str, shape: shapely.Geometry, notes: Sequence[str] = ()) -> None:
        self.name, self.notes = name, list(notes)
        self.terrain = Terrain()
        self._parts = [part for part in shapely.get_parts(shape) if part.area > 0]
        if not self._parts:
            raise InputError(f"The region {name} encloses no area.")

    def __repr__(self) -> str:
        return f"<Region {self.name}>"

    @classmethod
    def of_box(cls, box: Box, name: str | None = None) -> "Region":
        """All of the box, with a note if a tenth or more of it is sea."""
        whole = _rectangle(box)
        name = name or "the box {:g}, {:g}, {:g}, {:g}".format(*whole.bounds)
        sea = 1 - _true_area(land_within(box, _coast_resolution_km(box))) / _true_area(whole)
        note = f"{sea:.0%} of {name} is sea, and is included in the mean."
        return cls(name, whole, [note] if sea >= _NOTABLE_SEA else [])

    @classmethod
    def of_network(cls, stations: Sites) -> "Region":
        """The land, lakes included, within the stations' box. It holds every station, however small its island.

        A network of buoys or atolls gets the whole box, with a note.
        """
        box = Box.around(stations, 0)
        whole, resolution_km = _rectangle(box), _coast_resolution_km(box)
        land = land_within(box, resolution_km)
        land_share = _true_area(land) / _true_area(whole)
        if land_share > 1 - _NEGLIGIBLE_SEA:
            return cls("the stations' box", whole)
        if land_share < _LEAST_LAND:
            cause = "The stations' box holds next to no land"
        elif _offshore(stations, land, box).mean() > 0.5:
            cause = "Most stations are at sea"
        else:
            note = f"The sea, which is {share(1 - land_share)} of the stations' box, is left out of the mean."
            return cls("the land in the stations' box", land_within(box, resolution_km, stations), [note])
        return cls("the stations' box", whole, [f"{cause}, so the mean is over the whole box, sea included."])

    @classmethod
    def named(cls, name: str, near: Sites | None = None) -> "Region":
        """A bundled US state or country, or the contiguous US (also ``CONUS`` and ``Lower 48``).

        ``state:`` or ``country:`` before the name, or else `near`, tells the two Georgias apart.
        """
        kind, _, wanted = (part.strip() for part in name.lower().rpartition(":"))
        plain = wanted.replace(".", "").replace("-", " ").replace("_", " ").removeprefix("the ")
        if kind in ("", "country") and plain in _CONTIGUOUS_NAMES:
            return cls(CONTIGUOUS_US, _contiguous_states())
        known = [(layer, one) for key, layer in _LAYERS.items() if kind in ("", key) for one in bundled_names(layer)]
        found = [cls._bundled(*entry) for entry in known if entry[1].lower() == _ALIASES.get(wanted, wanted)]
        if not found:
            close = get_close_matches(wanted.title(), [*(one for _, one in known), "Contiguous US"])
            hint = f" Did you mean {listing(close)}?" if close else ""
            raise InputError(f"No bundled state or country is called {name!r}.{hint}")
        if len(found) == 1:
            return found[0]
        if near is None:
            raise InputError(f"{name} is both a US state and a country. Write state:{name} or country:{name}.")
        return min(found, key=lambda region: region.cells.chords_to(near).min())

    @classmethod
    def holding(cls, sites: Sites) -> dict[str, int]:
        """The name for `named` of each bundled region with any of the sites in it, and how many."""
        counts = {
            f"{kind}:{name}": int(cls._bundled(layer, name).contains(sites).sum())
            for kind, layer in _LAYERS.items()
            for name in bundled_names(layer)
        }
        contiguous = cls(CONTIGUOUS_US, _contiguous_states())
        counts["country:Contiguous US"] = int(contiguous.contains(sites).sum())
        return {name: counts[name] for name in sorted(counts, key=lambda name: -counts[name]) if counts[name]}

    @classmethod
    def from_geojson(cls, source: str | os.PathLike[str] | Mapping[str, Any]) -> "Region":
        """The union of all polygons in a GeoJSON file or object."""
        if not isinstance(source, Mapping):
            return cls.from_file(source)
        name, notes = "the polygon", Notes()
        return cls(name, united([geojson_layer(source, name)], name, notes), notes)

    @classmethod
    def from_file(cls, path: str | os.PathLike[str], layer: str | None = None) -> "Region":
        """The union of all polygons in a shapefile, GeoPackage or GeoJSON file, zipped or not, or in one `layer` of it.

        The file may be in any coordinate system. No file or URL that it names is opened.
        """
        file, notes = Path(path).expanduser(), Notes()
        shape = united(read_layers(file, notes), file.name, notes, layer)
        return cls(file.name if layer is None else f"{layer} in {file.name}", shape, notes)

    @classmethod
    def _bundled(cls, layer: str, name: str) -> "Region":
        parts = [rings for rings in bundled_polygons(layer, name) if len(rings[0]) >= 4]
        return cls(name, shapely.MultiPolygon([shapely.Polygon(rings[0], rings[1:]) for rings in parts]))

    def on(self, terrain: TerrainSource) -> "Region":
        """The same region with its heights from this terrain."""
        terrain = Terrain.of(terrain)
        if terrain == self.terrain:
            return self
        region = copy(self)
        region.terrain = terrain
        vars(region).pop("_quadrature", None)
        return region

    @property
    def terrain_notes(self) -> list[str]:
        """Doubts about the user's terrain, and its gaps."""
        notes = list(self.terrain.notes)
        if missed := self._quadrature.uncovered_km2 / self.area_km2:
            notes.append(
                f"{self.terrain.name} does not cover {share(missed)} of {self.name}, so {BUNDLED} was used there."
            )
        return notes

    def contains(self, sites: Sites) -> np.ndarray:
        inside = np.zeros(len(sites), dtype=bool)
        for part, (west, south, east, north) in zip(self._parts, shapely.bounds(self._parts), strict=True):
            near = np.flatnonzero((sites.lat >= south) & (sites.lat <= north))
            lon = wrap_longitude(sites.lon[near], (west + east) / 2)
            inside[near] |= shapely.contains_xy(part, lon, sites.lat[near])
        return inside

    def outline(self, centre: float = 0.0) -> np.ndarray:
        """Rows of (lon, lat), with NaN after each ring, in the turn of longitude nearest to `centre`."""
        rings = [shapely.get_coordinates(ring) for ring in shapely.get_rings(self._parts)]
        shifted = [ring - (360 * np.round((ring[:, 0].mean() - centre) / 360), 0) for ring in rings]
        return np.vstack([piece for ring in shifted for piece in (ring, [np.nan, np.nan])])

    @property
    def cells(self) -> Sites:
        """Each at the centre of its part of the region, and at that part's mean height in the terrain."""
        return self._quadrature.cells

    @property
    def weights(self) -> np.ndarray:
        """Each cell's share of the area."""
        return self._quadrature.areas_km2 / self.area_km2

    @property
    def area_km2(self) -> float:
        return float(self._quadrature.areas_km2.sum())

    @cached_property
    def _quadrature(self) -> _Quadrature:
        extents = np.prod(np.diff(shapely.bounds(self._parts).reshape(-1, 2, 2), axis=1), axis=2)
        step = np.sqrt(max(shapely.area(self._parts).sum() / _POINTS, extents.sum() / _MOST_TRIED))
        lon, lat, area = np.hstack([_sample(part, step) for part in self._parts])
        side, xyz = np.sqrt(area.sum() / CELLS), cartesian_km(lon, lat)
        row = np.floor(lat * KM_PER_DEGREE / side)
        column = np.floor(lon * KM_PER_DEGREE * np.cos((row + 0.5) * side / EARTH_RADIUS_KM) / side)
        cell = np.unique(row + 1j * column, return_inverse=True)[1]
        total = np.bincount(cell, area)
        ground = self.terrain.at_points(lon, lat)
        x, y, z, height = (np.bincount(cell, area * part) / total for part in (*xyz.T, ground.elevation))
        centre_lon, centre_lat = np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, np.hypot(x, y)))
        cells = Sites(centre_lon, centre_lat, height, terrain=self.terrain)
        missed = ~ground.covered
        ashore = is_land(lon[missed], lat[missed], step * KM_PER_DEGREE / 2)
        return _Quadrature(cells, total, float(area[missed][ashore].sum()))


@cache
def _contiguous_states() -> shapely.Geometry:
    states = np.array([bundled_shape("states", name) for name in bundled_names("states")])
    return shapely.union_all(shapely.make_valid(states[shapely.within(states, shapely.box(*_CONTIGUOUS_BOX))]))


def _rectangle(box: Box) -> shapely.Polygon:
    return shapely.box(box.west, box.south, box.east, box.north)


def _coast_resolution_km(box: Box) -> float:
    return max(box.size_km) / _COAST_STEPS


def _true_area(shape: shapely.Geometry) -> float:
    """In arbitrary units: the area in a cylindrical equal-area projection."""
    return float(shapely.transform(shape, lambda lon, lat: (lon, np.sin(np.radians(lat))), interleaved=False).area)


def _offshore(stations: Sites, land: shapely.Geometry, box: Box) -> np.ndarray:
    """Which stations are neither near the simplified `land`, nor on an island too small for it to show."""
    points = shapely.points(wrap_longitude(stations.lon, box.centre[0]), stations.lat)
    reach_degrees = (_OFFSHORE_KM + _coast_resolution_km(box)) / KM_PER_DEGREE
    _, near = shapely.STRtree(points).query(shapely.get_parts(land), "dwithin", reach_degrees)
    offshore = ~np.isin(np.arange(len(stations)), near)
    offshore[offshore] = ~on_land(stations[offshore])
    return offshore


def _sample(part: shapely.Polygon, step: float) -> np.ndarray:
    """Longitude, latitude and km² of points about `step` degrees apart."""
    west, south, east, north = part.bounds
    lon_edges, lat_edges = (
        np.linspace(low, high, max(_FEWEST_ROWS, round((high - low) / step)) + 1)
        for low, high in ((west, east), (south, north))
    )
    lon, lat = np.meshgrid(*((edges[1:] + edges[:-1]) / 2 for edges in (lon_edges, lat_edges)))
    inside = shapely.contains_xy(part, lon, lat)
    lon, lat = (lon[inside], lat[inside]) if inside.any() else shapely.get_coordinates(part.point_on_surface()).T
    return np.stack([lon, lat, part.area / len(lon) * KM_PER_DEGREE**2 * np.cos(np.radians(lat))])
