"""Geometry and geostatistics on the sphere, shared by every method.

In the order that data flows:

- Places: ``sites`` offers ``points``, a ``grid`` and a ``box``. ``distance`` and ``neighbours`` measure between them,
  and ``reach`` says which lie beyond a network.
- Heights: ``terrain`` is the ``bundled_terrain`` or a user's ``raster``, opened by ``raster_files`` (with
  ``raster_geotiff``, ``raster_netcdf`` and ``raster_units``) and tested by ``raster_checks``. ``landform`` describes
  the land around a site.
- Maps: ``tiles`` holds the bundled shapes for ``coast``, ``geography`` and ``outlines``, and ``towns`` the towns.
- Areas: a ``region`` is found in ``region_names`` or ``region_land``, or read from ``vector_files`` through
  ``polygons`` and ``rings``. ``quadrature`` cuts it into cells.
- Fields: ``variogram`` shows how one varies. Its model is a ``drift`` and a ``matern`` covariance (quickly, by
  ``lookup``), fitted by ``likelihood`` (in ``blocks``, for a large network). ``kriging`` predicts it by solving a
  ``kriging_system``, and ``thin_plate`` smooths it.
- Days: the packages ``climate`` and ``weather`` give the mean temperature and each day's departure from it.
  ``randomness`` ties random numbers to dates and places, and ``sun`` gives the sun's position.
"""

from thermoscape.spatial.distance import great_circle_km
from thermoscape.spatial.kriging import Kriging
from thermoscape.spatial.matern import Matern
from thermoscape.spatial.outlines import outlines
from thermoscape.spatial.region import Region
from thermoscape.spatial.sites import Box, Grid, Sites, with_elevations
from thermoscape.spatial.terrain import Terrain, terrain_elevation
from thermoscape.spatial.variogram import empirical_variogram

__all__ = [
    "Box",
    "Grid",
    "Kriging",
    "Matern",
    "Region",
    "Sites",
    "Terrain",
    "empirical_variogram",
    "great_circle_km",
    "outlines",
    "terrain_elevation",
    "with_elevations",
]
