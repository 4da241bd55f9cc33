"""Parts of the Earth's surface to average over."""

import os
from collections.abc import Mapping, Sequence
from copy import copy
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import Notes
from thermoscape.spatial.bundled_terrain import BUNDLED
from thermoscape.spatial.polygons import united
from thermoscape.spatial.quadrature import Quadrature
from thermoscape.spatial.region_land import box_outline, network_outline
from thermoscape.spatial.region_names import Outline, all_outlines, outlines_called
from thermoscape.spatial.sites import Box, Sites, share
from thermoscape.spatial.terrain import Terrain, TerrainSource
from thermoscape.spatial.vector_files import geojson_layer, read_layers
from thermoscape.stations.model import wrap_longitude


class Region:
    """Polygons, with any holes, whose edges are straight in longitude and latitude.

    Make one with `of_network`, `of_box`, `named`, `from_file` or `from_geojson`. For integration it is sampled at
    about 60,000 points, each weighted by its true area, and those are gathered into about 1,600 cells.

    Parameters
    ----------
    name
        What results and notes call it.
    shape
        A Shapely polygon or multipolygon, in degrees of longitude and latitude.
    notes
        Sentences for every result over this region.

    Examples
    --------
    Colorado's area in km², and its mean height in m:

    >>> from thermoscape.spatial import Region
    >>> colorado = Region.named("Colorado")
    >>> round(colorado.area_km2, -4)
    270000.0
    >>> round(float(colorado.weights @ colorado.cells.elevation), -2)
    2100.0
    """

    def __init__(self, name: str, shape: shapely.Geometry, notes: Sequence[str] = ()) -> None:
        self.name = name
        self.notes = list(notes)
        self.terrain = Terrain()
        self._parts = [part for part in shapely.get_parts(shape) if part.area > 0]
        if not self._parts:
            raise InputError(f"The region {name} encloses no area.")

    def __repr__(self) -> str:
        return f"<Region {self.name}>"

    @classmethod
    def _of(cls, outline: Outline) -> "Region":
        return cls(outline.name, outline.shape, outline.notes)

    @classmethod
    def of_box(cls, box: Box, name: str | None = None) -> "Region":
        """All of a box, sea included.

        Parameters
        ----------
        box
            The edges.
        name
            By default it gives the edges.

        Returns
        -------
        Region
            With a note if a tenth or more of it is sea.
        """
        return cls._of(box_outline(box, name))

    @classmethod
    def of_network(cls, stations: Sites) -> "Region":
        """The land, lakes included, within the stations' box.

        Parameters
        ----------
        stations
            The region holds every one, however small its island.

        Returns
        -------
        Region
            A network of buoys or atolls gets the whole box. A note says whether the sea is left out.
        """
        return cls._of(network_outline(stations))

    @classmethod
    def named(cls, name: str, near: Sites | None = None) -> "Region":
        """A bundled US state or country, or the contiguous US (also ``CONUS`` and ``Lower 48``).

        Parameters
        ----------
        name
            In English, in either case. ``state:`` or ``country:`` before it tells the two Georgias apart.
        near
            Failing that, the one nearer to these sites is meant.

        Returns
        -------
        Region
            With all its islands.
        """
        found = [cls._of(outline) for outline in outlines_called(name)]
        if len(found) == 1:
            return found[0]
        if near is None:
            raise InputError(f"{name} is both a US state and a country. Write state:{name} or country:{name}.")
        return min(found, key=lambda region: region.cells.chords_to(near).min())

    @classmethod
    def holding(cls, sites: Sites) -> dict[str, int]:
        """Find the bundled regions that hold any of some sites.

        Parameters
        ----------
        sites
            Usually a network's stations.

        Returns
        -------
        dict
            Each region's name for `named`, and how many of the sites are in it. The fullest comes first.
        """
        counts = {outline.name: int(cls._of(outline).contains(sites).sum()) for outline in all_outlines()}
        fullest_first = sorted(counts, key=lambda name: -counts[name])
        return {name: counts[name] for name in fullest_first if counts[name]}

    @classmethod
    def from_geojson(cls, source: str | os.PathLike[str] | Mapping[str, Any]) -> "Region":
        """Read GeoJSON.

        Parameters
        ----------
        source
            The path of a file, or a geometry, feature or collection as a dictionary.

        Returns
        -------
        Region
            The union of all its polygons.
        """
        if not isinstance(source, Mapping):
            return cls.from_file(source)
        name = "the polygon"
        notes = Notes()
        shape = united([geojson_layer(source, name)], name, notes)
        return cls(name, shape, notes)

    @classmethod
    def from_file(cls, path: str | os.PathLike[str], layer: str | None = None) -> "Region":
        """Read a shapefile, GeoPackage or GeoJSON file, zipped or not.

        Parameters
        ----------
        path
            A local file, in any coordinate system. No file or URL that it names is opened.
        layer
            The one layer to use. By default all are.

        Returns
        -------
        Region
            The union of the polygons. Its ``notes`` say what was ignored, assumed or repaired.
        """
        file = Path(path).expanduser()
        notes = Notes()
        shape = united(read_layers(file, notes), file.name, notes, layer)
        return cls(file.name if layer is None else f"{layer} in {file.name}", shape, notes)

    def on(self, terrain: TerrainSource) -> "Region":
        """The same region with its heights from another terrain.

        Parameters
        ----------
        terrain
            A `Terrain`, the path of a file of heights, or None for the bundled terrain.

        Returns
        -------
        Region
            A copy, or this one if the terrain is the same.
        """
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
        """Whether sites lie inside the region.

        Parameters
        ----------
        sites
            `Sites` or a `Grid`.

        Returns
        -------
        numpy.ndarray
            True or False for each. A site exactly on the boundary is outside.
        """
        inside = np.zeros(len(sites), dtype=bool)
        for part, (west, south, east, north) in zip(self._parts, shapely.bounds(self._parts), strict=True):
            near = np.flatnonzero((sites.lat >= south) & (sites.lat <= north))
            lon = wrap_longitude(sites.lon[near], (west + east) / 2)
            inside[near] |= shapely.contains_xy(part, lon, sites.lat[near])
        return inside

    def outline(self, centre: float = 0.0) -> np.ndarray:
        """The boundary, for drawing.

        Parameters
        ----------
        centre
            The middle longitude of the map, in degrees. Each ring is moved by whole turns to lie nearest to it.

        Returns
        -------
        numpy.ndarray
            Rows of (lon, lat) in degrees, with a row of NaN after each ring.
        """
        pieces = []
        for ring in shapely.get_rings(self._parts):
            points = shapely.get_coordinates(ring)
            turns = np.round((points[:, 0].mean() - centre) / 360)
            pieces += [points - (360 * turns, 0), [np.nan, np.nan]]
        return np.vstack(pieces)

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
        """The area on the sphere, in km²."""
        return float(self._quadrature.areas_km2.sum())

    @cached_property
    def _quadrature(self) -> Quadrature:
        return Quadrature.of(self._parts, self.terrain)
