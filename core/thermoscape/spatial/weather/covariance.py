"""How one day's anomalies vary over the land.

They are a sum of independent Gaussian parts. Each is a Matérn field times a covariate, so the part on height is that
day's own lapse rate, and varies by region. `likelihood` fits the parts' variances for each season.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial.distance import cdist

from thermoscape.spatial.weather.places import COVARIATES, Places
from thermoscape.spatial.weather.record import SEASONS

_LEAST_EXPONENT = -30.0
"""Smaller correlations would become subnormal numbers, which slow every product that they enter."""
_LAPSE_RATE_SD_BEYOND = 0.5
"""By how much a day's anomaly may change in each km beyond the stations' heights, in SDs of the anomalies."""


@dataclass(frozen=True)
class Shape:
    """A Matérn correlation of smoothness 3/2 or, if not `is_smooth`, 1/2."""

    east_km: float
    north_km: float
    height_km: float = np.inf
    is_smooth: bool = True

    @property
    def ranges(self) -> np.ndarray:
        """Along each of the `Places.coordinates`."""
        return np.array([self.east_km, self.north_km, np.sqrt(self.east_km * self.north_km), self.height_km])

    def correlation(self, first: np.ndarray, second: np.ndarray, precision: type = float) -> np.ndarray:
        """Between two sets of `Places.coordinates`, on (first, second)."""
        exponent = np.negative(cdist(first / self.ranges, second / self.ranges), dtype=precision)
        np.maximum(exponent, _LEAST_EXPONENT, out=exponent)
        decay = np.exp(exponent)
        if self.is_smooth:
            decay *= 1 - exponent
        return decay


@dataclass(frozen=True)
class Part:
    """A field of this shape, times one of the `COVARIATES`."""

    shape: Shape
    covariate: str = "one"
    is_synoptic: bool = False
    """It comes and goes with the region's weather, which persists longer than a place's own."""


_WIDE = Shape(640, 640)
_REGIONAL = Shape(160, 160)
PARTS = (
    Part(_WIDE, is_synoptic=True),
    Part(_REGIONAL, is_synoptic=True),
    Part(Shape(100, 300)),
    Part(Shape(300, 100)),
    Part(Shape(40, 40)),
    Part(Shape(10, 10)),
    Part(Shape(160, 160, is_smooth=False)),
    # Layers of air, such as a pool of cold under an inversion.
    Part(Shape(160, 160, height_km=0.7)),
    Part(Shape(640, 640, height_km=0.7)),
    *(Part(_WIDE, name) for name in COVARIATES[1:]),
    Part(_REGIONAL, "height"),
    Part(_REGIONAL, "near_coast"),
)
PARTS_OF_SHAPE = {part.shape: [k for k, other in enumerate(PARTS) if other.shape == part.shape] for part in PARTS}
"""Their indices. Parts of one shape share the work on its correlations."""


def factors(places: Places) -> np.ndarray:
    """What multiplies each part, on (site, part)."""
    return places.covariates[:, [COVARIATES.index(part.covariate) for part in PARTS]]


@dataclass(frozen=True)
class Covariance:
    """Of one variable's anomalies, in °C². The season is the first axis of every array."""

    network: Places
    variances: np.ndarray
    """Of each of the `PARTS`."""
    nuggets: np.ndarray
    """The variance that a site shares with no other."""

    @cached_property
    def among_stations(self) -> np.ndarray:
        """On (season, station, station), with the nugget."""
        identity = np.eye(len(self.network.coordinates))
        return self.with_stations(self.network, float) + self.nuggets[:, None, None] * identity

    def with_stations(self, places: Places, precision: type = np.float32) -> np.ndarray:
        """On (season, station, site), without the nugget."""
        at_sites: np.ndarray = factors(places).astype(precision)
        at_stations = factors(self.network)
        total: np.ndarray = np.zeros((SEASONS, len(at_stations), len(at_sites)), precision)
        for shape, parts in PARTS_OF_SHAPE.items():
            correlation = shape.correlation(self.network.coordinates, places.coordinates, precision)
            for of_season, variances in zip(total, self.variances[:, parts], strict=True):
                sills = np.dot((at_stations[:, parts] * variances).astype(precision), at_sites[:, parts].T)
                sills *= correlation
                of_season += sills
        return total

    def variance(self, places: Places) -> np.ndarray:
        """On (season, site)."""
        return self.variances @ factors(places).T ** 2 + self.nuggets[:, None] + self.aloft(places) ** 2

    def semivariance(self, season: int, distance_km: np.ndarray) -> np.ndarray:
        """Between two stations this far apart towards the north-east, which differ in all else as a typical pair do."""
        typical_rise_km = np.sqrt(2) * self.network.coordinates[:, 3].std()
        north_east = [np.sqrt(0.5), np.sqrt(0.5), 0, 0]
        offsets = np.outer(distance_km, north_east) + np.array([0, 0, 0, typical_rise_km / 2])
        origin = np.zeros((1, 4))
        correlations = np.array([part.shape.correlation(origin, offsets)[0] for part in PARTS])
        # Stations near each other are at similar heights, on similar land.
        is_plain = [[part.covariate == "one"] for part in PARTS]
        alike = np.where(is_plain, 1, _REGIONAL.correlation(origin, offsets))
        sills = self.variances[season] * np.mean(factors(self.network) ** 2, axis=0)
        return self.nuggets[season] + sills @ (1 - alike * correlations)

    def aloft(self, places: Places) -> np.ndarray:
        """The SD, signed as the height is, of what no station can show above or below them all."""
        typical = np.mean(self.variances @ factors(self.network).T ** 2, axis=1) + self.nuggets
        return _LAPSE_RATE_SD_BEYOND * np.outer(np.sqrt(typical), places.beyond_km)
