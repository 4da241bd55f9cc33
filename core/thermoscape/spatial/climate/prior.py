"""How a coefficient of the mean varies over the land, before any station is seen.

It is a sum of independent Gaussian parts, each with an SD that the stations then revise:

- slopes on height and on the landform;
- fields at four scales, of which the finest is stronger in rugged land;
- two more, that make the lapse rate and the sea's effect vary by region;
- a little that a site shares with no other.

A slope holds only over the range that the stations span. Beyond it another takes over, of which they say nothing, so
the estimate follows the standard atmosphere and its error grows. There is no trend surface to run away.
"""

from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from thermoscape.spatial.blocks import is_large
from thermoscape.spatial.drift import STANDARD_LAPSE_RATE
from thermoscape.spatial.landform import COVARIATES, Landform
from thermoscape.spatial.sites import Sites

_COOLING_PER_DEGREE = 0.75
"""°C for each degree of latitude outside the tropics, about as in the zonal mean at sea level."""
_NIGHT_LAPSE_RELIEF = 1.0
"""°C per km by which Tmin falls more slowly than the standard atmosphere, since cold air drains off high ground."""
_LEAST_EXPONENT = -40.0
"""Smaller correlations would become subnormal numbers, which slow every product that they enter."""
_MARGIN = 0.3
"""A fitted slope is trusted for this share of the stations' range on either side of it."""
_HEIGHT_MARGIN_KM = 0.1
"""But a fitted lapse rate, which may be an inversion's, no farther than this."""
_TROPICS_END_DEGREES = 22.0
"""The latitude at which that cooling sets in."""
_TROPICS_BLEND_DEGREES = 5.0
"""Of latitude, over which it does so smoothly."""
_ROWS_AT_ONCE = 64
"""Of a large network's covariance matrix."""


@dataclass(frozen=True)
class Scale:
    """A Matérn correlation of smoothness 3/2 or, if not `is_smooth`, 1/2."""

    km: float
    is_smooth: bool

    @property
    def is_local(self) -> bool:
        """Whether it reaches no farther than the next station usually is."""
        return self.km <= LOCAL.km

    def correlation(self, chord_km: np.ndarray) -> np.ndarray:
        exponent = np.maximum(chord_km * (-1 / self.km), _LEAST_EXPONENT)
        decay = np.exp(exponent)
        if self.is_smooth:
            decay *= 1 - exponent
        return decay

    def spectrum(self, wavenumbers: np.ndarray) -> np.ndarray:
        """The share of the variance at each of these wavenumbers, which are even in their logarithm, in 3-D space."""
        scaled = wavenumbers * self.km
        density = scaled**3 / (1 + scaled**2) ** (3 if self.is_smooth else 2)
        return density / density.sum()


VALLEY = Scale(5.0, is_smooth=True)
LOCAL = Scale(40.0, is_smooth=False)
REGIONAL = Scale(120.0, is_smooth=True)
CONTINENTAL = Scale(600.0, is_smooth=True)


@dataclass(frozen=True)
class Part:
    """One term of the sum, and the SDs that are expected of it."""

    name: str
    mean_sd: float
    """For the annual mean, in °C for a unit of the part's covariate."""
    drift_sd: float = 0.0
    """For the drift, in °C per century."""
    least: float = 0.02
    most: float = 20.0
    """The factors by which the stations may revise the SD."""


_LANDFORM_SD = {"exposure": 1.2, "above": 3.0, "sea": 2.0, "near": 1.5, "rise": 0.5}
"""By the first word of the covariate. Frost hollows and the sea are worth degrees, and aspect tenths."""
SLOPES = (
    Part("constant", 30.0, 0.2, least=1.0, most=1.0),
    Part("height", 2.0, least=0.5),
    *(Part(name, _LANDFORM_SD[name.split("_")[0]]) for name in COVARIATES),
    Part("height_above", 1.7),
    # Lowlands are often cooler than the lapse rate suggests: cold air collects there, and plateaus heat their own air.
    Part("height_below", 3.0),
    *(Part(f"{name}_beyond", 1.0) for name in COVARIATES),
)
FIELDS = {
    Part("valley", 0.35): VALLEY,
    Part("rugged_valley", 0.8): VALLEY,
    Part("local", 0.4): LOCAL,
    Part("regional", 0.8, 0.2): REGIONAL,
    # A uniform network does not show that the land is uniform beyond it.
    Part("continental", 3.0, 0.4, least=0.7): CONTINENTAL,
    Part("regional_lapse_rate", 0.7): REGIONAL,
    Part("regional_coast", 1.0): REGIONAL,
}
NUGGETS = (Part("site", 0.2, 0.6, most=4.0), Part("rugged_site", 0.2, most=4.0))
PARTS = (*SLOPES, *FIELDS, *NUGGETS)
"""A stored model holds a variance for each, so a change to them or their covariates is a change of format."""
OF_SLOPES = slice(len(SLOPES))
_OF_HEIGHT_BEYOND = [index for index, part in enumerate(SLOPES) if part.name in ("height_above", "height_below")]
OF_FIELDS = slice(len(SLOPES), -len(NUGGETS))
OF_NUGGETS = slice(-len(NUGGETS), None)


