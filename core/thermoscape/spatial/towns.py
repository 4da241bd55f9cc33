"""The bundled towns of the world."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from thermoscape.runtime.assets import asset_path
from thermoscape.spatial.sites import Box
from thermoscape.stations.model import wrap_longitude

TOWNS_FILE = "geography/towns.npz"
STEPS_PER_DEGREE = 1_000


@dataclass(frozen=True)
class Towns:
    """Towns of about 5,000 people or more, the most important first: by population, with capitals promoted."""

    names: np.ndarray
    lon: np.ndarray
    lat: np.ndarray
    population: np.ndarray

    def __len__(self) -> int:
        return len(self.names)


def towns_within(box: Box) -> Towns:
    """All towns in the box, with longitudes that continue its own."""
    world = _world()
    inside = box.contains(world.lon, world.lat)
    lon = wrap_longitude(world.lon[inside], box.centre[0])
    return Towns(world.names[inside].astype(str), lon, world.lat[inside], world.population[inside])


@cache
def _world() -> Towns:
    with np.load(asset_path(TOWNS_FILE)) as file:
        names = np.array(file["names"].tobytes().decode().split("\n"), dtype=object)
        return Towns(names, file["lon"] / STEPS_PER_DEGREE, file["lat"] / STEPS_PER_DEGREE, file["population"])
