"""Places at which to predict: lists of sites, and grids."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from thermoscape.runtime.errors import InputError, require_positive
from thermoscape.runtime.notes import Notes, listing
from thermoscape.spatial.box import Box
from thermoscape.spatial.coast import is_land
from thermoscape.spatial.distance import arc_of_chord, cartesian_km
from thermoscape.spatial.matern import DistanceTable
from thermoscape.spatial.terrain import BUNDLED, Ground, Terrain, TerrainSource
from thermoscape.stations.model import COORDINATE_ATTRS, check_positions, validate, wrap_longitude
from thermoscape.stations.screening import is_placed

__all__ = ["MOST_CELLS", "Box", "Grid", "Sites", "share", "support", "with_elevations"]

MOST_CELLS = 4_000_000


class Sites:
    """Points with ids, names and elevations.

    Missing elevations (m) are taken from `terrain`: a `Terrain`, the path of a file, or by default the bundled one.
    """

    def __init__(
        self,
        lon: Any,
        lat: Any,
        elevation: Any = None,
        *,
        ids: Any = None,
        names: Any = None,
        terrain: TerrainSource = None,
    ) -> None:
        count = np.size(lon)
        if count == 0:
            raise InputError("No sites were given.")

        def column(name: str, values: Any, kind: type) -> np.ndarray:
            array: np.ndarray = np.array(values, dtype=kind).ravel()
            if len(array) != count:
                raise InputError(f"Got {count} longitudes but {len(array)} values of {name}.")
            return array

        self.ids = column("ids", np.arange(count) if ids is None else ids, str)
        self.names = self.ids if names is None else column("names", names, str)
        lon, self.lat = column("lon", lon, float), column("lat", lat, float)
        unplaced = ~np.isfinite(lon + self.lat)
        if unplaced.any():
            raise InputError(f"These sites have no position: {listing(self.ids[unplaced])}.")
        check_positions(lon, self.lat, self.ids)
        self.lon = wrap_longitude(lon)
        self.elevation = np.full(count, np.nan) if elevation is None else column("elevation", elevation, float)
        self.from_terrain = ~np.isfinite(self.elevation)
        self.terrain = Terrain.of(terrain)
        self.uncovered = np.zeros(count, dtype=bool)
        """Where an elevation was sought in the user's terrain, and had to be taken from the bundled one."""
        if self.from_terrain.any():
            ground = self._ground(self.lon[self.from_terrain], self.lat[self.from_terrain])
            self.elevation[self.from_terrain] = ground.elevation
            self.uncovered[self.from_terrain] = ~ground.covered
            self._report_gaps(Notes())
        self.xyz = cartesian_km(self.lon, self.lat)

    def _ground(self, lon: np.ndarray, lat: np.ndarray) -> Ground:
        return self.terrain.at_points(lon, lat)

    @staticmethod
    def of(data: xr.Dataset | xr.DataArray, *, terrain: TerrainSource = None) -> "Sites":
        """The stations of a dataset or array."""
        for name in ("lon", "lat"):
            if name not in data.coords:
                raise InputError(f"Expected a coordinate {name}; got {listing(data.coords) or 'none'}.")
        found = {name: data.coords[name].to_numpy() for name in COORDINATE_ATTRS if name in data.coords}
        return Sites(
            found["lon"],
            found["lat"],
            found.get("elevation"),
            ids=found.get("station"),
            names=found.get("name"),
            terrain=terrain,
        )

    def __len__(self) -> int:
        return len(self.lon)

    def __getitem__(self, index: Any) -> "Sites":
        part = Sites.__new__(Sites)
        part.terrain = self.terrain
        rows = [index] if np.isscalar(index) else index
        for name in ("ids", "names", "lon", "lat", "elevation", "from_terrain", "uncovered", "xyz"):
            setattr(part, name, getattr(self, name)[rows])
        return part

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {len(self)} points>"

    def named(self, station: str) -> "Sites":
        """The one site with this id or, failing that, this name."""
        for labels in (self.ids, self.names):
            found = np.flatnonzero(labels == station)
            if len(found) == 1:
                return self[found]
        raise InputError(f"No single station has the id or name {station!r}. The ids are {listing(self.ids)}.")

    def report_terrain(self, notes: Notes) -> None:
        """Say which sites took their elevations from which terrain."""
        if (found := self.from_terrain & ~self.uncovered).any():
            notes.add(f"No elevation was given, so {self.terrain.name}'s was used: {listing(self.ids[found])}.")
        notes.extend(note for note in self.terrain_notes if note not in notes)

    @property
    def terrain_notes(self) -> Notes:
        """What was logged about the user's terrain as these sites were made: doubts about the file, and its gaps."""
        notes = Notes(self.terrain.notes if self.from_terrain.any() else (), quiet=True)
        self._report_gaps(notes)
        return notes

    def _report_gaps(self, notes: Notes) -> None:
        if missed := int(self.uncovered.sum()):
            notes.add(
                f"{self.terrain.name} does not cover {missed:,} of {len(self):,} sites ({share(missed / len(self))}), "
                f"so {BUNDLED}'s elevation was used: {listing(self.ids[self.uncovered])}."
            )

    @cached_property
    def separations(self) -> DistanceTable:
        """The chords among these sites, ready for any covariance."""
        return DistanceTable(self.chords_to(self))

    def chords_to(self, other: "Sites") -> np.ndarray:
        """Straight-line km to each of `other`: the distance in which every Matérn is a valid covariance."""
        return cdist(self.xyz, other.xyz)

    def distances_to(self, other: "Sites") -> np.ndarray:
        """Great-circle km to each of `other` (columns)."""
        return arc_of_chord(self.chords_to(other))

    def chunks(self, size: int) -> Iterator[tuple[slice, "Sites"]]:
        for start in range(0, len(self), size):
            rows = slice(start, min(start + size, len(self)))
            yield rows, self[rows]

    @property
    def sizes(self) -> dict[str, int]:
        """The dimensions that results at these sites have."""
        return {"station": len(self)}

    @property
    def coords(self) -> dict[str, Any]:
        columns = {"station": self.ids, "lon": self.lon, "lat": self.lat}
        columns |= {"elevation": self.elevation, "name": self.names}
        return {name: ("station", values, COORDINATE_ATTRS[name]) for name, values in columns.items()}

    def label(self, values: np.ndarray, attrs: Mapping[str, Any] | None = None, **trailing: Any) -> xr.DataArray:
        """`values` (sites first) as a labelled array; `trailing` gives further dimensions' coordinates."""
        shaped = values.reshape(*self.sizes.values(), *values.shape[1:])
        return xr.DataArray(shaped, {**self.coords, **trailing}, (*self.sizes, *trailing), attrs=attrs)