@dataclass(frozen=True)
class Places:
    """What multiplies each part at some sites. Arrays are on (site, part)."""

    sites: Sites
    slopes: np.ndarray
    fields: np.ndarray
    nuggets: np.ndarray

    @property
    def night_warmth(self) -> np.ndarray:
        """°C by which Tmin exceeds the `standard_climate`, for its gentler lapse rate beyond the network's heights."""
        return _NIGHT_LAPSE_RELIEF * self.slopes[:, _OF_HEIGHT_BEYOND].sum(axis=1)

    def __getitem__(self, rows: np.ndarray | slice) -> "Places":
        return Places(self.sites[rows], self.slopes[rows], self.fields[rows], self.nuggets[rows])

    def chunks(self, size: int) -> Iterator[tuple[slice, "Places"]]:
        for rows, sites in self.sites.chunks(size):
            yield rows, Places(sites, self.slopes[rows], self.fields[rows], self.nuggets[rows])

    def nugget_variance(self, variances: np.ndarray) -> np.ndarray:
        """Here and below, `variances` are those of all `PARTS`, along the first axis."""
        return self.nuggets**2 @ variances[OF_NUGGETS]

    def local_variance(self, variances: np.ndarray) -> np.ndarray:
        """Of the nuggets and of the local fields."""
        is_local = np.array([scale.is_local for scale in FIELDS.values()])
        return (self.fields * is_local) ** 2 @ variances[OF_FIELDS] + self.nugget_variance(variances)

    def variance(self, variances: np.ndarray) -> np.ndarray:
        return np.hstack([self.slopes, self.fields, self.nuggets]) ** 2 @ variances


class Prior:
    """The parts, for one network."""

    def __init__(self, stations: Sites) -> None:
        self.stations = stations
        covariates = _covariates(stations, Landform.of(stations))
        margin = _MARGIN * np.ptp(covariates, axis=0)
        margin[0] = min(margin[0], _HEIGHT_MARGIN_KM)
        self._lowest = covariates.min(axis=0) - margin
        self._highest = covariates.max(axis=0) + margin
        self._centre = covariates.mean(axis=0)
        self.network = self.places(stations)

    def within(self, rows: np.ndarray | slice) -> "Prior":
        """The same parts, seen at only some of the stations."""
        part = copy(self)
        vars(part).pop("among_stations", None)
        part.network = self.network[rows]
        part.stations = part.network.sites
        return part

    def places(self, sites: Sites) -> Places:
        landform = Landform.of(sites)
        covariates = _covariates(sites, landform)
        within = np.clip(covariates, self._lowest, self._highest)
        centred = within - self._centre
        beyond = covariates - within
        height = centred[:, 0]
        coast = centred[:, 1 + COVARIATES.index("near_coast")]
        above = np.maximum(beyond[:, 0], 0)
        below = np.minimum(beyond[:, 0], 0)
        ones = np.ones(len(sites))
        # The columns are in the order of `SLOPES`, `FIELDS` and `NUGGETS`.
        return Places(
            sites,
            slopes=np.column_stack([ones, centred, above, below, beyond[:, 1:]]),
            fields=np.column_stack([ones, landform.ruggedness, ones, ones, ones, height, coast]),
            nuggets=np.column_stack([ones, landform.ruggedness]),
        )

    def correlations(self, sites: Sites, precision: type = np.float32) -> list[np.ndarray]:
        """Each of the `FIELDS`', on (site, station). Only the matrix that is inverted needs double precision."""
        chords: np.ndarray = sites.chords_to(self.stations).astype(precision)
        by_scale = {scale: scale.correlation(chords) for scale in set(FIELDS.values())}
        return [by_scale[scale] for scale in FIELDS.values()]

    @cached_property
    def among_stations(self) -> np.ndarray:
        """The covariance of each of the `FIELDS` if its SD were 1, on (field, station, station)."""
        pairs = zip(self.network.fields.T, self.correlations(self.stations, np.float64), strict=True)
        return np.stack([np.outer(factor, factor) * correlation for factor, correlation in pairs])

    def summed_fields(self, variances: np.ndarray) -> np.ndarray:
        """The covariance of the `FIELDS` together, on (station, station). Only the lower triangle is sure."""
        if not is_large(self.stations):
            return np.tensordot(variances[OF_FIELDS], self.among_stations, 1)
        # A band at a time, since `among_stations` would be seven large matrices.
        total = np.zeros((len(self.stations), len(self.stations)))
        factors = self.network.fields * np.sqrt(variances[OF_FIELDS])
        for rows, sites in self.stations.chunks(_ROWS_AT_ONCE):
            chords = sites.chords_to(self.stations[: rows.stop])
            for scale in dict.fromkeys(FIELDS.values()):
                has_scale = [other == scale for other in FIELDS.values()]
                of_scale = factors[: rows.stop, has_scale]
                total[rows, : rows.stop] += of_scale[rows] @ of_scale.T * scale.correlation(chords)
        return total

    def field_covariances(self, places: Places) -> np.ndarray:
        """Of each of the `FIELDS` if its SD were 1, on (field, site, station)."""
        covariances = np.stack(self.correlations(places.sites))
        covariances *= places.fields.T.astype(np.float32, order="C")[:, :, None]
        covariances *= self.network.fields.T.astype(np.float32, order="C")[:, None]
        return covariances

    def weighted_covariances(self, places: Places, variances: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """The covariance on (site, station) @ `weights`, each column of which has its own column of `variances`."""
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
    """On (site, covariate): the height in km, and then the landform's `COVARIATES`."""
    return np.column_stack([sites.elevation / 1000, landform.covariates])
