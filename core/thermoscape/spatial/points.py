"""A list of places, with their names and heights."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr
from scipy.spatial.distance import cdist

from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import Notes, listing
from thermoscape.spatial.distance import arc_of_chord, cartesian_km
from thermoscape.spatial.matern import DistanceTable
from thermoscape.spatial.terrain import BUNDLED, Ground, Terrain, TerrainSource
from thermoscape.stations.model import COORDINATE_ATTRS, check_positions, wrap_longitude


class Sites:
    """Points with ids, names and elevations.

    ``len`` counts them, and an index, a slice or a mask picks some of them. The arguments become arrays of the same
    names, with longitudes in −180..180.

    Parameters
    ----------
    lon, lat
        In degrees east and north: one number each, or sequences of one length.
    elevation
        In m. Where it is NaN or not given, it is taken from the terrain.
    ids
        By default "0", "1" and so on.
    names
        By default the ids.
    terrain
        A `Terrain`, the path of a file of heights, or by default the bundled terrain.

    Examples
    --------
    >>> from thermoscape.spatial import Sites
    >>> sites = Sites([-104.99, -105.27], [39.74, 40.01], [1609, 1655], names=["Denver", "Boulder"])
    >>> sites.named("Boulder").elevation
    array([1655.])
    >>> sites.distances_to(sites).round()
    array([[ 0., 38.],
           [38.,  0.]])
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
        lon = column("lon", lon, float)
        self.lat = column("lat", lat, float)
        unplaced = ~np.isfinite(lon + self.lat)
        if unplaced.any():
            raise InputError(f"These sites have no position: {listing(self.ids[unplaced])}.")
        check_positions(lon, self.lat, self.ids)
        self.lon = wrap_longitude(lon)
        self.elevation = np.full(count, np.nan) if elevation is None else column("elevation", elevation, float)
        self.from_terrain = ~np.isfinite(self.elevation)
        """Where no elevation was given."""
        self.terrain = Terrain.of(terrain)
        self.uncovered = np.zeros(count, dtype=bool)
        """Where an elevation was sought in the user's terrain, and had to be taken from the bundled one."""
        if self.from_terrain.any():
            ground = self._ground(self.lon[self.from_terrain], self.lat[self.from_terrain])
            self.elevation[self.from_terrain] = ground.elevation
            self.uncovered[self.from_terrain] = ~ground.covered
            self._report_gaps(Notes())
        self.xyz = cartesian_km(self.lon, self.lat)
        """Earth-centred coordinates at sea level, in km on (site, 3)."""

    def _ground(self, lon: np.ndarray, lat: np.ndarray) -> Ground:
        return self.terrain.at_points(lon, lat)

    @staticmethod
    def of(data: xr.Dataset | xr.DataArray, *, terrain: TerrainSource = None) -> "Sites":
        """The stations of a dataset or array.

        Parameters
        ----------
        data
            With the coordinates ``lon`` and ``lat``, and perhaps ``station``, ``name`` and ``elevation``.
        terrain
            For the elevations that it lacks.

        Returns
        -------
        Sites
            In the order of the data.
        """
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
        """The one site with this id or, failing that, this name.

        Parameters
        ----------
        station
            An id or a name. It is an error if no site has it, or several do.

        Returns
        -------
        Sites
            That site alone.
        """
        for labels in (self.ids, self.names):
            found = np.flatnonzero(labels == station)
            if len(found) == 1:
                return self[found]
        raise InputError(f"No single station has the id or name {station!r}. The ids are {listing(self.ids)}.")

    def report_terrain(self, notes: Notes) -> None:
        """Say which sites took their elevations from which terrain.

        Parameters
        ----------
        notes
            The sentences are added to these.
        """
        found = self.from_terrain & ~self.uncovered
        if found.any():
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
        """Straight lines through the Earth: the distance in which every Matérn is a valid covariance.

        Parameters
        ----------
        other
            The sites to measure to.

        Returns
        -------
        numpy.ndarray
            In km, with a row for each of these sites and a column for each of the others. Elevation is ignored.
        """
        return cdist(self.xyz, other.xyz)

    def distances_to(self, other: "Sites") -> np.ndarray:
        """Distances along great circles.

        Parameters
        ----------
        other
            The sites to measure to.

        Returns
        -------
        numpy.ndarray
            In km, with a row for each of these sites and a column for each of the others.
        """
        return arc_of_chord(self.chords_to(other))

    def chunks(self, size: int) -> Iterator[tuple[slice, "Sites"]]:
        """The sites a few at a time, to bound the memory of work on them.

        Parameters
        ----------
        size
            The most sites in a chunk.

        Yields
        ------
        tuple
            The chunk's rows among all the sites, and its sites.
        """
        for start in range(0, len(self), size):
            rows = slice(start, min(start + size, len(self)))
            yield rows, self[rows]

    @property
    def sizes(self) -> dict[str, int]:
        """The dimensions that results at these sites have."""
        return {"station": len(self)}

    @property
    def coords(self) -> dict[str, Any]:
        """The coordinates that results at these sites have, in the form that xarray takes."""
        columns = {"station": self.ids, "lon": self.lon, "lat": self.lat}
        columns |= {"elevation": self.elevation, "name": self.names}
        return {name: ("station", values, COORDINATE_ATTRS[name]) for name, values in columns.items()}

    def label(self, values: np.ndarray, attrs: Mapping[str, Any] | None = None, **trailing: Any) -> xr.DataArray:
        """Give an array these sites' coordinates.

        Parameters
        ----------
        values
            With the sites along the first axis.
        attrs
            The result's attributes, such as ``units``.
        **trailing
            The name and coordinates of each further axis, in order.

        Returns
        -------
        xarray.DataArray
            On ``station``, or on ``lat`` and ``lon`` for a `Grid`, and then the trailing dimensions.
        """
        shaped = values.reshape(*self.sizes.values(), *values.shape[1:])
        return xr.DataArray(shaped, {**self.coords, **trailing}, (*self.sizes, *trailing), attrs=attrs)


def share(fraction: float) -> str:
    """A percentage that does not round something to nothing."""
    return "under 1%" if fraction < 0.01 else f"{fraction:.0%}"