class Grid(Sites):
    """Cell centres that tile `box`, regular in longitude and latitude, about `spacing_km` apart.

    With a user's `terrain`, each cell's elevation is its mean height.
    """

    def __init__(self, box: Box, spacing_km: float, *, terrain: TerrainSource = None) -> None:
        require_positive("The grid spacing", spacing_km)
        columns, rows = _columns_and_rows(box, spacing_km)
        if rows * columns > MOST_CELLS:
            raise InputError(
                f"A spacing of {spacing_km:g} km gives {rows * columns:,} cells; the limit is {MOST_CELLS:,}. "
                "Use a wider spacing."
            )
        self.box = box
        self.lon_axis = box.west + (np.arange(columns) + 0.5) * (box.east - box.west) / columns
        self.lat_axis = box.south + (np.arange(rows) + 0.5) * (box.north - box.south) / rows
        super().__init__(*np.meshgrid(wrap_longitude(self.lon_axis), self.lat_axis), terrain=terrain)

    @classmethod
    def with_cells(cls, box: Box, cells: int, *, terrain: TerrainSource = None, at_least: bool = False) -> "Grid":
        """A grid of about this many cells or, if `at_least`, of no fewer."""
        require_positive("The number of cells", cells)
        width, height = box.size_km
        spacing_km = float(np.sqrt(width * height / cells))
        while at_least and np.prod(_columns_and_rows(box, spacing_km)) < cells:
            spacing_km *= 0.999
        return cls(box, spacing_km, terrain=terrain)

    def _ground(self, lon: np.ndarray, lat: np.ndarray) -> Ground:
        width = (self.box.east - self.box.west) / len(self.lon_axis)
        height = (self.box.north - self.box.south) / len(self.lat_axis)
        return self.terrain.over_cells(lon, lat, width, height)

    def _report_gaps(self, notes: Notes) -> None:
        # Files of heights often leave the sea out.
        cell_km = self.box.size_km[1] / len(self.lat_axis)
        if missed := int(is_land(self.lon[self.uncovered], self.lat[self.uncovered], cell_km / 4).sum()):
            notes.add(
                f"{self.terrain.name} does not cover {missed:,} cells on land ({share(missed / len(self))} of the "
                f"grid), so {BUNDLED} was used there."
            )

    @property
    def sizes(self) -> dict[str, int]:
        return {"lat": len(self.lat_axis), "lon": len(self.lon_axis)}

    @property
    def coords(self) -> dict[str, Any]:
        height = self.elevation.reshape(tuple(self.sizes.values()))
        # An axis of one cell does not show how wide that is.
        lat_spacing = (self.box.north - self.box.south) / len(self.lat_axis)
        lon_spacing = (self.box.east - self.box.west) / len(self.lon_axis)
        return {
            "lat": ("lat", self.lat_axis, COORDINATE_ATTRS["lat"] | {"spacing": lat_spacing}),
            "lon": ("lon", self.lon_axis, COORDINATE_ATTRS["lon"] | {"spacing": lon_spacing}),
            "elevation": (("lat", "lon"), height, COORDINATE_ATTRS["elevation"]),
        }


