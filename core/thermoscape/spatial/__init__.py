"""Geometry and geostatistics on the sphere, shared by every method."""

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
