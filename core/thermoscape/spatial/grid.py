"""Places that tile a box."""

from typing import Any

import numpy as np

from thermoscape.runtime.errors import InputError, require_positive
from thermoscape.runtime.notes import Notes
from thermoscape.spatial.box import Box
from thermoscape.spatial.coast import is_land
from thermoscape.spatial.points import Sites, share
from thermoscape.spatial.terrain import BUNDLED, Ground, TerrainSource
from thermoscape.stations.model import COORDINATE_ATTRS, wrap_longitude

MOST_CELLS = 4_000_000
"""A guard against a mistyped spacing, which would exhaust the memory."""
PIXELS_PER_CELL = 4
"""A grid's coast is followed to this fraction of a cell."""
_REFINEMENT = 0.999
"""The factor by which the spacing shrinks in each step of the search for enough cells."""


class Grid(Sites):
    """The centres of cells that tile a box, regular in longitude and latitude.

    A grid serves wherever `Sites` do, and results on it have the dimensions ``lat`` and ``lon``. The cells are about
    square at the middle latitude, and narrower towards the pole. There may be up to four million.

    Parameters
    ----------
    box
        The outer edges.
    spacing_km
        The side of a cell, in km. It is adjusted so that whole cells fill the box.
    terrain
        A `Terrain` or the path of a file of heights; each cell's elevation is then its mean height. By default it is
        the bundled terrain's at the centre.

    Examples
    --------
    >>> from thermoscape.spatial import Box, Grid
    >>> grid = Grid(Box(-109, 37, -102, 41), spacing_km=20)
    >>> grid.sizes
    {'lat': 22, 'lon': 30}
    >>> grid.label(grid.elevation).dims
    ('lat', 'lon')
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
        """A grid of about a given number of cells.

        Parameters
        ----------
        box
            The outer edges.
        cells
            How many are wanted.
        terrain
            As for `Grid`.
        at_least
            Whether to rule out fewer.

        Returns
        -------
        Grid
            With the spacing that gives that number most nearly.
        """
        require_positive("The number of cells", cells)
        width, height = box.size_km
        spacing_km = float(np.sqrt(width * height / cells))
        while at_least and np.prod(_columns_and_rows(box, spacing_km)) < cells:
            spacing_km *= _REFINEMENT
        return cls(box, spacing_km, terrain=terrain)

    @property
    def lon_spacing(self) -> float:
        """The width of a cell, in degrees."""
        return (self.box.east - self.box.west) / len(self.lon_axis)

    @property
    def lat_spacing(self) -> float:
        """The height of a cell, in degrees."""
        return (self.box.north - self.box.south) / len(self.lat_axis)

    def _ground(self, lon: np.ndarray, lat: np.ndarray) -> Ground:
        return self.terrain.over_cells(lon, lat, self.lon_spacing, self.lat_spacing)

    def _report_gaps(self, notes: Notes) -> None:
        # Files of heights often leave the sea out.
        cell_km = self.box.size_km[1] / len(self.lat_axis)
        is_ashore = is_land(self.lon[self.uncovered], self.lat[self.uncovered], cell_km / PIXELS_PER_CELL)
        if missed := int(is_ashore.sum()):
            notes.add(
                f"{self.terrain.name} does not cover {missed:,} cells on land ({share(missed / len(self))} of the "
                f"grid), so {BUNDLED} was used there."
            )

    @property
    def sizes(self) -> dict[str, int]:
        """The dimensions that results on this grid have."""
        return {"lat": len(self.lat_axis), "lon": len(self.lon_axis)}

    @property
    def coords(self) -> dict[str, Any]:
        """The coordinates that results on this grid have, in the form that xarray takes."""
        height = self.elevation.reshape(tuple(self.sizes.values()))
        # The spacing is stated, since an axis of one cell does not show how wide that is.
        return {
            "lat": ("lat", self.lat_axis, COORDINATE_ATTRS["lat"] | {"spacing": self.lat_spacing}),
            "lon": ("lon", self.lon_axis, COORDINATE_ATTRS["lon"] | {"spacing": self.lon_spacing}),
            "elevation": (("lat", "lon"), height, COORDINATE_ATTRS["elevation"]),
        }


def _columns_and_rows(box: Box, spacing_km: float) -> list[int]:
    return [max(1, round(side / spacing_km)) for side in box.size_km]
