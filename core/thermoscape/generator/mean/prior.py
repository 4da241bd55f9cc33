"""How a coefficient of the mean varies over the land, before any station is seen.

It is a sum of independent Gaussian parts, each with an SD that the stations then revise:

- slopes on height and on the landform;
- smooth fields at three scales, and two that make the lapse rate and the sea's effect vary by region;
- what a site shares with no other, which is larger in rugged land.

A slope holds only over the range that the stations span. Beyond it another takes over, of which they say nothing, so
the estimate follows the standard atmosphere and its error grows. There is no trend surface to run away.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from thermoscape.generator.fields import STANDARD_LAPSE_RATE
from thermoscape.spatial.landform import COVARIATES, Landform
from thermoscape.spatial.sites import Sites

_COOLING_PER_DEGREE = 0.75
"""°C for each degree of latitude outside the tropics, about as in the zonal mean at sea level."""
_TROPICS_END_DEGREES, _TROPICS_BLEND_DEGREES = 22.0, 5.0


@dataclass(frozen=True)
class Scale:
    """A Matérn correlation of smoothness 3/2 or, if not `is_smooth`, 1/2."""

    km: float
    is_smooth: bool

    def correlation(self, chord_km: np.ndarray) -> np.ndarray:
        exponent = chord_km * (-1 / self.km)
        decay = np.exp(exponent)
        return decay * (1 - exponent) if self.is_smooth else decay

    def spectrum(self, wavenumbers: np.ndarray) -> np.ndarray:
        """The share of the variance at each of these wavenumbers, which are even in their logarithm, in 3-D space."""
        scaled = wavenumbers * self.km
        density = scaled**3 / (1 + scaled**2) ** (3 if self.is_smooth else 2)
        return density / density.sum()


LOCAL, REGIONAL, CONTINENTAL = Scale(40.0, False), Scale(120.0, True), Scale(600.0, True)


@dataclass(frozen=True)
class Part:
    name: str
    mean_sd: float
    """For the annual mean, in °C for a unit of the part's covariate."""
    drift_sd: float = 0.0
    """For the drift, in °C per century."""
    least: float = 0.02
    most: float = 20.0
    """The factors by which the stations may revise the SD."""


SLOPES = (
    Part("constant", 30.0, 0.2, least=1.0, most=1.0),
    Part("height", 2.0, least=0.5),
    *(Part(name, 1.5) for name in COVARIATES),
    Part("height_beyond", 1.5),
    *(Part(f"{name}_beyond", 1.0) for name in COVARIATES),
)
FIELDS = {
    Part("local", 0.4): LOCAL,
    Part("regional", 0.8, 0.2): REGIONAL,
    # A uniform network does not show that the land is uniform beyond it.
    Part("continental", 3.0, 0.4, least=0.7): CONTINENTAL,
    Part("regional_lapse_rate", 0.7): REGIONAL,
    Part("regional_coast", 1.0): REGIONAL,
}
NUGGETS = (Part("site", 0.5, 0.6), Part("rugged_site", 0.5))
PARTS = (*SLOPES, *FIELDS, *NUGGETS)
OF_SLOPES = slice(len(SLOPES))
OF_FIELDS = slice(len(SLOPES), -len(NUGGETS))
OF_NUGGETS = slice(-len(NUGGETS), None)


@dataclass(frozen=True)
class Places:
    """What multiplies each part at some sites. Arrays are on (site, part)."""

    sites: Sites
    slopes: np.ndarray
    fields: np.ndarray
    nuggets: np.ndarray

    def chunks(self, size: int) -> Iterator[tuple[slice, "Places"]]:
        for rows, sites in self.sites.chunks(size):
            yield rows, Places(sites, self.slopes[rows], self.fields[rows], self.nuggets[rows])

    def nugget_variance(self, variances: np.ndarray) -> np.ndarray:
        """Here and below, `variances` are those of all `PARTS`, along the first axis."""
        return self.nuggets**2 @ variances[OF_NUGGETS]

    def variance(self, variances: np.ndarray) -> np.ndarray:
        return np.hstack([self.slopes, self.fields, self.nuggets]) ** 2 @ variances


class Prior:
    """The parts, for one network."""

    def __init__(self, stations: Sites) -> None:
        self.stations = stations
        covariates = _covariates(stations, Landform.of(stations))
        self._lowest, self._highest = covariates.min(axis=0), covariates.max(axis=0)
        self._centre = covariates.mean(axis=0)
        self.network = self.places(stations)

    def places(self, sites: Sites) -> Places:
        landform = Landform.of(sites)
        covariates, ones = _covariates(sites, landform), np.ones(len(sites))
        within = np.clip(covariates, self._lowest, self._highest)
        centred = within - self._centre
        height, coast = centred[:, 0], centred[:, 1 + COVARIATES.index("near_coast")]
        return Places(
            sites,
            slopes=np.column_stack([ones, centred, covariates - within]),
            fields=np.column_stack([ones, ones, ones, height, coast]),
            nuggets=np.column_stack([ones, landform.ruggedness]),
        )

    def correlations(self, sites: Sites) -> list[np.ndarray]:
        """Each of the `FIELDS`', on (site, station)."""
        chords = sites.chords_to(self.stations)
        by_scale = {scale: scale.correlation(chords) for scale in set(FIELDS.values())}
        return [by_scale[scale] for scale in FIELDS.values()]

    @cached_property
    def among_stations(self) -> np.ndarray:
        """The covariance of each of the `FIELDS` if its SD were 1, on (field, station, station)."""
        pairs = zip(self.network.fields.T, self.correlations(self.stations), strict=True)
        return np.stack([np.outer(factor, factor) * correlation for factor, correlation in pairs])

    def covariance(self, places: Places, variances: np.ndarray) -> np.ndarray:
        """On (site, station), without the nuggets."""
        covariance = places.slopes * variances[OF_SLOPES] @ self.network.slopes.T
        scaled = places.fields * variances[OF_FIELDS]
        for index, correlation in enumerate(self.correlations(places.sites)):
            covariance += np.outer(scaled[:, index], self.network.fields[:, index]) * correlation
        return covariance

    def weighted_covariances(self, places: Places, variances: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """`covariance` @ `weights`, where each column of the weights has its own column of `variances`."""
        total = places.slopes @ (variances[OF_SLOPES] * (self.network.slopes.T @ weights))
        for index, correlation in enumerate(self.correlations(places.sites)):
            own_weights = weights * self.network.fields[:, [index]] * variances[OF_FIELDS][index]
            total += places.fields[:, [index]] * (correlation @ own_weights)
        return total


def standard_climate(sites: Sites) -> np.ndarray:
    """The annual mean in °C that height and latitude alone suggest, less that of the tropics at sea level."""
    poleward = np.logaddexp(0, (np.abs(sites.lat) - _TROPICS_END_DEGREES) / _TROPICS_BLEND_DEGREES)
    return STANDARD_LAPSE_RATE * sites.elevation - _COOLING_PER_DEGREE * _TROPICS_BLEND_DEGREES * poleward


def _covariates(sites: Sites, landform: Landform) -> np.ndarray:
    return np.column_stack([sites.elevation / 1000, landform.covariates])
