"""Places at which to predict, under one name, and what a network of stations gives to them."""

import numpy as np
import xarray as xr

from thermoscape.runtime.notes import Notes
from thermoscape.spatial.box import Box
from thermoscape.spatial.distance import arc_of_chord
from thermoscape.spatial.grid import MOST_CELLS, Grid
from thermoscape.spatial.neighbours import nearest
from thermoscape.spatial.points import Sites, share
from thermoscape.spatial.terrain import TerrainSource
from thermoscape.stations.model import COORDINATE_ATTRS, validate
from thermoscape.stations.screening import is_placed

__all__ = ["MOST_CELLS", "Box", "Grid", "Sites", "share", "support", "with_elevations"]

_SCATTERED_SPACING = 0.7
"""Times the side of the square that each station would have to itself: the least that the spacing is taken to be.

So a network of close pairs does not pass for a dense one.
"""


def with_elevations(dataset: xr.Dataset, terrain: TerrainSource) -> xr.Dataset:
    """Fill in the stations' missing elevations from a terrain.

    Estimators take missing elevations from the bundled terrain; call this first to use your own.

    Parameters
    ----------
    dataset
        Station data. It is not changed.
    terrain
        A `Terrain`, the path of a file of heights, or None for the bundled terrain.

    Returns
    -------
    xarray.Dataset
        A copy in which every station with a position has an ``elevation`` in m. The attribute ``notes`` names those
        that were filled in.

    Examples
    --------
    >>> from thermoscape.spatial import with_elevations
    >>> from thermoscape.stations import load_example
    >>> airports = load_example("new-york-hourly").drop_vars("elevation")
    >>> print(with_elevations(airports, None).attrs["notes"].splitlines()[-1])
    No elevation was given, so the bundled terrain's was used: EWR, JFK, LGA.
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


def support(stations: Sites, sites: Sites) -> xr.DataArray:
    """How well the stations cover each site: 1 within two typical spacings of one, 0 beyond four."""
    apart = stations.distances_to(stations)
    to_neighbour_km = np.where(apart > 0, apart, np.inf).min(axis=1)
    even_spacing_km = np.sqrt(np.prod(Box.around(stations).size_km) / len(stations))
    spacing_km = max(np.median(to_neighbour_km), even_spacing_km * _SCATTERED_SPACING)
    to_station_km = arc_of_chord(nearest(stations.xyz, sites.xyz).distance[:, 0])
    return sites.label(np.clip(2 - to_station_km / (2 * spacing_km), 0, 1), {"units": "1"})