def _columns_and_rows(box: Box, spacing_km: float) -> list[int]:
    return [max(1, round(side / spacing_km)) for side in box.size_km]


def with_elevations(dataset: xr.Dataset, terrain: TerrainSource) -> xr.Dataset:
    """A copy in which stations that have a position but no elevation have the `terrain`'s, with a note.

    Estimators take missing elevations from the bundled terrain; call this first to use your own.
    """
    dataset = validate(dataset)
    elevation = np.full(dataset.sizes["station"], np.nan)
    if "elevation" in dataset.coords:
        elevation[:] = dataset["elevation"]
    placed = is_placed(dataset)
    if not np.isnan(elevation[placed]).any():
        return dataset
    stations = Sites.of(dataset["station"][placed], terrain=terrain)
    elevation[placed] = stations.elevation
    notes = Notes.of(dataset.attrs)
    stations.report_terrain(notes)
    filled = dataset.assign_coords(elevation=("station", elevation, COORDINATE_ATTRS["elevation"]))
    return filled.assign_attrs(notes.as_attrs())


def share(fraction: float) -> str:
    """A percentage that does not round something to nothing."""
    return "under 1%" if fraction < 0.01 else f"{fraction:.0%}"


def support(stations: Sites, sites: Sites) -> xr.DataArray:
    """How well the stations cover each site: 1 within two typical spacings of one, 0 beyond four."""
    apart = stations.distances_to(stations)
    neighbour = np.where(apart > 0, apart, np.inf).min(axis=1)
    spacing = max(np.median(neighbour), np.sqrt(np.prod(Box.around(stations).size_km) / len(stations)) * 0.7)
    nearest = arc_of_chord(KDTree(stations.xyz).query(sites.xyz)[0])
    return sites.label(np.clip(2 - nearest / (2 * spacing), 0, 1), {"units": "1"})
